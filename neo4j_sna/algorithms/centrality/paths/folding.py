"""Exact betweenness by hops in an undirected graph, summed over ordered pairs.

This is Brandes's algorithm on a smaller graph, with two reductions from Sarıyüce, Saule, Kaya and
Çatalyürek. The worst case is still O(nm), but there are usually fewer and shorter searches:

- A tree that hangs from a node is folded into that node. Only one path joins two nodes of a tree,
  so the paths through it are counted without a search. What remains is the graph's 2-core.
- Twins, which are nodes with the same neighbours, share one search.

A node's *mass* is the number of nodes that it represents: itself and all those folded into it.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from neo4j_sna.algorithms.centrality.paths.brandes import Multiplicities, sum_hop_dependencies
from neo4j_sna.algorithms.centrality.twins_kernel import find_twin_representatives
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import no_alloc_kernel
from neo4j_sna.runtime.parallel import Workers


def sum_dependencies_with_folding(adjacency: Adjacency, workers: Workers) -> np.ndarray:
    """Return the sum of all nodes' dependencies on each node, which counts ordered pairs."""
    matrix = as_matrix(adjacency)
    indptr, indices = adjacency.unsigned()
    degrees = np.diff(adjacency.indptr)
    masses, branch_squares = np.ones(len(degrees)), np.zeros(len(degrees))
    _fold_trees(indptr, indices, degrees, masses, branch_squares)
    components = connected_components(matrix, directed=False)[1]
    component_sizes = np.bincount(components)[components]
    # A node lies between any two nodes in different branches. Its branches are the subtrees folded
    # into it, and the rest of its component.
    scores = (component_sizes - 1.0) ** 2 - branch_squares - (component_sizes - masses) ** 2

    core_nodes = np.flatnonzero(degrees)
    # High-degree nodes are read most often, so numbering them together keeps them in the cache.
    core_nodes = core_nodes[np.argsort(-degrees[core_nodes], kind="stable")]
    matrix = matrix[core_nodes][:, core_nodes].sorted_indices()
    core = Adjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), None)
    scores[core_nodes] += _sum_core_dependencies(core.frozen(), masses[core_nodes], workers)
    return scores


def _sum_core_dependencies(core: Adjacency, masses: np.ndarray, workers: Workers) -> np.ndarray:
    """Return the dependencies within the 2-core, from one search for each class of twins."""
    node_count = len(masses)
    representatives = find_twin_representatives(core, np.arange(node_count))
    # A representative carries the mass of its whole class, and the other twins carry none.
    class_masses = np.bincount(representatives, masses, node_count).astype(float)
    multiplicities = Multiplicities(as_source=class_masses, as_target=masses)
    scores = sum_hop_dependencies(core, multiplicities, np.flatnonzero(class_masses), workers)

    # Non-adjacent twins also reach each other, through each of their neighbours equally. The shared
    # search counted those pairs as if every twin had the representative's mass, so correct for it.
    missed_pairs = class_masses * masses - np.bincount(representatives, masses**2, node_count)
    edge_sources = core.sources()
    # No node lies between adjacent twins.
    missed_pairs[edge_sources[representatives[core.indices] == edge_sources]] = 0
    missed_per_neighbour = missed_pairs / np.diff(core.indptr)
    return scores + np.bincount(core.indices, missed_per_neighbour[edge_sources], node_count)


@no_alloc_kernel
def _fold_trees(
    indptr: np.ndarray,
    indices: np.ndarray,
    degrees: np.ndarray,
    masses: np.ndarray,
    branch_squares: np.ndarray,
) -> None:
    """Fold each leaf into its neighbour until no leaf is left, updating three arrays in place.

    `degrees` ends as each node's degree in the 2-core, or 0 for a node outside it. `masses` starts
    at 1. `branch_squares` starts at 0, and gains the squared mass of each leaf folded into a node.
    """
    for start in range(len(degrees)):
        leaf = start
        while degrees[leaf] == 1:
            # Find the one neighbour that has not been folded.
            edge = np.int64(indptr[leaf])
            while not degrees[indices[edge]]:
                edge += 1
            parent = indices[edge]
            masses[parent] += masses[leaf]
            branch_squares[parent] += masses[leaf] ** 2
            degrees[leaf], degrees[parent] = 0, degrees[parent] - 1
            leaf = parent
