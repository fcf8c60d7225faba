"""The access that the rest of the package has to the internals of a Graph."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.adjacency import Adjacency, merge_events
from neo4j_sna.graph.graph import Graph, rebuild_rows, to_raw_graph
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.origin import Origin
from neo4j_sna.graph.raw import Extent
from neo4j_sna.graph.times.window import Window
from neo4j_sna.graph.view import View

if TYPE_CHECKING:
    import pandas as pd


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
        weight_name: The property or column that the weights were read from, if any.
    """

    adjacency: Adjacency
    locations: np.ndarray | None
    extent: Extent | None
    weights_summed: bool
    properties: pd.DataFrame | None
    orientation_chosen: bool
    weight_name: str | None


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
        weight_name=None if graph._view.aggregation == "count" else graph._view.weight,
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


def stored_types(graph: Graph, hops: list[tuple[int, int]]) -> dict[tuple[int, int], list[str]]:
    """Return the relationship types behind some edges, or nothing if the origin cannot say."""
    if graph._origin is None or not hops:
        return {}
    window = graph._log.window if graph._log else Window()
    return graph._origin.relationship_types(hops, graph._view, window)


def origin_of(graph: object) -> Origin | None:
    """Return where the nodes of a Graph or a NodeSet are stored, or None for anything else."""
    if isinstance(graph, Graph | NodeSet):
        return node_set(graph).origin
    return None


def unweighted(graph: Graph) -> Graph:
    """Return the same graph without its edge weights."""
    view = View(graph._view.orientation, aggregation="single")
    return replace(graph, _adjacency=structure(graph).adjacency._replace(weights=None), _view=view)


def with_entries(graph: Graph, mask: np.ndarray) -> Graph:
    """Return the graph with only some entries of its adjacency. Undirected edges need both."""
    return replace(graph, _adjacency=structure(graph).adjacency.select_entries(mask).frozen())


def with_other_edges(graph: Graph, adjacency: Adjacency) -> Graph:
    """Return the graph's nodes with edges that are unrelated to its own, or to its events."""
    return replace(graph, _adjacency=adjacency.frozen(), _log=None)


def undirected(graph: Graph) -> Graph:
    """Return the graph that reading with orientation='undirected' would have given."""
    view = replace(graph._view, orientation="undirected")
    if graph._log and graph._log.events.event_ids is not None:
        # Two opposite edges may come from one event, which only the pattern's matches show.
        raw = rebuild_rows(graph, graph._log)
        raw = raw.select_rows(graph._adjacency.has_rows(raw, graph._view))
        merged = merge_events(raw, view)
    else:
        # The weights are already counts, so opposite edges merge by adding them.
        aggregation = "sum" if view.aggregation == "count" else view.aggregation
        weight = "weight" if graph.weighted else None
        merged = merge_events(to_raw_graph(graph), View("undirected", weight, None, aggregation))
    return replace(graph, _adjacency=merged.adjacency.frozen(), _view=view)


def with_pairs_merged_by_default(graph: Graph, pair_count: int | None) -> Graph:
    """Return the graph with a count, for its summary, of the pairs that `cypher`'s max merged."""
    return replace(graph, _pairs_merged_by_default=pair_count)


def in_plain_view(graph: Graph, *, weighted: bool) -> Graph:
    """Return the graph without direction and, unless `weighted`, without weights."""
    if graph.weighted and not weighted:
        graph = unweighted(graph)
    return undirected(graph) if graph.directed else graph
