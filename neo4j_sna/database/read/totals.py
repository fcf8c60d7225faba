"""The whole degrees of a neighbourhood's outermost nodes, added up by the server when asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.relationships import NODES_PER_FRONTIER_QUERY, either_way
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.view import View

_LEAVES = {"natural": "startNode(r) = source", "reverse": "endNode(r) = source"}
_MERGES = {"sum": "sum(given)", "min": "min(given)", "count": "count(*)"}


@dataclass(frozen=True)
class ConnectionHandle:
    """To the database. A pickled graph has none."""

    connection: Connection

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(None), ()


@dataclass(frozen=True, eq=False)
class NeighbourhoodOrigin(DatabaseOrigin):
    handle: ConnectionHandle | None = None

    def totals(self, nodes: np.ndarray, view: View, unit: float, power: int) -> np.ndarray:
        is_a_part = self.is_pruned and self.selection.shape.isolated
        if not (self.handle and can_read_totals(self.selection)) or is_a_part:
            raise DataError(
                "This needs the whole degrees of a neighbourhood's outermost nodes, which cannot "
                "be asked for with via or min_weight, for a subgraph, or from another process. "
                "Read the graph with project(), and choose the nodes with nodes=."
            )
        connection = self.handle.connection
        query = _query(connection, self.selection, view)
        given = {"sna_unit": unit, "sna_power": power, "sna_default": view.default_weight}

        def read(ids: np.ndarray) -> list[float]:
            sent = {**self.selection.parameters, **given, "sna_ids": ids.tolist()}
            totals, faults = connection.fetch(query, sent)
            if faults:
                raise DataError(
                    f"Weight {view.weight!r} is missing, negative or no number on "
                    f"{counted(faults, self.selection.edge_noun)} just beyond the neighbourhood. "
                    "Correct those, or for a missing one set default_weight (--default-weight)."
                )
            return list(totals)

        chunks = split_into_chunks(self.ids[nodes], NODES_PER_FRONTIER_QUERY)
        return np.array(
            [total for ids in chunks for part in read_with_halving(read, ids) for total in part]
        )


def can_read_totals(selection: Selection) -> bool:
    return not selection.shape.via and selection.shape.min_weight is None


def _query(connection: Connection, selection: Selection, view: View) -> str:
    """It merges parallel relationships as the view does."""
    weight = "1"
    if view.weight and view.aggregation != "count":
        weight = f"coalesce(r.{quote(view.weight)}, $sna_default)"
    return f"""
        UNWIND $sna_ids AS sna_id CALL (sna_id) {{
            MATCH (sna_a) WHERE {connection.has_id("sna_a", "sna_id")}
            {either_way(connection, selection, None).match}
            WITH * WHERE n <> source AND {_LEAVES.get(str(view.orientation), "true")}
            WITH n, CASE WHEN 0 <= {weight} < Infinity THEN toFloat({weight}) END AS given
            WITH n, {_MERGES.get(str(view.aggregation), "max(given)")} AS merged,
                count(*) - count(given) AS faults
            RETURN sum((merged / $sna_unit) ^ $sna_power) AS total, sum(faults) AS faults }}
        RETURN collect(total), sum(faults)"""
