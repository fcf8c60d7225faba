"""Exact betweenness by hops in an undirected graph, with fewer and shorter searches.

A tree that hangs from a node is folded into it, since only one path leads through a tree. Twins
share one search. Both ideas are from Sarıyüce, Saule, Kaya and Çatalyürek.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from neo4j_sna.algorithms.centrality.paths.brandes import Crowds, by_hops
from neo4j_sna.algorithms.centrality.twins_kernel import first_twins
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import no_alloc_kernel
from neo4j_sna.runtime.parallel import Workers


def all_dependencies(adjacency: Adjacency, threads: Workers) -> np.ndarray:
    """The sum over all sources, which counts ordered pairs."""
    matrix, degrees = as_matrix(adjacency), np.diff(adjacency.indptr)
    masses, squares = np.ones(len(degrees)), np.zeros(len(degrees))
    _fold(*adjacency.unsigned(), degrees, masses, squares)
    components = connected_components(matrix, directed=False)[1]
    sizes = np.bincount(components)[components]
    # A node stands between any two in different branches, of which its root's side is one.
    scores = (sizes - 1.0) ** 2 - squares - (sizes - masses) ** 2

    core = np.flatnonzero(degrees)
    core = core[np.argsort(-degrees[core], kind="stable")]  # the busiest share the cache
    matrix = matrix[core][:, core].sorted_indices()
    inner = Adjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), None)
    scores[core] += _among_roots(inner.frozen(), masses[core], threads)
    return scores


def _among_roots(core: Adjacency, masses: np.ndarray, threads: Workers) -> np.ndarray:
    firsts = first_twins(core, np.arange(len(masses)))
    pooled = np.bincount(firsts, masses, len(masses)).astype(float)
    scores = by_hops(core, Crowds(pooled, masses), np.flatnonzero(pooled), threads)
    # Twins that are not tied also reach each other, through all their neighbours alike. The shared
    # search has counted those pairs as if each twin had the first one's mass.
    missed = pooled * masses - np.bincount(firsts, masses**2, len(masses))
    sources = core.sources()
    missed[sources[firsts[core.indices] == sources]] = 0
    return scores + np.bincount(core.indices, (missed / np.diff(core.indptr))[sources], len(masses))


@no_alloc_kernel
def _fold(
    indptr: np.ndarray,
    indices: np.ndarray,
    degrees: np.ndarray,
    masses: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Fold each leaf into its neighbour, until none is left. `squares` sums the folded masses'."""
    for start in range(len(degrees)):
        leaf = start
        while degrees[leaf] == 1:
            edge = np.int64(indptr[leaf])
            while not degrees[indices[edge]]:
                edge += 1
            root = indices[edge]
            masses[root] += masses[leaf]
            squares[root] += masses[leaf] ** 2
            degrees[leaf], degrees[root] = 0, degrees[root] - 1
            leaf = root
