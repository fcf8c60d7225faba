"""Twin detection in an undirected graph: a representative for each node, in O(n + m).

Two nodes are twins if they have the same neighbours, not counting each other. They may or may not
be adjacent. Twins are interchangeable, so work done for one serves for all, as in Sarıyüce, Saule,
Kaya and Çatalyürek. Candidates are found by hashing the neighbour lists, and then compared exactly.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import next_random, no_alloc_kernel


def find_twin_representatives(adjacency: Adjacency, nodes: np.ndarray) -> np.ndarray:
    """Return, for each of `nodes`, the position in `nodes` of its first twin.

    A node with no earlier twin represents itself.
    """
    indptr, indices, _ = adjacency
    open_hashes, closed_hashes = np.zeros((2, len(nodes)), np.uint64)
    _hash_neighbourhoods(indptr, indices, nodes, open_hashes, closed_hashes)
    representatives = np.minimum(
        _find_first_occurrences(open_hashes), _find_first_occurrences(closed_hashes)
    )
    _reject_hash_collisions(indptr, indices, nodes, representatives)
    return representatives


def _find_first_occurrences(values: np.ndarray) -> np.ndarray:
    """Return, for each value, the position at which that value first occurs."""
    # The codes count up in order of first occurrence, so each new value raises their maximum.
    codes = pd.factorize(values)[0]
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    return np.flatnonzero(is_first)[codes]


@no_alloc_kernel
def _hash_neighbourhoods(
    indptr: np.ndarray,
    indices: np.ndarray,
    nodes: np.ndarray,
    open_hashes: np.ndarray,
    closed_hashes: np.ndarray,
) -> None:
    """Fill in the hash of each node's open neighbourhood and of its closed neighbourhood.

    The closed neighbourhood includes the node itself. Adjacent twins have equal closed hashes, and
    non-adjacent twins have equal open hashes.
    """
    for i, node in enumerate(nodes):
        total = np.uint64(0)
        for neighbour in indices[indptr[node] : indptr[node + 1]]:
            total += next_random(neighbour)[1]
        open_hashes[i], closed_hashes[i] = total, total + next_random(node)[1]


@no_alloc_kernel
def _reject_hash_collisions(
    indptr: np.ndarray, indices: np.ndarray, nodes: np.ndarray, representatives: np.ndarray
) -> None:
    """Make a node represent itself if its neighbours differ from its representative's."""
    for i, node in enumerate(nodes):
        twin = nodes[representatives[i]]
        if twin == node:
            continue
        matches, j = indptr[twin + 1] - indptr[twin] == indptr[node + 1] - indptr[node], 0
        twin_neighbours = indices[indptr[twin] : indptr[twin + 1]]
        # Step through both sorted lists together, skipping the two nodes themselves.
        for neighbour in indices[indptr[node] : indptr[node + 1]]:
            if matches and neighbour != twin:
                j += j < len(twin_neighbours) and twin_neighbours[j] == node
                matches = j < len(twin_neighbours) and twin_neighbours[j] == neighbour
                j += 1
        if not matches:
            representatives[i] = i
