"""The six measures by which Oh, Kim, Kim and Kim judge a partition."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.community.partition import rescaled
from neo4j_sna.algorithms.community.propagation import sphere
from neo4j_sna.algorithms.groups import Groups, group_numbers
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Quality
from neo4j_sna.runtime.notices import log, warn
from neo4j_sna.runtime.options import Option


@algorithm(
    category=Category.GROUPS,
    example="--label Person --type KNOWS --key id --location location --communities community",
    weights=True,
    bytes_per_edge=130,
)
def community_quality(
    graph: Graph,
    communities: Groups,
    *,
    sigma_km: Annotated[
        float, Option("The spread at which a community counts half in spatial modularity.", above=0)
    ] = 500.0,
) -> Quality:
    """Judge communities by how well knit and how compact on the map they are.

    - `modularity`: Newman's, by weight.
    - `conductance`: a community's cut over the smaller of its volume and the rest's; the mean over
      the communities for which that is defined.
    - `community_count`.
    - `mean_internal_km`, `mean_external_km`: the length of edges inside and between communities.
    - `spatial_modularity`: each community's term of modularity, divided by 1 + the mean over its
      members of (distance to its centre / sigma_km)².

    A measure is None where it is undefined, as the last three are without locations. It costs
    O(n + m). For communities stored in Neo4j, pass `db.read_property(graph, "community")`.

    >>> import networkx as nx
    >>> pairs = Graph.from_networkx(nx.Graph(["ab", "cd"]))
    >>> community_quality(pairs, {"a": 0, "b": 0, "c": 1, "d": 1}).modularity
    0.5
    """
    groups = group_numbers(graph, "communities", communities)
    count = int(groups.max(initial=-1)) + 1
    _, targets, weights = adjacency = structure(graph).adjacency
    sources = adjacency.sources()
    weights = np.ones(len(targets)) if weights is None else rescaled(weights)
    own = groups[sources]
    is_inside = own == groups[targets]
    volumes, cuts = np.bincount(own, weights, count), np.bincount(own, weights * ~is_inside, count)
    total = volumes.sum() or 1.0
    terms = (volumes - cuts) / total - (volumes / total) ** 2
    smaller = np.minimum(volumes, total - volumes)

    internal = external = spatial = None
    if (unlocated := sphere.unlocated_count(graph)) < graph.node_count:
        if unlocated:
            warn(
                f"No location is known for {counted(unlocated, 'node')}: distances leave them out."
            )
        points = sphere.places_of(graph)
        lengths = sphere.distances_km(points, sources, targets)
        internal, external = _mean(lengths[is_inside]), _mean(lengths[~is_inside])
        spatial = float((terms / (1 + _mean_squares(points, groups) / sigma_km**2)).sum())
    else:
        log.info("No node has a location (--location), so the measures of distance are empty.")
    measures: dict[str, Any] = {
        "modularity": float(terms.sum()),
        "conductance": _mean(cuts[smaller > 0] / smaller[smaller > 0]),
        "community_count": count,
        "mean_internal_km": internal,
        "mean_external_km": external,
        "spatial_modularity": spatial,
    }
    return Quality(**measures, summary=measures)


def _mean(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else None


def _mean_squares(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each group's mean squared distance to its centre; 0 if no member has a place."""
    squares = sphere.distances_to_centres_km(points, groups) ** 2
    located = np.bincount(groups, ~np.isnan(squares))
    return np.bincount(groups, np.nan_to_num(squares)) / np.maximum(located, 1)
