"""Scheduling of the ego kernel: the centres are divided into chunks, which run in parallel.

A chunk is either a run of centres with small networks, or one *part* of the work for a single hub.
A centre's *volume* is the sum of its neighbours' degrees. Work is estimated in visits to an edge.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.centrality.ego import kernel
from neo4j_sna.algorithms.centrality.ego.workspace import LANES, allocate_workspace
from neo4j_sna.algorithms.centrality.twins_kernel import find_twin_representatives
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import map_chunks

_WORK_PER_CHUNK = 4_000_000
_MAX_CHUNKS = 512  # Each chunk allocates an array over all the nodes.
_WORK_PER_PART = 100_000_000  # Parts are large, because each builds the hub's network again.
_MAX_PARTS = 128
# Below this volume, scoring a centre costs little more than finding its twin.
_MIN_TWIN_VOLUME = 1000

# These constants decide when to warn that exact betweenness would be quicker.
_MIN_WORK_FOR_WARNING = 1_000_000_000
_WORK_PER_VOLUME = 5  # This is the work for each unit of volume in a dense graph.
_BLOCK_WORK_PER_VOLUME = 1.5  # This is the work for each unit of volume and each block.
_SAMPLED_CENTRES = 16


class _EgoTask(NamedTuple):
    """The input that all chunks share. `degrees` and `volumes` have an entry for each centre."""

    adjacency: Adjacency
    centres: np.ndarray
    degrees: np.ndarray
    volumes: np.ndarray
    expanded: bool


class _CentreChunk(NamedTuple):
    """A slice of the centres, and which of the `part_count` parts of their work to do."""

    span: slice
    part: int
    part_count: int


def score_centres(
    adjacency: Adjacency, centres: np.ndarray, expanded: bool, threads: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each centre's raw score, and the number of nodes in its network.

    The size is 0 for a centre with fewer than two neighbours, whose network is never built.
    """
    indptr, indices, _ = adjacency
    volumes, skipped_volumes = np.zeros((2, len(centres)), np.int64)
    kernel.measure_volumes(indptr, indices, centres, volumes, skipped_volumes)

    # Twins have equal scores, so only one of each class of costly twins is scored.
    representatives = np.arange(len(centres))
    costly = np.flatnonzero(volumes >= _MIN_TWIN_VOLUME)
    representatives[costly] = costly[find_twin_representatives(adjacency, centres[costly])]
    is_scored = representatives == np.arange(len(centres))
    scored_centres = centres[is_scored]
    degrees = indptr[scored_centres + 1] - indptr[scored_centres]
    task = _EgoTask(adjacency, scored_centres, degrees, volumes[is_scored], expanded)

    is_whole_graph = len(centres) == len(indptr) - 1
    if is_whole_graph and _is_exact_betweenness_cheaper(task):
        warn(
            "This graph is so dense that each node's neighbourhood covers much of it. "
            "Exact betweenness would be quicker here."
        )
    scores, sizes = _run_chunks(task, _plan_chunks(task, skipped_volumes[is_scored]), threads)
    positions = (is_scored.cumsum() - 1)[representatives]
    return scores[positions], sizes[positions]


def _is_exact_betweenness_cheaper(task: _EgoTask) -> bool:
    """Estimate whether the task is both long and more work than exact betweenness.

    Exact betweenness visits every edge once for each class of twins.
    """
    work_limit = max(len(task.centres) * len(task.adjacency.indices), _MIN_WORK_FOR_WARNING)
    # The edges of a neighbouring hub are found by binary search, and are not all visited.
    visited_edges = np.minimum(task.volumes, task.degrees**2)
    if _WORK_PER_VOLUME * visited_edges.sum() > work_limit:
        return True
    # An expanded network is traversed again for each block, so its work grows with its size.
    work_per_node = _BLOCK_WORK_PER_VOLUME * visited_edges.sum() / LANES
    node_count = len(task.adjacency.indptr) - 1
    if not task.expanded or work_per_node * node_count <= work_limit:
        return False
    return bool(work_per_node * _estimate_network_size(task, visited_edges) > work_limit)


def _estimate_network_size(task: _EgoTask, visited_edges: np.ndarray) -> float:
    """Return the mean size of a few expanded networks, sampled in proportion to `visited_edges`."""
    quantiles = (np.arange(_SAMPLED_CENTRES) + 0.5) / _SAMPLED_CENTRES
    sample = visited_edges.cumsum().searchsorted(quantiles * visited_edges.sum())
    matrix = as_matrix(task.adjacency._replace(weights=None))
    two_hop_counts = np.diff((matrix[task.centres[sample]] @ matrix).indptr)
    return np.minimum(two_hop_counts, visited_edges[sample]).mean()


def _plan_chunks(task: _EgoTask, skipped_volumes: np.ndarray) -> list[_CentreChunk]:
    """Estimate the work for each centre, and return the chunks to run first."""
    work = task.volumes * (1 + task.degrees / LANES)
    # The parts fix the order in which a centre's score is summed. Their number depends only on the
    # centre's network, so that a neighbourhood gives exactly the same score as the whole graph.
    network_work = work if task.expanded else task.degrees**2
    part_counts = np.minimum(network_work // _WORK_PER_PART + 1, _MAX_PARTS).astype(np.int64)
    return _split_into_chunks(work * (1 - skipped_volumes / (task.volumes + 1)), part_counts)


def _split_into_chunks(work: np.ndarray, part_counts: np.ndarray) -> list[_CentreChunk]:
    """Return chunks of about equal work. A hub gets a chunk to itself, for its first part."""
    is_hub = part_counts > 1
    hubs = np.flatnonzero(is_hub)
    cumulative_work = np.cumsum(np.where(is_hub, 0, work))
    chunk_work = max(_WORK_PER_CHUNK, cumulative_work.max(initial=0) / _MAX_CHUNKS)
    cuts = np.flatnonzero(np.diff(cumulative_work // chunk_work)) + 1
    bounds = np.unique(np.concatenate([[0, len(work)], cuts, hubs, hubs + 1]))
    return [
        _CentreChunk(slice(start, stop), part=0, part_count=int(part_counts[start]))
        for start, stop in pairwise(bounds.tolist())
    ]


def _run_chunks(
    task: _EgoTask, chunks: list[_CentreChunk], threads: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Run the chunks and then the hubs' other parts, and return the scores and network sizes."""
    scores, sizes = np.zeros(len(task.centres)), np.zeros(len(task.centres), np.int64)
    while chunks:
        results = map_chunks(_score_chunk, task, chunks, threads=threads, description="Scoring")
        remaining_parts = []
        for (chunk_scores, chunk_sizes, block_count), chunk in zip(results, chunks, strict=True):
            scores[chunk.span] += chunk_scores
            sizes[chunk.span] = chunk_sizes
            if chunk.part == 0:
                # A hub's first part reveals how many of its other parts have a block to score.
                for part in range(1, min(block_count, chunk.part_count)):
                    remaining_parts.append(chunk._replace(part=part))
        chunks = remaining_parts
    return scores, sizes


def _score_chunk(task: _EgoTask, chunk: _CentreChunk) -> tuple[np.ndarray, np.ndarray, int]:
    """Return one chunk's scores, its network sizes, and the most blocks that any centre has."""
    indptr, indices, _ = task.adjacency
    centres = task.centres[chunk.span]
    scores, sizes = np.zeros(len(centres)), np.zeros(len(centres), np.int64)
    trie, network, block, hub, tables = allocate_workspace(
        node_count=len(indptr) - 1,
        max_degree=task.degrees[chunk.span].max(),
        max_volume=task.volumes[chunk.span].max(),
    )
    block_count = kernel.accumulate_scores(
        indptr,
        indices,
        centres,
        task.expanded,
        chunk.part,
        chunk.part_count,
        trie,
        network,
        block,
        hub,
        tables,
        scores,
        sizes,
    )
    return scores, sizes, block_count
