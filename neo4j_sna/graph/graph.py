"""The immutable Graph that every algorithm takes, and the package's access to its internals."""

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
    """An immutable graph in memory, which every algorithm takes as its first argument.

    The nodes are sorted by key, and the edges are stored as read-only compressed sparse row (CSR)
    arrays, with no self-loops or parallel edges. Get a graph from `Database.project`,
    `Database.neighbourhood`, `read_graph` or one of the `from_` methods.

    Attributes:
        keys: The key of each node, as a sorted pandas Index.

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
        """Build a graph from a NetworkX graph.

        The result is directed if `graph` is. Self-loops are dropped and parallel edges are merged.

        Args:
            graph: A NetworkX Graph, DiGraph, MultiGraph or MultiDiGraph. Its nodes become the keys.
            weight: The edge attribute that holds the weight. By default the graph is unweighted.
            location: A node attribute that holds (latitude, longitude) pairs, or the names of a
                latitude attribute and a longitude attribute.
            default_weight: The weight of an edge that has none. By default that is an error.
            aggregation: How parallel edges merge: "sum", "min", "max", "count" or "single". With a
                weight, the default is "sum".

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.karate_club_graph(), weight="weight")
        <Graph: 34 nodes, 78 weighted undirected edges>
        """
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
        """Build a graph from a DataFrame that has a row for each edge.

        Self-loops are dropped and parallel edges are merged.

        Args:
            edges: The edge table.
            nodes: A table with a row for each node, which adds isolated nodes and locations.
            directed: Whether each edge runs from its source to its target, and not both ways.
            source: The column of `edges` that holds the key of the source node.
            target: The column of `edges` that holds the key of the target node.
            key: The column of `nodes` that holds the key.
            weight: The column of `edges` that holds the weight. By default the graph is unweighted.
            location: A column of `nodes` that holds (latitude, longitude) pairs, or the names of a
                latitude column and a longitude column.
            default_weight: The weight of an edge that has none. By default that is an error.
            aggregation: How parallel edges merge: "sum", "min", "max", "count" or "single". With a
                weight, the default is "sum".

        >>> import pandas as pd
        >>> edges = pd.DataFrame({"source": ["Ada", "Bo"], "target": ["Bo", "Cy"]})
        >>> Graph.from_pandas(edges, directed=True)
        <Graph: 3 nodes, 2 directed edges>
        """
        from neo4j_sna.graph import converters

        view = View("natural" if directed else "undirected", weight, default_weight, aggregation)
        raw = converters.from_pandas(edges, nodes, weight, location, source, target, key)
        return build_graph(raw, view)

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool | None = None, weight: bool | None = None
    ) -> Graph:
        """Build a graph from an adjacency matrix.

        The keys are the row numbers. Each non-zero entry off the diagonal is an edge from its row
        to its column.

        Args:
            matrix: A square matrix, as a SciPy sparse array or a NumPy array.
            directed: Whether the graph is directed. By default it is, unless the matrix is
                symmetric.
            weight: Whether the entries are edge weights. By default they are not, and any entry
                other than 0 or 1 causes a warning.

        >>> from scipy import sparse
        >>> Graph.from_scipy(sparse.csr_array([[0, 1, 1], [1, 0, 0], [1, 0, 0]]))
        <Graph: 3 nodes, 2 undirected edges>
        """
        from neo4j_sna.graph import converters

        raw = converters.from_scipy(matrix, directed, weight)
        return build_graph(raw, View(weight="weight" if weight else None))

    def to_networkx(self) -> nx.Graph:
        """Return a copy of the graph as a NetworkX Graph or DiGraph.

        The edges of a weighted graph have the attribute `weight`. Nodes have their properties as
        attributes, and `latitude` and `longitude` if their location is known.

        >>> import networkx as nx
        >>> list(Graph.from_networkx(nx.path_graph(3)).to_networkx().edges)
        [(0, 1), (1, 2)]
        """
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.keys.tolist())
        edges = self.to_frame()
        sources, targets = edges["source"].tolist(), edges["target"].tolist()
        if self.weighted:
            weights = edges["weight"].tolist()
            graph.add_weighted_edges_from(zip(sources, targets, weights, strict=True))
        else:
            graph.add_edges_from(zip(sources, targets, strict=True))
        if self._locations is not None:
            is_located = ~np.isnan(self._locations[:, 0])
            located_keys = self.keys[is_located].tolist()
            for name, column in zip(("latitude", "longitude"), self._locations.T, strict=True):
                values = dict(zip(located_keys, column[is_located].tolist(), strict=True))
                nx.set_node_attributes(graph, values, name)
        for name, column in self.nodes.items():
            present = column.dropna()
            values = dict(zip(present.index, present.tolist(), strict=True))
            nx.set_node_attributes(graph, values, name)
        return graph

    def to_frame(self) -> pd.DataFrame:
        """Return the edges as a DataFrame, with one row for each.

        The columns are `source`, `target` and, if the graph is weighted, `weight`. An undirected
        edge appears once, with the earlier key as its source.

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.path_graph(3)).to_frame()
           source  target
        0       0       1
        1       1       2
        """
        import pandas as pd

        sources, targets = self._adjacency.sources(), self._adjacency.indices
        entries = slice(None) if self.directed else sources < targets
        columns = {"source": self.keys[sources[entries]], "target": self.keys[targets[entries]]}
        if self._adjacency.weights is not None:
            columns["weight"] = self._adjacency.weights[entries]
        return pd.DataFrame(columns)

    def to_scipy(self) -> sparse.csr_array:
        """Return a copy of the adjacency matrix, as a SciPy sparse array.

        The rows and columns are in the order of `keys`. An entry is the weight of the edge from
        its row to its column, or 1 if the graph is unweighted.

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.DiGraph([("a", "b")])).to_scipy().toarray().tolist()
        [[0.0, 1.0], [0.0, 0.0]]
        """
        from scipy import sparse

        indptr, indices, weights = structure(self).adjacency
        data = np.ones(len(indices)) if weights is None else weights
        shape = (self.node_count, self.node_count)
        return sparse.csr_array((data, indices, indptr), shape, copy=True)

    def table(self, results: Mapping[str, ByKey]) -> pd.DataFrame:
        """Combine the node properties and several results in one DataFrame, indexed by key.

        The graph's `properties` come first, and then a column for each result. A property whose
        name is taken by a result gets a numeric suffix, as in `rank_2`.

        Args:
            results: The results by column name. Each is an algorithm's result, or a dict or a
                Series of values by key.

        >>> import networkx as nx
        >>> path = nx.path_graph("abc")
        >>> Graph.from_networkx(path).table({"degree": dict(path.degree)}).to_dict()
        {'degree': {'a': 1, 'b': 2, 'c': 1}}
        """
        from neo4j_sna.graph.values import align_result, as_results

        node_results = as_results(self.keys, results)
        frame = rename_clashing_columns(self.nodes, set(node_results))
        for name, result in node_results.items():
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
        """Return the subgraph on some nodes, pruned in the same way as by `Database.project`.

        Edges below `min_weight` are dropped first, then isolated nodes, and then all but the
        largest component. Results computed on a subgraph can be written to the database.

        Args:
            nodes: The keys of the nodes to keep. By default all are kept.
            min_weight: Drop the edges that weigh less than this.
            isolated: Whether to keep the nodes that have no edges.
            largest_component: Whether to keep only the largest connected component.

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.path_graph(5)).subgraph([0, 1, 3], isolated=False)
        <Graph: 2 nodes, 1 undirected edges>
        """
        raw = replace(
            _to_raw_graph(self),
            locations=self._locations,
            extent=self._extent,
            origin=self._origin,
            properties=self._properties,
        )
        node_mask = None if nodes is None else _node_mask(self.keys, nodes)
        # An undirected edge is already two rows of `raw`, so the rows are taken as directed.
        stored_view = View("natural", "weight" if self.weighted else None)
        shape = Shape.from_options(
            {"min_weight": min_weight, "isolated": isolated, "largest_component": largest_component}
        )
        pruned = prune(raw, replace(shape, view=stored_view), node_mask)
        return replace(
            build_graph(pruned, stored_view),
            _view=self._view,
            _loops_dropped=self._loops_dropped,
            _parallel_merged=self._parallel_merged,
            _weights_summed=self._weights_summed,
        )

    @property
    def nodes(self) -> pd.DataFrame:
        """Return a DataFrame, indexed by key, of the node `properties` that were requested."""
        import pandas as pd

        if self._properties is None:
            return pd.DataFrame(index=self.keys.copy())
        return self._properties.set_axis(self.keys.copy()).copy()

    @property
    def node_count(self) -> int:
        """Return the number of nodes."""
        return len(self.keys)

    @property
    def edge_count(self) -> int:
        """Return the number of edges, counting an undirected edge once."""
        return len(self._adjacency.indices) // (1 if self.directed else 2)

    @property
    def directed(self) -> bool:
        """Return whether the edges have a direction."""
        return self._view.is_directed

    @property
    def weighted(self) -> bool:
        """Return whether the edges have weights."""
        return self._adjacency.weights is not None

    @property
    def centres(self) -> list[Any] | None:
        """Return the keys of a neighbourhood's centre nodes, or None for a whole graph."""
        return self.keys[self._extent.centres].tolist() if self._extent else None

    @property
    def hops(self) -> int | None:
        """Return the radius of a neighbourhood in hops, or None for a whole graph."""
        return self._extent.hops if self._extent else None

    @property
    def summary(self) -> dict[str, Any]:
        """Return the graph's size, the options that built it, and the edges dropped or merged."""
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
        kind = "directed" if self.directed else "undirected"
        if self.weighted:
            kind = f"weighted {kind}"
        return f"<Graph: {self.node_count:,} nodes, {self.edge_count:,} {kind} edges>"


def build_graph(raw: RawGraph, view: View) -> Graph:
    """Build a Graph from a raw edge list. Every reader creates its graphs through this function."""
    view = resolve_view(raw, view)
    adjacency = build_adjacency(raw, view).frozen()
    if raw.locations is not None:
        raw.locations.flags.writeable = False
    loop_count = int(np.count_nonzero(raw.sources == raw.targets))
    entries_per_edge = 1 if view.is_directed else 2
    merged_count = len(raw.sources) - loop_count - len(adjacency.indices) // entries_per_edge
    return Graph(
        raw.keys,
        adjacency,
        view,
        _locations=raw.locations,
        _extent=raw.extent,
        _origin=raw.origin,
        _loops_dropped=loop_count,
        _parallel_merged=merged_count,
        _weights_summed=raw.summed or (merged_count > 0 and view.aggregation in ("sum", "count")),
        _properties=raw.properties,
    )


def build_graphs(raw: RawGraph, views: list[View], shape: Shape) -> list[Graph]:
    """Prune a raw graph once, and return a Graph for each view. Equal views share one Graph."""
    if shape.needs_pruning:
        raw = prune(raw, shape)
    by_view = {view: build_graph(raw, view) for view in dict.fromkeys(views)}
    return [by_view[view] for view in views]


def node_set(graph: Graph | NodeSet) -> NodeSet:
    """Return the nodes of a graph, without its edges."""
    if isinstance(graph, NodeSet):
        return graph
    return NodeSet(graph.keys, graph._origin, graph.hops)


class Structure(NamedTuple):
    """The internals of a Graph that other subpackages may read.

    Attributes:
        adjacency: The edges, as CSR arrays.
        locations: A (latitude, longitude) row for each node, with NaN where it is unknown.
        extent: What a neighbourhood covers, or None for a whole graph.
        weights_summed: Whether some weights are sums over parallel edges.
        properties: The node properties, with a row for each key.
        orientation_chosen: Whether the user or the source specified the orientation.
    """

    adjacency: Adjacency
    locations: np.ndarray | None
    extent: Extent | None
    weights_summed: bool
    properties: pd.DataFrame | None
    orientation_chosen: bool


def structure(graph: Graph) -> Structure:
    """Return the internals of a graph. Raise OptionError for a streamed one, which has no edges."""
    graph._require_edges()
    return Structure(
        adjacency=graph._adjacency,
        locations=graph._locations,
        extent=graph._extent,
        weights_summed=graph._weights_summed,
        properties=graph._properties,
        orientation_chosen=graph._view.orientation is not None,
    )


def checked_graph(function_name: str, graph: object) -> Graph:
    """Return `graph` if it is a Graph, and otherwise raise an OptionError naming the function."""
    if not isinstance(graph, Graph):
        raise OptionError(
            f"{function_name} takes a neo4j_sna.Graph, not a {type(graph).__module__}."
            f"{type(graph).__name__}. Make one with db.project() or Graph.from_networkx()."
        )
    return graph


def out_degrees(graph: Graph) -> np.ndarray:
    """Return the out-degree of each node, which in an undirected graph is its degree."""
    return np.diff(structure(graph).adjacency.indptr)


def stored_weight_sums(graph: Graph, nodes: np.ndarray, unit: float, power: int) -> np.ndarray:
    """Return Σ (weight / unit)^power over all the stored edges of some nodes of a neighbourhood.

    This includes edges that leave the neighbourhood, so it queries the graph's origin.
    """
    assert graph._origin is not None
    return graph._origin.weight_sums(nodes, graph._view, unit, power)


def origin_of(graph: object) -> Origin | None:
    """Return where the nodes of a Graph or a NodeSet are stored, or None for anything else."""
    if isinstance(graph, Graph | NodeSet):
        return node_set(graph).origin
    return None


def unweighted(graph: Graph) -> Graph:
    """Return the same graph without its edge weights."""
    view = View(graph._view.orientation, aggregation="single")
    return replace(graph, _adjacency=structure(graph).adjacency._replace(weights=None), _view=view)


def undirected(graph: Graph) -> Graph:
    """Return the graph that reading with orientation='undirected' would have given."""
    raw = _to_raw_graph(graph)
    view = replace(graph._view, orientation="undirected")
    # The weights are already counts, so opposite edges merge by adding them.
    aggregation = "sum" if view.aggregation == "count" else view.aggregation
    weight = "weight" if graph.weighted else None
    merged = build_graph(raw, View("undirected", weight, aggregation=aggregation))
    return replace(graph, _adjacency=merged._adjacency, _view=view)


def _to_raw_graph(graph: Graph) -> RawGraph:
    """Return an edge list with a row for each CSR entry, and any weights in the column "weight"."""
    adjacency = structure(graph).adjacency
    weights = {} if adjacency.weights is None else {"weight": adjacency.weights}
    return RawGraph(graph.keys, adjacency.sources(), adjacency.indices, weights)


def _node_mask(keys: pd.Index, nodes: Keys) -> np.ndarray:
    """Return a boolean mask over `keys` that selects the keys in `nodes`."""
    if getattr(nodes, "ndim", 1) > 1 or getattr(nodes, "dtype", None) == np.dtype(bool):
        raise OptionError(
            "nodes takes keys, not a table or a mask. For a table's keys, give its .index."
        )
    return np.isin(np.arange(len(keys)), locate(keys, as_key_list(nodes)))
