"""The core number of each node of an undirected graph (Seidman's k-cores), in O(n + m).

This is the peeling method, one level at a time: for k = 0, 1, 2, …, it repeatedly removes the
nodes that have k neighbours left, and their core number is k. A node is scanned once for each level
up to its core number, which is at most its degree, so all the scans cost O(n + m) too.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.runtime.jit import kernel


@kernel
def core_numbers(indptr: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Return each node's core number, given a graph in CSR form.

    `degrees` counts each node's neighbours that are not yet removed. `remaining` lists the nodes
    that were above the level at its start, and `queue[head:tail]` lists those about to be removed.
    Both lists are always written but extended only on a condition, which avoids a branch.
    """
    degrees = (indptr[1:] - indptr[:-1]).astype(np.int32)
    cores = np.zeros(len(degrees), np.int64)
    remaining, queue = np.arange(len(degrees)).astype(np.uint32), np.empty(len(indptr), np.uint32)
    level = 0
    while len(remaining):
        head = tail = kept = 0
        # A node that was removed at the previous level has a lower degree, and joins neither list.
        for node in remaining:
            remaining[kept] = queue[tail] = node
            kept += degrees[node] > level
            tail += degrees[node] == level
        while head < tail:
            node = queue[head]
            cores[node] = level
            for neighbour in indices[indptr[node] : indptr[node + 1]]:
                degrees[neighbour] -= 1
                queue[tail] = neighbour
                tail += degrees[neighbour] == level
            head += 1
        remaining, level = remaining[:kept], level + 1
    return cores
