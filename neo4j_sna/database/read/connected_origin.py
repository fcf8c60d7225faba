"""What an algorithm can ask the server after a graph has been read.

That is the full weighted degrees of a neighbourhood's outermost nodes, some of whose edges it
lacks, and the types of the relationships along a path.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.expansions import expand_both_ways
from neo4j_sna.database.read.hop_types import read_hop_types
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.relationships import NODES_PER_FRONTIER_QUERY
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, UnavailableError, counted
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.times.window import Window
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.notices import warn

_DIRECTION_PREDICATES = {"natural": "startNode(r) = source", "reverse": "endNode(r) = source"}
_AGGREGATE_EXPRESSIONS = {"sum": "sum(given)", "min": "min(given)", "count": "count(*)"}


@dataclass(frozen=True)
class ConnectionHandle:
    """A graph's reference to its connection. Copies share it, and it pickles as None."""

    connection: Connection

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(None), ()


@dataclass(frozen=True, eq=False)
class ConnectedOrigin(DatabaseOrigin):
    """An origin that can ask the database for what its graph does not hold."""

    handle: ConnectionHandle | None = None

    def relationship_types(
        self, hops: Sequence[tuple[int, int]], view: View, window: tuple[Any, Any]
    ) -> dict[tuple[int, int], list[str]]:
        selection = self.selection
        is_derived = selection.pattern or selection.cypher or selection.shape.via
        if is_derived or not self.handle or self.handle.connection.closed:
            return {}
        id_pairs = self.ids[np.array(hops)].tolist()
        try:
            types = read_hop_types(
                self.handle.connection, selection, id_pairs, view, Window(*window)
            )
        except UnavailableError as error:
            warn(f"The relationship types could not be read. {error}")
            return {}
        return dict(zip(hops, types, strict=True))

    def weight_sums(self, nodes: np.ndarray, view: View, unit: float, power: int) -> np.ndarray:
        """Return Σ (weight / unit)^power over each node's edges, as computed by the server."""
        is_subgraph = self.is_pruned and self.selection.shape.isolated
        if not (self.handle and can_read_totals(self.selection)) or is_subgraph:
            raise DataError(
                "This needs the whole degrees of a neighbourhood's outermost nodes, which cannot "
                "be asked for with via, pattern, time or min_weight, for a subgraph, or from "
                "another process. "
                "Read the graph with project(), and choose the nodes with nodes=."
            )
        connection = self.handle.connection
        query = _totals_query(connection, self.selection, view)
        view_parameters = {"sna_unit": unit, "sna_power": power, "sna_default": view.default_weight}

        def read(ids: np.ndarray) -> list[float]:
            parameters = {**self.selection.parameters, **view_parameters, "sna_ids": ids.tolist()}
            totals, invalid_count = connection.fetch(query, parameters)
            if invalid_count:
                raise DataError(
                    f"Weight {view.weight!r} is missing, negative or no number on "
                    f"{counted(invalid_count, self.selection.edge_noun)} just beyond the "
                    "neighbourhood. Correct those, or for a missing one set default_weight "
                    "(--default-weight)."
                )
            return list(totals)

        all_totals = []
        for chunk in split_into_chunks(self.ids[nodes], NODES_PER_FRONTIER_QUERY):
            for part in read_with_halving(read, chunk):
                all_totals += part
        return np.array(all_totals)


def with_connection(raw: RawGraph, connection: Connection) -> RawGraph:
    """Return a graph that was just read, with an origin that can ask further questions."""
    origin = ConnectedOrigin(**vars(raw.origin), handle=ConnectionHandle(connection))
    return replace(raw, origin=origin)


def can_read_totals(selection: Selection) -> bool:
    """Return whether the server can compute totals, which needs plain, unpruned relationships."""
    shape = selection.shape
    return not (shape.via or shape.timing or selection.pattern) and shape.min_weight is None


def _totals_query(connection: Connection, selection: Selection, view: View) -> str:
    """Return the query for each node's total, and for the number of invalid weights.

    It merges parallel relationships as the view does.
    """
    weight = "1"
    if view.weight and view.aggregation != "count":
        weight = f"coalesce(r.{quote(view.weight)}, $sna_default)"
    has_direction = _DIRECTION_PREDICATES.get(str(view.orientation), "true")
    merged_weight = _AGGREGATE_EXPRESSIONS.get(str(view.aggregation), "max(given)")
    return f"""
        UNWIND $sna_ids AS sna_id CALL (sna_id) {{
            MATCH (sna_a) WHERE {connection.has_id("sna_a", "sna_id")}
            {expand_both_ways(connection, selection, None).match}
            WITH * WHERE n <> source AND {has_direction}
            WITH n, CASE WHEN 0 <= {weight} < Infinity THEN toFloat({weight}) END AS given
            WITH n, {merged_weight} AS merged,
                count(*) - count(given) AS faults
            RETURN sum((merged / $sna_unit) ^ $sna_power) AS total, sum(faults) AS faults }}
        RETURN collect(total), sum(faults)"""
