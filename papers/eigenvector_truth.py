"""Han and Lee's six families of graphs, and the exact effect of each missing edge."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

_REWIRING_PROBABILITY = 0.3  # The paper does not state one.
# Erdős–Rényi, Barabási–Albert and Watts–Strogatz graphs, each at two densities.
FAMILIES = {
    "E1": lambda seed: nx.gnm_random_graph(30, 87, seed),
    "E2": lambda seed: nx.gnm_random_graph(30, 117, seed),
    "B1": lambda seed: nx.barabasi_albert_graph(30, 3, seed),
    "B2": lambda seed: nx.barabasi_albert_graph(30, 4, seed),
    "W1": lambda seed: nx.watts_strogatz_graph(30, 6, _REWIRING_PROBABILITY, seed),
    "W2": lambda seed: nx.watts_strogatz_graph(30, 8, _REWIRING_PROBABILITY, seed),
}


def connected_graphs(family: str, count: int) -> Iterator[nx.Graph]:
    """Generate the family's first `count` connected graphs, trying random seeds from 0 up."""
    graphs = (FAMILIES[family](seed) for seed in itertools.count())
    return itertools.islice(filter(nx.is_connected, graphs), count)


@threadpool_limits.wrap(limits=1)
def true_changes(graph: nx.Graph) -> tuple[np.ndarray, np.ndarray]:
    """Compute by brute force how adding each missing edge changes the leading eigenvector x.

    Returns:
        The missing edges as pairs of node indices, and for each of them a row x′ − x.
    """
    matrix = nx.to_numpy_array(graph, nodelist=sorted(graph))
    pairs = np.argwhere(np.triu(matrix == 0, 1))
    with_new_edge, copies = np.tile(matrix, (len(pairs), 1, 1)), np.arange(len(pairs))
    with_new_edge[copies, pairs[:, 0], pairs[:, 1]] = 1
    with_new_edge[copies, pairs[:, 1], pairs[:, 0]] = 1
    return pairs, _leading_eigenvectors(with_new_edge) - _leading_eigenvectors(matrix)


def _leading_eigenvectors(matrices: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigh(matrices).eigenvectors[..., -1])
