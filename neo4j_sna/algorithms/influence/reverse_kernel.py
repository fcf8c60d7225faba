"""Reverse-reachable sets: draw them, and cover as many as possible with k nodes.

A walk skips ahead to the next edge that succeeds, so a node costs about as much as the edges that
fire into it, however large its degree.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from scipy import sparse

from neo4j_sna.algorithms.influence.model import Network
from neo4j_sna.runtime.jit import kernel, next_uniform, random_stream


class Entering(NamedTuple):
    indptr: np.ndarray
    indices: np.ndarray
    acceptance: np.ndarray  # an edge's probability over the largest into the same node
    strides: np.ndarray  # 1 / log(1 − that largest)


def reversed_network(network: Network) -> Entering:
    indptr, indices, probabilities = network
    shape = (len(indptr) - 1,) * 2
    matrix = sparse.csr_array((probabilities, indices.view(np.int32), indptr.view(np.int64)), shape)
    entering = matrix.T.tocsr()
    entering.eliminate_zeros()
    largest = entering.max(axis=1).toarray().ravel()
    with np.errstate(divide="ignore", over="ignore"):
        strides = 1 / np.log1p(-largest)
    acceptance = entering.data / largest.repeat(np.diff(entering.indptr))
    return Entering(
        entering.indptr.astype(np.int64), entering.indices.astype(np.uint32), acceptance, strides
    )


def draw_sets(
    shared: tuple[Entering, int], chunk: tuple[range, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The numbered sets' members and sizes. Given seeds: no members, and 1 for a set they meet."""
    (entering, random_seed), (numbers, seeds) = shared, chunk
    is_seed = np.zeros(len(entering.strides), dtype=bool)
    is_seed[seeds] = True
    return _draw(entering, is_seed, bool(len(seeds)), random_seed, np.array(numbers, np.int64))


@kernel
def _draw(
    entering: Entering, is_seed: np.ndarray, judging: bool, random_seed: int, numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    indptr, indices, acceptance, strides = entering
    count = len(strides)
    members, sizes = np.empty(2 * count, np.uint32), np.zeros(len(numbers), np.uint32)
    inside, end = np.zeros(count, np.bool_), 0
    for row in range(len(numbers)):
        if end + count > len(members):
            members = np.concatenate((members, members))
        # Negative numbers keep these streams apart from those of the cascades that test the seeds.
        state, chance = next_uniform(random_stream(random_seed, ~numbers[row]))
        root = int(chance * count)
        first = head = end
        members[end], inside[root], met = root, True, is_seed[root]
        end += 1
        while head < end and not met:
            node = members[head]
            head += 1
            edge, stop = indptr[node], indptr[node + 1]
            while edge < stop:
                state, chance = next_uniform(state)
                skipped = np.log(1 - chance) * strides[node]
                if not skipped < stop - edge:
                    break
                edge += int(skipped)
                state, chance = next_uniform(state)
                other = indices[edge]
                if chance < acceptance[edge] and not inside[other]:
                    members[end], inside[other] = other, True
                    end += 1
                    met |= is_seed[other]
                edge += 1
        for position in range(first, end):
            inside[members[position]] = False
        sizes[row] = met if judging else end - first
        if judging:
            end = first
    return members[:end].copy(), sizes


def cover(members: np.ndarray, sizes: np.ndarray, count: int, k: int) -> tuple[np.ndarray, int]:
    """k nodes chosen greedily, of equals the lower index, and how many sets they meet."""
    starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
    flags = np.ones(len(members), dtype=bool)
    by_node = sparse.csr_array((flags, members.view(np.int32), starts), (len(sizes), count)).tocsc()
    seeds, is_met = np.empty(k, np.int64), np.zeros(len(sizes), dtype=bool)
    _choose(by_node.indptr, by_node.indices, is_met, seeds)
    return seeds, int(is_met.sum())


@kernel
def _choose(indptr: np.ndarray, sets: np.ndarray, is_met: np.ndarray, seeds: np.ndarray) -> None:
    # Gains only fall, so the top of a heap of old ones is counted again, and taken if unchanged.
    heap = [(np.int64(indptr[node] - indptr[node + 1]), node) for node in range(len(indptr) - 1)]
    heapq.heapify(heap)
    chosen = 0
    while chosen < len(seeds):
        remembered, node = heapq.heappop(heap)
        current = 0
        for position in range(indptr[node], indptr[node + 1]):
            current -= not is_met[sets[position]]
        if current > remembered:
            heapq.heappush(heap, (np.int64(current), node))
            continue
        seeds[chosen] = node
        chosen += 1
        for position in range(indptr[node], indptr[node + 1]):
            is_met[sets[position]] = True
