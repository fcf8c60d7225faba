"""Betweenness, closeness and harmonic centrality.

Each measures a path by its hops or by its edge lengths, and is either exact or estimated from a
sample of source nodes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.centrality.paths.lengths import convert_weights_to_lengths
from neo4j_sna.graph import Graph
from neo4j_sna.results import Scores
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import DaskClient, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import Workers, resolve_workers

if TYPE_CHECKING:
    from neo4j_sna.algorithms.centrality.paths.distances import DistanceSums

Samples = Annotated[
    int | None,
    Option(
        "Estimate the scores from this many random source nodes. By default they are exact.",
        at_least=1,
    ),
]
Distance = Annotated[
    Literal["weight", "inverse"] | None,
    Option(
        "Take an edge's length to be its weight, or 1 / weight if weights are strengths. "
        "By default every edge has length 1."
    ),
]

_EXAMPLE = "--label Person --type KNOWS --key id"


@algorithm(
    category=Category.BROKERAGE,
    role=Role.BROKERAGE,
    example=f"{_EXAMPLE} --samples 1000",
    weights="distance",
    direction=True,
    bytes_per_edge=100,
)
def betweenness(
    graph: Graph,
    *,
    normalized: Annotated[
        bool, Option("Divide each score by the number of pairs of other nodes.")
    ] = False,
    samples: Samples = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Score each node by the shortest paths of the whole graph that pass through it.

    Each pair of other nodes contributes the fraction of its shortest paths that pass through the
    node. Pairs are unordered unless the graph is directed. A path's length is its number of hops
    unless you give `distance`. In that case, two paths are equally short if their lengths agree to
    a relative tolerance of 1e-10.

    The cost is O(m) for each source node, or O(m log n) with `distance`. By default all n nodes
    are sources. With `samples`, the scores are multiplied by n / samples, so that the estimate is
    unbiased. A normalised estimate can therefore exceed 1. The summary has `sources` and `exact`.

    >>> import networkx as nx
    >>> betweenness(Graph.from_networkx(nx.path_graph(4))).to_series().tolist()
    [0.0, 2.0, 2.0, 0.0]
    """
    from neo4j_sna.algorithms.centrality.paths.brandes import sum_dependencies
    from neo4j_sna.algorithms.centrality.paths.folding import sum_dependencies_with_folding

    _warn_if_seed_is_unused(random_seed, samples)
    node_count = graph.node_count
    sources = _choose_sources(node_count, samples, random_seed)
    adjacency = convert_weights_to_lengths(graph, distance)
    workers = resolve_workers(threads, client)
    if len(sources) < node_count or graph.directed or distance:
        scores = sum_dependencies(adjacency, sources, workers)
    else:
        scores = sum_dependencies_with_folding(adjacency, workers)
    scores *= node_count / max(len(sources), 1)
    # The sums count ordered pairs, so in an undirected graph they count each pair twice.
    if normalized:
        scores /= max((node_count - 1) * (node_count - 2), 1)
    elif not graph.directed:
        scores /= 2
    return Scores(graph.keys, scores, summary=_summarise_sampling(graph, len(sources)))


@algorithm(
    category=Category.CENTRALITY,
    example=_EXAMPLE,
    weights="distance",
    direction=True,
    bytes_per_edge=180,
)
def closeness(
    graph: Graph,
    *,
    wasserman_faust: Annotated[
        bool, Option("Multiply a node's score by the fraction of the other nodes that reach it.")
    ] = True,
    samples: Samples = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Score each node by how few steps the others need to reach it.

    If r other nodes can reach a node, its score is r divided by the sum of their distances to it,
    times Wasserman and Faust's factor r / (n − 1). The score is 0 if no other node can reach it.
    Without that factor, as in GDS, the nodes of tiny components rank first. In a directed graph
    the paths lead to the node; use `orientation="reverse"` for the paths that leave it.

    The cost is at worst O(m) for each source node when paths count hops, and 256 sources are
    searched at once. `samples` applies to each component separately, so that small components stay
    exact. The summary has `sources` and `exact`.

    >>> import networkx as nx
    >>> closeness(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.667, 1.0, 0.667]
    """
    sums = _sum_distances(graph, distance, samples, random_seed, resolve_workers(threads, client))
    scores = np.divide(sums.count, sums.total, out=np.zeros(graph.node_count), where=sums.count > 0)
    if wasserman_faust:
        scores *= sums.count / max(graph.node_count - 1, 1)
    return Scores(graph.keys, scores, summary=_summarise_sampling(graph, sums.sources))


@algorithm(
    category=Category.CENTRALITY,
    example=_EXAMPLE,
    weights="distance",
    direction=True,
    bytes_per_edge=180,
)
def harmonic(
    graph: Graph,
    *,
    normalized: Annotated[bool, Option("Divide each score by the number of other nodes.")] = False,
    samples: Samples = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Score each node by how near the others are, even in a disconnected graph.

    A node's score is the sum of 1 / distance over the other nodes that can reach it. Direction,
    cost, `samples` and the summary are the same as for `closeness`.

    >>> import networkx as nx
    >>> harmonic(Graph.from_networkx(nx.path_graph(3))).to_series().tolist()
    [1.5, 2.0, 1.5]
    """
    sums = _sum_distances(graph, distance, samples, random_seed, resolve_workers(threads, client))
    divisor = max(graph.node_count - 1, 1) if normalized else 1
    scores = sums.reciprocal_total / divisor
    return Scores(graph.keys, scores, summary=_summarise_sampling(graph, sums.sources))


def _choose_sources(node_count: int, samples: int | None, random_seed: int) -> np.ndarray:
    """Return every node, or a uniform random sample of the nodes, in ascending order."""
    if samples is None or samples >= node_count:
        return np.arange(node_count)
    return np.sort(np.random.default_rng(random_seed).choice(node_count, samples, replace=False))


def _sum_distances(
    graph: Graph, distance: str | None, samples: int | None, random_seed: int, workers: Workers
) -> DistanceSums:
    """Check the options that closeness and harmonic centrality share, and run their search."""
    from neo4j_sna.algorithms.centrality.paths.distances import compute_distance_sums

    _warn_if_seed_is_unused(random_seed, samples)
    adjacency = convert_weights_to_lengths(graph, distance)
    return compute_distance_sums(adjacency, graph.directed, samples, random_seed, workers)


def _warn_if_seed_is_unused(random_seed: int, samples: int | None) -> None:
    if random_seed and samples is None:
        warn_of_unused("random_seed", "without samples")


def _summarise_sampling(graph: Graph, source_count: int) -> dict[str, Any]:
    return {"sources": source_count, "exact": source_count == graph.node_count}
