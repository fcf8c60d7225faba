"""Find the nodes and relationships that an undo record names, as the database holds them now."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import id_array, object_array, split_into_chunks
from neo4j_sna.database.read.nodes import fetch_nodes, match_by_id, seek_nodes
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.database.write.undo.identities import FINGERPRINT_TEXTS, fingerprints
from neo4j_sna.database.write.undo.parts import (
    RecordedNodes,
    RelationshipPart,
    equal_identifiers,
    take_rows,
)
from neo4j_sna.database.write.values import concatenate_columns

# These stand in for the id of a node that was not found.
GONE = -1
UNRECOGNISED = -2  # another label, key or fingerprint is under its id, or two nodes have its key

_ROWS_PER_QUERY = 20_000
# Setting no properties changes nothing, but takes the write lock until the transaction ends.
_LOCK = "SET {} += {{}}"


class FoundNodes(NamedTuple):
    """For each recorded node, its id now or why it has none, and some values."""

    ids: np.ndarray
    columns: list[np.ndarray]  # None where the node was not found


class FoundRelationships(NamedTuple):
    """The stored relationships between some pairs of nodes, with an entry for each."""

    rows: np.ndarray  # the position of its pair
    ids: np.ndarray
    columns: list[np.ndarray]


class Lookup(NamedTuple):
    """Reads the current state of what a record names.

    With `takes_locks`, whatever is about to be compared is locked first, so that no other client
    can edit it between the comparison and the commit. With `trusts_ids`, no id can have been reused
    since the write, so fingerprints are not needed.
    """

    connection: Connection
    fetch: Fetch
    takes_locks: bool = False
    trusts_ids: bool = False

    def find_nodes(self, nodes: RecordedNodes, expressions: Sequence[str] = ()) -> FoundNodes:
        """Find the nodes, and evaluate Cypher expressions on each node `n`."""
        ids = self._find_community_ids(nodes) if nodes.identity.marker else nodes.ids.copy()
        distinct_ids = np.unique(ids[ids >= 0])
        if self.takes_locks and expressions:
            self._lock_nodes(distinct_ids)

        label, key, fingerprinted, _ = nodes.identity
        has_label = "true" if label is None else f"n:{quote(label)}"
        identifier = f"n.{quote(key)}" if key else FINGERPRINT_TEXTS
        stored = seek_nodes(
            self.connection,
            distinct_ids,
            Selection(parameters={"sna_names": fingerprinted}),
            [f"CASE WHEN {has_label} THEN {identifier} END", *expressions],
            self.fetch,
        )
        positions = pd.Index(stored.ids).get_indexer(ids)
        ids[(positions < 0) & (ids >= 0)] = GONE
        rows = np.flatnonzero(positions >= 0)
        is_same_node = self._recognise(take_rows(nodes, rows), stored.columns[0], positions[rows])
        ids[rows[~is_same_node]] = UNRECOGNISED

        rows, columns = rows[is_same_node], []
        for stored_column in stored.columns[1:]:
            columns.append(np.full(len(ids), None))
            columns[-1][rows] = stored_column[positions[rows]]
        return FoundNodes(ids, columns)

    def find_relationships(
        self,
        part: RelationshipPart,
        sources: np.ndarray,
        targets: np.ndarray,
        expressions: Sequence[str],
    ) -> FoundRelationships:
        """Find the part's relationships, and evaluate Cypher expressions on each relationship `r`.

        `sources` and `targets` are the ids that the ends have now. A row that has no relationship
        id may match several relationships.
        """
        connection = self.connection
        has_marker = f"r.{MARKER} = $marker" if part.marker else "true"
        lists = [f"[r IN found | {value}]" for value in (connection.id_of("r"), *expressions)]
        if (part.ids >= 0).all():  # a seek by id does not visit the pair's other relationships
            has_id = f"{connection.id_of('r')} = $ids[row]"
        else:
            has_id = f"($ids[row] < 0 OR {connection.id_of('r')} - $ids[row] = 0)"
        query = f"""
            UNWIND range(0, size($ids) - 1) AS row
            MATCH (a) WHERE {connection.has_id("a", "$sources[row]")}
            MATCH (b) WHERE {connection.has_id("b", "$targets[row]")}
            MATCH (a)-[r:{quote(part.relationship_type)}]->(b)
            WHERE {has_marker} AND {has_id}
            {_LOCK.format("r") if self.takes_locks else ""}
            WITH collect(row) AS rows, collect(r) AS found RETURN rows, {", ".join(lists)}"""
        pieces = [[id_array([]), id_array([]), *(object_array([]) for _ in expressions)]]
        both_ends_found = np.flatnonzero((sources >= 0) & (targets >= 0))
        for chunk in split_into_chunks(both_ends_found, _ROWS_PER_QUERY):
            columns = {"sources": sources, "targets": targets, "ids": part.ids}
            parameters = {name: column[chunk].tolist() for name, column in columns.items()}
            rows, ids, *values = self.fetch(query, {**parameters, "marker": part.marker})
            pieces.append([chunk[id_array(rows)], id_array(ids), *map(object_array, values)])
        rows, ids, *values = map(concatenate_columns, zip(*pieces, strict=True))
        return FoundRelationships(rows, ids, values)

    def _recognise(
        self, nodes: RecordedNodes, stored: np.ndarray, positions: np.ndarray
    ) -> np.ndarray:
        """Return a mask of the nodes whose key or fingerprint is at their position in `stored`."""
        if nodes.identity.key:
            return equal_identifiers(stored[positions], nodes.identifiers)
        has_label = np.fromiter((texts is not None for texts in stored), bool, len(stored))
        if self.trusts_ids:
            return np.asarray(has_label[positions])
        has_same_fingerprint = equal_identifiers(fingerprints(stored)[positions], nodes.identifiers)
        return np.asarray(has_label[positions] & has_same_fingerprint)

    def _find_community_ids(self, nodes: RecordedNodes) -> np.ndarray:
        """Return the id of the only community node with each number."""
        label, key, _, marker = nodes.identity
        key_value = f"n.{quote(str(key))}"
        match = f"MATCH (n:{quote(str(label))} {{{MARKER}: $marker}}) WHERE {key_value} IN $keys"
        keys = nodes.identifiers.tolist()
        parameters = {"keys": list(set(keys)), "marker": marker}
        stored = fetch_nodes(self.connection, self.fetch, match, parameters, [key_value])
        id_by_key: dict[object, int] = {}
        for node_id, value in zip(stored.ids.tolist(), stored.columns[0].tolist(), strict=True):
            id_by_key[value] = UNRECOGNISED if value in id_by_key else node_id
        return id_array([id_by_key.get(value, GONE) for value in keys])

    def _lock_nodes(self, ids: np.ndarray) -> None:
        """Lock the nodes, whose ids are in ascending order, as every write locks them."""
        query = f"{match_by_id(self.connection, Selection())} {_LOCK.format('n')} RETURN count(*)"
        for chunk in split_into_chunks(ids, _ROWS_PER_QUERY):
            self.fetch(query, {"sna_ids": chunk.tolist()})
