"""The measures that people compare others with: degree, betweenness and PageRank."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from neo4j_sna.algorithms.catalogue import algorithm
from neo4j_sna.algorithms.convergence import MaxIterations, Tolerance, convergence
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Scores
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import Client, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import workers


@algorithm(example="--label Person --type KNOWS --key id", weights=True, direction=True)
def degree(graph: Graph) -> Scores:
    """Count each node's neighbours or, with a weight, add up its ties' strength.

    In a directed graph these are the edges that leave a node; `orientation="reverse"` gives those
    that enter it.

    >>> import networkx as nx
    >>> degree(Graph.from_networkx(nx.path_graph(3))).to_series().tolist()
    [1.0, 2.0, 1.0]
    """
    adjacency = structure(graph).adjacency
    totals = np.bincount(adjacency.sources(), adjacency.weights, graph.node_count)
    return Scores(graph.keys, totals.astype(np.float64))


@algorithm(
    example="--label Person --type KNOWS --key id --samples 1000", direction=True, bytes_per_edge=70
)
def betweenness(
    graph: Graph,
    *,
    normalized: Annotated[bool, Option("Divide by the number of pairs of other nodes.")] = False,
    samples: Annotated[
        int | None, Option("Estimate from this many random sources. By default, exact.", at_least=1)
    ] = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: Client = None,
) -> Scores:
    """Score each node by the shortest paths of the whole graph that pass through it.

    Each pair of other nodes adds the share of its shortest paths that use the node. Pairs are
    unordered unless the graph is directed. Weights are strengths, not distances, and are ignored.
    It costs O(m) for each source: all n, or `samples` of them, rescaled by n / samples so that the
    estimate is unbiased. The summary has `sources` and `exact`.

    >>> import networkx as nx
    >>> betweenness(Graph.from_networkx(nx.path_graph(4))).to_series().tolist()
    [0.0, 2.0, 2.0, 0.0]
    """
    from neo4j_sna.algorithms.centrality.brandes_kernel import dependencies

    if random_seed and samples is None:
        warn_of_unused("random_seed", "without samples")
    count = graph.node_count
    sources = np.arange(count)
    if samples is not None and samples < count:
        sources = np.sort(np.random.default_rng(random_seed).choice(count, samples, replace=False))
    scores = dependencies(structure(graph).adjacency, sources, workers(threads, client))
    scores *= count / max(len(sources), 1)
    if normalized:
        scores /= max((count - 1) * (count - 2), 1)
    elif not graph.directed:
        scores /= 2
    return Scores(
        graph.keys, scores, summary={"sources": len(sources), "exact": len(sources) == count}
    )


@algorithm(
    example="--label Person --type FOLLOWS --key id --orientation natural",
    weights=True,
    direction=True,
    direction_matters=True,
)
def pagerank(
    graph: Graph,
    *,
    damping: Annotated[
        float, Option("The chance of following an edge rather than jumping.", at_least=0, below=1)
    ] = 0.85,
    tolerance: Tolerance = 1e-10,
    max_iterations: MaxIterations = 1000,
) -> Scores:
    """Score each node by the time that a random walk spends there.

    The walk follows an edge, chosen by weight, with probability `damping`, and otherwise jumps to
    any node; from a dead end it always jumps. Rank flows along the edges, so along FOLLOWS use
    `orientation="natural"`. The scores sum to 1. An iteration costs O(m), and they stop when the
    scores move by less than `tolerance` in all. The summary has `iterations` and `converged`.

    >>> import networkx as nx
    >>> pagerank(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.257, 0.486, 0.257]
    """
    from neo4j_sna.algorithms.centrality.pagerank_kernel import stationary

    scores, iterations, converged = stationary(
        structure(graph).adjacency, graph.directed, damping, tolerance, max_iterations
    )
    return Scores(graph.keys, scores, summary=convergence("pagerank", iterations, converged))
