"""How closely knit each node's surroundings are."""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.graph import contact_counts
from neo4j_sna.results import Scores

_EXAMPLE = "--label Person --type KNOWS --key id"


@algorithm(category=Category.COHESION, example=_EXAMPLE)
def triangles(graph: Graph) -> Scores:
    """Count the ties among each node's neighbours: the triangles that it is a corner of.

    It costs O(m^1.5) at worst. The summary has the graph's `triangle_count`.

    >>> import networkx as nx
    >>> triangles(Graph.from_networkx(nx.diamond_graph())).to_series().tolist()
    [1, 2, 2, 1]
    """
    counts, _ = tied_and_all_pairs(graph)
    return Scores(graph.keys, counts, summary={"triangle_count": int(counts.sum()) // 3})


@algorithm(category=Category.COHESION, example=_EXAMPLE)
def clustering(graph: Graph) -> Scores:
    """Score each node by the share of its pairs of neighbours that are tied themselves.

    For k neighbours and T `triangles`, this is 2T / (k(k − 1)), and 0 below two neighbours.

    >>> import networkx as nx
    >>> clustering(Graph.from_networkx(nx.diamond_graph())).to_series().round(3).tolist()
    [1.0, 0.667, 0.667, 1.0]
    """
    tied, pairs = tied_and_all_pairs(graph)
    return Scores(graph.keys, tied / np.maximum(pairs, 1))


@algorithm(category=Category.COHESION, example=_EXAMPLE)
def core_number(graph: Graph) -> Scores:
    """Find how deep in the graph's core each node lies.

    This is the largest k for which the node belongs to a group whose members all have k neighbours
    within it. It costs O(n + m). The summary has the largest, `degeneracy`.

    >>> import networkx as nx
    >>> core_number(Graph.from_networkx(nx.lollipop_graph(3, 1))).to_series().tolist()
    [2, 2, 2, 1]
    """
    from neo4j_sna.algorithms.cohesion.cores_kernel import core_numbers

    cores = core_numbers(*structure(graph).adjacency.unsigned())
    return Scores(graph.keys, cores, summary={"degeneracy": int(cores.max(initial=0))})


def tied_and_all_pairs(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Among each node's neighbours, in an undirected graph."""
    from neo4j_sna.algorithms.cohesion.triangles_kernel import count_triangles, upward

    degrees = contact_counts(graph)
    return count_triangles(upward(structure(graph).adjacency)), degrees * (degrees - 1) // 2
