"""Degree centrality, PageRank and ArticleRank."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chosen_nodes import IgnoreUnknown, drop_unknown_sources, require_one_of
from neo4j_sna.algorithms.convergence import MaxIterations, Tolerance, report_convergence
from neo4j_sna.algorithms.node_columns import (
    refuse_mask,
    selection_option,
    warn_of_selected_strangers,
    weigh_nodes,
)
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import locate
from neo4j_sna.results import Scores
from neo4j_sna.runtime.options import Option

Damping = Annotated[
    float,
    Option("The probability that the walk follows an edge rather than jumps.", at_least=0, below=1),
]
Sources = Annotated[
    Any,
    Option(
        "Make the walk jump only to these nodes. In Python or a job, give a list of keys or a "
        "mapping from keys to weights.",
        kind="weighted_nodes",
    ),
]

SourcesFrom = Annotated[
    Any,
    selection_option(
        "Make the walk jump only to the nodes for which this column is true, or in proportion to "
        "its numbers."
    ),
]

_DIRECTED_EXAMPLE = "--label Person --type FOLLOWS --key id --orientation natural"


@algorithm(
    category=Category.CENTRALITY,
    example="--label Person --type KNOWS --key id",
    weights=True,
    direction=True,
)
def degree(graph: Graph) -> Scores:
    """Count each node's neighbours, or sum the weights of its edges.

    In a directed graph this is the out-degree. Read the graph with `orientation="reverse"` to get
    the in-degree.

    >>> import networkx as nx
    >>> degree(Graph.from_networkx(nx.path_graph(3))).to_series().tolist()
    [1.0, 2.0, 1.0]
    """
    adjacency = structure(graph).adjacency
    degrees = np.bincount(adjacency.sources(), adjacency.weights, graph.node_count)
    return Scores(graph.keys, degrees.astype(np.float64))


@algorithm(
    category=Category.CENTRALITY,
    example=_DIRECTED_EXAMPLE,
    weights=True,
    direction=True,
    direction_matters=True,
    check=require_one_of("sources", optional=True),
)
def pagerank(
    graph: Graph,
    *,
    sources: Sources = None,
    sources_from: SourcesFrom = None,
    ignore_unknown: IgnoreUnknown = False,
    scale: Annotated[
        Literal["probability", "gds"],
        Option("Choose the scores' scale. They sum to 1, or match Graph Data Science."),
    ] = "probability",
    damping: Damping = 0.85,
    tolerance: Tolerance = 1e-10,
    max_iterations: MaxIterations = 1000,
) -> Scores:
    """Score each node by the time that a random walk spends there.

    With probability `damping`, the walk follows an edge, chosen in proportion to its weight.
    Otherwise it jumps to a random node, as it always does from a node with no outgoing edge. With
    `sources` or `sources_from` it jumps only to those nodes, so the scores measure proximity to
    them: this is personalised PageRank. The scores sum to 1.

    With `scale="gds"`, they are the converged scores of Graph Data Science: each node, or each
    source, starts with 1 − `damping`, and a node with no outgoing edge passes nothing on. That
    multiplies all the scores by one factor, so the ranking is the same.

    Rank flows in the direction of the edges, so use `orientation="natural"` for a relationship
    such as FOLLOWS.

    An iteration costs O(m). The iterations stop when the total change in the scores is less than
    `tolerance`. The summary has `iterations` and `converged`.

    >>> import networkx as nx
    >>> pagerank(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.257, 0.486, 0.257]
    """
    from neo4j_sna.algorithms.centrality.pagerank_kernel import solve_pagerank

    adjacency = structure(graph).adjacency
    summary: dict[str, Any] = {}
    if ignore_unknown and sources is not None:
        sources, summary = drop_unknown_sources(graph, sources)
    jump_weights = _build_jump_weights(graph, sources, sources_from)
    personalisation = jump_weights / jump_weights.sum()
    shares = personalisation[personalisation > 0]
    if sources_from is not None and shares.min() < shares.max():
        summary["weighted_sources"] = len(shares)
    scores, iterations, converged = solve_pagerank(
        adjacency, graph.directed, personalisation, damping, tolerance, max_iterations
    )
    if scale == "gds":
        out_weights = np.bincount(adjacency.sources(), adjacency.weights, graph.node_count)
        leaked = damping * scores[out_weights == 0].sum()
        scores *= jump_weights.sum() * (1 - damping) / (1 - damping + leaked)
    summary |= report_convergence("pagerank", iterations, converged)
    return Scores(graph.keys, scores, summary=summary)


@algorithm(
    category=Category.CENTRALITY,
    example=_DIRECTED_EXAMPLE,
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
    """Score as PageRank does, but give less influence to nodes with few edges.

    A node's score is 1 − damping, plus damping times the total that it receives. Along each
    outgoing edge, a node sends its score divided by (its out-degree + the mean out-degree). In a
    weighted graph, that amount is multiplied by the edge's weight, and the node's out-degree is the
    sum of its weights; the mean out-degree still counts edges. This is Li and Willett's
    ArticleRank as GDS defines it. The scores are not rescaled.

    An iteration costs O(m). The iterations stop when the mean change in a score is less than
    `tolerance`. The summary has `iterations` and `converged`.

    >>> import networkx as nx
    >>> article_rank(Graph.from_networkx(nx.DiGraph([(0, 1)]))).to_series().round(3).tolist()
    [0.15, 0.235]
    """
    from neo4j_sna.algorithms.centrality.pagerank_kernel import solve_article_rank

    adjacency = structure(graph).adjacency
    scores, iterations, converged = solve_article_rank(
        adjacency, graph.directed, damping, tolerance, max_iterations
    )
    return Scores(
        graph.keys, scores, summary=report_convergence("article_rank", iterations, converged)
    )


def _build_jump_weights(
    graph: Graph, sources: list[Any] | dict[Any, float] | None, sources_from: Any
) -> np.ndarray:
    """Return each node's weight as the end of a jump, relative to the largest that was given."""
    jump_weights = np.zeros(graph.node_count)
    if sources_from is not None:
        warn_of_selected_strangers(graph, "sources_from", sources_from)
        jump_weights = weigh_nodes(graph, "sources_from", sources_from)
        jump_weights /= jump_weights.max()
    elif sources is None:
        jump_weights[:] = 1
    elif isinstance(sources, dict):
        weights = np.array(list(sources.values()))
        # Scaling by the largest weight keeps the sum from overflowing.
        np.add.at(jump_weights, locate(graph.keys, list(sources)), weights / weights.max())
    else:
        refuse_mask(graph, "sources", sources)
        jump_weights[locate(graph.keys, sources)] = 1
    return jump_weights
