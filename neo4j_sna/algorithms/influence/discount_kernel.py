"""The k seeds of General Degree Discount (Nguyen and Yoo), chosen by lazy greedy selection.

A node's score is its degree, times the probability that no seed activates it directly, times the
expected number of non-seeds that it activates. Among equal scores, the lower index is chosen.

Scores only fall as seeds are added, so a heap of outdated scores is enough: the top node is scored
again, and chosen if its score has not changed. The first scoring costs O(n + m), and each later one
costs O(d + log n) for a node of degree d.
"""

from __future__ import annotations

import heapq

import numpy as np

from neo4j_sna.algorithms.influence.model import CascadeNetwork, out_degrees
from neo4j_sna.runtime.jit import kernel


def general_degree_discount(
    network: CascadeNetwork, weights: np.ndarray | None, k: int
) -> np.ndarray:
    """Return the indices of k seeds, in order of choice. With `weights`, degrees are weighted."""
    degrees = out_degrees(network, weights)
    seeds, is_seed = np.empty(k, np.int64), np.zeros(len(degrees), dtype=bool)
    _select_seeds(network, degrees, np.ones(len(degrees)), is_seed, seeds)
    return seeds


@kernel
def _select_seeds(
    network: CascadeNetwork,
    degrees: np.ndarray,
    inactive_probabilities: np.ndarray,
    is_seed: np.ndarray,
    seeds: np.ndarray,
) -> None:
    """Fill `seeds`, and flag them in `is_seed`, which starts as all false.

    `inactive_probabilities` starts as ones. It holds the probability, for each node, that no seed
    chosen so far activates it directly.
    """
    indptr, indices, probabilities = network
    # A priority is a negated score, because heapq keeps the smallest entry on top. A sorted list
    # is already a heap, and an infinite score makes sure that every node is scored once.
    heap = [(-np.inf, node) for node in range(len(degrees))]
    seed_count = 0
    while seed_count < len(seeds):
        old_priority, node = heapq.heappop(heap)
        expected_activations = 0.0
        for edge in range(indptr[node], indptr[node + 1]):
            if not is_seed[indices[edge]]:
                expected_activations += probabilities[edge]
        priority = -degrees[node] * inactive_probabilities[node] * expected_activations
        if priority > old_priority:
            heapq.heappush(heap, (priority, node))
            continue
        seeds[seed_count], is_seed[node] = node, True
        seed_count += 1
        for edge in range(indptr[node], indptr[node + 1]):
            inactive_probabilities[indices[edge]] *= 1 - probabilities[edge]
