"""Random reverse-reachable sets, and k nodes that cover as many of them as possible.

These are the two inner steps of OPIM-C (Tang, Tang, Xiao and Yuan); `opim.py` defines the terms.

Sampling is a breadth-first search against the direction of the edges. This variant does not test
every edge. It skips a geometrically distributed number of edges, as if all had the node's largest
probability, and corrects for that by rejection. So a node costs about as much as the edges that
succeed, however large its degree.

Covering is lazy greedy maximum coverage. Each evaluation of a node costs O(its sets + log n).
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from scipy import sparse

from neo4j_sna.algorithms.influence.model import CascadeNetwork
from neo4j_sna.runtime.jit import kernel, next_uniform, random_stream


class ReversedNetwork(NamedTuple):
    """Each node's incoming edges in CSR form, without those of probability 0.

    Below, p_max is the largest probability among the edges that enter a node.
    """

    indptr: np.ndarray
    indices: np.ndarray  # each edge's source
    acceptance: np.ndarray  # each edge's probability, divided by its target's p_max
    skip_scales: np.ndarray  # each node's 1 / log(1 − p_max)


def reverse_network(network: CascadeNetwork) -> ReversedNetwork:
    """Return the network with its edges reversed, prepared for sampling."""
    indptr, indices, probabilities = network
    node_count = len(indptr) - 1
    outgoing = sparse.csr_array(
        (probabilities, indices.view(np.int32), indptr.view(np.int64)), (node_count, node_count)
    )
    incoming = outgoing.T.tocsr()
    incoming.eliminate_zeros()
    max_probabilities = incoming.max(axis=1).toarray().ravel()
    with np.errstate(divide="ignore", over="ignore"):
        skip_scales = 1 / np.log1p(-max_probabilities)
    acceptance = incoming.data / max_probabilities.repeat(np.diff(incoming.indptr))
    return ReversedNetwork(
        incoming.indptr.astype(np.int64),
        incoming.indices.astype(np.uint32),
        acceptance,
        skip_scales,
    )


def sample_sets(
    shared: tuple[ReversedNetwork, int], chunk: tuple[range, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Sample reverse-reachable sets, and return their members and their sizes.

    `shared` is (network, random seed), and `chunk` is (set numbers, seeds). A set depends only on
    the random seed and its number. The members of all the sets are returned in one array.

    If there are any seeds, the sets are only tested against them. Then no members are returned, and
    each "size" is 1 if the seeds cover the set and 0 if they do not.
    """
    network, random_seed = shared
    set_numbers, seeds = chunk
    is_seed = np.zeros(len(network.skip_scales), dtype=bool)
    is_seed[seeds] = True
    is_validating = len(seeds) > 0
    numbers, any_roots = np.array(set_numbers, np.int64), np.empty(0, np.int64)
    return _sample_sets(network, is_seed, is_validating, random_seed, numbers, any_roots)


def sample_rooted_sets(
    network: ReversedNetwork, random_seed: int, set_numbers: np.ndarray, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the members and sizes of the sets that reach these roots, in place of random ones."""
    no_seeds = np.zeros(len(network.skip_scales), dtype=bool)
    return _sample_sets(network, no_seeds, False, random_seed, set_numbers, roots)


@kernel
def _sample_sets(
    network: ReversedNetwork,
    is_seed: np.ndarray,
    is_validating: bool,
    random_seed: int,
    set_numbers: np.ndarray,
    roots: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Do the work of `sample_sets`. If `roots` is empty, each set's root is a random node.

    `members[first:end]` is the current set, and also the search's queue, whose front is at `head`.
    `is_member` flags the nodes of the current set. The search stops as soon as it finds a seed.
    """
    indptr, indices, acceptance, skip_scales = network
    node_count = len(skip_scales)
    members, sizes = np.empty(2 * node_count, np.uint32), np.zeros(len(set_numbers), np.uint32)
    is_member, end = np.zeros(node_count, np.bool_), 0
    for row in range(len(set_numbers)):
        if end + node_count > len(members):  # Double the capacity, so that any set will fit.
            members = np.concatenate((members, members))
        # Negative numbers keep these streams apart from those of the cascades that test the seeds.
        state, uniform = next_uniform(random_stream(random_seed, ~set_numbers[row]))
        root = roots[row] if len(roots) else int(uniform * node_count)
        first = head = end
        members[end], is_member[root], is_covered = root, True, is_seed[root]
        end += 1
        while head < end and not is_covered:
            node = members[head]
            head += 1
            edge, stop = indptr[node], indptr[node + 1]
            while edge < stop:
                state, uniform = next_uniform(state)
                skipped = np.log(1 - uniform) * skip_scales[node]
                if not skipped < stop - edge:  # This form is also true for NaN.
                    break
                edge += int(skipped)
                state, uniform = next_uniform(state)
                source = indices[edge]
                if uniform < acceptance[edge] and not is_member[source]:
                    members[end], is_member[source] = source, True
                    end += 1
                    is_covered |= is_seed[source]
                edge += 1
        for position in range(first, end):
            is_member[members[position]] = False
        sizes[row] = is_covered if is_validating else end - first
        if is_validating:
            end = first
    return members[:end].copy(), sizes


def index_sets(members: np.ndarray, sizes: np.ndarray, node_count: int) -> sparse.csc_array:
    """Return a matrix with a row for each set, whose columns list the sets that hold a node."""
    starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
    flags = np.ones(len(members), dtype=bool)
    return sparse.csr_array(
        (flags, members.view(np.int32), starts), (len(sizes), node_count)
    ).tocsc()


def cover_greedily(
    members: np.ndarray, sizes: np.ndarray, node_count: int, k: int
) -> tuple[np.ndarray, int]:
    """Return k nodes that cover many of the sets, and the number of sets that they cover.

    `members` and `sizes` are as `sample_sets` returns them. Each step takes the node that covers
    most new sets, and the lower index among equals.
    """
    sets_by_node = index_sets(members, sizes, node_count)
    seeds, is_covered = np.empty(k, np.int64), np.zeros(len(sizes), dtype=bool)
    _select_seeds(sets_by_node.indptr, sets_by_node.indices, is_covered, seeds)
    return seeds, int(is_covered.sum())


@kernel
def _select_seeds(
    indptr: np.ndarray, sets: np.ndarray, is_covered: np.ndarray, seeds: np.ndarray
) -> None:
    """Fill `seeds` greedily, and flag the sets that they cover in `is_covered`.

    `sets[indptr[v]:indptr[v + 1]]` lists the sets that contain node v.
    """
    # A priority is a negated count of uncovered sets. Counts only fall, so the top of a heap of
    # outdated counts is counted again, and chosen if its count has not changed.
    heap = [(np.int64(indptr[node] - indptr[node + 1]), node) for node in range(len(indptr) - 1)]
    heapq.heapify(heap)
    seed_count = 0
    while seed_count < len(seeds):
        old_priority, node = heapq.heappop(heap)
        priority = 0
        for position in range(indptr[node], indptr[node + 1]):
            priority -= not is_covered[sets[position]]
        if priority > old_priority:
            heapq.heappush(heap, (np.int64(priority), node))
            continue
        seeds[seed_count] = node
        seed_count += 1
        for position in range(indptr[node], indptr[node + 1]):
            is_covered[sets[position]] = True
