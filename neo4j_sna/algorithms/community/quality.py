"""The six measures of a partition's quality that Oh, Kim, Kim and Kim use."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.community.propagation import sphere
from neo4j_sna.algorithms.groups import Groups, SkipUngrouped, read_groups
from neo4j_sna.algorithms.weights import scaled_edge_weights
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Quality
from neo4j_sna.runtime.notices import log, warn
from neo4j_sna.runtime.options import Option


@algorithm(
    category=Category.COMMUNITIES,
    example="--label Person --type KNOWS --key id --location location --communities community",
    weights=True,
    bytes_per_edge=130,
)
def community_quality(
    graph: Graph,
    communities: Groups,
    *,
    sigma_km: Annotated[
        float,
        Option(
            "A community that is spread over this radius counts half in spatial modularity.",
            above=0,
        ),
    ] = 500.0,
    skip_ungrouped: SkipUngrouped = False,
) -> Quality:
    """Measure the modularity, conductance and spatial spread of communities.

    The result has these measures:

    - `modularity`: Newman's modularity, using the edge weights.
    - `conductance`: the weight of the edges that leave a community, divided by the smaller of its
      volume and the volume of the rest. It is averaged over the communities where it is defined.
    - `community_count`: the number of communities.
    - `mean_internal_km`, `mean_external_km`: the mean length of the edges inside communities, and
      of the edges between them.
    - `spatial_modularity`: the sum of each community's term of modularity, divided by 1 + the mean
      over its members of (distance to its centre / sigma_km)².

    A measure is None where it is undefined, as the last three are without locations. The cost is
    O(n + m). For communities stored in Neo4j, pass `db.read_property(graph, "community")`.

    >>> import networkx as nx
    >>> pairs = Graph.from_networkx(nx.Graph(["ab", "cd"]))
    >>> community_quality(pairs, {"a": 0, "b": 0, "c": 1, "d": 1}).modularity
    0.5
    """
    graph, groups, _, skipped = read_groups(graph, "communities", communities, skip_ungrouped)
    community_count = int(groups.max(initial=-1)) + 1
    adjacency = structure(graph).adjacency
    sources, targets = adjacency.sources(), adjacency.indices
    weights = scaled_edge_weights(adjacency)
    source_groups = groups[sources]
    is_internal = source_groups == groups[targets]
    volumes = np.bincount(source_groups, weights, community_count)
    cuts = np.bincount(source_groups, weights * ~is_internal, community_count)
    total = volumes.sum() or 1.0
    modularity_terms = (volumes - cuts) / total - (volumes / total) ** 2
    smaller_volumes = np.minimum(volumes, total - volumes)
    has_conductance = smaller_volumes > 0

    internal_km = external_km = spatial_modularity = None
    unlocated = sphere.count_unlocated(graph)
    if unlocated < graph.node_count:
        if unlocated:
            warn(
                f"No location is known for {counted(unlocated, 'node')}: distances leave them out."
            )
        points = sphere.node_unit_vectors(graph)
        lengths = sphere.distances_km(points, sources, targets)
        internal_km = _mean_ignoring_nan(lengths[is_internal])
        external_km = _mean_ignoring_nan(lengths[~is_internal])
        dispersions = _mean_squared_radii(points, groups) / sigma_km**2
        spatial_modularity = float((modularity_terms / (1 + dispersions)).sum())
    else:
        log.info("No node has a location (--location), so the measures of distance are empty.")
    measures: dict[str, Any] = {
        "modularity": float(modularity_terms.sum()),
        "conductance": _mean_ignoring_nan(cuts[has_conductance] / smaller_volumes[has_conductance]),
        "community_count": community_count,
        "mean_internal_km": internal_km,
        "mean_external_km": external_km,
        "spatial_modularity": spatial_modularity,
    }
    return Quality(**measures, summary=measures | skipped)


def _mean_ignoring_nan(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else None


def _mean_squared_radii(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return each group's mean squared distance to its centre, or 0 if no member is located."""
    squares = sphere.distances_to_centres_km(points, groups) ** 2
    located_counts = np.bincount(groups, ~np.isnan(squares))
    return np.bincount(groups, np.nan_to_num(squares)) / np.maximum(located_counts, 1)
