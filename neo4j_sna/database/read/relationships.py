"""Read relationships as columns of internal ids, and turn them into a graph's edges."""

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

# The weight properties to read, each with whether it has a default and so may be missing.
WeightProperties = Mapping[str, bool]

_NODES_PER_QUERY = 20_000
NODES_PER_FRONTIER_QUERY = 5000
CONCURRENT_SESSIONS = 2  # The server prepares one chunk while the client unpacks another.


class Relationships(NamedTuple):
    """Relationships as columns: the ids of their two ends, and a column for each weight."""

    sources: np.ndarray
    targets: np.ndarray
    weights: list[np.ndarray]

    def take(self, rows: np.ndarray) -> Relationships:
        """Return the relationships that a mask or an array of positions selects."""
        weights = [column[rows] for column in self.weights]
        return Relationships(self.sources[rows], self.targets[rows], weights)


class FrontierTooLargeError(Exception):
    """A frontier has more relationships than the caller's limit."""


def concatenate_relationships(
    parts: Sequence[Relationships], weights: WeightProperties
) -> Relationships:
    """Concatenate the parts. `weights` gives the number of weight columns, even with no parts."""
    empty = Relationships(id_array([]), id_array([]), [np.empty(0)] * len(weights))
    sources, targets, weights_by_part = zip(empty, *parts, strict=True)
    columns = [np.concatenate(pieces) for pieces in zip(*weights_by_part, strict=True)]
    return Relationships(np.concatenate(sources), np.concatenate(targets), columns)


def count_relationships(connection: Connection, types: Sequence[str]) -> int:
    """Return the number of relationships of the types, instantly, from the server's counters."""
    query = f"MATCH ()-[r{label_expression(types)}]->() RETURN count(r)"
    return int(connection.fetch(query, {})[0])


class Expansion(NamedTuple):
    """Cypher that follows relationships `r` from each node `sna_a`, and what to read from them."""

    match: str  # The clauses, which also bind the starting node as `source`.
    target_id: str  # The expression for the id of the other node.
    weights: WeightProperties

    @property
    def weight_expressions(self) -> list[str]:
        """Return the Cypher for each weight."""
        return [f"r.{quote(name)}" for name in self.weights]

    def lacks_required_weight(self, relationships: Relationships) -> bool:
        """Return whether a weight with no default is missing, or is not a number, anywhere.

        A relationship that was deleted during the read looks the same, so callers read once more.
        """
        columns = zip(relationships.weights, self.weights.values(), strict=True)
        return any(column.dtype == object and not has_default for column, has_default in columns)


def expand_outgoing(
    connection: Connection, selection: Selection, weights: WeightProperties
) -> Expansion:
    """Return the expansion along outgoing relationships to any node, selected or not."""
    match = (
        f"WITH sna_a AS source MATCH (source)-[r{label_expression(selection.types)}]->(target) "
        f"WHERE {selection.edge_predicate}"
    )
    return Expansion(match, connection.id_of("target"), weights)


def expand_both_ways(
    connection: Connection, selection: Selection, weights: WeightProperties | None
) -> Expansion:
    """Return the expansion along relationships in either direction to selected nodes.

    An incoming relationship is marked by the bitwise complement of the other node's id. With None
    for `weights`, the direction is not read, which is quicker.
    """
    # `source` and `r` are bound after the node predicate, which may use those names itself.
    match = (
        f"MATCH (sna_a)-[sna_r{label_expression(selection.types)}]-(n) "
        f"WITH * WHERE {selection.full_predicate} WITH sna_a AS source, sna_r AS r, n"
    )
    if selection.edge_predicate != "true":
        match += f" WHERE {selection.edge_predicate}"
    target_id = connection.id_of("n")
    if weights is not None:
        target_id = f"CASE WHEN startNode(r) = source THEN {target_id} ELSE -1 - {target_id} END"
    return Expansion(match, target_id, weights or {})


def read_relationships(
    connection: Connection, ids: np.ndarray, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Read the selected relationships that start at the nodes `ids`, wherever they end."""
    parameters = selection.parameters if selection.edge_where else {}
    expansion = expand_outgoing(connection, selection, weights)
    read = partial(_read_chunk, connection, expansion, parameters)
    chunks = split_into_chunks(np.sort(ids), _NODES_PER_QUERY)
    parts_by_chunk = map_chunks(
        read_with_halving, read, chunks, threads=CONCURRENT_SESSIONS, description="Reading"
    )
    return concatenate_relationships([part for parts in parts_by_chunk for part in parts], weights)


def read_frontier(
    connection: Connection, selection: Selection, ids: np.ndarray, limit: float = math.inf
) -> Relationships:
    """Read the relationships, in either direction, between the nodes `ids` and selected nodes.

    Every source is one of `ids`. Raises FrontierTooLargeError once more than `limit` are read.
    """
    expansion = expand_both_ways(connection, selection, None)
    read = partial(_read_chunk, connection, expansion, selection.parameters)
    chunks = split_into_chunks(np.sort(ids), NODES_PER_FRONTIER_QUERY)
    # With a limit, a second session would go on reading after it is passed.
    sessions = CONCURRENT_SESSIONS if limit == math.inf else 1
    parts = []
    for chunk_parts in map_chunks(
        read_with_halving, read, chunks, threads=sessions, description="Reading"
    ):
        parts += chunk_parts
        if sum(len(part.sources) for part in parts) > limit:
            raise FrontierTooLargeError
    return concatenate_relationships(parts, {})


def _read_chunk(
    connection: Connection, expansion: Expansion, parameters: Parameters, ids: np.ndarray
) -> Relationships:
    """Read the expansion from the nodes `ids`, and repeat the read once if a weight is missing."""
    start = f"UNWIND $sna_ids AS sna_id MATCH (sna_a) WHERE {connection.has_id('sna_a', 'sna_id')}"
    parameters = {**parameters, "sna_ids": ids.tolist()}
    match = f"{start} {expansion.match}"
    fetch = partial(
        fetch_relationships,
        connection,
        match,
        parameters,
        expansion.target_id,
        expansion.weight_expressions,
    )
    relationships = fetch()
    if expansion.lacks_required_weight(relationships):
        return fetch()
    return relationships


def fetch_relationships(
    connection: Connection,
    match: str,
    parameters: Parameters,
    target_id: str,
    expressions: Sequence[str],
) -> Relationships:
    """Read relationships in one query, whose Cypher `match` binds the node `source`.

    `target_id` is the Cypher for the other node's id, and `expressions` that for each weight.
    """
    query = f"{match} RETURN {relationship_columns_expression(connection, target_id, expressions)}"
    return parse_relationship_columns(connection.fetch(query, parameters)[0])


def relationship_columns_expression(
    connection: Connection, target_id: str, expressions: Sequence[str]
) -> str:
    """Return Cypher that collects the lists that `parse_relationship_columns` takes."""
    # collect() drops nulls, so a missing value is sent as an empty map, which no property can be.
    weights = [f"coalesce({expression}, {{}})" for expression in expressions]
    columns = [connection.id_of("source"), target_id, *weights]
    return f"[{', '.join(f'collect({column})' for column in columns)}]"


def parse_relationship_columns(columns: list[list]) -> Relationships:
    """Convert the lists that the server returned (sources, targets, then weights) to arrays."""
    sources, targets, *weight_lists = columns
    weights = [_parse_weight_column(values) for values in weight_lists]
    return Relationships(id_array(sources), id_array(targets), weights)


def _parse_weight_column(values: list) -> np.ndarray:
    """Return the weights as an array, with None for each empty map that marks a missing one."""
    column = as_column(values)
    if column.dtype == object:
        column[np.equal(column, np.array({}))] = None
    return column


def build_raw_graph(
    origin: DatabaseOrigin,
    keys: pd.Index,
    edges: Relationships,
    weights: WeightProperties,
    **raw_fields: Any,
) -> RawGraph:
    """Return the graph of the relationships between the origin's nodes, with ids as positions.

    A relationship to a node that was not selected, or was created during the read, is left out.
    Raises DataError if a weight that has a default is missing everywhere. `raw_fields` are passed
    on to `RawGraph`.
    """
    position_of = pd.Index(origin.ids).get_indexer
    sources = position_of(edges.sources).astype(np.int32)
    targets = position_of(edges.targets).astype(np.int32)
    edges = Relationships(sources, targets, edges.weights)
    is_inside = (sources >= 0) & (targets >= 0)
    if not is_inside.all():
        edges = edges.take(is_inside)
    columns = dict(zip(weights, edges.weights, strict=True))
    noun = origin.selection.edge_noun
    for name, column in columns.items():
        # A default must not hide a wrong name.
        if weights[name] and len(column) and pd.isna(column).all():
            raise DataError(f"No {noun} has the weight {name!r}. `neo4j-sna inspect` lists them.")
    raw_fields |= {"noun": noun, "conversion_hint": "Convert it with toFloat()", "origin": origin}
    return RawGraph(keys, edges.sources, edges.targets, columns, **raw_fields)
