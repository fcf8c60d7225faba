"""The immutable Graph that every algorithm takes, and its construction from a list of events."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.adjacency import Adjacency, merge_events, resolve_view, warn_of_zero_weights
from neo4j_sna.graph.events import EventLog, form_edges, require_times
from neo4j_sna.graph.keys import as_key_list, locate
from neo4j_sna.graph.locations import Location
from neo4j_sna.graph.origin import Origin
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.shaping.pruning import meets_min_weight, prune, restrict
from neo4j_sna.graph.times.options import Bound
from neo4j_sna.graph.view import Aggregation, View
from neo4j_sna.results import rename_clashing_columns
from neo4j_sna.runtime.options import Keys, NameList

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
    _log: EventLog | None = None
    _pairs_merged_by_default: int | None = None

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
        properties: NameList = None,
        min_weight: float | None = None,
        time: str | None = None,
        since: Bound = None,
        until: Bound = None,
        time_format: str | None = None,
        time_zone: str | None = None,
    ) -> Graph:
        """Build a graph from a DataFrame that has a row for each edge, or for each event in a log.

        Self-loops are dropped, and the rows between two nodes are merged into one edge.

        Args:
            edges: The edge table.
            nodes: A table with a row for each node, which adds isolated nodes and columns.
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
            properties: The columns of `nodes` to keep. Options such as `groups` can name them.
            min_weight: Drop the edges that weigh less than this, once the rows are merged.
            time: The column of `edges` that says when each event happened.
            since: Keep the events at or after this time, such as "2001-10".
            until: Keep the events before this time.
            time_format: The strptime format of times that are text but not ISO, or for numbers
                "years", "seconds", "milliseconds" or "ticks".
            time_zone: The zone of dates, and of times without an offset. By default it is UTC.

        >>> import pandas as pd
        >>> edges = pd.DataFrame({"source": ["Ada", "Bo"], "target": ["Bo", "Cy"]})
        >>> Graph.from_pandas(edges, directed=True)
        <Graph: 3 nodes, 2 directed edges>
        """
        from neo4j_sna.graph import converters

        view = View("natural" if directed else "undirected", weight, default_weight, aggregation)
        window = {"time": time, "since": since, "until": until}
        parsing = {"time_format": time_format, "time_zone": time_zone}
        shape = Shape.from_options(
            {**vars(view), **window, **parsing, "properties": properties, "min_weight": min_weight}
        )
        events = converters.from_pandas(edges, nodes, weight, location, source, target, key, shape)
        return build_graphs(form_edges(events, shape), [view], shape)[0]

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

        self._require_edges()
        indptr, indices, weights = self._adjacency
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
        raw = to_raw_graph(self)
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
            _log=self._log and self._log.with_pruning(shape, self._view),
        )

    def window(self, since: Bound = None, until: Bound = None) -> Graph:
        """Return the graph of the events in a period, with the same nodes.

        The graph must have been read with `time`. The events are merged into edges again, and any
        `min_weight` applies to the new edges. A period with no events raises DataError.

        Args:
            since: Keep the events at or after this time: "2001", "2001-10", an ISO date or time,
                a date or datetime, or "90d" for 90 days ago. By default there is no limit.
            until: Keep the events before this time. "2002" means the start of 2002.

        >>> import pandas as pd
        >>> log = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": ["2001-03", "2001-11"]})
        >>> Graph.from_pandas(log, time="at").window("2001-10", "2002-01")
        <Graph: 3 nodes, 1 undirected edges>
        """
        self._require_edges()
        log = require_times(self._log, "A window").between(since, until)
        raw = rebuild_rows(self, log)
        if self._extent and not self._extent.outer_edges:
            raw = raw.select_rows(self._adjacency.has_rows(raw, self._view))
        if log.shape.min_weight is not None:
            raw = raw.select_rows(meets_min_weight(raw, self._view, log.shape.min_weight))
        return build_resolved_graph(raw, self._view)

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
        """Return the graph's size, the options that built it, and the edges dropped or merged.

        A graph that was read with `time` also reports its events, their period and their reading.
        """
        summary = {
            "node_count": self.node_count,
            "edge_count": self.edge_count,
            "orientation": self._view.orientation or "undirected",
            "weight": self._view.weight,
            "aggregation": self._view.aggregation,
            "loops_dropped": self._loops_dropped,
            "parallel_edges_merged": self._parallel_merged,
            "hops": self.hops,
        }
        if self._pairs_merged_by_default is not None:
            summary["pairs_merged_by_default"] = self._pairs_merged_by_default
        if self._log:
            summary |= self._log.summary(self.keys, self.directed)
        return summary

    def _require_edges(self) -> None:
        """Do nothing. StreamedGraph overrides this to refuse any use of its edges."""

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        if self.weighted:
            kind = f"weighted {kind}"
        return f"<Graph: {self.node_count:,} nodes, {self.edge_count:,} {kind} edges>"


def build_graph(raw: RawGraph, view: View) -> Graph:
    """Build a Graph from a list of events. Every reader creates its graphs this way."""
    return build_resolved_graph(raw, resolve_view(raw, view))


def build_resolved_graph(raw: RawGraph, view: View) -> Graph:
    """Build a Graph in a view whose defaults `resolve_view` has filled in."""
    adjacency, loop_count, merged_count, is_summed = merge_events(raw, view)
    if raw.has_signed_weights and adjacency.weights is not None and (adjacency.weights < 0).any():
        raise DataError(
            f"Weight {view.weight!r} is negative on some edges that min_weight keeps, because it "
            "looks at another weight or aggregation. Use the same for both, or correct the weight."
        )
    if raw.locations is not None:
        raw.locations.flags.writeable = False
    needs_log = raw.log and (raw.log.events.times or view.is_directed)
    return Graph(
        raw.keys,
        adjacency.frozen(),
        view,
        _locations=raw.locations,
        _extent=raw.extent,
        _origin=raw.origin,
        _loops_dropped=loop_count,
        _parallel_merged=merged_count,
        _weights_summed=is_summed,
        _properties=raw.properties,
        _log=raw.log if needs_log else None,
    )


def build_graphs(raw: RawGraph, views: list[View], shape: Shape) -> list[Graph]:
    """Prune a raw graph once, and return a Graph for each view. Equal views share one Graph."""
    # A neighbourhood may have been reached along events that the window has since dropped.
    if shape.needs_pruning or (shape.timing and raw.extent):
        raw = prune(raw, shape)
    by_view = {view: build_graph(raw, view) for view in dict.fromkeys(views)}
    if shape.min_weight is None:
        for graph in by_view.values():
            warn_of_zero_weights(graph._adjacency, graph._view)
    return [by_view[view] for view in views]


def to_raw_graph(graph: Graph) -> RawGraph:
    """Return an edge list with a row for each CSR entry, and any weights in the column "weight"."""
    graph._require_edges()
    adjacency = graph._adjacency
    weights = {} if adjacency.weights is None else {"weight": adjacency.weights}
    return _with_nodes_of(
        graph, RawGraph(graph.keys, adjacency.sources(), adjacency.indices, weights)
    )


def rebuild_rows(graph: Graph, log: EventLog) -> RawGraph:
    """Return the rows that a log's events form among the graph's nodes."""
    raw = replace(log.edges(), locations=None, properties=None, extent=None, origin=None)
    if len(raw.keys) > graph.node_count:
        is_kept = np.asarray(raw.keys.isin(graph.keys))
        raw = restrict(raw, is_kept, is_kept[raw.sources] & is_kept[raw.targets])
    return _with_nodes_of(graph, replace(raw, log=log))


def _with_nodes_of(graph: Graph, raw: RawGraph) -> RawGraph:
    return replace(
        raw,
        keys=graph.keys,
        locations=graph._locations,
        extent=graph._extent,
        origin=graph._origin,
        properties=graph._properties,
    )


def _node_mask(keys: pd.Index, nodes: Keys) -> np.ndarray:
    """Return a boolean mask over `keys` that selects the keys in `nodes`."""
    if getattr(nodes, "ndim", 1) > 1 or getattr(nodes, "dtype", None) == np.dtype(bool):
        raise OptionError(
            "nodes takes keys, not a table or a mask. For a table's keys, give its .index."
        )
    return np.isin(np.arange(len(keys)), locate(keys, as_key_list(nodes)))
