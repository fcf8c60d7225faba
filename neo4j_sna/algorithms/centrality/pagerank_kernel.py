"""PageRank by Gauss–Seidel sweeps, each O(m), in which new values are used at once.

An undirected graph's system is symmetric and definite, so over-relaxing it is safe, and quicker.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import lean_kernel
from neo4j_sna.runtime.notices import progress


def stationary(
    adjacency: Adjacency, directed: bool, damping: float, tolerance: float, max_iterations: int
) -> tuple[np.ndarray, int, bool]:
    """The scores, the number of sweeps, and whether they converged."""
    matrix = as_matrix(adjacency)
    count = matrix.shape[0]
    if not count:
        return np.zeros(0), 0, True
    strengths = matrix.sum(axis=1)
    dead_ends = np.flatnonzero(strengths == 0)
    shares = np.divide(damping, strengths, out=np.zeros(count), where=strengths > 0)
    entering = matrix.T.tocsr() if directed else matrix
    indptr, indices = entering.indptr.astype(np.uint64), entering.indices.astype(np.uint32)
    weights = np.empty(0) if adjacency.weights is None else entering.data.copy()
    relaxation = 1.0 if directed else 2 / (1 + np.sqrt(1 - damping**2))
    # Undirected, the dead ends are isolated and their share is known. Fixing it keeps the symmetry.
    jump = (1 - damping) / (count - damping * len(dead_ends))
    scores = np.full(count, 1 / count)
    sent, iteration, moved = scores * shares, 0, np.inf
    with progress("Ranking") as advance:
        while moved >= tolerance and iteration < max_iterations:
            if directed:
                scores /= scores.sum()
                sent = scores * shares
                jump = (1 - damping + damping * scores[dead_ends].sum()) / count
            moved = _sweep(indptr, indices, weights, shares, jump, relaxation, scores, sent)
            iteration += 1
            advance(1)
    scores = np.maximum(scores, 0)  # an early stop may catch an overshoot
    return scores / scores.sum(), iteration, moved < tolerance


@lean_kernel
def _sweep(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    shares: np.ndarray,
    jump: float,
    relaxation: float,
    scores: np.ndarray,
    sent: np.ndarray,
) -> float:
    """`sent` is what a node passes along each unit of weight. No `weights` means all ones."""
    moved = 0.0
    for node in range(len(scores)):
        score = jump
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
