"""The ego measures' work, cut into chunks: many small networks to one, or a hub's into several."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neo4j_sna.algorithms.centrality.ego import kernel
from neo4j_sna.algorithms.centrality.ego.workspace import LANES, workspace
from neo4j_sna.algorithms.centrality.twins_kernel import first_twins
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.parallel import map_chunks

# Work is counted in visits to an edge.
_CHUNK_WORK = 4_000_000
_MOST_CHUNKS = 512  # each takes a fresh array over all nodes
_PART_WORK = 100_000_000  # each part of a hub builds its network anew
_MOST_PARTS = 128
_TWIN_VOLUME = 1000  # below it, scoring a centre costs little more than finding its twin
_NOTICEABLE_WORK = 1_000_000_000
_WORK_BY_VOLUME = 5  # in a dense graph
_WORK_BY_BLOCK = 1.5
_SAMPLED_CENTRES = 16


class _Job(NamedTuple):
    adjacency: Adjacency
    centres: np.ndarray
    degrees: np.ndarray
    volumes: np.ndarray  # the sum of the degrees of each centre's neighbours
    expanded: bool


class _Chunk(NamedTuple):
    span: slice  # of the centres
    part: int
    parts: int


def score_centres(
    adjacency: Adjacency, centres: np.ndarray, expanded: bool, threads: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each centre's raw score, and the number of nodes in its network."""
    indptr, indices, _ = adjacency
    (volumes, spared), stand_ins = np.zeros((2, len(centres)), np.int64), np.arange(len(centres))
    kernel.add_volumes(indptr, indices, centres, volumes, spared)
    costly = np.flatnonzero(volumes >= _TWIN_VOLUME)
    stand_ins[costly] = costly[first_twins(adjacency, centres[costly])]
    is_scored = stand_ins == np.arange(len(centres))
    own, volumes = centres[is_scored], volumes[is_scored]
    job = _Job(adjacency, own, indptr[own + 1] - indptr[own], volumes, expanded)
    if len(centres) == len(indptr) - 1 and _is_exact_cheaper(job):
        warn(
            "This graph is so dense that each node's surroundings hold much of it. "
            "Exact betweenness would be quicker here."
        )
    scores, sizes = _score_all(job, spared[is_scored], threads)
    places = (is_scored.cumsum() - 1)[stand_ins]
    return scores[places], sizes[places]


def _is_exact_cheaper(job: _Job) -> bool:
    """That visits every edge once for each node that is no twin. A short run is let be."""
    exact = max(len(job.centres) * len(job.adjacency.indices), _NOTICEABLE_WORK)
    walked = np.minimum(job.volumes, job.degrees**2)  # a hub's edges are searched, not walked
    if _WORK_BY_VOLUME * walked.sum() > exact:
        return True
    # An expanded network is walked again for each block of its nodes.
    work_by_node, count = _WORK_BY_BLOCK * walked.sum() / LANES, len(job.adjacency.indptr) - 1
    if not job.expanded or work_by_node * count <= exact:
        return False
    shares = (np.arange(_SAMPLED_CENTRES) + 0.5) / _SAMPLED_CENTRES
    sample = walked.cumsum().searchsorted(shares * walked.sum())
    matrix = as_matrix(job.adjacency._replace(weights=None))
    sizes = np.diff((matrix[job.centres[sample]] @ matrix).indptr)
    return bool(work_by_node * np.minimum(sizes, walked[sample]).mean() > exact)


def _score_all(job: _Job, spared: np.ndarray, threads: int | None) -> tuple[np.ndarray, np.ndarray]:
    _, centres, degrees, volumes, expanded = job
    work = volumes * (1 + degrees / LANES)
    # A centre's parts fix the order of its sum, so they depend only on what its network knows.
    parts = (work if expanded else degrees**2) // _PART_WORK + 1
    chunks = _cut(
        work * (1 - spared / (volumes + 1)), np.minimum(parts, _MOST_PARTS).astype(np.int64)
    )
    scores, sizes = np.zeros(len(centres)), np.zeros(len(centres), np.int64)
    # A hub's first part shows how many of its others have any blocks to score.
    while chunks:
        outcomes = map_chunks(_score_chunk, job, chunks, threads=threads, description="Scoring")
        further = []
        for (chunk_scores, chunk_sizes, blocks), chunk in zip(outcomes, chunks, strict=True):
            scores[chunk.span] += chunk_scores
            sizes[chunk.span] = chunk_sizes
            if chunk.part == 0:
                further += [chunk._replace(part=n) for n in range(1, min(blocks, chunk.parts))]
        chunks = further
    return scores, sizes


def _cut(work: np.ndarray, parts: np.ndarray) -> list[_Chunk]:
    hubs = np.flatnonzero(parts > 1)
    done = np.cumsum(np.where(parts > 1, 0, work))
    step = max(_CHUNK_WORK, done.max(initial=0) / _MOST_CHUNKS)
    steps = np.flatnonzero(np.diff(done // step)) + 1
    bounds = np.unique(np.concatenate([[0, len(work)], steps, hubs, hubs + 1]))
    return [
        _Chunk(slice(start, stop), 0, int(parts[start]))
        for start, stop in pairwise(bounds.tolist())
    ]


def _score_chunk(job: _Job, chunk: _Chunk) -> tuple[np.ndarray, np.ndarray, int]:
    indptr, indices, _ = job.adjacency
    span, part, parts = chunk
    centres, degree, volume = job.centres[span], job.degrees[span].max(), job.volumes[span].max()
    scores, sizes = np.zeros(len(centres)), np.zeros(len(centres), np.int64)
    space = workspace(len(indptr) - 1, degree, volume)
    arguments = (indptr, indices, centres, job.expanded, part, parts, *space)
    blocks = kernel.score(*arguments, scores, sizes)
    return scores, sizes, blocks
