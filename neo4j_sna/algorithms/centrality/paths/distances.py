"""How far each node is from the others: the one search behind closeness, harmonic and describe."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from neo4j_sna.algorithms.centrality.paths import dijkstra, levels
from neo4j_sna.algorithms.centrality.paths.chunked_search import searches
from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import Workers

_STEPS_PER_CHUNK = 2_000_000
_FEWEST_SOURCES = 16  # in a chunk, to repay its fresh arrays


@dataclass(frozen=True)
class Distances:
    """For each node, over the others that reach it. From a sample, these are estimates."""

    count: np.ndarray
    total: np.ndarray
    nearness: np.ndarray  # the sum of 1 / distance
    longest: np.ndarray
    sources: int


def distances_to_each(
    adjacency: Adjacency, directed: bool, samples: int | None, random_seed: int, threads: Workers
) -> Distances:
    """Any weights are lengths."""
    count, matrix = len(adjacency.indptr) - 1, as_matrix(adjacency)
    if not count:
        return Distances(none := np.zeros(0), none, none, none, 0)
    labels = sparse.csgraph.connected_components(matrix, connection="weak")[1]
    is_source, scale = _sample(labels, samples, random_seed)
    # Nodes with many edges are read most, so they stand together, where the cache keeps them.
    order = np.lexsort((-np.diff(adjacency.indptr), labels))
    matrix, sources = matrix[order][:, order], np.flatnonzero(is_source[order])
    leaving = as_adjacency(matrix, weighted=adjacency.weights is not None)
    size = _STEPS_PER_CHUNK // (count + matrix.nnz) + 1
    if adjacency.weights is None:
        entering = as_adjacency(matrix.T.tocsr()) if directed else leaving
        hub = int(np.bincount(labels)[labels[order]].argmax())  # of the largest component
        layout = levels.layout(leaving, entering, hub)
        size = max(size * layout.at_once, _FEWEST_SOURCES)
        outcomes = searches(sources, size, levels.sums, layout, threads)
    else:
        outcomes = searches(sources, max(size, _FEWEST_SOURCES), dijkstra.sums, leaving, threads)
    sums, longest = np.zeros((count, 3)), np.zeros(count)
    for outcome in outcomes:
        sums += outcome[:, :3]
        np.maximum(longest, outcome[:, 3], out=longest)
    place = np.argsort(order)
    reached, total, nearness = sums[place].T * scale
    return Distances(reached, total, nearness, longest[place], len(sources))


def diameter(adjacency: Adjacency, found: Distances) -> int:
    """Of an undirected graph. A sample seldom holds an end of it, but has most likely met one."""
    remotest = np.array([found.longest.argmax(), found.total.argmax()])
    return int(levels.sums(levels.Layout(adjacency, adjacency), np.unique(remotest))[:, 3].max())


def _sample(
    labels: np.ndarray, samples: int | None, random_seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Which nodes are sources, and for how many of each node's others a source stands."""
    if samples is None:
        return np.ones(len(labels), bool), np.ones(len(labels))
    samples = max(samples, 2)  # a lone source would know nothing of its own distances
    sizes = np.bincount(labels)
    shuffled = np.lexsort((np.random.default_rng(random_seed).random(len(labels)), labels))
    is_source = np.empty(len(labels), bool)
    is_source[shuffled] = (
        np.arange(len(labels)) - np.repeat(sizes.cumsum() - sizes, sizes) < samples
    )
    others = np.minimum(sizes, samples)[labels] - is_source
    return is_source, (sizes[labels] - 1) / np.maximum(others, 1)
