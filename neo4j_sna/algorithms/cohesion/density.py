"""Measures of the density around each node: triangles, clustering and core number."""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import out_degrees
from neo4j_sna.results import Scores

_EXAMPLE = "--label Person --type KNOWS --key id"


@algorithm(category=Category.COHESION, example=_EXAMPLE)
def triangles(graph: Graph) -> Scores:
    """Count the triangles that each node belongs to.

    This is the number of edges among the node's neighbours. The cost is O(m^1.5) at worst. The
    summary has the whole graph's `triangle_count`.

    >>> import networkx as nx
    >>> triangles(Graph.from_networkx(nx.diamond_graph())).to_series().tolist()
    [1, 2, 2, 1]
    """
    counts, _ = count_triangles_and_pairs(graph)
    return Scores(graph.keys, counts, summary={"triangle_count": int(counts.sum()) // 3})


@algorithm(category=Category.COHESION, example=_EXAMPLE)
def clustering(graph: Graph) -> Scores:
    """Compute each node's local clustering coefficient.

    This is the fraction of the pairs of its neighbours that have an edge between them. For k
    neighbours and T `triangles` it is 2T / (k(k − 1)), and it is 0 for fewer than two neighbours.

    >>> import networkx as nx
    >>> clustering(Graph.from_networkx(nx.diamond_graph())).to_series().round(3).tolist()
    [1.0, 0.667, 0.667, 1.0]
    """
    triangle_counts, pair_counts = count_triangles_and_pairs(graph)
    return Scores(graph.keys, triangle_counts / np.maximum(pair_counts, 1))


@algorithm(category=Category.COHESION, example=_EXAMPLE)
def core_number(graph: Graph) -> Scores:
    """Compute each node's core number (k-core decomposition).

    This is the largest k for which the node belongs to a subgraph in which every node has at least
    k neighbours. The cost is O(n + m). The summary has `degeneracy`, the largest core number.

    >>> import networkx as nx
    >>> core_number(Graph.from_networkx(nx.lollipop_graph(3, 1))).to_series().tolist()
    [2, 2, 2, 1]
    """
    from neo4j_sna.algorithms.cohesion.cores_kernel import core_numbers

    indptr, indices = structure(graph).adjacency.unsigned()
    cores = core_numbers(indptr, indices)
    return Scores(graph.keys, cores, summary={"degeneracy": int(cores.max(initial=0))})


def count_triangles_and_pairs(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's numbers of triangles and of neighbour pairs, in an undirected graph."""
    from neo4j_sna.algorithms.cohesion.triangles_kernel import count_triangles, orient_by_degree

    degrees = out_degrees(graph)
    triangle_counts = count_triangles(orient_by_degree(structure(graph).adjacency))
    return triangle_counts, degrees * (degrees - 1) // 2
