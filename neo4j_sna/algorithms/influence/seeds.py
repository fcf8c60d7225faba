"""Influence maximisation: choosing the nodes from which a message would spread furthest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.influence.model import (
    DEFAULT_SIMULATIONS,
    CascadeNetwork,
    Probability,
    Simulations,
    build_cascade_network,
)
from neo4j_sna.algorithms.influence.opim import select_seeds_by_opim
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import json_key
from neo4j_sna.results import Seeds
from neo4j_sna.runtime.options import DaskClient, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import resolve_workers

if TYPE_CHECKING:
    from neo4j_sna.algorithms.influence.cascade_kernel import SpreadEstimate

# This is small enough to beat General Degree Discount, which comes within 2% of the best.
_DEFAULT_EPSILON = 0.05
# Degree discount needs one probability for all edges. It uses this one if they differ.
_DEFAULT_DISCOUNT_PROBABILITY = 0.01


def _check_epsilon_has_opim(options: dict[str, Any]) -> None:
    if options["epsilon"] is not None and options["method"] != "opim":
        raise OptionError(
            f"epsilon applies to method='opim', not {options['method']!r}. Leave it out."
        )


@algorithm(
    category=Category.INFLUENCE,
    role=Role.SEEDS,
    example="--label Person --type KNOWS --key id --orientation undirected --k 50 --write is_seed",
    weights=True,
    direction=True,
    direction_matters=True,
    check=_check_epsilon_has_opim,
    where_advice=(
        "--where removes the other nodes from the cascade too, so they pass nothing on. To limit "
        "only who may be a seed, or who counts, use `campaign` with --candidates or --targets."
    ),
)
def influence_seeds(
    graph: Graph,
    k: Annotated[int, Option("Choose this many seeds.", at_least=1)],
    *,
    method: Annotated[
        Literal["gdd", "opim", "degree_discount", "degree"],
        Option(
            "Choose the seeds by General Degree Discount ('gdd'), by sampling with a guarantee "
            "('opim'), or by one of two baselines."
        ),
    ] = "gdd",
    probability: Probability = "weighted_cascade",
    epsilon: Annotated[
        float | None,
        Option(
            "Let the guarantee of 'opim' fall this far short of 1 − 1/e. The default is 0.05.",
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

    The default method, General Degree Discount, repeatedly takes the node v with the largest

        degree(v) · Π_{seeds u → v} (1 − p(u,v)) · Σ_{v → w, w not a seed} p(v,w),

    and the first key among equal scores. Influence follows the direction of the edges, so the
    degree is the out-degree. Under the weighted cascade, it is the weighted out-degree. The method
    is a deterministic heuristic with no guarantee, and costs about O(m + n·log n). Most of the time
    goes to the simulations, which estimate the spread as `influence_spread` does.

    `method="opim"` samples until, with high probability, its seeds reach at least 1 − 1/e − ε of
    the best possible spread. It adds the `guarantee` that it reached to the summary.
    `method="degree"` takes the nodes of highest degree. `method="degree_discount"` discounts the
    degrees using `probability` if that is a number, and using 0.01 otherwise.

    The summary has `seeds` in order of choice, `spread`, `standard_error`, `spread_range` and
    `cumulative_spread`. To limit who may be a seed, who counts, or the cost, use `campaign`.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.DiGraph(["ab", "ac", "de"]))
    >>> seeds = influence_seeds(graph, k=2, probability=1)
    >>> seeds.nodes, seeds.cumulative_spread
    (['a', 'd'], [3.0, 5.0])
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import estimate_spread

    if k > graph.node_count:
        raise DataError(
            f"k is {k:,}, but the graph has only {counted(graph.node_count, 'node')}. "
            "Ask for fewer seeds, or check the options that choose the nodes."
        )
    network = build_cascade_network(graph, probability)
    workers = resolve_workers(threads, client)
    method_summary: dict[str, Any] = {}
    if method == "opim":
        seeds, method_summary = select_seeds_by_opim(
            network, k, epsilon or _DEFAULT_EPSILON, random_seed, workers
        )
    else:
        weights = structure(graph).adjacency.weights if probability == "weighted_cascade" else None
        seeds = _select_seeds_by_heuristic(method, network, weights, k, probability)
    estimate = estimate_spread(network, seeds, simulations, random_seed, workers)
    return build_seeds_result(graph, seeds, estimate, method_summary)


def _select_seeds_by_heuristic(
    method: str,
    network: CascadeNetwork,
    weights: np.ndarray | None,
    k: int,
    probability: float | str,
) -> np.ndarray:
    """Return the indices of the k seeds that a method other than OPIM-C chooses."""
    from neo4j_sna.algorithms.influence.baseline_kernel import degree_discount, highest_degree
    from neo4j_sna.algorithms.influence.discount_kernel import general_degree_discount

    if method == "gdd":
        return general_degree_discount(network, weights, k)
    if method == "degree_discount":
        constant = _DEFAULT_DISCOUNT_PROBABILITY if isinstance(probability, str) else probability
        return degree_discount(network, weights, k, constant)
    return highest_degree(network, weights, k)


def build_seeds_result(
    graph: Graph, seeds: np.ndarray, estimate: SpreadEstimate, method_summary: dict[str, Any]
) -> Seeds:
    """Build the result from the seeds' indices, in order of choice, and their estimated spread."""
    is_seed = np.zeros(graph.node_count, dtype=bool)
    is_seed[seeds] = True
    keys = graph.keys[seeds].tolist()
    summary = {
        "seeds": list(map(json_key, keys)),
        **estimate.summary,
        "cumulative_spread": estimate.cumulative,
        **method_summary,
    }
    return Seeds(graph.keys, is_seed, tuple(keys), tuple(estimate.cumulative), summary=summary)
