"""The graphs that a search works on: the first, those of some of its nodes, and merged ones."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from neo4j_sna.algorithms.community.modularity import kernel
from neo4j_sna.algorithms.community.modularity.kernel import Level
from neo4j_sna.algorithms.community.modularity.worker_pool import Crew, Scratch
from neo4j_sna.algorithms.community.partition import rescaled
from neo4j_sna.graph.adjacency import Adjacency

_PIECES_PER_THREAD = 4  # small parts take longer to merge, edge for edge, than large ones


def first_level(adjacency: Adjacency) -> Level:
    degrees = np.diff(adjacency.indptr)
    strengths, weights = degrees.astype(np.float64), np.empty(0)
    if adjacency.weights is not None:
        weights = rescaled(adjacency.weights)
        strengths = np.bincount(adjacency.sources(), weights, len(degrees)).astype(np.float64)
        if not weights.all():
            adjacency, weights = adjacency.only(weights > 0), weights[weights > 0]
    return finished(
        Level(*adjacency.unsigned(), weights, strengths, np.zeros(len(degrees), np.uint32))
    )


def within(level: Level, nodes: np.ndarray, blocks: np.ndarray) -> Level:
    """The graph of those nodes, without the edges between the `blocks` that they now stand in."""
    places, room = np.full(len(level.blocks), -1, np.int32), len(level.indices) + 1
    places[nodes] = np.arange(len(nodes))
    inner = blank(np.zeros(len(nodes)), blocks.astype(np.uint32), room, len(level.weights) > 0)
    kernel.restrict(level, nodes, places, inner)
    return finished(inner)


def merged(level: Level, parts: np.ndarray, blocks: np.ndarray, crew: Crew) -> Level:
    """The graph with a node for each part."""
    slots, rooms = np.zeros((2, len(blocks) + 1), np.int64)
    members, whole = np.empty_like(parts), blank(np.zeros(len(blocks)), blocks, len(level.indices))
    kernel.gather(level, parts, slots, members, rooms, whole.strengths)
    pieces = crew.size_for(level) * _PIECES_PER_THREAD if crew.size_for(level) > 1 else 1
    cuts = [*np.searchsorted(rooms, np.arange(pieces) * rooms[-1] // pieces), len(blocks)]

    def fill(piece: int, scratch: Scratch) -> None:
        span = cuts[piece], cuts[piece + 1], rooms[cuts[piece]]
        kernel.merge(level, parts, slots, members, *span, whole, *scratch)

    crew.share_out(fill, pieces, level)
    for first, stop in pairwise(cuts[1:]):  # close the gaps that the threads left
        if first < stop:
            start, end, filled = rooms[first], int(whole.indptr[stop]), int(whole.indptr[first])
            whole.indptr[first + 1 : stop + 1] -= np.uint64(start - filled)
            for column in (whole.indices, whole.weights):
                column[filled : filled + end - start] = column[start:end]
    return finished(whole)


def blank(strengths: np.ndarray, blocks: np.ndarray, room: int, weighted: bool = True) -> Level:
    """For a kernel to fill with up to `room` edges."""
    indptr, indices = np.zeros(len(blocks) + 1, np.uint64), np.empty(room, np.uint32)
    return Level(indptr, indices, np.empty(room * weighted), strengths, blocks)


def finished(level: Level) -> Level:
    """Cut to size, and read-only like a Graph's arrays, so that one compiled kernel serves all."""
    count = level.indptr[-1]
    level = level._replace(indices=level.indices[:count], weights=level.weights[:count])
    for array in level:
        array.flags.writeable = False
    return level


def singletons(level: Level) -> np.ndarray:
    return np.arange(len(level.blocks), dtype=np.uint32)


def compacted(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """The labels without gaps, and how many there are."""
    numbers = np.empty(len(labels), np.uint32)
    return numbers, kernel.compact(labels.astype(np.uint32), np.zeros_like(numbers), numbers)


def by_part(values: np.ndarray, parts: np.ndarray, count: int) -> np.ndarray:
    """For each part, the value that its members share."""
    kernel.hand_on(parts, values.copy(), found := np.empty(count, np.uint32))
    return found


def by_first_member(labels: np.ndarray) -> np.ndarray:
    """Each node's label becomes the first node that has it, so that equal partitions are equal."""
    nodes = np.arange(len(labels), dtype=np.uint32)
    firsts = np.full(len(labels), len(labels), np.uint32)
    np.minimum.at(firsts, labels, nodes)
    return firsts.take(labels)
