"""The six measures by which Oh, Kim, Kim and Kim judge a partition."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import algorithm
from neo4j_sna.algorithms.community.partition import rescaled
from neo4j_sna.algorithms.community.propagation import sphere
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at, key_index, positions
from neo4j_sna.results import Communities, Quality
from neo4j_sna.runtime.notices import log, warn
from neo4j_sna.runtime.options import Option


@algorithm(
    example="--label Person --type KNOWS --key id --location location --communities community",
    weights=True,
    bytes_per_edge=130,
)
def community_quality(
    graph: Graph,
    communities: Annotated[
        Any,
        Option(
            "The node property that holds them; with --file, a saved --output or a column of "
            "--node-file. "
            "In Python: a result, or a Series or dict by key.",
            kind="communities",
        ),
    ],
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
    groups = _numbers(graph, communities)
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


def _numbers(graph: Graph, communities: Any) -> np.ndarray:
    """Each node's community, counting from 0. Nodes beyond the graph are passed over."""
    import pandas as pd

    if isinstance(communities, Communities):
        communities = communities.to_series()
    elif isinstance(communities, Mapping):
        communities = pd.Series(list(communities.values()), key_index(list(communities)), object)
    if not isinstance(communities, pd.Series) or communities.index.has_duplicates:
        raise OptionError(
            "communities must be a result, or a Series or dict with one value for each key. "
            "For a stored property, pass db.read_property(graph, name)."
        )
    try:
        codes = np.append(pd.factorize(communities)[0], -1)
    except TypeError as error:
        raise DataError(f"Each node needs one community, not several ({error}).") from error
    labels = codes[positions(communities.index, graph.keys.tolist())]
    if (labels < 0).any():
        raise DataError(
            f"No community is given for {(labels < 0).sum():,} of "
            f"{counted(graph.node_count, 'node')}, such as "
            f"{key_at(graph.keys, labels.argmin())!r}. Compute them for this graph, "
            "or leave those nodes out with where."
        )
    return pd.factorize(labels)[0]


def _mean(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else None


def _mean_squares(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each group's mean squared distance to its centre; 0 if no member has a place."""
    squares = sphere.distances_to_centres_km(points, groups) ** 2
    located = np.bincount(groups, ~np.isnan(squares))
    return np.bincount(groups, np.nan_to_num(squares)) / np.maximum(located, 1)
