"""General Degree Discount (Nguyen and Yoo): k seeds, chosen greedily, of equals the lower index.

A node's worth is its degree, times the chance that no seed activates it, times the activations
it can still expect. Worth only falls as seeds are added, so a heap of old values serves: the top
is valued again, and chosen if it has not changed. That costs O(n + m), then O(d + log n) a look.
"""

from __future__ import annotations

import heapq

import numpy as np

from neo4j_sna.algorithms.influence.model import Network, out_degrees
from neo4j_sna.runtime.jit import kernel


def general_degree_discount(network: Network, weights: np.ndarray | None, k: int) -> np.ndarray:
    """The seeds' positions, in order of choice. With `weights`, a degree is their sum."""
    degrees = out_degrees(network, weights)
    seeds, is_seed = np.empty(k, np.int64), np.zeros(len(degrees), dtype=bool)
    _choose(network, degrees, np.ones(len(degrees)), is_seed, seeds)
    return seeds


@kernel
def _choose(
    network: Network,
    degrees: np.ndarray,
    unreached: np.ndarray,
    is_seed: np.ndarray,
    seeds: np.ndarray,
) -> None:
    indptr, indices, probabilities = network
    # Worths are negated, since heapq keeps the least on top. A sorted list is already a heap.
    heap = [(-np.inf, node) for node in range(len(degrees))]
    chosen = 0
    while chosen < len(seeds):
        remembered, node = heapq.heappop(heap)
        expected = 0.0
        for edge in range(indptr[node], indptr[node + 1]):
            if not is_seed[indices[edge]]:
                expected += probabilities[edge]
        current = -degrees[node] * unreached[node] * expected
        if current > remembered:
            heapq.heappush(heap, (current, node))
            continue
        seeds[chosen], is_seed[node] = node, True
        chosen += 1
        for edge in range(indptr[node], indptr[node + 1]):
            unreached[indices[edge]] *= 1 - probabilities[edge]
