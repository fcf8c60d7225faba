"""Core numbers in O(n + m), by peeling: at each level, nodes with too few neighbours left go.

A node is looked at once for each level up to its own, which is at most its degree.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.runtime.jit import kernel


@kernel
def core_numbers(indptr: np.ndarray, indices: np.ndarray) -> np.ndarray:
    degrees = (indptr[1:] - indptr[:-1]).astype(np.int32)
    cores = np.zeros(len(degrees), np.int64)
    left, going = np.arange(len(degrees)).astype(np.uint32), np.empty(len(indptr), np.uint32)
    level = 0
    while len(left):
        head = tail = kept = 0
        for node in left:  # one that has gone is below the level
            left[kept] = going[tail] = node  # written first and counted after, to spare a branch
            kept += degrees[node] > level
            tail += degrees[node] == level
        while head < tail:
            node = going[head]
            cores[node] = level
            for other in indices[indptr[node] : indptr[node + 1]]:
                degrees[other] -= 1
                going[tail] = other
                tail += degrees[other] == level
            head += 1
        left, level = left[:kept], level + 1
    return cores
