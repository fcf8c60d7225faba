"""The exact nearest neighbours of some vectors, in O(n² · d), by blocks of matrix products.

The products are in float32, and only shortlist the pairs that could be among a row's best, allowing
for their rounding error. Those pairs are scored again in float64. So the answer does not depend on
the BLAS library, the blocks or the threads.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from neo4j_sna.algorithms.similarity.pairs_kernel import pair_count_checker
from neo4j_sna.runtime.jit import inner_kernel, no_alloc_kernel, summing_inner_kernel
from neo4j_sna.runtime.parallel import forecasting, map_chunks

# A block of products, of these rows by these columns, stays in the processor's cache.
_ROWS, _COLUMNS = 512, 1024
_RUN_LENGTH = 128  # A row is tested in runs of this many products, which SIMD makes quick.
_SAME_DIRECTION = 1 - 1e-14
_ADVICE = (
    "Neo4j's vector index is approximate and far quicker: store the vectors, and run "
    "`neo4j-sna query index-embedding --write`. Or choose some nodes with --node."
)


class _SearchSpace(NamedTuple):
    """The candidates' vectors, both as they are and prepared for the products.

    A pair's *closeness* is its cosine, or else minus its squared distance. The product of two rows
    of `scaled`, less the column's offset, is never below `closeness * gain + bias`.
    """

    values: np.ndarray  # the vector of every node
    candidates: np.ndarray  # the nodes that may be paired, in order
    scaled: np.ndarray  # a float32 row for each candidate
    offsets: np.ndarray
    biases: np.ndarray
    gain: float
    is_cosine: bool
    top: int


def find_nearest(
    values: np.ndarray,
    candidates: np.ndarray,
    sources: np.ndarray,
    is_cosine: bool,
    top: int,
    threads: int | None,
) -> list[np.ndarray]:
    """Return three arrays: each source's number of targets, all the targets, and their scores.

    The targets are grouped by source, best first. Every source must be among the candidates.
    """
    top = min(top, len(candidates) - 1)
    if top < 1 or not len(sources):
        return [np.zeros(len(sources), np.int64), np.zeros(0, np.int64), np.zeros(0)]
    check_pair_count = pair_count_checker()
    check_pair_count(top * len(sources))
    space = _prepare(values, candidates, is_cosine, top)
    rows = np.searchsorted(candidates, sources)
    chunks = np.split(rows, range(_ROWS, len(rows), _ROWS))
    with threadpool_limits(1, "blas"):
        results = map_chunks(_search_rows, space, chunks, threads=threads, description="Searching")
        parts = list(forecasting(results, len(chunks), threads, "The exact search", _ADVICE))
    targets, closeness = (np.concatenate(arrays).ravel() for arrays in zip(*parts, strict=True))
    scores = closeness if is_cosine else 1 / (1 + np.sqrt(-closeness))
    return [np.full(len(sources), top), candidates[targets], scores]


def _prepare(values: np.ndarray, candidates: np.ndarray, is_cosine: bool, top: int) -> _SearchSpace:
    """Scale the vectors to unit length or, for distances, centre them and scale them together."""
    scaled = np.empty((len(candidates), values.shape[1]), np.float32)
    centre = 0 if is_cosine else np.median(values[candidates[:: len(candidates) // 1000 + 1]], 0)
    unit = max(float(values.max()), -float(values.min()), 1e-100)
    for first in range(0, len(candidates), _COLUMNS):
        block = values[candidates[first : first + _COLUMNS]].astype(np.float64) - centre
        divisor = np.linalg.norm(block, axis=1, keepdims=True) if is_cosine else unit
        scaled[first : first + _COLUMNS] = block / np.maximum(divisor, 1e-300)
    # This bounds the rounding error of a product, as a share of the two squared lengths.
    error = (values.shape[1] + 8) * 2.0**-24
    if is_cosine:
        offsets, biases, gain = np.zeros(len(scaled)), np.full(len(scaled), -2 * error), 1.0
    else:
        squares = np.einsum("ij,ij->i", scaled, scaled, dtype=np.float64)
        offsets = (0.5 - error) * squares
        biases, gain = offsets - 1e-30, 0.5 / unit**2  # Tiny products underflow in float32.
    offsets = offsets.astype(np.float32)
    return _SearchSpace(values, candidates, scaled, offsets, biases, gain, is_cosine, top)


def _search_rows(space: _SearchSpace, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a row of the best candidates for each of `rows`, and their closeness."""
    targets = np.zeros((len(rows), space.top), np.int64)
    closeness = np.full((len(rows), space.top), -np.inf)
    queries, buffer = space.scaled[rows], np.empty(len(rows) * _COLUMNS, np.float32)
    for first in range(0, len(space.scaled), _COLUMNS):
        block = space.scaled[first : first + _COLUMNS]
        products = buffer[: len(rows) * len(block)].reshape(len(rows), len(block))
        np.matmul(queries, block.T, out=products)
        _keep_best(space, rows, first, products, targets, closeness)
    return targets, closeness


@no_alloc_kernel
def _keep_best(
    space: _SearchSpace,
    rows: np.ndarray,
    first: int,
    products: np.ndarray,
    targets: np.ndarray,
    closeness: np.ndarray,
) -> None:
    """Update each row's best candidates with a block of products, whose columns start at `first`.

    The candidates arrive in order and must beat the last of the best, so the first of equals wins.
    """
    perfect, width = 1.0 if space.is_cosine else 0.0, products.shape[1]
    for position, row in enumerate(rows):
        best, vector = closeness[position], space.values[space.candidates[row]]
        for begin in range(0, width, _RUN_LENGTH):
            if best[-1] == perfect:  # Many equal vectors would otherwise all be scored again.
                break
            end = min(begin + _RUN_LENGTH, width)
            run, offsets = products[position, begin:end], space.offsets[first + begin : first + end]
            threshold = np.float32(best[-1] * space.gain + space.biases[row])
            if not _count_reaching(run, offsets, threshold):
                continue
            for step in range(end - begin):
                other = first + begin + step
                if run[step] - offsets[step] < threshold or other == row:
                    continue
                exact = _closeness(vector, space.values[space.candidates[other]], space.is_cosine)
                if exact > best[-1]:
                    _insert(targets[position], best, other, exact)
                    threshold = np.float32(best[-1] * space.gain + space.biases[row])


@inner_kernel
def _count_reaching(products: np.ndarray, offsets: np.ndarray, threshold: np.float32) -> np.int32:
    count = np.int32(0)
    for step in range(len(products)):
        count = np.int32(count + np.int32(products[step] - offsets[step] >= threshold))
    return count


@summing_inner_kernel
def _closeness(first: np.ndarray, second: np.ndarray, is_cosine: bool) -> float:
    """Return the cosine of two vectors, or else minus their squared distance."""
    total = 0.0
    if not is_cosine:
        for column in range(len(first)):
            total += (np.float64(first[column]) - np.float64(second[column])) ** 2
        return -total
    first_square, second_square = 0.0, 0.0
    for column in range(len(first)):
        a, b = np.float64(first[column]), np.float64(second[column])
        total += a * b
        first_square += a * a
        second_square += b * b
    cosine = total / max(np.sqrt(first_square * second_square), 1e-300)
    return 1.0 if cosine > _SAME_DIRECTION else float(max(cosine, -1.0))


@inner_kernel
def _insert(targets: np.ndarray, best: np.ndarray, target: int, value: float) -> None:
    """Insert a candidate into a list that is sorted best first, and drop the last entry."""
    slot = len(best) - 1
    while slot > 0 and best[slot - 1] < value:
        targets[slot], best[slot] = targets[slot - 1], best[slot - 1]
        slot -= 1
    targets[slot], best[slot] = target, value
