"""PageRank (Brin and Page) and ArticleRank (Li and Willett): a score for each node.

Both are linear systems, solved here by Gauss–Seidel sweeps. A sweep costs O(m), and differs from a
step of power iteration in that it uses each new score at once. The system of an undirected graph
is symmetric and positive definite, so successive over-relaxation is safe, and converges sooner.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import no_alloc_kernel
from neo4j_sna.runtime.notices import progress

_TINY_WEIGHT = 1e-100  # The reciprocals of far smaller weights overflow.


def solve_pagerank(
    adjacency: Adjacency,
    directed: bool,
    personalisation: np.ndarray,
    damping: float,
    tolerance: float,
    max_iterations: int,
) -> tuple[np.ndarray, int, bool]:
    """Return the PageRank scores, the number of sweeps, and whether the sweeps converged.

    `personalisation` holds the probability that a jump lands on each node.
    """
    node_count = len(personalisation)
    if not node_count:
        return np.zeros(0), 0, True
    adjacency = _without_tiny_weights(adjacency)
    sweep, out_weights = _prepare_sweep(adjacency, directed, damping)
    dangling = np.flatnonzero(out_weights == 0)
    flow_rates = np.divide(damping, out_weights, out=np.zeros(node_count), where=out_weights > 0)
    # In an undirected graph the dangling nodes are isolated, so their total score is known in
    # advance. Keeping the jump probability constant keeps the system symmetric.
    jump_probability = (1 - damping) / (1 - damping * personalisation[dangling].sum())
    # With this start, a node that no source reaches stays at exactly 0.
    scores = personalisation.copy()
    outflow = scores * flow_rates
    iterations, change = 0, np.inf
    with progress("Ranking") as advance:
        while change >= tolerance and iterations < max_iterations:
            if directed:
                scores /= scores.sum()
                outflow = scores * flow_rates
                jump_probability = 1 - damping + damping * scores[dangling].sum()
            change = sweep(flow_rates, jump_probability, personalisation, scores, outflow)
            iterations += 1
            advance(1)
    # Over-relaxation can overshoot below 0, which matters if the sweeps stop early.
    scores = np.maximum(scores, 0)
    return scores / scores.sum(), iterations, change < tolerance


def solve_article_rank(
    adjacency: Adjacency, directed: bool, damping: float, tolerance: float, max_iterations: int
) -> tuple[np.ndarray, int, bool]:
    """Return the ArticleRank scores, the number of sweeps, and whether the sweeps converged."""
    sweep, out_weights = _prepare_sweep(adjacency, directed, damping)
    node_count = len(out_weights)
    ones = np.ones(node_count)
    scores = ones * (1 - damping)
    if not len(adjacency.indices):
        return scores, 0, True
    mean_degree = len(adjacency.indices) / node_count
    flow_rates = damping / (out_weights + mean_degree)
    outflow = scores * flow_rates
    iterations, change = 0, np.inf
    with progress("Ranking") as advance:
        while change >= tolerance and iterations < max_iterations:
            change = sweep(flow_rates, 1 - damping, ones, scores, outflow) / node_count
            iterations += 1
            advance(1)
    return scores, iterations, change < tolerance


def _without_tiny_weights(adjacency: Adjacency) -> Adjacency:
    """Scale the weights up if all are tiny. PageRank depends only on their proportions."""
    if adjacency.weights is None or adjacency.weights.max(initial=0) > _TINY_WEIGHT:
        return adjacency
    return adjacency._replace(weights=rescale_weights(adjacency.weights))


def _prepare_sweep(
    adjacency: Adjacency, directed: bool, damping: float
) -> tuple[Callable[..., float], np.ndarray]:
    """Return `_sweep` bound to this graph, and the total weight of each node's outgoing edges."""
    matrix = as_matrix(adjacency)
    incoming = matrix.T.tocsr() if directed else matrix
    indptr, indices = incoming.indptr.astype(np.uint64), incoming.indices.astype(np.uint32)
    weights = np.empty(0) if adjacency.weights is None else incoming.data.copy()
    relaxation = 1.0 if directed else 2 / (1 + np.sqrt(1 - damping**2))
    return partial(_sweep, indptr, indices, weights, relaxation), matrix.sum(axis=1)


@no_alloc_kernel
def _sweep(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    relaxation: float,
    flow_rates: np.ndarray,
    jump_probability: float,
    personalisation: np.ndarray,
    scores: np.ndarray,
    outflow: np.ndarray,
) -> float:
    """Update `scores` and `outflow` in place, and return the total change before relaxation.

    Args:
        indptr, indices: The incoming edges of each node, in CSR form.
        weights: The weights of those edges, or an empty array if every weight is 1.
        relaxation: The over-relaxation factor, which is 1 for plain Gauss–Seidel.
        flow_rates: The fraction of each node's score that it sends per unit of edge weight.
        jump_probability: The factor of `personalisation` in each node's new score.
        personalisation: Each node's share of the jumps.
        scores: Each node's current score.
        outflow: `scores * flow_rates`, which is what a node sends per unit of edge weight.
    """
    change = 0.0
    for node in range(len(scores)):
        score = jump_probability * personalisation[node]
        if len(weights):
            for edge in range(indptr[node], indptr[node + 1]):
                score += weights[edge] * outflow[indices[edge]]
        else:
            for edge in range(indptr[node], indptr[node + 1]):
                score += outflow[indices[edge]]
        change += abs(score - scores[node])
        score += (relaxation - 1) * (score - scores[node])
        scores[node], outflow[node] = score, score * flow_rates[node]
    return change
