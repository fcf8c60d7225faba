"""Construction of the graphs and label arrays that a Louvain search works on."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from neo4j_sna.algorithms.community.modularity import kernel
from neo4j_sna.algorithms.community.modularity.kernel import LevelGraph
from neo4j_sna.algorithms.community.modularity.worker_pool import Scratch, WorkerPool
from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.graph.adjacency import Adjacency

# Small supernodes take longer per edge than large ones, so several chunks balance the load better.
_CHUNKS_PER_THREAD = 4


def build_first_level(adjacency: Adjacency) -> LevelGraph:
    """Return the input graph as one block, with rescaled weights and no edges of weight 0."""
    degrees = np.diff(adjacency.indptr)
    strengths, weights = degrees.astype(np.float64), np.empty(0)
    if adjacency.weights is not None:
        weights = rescale_weights(adjacency.weights)
        strengths = np.bincount(adjacency.sources(), weights, len(degrees)).astype(np.float64)
        if not weights.all():
            adjacency, weights = adjacency.select_entries(weights > 0), weights[weights > 0]
    indptr, indices = adjacency.unsigned()
    blocks = np.zeros(len(degrees), np.uint32)
    return _trim_and_freeze(LevelGraph(indptr, indices, weights, strengths, blocks))


def build_subgraph(level: LevelGraph, nodes: np.ndarray, blocks: np.ndarray) -> LevelGraph:
    """Return the subgraph of `nodes`, placed in new `blocks`, without the edges between blocks."""
    new_indices = np.full(len(level.blocks), -1, np.int32)
    new_indices[nodes] = np.arange(len(nodes))
    # The kernel writes each edge before it decides to keep it, so it needs one spare entry.
    subgraph = _allocate_level(
        blocks.astype(np.uint32), len(level.indices) + 1, weighted=len(level.weights) > 0
    )
    kernel.fill_subgraph(level, nodes, new_indices, subgraph)
    return _trim_and_freeze(subgraph)


def aggregate_level(
    level: LevelGraph, supernodes: np.ndarray, blocks: np.ndarray, pool: WorkerPool
) -> LevelGraph:
    """Return the next level's graph, given each node's supernode and each supernode's block."""
    member_starts, edge_starts = np.zeros((2, len(blocks) + 1), np.int64)
    members = np.empty_like(supernodes)
    aggregated = _allocate_level(blocks, len(level.indices), weighted=True)
    kernel.group_members(
        level, supernodes, member_starts, members, edge_starts, aggregated.strengths
    )
    threads = pool.count_threads(level)
    chunk_count = threads * _CHUNKS_PER_THREAD if threads > 1 else 1
    # Each chunk is a range of supernodes whose members have about the same number of edges.
    first_edges = np.arange(chunk_count) * edge_starts[-1] // chunk_count
    bounds = [*np.searchsorted(edge_starts, first_edges), len(blocks)]

    def aggregate_chunk(chunk: int, scratch: Scratch) -> None:
        first, stop = bounds[chunk], bounds[chunk + 1]
        link_weights, touched = scratch
        kernel.aggregate_edges(
            level,
            supernodes,
            member_starts,
            members,
            first,
            stop,
            edge_starts[first],
            aggregated,
            link_weights,
            touched,
        )

    pool.run(aggregate_chunk, chunk_count, level)
    _close_gaps(aggregated, bounds, edge_starts)
    return _trim_and_freeze(aggregated)


def _close_gaps(aggregated: LevelGraph, bounds: list[int], edge_starts: np.ndarray) -> None:
    """Move each chunk's edges down to where the previous chunk's edges end.

    Each chunk had room for all its members' edges, but aggregation leaves fewer.
    """
    indptr = aggregated.indptr
    for first, stop in pairwise(bounds[1:]):
        if first < stop:
            start, end, new_start = edge_starts[first], int(indptr[stop]), int(indptr[first])
            indptr[first + 1 : stop + 1] -= np.uint64(start - new_start)
            for array in (aggregated.indices, aggregated.weights):
                array[new_start : new_start + end - start] = array[start:end]


def _allocate_level(blocks: np.ndarray, edge_capacity: int, *, weighted: bool) -> LevelGraph:
    """Return an empty graph that a kernel can fill with up to `edge_capacity` edges."""
    return LevelGraph(
        indptr=np.zeros(len(blocks) + 1, np.uint64),
        indices=np.empty(edge_capacity, np.uint32),
        weights=np.empty(edge_capacity if weighted else 0),
        strengths=np.zeros(len(blocks)),
        blocks=blocks,
    )


def _trim_and_freeze(level: LevelGraph) -> LevelGraph:
    """Drop the unused edge capacity, and make the arrays read-only.

    A Graph's arrays are read-only too, so one compiled kernel serves every level.
    """
    edge_count = level.indptr[-1]
    level = level._replace(indices=level.indices[:edge_count], weights=level.weights[:edge_count])
    for array in level:
        array.flags.writeable = False
    return level


def node_indices(level: LevelGraph) -> np.ndarray:
    """Return the index of every node. As labels, these put each node in its own community."""
    return np.arange(len(level.blocks), dtype=np.uint32)


def compact_labels(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the labels renumbered from 0 without gaps, and the count of distinct labels."""
    renumbered = np.empty(len(labels), np.uint32)
    count = kernel.renumber_labels(labels.astype(np.uint32), np.zeros_like(renumbered), renumbered)
    return renumbered, count


def lift_to_supernodes(values: np.ndarray, supernodes: np.ndarray, count: int) -> np.ndarray:
    """Return, for each of `count` supernodes, the entry of `values` that its members share."""
    lifted = np.empty(count, np.uint32)
    # A copy is always writable, so the kernel is compiled for only one type of array.
    kernel.scatter(supernodes, values.copy(), lifted)
    return lifted


def label_by_first_member(labels: np.ndarray) -> np.ndarray:
    """Relabel each community with its first node, so that equal partitions have equal labels."""
    nodes = np.arange(len(labels), dtype=np.uint32)
    first_members = np.full(len(labels), len(labels), np.uint32)
    np.minimum.at(first_members, labels, nodes)
    return first_members.take(labels)


def group_size_by_node(labels: np.ndarray) -> np.ndarray:
    """Return, for each node, how many nodes have its label."""
    return np.bincount(labels).take(labels)
