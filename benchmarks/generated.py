"""Graphs made to measure, from a fixed seed."""

from __future__ import annotations

import numpy as np
import pandas as pd

import neo4j_sna as sna


def ten_times_dblp() -> sna.Graph:
    """Power-law degrees. Four ties in five stay within a block of 100 nodes."""
    nodes, ties, block = 3_170_800, 10_700_000, 100
    random = np.random.default_rng(0)
    reach = np.append(0, np.cumsum(1 + random.pareto(2.2, nodes)))

    def drawn(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return np.searchsorted(reach, low + random.random(ties) * (high - low)) - 1

    sources = np.searchsorted(reach, np.sort(random.random(ties)) * reach[-1]) - 1
    first, is_local = sources // block * block, random.random(ties) < 0.8
    targets = drawn(reach[first * is_local], reach[np.where(is_local, first + block, nodes)])
    edges = pd.DataFrame({"source": sources, "target": targets})
    return sna.Graph.from_pandas(edges, pd.DataFrame({"id": np.arange(nodes)}))


def hub() -> sna.Graph:
    """One node with 100,000 neighbours, 200,000 random ties among them, and places for all."""
    count, random = 100_000, np.random.default_rng(0)
    spokes = np.column_stack([np.zeros(count, int), np.arange(1, count + 1)])
    ties = np.vstack([spokes, random.integers(1, count + 1, (2 * count, 2))])
    return with_places(pd.DataFrame(ties, columns=["source", "target"]))


def tagged(count: int = 900) -> sna.Graph:
    """Nodes are tied by a shared tag. Each has up to three of 300, and 97% a popular one too."""
    random, popularity = np.random.default_rng(0), np.arange(1, 301) ** -0.8
    tags = np.zeros((count, 301))
    tags[:, 300] = random.random(count) < 0.97
    for own in tags:
        own[random.choice(300, random.integers(1, 4), p=popularity / popularity.sum())] = 1
    return _of_pairs(np.argwhere(np.triu(tags @ tags.T, 1)))


def dense(count: int, density: float) -> sna.Graph:
    is_tied = np.random.default_rng(0).random((count, count)) < density
    return _of_pairs(np.argwhere(np.triu(is_tied, 1)))


def two_hubs(shared: int, ties: int = 0) -> sna.Graph:
    """`ties` are random ones among the neighbours that the hubs share."""
    spokes = np.column_stack([np.arange(2 * shared) % 2, 2 + np.arange(2 * shared) // 2])
    others = np.random.default_rng(0).integers(2, shared + 2, (ties, 2))
    return _of_pairs(np.vstack([spokes, others]))


def _of_pairs(pairs: np.ndarray) -> sna.Graph:
    return sna.Graph.from_pandas(pd.DataFrame(pairs, columns=["source", "target"]))


def long_path() -> sna.Graph:
    nodes = np.arange(1_000_000)
    return with_places(pd.DataFrame({"source": nodes[:-1], "target": nodes[1:]}))


def with_places(edges: pd.DataFrame) -> sna.Graph:
    ids = np.unique(edges.to_numpy())
    places = np.random.default_rng(0).uniform(-60, 60, (2, len(ids)))
    nodes = pd.DataFrame({"id": ids, "lat": places[0], "lon": places[1]})
    return sna.Graph.from_pandas(edges, nodes, location=("lat", "lon"))
