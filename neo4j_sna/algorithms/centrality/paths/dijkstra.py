"""Dijkstra's algorithm: each node's sums of distances, or its betweenness, by edge lengths.

Both results come from the same search, which uses a 4-ary heap and costs O(m log n) for each
source. Betweenness then takes the backward pass of Brandes's algorithm; see `brandes`. Two paths
are equally short if their lengths agree to a relative tolerance of 1e-10.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, inner_kernel, no_alloc_kernel

_EQUAL_LENGTH_FACTOR = 1 + 1e-10  # Lengths within this factor of each other count as equal.


class _DijkstraState(NamedTuple):
    """The working arrays of a search. The caller resets `distance` and `position` after each.

    Attributes:
        distance: Each node's distance from the source, which is infinite until it is reached.
        order: The settled nodes, nearest first.
        heap: The nodes that are reached but not yet settled, as a 4-ary min-heap.
        keys: The distance of each entry of `heap`.
        position: Each node's index in `heap`, or −1 once the node is settled.
        successors: `successors[offsets[i]:offsets[i + 1]]` are the edges from `order[i]` that lay
            on a shortest known path when that node was settled. A later path may be shorter.
        offsets: Where each settled node's edges start in `successors`.
    """

    distance: np.ndarray
    order: np.ndarray
    heap: np.ndarray
    keys: np.ndarray
    position: np.ndarray
    successors: np.ndarray
    offsets: np.ndarray


def _allocate_state(adjacency: Adjacency) -> _DijkstraState:
    """Return the working arrays for searches of this graph, with every node unreached."""
    node_count = len(adjacency.indptr) - 1
    order, heap = np.empty((2, node_count), np.uint32)
    distance, keys = np.full((2, node_count), np.inf)
    position = np.zeros(node_count, np.int32)
    successors = np.empty(len(adjacency.indices) + 1, np.uint64)
    offsets = np.zeros(node_count + 1, np.uint64)
    return _DijkstraState(distance, order, heap, keys, position, successors, offsets)


def sum_distances(adjacency: Adjacency, sources: np.ndarray) -> np.ndarray:
    """Return a row for each node that sums up its distances d from the sources that reach it.

    The four columns are the number of those sources, Σ d, Σ 1 / d and the largest d. A source does
    not count as reaching itself.
    """
    indptr, indices = adjacency.unsigned()
    lengths = np.asarray(adjacency.weights)
    totals = np.zeros((len(indptr) - 1, 4))
    _accumulate_distances(indptr, indices, lengths, sources, _allocate_state(adjacency), totals)
    return totals


def sum_dependencies(adjacency: Adjacency, sources: np.ndarray) -> np.ndarray:
    """Return the sum of the sources' dependencies on each node."""
    indptr, indices = adjacency.unsigned()
    lengths = np.asarray(adjacency.weights)
    scores, path_counts, credit = np.zeros((3, len(indptr) - 1))
    state = _allocate_state(adjacency)
    _accumulate_dependencies(indptr, indices, lengths, sources, state, scores, path_counts, credit)
    return scores


@no_alloc_kernel
def _accumulate_distances(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    state: _DijkstraState,
    totals: np.ndarray,
) -> None:
    """Add the distances from each source to `totals`, whose columns `sum_distances` describes."""
    for source in sources:
        reached = state.order[: _search_from(indptr, indices, lengths, source, state)]
        for node in reached[1:]:
            totals[node, 0] += 1
            totals[node, 1] += state.distance[node]
            totals[node, 2] += 1 / state.distance[node]
            totals[node, 3] = max(totals[node, 3], state.distance[node])
        for node in reached:
            state.distance[node], state.position[node] = np.inf, 0


@no_alloc_kernel
def _accumulate_dependencies(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    state: _DijkstraState,
    scores: np.ndarray,
    path_counts: np.ndarray,
    credit: np.ndarray,
) -> None:
    """Add each source's dependency on every other node to `scores`.

    `path_counts[v]` is the number of shortest paths from the source to v, and is 0 between
    searches. `credit[v]` is (1 + the dependency on v) / `path_counts[v]`.
    """
    distance, order, _, _, position, successors, offsets = state
    for source in sources:
        reached_count = _search_from(indptr, indices, lengths, source, state)
        # Count the paths along the recorded edges that are still shortest. Those edges are replaced
        # in `successors` by their target nodes, and the others are dropped.
        path_counts[source], start, kept_count = 1.0, np.uint64(0), np.uint64(0)
        for rank in range(reached_count):
            node, stop = order[rank], offsets[rank + 1]
            for edge in successors[start:stop]:
                neighbour = indices[edge]
                if distance[node] + lengths[edge] <= distance[neighbour] * _EQUAL_LENGTH_FACTOR:
                    path_counts[neighbour] += path_counts[node]
                    successors[kept_count] = neighbour
                    kept_count += np.uint64(1)
            start, offsets[rank + 1] = stop, kept_count
        # Accumulate the dependencies from the farthest node back. The source has rank 0.
        for rank in range(reached_count - 1, -1, -1):
            node, successor_credit = order[rank], 0.0
            for neighbour in successors[offsets[rank] : offsets[rank + 1]]:
                successor_credit += credit[neighbour]
            scores[node] += path_counts[node] * successor_credit if rank else 0.0
            credit[node] = 1.0 / path_counts[node] + successor_credit
            distance[node], position[node], path_counts[node] = np.inf, 0, 0.0


@inner_kernel
def _search_from(
    indptr: np.ndarray, indices: np.ndarray, lengths: np.ndarray, source: int, state: _DijkstraState
) -> int:
    """Fill `state` by a search from `source`, and return the number of nodes reached."""
    distance, order, heap, keys, position, successors, offsets = state
    distance[source], heap[0], keys[0] = 0.0, source, 0.0
    heap_size, settled_count, edge_count = 1, 0, np.uint64(0)
    while heap_size:
        node, node_distance = heap[0], keys[0]
        heap_size -= 1
        _sift_down(heap, keys, position, heap_size)
        order[settled_count], position[node], first = node, -1, edge_count
        # Collect the edges that match or beat their target's distance. Writing every edge, but
        # counting only those, avoids a branch.
        for edge in range(indptr[node], indptr[node + 1]):
            successors[edge_count] = edge
            edge_count += np.uint64(
                node_distance + lengths[edge] <= distance[indices[edge]] * _EQUAL_LENGTH_FACTOR
            )
        # Relax the collected edges.
        last, edge_count = edge_count, first
        for edge in successors[first:last]:
            neighbour, new_distance = indices[edge], node_distance + lengths[edge]
            if position[neighbour] < 0:
                # Only an edge shorter than the tolerance leads back to a settled node. Keeping it
                # would make a cycle of shortest paths.
                continue
            successors[edge_count] = edge
            edge_count += np.uint64(1)
            if new_distance < distance[neighbour]:
                if distance[neighbour] == np.inf:
                    position[neighbour] = heap_size
                    heap_size += 1
                distance[neighbour] = new_distance
                _sift_up(heap, keys, position, neighbour, new_distance)
        settled_count += 1
        offsets[settled_count] = edge_count
    return settled_count


@inlined
def _sift_up(
    heap: np.ndarray, keys: np.ndarray, position: np.ndarray, node: int, key: float
) -> None:
    """Give `node` a smaller key, and move it towards the root until the heap is in order."""
    slot = np.int64(position[node])
    while slot > 0 and keys[(slot - 1) >> 2] > key:
        parent = (slot - 1) >> 2
        heap[slot], keys[slot], position[heap[parent]] = heap[parent], keys[parent], slot
        slot = parent
    heap[slot], keys[slot], position[node] = node, key, slot


@inlined
def _sift_down(heap: np.ndarray, keys: np.ndarray, position: np.ndarray, size: int) -> None:
    """Replace the root by the entry at index `size`, and move it down until the heap is in order.

    `size` is the size of the heap once the old root has gone.
    """
    node, key, slot = heap[size], keys[size], 0
    while 4 * slot + 1 < size:
        first_child = 4 * slot + 1
        best_child, best_key = first_child, keys[first_child]
        for child in range(first_child + 1, min(first_child + 4, size)):
            if keys[child] < best_key:
                best_child, best_key = child, keys[child]
        if best_key >= key:
            break
        heap[slot], keys[slot], position[heap[best_child]] = heap[best_child], best_key, slot
        slot = best_child
    heap[slot], keys[slot], position[node] = node, key, slot
