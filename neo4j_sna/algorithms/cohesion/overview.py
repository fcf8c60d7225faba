"""The figures of a whole graph."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.cohesion.density import tied_and_all_pairs
from neo4j_sna.algorithms.groups import Groups, group_numbers
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.graph.graph import contact_counts, undirected
from neo4j_sna.results import Description
from neo4j_sna.runtime.options import Option, RandomSeed, Threads

_EXACT_NODES, _USUAL_SAMPLES = 5000, 512


@algorithm(
    category=Category.COHESION,
    example="--label Person --type KNOWS --groups department",
    direction=True,
    bytes_per_edge=200,
)
def describe(
    graph: Graph,
    groups: Groups = None,
    *,
    samples: Annotated[
        int | None,
        Option(
            f"Measure distances from this many nodes. By default all, or {_USUAL_SAMPLES} of over "
            f"{_EXACT_NODES:,}.",
            at_least=1,
        ),
    ] = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Description:
    """Give the figures of the graph as a whole: how dense, how clustered, how far across.

    These count each edge as it runs:

    - `density`: the share of all possible edges that exist.
    - `reciprocity`: in a directed graph, the share of edges that are returned.
    - `degree_assortativity`: the correlation of an edge's two ends' degrees; out with in.
    - `ei_index`: (edges between `groups` − edges within them) / all edges, from −1 to 1.
    - `group_assortativity`: 1 if all edges stay within `groups`, and 0 if as many as by chance.

    These take every edge to run both ways:

    - `component_count`, and the `largest_component_share` of the nodes.
    - `transitivity`: the share of all pairs with a common neighbour, counted once for each such
      neighbour, that are tied. `mean_clustering` is the mean of `clustering`.
    - `degree_centralisation`: Freeman's, which is 1 for a star and 0 if all degrees are equal.
    - `mean_distance` and `diameter`: the mean and the most hops within the largest component.

    A figure is None where it is undefined. If the summary's `exact` is false, the distances come
    from a sample of `sources`: the mean is an estimate, and the diameter may be larger.

    >>> import networkx as nx
    >>> star = describe(Graph.from_networkx(nx.star_graph(3)))
    >>> star.density, star.degree_centralisation, star.mean_distance, star.diameter
    (0.5, 1.0, 1.5, 2)
    """
    numbers = None if groups is None else group_numbers(graph, "groups", groups)
    mutual = undirected(graph) if graph.directed else graph
    count, edges = graph.node_count, structure(graph).adjacency
    (tied, pairs), degrees = tied_and_all_pairs(mutual), contact_counts(mutual)
    returned = 2 * (graph.edge_count - mutual.edge_count)
    reach, sampling = _reach(structure(mutual).adjacency, samples, random_seed, threads)
    figures: dict[str, Any] = {
        "node_count": count,
        "edge_count": graph.edge_count,
        "density": _ratio(len(edges.indices), count * (count - 1)),
        "reciprocity": _ratio(returned, graph.edge_count * graph.directed),
        "transitivity": _ratio(tied.sum(), max(pairs.sum(), 1)),
        "mean_clustering": _ratio((tied / np.maximum(pairs, 1)).sum(), count),
        "degree_assortativity": _degree_assortativity(edges),
        "degree_centralisation": _ratio(
            (degrees.max(initial=0) - degrees).sum(), (count - 1) * max(count - 2, 0)
        ),
        **reach,
        **_mixing(edges, numbers),
    }
    return Description(**figures, summary=figures | sampling)


def _ratio(part: Any, whole: Any) -> float | None:
    return float(part / whole) if whole else None


def _degree_assortativity(edges: Adjacency) -> float | None:
    if not len(edges.indices):
        return None
    ends = np.diff(edges.indptr)[edges.sources()], np.bincount(edges.indices)[edges.indices]
    tails, heads = (degrees - degrees.mean() for degrees in ends)
    return _ratio((tails * heads).sum(), np.sqrt(np.square(tails).sum() * np.square(heads).sum()))


def _mixing(edges: Adjacency, groups: np.ndarray | None) -> dict[str, float | None]:
    if groups is None or not len(edges.indices):
        return {"ei_index": None, "group_assortativity": None}
    ends = groups[edges.sources()], groups[edges.indices]
    inside = float(np.mean(ends[0] == ends[1]))
    tails, heads = (np.bincount(end, minlength=len(groups)) / len(end) for end in ends)
    by_chance = (tails * heads).sum()
    return {
        "ei_index": 1 - 2 * inside,
        "group_assortativity": _ratio(inside - by_chance, 1 - by_chance),
    }


def _reach(
    edges: Adjacency, samples: int | None, random_seed: int, threads: int | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The figures of components and distances, and how the distances were sampled."""
    from neo4j_sna.algorithms.centrality.paths.distances import diameter, distances_to_each
    from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix, component_labels

    labels = component_labels(matrix := as_matrix(edges))
    sizes = np.bincount(labels)
    # Of equals, the one with the first key.
    members = np.flatnonzero(labels == labels[sizes[labels].argmax()]) if len(labels) else labels
    largest, size = as_adjacency(matrix[members][:, members]), len(members)
    samples = samples or (_USUAL_SAMPLES if size > _EXACT_NODES else size)
    found = distances_to_each(largest, False, samples, random_seed, threads)
    figures = {
        "component_count": len(sizes),
        "largest_component_share": _ratio(size, len(labels)),
        "mean_distance": _ratio(found.total.sum(), found.count.sum()),
        "diameter": diameter(largest, found) if size else None,
    }
    return figures, {"sources": found.sources, "exact": found.sources == size}
