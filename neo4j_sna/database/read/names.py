"""Nodes' names, read only for the few that are shown or asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.checks.spelling import Vocabulary
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import fetch_nodes, read_values
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.names import MAX_CANDIDATES, MAX_NAME_LENGTH, name_properties, trigrams
from neo4j_sna.graph.node_set import NodeSet


@dataclass(frozen=True)
class StoredNames:
    connection: Connection
    selection: Selection
    chosen: str | None
    vocabulary: Callable[[], Vocabulary]

    @cached_property
    def properties(self) -> list[str]:
        return name_properties(self.chosen, self.vocabulary()["property"], "The database")

    def value(self, node: str = "n") -> str:
        """The Cypher for a node's name."""
        texts = ", ".join(f"toStringOrNull({node}.{quote(name)})" for name in self.properties)
        return f"left([sna_text IN [{texts}] WHERE trim(sna_text) <> ''][0], {MAX_NAME_LENGTH})"

    def of_ids(self, ids: np.ndarray) -> np.ndarray:
        if not self.properties or not len(ids):
            return np.full(len(ids), None)
        return read_values(self.connection, ids, self.value(), {})

    def of(self, nodes: NodeSet, keys: pd.Index) -> pd.Series:
        ids = database_origin(self.connection, nodes).ids[nodes.keys.get_indexer(keys)]
        return pd.Series(self.of_ids(ids), keys, object)

    def like(self, text: str) -> pd.Series:
        selection = self.selection
        key = f"toStringOrNull({selection.key_value})" if selection.key else "''"
        match = f"""
            MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate}
            WITH n, coalesce({self.value()}, '') AS name
            WITH n, name = $sna_text AS is_exact, toLower(name + ' ' + coalesce({key}, '')) AS spelt
            WITH n, is_exact, size([part IN $sna_parts WHERE spelt CONTAINS part]) AS shared
            WHERE shared > 0 OR is_exact
            WITH n ORDER BY is_exact DESC, shared DESC LIMIT {MAX_CANDIDATES}"""
        given = {**selection.parameters, "sna_text": text, "sna_parts": trigrams(text)}
        values = [f"coalesce({selection.key_value}, elementId(n))", self.value()]
        connection = self.connection
        keys, names = fetch_nodes(connection, connection.fetch, match, given, values).columns
        return pd.Series(names, key_index(keys), object)
