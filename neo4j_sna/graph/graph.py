"""The immutable graph that every algorithm takes, and what other packages may know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.adjacency import Adjacency, build_adjacency, resolve_view
from neo4j_sna.graph.keys import as_key_list, locate
from neo4j_sna.graph.locations import Location
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.origin import Origin
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.shaping.pruning import prune
from neo4j_sna.graph.view import Aggregation, View
from neo4j_sna.results import rename_clashing_columns
from neo4j_sna.runtime.options import Keys

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from scipy import sparse

    from neo4j_sna.graph.values import ByKey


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
    _locations: np.ndarray | None = None
    _extent: Extent | None = None
    _origin: Origin | None = None
    _loops_dropped: int | None = None
    _parallel_merged: int | None = None
    _weights_summed: bool = False
    _properties: pd.DataFrame | None = None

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
        raw = converters.from_pandas(edges, nodes, weight, location, source, target, key)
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
        """A copy. Edges have their `weight`; nodes their properties, `latitude` and `longitude`."""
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
        for name, column in self.nodes.items():
            held = column.dropna()
            nx.set_node_attributes(graph, dict(zip(held.index, held.tolist(), strict=True)), name)
        return graph

    def to_frame(self) -> pd.DataFrame:
        """Each edge once: `source`, `target` and, if the graph is weighted, `weight`."""
        import pandas as pd

        sources, (_, targets, weights) = self._adjacency.sources(), self._adjacency
        once = slice(None) if self.directed else sources < targets
        columns = {"source": self.keys[sources[once]], "target": self.keys[targets[once]]}
        return pd.DataFrame(columns if weights is None else {**columns, "weight": weights[once]})

    def to_scipy(self) -> sparse.csr_array:
        """A copy of the adjacency matrix, with rows and columns in the order of `keys`.

        An entry is the weight of the edge from its row to its column, or 1 if there are no weights.
        """
        from scipy import sparse

        indptr, indices, weights = structure(self).adjacency
        data = np.ones(len(indices)) if weights is None else weights
        return sparse.csr_array((data, indices, indptr), (self.node_count,) * 2, copy=True)

    def table(self, results: Mapping[str, ByKey]) -> pd.DataFrame:
        """A row for each node, by key: its `properties`, then each result under its name.

        A dict or a Series by key serves as a result too.

        >>> import networkx as nx
        >>> path = nx.path_graph("abc")
        >>> Graph.from_networkx(path).table({"contact_counts": dict(path.degree)}).to_dict()
        {'contacts': {'a': 1, 'b': 2, 'c': 1}}
        """
        from neo4j_sna.graph.values import align_result, as_results

        frame = rename_clashing_columns(self.nodes, set(checked := as_results(self.keys, results)))
        for name, result in checked.items():
            frame[name] = align_result(self.keys, result).array
        return frame

    def subgraph(
        self,
        nodes: Keys | None = None,
        *,
        min_weight: float | None = None,
        isolated: bool = True,
        largest_component: bool = False,
    ) -> Graph:
        """The part among the keys `nodes`, cut as `project` cuts a graph. Results can be written.

        Edges lighter than `min_weight` go first, then nodes with no edge if `isolated` is false,
        and then on request all but the largest component.

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.path_graph(5)).subgraph([0, 1, 3], isolated=False)
        <Graph: 2 nodes, 1 undirected edges>
        """
        arcs = structure(self).adjacency
        cuts = {
            "min_weight": min_weight,
            "isolated": isolated,
            "largest_component": largest_component,
        }
        columns = {} if arcs.weights is None else {"weight": arcs.weights}
        # Each entry is a row of its own, so an undirected edge stays as two.
        as_stored = View("natural", next(iter(columns), None))
        among = None
        if nodes is not None:
            if getattr(nodes, "ndim", 1) > 1 or getattr(nodes, "dtype", None) == np.dtype(bool):
                raise OptionError(
                    "nodes takes keys, not a table or a mask. For a table's keys, give its .index."
                )
            among = np.isin(np.arange(self.node_count), locate(self.keys, as_key_list(nodes)))
        raw = RawGraph(self.keys, arcs.sources(), arcs.indices, columns, self._locations)
        raw = replace(raw, extent=self._extent, origin=self._origin, properties=self._properties)
        part = build_graph(prune(raw, replace(Shape.among(cuts), view=as_stored), among), as_stored)
        kept = ("_view", "_loops_dropped", "_parallel_merged", "_weights_summed")
        return replace(part, **{name: getattr(self, name) for name in kept})

    @property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, by key, with the `properties` that were asked for."""
        import pandas as pd

        if self._properties is None:
            return pd.DataFrame(index=self.keys.copy())
        return self._properties.set_axis(self.keys.copy()).copy()

    @property
    def node_count(self) -> int:
        return len(self.keys)

    @property
    def edge_count(self) -> int:
        return len(self._adjacency.indices) // (1 if self.directed else 2)

    @property
    def directed(self) -> bool:
        return self._view.is_directed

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

    def _require_edges(self) -> None:
        """Do nothing. StreamedGraph overrides this to refuse any use of its edges."""

    def __repr__(self) -> str:
        kind = "weighted " * self.weighted + ("directed" if self.directed else "undirected")
        return f"<Graph: {self.node_count:,} nodes, {self.edge_count:,} {kind} edges>"


def build_graph(raw: RawGraph, view: View) -> Graph:
    """The one way to a Graph, for every reader."""
    view = resolve_view(raw, view)
    adjacency = build_adjacency(raw, view).frozen()
    if raw.locations is not None:
        raw.locations.flags.writeable = False
    loops = int(np.count_nonzero(raw.sources == raw.targets))
    entries_per_edge = 1 if view.is_directed else 2
    merged = len(raw.sources) - loops - len(adjacency.indices) // entries_per_edge
    summed = raw.summed or (merged > 0 and view.aggregation in ("sum", "count"))
    facts = raw.locations, raw.extent, raw.origin, loops, merged, summed, raw.properties
    return Graph(raw.keys, adjacency, view, *facts)


def build_graphs(raw: RawGraph, views: list[View], shape: Shape) -> list[Graph]:
    raw = prune(raw, shape) if shape.cuts else raw
    by_view = {view: build_graph(raw, view) for view in dict.fromkeys(views)}
    return [by_view[view] for view in views]


def node_set(graph: Graph | NodeSet) -> NodeSet:
    """Return the nodes of a graph, without its edges."""
    if isinstance(graph, NodeSet):
        return graph
    return NodeSet(graph.keys, graph._origin, graph.hops)


class Structure(NamedTuple):
    adjacency: Adjacency
    locations: np.ndarray | None  # (latitude, longitude) rows, NaN where unknown
    extent: Extent | None  # None for a whole graph
    weights_summed: bool  # some weights are sums over parallel edges
    properties: pd.DataFrame | None
    orientation_chosen: bool  # by the user or the source, and not by default


def structure(graph: Graph) -> Structure:
    graph._require_edges()
    chosen = graph._view.orientation is not None
    return Structure(
        graph._adjacency,
        graph._locations,
        graph._extent,
        graph._weights_summed,
        graph._properties,
        chosen,
    )


def checked_graph(taker: str, graph: object) -> Graph:
    if not isinstance(graph, Graph):
        raise OptionError(
            f"{taker} takes a neo4j_sna.Graph, not a {type(graph).__module__}."
            f"{type(graph).__name__}. Make one with db.project() or Graph.from_networkx()."
        )
    return graph


def contact_counts(graph: Graph) -> np.ndarray:
    """How many edges leave each node, which in an undirected graph is its number of contacts."""
    return np.diff(structure(graph).adjacency.indptr)


def full_graph_totals(graph: Graph, nodes: np.ndarray, unit: float, power: int) -> np.ndarray:
    """Of a neighbourhood's nodes, as its origin knows them."""
    assert graph._origin is not None
    return graph._origin.totals(nodes, graph._view, unit, power)


def origin_of(graph: object) -> Origin | None:
    """Return where the nodes of a Graph or a NodeSet are stored, or None for anything else."""
    if isinstance(graph, Graph | NodeSet):
        return node_set(graph).origin
    return None


def unweighted(graph: Graph) -> Graph:
    view = View(graph._view.orientation, aggregation="single")
    return replace(graph, _adjacency=structure(graph).adjacency._replace(weights=None), _view=view)


def undirected(graph: Graph) -> Graph:
    """The graph that orientation='undirected' would have given."""
    arcs, view = structure(graph).adjacency, replace(graph._view, orientation="undirected")
    columns = {} if arcs.weights is None else {"weight": arcs.weights}
    raw = RawGraph(graph.keys, arcs.sources(), arcs.indices, columns)
    aggregation = "sum" if view.aggregation == "count" else view.aggregation
    merged = build_graph(raw, View("undirected", next(iter(columns), None), None, aggregation))
    return replace(graph, _adjacency=merged._adjacency, _view=view)
