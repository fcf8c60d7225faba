"""Each source's best others among those that share a neighbour with it, in O(Σ degree²).

One source's sums are gathered at a time, and a heap keeps its best, so memory follows the answer.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neo4j_sna.errors import DataError
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, inner_kernel, no_alloc_kernel
from neo4j_sna.runtime.memory import memory_limit
from neo4j_sna.runtime.parallel import map_chunks

SUM, JACCARD, OVERLAP, COSINE = range(4)
_EQUAL = 1 - 1e-12  # scores within this factor differ by rounding, and go in key order
_WORK_PER_CHUNK, _BYTES_PER_PAIR = 1_000_000, 100


class Sharing(NamedTuple):
    """A shared neighbour adds its factor or, with weights, the less; for COSINE the product."""

    leaving: Adjacency
    entering: Adjacency
    factors: np.ndarray
    sizes: np.ndarray  # what each node would share with itself
    formula: int
    skips_ties: bool
    top: int


def best_pairs(sharing: Sharing, sources: np.ndarray, threads: int | None) -> list[np.ndarray]:
    """How many others each source has; then all of those, and their scores."""
    leaving, count = sharing.leaving, len(sharing.sizes)
    through = np.append(0, np.diff(sharing.entering.indptr).take(leaving.indices).cumsum())
    work = np.diff(through[leaving.indptr])[sources]
    rooms = np.minimum(work, min(sharing.top, count))
    cuts = np.flatnonzero(np.diff(work.cumsum() // (_WORK_PER_CHUNK + count))) + 1
    bounds = pairwise([0, *cuts, len(sources)])
    chunks = [(sources[start:stop], int(rooms[start:stop].sum())) for start, stop in bounds]
    found, rows, (limit, limit_name) = [], 0, memory_limit()
    for part in map_chunks(_chunk, sharing, chunks, threads=threads, description="Pairing"):
        found.append(part)
        if (rows := rows + len(part[1])) * _BYTES_PER_PAIR > limit:
            raise DataError(
                f"Over {rows:,} pairs are too many to hold: {limit_name} {limit / 1e6:,.0f} MB. "
                "Lower top (--top), or choose some nodes."
            )
    return [np.concatenate(pieces) for pieces in zip(*found, strict=True)]


def _chunk(sharing: Sharing, chunk: tuple[np.ndarray, int]) -> tuple[np.ndarray, ...]:
    (sources, room), count = chunk, len(sharing.sizes)
    counts, others, scores = (
        np.zeros(len(sources), np.int64),
        np.empty(room, np.uint32),
        np.empty(room),
    )
    edges = [
        (*own.unsigned(), np.empty(0) if own.weights is None else own.weights)
        for own in sharing[:2]
    ]
    scratch = np.zeros(count), np.empty(count + 1, np.uint32)
    _pair(edges[0], edges[1], *sharing[2:], sources, *scratch, counts, others, scores)
    return counts, others[: counts.sum()].copy(), scores[: counts.sum()].copy()


@no_alloc_kernel
def _pair(
    leaving: tuple[np.ndarray, ...],
    entering: tuple[np.ndarray, ...],
    factors: np.ndarray,
    sizes: np.ndarray,
    formula: int,
    skips_ties: bool,
    top: int,
    sources: np.ndarray,
    sums: np.ndarray,
    met: np.ndarray,
    counts: np.ndarray,
    others: np.ndarray,
    scores: np.ndarray,
) -> None:
    indptr, indices, _ = leaving
    filled = 0
    for row, source in enumerate(sources):
        candidates = met[: _gather(leaving, entering, factors, formula, source, sums, met)]
        sums[source] = 0
        if skips_ties:
            for edge in range(indptr[source], indptr[source + 1]):
                sums[indices[edge]] = 0
        best, own = others[filled:], scores[filled:]
        counts[row] = _choose(candidates, sums, sizes, sizes[source], formula, top, best, own)
        filled += counts[row]


@inner_kernel
def _gather(
    leaving: tuple[np.ndarray, ...],
    entering: tuple[np.ndarray, ...],
    factors: np.ndarray,
    formula: int,
    source: int,
    sums: np.ndarray,
    met: np.ndarray,
) -> int:
    """Add up in `sums` what the source shares with each node, and list those in `met`."""
    (indptr, indices, weights), (back_ptr, back_indices, back_weights) = leaving, entering
    count = np.uint64(0)
    for edge in range(indptr[source], indptr[source + 1]):
        shared = indices[edge]
        amount = factors[shared]
        for back in range(back_ptr[shared], back_ptr[shared + 1]):
            if len(weights):
                ours, theirs = weights[edge], back_weights[back]
                amount = ours * theirs if formula == COSINE else min(ours, theirs)
            other = back_indices[back]
            met[count] = other  # written first and counted after, to spare a branch
            count += np.uint64((sums[other] == 0) & (amount > 0))
            sums[other] += amount
    return int(np.int64(count))


@inner_kernel
def _choose(
    candidates: np.ndarray,
    sums: np.ndarray,
    sizes: np.ndarray,
    own_size: float,
    formula: int,
    top: int,
    best: np.ndarray,
    scores: np.ndarray,
) -> int:
    """Put the best in order, and clear `sums`. Until then they are a heap, the worst on top."""
    count, floor = 0, 0.0
    for other in candidates:
        shared, whole, sums[other] = sums[other], 1.0, 0.0
        if formula == JACCARD:
            whole = own_size + sizes[other] - shared
        elif formula == OVERLAP:
            whole = min(own_size, sizes[other])
        elif formula == COSINE:
            shared, whole = shared * shared, own_size * sizes[other]
        if shared <= floor * whole:
            continue
        score = shared / whole
        if count < top:
            _raise(best, scores, count, other, score)
            count += 1
        elif _beats(score, other, scores[0], best[0]):
            _sink(best, scores, count, other, score)
        floor = scores[0] * _EQUAL if count == top else 0.0
    for last in range(count - 1, 0, -1):
        worst, score = best[0], scores[0]
        _sink(best, scores, last, best[last], scores[last])
        best[last], scores[last] = worst, score
    for place in range(1, count):
        if scores[place] > scores[place - 1] * _EQUAL:
            scores[place] = scores[place - 1]
    return count


@inlined
def _beats(score: float, node: int, other_score: float, other: int) -> bool:
    return (score * _EQUAL > other_score) | ((score > other_score * _EQUAL) & (node < other))


@inlined
def _raise(nodes: np.ndarray, scores: np.ndarray, at: int, node: int, score: float) -> None:
    while at > 0 and _beats(scores[(at - 1) >> 1], nodes[(at - 1) >> 1], score, node):
        nodes[at], scores[at] = nodes[(at - 1) >> 1], scores[(at - 1) >> 1]
        at = (at - 1) >> 1
    nodes[at], scores[at] = node, score


@inlined
def _sink(nodes: np.ndarray, scores: np.ndarray, size: int, node: int, score: float) -> None:
    """It takes the root's place, and sinks to its own."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += _beats(scores[child], nodes[child], scores[child + 1], nodes[child + 1])
        if not _beats(score, node, scores[child], nodes[child]):
            break
        nodes[at], scores[at] = nodes[child], scores[child]
        at = child
    nodes[at], scores[at] = node, score
