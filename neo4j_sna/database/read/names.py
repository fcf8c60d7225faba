"""Read nodes' display names, only for the few nodes that are shown or searched for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.checks.spelling import Vocabulary
from neo4j_sna.database.read.identity import database_origin, refuse_unsupported_keys
from neo4j_sna.database.read.nodes import fetch_nodes, read_values
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.names import MAX_CANDIDATES, MAX_NAME_LENGTH, name_properties, trigrams
from neo4j_sna.graph.node_set import NodeSet


@dataclass(frozen=True)
class StoredNames:
    """A `NameSource` that reads the names from the database.

    `name_property` is the property that the user chose, or None for the usual ones. `vocabulary`
    is a function, so that the database's property names are read only when they are needed.
    """

    connection: Connection
    selection: Selection
    name_property: str | None
    vocabulary: Callable[[], Vocabulary]

    @cached_property
    def properties(self) -> list[str]:
        """Return the properties that may contain a name, in order of preference."""
        known = [*self.vocabulary()["property"], *self.selection.define]
        return name_properties(self.name_property, known, "The database")

    def name_expression(self, node: str = "n") -> str:
        """Return Cypher for a node's name: the first of `properties` that is not blank."""
        values = [self.selection.column_expression(name, node) for name in self.properties]
        texts = ", ".join(f"toStringOrNull({value})" for value in values)
        return f"left([sna_text IN [{texts}] WHERE trim(sna_text) <> ''][0], {MAX_NAME_LENGTH})"

    def of_ids(self, ids: np.ndarray) -> np.ndarray:
        """Return the name of each node by internal id, with None where it has none."""
        if not self.properties or not len(ids):
            return np.full(len(ids), None)
        return read_values(self.connection, ids, self.name_expression(), self.selection.parameters)

    def get_names(self, nodes: NodeSet, keys: pd.Index) -> pd.Series:
        """Return the names of those of `nodes` that have these keys, indexed by key."""
        ids = database_origin(self.connection, nodes).ids[nodes.keys.get_indexer(keys)]
        return pd.Series(self.of_ids(ids), keys, object)

    def find_similar(self, text: str) -> pd.Series:
        """Return the names of the nodes that best match `text`, indexed by key.

        Exact names come first, then the nodes whose name or key contains most of its trigrams.
        """
        selection = self.selection
        key = f"toStringOrNull({selection.key_expression})" if selection.key else "''"
        match = f"""
            MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate}
            WITH n, coalesce({self.name_expression()}, '') AS name
            WITH n, name = $sna_text AS is_exact, toLower(name + ' ' + coalesce({key}, '')) AS spelt
            WITH n, is_exact, size([part IN $sna_parts WHERE spelt CONTAINS part]) AS shared
            WHERE shared > 0 OR is_exact
            WITH n ORDER BY is_exact DESC, shared DESC LIMIT {MAX_CANDIDATES}"""
        parameters = {**selection.parameters, "sna_text": text, "sna_parts": trigrams(text)}
        expressions = [
            f"coalesce({selection.key_expression}, elementId(n))",
            self.name_expression(),
        ]
        connection = self.connection
        keys, names = fetch_nodes(
            connection, connection.fetch, match, parameters, expressions
        ).columns
        refuse_unsupported_keys(selection, keys)
        return pd.Series(names, key_index(keys), object)
