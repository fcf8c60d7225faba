"""Burt's measures of structural holes, which are the missing edges among a node's neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Scores

_structural_holes_algorithm = algorithm(
    category=Category.BROKERAGE,
    example="--label Person --type KNOWS --key id",
    weights=True,
    direction=True,
    bytes_per_edge=140,
)
_constraint_algorithm = replace(_structural_holes_algorithm, ranks_lowest_first=True)


@_constraint_algorithm
def constraint(graph: Graph) -> Scores:
    """Compute Burt's constraint, which is low for brokers.

    A node is constrained when its neighbours are connected to each other. Let p(i, j) be the
    fraction of i's total edge weight that goes to j, adding both directions. The constraint of i is
    the sum over its neighbours j of (p(i, j) + Σ_q p(i, q) · p(q, j))², where q is any other
    neighbour. An isolated node has no value, and `top()` lists the lowest scores first. The cost is
    O(m^1.5) at worst.

    >>> import networkx as nx
    >>> constraint(Graph.from_networkx(nx.complete_graph(3))).to_series().tolist()
    [1.125, 1.125, 1.125]
    """
    edges = _SymmetrisedEdges(graph)
    # Divided by the strength of either end i, this is p(i, j) + Σ p(i, q) · p(q, j).
    investments = edges.weights + edges.sum_indirect_weights(1 / edges.strengths)
    scores = edges.sum_by_node(
        np.square(investments / edges.strengths[edges.sources]),
        np.square(investments / edges.strengths[edges.targets]),
    )
    return Scores(graph.keys, scores, _has_gaps=True, _lowest_first=True)


@_structural_holes_algorithm
def effective_size(graph: Graph) -> Scores:
    """Compute Burt's effective size: the number of non-redundant neighbours.

    Each neighbour j of node i counts 1 − Σ_q p(i, q) · m(j, q). Here p is as in `constraint`, and
    m(j, q) is the weight of j's edge to q divided by that of j's heaviest edge. Without weights or
    direction, the score is k − 2T / k for k neighbours and T triangles. An isolated node has no
    value. The cost is O(m^1.5) at worst.

    >>> import networkx as nx
    >>> effective_size(Graph.from_networkx(nx.lollipop_graph(3, 1))).to_series().round(2).tolist()
    [1.0, 1.0, 2.33, 1.0]
    """
    edges = _SymmetrisedEdges(graph)
    indirect_weights = edges.sum_indirect_weights(np.ones(graph.node_count))
    max_weights = np.zeros(graph.node_count)
    np.maximum.at(max_weights, edges.sources, edges.weights)
    np.maximum.at(max_weights, edges.targets, edges.weights)
    scores = edges.sum_by_node(
        1 - indirect_weights / edges.strengths[edges.sources] / max_weights[edges.targets],
        1 - indirect_weights / edges.strengths[edges.targets] / max_weights[edges.sources],
    )
    return Scores(graph.keys, scores, _has_gaps=True)


class _SymmetrisedEdges:
    """Each pair of adjacent nodes once, with the weights of its two directions added.

    Attributes:
        sources: Each edge's end of lower degree.
        targets: Each edge's end of higher degree.
        weights: Each edge's rescaled weight.
        strengths: Each node's total edge weight, or NaN if it has no edge.
    """

    def __init__(self, graph: Graph) -> None:
        from neo4j_sna.algorithms.cohesion.triangles_kernel import orient_by_degree
        from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix

        matrix = as_matrix(structure(graph).adjacency)
        matrix.data = rescale_weights(matrix.data)
        symmetric = as_adjacency(matrix + matrix.T if graph.directed else matrix, weighted=True)
        self._node_count = graph.node_count
        self._oriented = orient_by_degree(symmetric)
        self.sources = symmetric.sources()[self._oriented.entries]
        self.targets = self._oriented.indices
        self.weights = np.asarray(symmetric.weights)[self._oriented.entries]
        self.strengths = self.sum_by_node(self.weights, self.weights)

    def sum_indirect_weights(self, factors: np.ndarray) -> np.ndarray:
        """Return, for each edge i–j, Σ weight(i, q) · factors[q] · weight(q, j) over all q."""
        from neo4j_sna.algorithms.cohesion.triangles_kernel import sum_indirect_weights

        return sum_indirect_weights(self._oriented, self.weights, factors)

    def sum_by_node(self, source_terms: np.ndarray, target_terms: np.ndarray) -> np.ndarray:
        """Add each edge's two terms to its two ends, and return the sums. No edge gives NaN."""
        totals = np.full(self._node_count, np.nan)
        totals[self.sources] = totals[self.targets] = 0
        totals += np.bincount(self.sources, source_terms, self._node_count)
        return totals + np.bincount(self.targets, target_terms, self._node_count)
