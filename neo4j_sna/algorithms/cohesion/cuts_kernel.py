"""Articulation points and bridges, from one depth-first search in O(n + m) (Hopcroft and Tarjan).

A branch of the search hangs by its parent alone if none of its edges leads to an earlier node.
The way back is kept in `parents`, so nothing recurses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.runtime.jit import kernel


class Branches(NamedTuple):
    """For each node, the branch of the search that starts there."""

    parents: np.ndarray  # a component's first node is its own
    sizes: np.ndarray
    component_sizes: np.ndarray
    hangs_by_node: np.ndarray  # without the parent, it is apart from all else
    hangs_by_edge: np.ndarray  # likewise without the edge to the parent


@kernel
def branches(indptr: np.ndarray, indices: np.ndarray) -> Branches:
    count = len(indptr) - 1
    parents, roots, sizes = np.arange(count), np.arange(count), np.ones(count, np.int64)
    visit, earliest = np.zeros(count, np.int64), np.zeros(count, np.int64)
    cursor, clock = indptr[:-1].copy(), 0
    for root in range(count):
        if visit[root]:
            continue
        node, clock = root, clock + 1
        visit[root] = earliest[root] = clock
        while node != root or cursor[node] < indptr[node + 1]:
            if cursor[node] == indptr[node + 1]:
                parent = parents[node]
                sizes[parent] += sizes[node]
                earliest[parent] = min(earliest[parent], earliest[node])
                node = parent
                continue
            other = indices[cursor[node]]
            cursor[node] += 1
            if not visit[other]:
                parents[other], roots[other], node, clock = node, root, other, clock + 1
                visit[other] = earliest[other] = clock
            elif other != parents[node]:
                earliest[node] = min(earliest[node], visit[other])
    by_node = (earliest >= visit[parents]) & (parents != np.arange(count))
    return Branches(parents, sizes, sizes[roots], by_node, earliest > visit[parents])
