"""Read relationships as columns of internal ids, and turn them into a graph's edges."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.chunks import (
    id_array,
    object_array,
    read_with_halving,
    split_into_chunks,
)
from neo4j_sna.database.read.expansions import (
    Expansion,
    WeightProperties,
    expand_both_ways,
    expand_outgoing,
)
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.patterns import number_events
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.times.parsing import TimeParser
from neo4j_sna.graph.weights import as_column
from neo4j_sna.runtime.parallel import map_chunks

_NODES_PER_QUERY = 20_000
_MIN_NODES_PER_QUERY = 500
NODES_PER_FRONTIER_QUERY = 5000
CONCURRENT_SESSIONS = 2  # The server prepares one chunk while the client unpacks another.


class Relationships(NamedTuple):
    """Events as columns: the ids of their two ends, and the values that an `Expansion` names."""

    sources: np.ndarray
    targets: np.ndarray
    weights: list[np.ndarray]
    times: np.ndarray | None = None
    fingerprints: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> Relationships:
        """Return the relationships that a mask or an array of positions selects."""
        return Relationships(
            self.sources[rows],
            self.targets[rows],
            [column[rows] for column in self.weights],
            None if self.times is None else self.times[rows],
            None if self.fingerprints is None else self.fingerprints[rows],
        )

    def lacks_required_weight(self, weights: WeightProperties) -> bool:
        """Return whether a weight with no default is missing, or is not a number, anywhere.

        A relationship that was deleted during the read looks the same, so callers read once more.
        """
        columns = zip(self.weights, weights.values(), strict=True)
        return any(column.dtype == object and not has_default for column, has_default in columns)


class FrontierTooLargeError(Exception):
    """A frontier has more relationships than the caller's limit."""


def concatenate_relationships(
    parts: Sequence[Relationships], weights: WeightProperties
) -> Relationships:
    """Concatenate the parts. `weights` gives the number of weight columns, even with no parts."""
    empty = Relationships(id_array([]), id_array([]), [np.empty(0)] * len(weights))
    sources, targets, weights_by_part, *optional = zip(empty, *parts, strict=True)
    columns = [np.concatenate(pieces) for pieces in zip(*weights_by_part, strict=True)]
    present = ([piece for piece in pieces if piece is not None] for pieces in optional)
    times, fingerprints = (np.concatenate(pieces) if pieces else None for pieces in present)
    return Relationships(
        np.concatenate(sources), np.concatenate(targets), columns, times, fingerprints
    )


def count_relationships(connection: Connection, types: Sequence[str]) -> int:
    """Return the number of relationships of the types, instantly, from the server's counters."""
    query = f"MATCH ()-[r{label_expression(types)}]->() RETURN count(r)"
    return int(connection.fetch(query, {})[0])


def read_relationships(
    connection: Connection, ids: np.ndarray, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Read the selected relationships that start at the nodes `ids`, wherever they end."""
    parameters = selection.parameters if selection.edge_where else {}
    expansion = expand_outgoing(connection, selection, weights)
    return read_in_chunks(partial(read_chunk, connection, expansion, parameters), ids, expansion)


def read_in_chunks(
    read: Callable[[np.ndarray], Relationships],
    ids: np.ndarray,
    expansion: Expansion,
    min_chunks: int = 1,
) -> Relationships:
    """Call `read` on chunks of the ids, on several sessions, and join what it returns."""
    size = min(_NODES_PER_QUERY, max(math.ceil(len(ids) / min_chunks), _MIN_NODES_PER_QUERY))
    chunks = split_into_chunks(np.sort(ids), size)
    parts_by_chunk = map_chunks(
        read_with_halving, read, chunks, threads=CONCURRENT_SESSIONS, description="Reading"
    )
    parts = [part for chunk_parts in parts_by_chunk for part in chunk_parts]
    return concatenate_relationships(parts, expansion.weights)


def read_frontier(
    connection: Connection, selection: Selection, ids: np.ndarray, limit: float = math.inf
) -> Relationships:
    """Read the relationships, in either direction, between the nodes `ids` and selected nodes.

    Every source is one of `ids`. Raises FrontierTooLargeError once more than `limit` are read.
    """
    expansion = expand_both_ways(connection, selection, None)
    read = partial(read_chunk, connection, expansion, selection.parameters)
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


def read_chunk(
    connection: Connection, expansion: Expansion, parameters: Parameters, ids: np.ndarray
) -> Relationships:
    """Read the expansion from the nodes `ids`, and repeat the read once if a weight is missing."""
    start = f"UNWIND $sna_ids AS sna_id MATCH (sna_a) WHERE {connection.has_id('sna_a', 'sna_id')}"
    parameters = {**parameters, "sna_ids": ids.tolist()}
    expansion = expansion._replace(match=f"{start} {expansion.match}")
    relationships = fetch_relationships(connection, expansion, parameters)
    if relationships.lacks_required_weight(expansion.weights):
        return fetch_relationships(connection, expansion, parameters)
    return relationships


def fetch_relationships(
    connection: Connection, expansion: Expansion, parameters: Parameters
) -> Relationships:
    """Read the events in one query, given an expansion whose `match` needs no starting node."""
    query = f"{expansion.match} RETURN {relationship_columns_expression(connection, expansion)}"
    return parse_relationship_columns(connection.fetch(query, parameters)[0], expansion)


def relationship_columns_expression(connection: Connection, expansion: Expansion) -> str:
    """Return Cypher that collects the lists that `parse_relationship_columns` takes."""
    # collect() drops nulls, so a missing value is sent as an empty map, which no property can be.
    values = filter(None, [*expansion.weight_expressions, expansion.time])
    columns = [connection.id_of("source"), expansion.target_id]
    columns += [f"coalesce({expression}, {{}})" for expression in values]
    if expansion.fingerprint:
        columns.append(expansion.fingerprint)
    return f"[{', '.join(f'collect({column})' for column in columns)}]"


def parse_relationship_columns(columns: list[list], expansion: Expansion) -> Relationships:
    """Convert the lists that the server returned for an expansion to arrays."""
    sources, targets, *lists = columns
    fingerprints = id_array(lists.pop()) if expansion.fingerprint else None
    times = parse_time_column(lists.pop()) if expansion.time else None
    weights = [_parse_weight_column(values) for values in lists]
    return Relationships(id_array(sources), id_array(targets), weights, times, fingerprints)


def parse_time_column(values: list) -> np.ndarray:
    """Return times as exact integers if all are, and otherwise as objects with None for missing."""
    types = set(map(type, values))
    if types <= {int}:
        return id_array(values)
    if dict in types:
        values = [None if type(value) is dict else value for value in values]
    return object_array(values)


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
    edges = edges._replace(sources=sources, targets=targets)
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
    if edges.fingerprints is not None:
        raw_fields["event_ids"] = number_events(edges.sources, edges.targets, edges.fingerprints)
    raw = RawGraph(keys, edges.sources, edges.targets, columns, **raw_fields)
    return with_times(raw, edges.times, origin.selection, raw.describe_row)


def with_times(
    raw: RawGraph, column: np.ndarray | None, selection: Selection, locate: Callable[[int], str]
) -> RawGraph:
    """Return the raw graph with the times that the server sent for its rows, if it has a time."""
    stored = selection.stored_times
    if stored is None:
        return raw
    parser = TimeParser(stored.timing, raw.noun, locate)
    return replace(raw, times=stored.decode(id_array([]) if column is None else column, parser))
