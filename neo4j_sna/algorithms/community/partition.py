"""What every community method does last: number the communities, and say how good they are."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.results import Communities, Hierarchy, Labels, build_hierarchy
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

MinSize = Annotated[int, Option("The members of smaller communities get no value.", at_least=1)]


def as_communities(
    graph: Graph,
    labels: np.ndarray,
    *,
    resolution: float = 1.0,
    min_size: int = 1,
    names: np.ndarray | None = None,
    **facts: Any,
) -> Communities:
    """The result for any integer labels, with the method's own `facts` last in its summary.

    With `names`, a label stands for the name in that place, or if there is none for no value.
    """
    numbers = numbered_by_first_node(labels)
    sizes = np.bincount(numbers)
    is_kept = sizes >= min_size
    if names is not None:
        is_kept[numbers[labels >= len(names)]] = False
    summary = {
        "modularity": modularity(structure(graph).adjacency, numbers, resolution),
        "community_count": int(is_kept.sum()),
        "largest_share": int(sizes[is_kept].max(initial=0)) / max(graph.node_count, 1),
        **_left_out(graph, int(sizes[~is_kept].sum()), min_size),
        **facts,
    }
    values = (is_kept.cumsum() - 1)[numbers] if names is None else names.take(labels, mode="clip")
    if not is_kept.all():
        values = np.where(is_kept[numbers], values, np.array(None))
    return (Communities if names is None else Labels)(graph.keys, values, summary=summary)


def as_hierarchy(
    graph: Graph,
    levels: list[np.ndarray],
    resolution: float,
    min_size: int,
    max_size: int,
    **facts: Any,
) -> Hierarchy:
    """Each level has a label from 0 up, or −1, for each node."""
    paths, count = np.full((graph.node_count, len(levels)), -1), 0
    for depth, labels in enumerate(levels):
        is_kept = (labels >= 0) & (np.bincount(labels + 1).take(labels + 1) >= min_size)
        paths[is_kept, depth] = count + numbered_by_first_node(labels[is_kept])
        count = int(paths[:, depth].max(initial=count - 1)) + 1
    paths = paths[:, : max((paths >= 0).any(axis=0).sum(), 1)]
    paths[paths >= 0] = numbered_by_first_node(paths[paths >= 0])  # as a first write numbers them
    is_leaf = np.ones(count, bool)
    is_leaf[paths[:, :-1][paths[:, 1:] >= 0]] = False
    summary = {
        "modularity": modularity(structure(graph).adjacency, levels[0], resolution),
        "community_count": count,
        "levels": paths.shape[1] * bool(count),
        "leaf_count": int(is_leaf.sum()),
        "oversized_leaves": int((np.bincount(paths[paths >= 0])[is_leaf] > max_size).sum()),
        **_left_out(graph, int((paths[:, 0] < 0).sum()), min_size),
        **facts,
    }
    return build_hierarchy(graph.keys, paths, (paths >= 0).sum(axis=1), summary=summary)


def _left_out(graph: Graph, count: int, min_size: int) -> dict[str, int]:
    if 0 < count == graph.node_count:
        warn(f"No community has {counted(min_size, 'member')}, so none is kept. Lower min_size.")
    return {"nodes_without_community": count} if count or min_size > 1 else {}


def numbered_by_first_node(labels: np.ndarray) -> np.ndarray:
    """The same partition, counting from 0.

    >>> numbered_by_first_node(np.array([7, 2, 7, 5])).tolist()
    [0, 1, 0, 2]
    """
    import pandas as pd

    return pd.factorize(labels)[0].astype(np.int64, copy=False)


def modularity(adjacency: Adjacency, numbers: np.ndarray, resolution: float = 1.0) -> float:
    """Newman's Q of an undirected graph; 0 where no edge has any weight."""
    indptr, indices, weights = adjacency
    if not (len(indices) if weights is None else weights.any()):
        return 0.0
    numbers, degrees = numbers.astype(np.int32), np.diff(indptr)
    own = np.repeat(numbers, degrees)
    is_inside = own == numbers.take(indices)
    if weights is None:
        inside, volumes = float(np.count_nonzero(is_inside)), np.bincount(numbers, degrees)
    else:
        weights = rescaled(weights)
        inside, volumes = (weights * is_inside).sum(), np.bincount(own, weights)
    total = volumes.sum()
    return float(inside / total - resolution * np.square(volumes / total).sum())


def rescaled(weights: np.ndarray) -> np.ndarray:
    """Weights below 1, so that no sum overflows. Scaling by a power of two keeps draws exact."""
    return np.ldexp(weights, -np.frexp(weights.max(initial=0))[1])
