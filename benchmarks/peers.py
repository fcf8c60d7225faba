"""A public graph converted to the types that other libraries take."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import igraph
import networkit
import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph


class PeerGraphs(NamedTuple):
    """The same graph for each library."""

    ours: sna.Graph
    igraph: igraph.Graph
    networkit: networkit.Graph


@cache
def read_peer_graphs(name: str) -> PeerGraphs:
    """Read a public graph, and convert it for igraph and NetworKit."""
    graph = read_public_graph(name)
    endpoints = edge_endpoints(graph)
    for_networkit = networkit.Graph(graph.node_count)
    for_networkit.addEdges(endpoints)
    for_igraph = igraph.Graph(graph.node_count, np.column_stack(endpoints).tolist())
    return PeerGraphs(graph, for_igraph, for_networkit)


def edge_endpoints(graph: sna.Graph) -> tuple[np.ndarray, ...]:
    """Return the node indices of the edges' sources, and those of their targets."""
    edges = graph.to_frame()
    return tuple(
        graph.keys.get_indexer(edges[end]).astype(np.uint64) for end in ("source", "target")
    )


def run_networkit(algorithm: Any) -> Any:
    """Run a NetworKit algorithm and return it, since the object holds the result."""
    algorithm.run()
    return algorithm


def networkit_betweenness(graph: networkit.Graph) -> np.ndarray:
    """Return NetworKit's betweenness, halved because it counts each pair in both orders."""
    return np.array(run_networkit(networkit.centrality.Betweenness(graph)).scores()) / 2
