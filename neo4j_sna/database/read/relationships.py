"""Read relationships as columns of internal ids, and make edges of those between known nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import any_of, quote
from neo4j_sna.database.read.chunks import by_halves, id_array, slices
from neo4j_sna.database.read.identity import Origin
from neo4j_sna.errors import DataError
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.weights import as_column
from neo4j_sna.runtime.parallel import map_chunks

# The weights to read, each with whether it may be missing.
Weights = Mapping[str, bool]

_NODES_PER_QUERY = 20_000
_SESSIONS = 2  # the server prepares one chunk while the client unpacks another


class Relationships(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    weights: list[np.ndarray]

    def take(self, rows: np.ndarray) -> Relationships:
        return Relationships(
            self.sources[rows], self.targets[rows], [w[rows] for w in self.weights]
        )


def joined(parts: Sequence[Relationships]) -> Relationships:
    sources, targets, weights = zip(*parts, strict=True)
    columns = [np.concatenate(pieces) for pieces in zip(*weights, strict=True)]
    return Relationships(np.concatenate(sources), np.concatenate(targets), columns)


def count_relationships(connection: Connection, types: Sequence[str]) -> int:
    """From the server's counters, so at once, whichever nodes they join."""
    return int(connection.fetch(f"MATCH ()-[r{any_of(types)}]->() RETURN count(r)", {})[0])


def read_relationships(
    connection: Connection, ids: np.ndarray, types: Sequence[str], weights: Weights
) -> Relationships:
    """The relationships that start at the nodes `ids`."""
    return _read_pattern(connection, ids, f"(source)-[r{any_of(types)}]->(target)", weights)


def read_both_ways(
    connection: Connection, ids: np.ndarray, types: Sequence[str], weights: Weights
) -> tuple[Relationships, Relationships]:
    """Those that start there and those that end there, in one round trip."""
    # An incoming one is marked by the complement of its far end's id, which is negative.
    far = connection.id_of("target")
    marked = f"CASE WHEN startNode(r) = source THEN {far} ELSE -1 - {far} END"
    both = _read_pattern(connection, ids, f"(source)-[r{any_of(types)}]-(target)", weights, marked)
    near_ends, far_ends, columns = both.take(both.targets < 0)
    return both.take(both.targets >= 0), Relationships(~far_ends, near_ends, columns)


def _read_pattern(
    connection: Connection,
    ids: np.ndarray,
    pattern: str,
    weights: Weights,
    target: str | None = None,
) -> Relationships:
    match = (
        f"UNWIND $sna_ids AS sna_id MATCH {pattern} WHERE {connection.has_id('source', 'sna_id')}"
    )
    values = [f"r.{quote(name)}" for name in weights]

    def read(chunk: np.ndarray) -> Relationships:
        edges = fetch_relationships(connection, match, {"sna_ids": chunk.tolist()}, values, target)
        required = [
            w for w, may_lack in zip(edges.weights, weights.values(), strict=True) if not may_lack
        ]
        if any(column.dtype == object for column in required):
            # A relationship that was deleted during the read shows no weight.
            return fetch_relationships(
                connection, match, {"sna_ids": chunk.tolist()}, values, target
            )
        return edges

    chunks = slices(np.sort(ids), _NODES_PER_QUERY) or [ids]
    parts = map_chunks(by_halves, read, chunks, threads=_SESSIONS, description="Reading")
    return joined([part for halves in parts for part in halves])


def fetch_relationships(
    connection: Connection,
    match: str,
    parameters: Parameters,
    values: Sequence[str],
    target: str | None = None,
) -> Relationships:
    """`match` binds `source` and `target`; each of the expressions in `values` gives a column.

    `target` is an expression to send in place of the target's id.
    """
    ends = [
        f"collect({connection.id_of('source')})",
        f"collect({target or connection.id_of('target')})",
    ]
    # collect() drops nulls, so a gap travels as an empty map, which no property can be.
    columns = [f"collect(coalesce({value}, {{}}))" for value in values]
    query = f"{match} RETURN [{', '.join(ends + columns)}]"
    sources, targets, *found = connection.fetch(query, parameters)[0]
    return Relationships(
        id_array(sources), id_array(targets), [_with_gaps(column) for column in found]
    )


def _with_gaps(values: list) -> np.ndarray:
    column = as_column(values)
    if column.dtype == object:
        column[np.equal(column, np.array({}))] = None
    return column


def raw_graph(
    origin: Origin, keys: pd.Index, edges: Relationships, weights: Weights, **facts: Any
) -> RawGraph:
    """Those to a node that was not selected, or was created during the read, are left out."""
    position_of = pd.Index(origin.ids).get_indexer
    sources, targets = (position_of(ids).astype(np.int32) for ids in (edges.sources, edges.targets))
    edges = Relationships(sources, targets, edges.weights)
    if not (inside := (sources >= 0) & (targets >= 0)).all():
        edges = edges.take(inside)
    columns = dict(zip(weights, edges.weights, strict=True))
    noun = origin.selection.edge_noun
    for name, column in columns.items():
        # A default must not hide a wrong name. A neighbourhood is too small to tell.
        if weights[name] and "extent" not in facts and len(column) and pd.isna(column).all():
            raise DataError(f"No {noun} has the weight {name!r}. `neo4j-sna inspect` lists them.")
    facts |= {"noun": noun, "conversion_hint": "Convert it with toFloat()", "origin": origin}
    return RawGraph(keys, edges.sources, edges.targets, columns, **facts)
