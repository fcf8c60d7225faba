"""FastRP (Chen and others): a float32 vector for each node, in O(m · d) for each round.

Stored vectors depend on the hash of a key and on the random numbers here, so neither may change.
Each node's sums are in the order of its neighbours' keys, whichever thread computes them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from hashlib import blake2b
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.graph.keys import parse_canonical_integer
from neo4j_sna.runtime.jit import (
    inlined,
    kernel,
    next_random,
    no_alloc_kernel,
    prefetch,
    random_stream,
    summing_inner_kernel,
)
from neo4j_sna.runtime.parallel import map_chunks

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

_NODES_PER_CHUNK = 4096
_EDGES_AHEAD = 4
_FLOATS_PER_CACHE_LINE = 16
_FEATURE_STREAM = 0x46454154  # It keeps the features' random numbers apart from the nodes'.


def hash_keys(keys: pd.Index) -> np.ndarray:
    """Return 64 bits for each key. The integer 42, the float 42.0 and the text "42" agree."""
    if keys.dtype.kind == "i":
        return keys.to_numpy(np.int64).copy()
    return np.fromiter(map(_hash_key, keys), np.int64, len(keys))


def _hash_key(key: Hashable) -> int:
    text = str(int(key) if isinstance(key, float) and key.is_integer() else key)
    number = parse_canonical_integer(text)
    if number is not None:
        return number
    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def draw_start_vectors(
    adjacency: Adjacency,
    hashes: np.ndarray,
    dimensions: int,
    degree_exponent: float,
    random_seed: int,
    threads: int | None,
) -> np.ndarray:
    """Return a sparse random vector for each node."""
    degrees = np.maximum(np.diff(adjacency.indptr), 1).astype(np.float64)
    sizes = (degrees**degree_exponent * np.sqrt(3 / dimensions)).astype(np.float32)
    start = np.empty((len(hashes), dimensions), np.float32)
    _for_all_nodes(partial(_draw_rows, hashes, sizes, random_seed, start), len(hashes), threads)
    return start


def project_features(features: np.ndarray, count: int, random_seed: int, start: np.ndarray) -> None:
    """Replace the last `count` entries of each start vector with a projection of its features."""
    feature_count, dimensions = features.shape[1], start.shape[1]
    streams = (_FEATURE_STREAM << 32) + np.arange(feature_count)
    sizes = np.full(feature_count, np.sqrt(3 / dimensions), np.float32)
    projection = np.empty((feature_count, count), np.float32)
    _draw_rows(streams, sizes, random_seed, projection, 0, feature_count)
    _multiply_into_tail(features, projection, start)


def propagate(
    adjacency: Adjacency,
    start: np.ndarray,
    round_weights: Sequence[float],
    self_influence: float,
    threads: int | None,
) -> np.ndarray:
    """Return the embeddings. `start` is overwritten, to save a copy."""
    indptr, indices = adjacency.unsigned()
    weights = np.empty(0, np.float32)
    if adjacency.weights is not None:
        weights = rescale_weights(adjacency.weights).astype(np.float32)
    result = np.zeros(start.shape, np.float32)
    if self_influence:
        _for_all_nodes(partial(_add_unit_rows, start, self_influence, result), len(start), threads)
    previous, current, scale = start, np.empty_like(start), 1.0
    for round_weight in round_weights:
        task = partial(
            _run_round, indptr, indices, weights, previous, scale, round_weight, current, result
        )
        longest = max(_for_all_nodes(task, len(start), threads), default=0.0)
        # Small weights shrink the vectors in each round. A power of two undoes that exactly.
        scale = float(np.ldexp(1.0, -int(np.clip(np.frexp(longest)[1], -100, 100))))
        previous, current = current, previous
    return result


def _for_all_nodes(task: Callable[[int, int], T], node_count: int, threads: int | None) -> list[T]:
    """Call `task(first, stop)` for each chunk of nodes."""

    def run(_: None, first: int) -> T:
        return task(first, min(first + _NODES_PER_CHUNK, node_count))

    firsts = range(0, node_count, _NODES_PER_CHUNK)
    return list(map_chunks(run, None, firsts, threads=threads, description="Embedding"))


@no_alloc_kernel
def _draw_rows(
    streams: np.ndarray,
    sizes: np.ndarray,
    random_seed: int,
    rows: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Fill some rows with ±size, each sign with probability 1/6, and otherwise with 0."""
    for row in range(first, stop):
        state, bits = random_stream(random_seed, streams[row]), np.uint64(0)
        for column in range(rows.shape[1]):
            if column & 3 == 0:  # Each entry takes 16 of the 64 bits.
                state, bits = next_random(state)
            die = np.int64((bits & np.uint64(0xFFFF)) * np.uint64(6)) >> 16
            bits >>= np.uint64(16)
            rows[row, column] = sizes[row] * np.float32(int(die == 0) - int(die == 1))


@kernel
def _multiply_into_tail(features: np.ndarray, projection: np.ndarray, start: np.ndarray) -> None:
    """Multiply in a fixed order, since a BLAS product can depend on a row's position."""
    offset = start.shape[1] - projection.shape[1]
    for node in range(len(start)):
        total = np.zeros(projection.shape[1])
        for feature in range(len(projection)):
            for column in range(len(total)):
                total[column] += features[node, feature] * projection[feature, column]
        for column in range(len(total)):
            start[node, offset + column] = total[column]


@no_alloc_kernel
def _run_round(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    previous: np.ndarray,
    scale: float,
    round_weight: float,
    current: np.ndarray,
    result: np.ndarray,
    first: int,
    stop: int,
) -> float:
    """Fill some rows of `current`, add them to `result`, and return the greatest length."""
    longest, dimensions, last_edge = 0.0, previous.shape[1], len(indices) - 1
    for node in range(first, stop):
        vector = current[node]
        vector[:] = 0
        begin, end = np.int64(indptr[node]), np.int64(indptr[node + 1])
        for edge in range(begin, end):
            upcoming = np.int64(indices[min(edge + _EDGES_AHEAD, last_edge)]) * dimensions
            for column in range(0, dimensions, _FLOATS_PER_CACHE_LINE):
                prefetch(previous, upcoming + column)
            neighbour = previous[indices[edge]]
            weight = np.float32(scale * weights[edge] if len(weights) else scale)
            for column in range(dimensions):
                vector[column] += weight * neighbour[column]
        share = np.float32(1 / max(int(end - begin), 1))
        for column in range(dimensions):
            vector[column] *= share
        longest = max(longest, _add_unit_vector(vector, round_weight, result[node]))
    return longest


@no_alloc_kernel
def _add_unit_rows(
    rows: np.ndarray, weight: float, result: np.ndarray, first: int, stop: int
) -> None:
    for node in range(first, stop):
        _add_unit_vector(rows[node], weight, result[node])


@inlined
def _add_unit_vector(vector: np.ndarray, weight: float, total: np.ndarray) -> float:
    """Add a vector, at the length `weight`, to `total`. Return its own length."""
    length = _length(vector)
    if length > 0 and weight != 0:
        factor = weight / length
        for column in range(len(vector)):
            total[column] += np.float32(factor * vector[column])
    return length


@summing_inner_kernel
def _length(vector: np.ndarray) -> float:
    total = 0.0
    for column in range(len(vector)):
        total += np.float64(vector[column]) ** 2
    return float(np.sqrt(total))
