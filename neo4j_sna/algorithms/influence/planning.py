"""Campaigns: seeds that are chosen among candidates, for the sake of targets, within a budget."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.influence.model import (
    DEFAULT_SIMULATIONS,
    Probability,
    Simulations,
    Targets,
    build_cascade_network,
    out_degrees,
    read_targets,
)
from neo4j_sna.algorithms.influence.opim import MAX_MEMBERS
from neo4j_sna.algorithms.influence.seeds import build_seeds_result
from neo4j_sna.algorithms.node_columns import (
    ACCEPTED_FORMS,
    read_amounts,
    select_candidates,
    selection_option,
)
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at
from neo4j_sna.results import Seeds
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import DaskClient, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import Workers, resolve_workers

if TYPE_CHECKING:
    from neo4j_sna.algorithms.influence.budget_kernel import BudgetedCover, SeedChoice
    from neo4j_sna.algorithms.influence.targeted_kernel import TargetedSample

# The sample grows until the plan covers this many sets, and so many for each of its seeds. Its
# spread is then known to 1%, and the gain of a typical seed to 5%.
_MIN_COVERED, _MIN_COVERED_PER_SEED = 10_000, 400
_FIRST_SAMPLE_SIZE, _MAX_GROWTH = 64, 64
_RANDOM_PLANS = 50
_ROUNDING = 1 + 1e-12  # With it, costs of 0.1 and 0.2 fit a budget of 0.3.


def _check_budget_has_cost(options: dict[str, Any]) -> None:
    if options["budget"] is not None and options["cost"] is None:
        raise OptionError(
            "budget (--budget) needs to know what each candidate costs. Name that column with "
            "cost (--cost)."
        )


@algorithm(
    category=Category.INFLUENCE,
    role=Role.SEEDS,
    example="--job people.toml -k 20 --candidates opted_in --cost fee --budget 3000",
    weights=True,
    direction=True,
    direction_matters=True,
    check=_check_budget_has_cost,
)
def campaign(
    graph: Graph,
    k: Annotated[int, Option("Choose at most this many seeds.", at_least=1)],
    *,
    candidates: Annotated[
        Any, selection_option("Choose the seeds among the nodes for which this column is true.")
    ] = None,
    targets: Targets = None,
    cost: Annotated[
        Any,
        Option(
            f"Take each candidate's cost from this column. {ACCEPTED_FORMS}", kind="node_column"
        ),
    ] = None,
    budget: Annotated[float | None, Option("Spend at most this on the seeds.", at_least=0)] = None,
    probability: Probability = "weighted_cascade",
    simulations: Simulations = DEFAULT_SIMULATIONS,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Seeds:
    """Choose seeds among some candidates, within a budget, to reach the most targets.

    The model is that of `influence_spread`. The message travels over the whole graph, so it also
    passes through nodes that are neither candidates nor targets. A seed that is a target counts as
    reached. By default every node is both. A seed that would add nothing is not chosen.

    The search samples reverse-reachable sets from the targets, and covers them greedily at several
    prices for cost. It is a heuristic, with no guarantee.

    The summary has the fields of `influence_seeds`, from fresh simulations, and the plan's `cost`.
    Its `baselines` has the spread of two simple plans under the same limits: the candidates of
    highest `degree`, and `random` ones.

    >>> import networkx as nx
    >>> graph = Graph.from_networkx(nx.DiGraph(["ab", "ac", "de"]))
    >>> fees = {"a": 50, "d": 10}
    >>> campaign(graph, 2, candidates=["a", "d"], cost=fees, budget=30, probability=1).nodes
    ['d']
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import estimate_spread
    from neo4j_sna.algorithms.influence.targeted_kernel import TargetedSample

    limit = math.inf if budget is None else budget * _ROUNDING
    pool, costs = _affordable_candidates(graph, candidates, cost, limit)
    values, target_summary = read_targets(graph, targets)
    worth = np.ones(graph.node_count) if values is None else values
    network = build_cascade_network(graph, probability)
    workers = resolve_workers(threads, client)

    sample = TargetedSample(network, worth, pool, random_seed)
    cover, plan = _find_plan(sample, costs, limit, k, workers)
    seeds = pool[plan.seeds]
    estimate = estimate_spread(network, seeds, simulations, random_seed, workers, values)

    def spread_of(order: np.ndarray) -> float:
        covered = cover.count_covered(_take_while_affordable(order, costs, limit, k))
        return float(covered / sample.set_count * worth.sum())

    degrees = out_degrees(network, structure(graph).adjacency.weights)[pool]
    random = np.random.default_rng(random_seed)
    random_spreads = [spread_of(random.permutation(len(pool))) for _ in range(_RANDOM_PLANS)]
    summary = {
        "cost": None if cost is None else float(costs[plan.seeds].sum()),
        "baselines": {
            "degree": spread_of(np.argsort(-degrees, kind="stable")),
            "random": float(np.mean(random_spreads)),
        },
        "affordable_candidates": len(pool),
        "samples": sample.set_count,
    }
    result = build_seeds_result(graph, seeds, estimate, target_summary | summary)
    return result if cost is None else replace(result, _costs=tuple(costs[plan.seeds].tolist()))


def _affordable_candidates(
    graph: Graph, candidates: Any, cost: Any, budget: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions and the costs of the candidates that fit the budget alone."""
    if not graph.node_count:
        raise DataError("The graph has 0 nodes, so no candidate. Check the options that choose it.")
    pool = select_candidates(graph, candidates)
    costs = np.zeros(len(pool)) if cost is None else read_amounts(graph, "cost", cost, pool)
    if costs.min() > budget:
        raise DataError(
            f"The budget is {budget:,g}, but the cheapest candidate, the node "
            f"{key_at(graph.keys, pool[costs.argmin()])!r}, costs {costs.min():,g}. "
            "Raise the budget."
        )
    return pool[costs <= budget], costs[costs <= budget]


def _find_plan(
    sample: TargetedSample, costs: np.ndarray, budget: float, k: int, workers: Workers
) -> tuple[BudgetedCover, SeedChoice]:
    """Grow the sample until it tells good seeds from lucky ones, and return the best plan on it."""
    from neo4j_sna.algorithms.influence.budget_kernel import BudgetedCover

    set_count = _FIRST_SAMPLE_SIZE
    while True:
        cover = BudgetedCover(sample.grow_to(set_count, workers), costs, budget, k)
        plan = cover.choose_greedily()
        wanted = max(_MIN_COVERED, _MIN_COVERED_PER_SEED * len(plan.seeds))
        room = MAX_MEMBERS / sample.visit_count
        if plan.covered >= wanted or room < 1.25:
            break
        # A small sample flatters its own plan, so this aims higher than seems necessary.
        set_count = int(set_count * min(1.25 * wanted / max(plan.covered, 1), _MAX_GROWTH, room))
    if not plan.covered:
        raise DataError(
            "No candidate reached a target in any sampled cascade. Check the candidates, the "
            "targets, the probability, and that the orientation follows the message."
        )
    if plan.covered < wanted / 10:
        warn(
            f"The sample reached its limit at {sample.set_count:,} sets, of which the seeds cover "
            f"only {plan.covered:,}. Other seeds may be better."
        )
    return cover, cover.improve(plan)


def _take_while_affordable(
    order: np.ndarray, costs: np.ndarray, budget: float, k: int
) -> np.ndarray:
    """Return the first k candidates in an order, skipping any that the budget no longer allows."""
    taken: list[int] = []
    while len(taken) < k and len(order):
        fitting = np.searchsorted(np.cumsum(costs[order[: k - len(taken)]]), budget, "right")
        taken += order[:fitting].tolist()
        budget -= costs[order[:fitting]].sum()
        order = order[fitting:]
        order = order[costs[order] <= budget]
    return np.array(taken, np.int64)
