"""Summary statistics of a whole graph."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.centrality.paths.lengths import convert_weights_to_lengths
from neo4j_sna.algorithms.centrality.paths.measures import Distance
from neo4j_sna.algorithms.cohesion.density import count_triangles_and_pairs
from neo4j_sna.algorithms.groups import Groups, encode_groups
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import in_plain_view, out_degrees
from neo4j_sna.graph.adjacency import Adjacency, merge_events
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import View
from neo4j_sna.results import Description
from neo4j_sna.runtime.options import Option, RandomSeed, Threads

_MAX_EXACT_NODES = 5000
_DEFAULT_SAMPLES = 512


@algorithm(
    category=Category.COHESION,
    example="--label Person --type KNOWS --groups department",
    weights="distance",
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
            "Measure distances from this many nodes. The default is every node of the largest "
            f"component, or {_DEFAULT_SAMPLES} if it has over {_MAX_EXACT_NODES:,}.",
            at_least=1,
        ),
    ] = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Description:
    """Compute whole-graph statistics, such as density and diameter.

    These statistics respect the direction of the edges:

    - `density`: the fraction of all possible edges that exist.
    - `reciprocity`: in a directed graph, the fraction of edges whose reverse edge exists.
    - `degree_assortativity`: the correlation, over the edges, between the source's out-degree and
      the target's in-degree.
    - `ei_index`: (edges between `groups` − edges within them) / all edges, from −1 to 1.
    - `group_assortativity`: 1 if all edges stay within `groups`, and 0 if as many do as by chance.

    These statistics treat the graph as undirected:

    - `component_count`: the number of connected components.
    - `largest_component_share`: the fraction of the nodes that are in the largest component.
    - `transitivity`: the fraction of all paths of two edges whose ends are adjacent.
    - `mean_clustering`: the mean of `clustering` over the nodes.
    - `degree_centralisation`: Freeman's index, which is 1 for a star and 0 for equal degrees.
    - `mean_distance`, `diameter`: the mean and the largest number of hops between two nodes of the
      largest component. With `distance` they are lengths, and of two opposite edges the shorter
      counts. No other statistic uses weights.

    A statistic is None where it is undefined. If the summary's `exact` is false, the distances come
    from a sample of `sources` nodes. The mean is then an estimate, and the diameter a lower bound.

    >>> import networkx as nx
    >>> star = describe(Graph.from_networkx(nx.star_graph(3)))
    >>> star.density, star.degree_centralisation, star.mean_distance, star.diameter
    (0.5, 1.0, 1.5, 2)
    """
    codes = None if groups is None else encode_groups(graph, "groups", groups)
    lengths = _symmetric_lengths(graph, distance) if distance else None
    symmetric = in_plain_view(graph, weighted=False)
    node_count, adjacency = graph.node_count, structure(graph).adjacency
    triangle_counts, pair_counts = count_triangles_and_pairs(symmetric)
    degrees = out_degrees(symmetric)
    reciprocity = None
    if graph.directed:
        # Two opposite edges become one edge of the undirected graph.
        reciprocity = _ratio(2 * (graph.edge_count - symmetric.edge_count), graph.edge_count)
    connectivity, sampling = _measure_connectivity(
        lengths or structure(symmetric).adjacency, samples, random_seed, threads
    )
    statistics: dict[str, Any] = {
        "node_count": node_count,
        "edge_count": graph.edge_count,
        "density": _ratio(len(adjacency.indices), node_count * (node_count - 1)),
        "reciprocity": reciprocity,
        "transitivity": _ratio(triangle_counts.sum(), max(pair_counts.sum(), 1)),
        "mean_clustering": _ratio((triangle_counts / np.maximum(pair_counts, 1)).sum(), node_count),
        "degree_assortativity": _degree_assortativity(adjacency),
        "degree_centralisation": _ratio(
            (degrees.max(initial=0) - degrees).sum(), (node_count - 1) * max(node_count - 2, 0)
        ),
        **connectivity,
        **_measure_group_mixing(adjacency, codes),
    }
    return Description(**statistics, summary=statistics | sampling)


def _symmetric_lengths(graph: Graph, distance: str) -> Adjacency:
    """Return the undirected graph of lengths, with the shorter of two opposite edges."""
    lengths = convert_weights_to_lengths(graph, distance)
    if not graph.directed:
        return lengths
    rows = RawGraph(
        graph.keys, lengths.sources(), lengths.indices, {"length": np.asarray(lengths.weights)}
    )
    return merge_events(rows, View("undirected", "length", None, "min")).adjacency


def _ratio(numerator: Any, denominator: Any) -> float | None:
    """Return the quotient as a float, or None if the denominator is 0."""
    return float(numerator / denominator) if denominator else None


def _degree_assortativity(adjacency: Adjacency) -> float | None:
    """Return Pearson's correlation of the source's out-degree with the target's in-degree."""
    if not len(adjacency.indices):
        return None
    out_degrees = np.diff(adjacency.indptr)[adjacency.sources()]
    in_degrees = np.bincount(adjacency.indices)[adjacency.indices]
    out_deviations = out_degrees - out_degrees.mean()
    in_deviations = in_degrees - in_degrees.mean()
    return _ratio(
        (out_deviations * in_deviations).sum(),
        np.sqrt(np.square(out_deviations).sum() * np.square(in_deviations).sum()),
    )


def _measure_group_mixing(
    adjacency: Adjacency, groups: np.ndarray | None
) -> dict[str, float | None]:
    """Return the `ei_index` and `group_assortativity`, given each node's group code."""
    if groups is None or not len(adjacency.indices):
        return {"ei_index": None, "group_assortativity": None}
    source_groups, target_groups = groups[adjacency.sources()], groups[adjacency.indices]
    internal_share = float(np.mean(source_groups == target_groups))
    source_shares = np.bincount(source_groups, minlength=len(groups)) / len(source_groups)
    target_shares = np.bincount(target_groups, minlength=len(groups)) / len(target_groups)
    expected_share = (source_shares * target_shares).sum()
    return {
        "ei_index": 1 - 2 * internal_share,
        "group_assortativity": _ratio(internal_share - expected_share, 1 - expected_share),
    }


def _measure_connectivity(
    adjacency: Adjacency, samples: int | None, random_seed: int, threads: int | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the statistics of components and distances, and how the distances were sampled."""
    from neo4j_sna.algorithms.centrality.paths.distances import compute_distance_sums, diameter
    from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix, component_labels

    matrix = as_matrix(adjacency)
    labels = component_labels(matrix)
    sizes = np.bincount(labels)
    members = np.empty(0, np.int64)
    if len(labels):
        # If several components are largest, this takes the one with the first key.
        members = np.flatnonzero(labels == labels[sizes[labels].argmax()])
    largest = as_adjacency(matrix[members][:, members], weighted=adjacency.weights is not None)
    size = len(members)
    if samples is None:
        samples = _DEFAULT_SAMPLES if size > _MAX_EXACT_NODES else size
    distances = compute_distance_sums(largest, False, samples, random_seed, threads)
    statistics = {
        "component_count": len(sizes),
        "largest_component_share": _ratio(size, len(labels)),
        "mean_distance": _ratio(distances.total.sum(), distances.count.sum()),
        "diameter": diameter(largest, distances) if size else None,
    }
    return statistics, {"sources": distances.sources, "exact": distances.sources == size}
