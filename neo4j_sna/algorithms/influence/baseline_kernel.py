"""The seeds that General Degree Discount is compared with: by degree, and by degree discount.

Degree discount (Chen, Wang and Yang) takes the largest d − 2t − (d − t)·t·p, where t counts a
node's edges from seeds, in O(n + k·d·log n). The lower index wins a draw.
"""

from __future__ import annotations

import heapq

import numpy as np

from neo4j_sna.algorithms.influence.model import Network, out_degrees
from neo4j_sna.runtime.jit import kernel


def highest_degree(network: Network, weights: np.ndarray | None, k: int) -> np.ndarray:
    return np.argsort(-out_degrees(network, weights), kind="stable")[:k]


def degree_discount(network: Network, weights: np.ndarray | None, k: int, p: float) -> np.ndarray:
    """With `weights`, an edge counts as that many."""
    counts = np.ones(len(network.indices)) if weights is None else weights.copy()
    seeds = np.empty(k, np.int64)
    _choose(network.indptr, network.indices, counts, out_degrees(network, weights), p, seeds)
    return seeds


@kernel
def _choose(
    indptr: np.ndarray,
    indices: np.ndarray,
    counts: np.ndarray,
    degrees: np.ndarray,
    p: float,
    seeds: np.ndarray,
) -> None:
    worths, from_seeds = degrees.copy(), np.zeros(len(degrees))
    heap = [(-worths[node], node) for node in range(len(degrees))]
    heapq.heapify(heap)
    chosen = 0
    while chosen < len(seeds):
        remembered, node = heapq.heappop(heap)
        if -remembered != worths[node]:  # outdated, or a seed
            continue
        seeds[chosen], worths[node] = node, np.nan
        chosen += 1
        for edge in range(indptr[node], indptr[node + 1]):
            other = int(np.int64(indices[edge]))
            if not np.isnan(worths[other]):
                from_seeds[other] += counts[edge]
                d, t = degrees[other], from_seeds[other]
                worths[other] = d - 2 * t - (d - t) * t * p
                heapq.heappush(heap, (-worths[other], other))
