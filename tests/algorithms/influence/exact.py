"""Small random campaigns, and their exact solution by brute force. The benchmarks use them too."""

import random
from itertools import combinations

import networkx as nx
import numpy as np


def small_campaign(seed):
    """Return a directed graph with the probabilities `p`, and the options of `campaign`."""
    generator = random.Random(seed)
    source = nx.gnm_random_graph(14, 20, seed=seed, directed=True)
    uncertain = generator.sample(list(source.edges), 9)
    for edge in source.edges:
        source.edges[edge]["p"] = generator.uniform(0.1, 0.9) if edge in uncertain else 1
    cost = {node: generator.randint(1, 9) + 2 * source.out_degree(node) for node in source}
    candidates = generator.sample(list(source), 10)
    return source, {
        "k": generator.randint(2, 4),
        "candidates": candidates,
        "targets": {node: generator.randint(1, 5) for node in generator.sample(list(source), 8)},
        "cost": cost,
        "budget": min(cost[node] for node in candidates) + generator.randint(3, 18),
    }


def exact_reach(source, values):
    """Return a function for the expected value that seeds reach, over all outcomes of edges."""
    certain = nx.to_numpy_array(source, weight="p") == 1
    uncertain = [(u, v, p) for u, v, p in source.edges(data="p") if p < 1]
    outcomes = np.arange(2 ** len(uncertain))
    reaches = np.tile(certain | np.eye(len(source), dtype=bool), (len(outcomes), 1, 1))
    chances = np.ones(len(outcomes))
    for bit, (u, v, p) in enumerate(uncertain):
        reaches[:, u, v] = outcomes >> bit & 1
        chances *= np.where(reaches[:, u, v], p, 1 - p)
    for middle in source:  # This is Warshall's algorithm.
        reaches |= reaches[:, :, [middle]] & reaches[:, [middle], :]
    worth = np.array([values.get(node, 0) for node in source])
    return lambda seeds: float(chances @ reaches[:, list(seeds)].any(axis=1) @ worth)


def best_reach(reach, limits):
    """Return the reach of the best plan within the limits."""
    return max(
        reach(seeds)
        for size in range(1, limits["k"] + 1)
        for seeds in combinations(limits["candidates"], size)
        if sum(limits["cost"][seed] for seed in seeds) <= limits["budget"]
    )
