"""The few people from whom a message would spread furthest."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.influence.model import (
    DEFAULT_SIMULATIONS,
    Network,
    Probability,
    Simulations,
    cascade_network,
)
from neo4j_sna.algorithms.influence.opim import opim
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.results import Seeds
from neo4j_sna.runtime.options import DaskClient, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import resolve_workers

_EPSILON = 0.05  # small enough to beat General Degree Discount, which comes within 2% of the best
_DISCOUNT_PROBABILITY = 0.01


def _check(options: dict[str, Any]) -> None:
    if options["epsilon"] is not None and options["method"] != "opim":
        raise OptionError(
            f"epsilon applies to method='opim', not {options['method']!r}. Leave it out."
        )


@algorithm(
    category=Category.ACTION,
    role=Role.SEEDS,
    example="--label Person --type KNOWS --key id --orientation undirected --k 50 --write is_seed",
    weights=True,
    direction=True,
    direction_matters=True,
    check=_check,
)
def influence_seeds(
    graph: Graph,
    k: Annotated[int, Option("How many seeds to choose.", at_least=1)],
    *,
    method: Annotated[
        Literal["gdd", "opim", "degree_discount", "degree"],
        Option("General Degree Discount, sampling with a guarantee, or one of two baselines."),
    ] = "gdd",
    probability: Probability = "weighted_cascade",
    epsilon: Annotated[
        float | None,
        Option(
            "How far opim's guarantee may fall short of 1 − 1/e; 0.05 by default.",
            above=0,
            below=0.6,
        ),
    ] = None,
    simulations: Simulations = DEFAULT_SIMULATIONS,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Seeds:
    """Choose the k nodes from which a message would spread furthest.

    General Degree Discount takes, k times, the node v with the largest

        degree(v) · Π_{seeds u → v} (1 − p(u,v)) · Σ_{v → w, w no seed} p(v,w),

    and of equals the first key. Influence runs along the edges, so the degree is the out-degree;
    under the weighted cascade it is weighted. The choice is a heuristic with no guarantee. It
    involves no chance and costs about O(m + n·log n); most of the time goes to the simulations,
    which estimate the spread as `influence_spread` does.

    `method="opim"` samples until, with high probability, its seeds reach at least 1 − 1/e − ε of
    the best possible spread, and adds the `guarantee` that it reached to the summary. `"degree"`
    takes the largest degrees, and `"degree_discount"` discounts them at a constant probability,
    or else at 0.01.

    The summary has `seeds` in order of choice, `spread`, `standard_error` and `cumulative_spread`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.DiGraph(["ab", "ac", "de"]))
    >>> seeds = influence_seeds(graph, k=2, probability=1)
    >>> seeds.nodes, seeds.cumulative_spread
    (['a', 'd'], [3.0, 5.0])
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import simulate

    if k > graph.node_count:
        raise DataError(
            f"k is {k:,}, but the graph has only {counted(graph.node_count, 'node')}. "
            "Ask for fewer seeds, or check the options that choose the nodes."
        )
    network, pool = cascade_network(graph, probability), resolve_workers(threads, client)
    facts: dict[str, Any] = {}
    if method == "opim":
        chosen, facts = opim(network, k, epsilon or _EPSILON, random_seed, pool)
    else:
        weights = structure(graph).adjacency.weights if probability == "weighted_cascade" else None
        chosen = _by_heuristic(method, network, weights, k, probability)
    return _as_seeds(
        graph, chosen, *simulate(network, chosen, simulations, random_seed, pool), facts
    )


def _by_heuristic(
    method: str, network: Network, weights: np.ndarray | None, k: int, probability: float | str
) -> np.ndarray:
    from neo4j_sna.algorithms.influence.baseline_kernel import degree_discount, highest_degree
    from neo4j_sna.algorithms.influence.discount_kernel import general_degree_discount

    if method == "degree_discount":
        constant = _DISCOUNT_PROBABILITY if isinstance(probability, str) else probability
        return degree_discount(network, weights, k, constant)
    return (general_degree_discount if method == "gdd" else highest_degree)(network, weights, k)


def _as_seeds(
    graph: Graph,
    chosen: np.ndarray,
    cumulative: list[float],
    standard_error: float,
    facts: dict[str, Any],
) -> Seeds:
    is_seed = np.zeros(graph.node_count, dtype=bool)
    is_seed[chosen] = True
    keys = graph.keys[chosen].tolist()
    summary = {
        "seeds": [key if isinstance(key, str | int | float) else repr(key) for key in keys],
        "spread": cumulative[-1],
        "standard_error": standard_error,
        "cumulative_spread": cumulative,
        **facts,
    }
    return Seeds(graph.keys, is_seed, tuple(keys), tuple(cumulative), summary=summary)
