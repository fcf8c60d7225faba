"""One shortest path, searched from both ends, by hops or by edge lengths.

Two balls of half the radius hold far fewer nodes than one of the whole radius. Each step grows the
side that is cheaper to grow. In every array with two rows, row 0 belongs to the search from the
source, and row 1 to that from the target.

Yen's algorithm needs paths that avoid some nodes and edges. `bans` has BANNED for a node that no
path may use, and NOT_FIRST for one that may not come straight after the source.
"""

from __future__ import annotations

import heapq
from typing import Any

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, kernel

BANNED, NOT_FIRST = 1, 2


def find_path(
    outgoing: Adjacency, incoming: Adjacency, source: int, target: int, bans: np.ndarray
) -> list[int]:
    """Return the nodes of a shortest path between two different nodes, or none if there is none."""
    edges = (outgoing.indptr, incoming.indptr), (outgoing.indices, incoming.indices)
    if outgoing.weights is None or incoming.weights is None:
        return list(_search_by_hops(*edges, source, target, bans).tolist())
    lengths = outgoing.weights, incoming.weights
    return list(_search_by_lengths(*edges, lengths, source, target, bans).tolist())


@inlined
def _may_cross(side: int, node: Any, neighbour: int, source: int, bans: np.ndarray) -> bool:
    """Return whether the search of one side may go from a node to its neighbour."""
    tail, head = (node, neighbour) if side == 0 else (neighbour, node)
    return bool(bans[neighbour] != BANNED and not (tail == source and bans[head] == NOT_FIRST))


@kernel
def _search_by_hops(
    indptr: tuple[np.ndarray, np.ndarray],
    indices: tuple[np.ndarray, np.ndarray],
    source: int,
    target: int,
    bans: np.ndarray,
) -> np.ndarray:
    """Return the shortest path that comes first in the order of the nodes.

    That choice does not depend on the rest of the graph, so a partial read gives the same path.
    `levels` holds 1 + the hops from each end, or 0. `queues[side, starts[side]:ends[side]]` is the
    outermost level of a side, and `volumes[side]` counts the edges that leave it.
    """
    levels = np.zeros((2, len(bans)), np.int32)
    queues = np.empty((2, len(bans)), np.int32)
    starts, ends, volumes = np.zeros(2, np.int64), np.ones(2, np.int64), np.zeros(2, np.int64)
    levels[0, source] = levels[1, target] = 1
    queues[0, 0], queues[1, 0] = source, target
    hops, have_met = 0, False
    while not have_met:
        side = 0 if volumes[0] <= volumes[1] else 1
        offsets, neighbours = indptr[side], indices[side]
        start, stop = starts[side], ends[side]
        starts[side], volumes[side], hops = stop, 0, hops + 1
        for node in queues[side, start:stop]:
            for neighbour in neighbours[offsets[node] : offsets[node + 1]]:
                if not levels[side, neighbour] and _may_cross(side, node, neighbour, source, bans):
                    levels[side, neighbour] = levels[side, node] + 1
                    queues[side, ends[side]] = neighbour
                    ends[side] += 1
                    volumes[side] += offsets[neighbour + 1] - offsets[neighbour]
                    have_met |= levels[1 - side, neighbour] > 0
        if ends[side] == stop:
            return np.empty(0, np.int64)

    # Give the nodes on shortest paths near the source their level from the target, too.
    offsets, neighbours = indptr[0], indices[0]
    for node in queues[0, : starts[0]][::-1]:
        wanted = hops + 1 - levels[0, node]
        for neighbour in neighbours[offsets[node] : offsets[node + 1]]:
            if levels[1, neighbour] == wanted:
                levels[1, node] = wanted + 1
                break
    path = np.full(hops + 1, source, np.int64)
    for step in range(hops):
        node = path[step]
        for neighbour in neighbours[offsets[node] : offsets[node + 1]]:
            if levels[1, neighbour] == hops - step and _may_cross(0, node, neighbour, source, bans):
                path[step + 1] = neighbour
                break
    return path


@kernel
def _search_by_lengths(
    indptr: tuple[np.ndarray, np.ndarray],
    indices: tuple[np.ndarray, np.ndarray],
    lengths: tuple[np.ndarray, np.ndarray],
    source: int,
    target: int,
    bans: np.ndarray,
) -> np.ndarray:
    """Return a shortest path, by Dijkstra's algorithm from both ends.

    The best path so far runs through the node `middle`. No shorter one can remain once the nearest
    unsettled nodes of the two sides are together as far as it is long.
    """
    distances = np.full((2, len(bans)), np.inf)
    parents = np.empty((2, len(bans)), np.int32)
    distances[0, source] = distances[1, target] = 0.0
    heaps = [(0.0, np.int64(source))], [(0.0, np.int64(target))]
    best, middle = np.inf, -1
    while heaps[0] and heaps[1] and heaps[0][0][0] + heaps[1][0][0] < best:
        side = 0 if len(heaps[0]) <= len(heaps[1]) else 1
        distance, node = heapq.heappop(heaps[side])
        if distance > distances[side, node]:
            continue
        neighbours, edge_lengths = indices[side], lengths[side]
        for edge in range(indptr[side][node], indptr[side][node + 1]):
            neighbour, new_distance = neighbours[edge], distance + edge_lengths[edge]
            is_shorter = new_distance < distances[side, neighbour]
            if is_shorter and _may_cross(side, node, neighbour, source, bans):
                distances[side, neighbour], parents[side, neighbour] = new_distance, node
                heapq.heappush(heaps[side], (new_distance, np.int64(neighbour)))
                if new_distance + distances[1 - side, neighbour] < best:
                    best, middle = new_distance + distances[1 - side, neighbour], neighbour
    if middle < 0:
        return np.empty(0, np.int64)
    path = [np.int64(middle)]
    for side, end in enumerate((source, target)):
        while path[-1] != end:
            path.append(np.int64(parents[side, path[-1]]))
        if side == 0:
            path.reverse()
    return np.array(path)
