"""A set of nodes without edges, as used by streaming, refreshing and writing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from neo4j_sna.graph.origin import Origin

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class NodeSet:
    """The keys of some nodes, in key order, and where those nodes are stored."""

    keys: pd.Index
    origin: Origin | None
    hops: int | None = None  # This is the radius of a neighbourhood, or None for a whole graph.

    @property
    def node_count(self) -> int:
        """Return the number of nodes."""
        return len(self.keys)

    @property
    def summary(self) -> dict[str, Any]:
        """Return the fields of `Graph.summary`, with None for each that counts edges."""
        return {
            "node_count": self.node_count,
            "edge_count": None,
            "orientation": "undirected",
            "weight": None,
            "aggregation": "single",
            "loops_dropped": None,
            "parallel_edges_merged": None,
            "hops": self.hops,
        }
