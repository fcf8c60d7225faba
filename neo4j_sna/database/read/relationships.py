"""Read relationships as columns of internal ids, and make edges of those between known nodes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import any_of, quote
from neo4j_sna.database.read.chunks import by_halves, id_array, slices
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.weights import as_column
from neo4j_sna.runtime.parallel import map_chunks

# The weights to read, each with whether it may be missing.
Weights = Mapping[str, bool]

_NODES_PER_QUERY, _NODES_PER_FRONTIER_QUERY = 20_000, 5000
_SESSIONS = 2  # the server prepares one chunk while the client unpacks another


class Relationships(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    weights: list[np.ndarray]

    def take(self, rows: np.ndarray) -> Relationships:
        weights = [column[rows] for column in self.weights]
        return Relationships(self.sources[rows], self.targets[rows], weights)


class Frontier(NamedTuple):
    outgoing: Relationships
    incoming: Relationships

    @property
    def far_ends(self) -> np.ndarray:
        return np.concatenate([self.outgoing.targets, self.incoming.sources])


class TooLargeError(Exception):
    """A frontier holds more relationships than the caller allowed."""


def joined(parts: Sequence[Relationships], weights: Weights) -> Relationships:
    none = Relationships(id_array([]), id_array([]), [np.empty(0)] * len(weights))
    sources, targets, by_part = zip(none, *parts, strict=True)
    columns = [np.concatenate(pieces) for pieces in zip(*by_part, strict=True)]
    return Relationships(np.concatenate(sources), np.concatenate(targets), columns)


def count_relationships(connection: Connection, types: Sequence[str]) -> int:
    """From the server's counters, so at once, whichever nodes they join."""
    return int(connection.fetch(f"MATCH ()-[r{any_of(types)}]->() RETURN count(r)", {})[0])


def read_relationships(
    connection: Connection, ids: np.ndarray, selection: Selection, weights: Weights
) -> Relationships:
    """Those that start at the nodes `ids`."""
    step = (
        f"(source)-[r{any_of(selection.types)}]->(target) "
        f"WHERE {connection.has_id('source', 'sna_id')} AND {selection.edge_predicate}"
    )
    given = selection.parameters if selection.edge_where else {}
    read = partial(_read_chunk, connection, step, given, connection.id_of("target"), weights)
    chunks = slices(np.sort(ids), _NODES_PER_QUERY)
    parts = map_chunks(by_halves, read, chunks, threads=_SESSIONS, description="Reading")
    return joined([part for halves in parts for part in halves], weights)


def read_frontier(
    connection: Connection,
    selection: Selection,
    ids: np.ndarray,
    weights: Weights | None,
    limit: float = math.inf,
) -> Frontier:
    """Those between the nodes `ids` and any selected node, up to `limit` of them.

    With None for `weights`, direction is left unread too, which is quicker: all count as outgoing.
    """
    step = (  # the user's predicate may have a `source` or an `r` of its own
        f"(sna_a)-[sna_r{any_of(selection.types)}]-(n) WHERE {connection.has_id('sna_a', 'sna_id')}"
        f" WITH * WHERE {selection.full_predicate} WITH sna_a AS source, sna_r AS r, n"
    )
    step += f" WHERE {selection.edge_predicate}" * bool(selection.edge_where)
    far = connection.id_of("n")
    if weights is not None:  # an incoming one is marked by the complement of the id
        far = f"CASE WHEN startNode(r) = source THEN {far} ELSE -1 - {far} END"
    read = partial(_read_chunk, connection, step, selection.parameters, far, weights or {})
    chunks, parts = slices(np.sort(ids), _NODES_PER_FRONTIER_QUERY), []
    sessions = _SESSIONS if limit == math.inf else 1  # a second would read on past the limit
    for halves in map_chunks(by_halves, read, chunks, threads=sessions, description="Reading"):
        parts += halves
        if sum(len(part.sources) for part in parts) > limit:
            raise TooLargeError
    both = joined(parts, weights or {})
    near_ends, far_ends, columns = both.take(np.flatnonzero(both.targets < 0))
    outgoing = both.take(both.targets >= 0) if len(far_ends) else both
    return Frontier(outgoing, Relationships(~far_ends, near_ends, columns))


def _read_chunk(
    connection: Connection,
    step: str,
    given: Parameters,
    far: str,
    weights: Weights,
    ids: np.ndarray,
) -> Relationships:
    match, values = f"UNWIND $sna_ids AS sna_id MATCH {step}", [f"r.{quote(w)}" for w in weights]
    given = {**given, "sna_ids": ids.tolist()}
    found = fetch_relationships(connection, match, given, far, values)
    columns = zip(found.weights, weights.values(), strict=True)
    if any(column.dtype == object and not may_lack for column, may_lack in columns):
        # A relationship that was deleted during the read shows no weight.
        return fetch_relationships(connection, match, given, far, values)
    return found


def fetch_relationships(
    connection: Connection, match: str, given: Parameters, far: str, values: Sequence[str]
) -> Relationships:
    """`match` binds `source`. `far` is the Cypher for the other id, and `values` for the rest."""
    # collect() drops nulls, so a gap travels as an empty map, which no property can be.
    columns = [connection.id_of("source"), far, *(f"coalesce({value}, {{}})" for value in values)]
    query = f"{match} RETURN [{', '.join(f'collect({column})' for column in columns)}]"
    sources, targets, *found = connection.fetch(query, given)[0]
    return Relationships(id_array(sources), id_array(targets), [*map(_with_gaps, found)])


def _with_gaps(values: list) -> np.ndarray:
    column = as_column(values)
    if column.dtype == object:
        column[np.equal(column, np.array({}))] = None
    return column


def raw_graph(
    origin: DatabaseOrigin, keys: pd.Index, edges: Relationships, weights: Weights, **facts: Any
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
        # A default must not hide a wrong name.
        if weights[name] and len(column) and pd.isna(column).all():
            raise DataError(f"No {noun} has the weight {name!r}. `neo4j-sna inspect` lists them.")
    facts |= {"noun": noun, "conversion_hint": "Convert it with toFloat()", "origin": origin}
    return RawGraph(keys, edges.sources, edges.targets, columns, **facts)
