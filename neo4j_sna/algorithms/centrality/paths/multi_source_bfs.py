"""Multi-source breadth-first search (Then et al.): each node's sums of distances, in hops.

One search serves a batch of 256 sources, and costs at worst O(m) for each source. Every node has a
bitset of four 64-bit words, with one bit for each source of the batch. The search advances a level
at a time, in whichever direction is cheaper. A small frontier pushes its bits along its outgoing
edges, so that the level need not scan every node. With a large frontier, each node pulls the bits
along its incoming edges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import bit_count, inlined, inner_kernel, no_alloc_kernel

WORDS = 4  # Each node's bitset has this many words.
MAX_BATCH_SIZE = 64 * WORDS  # A batch has at most this many sources.
_PUSH_COST = 5  # Pushing along one edge costs about as much as pulling along this many.


class BfsPlan(NamedTuple):
    """A graph's edges in both directions, and the number of sources to search from at once."""

    outgoing: Adjacency
    incoming: Adjacency
    batch_size: int = MAX_BATCH_SIZE


def plan_search(outgoing: Adjacency, incoming: Adjacency, trial_source: int) -> BfsPlan:
    """Choose the batch size from the mean distance that a search from `trial_source` finds.

    In a very deep graph, such as a long path, two sources seldom reach a node at the same level.
    A batch then shares no work and only fills the cache, so each source is searched alone.
    """
    trial = sum_distances(BfsPlan(outgoing, incoming), np.array([trial_source]))
    reached_count, total_distance, _, _ = trial.sum(axis=0)
    is_deep = total_distance > MAX_BATCH_SIZE * reached_count
    return BfsPlan(outgoing, incoming, 1 if is_deep else MAX_BATCH_SIZE)


def sum_distances(
    plan: BfsPlan, sources: np.ndarray, removed: np.ndarray | None = None
) -> np.ndarray:
    """Return a row for each node that sums up its distances d from the sources that reach it.

    The four columns are the number of those sources, Σ d, Σ 1 / d and the largest d. A source does
    not count as reaching itself. No path enters a `removed` node, which must not be a source.
    """
    node_count = len(plan.outgoing.indptr) - 1
    out_indptr, out_indices = plan.outgoing.unsigned()
    in_indptr, in_indices = plan.incoming.unsigned()
    totals = np.zeros((node_count, 4))
    node_lists = np.empty((3, node_count + 1), np.uint32)
    bitsets = np.zeros((3, node_count, WORDS), np.uint64)
    if removed is not None:  # Every source seems to have been there already.
        bitsets[0, removed] = ~np.uint64(0)
    for start in range(0, len(sources), plan.batch_size):
        batch = sources[start : start + plan.batch_size]
        _search_batch(
            out_indptr, out_indices, in_indptr, in_indices, batch, bitsets, node_lists, totals
        )
    return totals


@no_alloc_kernel
def _search_batch(
    out_indptr: np.ndarray,
    out_indices: np.ndarray,
    in_indptr: np.ndarray,
    in_indices: np.ndarray,
    sources: np.ndarray,
    bitsets: np.ndarray,
    node_lists: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Search from one batch of sources, and add their distances to `totals`.

    The call leaves `bitsets` as it was: all zeros, except for removed nodes. It holds three sets
    of sources for each node:

    - `seen`: the sources that have reached the node so far.
    - `current`: the sources that first reached it at the current level.
    - `arriving`: the sources that reach it at the next level, whether or not for the first time.

    `node_lists` is working space for three lists of nodes:

    - `visited`: the nodes whose `seen` must be cleared at the end.
    - `frontier`: the nodes whose `current` is not empty.
    - `candidates`: the nodes whose `arriving` is not empty.
    """
    seen, current, arriving = bitsets[0], bitsets[1], bitsets[2]
    visited, frontier, candidates = node_lists[0], node_lists[1], node_lists[2]
    frontier_size = visited_count = len(sources)
    frontier_edges, level = np.int64(0), 0
    for bit, node in enumerate(sources):
        seen[node, bit >> 6] = current[node, bit >> 6] = np.uint64(1) << np.uint64(bit & 63)
        frontier[bit] = visited[bit] = node
        frontier_edges += np.int64(out_indptr[node + 1] - out_indptr[node])
    while frontier_size:
        if frontier_edges * _PUSH_COST < len(in_indices) + len(seen):
            candidate_count = _push(
                out_indptr, out_indices, frontier[:frontier_size], current, arriving, candidates
            )
        else:
            candidate_count = _pull(
                in_indptr, in_indices, len(sources), seen, current, arriving, candidates
            )
        for node in frontier[:frontier_size]:
            _clear_bitset(current, node)
        # The next frontier is the candidates that some source reaches for the first time.
        frontier_size, frontier_edges, level = 0, np.int64(0), level + 1
        for node in candidates[:candidate_count]:
            visited[visited_count] = node
            visited_count += _is_empty(seen, node)
            new_sources = 0
            for word in range(WORDS):
                new_bits = arriving[node, word] & ~seen[node, word]
                seen[node, word] |= new_bits
                current[node, word], arriving[node, word] = new_bits, 0
                new_sources += bit_count(new_bits)
            if new_sources:
                totals[node, 0] += new_sources
                totals[node, 1] += new_sources * level
                totals[node, 2] += new_sources / level
                totals[node, 3] = max(totals[node, 3], level)
                frontier[frontier_size] = node
                frontier_size += 1
                frontier_edges += np.int64(out_indptr[node + 1] - out_indptr[node])
    for node in visited[:visited_count]:
        _clear_bitset(seen, node)


@inner_kernel
def _push(
    indptr: np.ndarray,
    indices: np.ndarray,
    frontier: np.ndarray,
    current: np.ndarray,
    arriving: np.ndarray,
    candidates: np.ndarray,
) -> int:
    """Fill `arriving` and `candidates` from the outgoing edges of the frontier.

    Returns the number of candidates.
    """
    candidate_count = 0
    for node in frontier:
        for neighbour in indices[indptr[node] : indptr[node + 1]]:
            # Writing every neighbour, but counting only new ones, avoids a branch.
            candidates[candidate_count] = neighbour
            candidate_count += _is_empty(arriving, neighbour)
            for word in range(WORDS):
                arriving[neighbour, word] |= current[node, word]
    return candidate_count


@inner_kernel
def _pull(
    indptr: np.ndarray,
    indices: np.ndarray,
    source_count: int,
    seen: np.ndarray,
    current: np.ndarray,
    arriving: np.ndarray,
    candidates: np.ndarray,
) -> int:
    """Fill `arriving` and `candidates` from the incoming edges of every unfinished node.

    A node is finished once all the sources have reached it. Returns the number of candidates.
    """
    candidate_count = 0
    for node in range(np.uint64(len(seen))):
        seen_count = 0
        for word in range(WORDS):
            seen_count += bit_count(seen[node, word])
        if seen_count == source_count:
            continue
        # A variable for each of the four words keeps them in registers.
        w0 = w1 = w2 = w3 = np.uint64(0)
        for edge in range(indptr[node], indptr[node + np.uint64(1)]):
            neighbour = indices[edge]
            w0, w1 = w0 | current[neighbour, 0], w1 | current[neighbour, 1]
            w2, w3 = w2 | current[neighbour, 2], w3 | current[neighbour, 3]
        arriving[node, 0], arriving[node, 1], arriving[node, 2], arriving[node, 3] = w0, w1, w2, w3
        candidates[candidate_count] = node
        candidate_count += (w0 | w1 | w2 | w3) != 0
    return candidate_count


@inlined
def _is_empty(bitsets: np.ndarray, node: int) -> bool:
    return (bitsets[node, 0] | bitsets[node, 1] | bitsets[node, 2] | bitsets[node, 3]) == 0


@inlined
def _clear_bitset(bitsets: np.ndarray, node: int) -> None:
    for word in range(WORDS):
        bitsets[node, word] = 0
