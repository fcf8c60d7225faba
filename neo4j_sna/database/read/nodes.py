"""Read nodes as columns: their ids, and only the properties that were named."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch, Parameters
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.chunks import (
    Share,
    by_shares,
    id_array,
    object_array,
    read_with_halving,
    split_into_chunks,
)
from neo4j_sna.database.read.selection import Selection

_NODES_PER_SCAN = 1_000_000
_NODES_PER_SEEK = 100_000
_SEEK_COST = 12  # of looking up one id, in nodes that a scan passes over


class NodeColumns(NamedTuple):
    ids: np.ndarray
    columns: list[np.ndarray]  # of integers, or of objects with None where a node has no value

    def take(self, rows: np.ndarray) -> NodeColumns:
        return NodeColumns(self.ids[rows], [column[rows] for column in self.columns])


def concatenate_nodes(parts: Sequence[NodeColumns]) -> NodeColumns:
    """In id order and each once: a scan is no snapshot, and may meet a node twice."""
    ids = np.concatenate([part.ids for part in parts])
    columns = [np.concatenate(pieces) for pieces in zip(*(p.columns for p in parts), strict=True)]
    nodes = NodeColumns(ids, columns)
    return nodes if (ids[1:] > ids[:-1]).all() else nodes.take(np.unique(ids, return_index=True)[1])


def count_nodes(connection: Connection, labels: Sequence[str]) -> int:
    """From the server's counters, so at once; a node with two of the labels counts twice."""
    patterns = [label_expression([label]) for label in labels] or [""]
    return sum(connection.fetch(f"MATCH (n{p}) RETURN count(n)", {})[0] for p in patterns)


def scan_nodes(
    connection: Connection,
    selection: Selection,
    values: Sequence[str],
    within: Fetch | None = None,
    expected: int | None = None,
) -> NodeColumns:
    """All the selected nodes, with a column for each of the Cypher expressions in `values`.

    `expected` is about how many have the labels, which is otherwise asked first.
    """

    fetch, node_id = within or connection.fetch, connection.id_of("n")
    scan = f"MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate}"

    def read(share: Share) -> NodeColumns:
        match = f"{scan} AND {share.predicate(node_id)}"
        parameters = {**selection.parameters, **share.parameters}
        return fetch_nodes(connection, fetch, match, parameters, values)

    def read_span(span: np.ndarray) -> NodeColumns:
        match = by_id(connection, selection, "range($sna_first, $sna_last)")
        parameters = {**selection.parameters, "sna_first": int(span[0]), "sna_last": int(span[-1])}
        return fetch_nodes(connection, fetch, match, parameters, values)

    expected = count_nodes(connection, selection.labels) if expected is None else expected
    if (count := expected // _NODES_PER_SCAN + 1) > _SEEK_COST:
        # Each share scans all the nodes again. So find where their ids lie, and seek those instead.
        survey = (
            f"{scan} WITH {node_id} AS sna_id WITH sna_id / {_NODES_PER_SCAN} AS sna_span, "
            "[min(sna_id), max(sna_id), count(*)] AS sna_facts RETURN collect(sna_facts)"
        )
        firsts, lasts, counts = np.reshape(fetch(survey, selection.parameters)[0], (-1, 3)).T
        count = int(counts.sum()) // _NODES_PER_SCAN + 1
        if 0 < _SEEK_COST * (lasts + 1 - firsts).sum() < count * expected:
            spans = map(np.arange, np.sort(firsts), np.sort(lasts) + 1)
            return concatenate_nodes(
                [part for span in spans for part in read_with_halving(read_span, span)]
            )
    return concatenate_nodes(
        [part for i in range(count) for part in by_shares(read, Share(count, i))]
    )


def seek_nodes(
    connection: Connection,
    ids: np.ndarray,
    selection: Selection,
    values: Sequence[str],
    within: Fetch | None = None,
) -> NodeColumns:
    """Those of `ids` that exist and are selected, perhaps read `within` an open transaction."""
    match = by_id(connection, selection)

    def read(chunk: np.ndarray) -> NodeColumns:
        parameters = {**selection.parameters, "sna_ids": chunk.tolist()}
        return fetch_nodes(connection, within or connection.fetch, match, parameters, values)

    chunks = split_into_chunks(ids, _NODES_PER_SEEK) or [ids]
    return concatenate_nodes([part for chunk in chunks for part in read_with_halving(read, chunk)])


def by_id(connection: Connection, selection: Selection, ids: str = "$sna_ids") -> str:
    """Cypher that binds `n` to each selected node among the `ids`."""
    return (
        f"UNWIND {ids} AS sna_id MATCH (n) WHERE {connection.has_id('n', 'sna_id')} "
        f"AND {selection.full_predicate}"
    )


def read_values(
    connection: Connection, ids: np.ndarray, value: str, given: Parameters
) -> np.ndarray:
    """The Cypher `value` for each node `n` of `ids`, in their order. None where one is gone."""
    nodes = seek_nodes(connection, np.sort(ids), Selection(parameters=given), [value])
    values = np.full(len(nodes.ids) + 1, None)
    values[:-1] = nodes.columns[0]
    return values[pd.Index(nodes.ids).get_indexer(ids)]


def fetch_nodes(
    connection: Connection, fetch: Fetch, match: str, parameters: Parameters, values: Sequence[str]
) -> NodeColumns:
    query = f"{match} WITH collect(n) AS found RETURN {node_columns(connection, values)}"
    return as_nodes(fetch(query, parameters)[0])


def node_columns(connection: Connection, values: Sequence[str]) -> str:
    """Cypher for what `as_nodes` takes, about the list of nodes `found`."""
    # collect(value) would drop nulls, and so shift its column out of line.
    columns = [f"[n IN found | {value}]" for value in (connection.id_of("n"), *values)]
    return f"[{', '.join(columns)}]"


def as_nodes(columns: list[list]) -> NodeColumns:
    return NodeColumns(id_array(columns[0]), [_compact(column) for column in columns[1:]])


def _compact(values: list) -> np.ndarray:
    """Integers, as most keys are, take a fifth of the room outside Python objects."""
    return id_array(values) if set(map(type, values)) == {int} else object_array(values)
