"""Sums of the distances to each node, for `closeness`, `harmonic` and `describe`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from neo4j_sna.algorithms.centrality.paths import dijkstra, multi_source_bfs
from neo4j_sna.algorithms.centrality.paths.chunked_search import search_in_chunks
from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import Workers

_STEPS_PER_CHUNK = 2_000_000  # A step is one visit to a node or an edge.
_MIN_CHUNK_SIZE = 16  # Fewer sources would not repay the allocation of a chunk's arrays.


@dataclass(frozen=True)
class DistanceSums:
    """For each node, statistics of its distances from the other nodes that can reach it.

    If the sources are a sample, the arrays hold estimates.

    Attributes:
        count: The number of other nodes that can reach the node.
        total: The sum of their distances.
        reciprocal_total: The sum of 1 / distance.
        longest: The largest distance from any source.
        sources: The number of nodes that were searched from.
    """

    count: np.ndarray
    total: np.ndarray
    reciprocal_total: np.ndarray
    longest: np.ndarray
    sources: int


def compute_distance_sums(
    adjacency: Adjacency, directed: bool, samples: int | None, random_seed: int, workers: Workers
) -> DistanceSums:
    """Sum the distances to each node, taking any weights as lengths.

    The searches start from `samples` random nodes of each weakly connected component, or from
    every node if `samples` is None.
    """
    node_count = len(adjacency.indptr) - 1
    matrix = as_matrix(adjacency)
    if not node_count:
        empty = np.zeros(0)
        return DistanceSums(empty, empty, empty, empty, 0)
    components = sparse.csgraph.connected_components(matrix, connection="weak")[1]
    is_source, scale = _sample_sources(components, samples, random_seed)

    # High-degree nodes are read most often, so numbering them together keeps them in the cache.
    order = np.lexsort((-np.diff(adjacency.indptr), components))
    matrix = matrix[order][:, order]
    sources = np.flatnonzero(is_source[order])
    if adjacency.weights is None:
        chunk_results = _search_by_hops(matrix, directed, components[order], sources, workers)
    else:
        chunk_results = _search_by_lengths(matrix, sources, workers)

    sums, longest = np.zeros((node_count, 3)), np.zeros(node_count)
    for chunk_result in chunk_results:
        sums += chunk_result[:, :3]
        np.maximum(longest, chunk_result[:, 3], out=longest)
    inverse_order = np.argsort(order)
    count, total, reciprocal_total = sums[inverse_order].T * scale
    return DistanceSums(count, total, reciprocal_total, longest[inverse_order], len(sources))


def diameter(adjacency: Adjacency, sums: DistanceSums) -> float:
    """Return an undirected graph's diameter, or a lower bound if `sums` is from a sample.

    A sample seldom contains an end of the longest shortest path, but the node farthest from the
    sample probably is one. So this searches again from two nodes: the one with the longest
    distance, and the one with the largest sum of distances.
    """
    most_remote = np.unique([sums.longest.argmax(), sums.total.argmax()])
    if adjacency.weights is not None:
        return float(dijkstra.sum_distances(adjacency, most_remote)[:, 3].max())
    totals = multi_source_bfs.sum_distances(
        multi_source_bfs.BfsPlan(adjacency, adjacency), most_remote
    )
    return int(totals[:, 3].max())


def _search_by_hops(
    matrix: sparse.csr_array,
    directed: bool,
    components: np.ndarray,
    sources: np.ndarray,
    workers: Workers,
) -> Iterator[np.ndarray]:
    """Return the result of a multi-source breadth-first search for each chunk of the sources."""
    outgoing = as_adjacency(matrix)
    incoming = as_adjacency(matrix.T.tocsr()) if directed else outgoing
    # The first node of the largest component is the one with the highest degree.
    trial_source = int(np.bincount(components)[components].argmax())
    plan = multi_source_bfs.plan_search(outgoing, incoming, trial_source)
    chunk_size = _choose_chunk_size(matrix, plan.batch_size)
    return search_in_chunks(sources, chunk_size, multi_source_bfs.sum_distances, plan, workers)


def _search_by_lengths(
    matrix: sparse.csr_array, sources: np.ndarray, workers: Workers
) -> Iterator[np.ndarray]:
    """Return the result of Dijkstra's algorithm for each chunk of the sources."""
    outgoing = as_adjacency(matrix, weighted=True)
    chunk_size = _choose_chunk_size(matrix, sources_per_search=1)
    return search_in_chunks(sources, chunk_size, dijkstra.sum_distances, outgoing, workers)


def _choose_chunk_size(matrix: sparse.csr_array, sources_per_search: int) -> int:
    """Return the number of sources whose searches take about `_STEPS_PER_CHUNK` steps."""
    search_count = _STEPS_PER_CHUNK // (matrix.shape[0] + matrix.nnz) + 1
    return max(search_count * sources_per_search, _MIN_CHUNK_SIZE)


def _sample_sources(
    components: np.ndarray, samples: int | None, random_seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Choose up to `samples` sources at random in each component.

    Returns a mask of the sources, and the factor that scales each node's sums up to an estimate:
    the number of other nodes in its component, divided by the number of those that are sources.
    """
    node_count = len(components)
    if samples is None:
        return np.ones(node_count, bool), np.ones(node_count)
    # A component's only source would get no estimate of the distances to itself.
    samples = max(samples, 2)
    sizes = np.bincount(components)
    shuffled = np.lexsort((np.random.default_rng(random_seed).random(node_count), components))
    rank_in_component = np.arange(node_count) - np.repeat(sizes.cumsum() - sizes, sizes)
    is_source = np.empty(node_count, bool)
    is_source[shuffled] = rank_in_component < samples
    other_source_counts = np.minimum(sizes, samples)[components] - is_source
    return is_source, (sizes[components] - 1) / np.maximum(other_source_counts, 1)
