"""The k seeds of two baseline heuristics: highest degree, and degree discount.

Highest degree sorts the nodes, in O(n·log n). Degree discount (Chen, Wang and Yang) repeatedly
takes the node with the largest d − 2t − (d − t)·t·p, where d is its out-degree, t counts its edges
from seeds, and p is a constant probability. That costs O(n + k·d·log n). In both, the lower index
is chosen among equal scores.
"""

from __future__ import annotations

import heapq

import numpy as np

from neo4j_sna.algorithms.influence.model import CascadeNetwork, out_degrees
from neo4j_sna.runtime.jit import kernel


def highest_degree(network: CascadeNetwork, weights: np.ndarray | None, k: int) -> np.ndarray:
    """Return the indices of the k nodes of highest out-degree, weighted if `weights` is given."""
    return np.argsort(-out_degrees(network, weights), kind="stable")[:k]


def degree_discount(
    network: CascadeNetwork, weights: np.ndarray | None, k: int, p: float
) -> np.ndarray:
    """Return the indices of k seeds, in order of choice. An edge of weight w counts as w edges."""
    edge_weights = np.ones(len(network.indices)) if weights is None else weights.copy()
    degrees = out_degrees(network, weights)
    seeds = np.empty(k, np.int64)
    _select_seeds(network.indptr, network.indices, edge_weights, degrees, p, seeds)
    return seeds


@kernel
def _select_seeds(
    indptr: np.ndarray,
    indices: np.ndarray,
    edge_weights: np.ndarray,
    degrees: np.ndarray,
    p: float,
    seeds: np.ndarray,
) -> None:
    """Fill `seeds` by degree discount.

    `scores` holds each node's discounted degree, or NaN once it is a seed. `from_seeds` holds each
    node's t. The heap gets a new entry whenever a score changes, and keeps the outdated ones.
    """
    scores, from_seeds = degrees.copy(), np.zeros(len(degrees))
    # Scores are negated, because heapq keeps the smallest entry on top.
    heap = [(-scores[node], node) for node in range(len(degrees))]
    heapq.heapify(heap)
    seed_count = 0
    while seed_count < len(seeds):
        priority, node = heapq.heappop(heap)
        if -priority != scores[node]:  # The entry is outdated, or the node is already a seed.
            continue
        seeds[seed_count], scores[node] = node, np.nan
        seed_count += 1
        for edge in range(indptr[node], indptr[node + 1]):
            neighbour = int(np.int64(indices[edge]))
            if not np.isnan(scores[neighbour]):
                from_seeds[neighbour] += edge_weights[edge]
                d, t = degrees[neighbour], from_seeds[neighbour]
                scores[neighbour] = d - 2 * t - (d - t) * t * p
                heapq.heappush(heap, (-scores[neighbour], neighbour))
