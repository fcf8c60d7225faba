"""Ego and expanded ego betweenness, which measure brokerage from a node's neighbourhood alone."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.chosen_nodes import locate_centres
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.raw import Extent
from neo4j_sna.results import Scores
from neo4j_sna.runtime.options import Keys, Option, Threads

Normalized = Annotated[
    bool, Option("Divide a node's score by the number of pairs of other nodes in its network.")
]
ScoredNodes = Annotated[Keys | None, Option("Score only these nodes.", kind="nodes")]

_EXAMPLE = "--label Person --type KNOWS --key id --write brokerage"


@algorithm(category=Category.BROKERAGE, role=Role.BROKERAGE, example=_EXAMPLE, hops=1)
def ego_betweenness(
    graph: Graph,
    *,
    normalized: Normalized = False,
    nodes: ScoredNodes = None,
    threads: Threads = None,
) -> Scores:
    """Score how much each node stands between its own neighbours.

    The score is the node's betweenness, over unordered pairs, in its ego network: the node, its
    neighbours and the edges among them. `normalized` divides by (n − 1)(n − 2)/2, where n is the
    number of nodes in that network.

    Direction and weights are ignored. If the graph was read as a neighbourhood, only its centres
    are scored. The time for one node is at worst its degree times the number of edges in its
    network, and memory use is linear.

    >>> import networkx as nx
    >>> ego_betweenness(Graph.from_networkx(nx.path_graph(5))).to_series().tolist()
    [0.0, 1.0, 1.0, 1.0, 0.0]
    """
    return _compute_scores(graph, nodes, hops=1, normalized=normalized, threads=threads)


@algorithm(category=Category.BROKERAGE, role=Role.BROKERAGE, example=_EXAMPLE, hops=2)
def expanded_ego_betweenness(
    graph: Graph,
    *,
    normalized: Normalized = False,
    nodes: ScoredNodes = None,
    threads: Threads = None,
) -> Scores:
    """Find brokers: score how much each node stands between those within two hops of it.

    The score is the node's betweenness, over unordered pairs, in its expanded ego network: every
    edge that touches the node or one of its neighbours. `normalized` divides by (n − 1)(n − 2)/2,
    where n is the number of nodes in that network. The raw score agrees better with the ranking
    by exact betweenness.

    Direction and weights are ignored. If the graph was read as a neighbourhood, only its centres
    are scored. The time for one node is at worst the number of nodes times the number of edges in
    its network, and memory use is linear.

    >>> import networkx as nx
    >>> expanded_ego_betweenness(Graph.from_networkx(nx.path_graph(5))).to_series().tolist()
    [0.0, 2.0, 4.0, 2.0, 0.0]
    """
    return _compute_scores(graph, nodes, hops=2, normalized=normalized, threads=threads)


def _compute_scores(
    graph: Graph, nodes: Keys | None, *, hops: int, normalized: bool, threads: int | None
) -> Scores:
    """Return ego betweenness if `hops` is 1, or expanded ego betweenness if it is 2."""
    from neo4j_sna.algorithms.centrality.ego.chunks import score_centres

    _require_complete_networks(structure(graph).extent, hops)
    centres = locate_centres(graph, nodes)
    scores, network_sizes = score_centres(
        structure(graph).adjacency, centres, expanded=hops == 2, threads=threads
    )
    if normalized:
        scores /= np.maximum((network_sizes - 1.0) * (network_sizes - 2.0) / 2, 1)
    return Scores(graph.keys[centres], scores)


def _require_complete_networks(extent: Extent | None, hops: int) -> None:
    """Raise DataError if the graph is a neighbourhood that lacks part of its centres' networks."""
    if extent is None or extent.contains_ego_network(hops):
        return
    if hops == 2:
        raise DataError(
            "expanded_ego_betweenness needs 2 hops around each centre, but this neighbourhood "
            "has 1. Read it with hops=2, or use ego_betweenness."
        )
    raise DataError(
        "ego_betweenness needs the edges among a centre's neighbours, which this neighbourhood "
        "left out. Read it with outer_edges=True."
    )
