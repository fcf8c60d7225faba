"""Standing by count: of a node's ties, or of the walks that lead to it."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.convergence import MaxIterations, Tolerance, convergence
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import locate
from neo4j_sna.results import Scores
from neo4j_sna.runtime.options import Option

Damping = Annotated[
    float, Option("The chance of following an edge rather than jumping.", at_least=0, below=1)
]
Sources = Annotated[
    Any,
    Option(
        "Jump only to these nodes. In Python or a job: a list of keys, or weights by key.",
        kind="weighted_nodes",
    ),
]

_FOLLOWS = "--label Person --type FOLLOWS --key id --orientation natural"


@algorithm(
    category=Category.CENTRAL,
    example="--label Person --type KNOWS --key id",
    weights=True,
    direction=True,
)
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
    category=Category.CENTRAL,
    example=_FOLLOWS,
    weights=True,
    direction=True,
    direction_matters=True,
)
def pagerank(
    graph: Graph,
    *,
    sources: Sources = None,
    damping: Damping = 0.85,
    tolerance: Tolerance = 1e-10,
    max_iterations: MaxIterations = 1000,
) -> Scores:
    """Score each node by the time that a random walk spends there.

    The walk follows an edge, chosen by weight, with probability `damping`, and otherwise jumps to
    any node; from a dead end it always jumps. With `sources` it jumps only to those, and so scores
    nearness to them: personalised PageRank. Rank flows along the edges, so along FOLLOWS use
    `orientation="natural"`. The scores sum to 1. An iteration costs O(m), and they stop when the
    scores move by less than `tolerance` in all. The summary has `iterations` and `converged`.

    >>> import networkx as nx
    >>> pagerank(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.257, 0.486, 0.257]
    """
    from neo4j_sna.algorithms.centrality.pagerank_kernel import stationary

    adjacency, homes = structure(graph).adjacency, _jump_chances(graph, sources)
    scores, sweeps, converged = stationary(
        adjacency, graph.directed, homes, damping, tolerance, max_iterations
    )
    return Scores(graph.keys, scores, summary=convergence("pagerank", sweeps, converged))


@algorithm(
    category=Category.CENTRAL,
    example=_FOLLOWS,
    weights=True,
    direction=True,
    direction_matters=True,
)
def article_rank(
    graph: Graph,
    *,
    damping: Damping = 0.85,
    tolerance: Tolerance = 1e-10,
    max_iterations: MaxIterations = 1000,
) -> Scores:
    """Score as PageRank does, but give less say to nodes with few edges.

    A node's score is 1 − damping, plus damping times what enters it. Each node sends along an edge
    its score over (its out-degree + the mean out-degree). With weights, an edge carries that times
    its weight, and the node's own out-degree is their sum; the mean still counts edges. This is
    Li and Willett's ArticleRank, as GDS has it, and is not rescaled. An iteration costs O(m), and
    they stop when a score moves by less than `tolerance` on average.

    >>> import networkx as nx
    >>> article_rank(Graph.from_networkx(nx.DiGraph([(0, 1)]))).to_series().round(3).tolist()
    [0.15, 0.235]
    """
    from neo4j_sna.algorithms.centrality.pagerank_kernel import article_scores

    adjacency = structure(graph).adjacency
    scores, sweeps, converged = article_scores(
        adjacency, graph.directed, damping, tolerance, max_iterations
    )
    return Scores(graph.keys, scores, summary=convergence("article_rank", sweeps, converged))


def _jump_chances(graph: Graph, sources: list[Any] | dict[Any, float] | None) -> np.ndarray:
    chances = np.full(graph.node_count, float(sources is None))
    if isinstance(sources, dict):
        weights = np.array([*sources.values()])
        np.add.at(chances, locate(graph.keys, [*sources]), weights / weights.max())
    elif sources is not None:
        chances[locate(graph.keys, sources)] = 1
    return chances / chances.sum()
