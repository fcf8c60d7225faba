"""The best-scoring targets of each source, among the nodes that share a neighbour with it.

The search is exact and costs O(Σ degree²). It computes A·Aᵀ one row at a time in a dense
accumulator, as in Gustavson's sparse matrix product. A bounded heap keeps each row's best entries,
so the memory used is proportional to the result and not to the number of candidate pairs.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neo4j_sna.errors import DataError
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import inlined, inner_kernel, no_alloc_kernel
from neo4j_sna.runtime.memory import memory_limit
from neo4j_sna.runtime.parallel import map_chunks

# These formulas turn a pair's shared total into its score. COSINE gives the squared cosine.
SUM, JACCARD, OVERLAP, COSINE = range(4)
# Scores within this factor of each other differ only by rounding, and are ranked in key order.
_EQUAL_RATIO = 1 - 1e-12
_WORK_PER_CHUNK = 1_000_000
_BYTES_PER_PAIR = 100


class PairScoring(NamedTuple):
    """The definition of a pair's score.

    Each shared neighbour adds to the pair's *shared total*. Without weights, it adds its entry of
    `contributions`. With weights, it adds the smaller of the two edges' weights or, for COSINE,
    their product.
    """

    outgoing: Adjacency  # each node's neighbours
    incoming: Adjacency  # the nodes that have each node as a neighbour
    contributions: np.ndarray  # what each node adds as a shared neighbour
    sizes: np.ndarray  # each node's shared total with itself; SUM does not use it
    formula: int  # SUM, JACCARD, OVERLAP or COSINE
    excludes_neighbours: bool  # whether to leave out the pairs that already have an edge
    top: int  # the largest number of targets to keep for each source


def find_top_pairs(
    scoring: PairScoring, sources: np.ndarray, threads: int | None
) -> list[np.ndarray]:
    """Return three arrays: each source's number of targets, all the targets, and their scores.

    The targets are grouped by source, best first. Raise DataError if they would not fit in memory.
    """
    chunks = _plan_chunks(scoring, sources)
    check_pair_count = pair_count_checker()
    results, pair_count = [], 0
    for counts, targets, scores in map_chunks(
        _score_chunk, scoring, chunks, threads=threads, description="Pairing"
    ):
        results.append((counts, targets, scores))
        pair_count += len(targets)
        check_pair_count(pair_count)
    return [np.concatenate(arrays) for arrays in zip(*results, strict=True)]


def pair_count_checker() -> Callable[[int], None]:
    """Return a function that raises DataError if so many pairs would not fit in memory."""
    limit, limit_name = memory_limit()  # This reads files, so it is done only once.

    def check(pair_count: int) -> None:
        if pair_count * _BYTES_PER_PAIR > limit:
            raise DataError(
                f"Over {pair_count:,} pairs are too many to hold: "
                f"{limit_name} {limit / 1e6:,.0f} MB. Lower top (--top), or choose some nodes."
            )

    return check


def _plan_chunks(scoring: PairScoring, sources: np.ndarray) -> list[tuple[np.ndarray, int]]:
    """Split the sources into chunks of about equal work, each with a bound on its pair count."""
    outgoing, node_count = scoring.outgoing, len(scoring.sizes)
    in_degrees = np.diff(scoring.incoming.indptr)
    cumulative_work = np.append(0, in_degrees.take(outgoing.indices).cumsum())
    # A source's work is its number of two-edge paths, which also bounds its number of targets.
    work = np.diff(cumulative_work[outgoing.indptr])[sources]
    max_targets = np.minimum(work, min(scoring.top, node_count))
    splits = np.flatnonzero(np.diff(work.cumsum() // (_WORK_PER_CHUNK + node_count))) + 1
    bounds = pairwise([0, *splits, len(sources)])
    return [(sources[start:stop], int(max_targets[start:stop].sum())) for start, stop in bounds]


def _score_chunk(scoring: PairScoring, chunk: tuple[np.ndarray, int]) -> tuple[np.ndarray, ...]:
    """Return the three arrays of `find_top_pairs` for one chunk from `_plan_chunks`."""
    sources, capacity = chunk
    node_count = len(scoring.sizes)
    counts = np.zeros(len(sources), np.int64)
    targets, scores = np.empty(capacity, np.uint32), np.empty(capacity)
    shared_totals, touched = np.zeros(node_count), np.empty(node_count + 1, np.uint32)
    _score_sources(
        _to_kernel_arrays(scoring.outgoing),
        _to_kernel_arrays(scoring.incoming),
        scoring.contributions,
        scoring.sizes,
        scoring.formula,
        scoring.excludes_neighbours,
        scoring.top,
        sources,
        shared_totals,
        touched,
        counts,
        targets,
        scores,
    )
    pair_count = counts.sum()
    return counts, targets[:pair_count].copy(), scores[:pair_count].copy()


def _to_kernel_arrays(adjacency: Adjacency) -> tuple[np.ndarray, ...]:
    """Return unsigned `indptr` and `indices`, and the weights, which are empty if absent."""
    indptr, indices = adjacency.unsigned()
    return indptr, indices, np.empty(0) if adjacency.weights is None else adjacency.weights


@no_alloc_kernel
def _score_sources(
    outgoing: tuple[np.ndarray, ...],
    incoming: tuple[np.ndarray, ...],
    contributions: np.ndarray,
    sizes: np.ndarray,
    formula: int,
    excludes_neighbours: bool,
    top: int,
    sources: np.ndarray,
    shared_totals: np.ndarray,
    touched: np.ndarray,
    counts: np.ndarray,
    targets: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Fill `counts`, `targets` and `scores` with the best pairs of each of the `sources`.

    The arguments up to `top` are the fields of `PairScoring`. Two arrays are scratch:
    `shared_totals[v]` is the current source's shared total with node v, and is all zeros between
    sources. `touched` lists the nodes whose entry was raised from zero.
    """
    indptr, indices, _ = outgoing
    filled = 0
    for row, source in enumerate(sources):
        candidates = touched[
            : _sum_shared(
                outgoing, incoming, contributions, formula, source, shared_totals, touched
            )
        ]
        # A total of 0 excludes a candidate.
        shared_totals[source] = 0
        if excludes_neighbours:
            for edge in range(indptr[source], indptr[source + 1]):
                shared_totals[indices[edge]] = 0
        row_targets, row_scores = targets[filled:], scores[filled:]
        counts[row] = _select_top(
            candidates, shared_totals, sizes, sizes[source], formula, top, row_targets, row_scores
        )
        filled += counts[row]


@inner_kernel
def _sum_shared(
    outgoing: tuple[np.ndarray, ...],
    incoming: tuple[np.ndarray, ...],
    contributions: np.ndarray,
    formula: int,
    source: int,
    shared_totals: np.ndarray,
    touched: np.ndarray,
) -> int:
    """Fill `shared_totals` and `touched` for one source, and return the number of nodes touched."""
    (indptr, indices, weights), (in_indptr, in_indices, in_weights) = outgoing, incoming
    count = np.uint64(0)
    for edge in range(indptr[source], indptr[source + 1]):
        neighbour = indices[edge]
        amount = contributions[neighbour]
        for in_edge in range(in_indptr[neighbour], in_indptr[neighbour + 1]):
            if len(weights):
                weight, other_weight = weights[edge], in_weights[in_edge]
                amount = weight * other_weight if formula == COSINE else min(weight, other_weight)
            other = in_indices[in_edge]
            # The node is always written but counted only if it is new, which avoids a branch.
            touched[count] = other
            count += np.uint64((shared_totals[other] == 0) & (amount > 0))
            shared_totals[other] += amount
    return int(np.int64(count))


@inner_kernel
def _select_top(
    candidates: np.ndarray,
    shared_totals: np.ndarray,
    sizes: np.ndarray,
    source_size: float,
    formula: int,
    top: int,
    targets: np.ndarray,
    scores: np.ndarray,
) -> int:
    """Write the `top` best candidates to `targets` and `scores`, best first. Return their count.

    This also resets `shared_totals` to zeros. Until the final sort, the first `count` entries of
    `targets` and `scores` form a heap with the worst at its root.
    """
    count, threshold = 0, 0.0
    for other in candidates:
        numerator, denominator, shared_totals[other] = shared_totals[other], 1.0, 0.0
        if formula == JACCARD:
            denominator = source_size + sizes[other] - numerator
        elif formula == OVERLAP:
            denominator = min(source_size, sizes[other])
        elif formula == COSINE:
            numerator, denominator = numerator * numerator, source_size * sizes[other]
        if numerator <= threshold * denominator:  # This rejects a candidate without a division.
            continue
        score = numerator / denominator
        if count < top:
            _push(targets, scores, count, other, score)
            count += 1
        elif _ranks_above(score, other, scores[0], targets[0]):
            _replace_root(targets, scores, count, other, score)
        threshold = scores[0] * _EQUAL_RATIO if count == top else 0.0
    # This is heapsort: it repeatedly moves the worst remaining entry to the end.
    for last in range(count - 1, 0, -1):
        worst, score = targets[0], scores[0]
        _replace_root(targets, scores, last, targets[last], scores[last])
        targets[last], scores[last] = worst, score
    # Scores that count as equal are made exactly equal, so that they agree with the ranks.
    for position in range(1, count):
        if scores[position] > scores[position - 1] * _EQUAL_RATIO:
            scores[position] = scores[position - 1]
    return count


@inlined
def _ranks_above(score: float, node: int, other_score: float, other: int) -> bool:
    """Return whether `node` has the higher score, or an equal score and the lower index."""
    return (score * _EQUAL_RATIO > other_score) | (
        (score > other_score * _EQUAL_RATIO) & (node < other)
    )


@inlined
def _push(nodes: np.ndarray, scores: np.ndarray, slot: int, node: int, score: float) -> None:
    """Add an entry to the heap at its first free `slot`, and sift the entry up."""
    while slot > 0 and _ranks_above(scores[(slot - 1) >> 1], nodes[(slot - 1) >> 1], score, node):
        nodes[slot], scores[slot] = nodes[(slot - 1) >> 1], scores[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    nodes[slot], scores[slot] = node, score


@inlined
def _replace_root(
    nodes: np.ndarray, scores: np.ndarray, size: int, node: int, score: float
) -> None:
    """Replace the root of a heap of `size` entries, and sift the new entry down."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size:  # Take the worse of the two children.
            child += _ranks_above(scores[child], nodes[child], scores[child + 1], nodes[child + 1])
        if not _ranks_above(score, node, scores[child], nodes[child]):
            break
        nodes[slot], scores[slot] = nodes[child], scores[child]
        slot = child
    nodes[slot], scores[slot] = node, score
