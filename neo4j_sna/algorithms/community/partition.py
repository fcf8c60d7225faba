"""What every community method does last: number the communities, and say how good they are."""

from __future__ import annotations

from typing import Any

import numpy as np

from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.results import Communities


def as_communities(
    graph: Graph, labels: np.ndarray, *, resolution: float = 1.0, **facts: Any
) -> Communities:
    """The result for any integer labels, with the method's own `facts` last in its summary."""
    numbers = numbered_by_first_node(labels)
    sizes = np.bincount(numbers)
    summary = {
        "modularity": modularity(structure(graph).adjacency, numbers, resolution),
        "community_count": len(sizes),
        "largest_share": int(sizes.max(initial=0)) / max(graph.node_count, 1),
        **facts,
    }
    return Communities(graph.keys, numbers, summary=summary)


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
