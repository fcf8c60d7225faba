"""The depth-first forest of an undirected graph, with its articulation points and bridges.

This is the low-link method of Hopcroft and Tarjan, which needs one search and costs O(n + m). A
subtree is attached only through its parent if none of its edges leads to a node that was
discovered before the parent. The search backtracks through `parents`, so it needs no recursion.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.runtime.jit import kernel


class DepthFirstForest(NamedTuple):
    """The result of the search. Each array has an entry for each node."""

    parents: np.ndarray  # the node's parent; a root is its own parent
    subtree_sizes: np.ndarray  # the number of nodes in its subtree, including itself
    component_sizes: np.ndarray  # the number of nodes in its connected component
    is_cut_by_parent: np.ndarray  # whether removing the parent isolates the subtree
    is_cut_by_edge: np.ndarray  # whether removing the edge to the parent isolates the subtree


@kernel
def search_depth_first(indptr: np.ndarray, indices: np.ndarray) -> DepthFirstForest:
    """Search every component of a graph in CSR form, and return the forest.

    For each node, `discovered` is the time of its first visit (0 until then), and `low` is the
    earliest such time that an edge from its subtree reaches. `next_edge` is the next of its edges
    to follow, `roots` is the root of its tree, and `sizes` is the size of its subtree.
    """
    count = len(indptr) - 1
    parents, roots, sizes = np.arange(count), np.arange(count), np.ones(count, np.int64)
    discovered, low = np.zeros(count, np.int64), np.zeros(count, np.int64)
    next_edge, clock = indptr[:-1].copy(), 0
    for root in range(count):
        if discovered[root]:
            continue
        node, clock = root, clock + 1
        discovered[root] = low[root] = clock
        while node != root or next_edge[node] < indptr[node + 1]:
            if next_edge[node] == indptr[node + 1]:  # The node is finished, so backtrack.
                parent = parents[node]
                sizes[parent] += sizes[node]
                low[parent] = min(low[parent], low[node])
                node = parent
                continue
            other = indices[next_edge[node]]
            next_edge[node] += 1
            if not discovered[other]:  # This is a tree edge, so descend along it.
                parents[other], roots[other], node, clock = node, root, other, clock + 1
                discovered[other] = low[other] = clock
            elif other != parents[node]:
                low[node] = min(low[node], discovered[other])
    is_cut_by_parent = (low >= discovered[parents]) & (parents != np.arange(count))
    return DepthFirstForest(
        parents, sizes, sizes[roots], is_cut_by_parent, low > discovered[parents]
    )
