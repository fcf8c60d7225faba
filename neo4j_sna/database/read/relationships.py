"""Read relationships as columns of internal ids, and make edges of those between known nodes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.chunks import id_array, read_with_halving, split_into_chunks
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.weights import as_column
from neo4j_sna.runtime.parallel import map_chunks

# The weights to read, each with whether it may be missing.
WeightProperties = Mapping[str, bool]

_NODES_PER_QUERY, NODES_PER_FRONTIER_QUERY = 20_000, 5000
SESSIONS = 2  # the server prepares one chunk while the client unpacks another


class Relationships(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    weights: list[np.ndarray]

    def take(self, rows: np.ndarray) -> Relationships:
        weights = [column[rows] for column in self.weights]
        return Relationships(self.sources[rows], self.targets[rows], weights)


class TooLargeError(Exception):
    """A frontier holds more relationships than the caller allowed."""


def joined(parts: Sequence[Relationships], weights: WeightProperties) -> Relationships:
    none = Relationships(id_array([]), id_array([]), [np.empty(0)] * len(weights))
    sources, targets, by_part = zip(none, *parts, strict=True)
    columns = [np.concatenate(pieces) for pieces in zip(*by_part, strict=True)]
    return Relationships(np.concatenate(sources), np.concatenate(targets), columns)


def count_relationships(connection: Connection, types: Sequence[str]) -> int:
    """From the server's counters, so at once, whichever nodes they join."""
    return int(
        connection.fetch(f"MATCH ()-[r{label_expression(types)}]->() RETURN count(r)", {})[0]
    )


class Step(NamedTuple):
    """Cypher that leads from each node `sna_a` along relationships `r`, and what it collects."""

    match: str  # it binds `source`
    far: str  # the id of the other end
    weights: WeightProperties

    @property
    def values(self) -> list[str]:
        return [f"r.{quote(name)}" for name in self.weights]

    def lacks_a_weight(self, found: Relationships) -> bool:
        """So does a relationship that was deleted during the read, which is worth repeating."""
        columns = zip(found.weights, self.weights.values(), strict=True)
        return any(column.dtype == object and not may_lack for column, may_lack in columns)


def outward(connection: Connection, selection: Selection, weights: WeightProperties) -> Step:
    """To any node, selected or not."""
    match = (
        f"WITH sna_a AS source MATCH (source)-[r{label_expression(selection.types)}]->(target) "
        f"WHERE {selection.edge_predicate}"
    )
    return Step(match, connection.id_of("target"), weights)


def either_way(
    connection: Connection, selection: Selection, weights: WeightProperties | None
) -> Step:
    """To selected nodes. With None for `weights`, direction is left unread, which is quicker."""
    match = (  # the user's predicate may have a `source` or an `r` of its own
        f"MATCH (sna_a)-[sna_r{label_expression(selection.types)}]-(n) "
        f"WITH * WHERE {selection.full_predicate} WITH sna_a AS source, sna_r AS r, n"
    )
    match += f" WHERE {selection.edge_predicate}" * (selection.edge_predicate != "true")
    far = connection.id_of("n")
    if weights is not None:  # an incoming one is marked by the complement of the id
        far = f"CASE WHEN startNode(r) = source THEN {far} ELSE -1 - {far} END"
    return Step(match, far, weights or {})


def read_relationships(
    connection: Connection, ids: np.ndarray, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Those that start at the nodes `ids`."""
    given = selection.parameters if selection.edge_where else {}
    read = partial(_read_chunk, connection, outward(connection, selection, weights), given)
    chunks = split_into_chunks(np.sort(ids), _NODES_PER_QUERY)
    parts = map_chunks(read_with_halving, read, chunks, threads=SESSIONS, description="Reading")
    return joined([part for halves in parts for part in halves], weights)


def read_frontier(
    connection: Connection, selection: Selection, ids: np.ndarray, limit: float = math.inf
) -> Relationships:
    """From the nodes `ids` to any selected node, whichever way they point, and up to `limit`."""
    step = either_way(connection, selection, None)
    read = partial(_read_chunk, connection, step, selection.parameters)
    chunks, parts = split_into_chunks(np.sort(ids), NODES_PER_FRONTIER_QUERY), []
    sessions = SESSIONS if limit == math.inf else 1  # a second would read on past the limit
    for halves in map_chunks(
        read_with_halving, read, chunks, threads=sessions, description="Reading"
    ):
        parts += halves
        if sum(len(part.sources) for part in parts) > limit:
            raise TooLargeError
    return joined(parts, {})


def _read_chunk(
    connection: Connection, step: Step, given: Parameters, ids: np.ndarray
) -> Relationships:
    start = f"UNWIND $sna_ids AS sna_id MATCH (sna_a) WHERE {connection.has_id('sna_a', 'sna_id')}"
    given = {**given, "sna_ids": ids.tolist()}
    query = (connection, f"{start} {step.match}", given, step.far, step.values)
    found = fetch_relationships(*query)
    return fetch_relationships(*query) if step.lacks_a_weight(found) else found


def fetch_relationships(
    connection: Connection, match: str, given: Parameters, far: str, values: Sequence[str]
) -> Relationships:
    """`match` binds `source`. `far` is the Cypher for the other id, and `values` for the rest."""
    query = f"{match} RETURN {relationship_columns(connection, far, values)}"
    return as_relationships(connection.fetch(query, given)[0])


def relationship_columns(connection: Connection, far: str, values: Sequence[str]) -> str:
    """Cypher for what `as_relationships` takes."""
    # collect() drops nulls, so a gap travels as an empty map, which no property can be.
    columns = [connection.id_of("source"), far, *(f"coalesce({value}, {{}})" for value in values)]
    return f"[{', '.join(f'collect({column})' for column in columns)}]"


def as_relationships(columns: list[list]) -> Relationships:
    sources, targets, *found = columns
    return Relationships(id_array(sources), id_array(targets), [*map(_with_gaps, found)])


def _with_gaps(values: list) -> np.ndarray:
    column = as_column(values)
    if column.dtype == object:
        column[np.equal(column, np.array({}))] = None
    return column


def raw_graph(
    origin: DatabaseOrigin,
    keys: pd.Index,
    edges: Relationships,
    weights: WeightProperties,
    **facts: Any,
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
