"""Summary statistics of a whole graph."""

from __future__ import annotations

import math
from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.centrality.paths.lengths import convert_weights_to_lengths
from neo4j_sna.algorithms.centrality.paths.measures import Distance
from neo4j_sna.algorithms.cohesion.density import count_triangles_and_pairs
from neo4j_sna.algorithms.groups import GroupedGraph, Groups, SkipUngrouped, read_groups
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import in_plain_view, out_degrees
from neo4j_sna.graph.adjacency import Adjacency, merge_events
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Description, Grouping
from neo4j_sna.runtime.notices import warn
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
    skip_ungrouped: SkipUngrouped = False,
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
    - `numeric_assortativity`: if `groups` holds numbers, such as ages, their correlation between
      the two ends of an edge. `skip_ungrouped` affects only these three statistics of groups.
    - `in_degree_centralisation`, `out_degree_centralisation`: in a directed graph, Freeman's index.
      It is 1 for a star whose edges all point to the centre, or all away from it.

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
    grouped = None if groups is None else read_groups(graph, "groups", groups, skip_ungrouped)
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
        **_measure_group_mixing(grouped),
        "numeric_assortativity": None,
        "in_degree_centralisation": None,
        "out_degree_centralisation": None,
    }
    if grouped and not isinstance(groups, Grouping):
        statistics["numeric_assortativity"] = _numeric_assortativity(grouped)
    if graph.directed:
        for name, ends in (("in", adjacency.indices), ("out", adjacency.sources())):
            counts = np.bincount(ends, minlength=node_count)
            shortfall = (counts.max(initial=0) - counts).sum()
            most = max(node_count - 1, 0) ** 2
            statistics[f"{name}_degree_centralisation"] = _ratio(shortfall, most)
    skipped = grouped.summary if grouped else {}
    return Description(**statistics, summary=statistics | sampling | skipped)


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
    return _correlation(out_degrees, in_degrees)


def _correlation(first: np.ndarray, second: np.ndarray) -> float | None:
    """Return Pearson's correlation, or None if one of the two is constant."""
    if first.min() == first.max() or second.min() == second.max():
        return None
    first, second = first - first.mean(), second - second.mean()
    return _ratio((first * second).sum(), np.sqrt(np.square(first).sum() * np.square(second).sum()))


def _numeric_assortativity(grouped: GroupedGraph) -> float | None:
    """Return the correlation of the labels over the edges, if they are all numbers."""
    adjacency, labels = structure(grouped.graph).adjacency, grouped.labels
    if not len(adjacency.indices) or not all(map(_is_finite_number, labels)):
        return None
    numbers = labels.astype(float)
    # Numbers that count from 0 or 1 are most likely codes. Fractions have had their warning.
    if len(numbers) > 2 and numbers.min() > 1 and (numbers % 1 == 0).all():
        warn(
            "groups holds numbers, and ei_index and group_assortativity treat each as a separate "
            "group. If they are amounts, such as ages, read numeric_assortativity instead."
        )
    values = numbers[grouped.codes] / (np.abs(numbers).max() or 1)
    return _correlation(values[adjacency.sources()], values[adjacency.indices])


def _is_finite_number(label: Any) -> bool:
    return is_number(label) and math.isfinite(label)


def _measure_group_mixing(grouped: GroupedGraph | None) -> dict[str, float | None]:
    """Return the `ei_index` and `group_assortativity`."""
    if grouped is None or not grouped.graph.edge_count:
        return {"ei_index": None, "group_assortativity": None}
    adjacency, groups = structure(grouped.graph).adjacency, grouped.codes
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
