"""Synthetic graphs, generated from a fixed random seed."""

from __future__ import annotations

import numpy as np
import pandas as pd

import neo4j_sna as sna


def large_power_law_graph() -> sna.Graph:
    """Generate a graph ten times the size of DBLP, with power-law degrees.

    Four edges in five stay within a block of 100 nodes.
    """
    node_count, edge_count, block_size = 3_170_800, 10_700_000, 100
    random = np.random.default_rng(0)
    # A node is drawn as an endpoint with a probability proportional to its weight.
    cumulative_weight = np.append(0, np.cumsum(1 + random.pareto(2.2, node_count)))

    source_draws = np.sort(random.random(edge_count)) * cumulative_weight[-1]
    sources = np.searchsorted(cumulative_weight, source_draws) - 1

    block_start = sources // block_size * block_size
    is_local = random.random(edge_count) < 0.8
    low = cumulative_weight[np.where(is_local, block_start, 0)]
    high = cumulative_weight[np.where(is_local, block_start + block_size, node_count)]
    targets = np.searchsorted(cumulative_weight, low + random.random(edge_count) * (high - low)) - 1

    edges = pd.DataFrame({"source": sources, "target": targets})
    return sna.Graph.from_pandas(edges, pd.DataFrame({"id": np.arange(node_count)}))


def hub_graph() -> sna.Graph:
    """Generate a hub with 100,000 neighbours and 200,000 random edges among them.

    Every node has a location.
    """
    count, random = 100_000, np.random.default_rng(0)
    spokes = np.column_stack([np.zeros(count, int), np.arange(1, count + 1)])
    pairs = np.vstack([spokes, random.integers(1, count + 1, (2 * count, 2))])
    return graph_with_random_locations(pd.DataFrame(pairs, columns=["source", "target"]))


def shared_tag_graph(node_count: int = 900) -> sna.Graph:
    """Generate a graph in which an edge joins every two nodes that share a tag.

    Each node has up to three of 300 tags, and 97% of the nodes also have one popular tag.
    """
    random, popularity = np.random.default_rng(0), np.arange(1, 301) ** -0.8
    tags = np.zeros((node_count, 301))
    tags[:, 300] = random.random(node_count) < 0.97
    for node_tags in tags:
        node_tags[random.choice(300, random.integers(1, 4), p=popularity / popularity.sum())] = 1
    return _graph_from_pairs(np.argwhere(np.triu(tags @ tags.T, 1)))


def dense_graph(node_count: int, density: float) -> sna.Graph:
    """Generate a graph in which each pair of nodes has an edge with probability `density`."""
    has_edge = np.random.default_rng(0).random((node_count, node_count)) < density
    return _graph_from_pairs(np.argwhere(np.triu(has_edge, 1)))


def two_hub_graph(shared: int, extra_edges: int = 0) -> sna.Graph:
    """Generate two hubs with `shared` common neighbours, and random `extra_edges` among those."""
    spokes = np.column_stack([np.arange(2 * shared) % 2, 2 + np.arange(2 * shared) // 2])
    others = np.random.default_rng(0).integers(2, shared + 2, (extra_edges, 2))
    return _graph_from_pairs(np.vstack([spokes, others]))


def path_graph() -> sna.Graph:
    """Generate a path of a million nodes, each with a location."""
    nodes = np.arange(1_000_000)
    return graph_with_random_locations(pd.DataFrame({"source": nodes[:-1], "target": nodes[1:]}))


def graph_with_random_locations(edges: pd.DataFrame) -> sna.Graph:
    """Return the graph of these edges, with a random location for each node."""
    ids = np.unique(edges.to_numpy())
    latitudes, longitudes = np.random.default_rng(0).uniform(-60, 60, (2, len(ids)))
    nodes = pd.DataFrame({"id": ids, "lat": latitudes, "lon": longitudes})
    return sna.Graph.from_pandas(edges, nodes, location=("lat", "lon"))


def _graph_from_pairs(pairs: np.ndarray) -> sna.Graph:
    return sna.Graph.from_pandas(pd.DataFrame(pairs, columns=["source", "target"]))
