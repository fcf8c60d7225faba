"""Community detection by label propagation, in plain form and guided by location."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.community.partition import MinSize, build_communities_result
from neo4j_sna.algorithms.community.propagation import sphere
from neo4j_sna.algorithms.convergence import MaxIterations, report_convergence
from neo4j_sna.algorithms.groups import Initial, encode_initial
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Communities
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option, RandomSeed

# A community is giant if it holds over this share of a graph that has at least this many nodes.
_GIANT_SHARE = 0.5
_GIANT_MIN_NODES = 100


def _check_fixed_has_initial(options: dict[str, Any]) -> None:
    if options["fixed"] and options["initial"] is None:
        raise OptionError("fixed keeps the labels of initial. Give initial (--initial) too.")


@algorithm(
    category=Category.COMMUNITIES,
    varies_by_chance=True,
    role=Role.COMMUNITY,
    example="--label Person --type KNOWS --key id --write community",
    weights=True,
    check=_check_fixed_has_initial,
)
def label_propagation(
    graph: Graph,
    *,
    variant: Annotated[
        Literal["cautious", "fast"],
        Option("The 'fast' variant finds larger communities, and more often a giant one."),
    ] = "cautious",
    initial: Initial = None,
    fixed: Annotated[bool, Option("Keep the initial labels, and spread only those.")] = False,
    min_size: MinSize = 1,
    max_iterations: MaxIterations = 200,
    random_seed: RandomSeed = 0,
) -> Communities:
    """Find communities by label propagation.

    Every node starts with a unique label, and repeatedly takes the most common label among its
    neighbours, counted by edge weight. Labels are updated in place, by ascending degree and in
    random order where degrees are equal. If several labels are equally common, a node keeps its
    own if that is one of them, and otherwise chooses at random.

    One sweep costs at most O(m). The method is quick, but it can produce one giant community, and
    then it warns. The summary has `modularity`, `community_count`, `largest_share`, `iterations`
    and `converged`.

    The `fast` variant is that of Traag and Šubelj. It visits the nodes roughly in key order. It
    chooses at random among equally common labels even if the node's own is one of them, unless the
    run starts from `initial` labels.

    With `fixed`, the nodes that have an `initial` label keep it. Every other node starts from the
    label of the nearest of those, and has no value if it can reach none. The result then holds the
    labels as they were given, instead of numbers.

    >>> import networkx as nx
    >>> label_propagation(Graph.from_networkx(nx.Graph(["ab", "cd"]))).to_series().tolist()
    [0, 0, 1, 1]
    """
    from neo4j_sna.algorithms.community.propagation.propagator import LabelPropagator

    adjacency = structure(graph).adjacency
    propagator = LabelPropagator(adjacency, random_seed, max_iterations)
    names, has_initial = None, False
    if initial is not None:
        codes, labels = encode_initial(graph, initial)
        has_initial = len(labels) > 0
    if variant == "fast":
        propagator.use_fast_variant(always_redraw=not has_initial)
    if fixed:
        names = _validate_fixed_labels(graph, codes, labels)
        propagator.set_fixed_labels(codes, adjacency)
    elif has_initial:
        propagator.set_initial_labels(codes)
    propagator.propagate(adjacency.weights)
    summary = report_convergence("label_propagation", propagator.sweeps, propagator.converged)
    communities = build_communities_result(
        graph, propagator.labels, min_size=min_size, names=names, **summary
    )
    if not fixed:
        _warn_if_giant_community(graph, communities)
    return communities


@algorithm(
    category=Category.COMMUNITIES,
    varies_by_chance=True,
    role=Role.COMMUNITY,
    example="--label Person --type KNOWS --key id --location location --write community",
    needs_location=lambda options: options.get("alpha") != 1,
    bytes_per_edge=130,
)
def adaptive_label_propagation(
    graph: Graph,
    *,
    alpha: Annotated[
        float | None,
        Option(
            "Give structure this fixed share of each vote, and location the rest. "
            "By default the share adapts to each node.",
            at_least=0,
            at_most=1,
        ),
    ] = None,
    distance_scale_km: Annotated[
        float | None,
        Option(
            "Let proximity decay exponentially over this distance. By default it falls linearly "
            "to 0 at the largest distance between two nodes.",
            above=0,
        ),
    ] = None,
    min_size: MinSize = 1,
    max_iterations: MaxIterations = 200,
    random_seed: RandomSeed = 0,
) -> Communities:
    """Find communities that are both densely connected and geographically close.

    This is the label propagation of Oh, Kim, Kim and Kim, in which node j's vote for node i counts
    α_j·str(i,j) + (1 − α_j)·loc(i,j). The term str is the Jaccard similarity of their closed
    neighbourhoods. The term loc is 1 − distance / D, where D is the largest distance between any
    two nodes, or exp(−distance / distance_scale_km) if that option is given. α_j is high where j's
    neighbours agree on a label. An edge with an end that has no location uses str alone.

    Once few labels change, α is frozen so that the run must end. One sweep costs O(m). The summary
    has the keys of `label_propagation`, and also `frozen_at` and `nodes_without_location`.

    >>> import networkx as nx
    >>> towns = nx.barbell_graph(4, 0)
    >>> nx.set_node_attributes(towns, {n: (37, 127) if n < 4 else (49, 2) for n in towns}, "at")
    >>> adaptive_label_propagation(Graph.from_networkx(towns, location="at")).to_series().tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    from neo4j_sna.algorithms.community.propagation.kernel import edge_jaccard
    from neo4j_sna.algorithms.community.propagation.propagator import LabelPropagator

    unlocated = sphere.count_unlocated(graph)
    if graph.node_count and unlocated == graph.node_count and alpha != 1:
        raise DataError(
            "No node has a location. Name a point, or a latitude and a longitude, with location= "
            "(--location; for a file, --node-file). Without locations, use label_propagation."
        )
    if alpha == 1 and distance_scale_km:
        warn("With alpha=1 only structure counts, so distance_scale_km has no effect.")
    adjacency = structure(graph).adjacency
    indptr, indices = adjacency.unsigned()
    similarity = edge_jaccard(indptr, indices)
    proximity = similarity
    if alpha != 1 and graph.edge_count:
        if unlocated:
            warn(
                f"No location is known for {counted(unlocated, 'node')}: "
                "only their ties decide their community."
            )
        proximity = _edge_proximities(graph, distance_scale_km)
        proximity = np.where(np.isnan(proximity), similarity, proximity)

    propagator = LabelPropagator(adjacency, random_seed, max_iterations)
    if alpha is None:
        propagator.propagate_adaptively(similarity, proximity)
    else:
        propagator.propagate(alpha * similarity + (1 - alpha) * proximity)
    summary = report_convergence(
        "adaptive_label_propagation", propagator.sweeps, propagator.converged
    )
    summary |= {"frozen_at": propagator.frozen_at, "nodes_without_location": unlocated}
    communities = build_communities_result(graph, propagator.labels, min_size=min_size, **summary)
    _warn_if_giant_community(graph, communities)
    return communities


def _edge_proximities(graph: Graph, scale_km: float | None) -> np.ndarray:
    """Return loc(i, j) for each edge, from 0 to 1, or NaN if either end has no location."""
    adjacency, points = structure(graph).adjacency, sphere.node_unit_vectors(graph)
    distances = sphere.distances_km(points, adjacency.sources(), adjacency.indices)
    if scale_km is not None:
        return np.exp(-distances / scale_km)
    return np.maximum(1 - distances / (sphere.diameter_km(points) or 1.0), 0)


def _validate_fixed_labels(graph: Graph, codes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the distinct `labels` converted to one type. Raise DataError if there are none."""
    from neo4j_sna.graph.values import unify_types

    if not len(labels):
        raise DataError("No node has a label in initial, so fixed has none to spread. Label some.")
    # An error about a label names the first node that has it.
    distinct_codes, first_nodes = np.unique(codes, return_index=True)
    return unify_types(graph.keys[first_nodes[distinct_codes >= 0]], "initial", labels)


def _warn_if_giant_community(graph: Graph, communities: Communities) -> None:
    share = communities.summary["largest_share"]
    if share > _GIANT_SHARE and graph.node_count >= _GIANT_MIN_NODES:
        warn(
            f"One giant community holds {share:.0%} of the nodes. "
            "Try another random_seed, or louvain."
        )
