"""Han and Lee's six families of graphs, and every missing edge's true effect, by brute force."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count as count_up
from itertools import islice

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

_REWIRING = 0.3  # the paper gives none
FAMILIES = {
    "E1": lambda seed: nx.gnm_random_graph(30, 87, seed),
    "E2": lambda seed: nx.gnm_random_graph(30, 117, seed),
    "B1": lambda seed: nx.barabasi_albert_graph(30, 3, seed),
    "B2": lambda seed: nx.barabasi_albert_graph(30, 4, seed),
    "W1": lambda seed: nx.watts_strogatz_graph(30, 6, _REWIRING, seed),
    "W2": lambda seed: nx.watts_strogatz_graph(30, 8, _REWIRING, seed),
}


def connected_graphs(family: str, count: int) -> Iterator[nx.Graph]:
    return islice(filter(nx.is_connected, map(FAMILIES[family], count_up())), count)


@threadpool_limits.wrap(limits=1)
def true_changes(graph: nx.Graph) -> tuple[np.ndarray, np.ndarray]:
    """The missing edges, and for each a row x′ − x."""
    matrix = nx.to_numpy_array(graph, nodelist=sorted(graph))
    pairs = np.argwhere(np.triu(matrix == 0, 1))
    joined, rows = np.tile(matrix, (len(pairs), 1, 1)), np.arange(len(pairs))
    joined[rows, pairs[:, 0], pairs[:, 1]] = joined[rows, pairs[:, 1], pairs[:, 0]] = 1
    after, before = (np.abs(np.linalg.eigh(m)[1][..., -1]) for m in (joined, matrix))
    return pairs, after - before
