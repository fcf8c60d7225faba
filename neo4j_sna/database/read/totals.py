"""Have the server compute the full weighted degrees of a neighbourhood's outermost nodes.

A neighbourhood lacks some edges of those nodes. Their totals are read only if an algorithm asks.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.expansions import expand_both_ways
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.relationships import NODES_PER_FRONTIER_QUERY
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.view import View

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
class NeighbourhoodOrigin(DatabaseOrigin):
    """The origin of a neighbourhood, which can ask the database about the edges beyond it."""

    handle: ConnectionHandle | None = None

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
