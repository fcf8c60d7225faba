"""E-I indices under random permutations of the group labels. One costs O(n + m)."""

from __future__ import annotations

import numpy as np

from neo4j_sna.runtime.jit import kernel, next_random, random_stream


@kernel
def permuted_totals(
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    strengths: np.ndarray,
    codes: np.ndarray,
    random_seed: int,
    first: int,
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each group's internal weight, and its members' total strength, in each permutation.

    `first` is the number of the first permutation. The node and group numbers are unsigned.
    """
    group_count = int(codes.max()) + 1
    internal, volumes = np.zeros((count, group_count)), np.zeros((count, group_count))
    inside = np.empty(len(sources), np.uint32)
    for draw in range(count):
        state = random_stream(random_seed, first + draw)
        shuffled = codes.copy()
        for node in range(len(codes) - 1, -1, -1):  # This is the Fisher-Yates shuffle.
            state, bits = next_random(state)
            other = ((bits >> np.uint64(32)) * np.uint64(node + 1)) >> np.uint64(32)
            shuffled[node], shuffled[other] = shuffled[other], shuffled[node]
            volumes[draw, shuffled[node]] += strengths[node]
        # Every edge is written but only an internal one is kept, which avoids a branch.
        inside_count = np.uint64(0)
        for edge in range(len(sources)):
            inside[inside_count] = edge
            inside_count += np.uint64(shuffled[sources[edge]] == shuffled[targets[edge]])
        for edge in inside[:inside_count]:
            internal[draw, shuffled[sources[edge]]] += weights[edge]
    return internal, volumes
