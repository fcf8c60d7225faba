"""The immutable graph that every algorithm takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency, compress, settle
from neo4j_sna.graph.locations import Location
from neo4j_sna.graph.raw import Aggregation, Extent, RawGraph, View

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Nodes in key order and their edges as read-only CSR arrays, with no loops or repeats.

    Get one from `Database.project`, `Database.neighbourhood`, `read_graph` or a `from_` method.

    >>> import networkx as nx
    >>> Graph.from_networkx(nx.path_graph(3))
    <Graph: 3 nodes, 2 undirected edges>
    """

    keys: pd.Index
    _adjacency: Adjacency
    _view: View
    _locations: np.ndarray | None
    _extent: Extent | None
    _origin: Any
    _loops_dropped: int
    _parallel_merged: int
    _weights_summed: bool
    _are_edges_known: ClassVar[bool] = True

    @classmethod
    def from_networkx(
        cls,
        graph: nx.Graph,
        *,
        weight: str | None = None,
        location: Location | None = None,
        default_weight: float | None = None,
        aggregation: Aggregation | None = None,
    ) -> Graph:
        """`location` names a (latitude, longitude) node attribute, or two attributes."""
        from neo4j_sna.graph import converters

        view = View(None, weight, default_weight, aggregation)
        return build_graph(converters.from_networkx(graph, weight, location), view)

    @classmethod
    def from_pandas(
        cls,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        *,
        directed: bool = False,
        source: str = "source",
        target: str = "target",
        key: str = "id",
        weight: str | None = None,
        location: Location | None = None,
        default_weight: float | None = None,
        aggregation: Aggregation | None = None,
    ) -> Graph:
        """An edge a row. `nodes` adds isolated nodes and locations, with ids in column `key`."""
        from neo4j_sna.graph import converters

        view = View("natural" if directed else "undirected", weight, default_weight, aggregation)
        raw = converters.from_pandas(
            edges, nodes, source=source, target=target, key=key, weight=weight, location=location
        )
        return build_graph(raw, view)

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool | None = None, weight: bool | None = None
    ) -> Graph:
        """Nodes are row numbers. Directed unless symmetric; weighted only on `weight=True`."""
        from neo4j_sna.graph import converters

        raw = converters.from_scipy(matrix, directed, weight)
        return build_graph(raw, View(weight="weight" if weight else None))

    def to_networkx(self) -> nx.Graph:
        """A copy, with `weight` on edges and `latitude` and `longitude` on nodes that have them."""
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.keys.tolist())
        edges = self.to_frame()
        ends = edges["source"].tolist(), edges["target"].tolist()
        if self.weighted:
            graph.add_weighted_edges_from(zip(*ends, edges["weight"].tolist(), strict=True))
        else:
            graph.add_edges_from(zip(*ends, strict=True))
        if self._locations is not None:
            known = ~np.isnan(self._locations[:, 0])
            for name, column in zip(("latitude", "longitude"), self._locations.T, strict=True):
                values = zip(self.keys[known].tolist(), column[known].tolist(), strict=True)
                nx.set_node_attributes(graph, dict(values), name)
        return graph

    def to_frame(self) -> pd.DataFrame:
        """Each edge once: `source`, `target` and, if the graph is weighted, `weight`."""
        import pandas as pd

        sources, (_, targets, weights) = self._sources(), self._adjacency
        once = slice(None) if self.directed else sources < targets
        columns = {"source": self.keys[sources[once]], "target": self.keys[targets[once]]}
        return pd.DataFrame(columns if weights is None else {**columns, "weight": weights[once]})

    @property
    def node_count(self) -> int:
        return len(self.keys)

    @property
    def edge_count(self) -> int:
        return len(self._adjacency.indices) // (1 if self.directed else 2)

    @property
    def directed(self) -> bool:
        return self._view.orientation in ("natural", "reverse")

    @property
    def weighted(self) -> bool:
        return self._adjacency.weights is not None

    @property
    def centres(self) -> list[Any] | None:
        """The keys that a neighbourhood was read around; None for a whole graph."""
        return self.keys[self._extent.centres].tolist() if self._extent else None

    @property
    def hops(self) -> int | None:
        """How far a neighbourhood reaches; None for a whole graph."""
        return self._extent.hops if self._extent else None

    @property
    def summary(self) -> dict[str, Any]:
        """The graph's size, and what was settled in building it."""
        return {
            "node_count": self.node_count,
            "edge_count": self.edge_count,
            "orientation": self._view.orientation or "undirected",
            "weight": self._view.weight,
            "aggregation": self._view.aggregation,
            "loops_dropped": self._loops_dropped,
            "parallel_edges_merged": self._parallel_merged,
            "hops": self.hops,
        }

    def __repr__(self) -> str:
        kind = "weighted " * self.weighted + ("directed" if self.directed else "undirected")
        return f"<Graph: {self.node_count:,} nodes, {self.edge_count:,} {kind} edges>"

    def _sources(self) -> np.ndarray:
        """The row of each entry of the CSR arrays."""
        return np.repeat(
            np.arange(self.node_count, dtype=np.int32), np.diff(self._adjacency.indptr)
        )

    def _undirected(self) -> Graph:
        """The graph that orientation='undirected' would have given."""
        weights, weight = self._adjacency.weights, "weight" if self.weighted else None
        columns = {} if weights is None else {"weight": weights}
        raw = RawGraph(self.keys, self._sources(), self._adjacency.indices, columns)
        aggregation = "sum" if self._view.aggregation == "count" else self._view.aggregation
        adjacency = build_graph(raw, View("undirected", weight, None, aggregation))._adjacency
        return replace(
            self, _adjacency=adjacency, _view=replace(self._view, orientation="undirected")
        )


def build_graph(raw: RawGraph, view: View) -> Graph:
    """The one way to a Graph, for every reader."""
    view = settle(raw, view)
    adjacency = compress(raw, view)
    for array in (*adjacency, raw.locations):
        if array is not None:
            array.flags.writeable = False
    loops = int(np.count_nonzero(raw.sources == raw.targets))
    entries_per_edge = 1 if view.orientation in ("natural", "reverse") else 2
    merged = len(raw.sources) - loops - len(adjacency.indices) // entries_per_edge
    summed = raw.summed or (merged > 0 and view.aggregation in ("sum", "count"))
    return Graph(
        raw.keys, adjacency, view, raw.locations, raw.extent, raw.origin, loops, merged, summed
    )
