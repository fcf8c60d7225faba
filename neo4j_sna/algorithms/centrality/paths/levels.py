"""Sums of distances in hops, by a breadth-first search from 256 sources at once (Then et al.).

A node holds a bit for each source, in four words. A narrow frontier pushes its bits along its
edges, so a level need not scan every node. From a wide one, each node pulls.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import bit_count, inlined, inner_kernel, no_alloc_kernel

WORDS = 4
AT_ONCE = 64 * WORDS
_PUSH_COST = 5  # an edge pushed along costs about as much as this many pulled along


class Layout(NamedTuple):
    leaving: Adjacency
    entering: Adjacency
    at_once: int = AT_ONCE


def layout(leaving: Adjacency, entering: Adjacency, typical: int) -> Layout:
    """In a graph as deep as a chain, searches seldom meet, and together only fill the cache."""
    count, total, *_ = sums(Layout(leaving, entering), np.array([typical])).sum(axis=0)
    return Layout(leaving, entering, 1 if total > AT_ONCE * count else AT_ONCE)


def sums(graph: Layout, sources: np.ndarray) -> np.ndarray:
    """For each node, of the sources that reach it: their count, Σ d, Σ 1 / d, and the largest d."""
    count, arrays = (
        len(graph.leaving.indptr) - 1,
        (*graph.leaving.unsigned(), *graph.entering.unsigned()),
    )
    totals, lists = np.zeros((count, 4)), np.empty((3, count + 1), np.uint32)
    bits = np.zeros((3, count, WORDS), np.uint64)
    for start in range(0, len(sources), graph.at_once):
        _search(*arrays, sources[start : start + graph.at_once], bits, lists, totals)
    return totals


@no_alloc_kernel
def _search(
    out_ptr: np.ndarray,
    out_indices: np.ndarray,
    in_ptr: np.ndarray,
    in_indices: np.ndarray,
    sources: np.ndarray,
    bits: np.ndarray,
    lists: np.ndarray,
    totals: np.ndarray,
) -> None:
    """`bits` is all zeros, before and after."""
    seen, front, coming = bits[0], bits[1], bits[2]
    met, frontier, candidates = lists[0], lists[1], lists[2]
    size = met_count = len(sources)
    volume, level = np.int64(0), 0
    for lane, node in enumerate(sources):
        seen[node, lane >> 6] = front[node, lane >> 6] = np.uint64(1) << np.uint64(lane & 63)
        frontier[lane] = met[lane] = node
        volume += np.int64(out_ptr[node + 1] - out_ptr[node])
    while size:
        if volume * _PUSH_COST < len(in_indices) + len(seen):
            count = _push(out_ptr, out_indices, frontier[:size], front, coming, candidates)
        else:
            count = _pull(in_ptr, in_indices, len(sources), seen, front, coming, candidates)
        for node in frontier[:size]:
            _clear(front, node)
        size, volume, level = 0, np.int64(0), level + 1
        for node in candidates[:count]:
            met[met_count] = node
            met_count += _is_clear(seen, node)
            arrivals = 0
            for word in range(WORDS):
                fresh = coming[node, word] & ~seen[node, word]
                seen[node, word] |= fresh
                front[node, word], coming[node, word] = fresh, 0
                arrivals += bit_count(fresh)
            if arrivals:
                totals[node, 0] += arrivals
                totals[node, 1] += arrivals * level
                totals[node, 2] += arrivals / level
                totals[node, 3] = max(totals[node, 3], level)
                frontier[size] = node
                size += 1
                volume += np.int64(out_ptr[node + 1] - out_ptr[node])
    for node in met[:met_count]:
        _clear(seen, node)


@inner_kernel
def _push(
    indptr: np.ndarray,
    indices: np.ndarray,
    frontier: np.ndarray,
    front: np.ndarray,
    coming: np.ndarray,
    candidates: np.ndarray,
) -> int:
    count = 0
    for node in frontier:
        for other in indices[indptr[node] : indptr[node + 1]]:
            candidates[count] = other
            count += _is_clear(coming, other)
            for word in range(WORDS):
                coming[other, word] |= front[node, word]
    return count


@inner_kernel
def _pull(
    indptr: np.ndarray,
    indices: np.ndarray,
    lanes: int,
    seen: np.ndarray,
    front: np.ndarray,
    coming: np.ndarray,
    candidates: np.ndarray,
) -> int:
    count = 0
    for node in range(np.uint64(len(seen))):
        known = 0
        for word in range(WORDS):
            known += bit_count(seen[node, word])
        if known == lanes:
            continue
        a = b = c = d = np.uint64(0)  # the four words, kept in registers
        for edge in range(indptr[node], indptr[node + np.uint64(1)]):
            other = indices[edge]
            a, b = a | front[other, 0], b | front[other, 1]
            c, d = c | front[other, 2], d | front[other, 3]
        coming[node, 0], coming[node, 1], coming[node, 2], coming[node, 3] = a, b, c, d
        candidates[count] = node
        count += (a | b | c | d) != 0
    return count


@inlined
def _is_clear(bits: np.ndarray, node: int) -> bool:
    return (bits[node, 0] | bits[node, 1] | bits[node, 2] | bits[node, 3]) == 0


@inlined
def _clear(bits: np.ndarray, node: int) -> None:
    for word in range(WORDS):
        bits[node, word] = 0
