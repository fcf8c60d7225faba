"""Read nodes as columns: their internal ids, and only the values that the caller names.

A scan passes over all the nodes with some labels. A seek looks nodes up by their ids.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch, Parameters
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.bolt.undecoded import as_undecoded, find_placeholders, text_expression
from neo4j_sna.database.read.chunks import (
    IdPartition,
    id_array,
    object_array,
    read_by_partitions,
    read_with_halving,
    split_into_chunks,
)
from neo4j_sna.database.read.selection import MARKER, Selection

_NODES_PER_SCAN = 1_000_000
_NODES_PER_SEEK = 100_000
_SEEK_COST = 12  # Looking up one id costs as much as scanning this many nodes.


class NodeColumns(NamedTuple):
    """Some nodes' internal ids, and a column for each value that was read."""

    ids: np.ndarray
    columns: list[np.ndarray]  # Each has integers, or objects with None for a missing value.

    def take(self, rows: np.ndarray) -> NodeColumns:
        """Return the nodes that a mask or an array of positions selects."""
        return NodeColumns(self.ids[rows], [column[rows] for column in self.columns])


def concatenate_nodes(parts: Sequence[NodeColumns]) -> NodeColumns:
    """Join the parts, sorted by id and without duplicates.

    A scan is not a snapshot, so it may meet a node twice.
    """
    ids = np.concatenate([part.ids for part in parts])
    pieces_by_column = zip(*(part.columns for part in parts), strict=True)
    nodes = NodeColumns(ids, [np.concatenate(pieces) for pieces in pieces_by_column])
    if (ids[1:] > ids[:-1]).all():
        return nodes
    _, first_rows = np.unique(ids, return_index=True)
    return nodes.take(first_rows)


def count_nodes(connection: Connection, labels: Sequence[str]) -> int:
    """Return the number of nodes with the labels, instantly, from the server's counters.

    A node with two of the labels counts twice. With no labels, all nodes are counted.
    """
    label_filters = [label_expression([label]) for label in labels] or [""]
    queries = [f"MATCH (n{label_filter}) RETURN count(n)" for label_filter in label_filters]
    return sum(connection.fetch(query, {})[0] for query in queries)


def read_user_labels(connection: Connection, labels: Sequence[str]) -> list[str]:
    """Return those of the labels that some node has, apart from the nodes that a write created."""
    tests = [
        f"EXISTS {{ MATCH (n{label_expression([label])}) WHERE n.{MARKER} IS NULL }}"
        for label in labels
    ]
    is_used = connection.fetch(f"RETURN [{', '.join(tests)}]", {})[0]
    return list(compress(labels, is_used))


def scan_nodes(
    connection: Connection,
    selection: Selection,
    expressions: Sequence[str],
    fetch: Fetch | None = None,
    expected_count: int | None = None,
) -> NodeColumns:
    """Read all the selected nodes in id order, with a column for each Cypher expression on `n`.

    `fetch` reads inside an open transaction. With None, each query has a transaction of its own.
    `expected_count` is roughly how many nodes have the labels. With None, a query counts them.
    """
    fetch = fetch or connection.fetch
    node_id = connection.id_of("n")
    scan = f"MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate}"

    def read_partition(partition: IdPartition) -> NodeColumns:
        match = f"{scan} AND {partition.predicate(node_id)}"
        parameters = {**selection.parameters, **partition.parameters}
        return fetch_nodes(connection, fetch, match, parameters, expressions)

    def read_span(span: np.ndarray) -> NodeColumns:
        match = match_by_id(connection, selection, "range($sna_first, $sna_last)")
        parameters = {**selection.parameters, "sna_first": int(span[0]), "sna_last": int(span[-1])}
        return fetch_nodes(connection, fetch, match, parameters, expressions)

    if expected_count is None:
        expected_count = count_nodes(connection, selection.labels)
    scan_count = expected_count // _NODES_PER_SCAN + 1
    parts = []
    if scan_count > _SEEK_COST:
        # Each partition scans all the nodes again, so seeking spans of ids may be cheaper.
        first_ids, last_ids, counts = _find_id_spans(fetch, scan, node_id, selection.parameters)
        scan_count = int(counts.sum()) // _NODES_PER_SCAN + 1
        seek_cost = _SEEK_COST * (last_ids + 1 - first_ids).sum()
        if 0 < seek_cost < scan_count * expected_count:
            for first_id, last_id in zip(np.sort(first_ids), np.sort(last_ids), strict=True):
                parts += read_with_halving(read_span, np.arange(first_id, last_id + 1))
            return concatenate_nodes(parts)
    for remainder in range(scan_count):
        parts += read_by_partitions(read_partition, IdPartition(scan_count, remainder))
    return concatenate_nodes(parts)


def _find_id_spans(fetch: Fetch, scan: str, node_id: str, parameters: Parameters) -> np.ndarray:
    """Group the scanned nodes into blocks of `_NODES_PER_SCAN` consecutive ids.

    Returns three rows, with each occupied block's lowest id, highest id and number of nodes.
    """
    query = (
        f"{scan} WITH {node_id} AS sna_id WITH sna_id / {_NODES_PER_SCAN} AS sna_span, "
        "[min(sna_id), max(sna_id), count(*)] AS sna_facts RETURN collect(sna_facts)"
    )
    return np.reshape(fetch(query, parameters)[0], (-1, 3)).T


def seek_nodes(
    connection: Connection,
    ids: np.ndarray,
    selection: Selection,
    expressions: Sequence[str],
    fetch: Fetch | None = None,
) -> NodeColumns:
    """Read those of the nodes `ids` that exist and are selected, in id order.

    `expressions` and `fetch` are as for `scan_nodes`.
    """
    match = match_by_id(connection, selection)

    def read(chunk: np.ndarray) -> NodeColumns:
        parameters = {**selection.parameters, "sna_ids": chunk.tolist()}
        return fetch_nodes(connection, fetch or connection.fetch, match, parameters, expressions)

    chunks = split_into_chunks(ids, _NODES_PER_SEEK) or [ids]
    return concatenate_nodes([part for chunk in chunks for part in read_with_halving(read, chunk)])


def match_by_id(connection: Connection, selection: Selection, ids: str = "$sna_ids") -> str:
    """Return Cypher that binds `n` to each selected node whose id is in the Cypher list `ids`."""
    return (
        f"UNWIND {ids} AS sna_id MATCH (n) WHERE {connection.has_id('n', 'sna_id')} "
        f"AND {selection.full_predicate}"
    )


def read_values(
    connection: Connection, ids: np.ndarray, expression: str, parameters: Parameters
) -> np.ndarray:
    """Evaluate a Cypher expression on each node `n` of `ids`, and return the values in that order.

    A node that no longer exists gives None.
    """
    nodes = seek_nodes(connection, np.sort(ids), Selection(parameters=parameters), [expression])
    # The extra last entry is the None that position -1, for a missing node, selects.
    values = np.full(len(nodes.ids) + 1, None)
    values[:-1] = nodes.columns[0]
    return values[pd.Index(nodes.ids).get_indexer(ids)]


def fetch_nodes(
    connection: Connection,
    fetch: Fetch,
    match: str,
    parameters: Parameters,
    expressions: Sequence[str],
) -> NodeColumns:
    """Read the nodes `n` that the Cypher `match` binds, in one query and in no particular order."""
    columns = node_columns_expression(connection, expressions)
    query = f"{match} WITH collect(n) AS found RETURN {columns}"
    nodes = parse_node_columns(fetch(query, parameters)[0])
    for expression, column in zip(expressions, nodes.columns, strict=True):
        # The server can still give the text of a value whose type the driver does not know.
        if column.dtype == object and (rows := find_placeholders(column)):
            ids, everything = nodes.ids[rows], Selection(parameters=parameters)
            texts = seek_nodes(connection, ids, everything, [text_expression(expression)], fetch)
            text_by_id = dict(zip(texts.ids.tolist(), texts.columns[0], strict=True))
            for row, node_id in zip(rows, ids.tolist(), strict=True):
                column[row] = as_undecoded(column[row], text_by_id.get(node_id))
    return nodes


def node_columns_expression(connection: Connection, expressions: Sequence[str]) -> str:
    """Return Cypher for the lists that `parse_node_columns` takes, from the node list `found`."""
    # collect(value) would drop nulls, which would misalign the columns.
    columns = [f"[n IN found | {value}]" for value in (connection.id_of("n"), *expressions)]
    return f"[{', '.join(columns)}]"


def parse_node_columns(columns: list[list]) -> NodeColumns:
    """Convert the lists that the server returned, of which the first has the ids, to arrays."""
    return NodeColumns(id_array(columns[0]), [_as_compact_array(column) for column in columns[1:]])


def _as_compact_array(values: list) -> np.ndarray:
    """Return an int64 array if all the values are integers, and otherwise an object array.

    Most keys are integers, which take a fifth of the memory outside Python objects.
    """
    return id_array(values) if set(map(type, values)) == {int} else object_array(values)
