"""The last step of every community algorithm: number the communities and build the result."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.weights import rescale_weights
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.results import Communities, Hierarchy, Labels, build_hierarchy
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

MinSize = Annotated[
    int, Option("Give no value to the members of communities smaller than this.", at_least=1)
]


def build_communities_result(
    graph: Graph,
    labels: np.ndarray,
    *,
    resolution: float = 1.0,
    min_size: int = 1,
    names: np.ndarray | None = None,
    **extra_summary: Any,
) -> Communities:
    """Build the result for a partition, with its communities numbered from 0 in key order.

    Args:
        graph: The undirected graph that was partitioned.
        labels: An integer for each node, which is equal for the members of one community.
        resolution: The resolution at which to report modularity.
        min_size: The members of smaller communities get no value.
        names: If given, a node's value is `names[label]` instead of a number. A node whose label
            is past the end of `names` gets no value.
        **extra_summary: The algorithm's own entries, which go last in the summary.
    """
    numbers = number_by_first_node(labels)
    sizes = np.bincount(numbers)
    is_kept = sizes >= min_size
    if names is not None:
        is_kept[numbers[labels >= len(names)]] = False
    summary = {
        "modularity": modularity(structure(graph).adjacency, numbers, resolution),
        "community_count": int(is_kept.sum()),
        "largest_share": int(sizes[is_kept].max(initial=0)) / max(graph.node_count, 1),
        **_report_unassigned(graph, int(sizes[~is_kept].sum()), min_size),
        **extra_summary,
    }
    values = (is_kept.cumsum() - 1)[numbers] if names is None else names.take(labels, mode="clip")
    if not is_kept.all():
        values = np.where(is_kept[numbers], values, np.array(None))
    result_type = Communities if names is None else Labels
    return result_type(graph.keys, values, summary=summary)


def build_hierarchy_result(
    graph: Graph,
    levels: list[np.ndarray],
    resolution: float,
    min_size: int,
    max_size: int,
    **extra_summary: Any,
) -> Hierarchy:
    """Build the result for nested partitions.

    `levels` has an array for each level, coarsest first. It gives each node a label from 0 up, or
    −1 if the node has no community at that level. `max_size` serves only to count oversized
    leaves. The other arguments are as for `build_communities_result`.
    """
    paths, community_count = _number_levels(graph.node_count, levels, min_size)
    is_leaf = np.ones(community_count, bool)
    is_leaf[paths[:, :-1][paths[:, 1:] >= 0]] = False  # These have a child at the next level.
    summary = {
        "modularity": modularity(structure(graph).adjacency, levels[0], resolution),
        "community_count": community_count,
        "levels": paths.shape[1] if community_count else 0,
        "leaf_count": int(is_leaf.sum()),
        "oversized_leaves": int((np.bincount(paths[paths >= 0])[is_leaf] > max_size).sum()),
        **_report_unassigned(graph, int((paths[:, 0] < 0).sum()), min_size),
        **extra_summary,
    }
    return build_hierarchy(graph.keys, paths, (paths >= 0).sum(axis=1), summary=summary)


def _number_levels(
    node_count: int, levels: list[np.ndarray], min_size: int
) -> tuple[np.ndarray, int]:
    """Give each community of at least `min_size` members a number that is unique across levels.

    Return the numbers, with a row for each node, a column for each level and −1 for no community,
    and the count of communities.
    """
    paths = np.full((node_count, len(levels)), -1)
    count = 0
    for depth, labels in enumerate(levels):
        is_kept = (labels >= 0) & (np.bincount(labels + 1).take(labels + 1) >= min_size)
        paths[is_kept, depth] = count + number_by_first_node(labels[is_kept])
        count = int(paths[:, depth].max(initial=count - 1)) + 1
    used_levels = (paths >= 0).any(axis=0).sum()
    paths = paths[:, : max(used_levels, 1)]
    # Renumber row by row, because that is how a first write to the database numbers them.
    paths[paths >= 0] = number_by_first_node(paths[paths >= 0])
    return paths, count


def _report_unassigned(graph: Graph, count: int, min_size: int) -> dict[str, int]:
    """Return the summary entry for `count` nodes without a community, and warn if that is all."""
    if 0 < count == graph.node_count:
        warn(f"No community has {counted(min_size, 'member')}, so none is kept. Lower min_size.")
    return {"nodes_without_community": count} if count or min_size > 1 else {}


def number_by_first_node(labels: np.ndarray) -> np.ndarray:
    """Renumber the communities from 0, in the order of their first members.

    >>> number_by_first_node(np.array([7, 2, 7, 5])).tolist()
    [0, 1, 0, 2]
    """
    import pandas as pd

    return pd.factorize(labels)[0].astype(np.int64, copy=False)


def modularity(adjacency: Adjacency, labels: np.ndarray, resolution: float = 1.0) -> float:
    """Return Newman's modularity of a partition of an undirected graph.

    `labels` gives each node's community, from 0 up. The result is 0 if no edge has any weight.
    """
    indptr, indices, weights = adjacency
    has_weight = len(indices) > 0 if weights is None else weights.any()
    if not has_weight:
        return 0.0
    labels, degrees = labels.astype(np.int32), np.diff(indptr)
    source_labels = np.repeat(labels, degrees)
    is_internal = source_labels == labels.take(indices)
    if weights is None:
        internal_weight = float(np.count_nonzero(is_internal))
        volumes = np.bincount(labels, degrees)
    else:
        weights = rescale_weights(weights)
        internal_weight = (weights * is_internal).sum()
        volumes = np.bincount(source_labels, weights)
    total = volumes.sum()
    return float(internal_weight / total - resolution * np.square(volumes / total).sum())
