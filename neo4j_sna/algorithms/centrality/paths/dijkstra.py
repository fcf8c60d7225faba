"""Shortest paths by length, in O(m log n) a source: sums of distances, and Brandes's dependencies.

Both come from one search, Dijkstra's, whose heap has four children to a parent.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, inner_kernel, no_alloc_kernel

_EQUAL = 1 + 1e-10  # lengths within this factor of each other


class _Search(NamedTuple):
    distance: np.ndarray  # infinite until a node is met
    order: np.ndarray  # the nodes, nearest first
    heap: np.ndarray  # of nodes
    keys: np.ndarray  # their distances
    place: np.ndarray  # a node's, in the heap; −1 once it has left
    onward: np.ndarray  # onward[ends[i]:ends[i + 1]] are order[i]'s edges that were shortest so far
    ends: np.ndarray


def _search_over(adjacency: Adjacency) -> _Search:
    count = len(adjacency.indptr) - 1
    order, heap = np.empty((2, count), np.uint32)
    onward, ends = np.empty(len(adjacency.indices) + 1, np.uint64), np.zeros(count + 1, np.uint64)
    distance, keys = np.full((2, count), np.inf)
    return _Search(distance, order, heap, keys, np.zeros(count, np.int32), onward, ends)


def sums(adjacency: Adjacency, sources: np.ndarray) -> np.ndarray:
    """The columns of `levels.sums`."""
    totals = np.zeros((len(adjacency.indptr) - 1, 4))
    _add_sums(
        *adjacency.unsigned(),
        np.asarray(adjacency.weights),
        sources,
        _search_over(adjacency),
        totals,
    )
    return totals


def dependencies(adjacency: Adjacency, sources: np.ndarray) -> np.ndarray:
    scores, paths, credit = np.zeros((3, len(adjacency.indptr) - 1))
    search = _search_over(adjacency)
    _add_dependencies(
        *adjacency.unsigned(), np.asarray(adjacency.weights), sources, search, scores, paths, credit
    )
    return scores


@no_alloc_kernel
def _add_sums(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    search: _Search,
    totals: np.ndarray,
) -> None:
    for source in sources:
        reached = search.order[: _search(indptr, indices, lengths, source, search)]
        for node in reached[1:]:
            totals[node, 0] += 1
            totals[node, 1] += search.distance[node]
            totals[node, 2] += 1 / search.distance[node]
            totals[node, 3] = max(totals[node, 3], search.distance[node])
        for node in reached:
            search.distance[node], search.place[node] = np.inf, 0


@no_alloc_kernel
def _add_dependencies(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    search: _Search,
    scores: np.ndarray,
    paths: np.ndarray,
    credit: np.ndarray,
) -> None:
    distance, order, _, _, place, onward, ends = search
    for source in sources:
        count = _search(indptr, indices, lengths, source, search)
        # Of the noted edges, keep the far ends of those that are still shortest.
        paths[source], start, kept = 1.0, np.uint64(0), np.uint64(0)
        for rank in range(count):
            node, stop = order[rank], ends[rank + 1]
            for edge in onward[start:stop]:
                other = indices[edge]
                if distance[node] + lengths[edge] <= distance[other] * _EQUAL:
                    paths[other] += paths[node]
                    onward[kept] = other
                    kept += np.uint64(1)
            start, ends[rank + 1] = stop, kept
        for rank in range(count - 1, -1, -1):
            node, share = order[rank], 0.0
            for other in onward[ends[rank] : ends[rank + 1]]:
                share += credit[other]
            scores[node] += paths[node] * share if rank else 0.0
            credit[node] = 1.0 / paths[node] + share
            distance[node], place[node], paths[node] = np.inf, 0, 0.0


@inner_kernel
def _search(
    indptr: np.ndarray, indices: np.ndarray, lengths: np.ndarray, source: int, search: _Search
) -> int:
    """Fill `order`, `distance` and `onward`, and say how many nodes were reached."""
    distance, order, heap, keys, place, onward, ends = search
    distance[source], heap[0], keys[0] = 0.0, source, 0.0
    size, count, noted = 1, 0, np.uint64(0)
    while size:
        node, here = heap[0], keys[0]
        size -= 1
        _sink(heap, keys, place, size)
        order[count], place[node], first = node, -1, noted
        for edge in range(indptr[node], indptr[node + 1]):
            onward[noted] = edge  # written first and counted after, to spare a branch
            noted += np.uint64(here + lengths[edge] <= distance[indices[edge]] * _EQUAL)
        last, noted = noted, first
        for edge in onward[first:last]:
            other, there = indices[edge], here + lengths[edge]
            if place[other] < 0:  # by an edge too short to tell, which would make a cycle
                continue
            onward[noted] = edge
            noted += np.uint64(1)
            if there < distance[other]:
                if distance[other] == np.inf:
                    place[other] = size
                    size += 1
                distance[other] = there
                _raise(heap, keys, place, other, there)
        count += 1
        ends[count] = noted
    return count


@inlined
def _raise(heap: np.ndarray, keys: np.ndarray, place: np.ndarray, node: int, key: float) -> None:
    at = np.int64(place[node])
    while at > 0 and keys[(at - 1) >> 2] > key:
        parent = (at - 1) >> 2
        heap[at], keys[at], place[heap[parent]] = heap[parent], keys[parent], at
        at = parent
    heap[at], keys[at], place[node] = node, key, at


@inlined
def _sink(heap: np.ndarray, keys: np.ndarray, place: np.ndarray, size: int) -> None:
    """The entry at `size` takes the root's place, and sinks to its own."""
    node, key, at = heap[size], keys[size], 0
    while 4 * at + 1 < size:
        first = 4 * at + 1
        least, smallest = first, keys[first]
        for child in range(first + 1, min(first + 4, size)):
            if keys[child] < smallest:
                least, smallest = child, keys[child]
        if smallest >= key:
            break
        heap[at], keys[at], place[heap[least]] = heap[least], smallest, at
        at = least
    heap[at], keys[at], place[node] = node, key, at
