"""The few people from whom a message would spread furthest."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import algorithm
from neo4j_sna.algorithms.influence.model import (
    DEFAULT_SIMULATIONS,
    Probability,
    Simulations,
    cascade_network,
)
from neo4j_sna.algorithms.options import Option, RandomSeed, Threads
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph import Graph
from neo4j_sna.results import Seeds


@algorithm(
    example="--label Person --type KNOWS --key id --orientation undirected --k 50 --write is_seed",
    weights=True,
    direction=True,
    direction_matters=True,
)
def influence_seeds(
    graph: Graph,
    k: Annotated[int, Option("How many seeds to choose.", at_least=1)],
    *,
    method: Annotated[
        Literal["gdd"], Option("How to choose: 'gdd' is General Degree Discount.")
    ] = "gdd",
    probability: Probability = "weighted_cascade",
    simulations: Simulations = DEFAULT_SIMULATIONS,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Seeds:
    """Choose the k nodes from which a message would spread furthest.

    General Degree Discount takes, k times, the node v with the largest

        degree(v) · Π_{seeds u → v} (1 − p(u,v)) · Σ_{v → w, w no seed} p(v,w),

    ties going to the first key. Influence runs along the edges, so the degree is the out-degree;
    under the weighted cascade it is weighted. The choice is a heuristic with no guarantee. It
    involves no chance and costs about O(m + n·log n); most of the time goes to the simulations,
    which estimate the spread as `influence_spread` does.

    The summary has `seeds` in order of choice, `spread`, `standard_error` and `cumulative_spread`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.DiGraph(["ab", "ac", "de"]))
    >>> seeds = influence_seeds(graph, k=2, probability=1)
    >>> seeds.nodes, seeds.cumulative_spread
    (['a', 'd'], [3.0, 5.0])
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import simulate
    from neo4j_sna.algorithms.influence.discount_kernel import general_degree_discount

    if k > graph.node_count:
        raise DataError(
            f"k is {k:,}, but the graph has only {counted(graph.node_count, 'node')}. "
            "Ask for fewer seeds, or check the options that choose the nodes."
        )
    network = cascade_network(graph, probability)
    weights = graph._adjacency.weights if probability == "weighted_cascade" else None
    chosen = general_degree_discount(network, weights, k)
    return _as_seeds(graph, chosen, *simulate(network, chosen, simulations, random_seed, threads))


def _as_seeds(
    graph: Graph, chosen: np.ndarray, cumulative: list[float], standard_error: float
) -> Seeds:
    is_seed = np.zeros(graph.node_count, dtype=bool)
    is_seed[chosen] = True
    keys = graph.keys[chosen].tolist()
    summary = {
        "seeds": [key if isinstance(key, str | int | float) else repr(key) for key in keys],
        "spread": cumulative[-1],
        "standard_error": standard_error,
        "cumulative_spread": cumulative,
    }
    return Seeds(graph.keys, is_seed, tuple(keys), tuple(cumulative), summary=summary)
