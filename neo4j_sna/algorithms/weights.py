"""Rescaling of edge weights, for algorithms whose result does not depend on their unit."""

from __future__ import annotations

import numpy as np

from neo4j_sna.graph.adjacency import Adjacency


def rescale_weights(weights: np.ndarray) -> np.ndarray:
    """Return the weights scaled to below 1, so that no sum of them overflows.

    The factor is a power of two, which adds no rounding error, so equal sums stay equal.

    >>> rescale_weights(np.array([1.0, 6.0])).tolist()
    [0.125, 0.75]
    """
    _, exponent = np.frexp(weights.max(initial=0))
    return np.ldexp(weights, -exponent)


def scaled_edge_weights(adjacency: Adjacency) -> np.ndarray:
    """Return each entry's rescaled weight, or 1 if the graph has no weights."""
    if adjacency.weights is None:
        return np.ones(len(adjacency.indices))
    return rescale_weights(adjacency.weights)
