"""Burt's structural holes: how far a node's contacts are strangers to each other."""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Scores

_TRAITS = algorithm(
    category=Category.BROKERS,
    example="--label Person --type KNOWS --key id",
    weights=True,
    direction=True,
    bytes_per_edge=140,
)


@_TRAITS
def constraint(graph: Graph) -> Scores:
    """Score how hemmed in each node is by contacts who know each other. Brokers score low.

    Let p(i, j) be the share of i's tie strength that goes to j, adding both directions. Burt's
    constraint is the sum over i's contacts j of (p(i, j) + Σ p(i, q) · p(q, j))², where q is any
    other contact. An isolated node has no value. `top()` lists the lowest first. It costs
    O(m^1.5) at worst.

    >>> import networkx as nx
    >>> constraint(Graph.from_networkx(nx.complete_graph(3))).to_series().tolist()
    [1.125, 1.125, 1.125]
    """
    ties = _Ties(graph)
    invested = ties.weights + ties.detours(1 / ties.strengths)
    squares = (np.square(invested / ties.strengths[end]) for end in (ties.lower, ties.higher))
    return Scores(graph.keys, ties.totals(*squares), _has_gaps=True, _lowest_first=True)


@_TRAITS
def effective_size(graph: Graph) -> Scores:
    """Count each node's contacts, less what they duplicate by knowing each other.

    Contact j counts 1 − Σ p(i, q) · m(j, q), where p is as in `constraint`, and m(j, q) is j's tie
    to q over its strongest. With no weights or direction, that comes to k − 2T / k for k contacts
    and T triangles. An isolated node has no value. It costs O(m^1.5) at worst.

    >>> import networkx as nx
    >>> effective_size(Graph.from_networkx(nx.lollipop_graph(3, 1))).to_series().round(2).tolist()
    [1.0, 1.0, 2.33, 1.0]
    """
    ties = _Ties(graph)
    shared, strongest = ties.detours(np.ones(graph.node_count)), np.zeros(graph.node_count)
    ways = (ties.lower, ties.higher), (ties.higher, ties.lower)
    for end, _ in ways:
        np.maximum.at(strongest, end, ties.weights)
    novelty = (1 - shared / ties.strengths[own] / strongest[other] for own, other in ways)
    return Scores(graph.keys, ties.totals(*novelty), _has_gaps=True)


class _Ties:
    """Each tied pair once, with the weight of both its directions."""

    def __init__(self, graph: Graph) -> None:
        from neo4j_sna.algorithms.cohesion.triangles_kernel import upward
        from neo4j_sna.algorithms.community.partition import rescaled
        from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix

        matrix = as_matrix(structure(graph).adjacency)
        matrix.data = rescaled(matrix.data)
        mutual = as_adjacency(matrix + matrix.T if graph.directed else matrix, weighted=True)
        self._count, self._up = graph.node_count, upward(mutual)
        self.lower, self.higher = mutual.sources()[self._up.entries], self._up.indices
        self.weights = np.asarray(mutual.weights)[self._up.entries]
        self.strengths = self.totals(self.weights, self.weights)

    def detours(self, factors: np.ndarray) -> np.ndarray:
        from neo4j_sna.algorithms.cohesion.triangles_kernel import weigh_detours

        return weigh_detours(self._up, self.weights, factors)

    def totals(self, for_lower: np.ndarray, for_higher: np.ndarray) -> np.ndarray:
        """Each node's sum over its ties, or NaN if it has none."""
        totals = np.full(self._count, np.nan)
        totals[self.lower] = totals[self.higher] = 0
        totals += np.bincount(self.lower, for_lower, self._count)
        return totals + np.bincount(self.higher, for_higher, self._count)
