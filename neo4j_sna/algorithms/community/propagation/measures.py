"""Label propagation: plain, and guided by location."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.community.partition import MinSize, as_communities
from neo4j_sna.algorithms.community.propagation import sphere
from neo4j_sna.algorithms.convergence import MaxIterations, convergence
from neo4j_sna.algorithms.groups import Initial, initial_labels
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Communities
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option, RandomSeed

_GIANT_SHARE, _GIANT_SIZE = 0.5, 100


def _check_fixed(options: dict[str, Any]) -> None:
    if options["fixed"] and options["initial"] is None:
        raise OptionError("fixed keeps the labels of initial. Give initial (--initial) too.")


@algorithm(
    category=Category.GROUPS,
    role=Role.COMMUNITY,
    example="--label Person --type KNOWS --key id --write community",
    weights=True,
    check=_check_fixed,
)
def label_propagation(
    graph: Graph,
    *,
    variant: Annotated[
        Literal["cautious", "fast"],
        Option("'fast' finds larger communities, and more often one giant."),
    ] = "cautious",
    initial: Initial = None,
    fixed: Annotated[bool, Option("Keep the initial labels, and spread only those.")] = False,
    min_size: MinSize = 1,
    max_iterations: MaxIterations = 200,
    random_seed: RandomSeed = 0,
) -> Communities:
    """Find communities by letting each node take its neighbours' commonest label.

    Labels start unique and are updated in place, by rising degree and at random among equals, with
    votes counted by weight. Among equals its own label stays, or else chance picks. A sweep costs
    at most O(m). It is quick, but can grow one giant community, of which it warns. The summary has
    `modularity`, `community_count`, `largest_share`, `iterations` and `converged`.

    The `fast` variant is Traag and Šubelj's. It goes roughly in key order, and chance picks among
    equals even if its own label is one, unless the run starts from earlier labels.

    With `fixed`, the nodes that have an `initial` label keep it. Every other starts from the
    nearest of those, and has no value if it can reach none. The result holds the labels as given.

    >>> import networkx as nx
    >>> label_propagation(Graph.from_networkx(nx.Graph(["ab", "cd"]))).to_series().tolist()
    [0, 0, 1, 1]
    """
    from neo4j_sna.algorithms.community.propagation.kernel import Propagation

    adjacency = structure(graph).adjacency
    run = Propagation(adjacency, random_seed, max_iterations)
    names, has_start = None, False
    if initial is not None:
        numbers, labels = initial_labels(graph, initial)
        has_start = len(labels) > 0
    if variant == "fast":
        run.hasten(redraws=not has_start)
    if fixed:
        names = _as_names(graph, numbers, labels)
        run.spread(numbers, adjacency)
    elif has_start:
        run.start_from(numbers)
    run.settle(adjacency.weights)
    facts = convergence("label_propagation", run.sweeps, run.converged)
    communities = as_communities(graph, run.labels, min_size=min_size, names=names, **facts)
    return communities if fixed else _checked_for_a_giant(graph, communities)


@algorithm(
    category=Category.GROUPS,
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
            "Fix the share of structure, against location. By default it adapts.",
            at_least=0,
            at_most=1,
        ),
    ] = None,
    distance_scale_km: Annotated[
        float | None,
        Option(
            "Let nearness fade over this distance. By default, over the graph's width.", above=0
        ),
    ] = None,
    min_size: MinSize = 1,
    max_iterations: MaxIterations = 200,
    random_seed: RandomSeed = 0,
) -> Communities:
    """Find communities that are both well knit and near each other on the map.

    Label propagation in which j's vote for i counts α_j·str(i,j) + (1 − α_j)·loc(i,j). str is the
    Jaccard similarity of their closed neighbourhoods. loc is 1 − distance / D, with D the largest
    distance between any two nodes, or exp(−distance / distance_scale_km). α_j is high where j's
    neighbours agree on a label. An edge with an unlocated end uses structure alone.

    Once few labels change, α is frozen so that the run must end. A sweep costs O(m). The summary
    is that of `label_propagation`, with `frozen_at` and `nodes_without_location`.

    >>> import networkx as nx
    >>> towns = nx.barbell_graph(4, 0)
    >>> nx.set_node_attributes(towns, {n: (37, 127) if n < 4 else (49, 2) for n in towns}, "at")
    >>> adaptive_label_propagation(Graph.from_networkx(towns, location="at")).to_series().tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    from neo4j_sna.algorithms.community.propagation.kernel import Propagation, overlaps

    unlocated = sphere.unlocated_count(graph)
    if graph.node_count and unlocated == graph.node_count and alpha != 1:
        raise DataError(
            "No node has a location. Name a point, or a latitude and a longitude, with location= "
            "(--location; for a file, --node-file). Without places, use label_propagation."
        )
    if alpha == 1 and distance_scale_km:
        warn("With alpha=1 only structure counts, so distance_scale_km has no effect.")
    nearness = overlap = overlaps(structure(graph).adjacency)
    if alpha != 1 and graph.edge_count:
        if unlocated:
            warn(f"No location is known for {counted(unlocated, 'node')}: ties alone place them.")
        nearness = _nearness(graph, distance_scale_km)
        nearness = np.where(np.isnan(nearness), overlap, nearness)

    run = Propagation(structure(graph).adjacency, random_seed, max_iterations)
    if alpha is None:
        run.adapt(overlap, nearness)
    else:
        run.settle(alpha * overlap + (1 - alpha) * nearness)
    facts = convergence("adaptive_label_propagation", run.sweeps, run.converged)
    facts |= {"frozen_at": run.frozen_at, "nodes_without_location": unlocated}
    return _checked_for_a_giant(
        graph, as_communities(graph, run.labels, min_size=min_size, **facts)
    )


def _nearness(graph: Graph, scale_km: float | None) -> np.ndarray:
    adjacency, points = structure(graph).adjacency, sphere.places_of(graph)
    distances = sphere.distances_km(points, adjacency.sources(), adjacency.indices)
    if scale_km is not None:
        return np.exp(-distances / scale_km)
    return np.maximum(1 - distances / (sphere.diameter_km(points) or 1.0), 0)


def _as_names(graph: Graph, numbers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    from neo4j_sna.graph.values import unify_types

    if not len(labels):
        raise DataError("No node has a label in initial, so fixed has none to spread. Label some.")
    values, firsts = np.unique(numbers, return_index=True)
    return unify_types(graph.keys[firsts[values >= 0]], "initial", labels)


def _checked_for_a_giant(graph: Graph, communities: Communities) -> Communities:
    share = communities.summary["largest_share"]
    if share > _GIANT_SHARE and graph.node_count >= _GIANT_SIZE:
        warn(
            f"One giant community holds {share:.0%} of the nodes. "
            "Try another random_seed, or louvain."
        )
    return communities
