"""Rejoin the fragments into which a search cuts one large group that has no inner structure.

Even a random graph can be cut so that more than half of its edges stay inside the parts. Modularity
rewards such a cut if the group holds much of the graph, and the cut is different in every period.
With mean degree d, the best bisection of a random graph has an assortativity of about 1.53 / √d
(Dembo, Montanari and Sen, 2017). Two communities that are no more distinct than that are joined.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from neo4j_sna.algorithms.weights import scaled_edge_weights
from neo4j_sna.graph.adjacency import Adjacency

CHANCE_FACTOR = 1.65  # It is a little above 1.53, since a cut into three parts is more distinct.
MAX_ASSORTATIVITY = 0.5  # In a very sparse graph, chance would otherwise explain any two groups.


def join_fragments(graph: Adjacency, labels: np.ndarray) -> np.ndarray:
    """Return the communities of an undirected graph, from 0 up, with any fragments joined."""
    weights = scaled_edge_weights(graph)
    count = int(labels.max()) + 1
    ends = labels[graph.sources()], labels[graph.indices]
    totals = sparse.csr_array((weights, ends), (count, count))
    squares = sparse.csr_array((weights**2, ends), (count, count))
    sizes: np.ndarray = np.bincount(labels)
    while True:
        count, joined = connected_components(
            _find_chance_cuts(totals, squares, sizes), directed=False
        )
        if count == len(sizes):
            return labels
        members = sparse.csr_array((np.ones(len(joined)), (np.arange(len(joined)), joined)))
        totals, squares = members.T @ totals @ members, members.T @ squares @ members
        labels, sizes = joined[labels], np.bincount(joined, sizes)


def _find_chance_cuts(
    totals: sparse.csr_array, squares: sparse.csr_array, sizes: np.ndarray
) -> sparse.coo_array:
    """Return the pairs of communities between which chance explains the cut.

    `totals` and `squares` sum the weights, and their squares, between each two communities.
    """
    pairs = sparse.triu(totals, 1).tocoo()
    first, second, between = pairs.row, pairs.col, pairs.data
    if not len(between):
        return pairs
    first_volume, second_volume = (totals.diagonal()[end] + between for end in (first, second))
    volume = first_volume + second_volume
    square_sum = squares.diagonal()[first] + squares.diagonal()[second] + 2 * squares[first, second]
    with np.errstate(all="ignore"):  # Edges of weight 0 give NaN, and so join nothing.
        assortativity = 1 - between * volume / (first_volume * second_volume)
        # Unequal weights count as fewer edges, by Kish's formula.
        mean_degree = volume**2 / square_sum / (sizes[first] + sizes[second])
        limit = np.minimum(CHANCE_FACTOR / np.sqrt(mean_degree), MAX_ASSORTATIVITY)
    is_chance = assortativity <= limit
    ends = first[is_chance], second[is_chance]
    return sparse.coo_array((np.ones(is_chance.sum()), ends), totals.shape)
