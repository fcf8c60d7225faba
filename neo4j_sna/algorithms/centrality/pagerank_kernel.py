"""PageRank and ArticleRank by Gauss–Seidel sweeps, each O(m), which use new values at once.

An undirected graph's system is symmetric and definite, so over-relaxing it is safe, and quicker.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import no_alloc_kernel
from neo4j_sna.runtime.notices import progress


def stationary(
    adjacency: Adjacency,
    directed: bool,
    homes: np.ndarray,
    damping: float,
    tolerance: float,
    max_iterations: int,
) -> tuple[np.ndarray, int, bool]:
    """The scores, the number of sweeps, and whether they converged. A jump lands by `homes`."""
    if not len(homes):
        return np.zeros(0), 0, True
    sweep, strengths = _sweeper(adjacency, directed, damping)
    dead_ends = np.flatnonzero(strengths == 0)
    shares = np.divide(damping, strengths, out=np.zeros(len(homes)), where=strengths > 0)
    # Undirected, the dead ends are isolated and their share is known. Fixing it keeps the symmetry.
    jump = (1 - damping) / (1 - damping * homes[dead_ends].sum())
    scores = homes.copy()  # so a node that no source reaches stays at exactly 0
    sent, iteration, moved = scores * shares, 0, np.inf
    with progress("Ranking") as advance:
        while moved >= tolerance and iteration < max_iterations:
            if directed:
                scores /= scores.sum()
                sent = scores * shares
                jump = 1 - damping + damping * scores[dead_ends].sum()
            moved = sweep(shares, jump, homes, scores, sent)
            iteration += 1
            advance(1)
    scores = np.maximum(scores, 0)  # an early stop may catch an overshoot
    return scores / scores.sum(), iteration, moved < tolerance


def article_scores(
    adjacency: Adjacency, directed: bool, damping: float, tolerance: float, max_iterations: int
) -> tuple[np.ndarray, int, bool]:
    """As `stationary` returns them."""
    sweep, strengths = _sweeper(adjacency, directed, damping)
    count, everyone = len(strengths), np.ones(len(strengths))
    scores = everyone * (1 - damping)
    if not len(adjacency.indices):
        return scores, 0, True
    shares = damping / (strengths + len(adjacency.indices) / count)
    sent, iteration, moved = scores * shares, 0, np.inf
    with progress("Ranking") as advance:
        while moved >= tolerance and iteration < max_iterations:
            moved = sweep(shares, 1 - damping, everyone, scores, sent) / count
            iteration += 1
            advance(1)
    return scores, iteration, moved < tolerance


def _sweeper(
    adjacency: Adjacency, directed: bool, damping: float
) -> tuple[Callable[..., float], np.ndarray]:
    """The sweep over this graph, and the weight that leaves each node."""
    matrix = as_matrix(adjacency)
    entering = matrix.T.tocsr() if directed else matrix
    indptr, indices = entering.indptr.astype(np.uint64), entering.indices.astype(np.uint32)
    weights = np.empty(0) if adjacency.weights is None else entering.data.copy()
    relaxation = 1.0 if directed else 2 / (1 + np.sqrt(1 - damping**2))
    return partial(_sweep, indptr, indices, weights, relaxation), matrix.sum(axis=1)


@no_alloc_kernel
def _sweep(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    relaxation: float,
    shares: np.ndarray,
    jump: float,
    homes: np.ndarray,
    scores: np.ndarray,
    sent: np.ndarray,
) -> float:
    """`sent` is what a node passes along each unit of weight. No `weights` means all ones."""
    moved = 0.0
    for node in range(len(scores)):
        score = jump * homes[node]
        if len(weights):
            for edge in range(indptr[node], indptr[node + 1]):
                score += weights[edge] * sent[indices[edge]]
        else:
            for edge in range(indptr[node], indptr[node + 1]):
                score += sent[indices[edge]]
        moved += abs(score - scores[node])
        score += (relaxation - 1) * (score - scores[node])
        scores[node], sent[node] = score, score * shares[node]
    return moved
