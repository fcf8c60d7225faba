"""Estimation of how far a message would spread from given seeds."""

from __future__ import annotations

from typing import Annotated, Any

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chosen_nodes import locate_chosen, require_one_of
from neo4j_sna.algorithms.influence.model import (
    DEFAULT_SIMULATIONS,
    Probability,
    Simulations,
    Targets,
    build_cascade_network,
    read_targets,
)
from neo4j_sna.algorithms.node_columns import selection_option
from neo4j_sna.graph import Graph
from neo4j_sna.results import Scores, Spread
from neo4j_sna.runtime.options import DaskClient, Keys, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import resolve_workers

SeedKeys = Annotated[Keys | None, Option("Start the message at these nodes.", kind="nodes")]
SeedsFrom = Annotated[
    Any, selection_option("Start the message at the nodes for which this column is true.")
]


@algorithm(
    category=Category.INFLUENCE,
    example="--label Person --type KNOWS --key id --orientation undirected --node 17 --node 42",
    weights=True,
    direction=True,
    direction_matters=True,
    check=require_one_of("seeds"),
    warm_up_options={"seeds": [0]},
)
def influence_spread(
    graph: Graph,
    seeds: SeedKeys = None,
    *,
    seeds_from: SeedsFrom = None,
    targets: Targets = None,
    probability: Probability = "weighted_cascade",
    simulations: Simulations = DEFAULT_SIMULATIONS,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Spread:
    """Estimate how many nodes a message would reach from given seeds.

    This simulates the Independent Cascade model. A newly active node u has one attempt to activate
    each node v that it has an edge to, which succeeds with probability p(u,v). The spread is the
    number of nodes that end up active, including the seeds. By default p(u,v) is the edge's share
    of the weight that enters v, which is 1 / in-degree(v) without weights. The cost of one
    simulation is proportional to the edges out of the nodes that it reaches.

    `seeds` is a key, several keys, or the result of `influence_seeds`. A repeated key counts once.
    With `targets`, only those count, but the cascade still runs on the whole graph. The summary has
    `spread`, its `standard_error`, and `spread_range`: the 5th and 95th percentile of one cascade.

    >>> import networkx as nx
    >>> chain = Graph.from_networkx(nx.DiGraph(["ab", "bc"]))
    >>> influence_spread(chain, ["b"], probability=1).mean
    2.0
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import estimate_spread

    seed_indices = locate_chosen(graph, "seeds", seeds, seeds_from)
    values, target_summary = read_targets(graph, targets)
    network = build_cascade_network(graph, probability)
    workers = resolve_workers(threads, client)
    estimate = estimate_spread(network, seed_indices, simulations, random_seed, workers, values)
    summary = estimate.summary | target_summary
    return Spread(estimate.cumulative[-1], estimate.standard_error, summary=summary)


@algorithm(
    category=Category.INFLUENCE,
    example="--label Person --type KNOWS --key id --orientation undirected --seeds-from is_seed",
    weights=True,
    direction=True,
    direction_matters=True,
    check=require_one_of("seeds"),
    warm_up_options={"seeds": [0]},
)
def reach_probability(
    graph: Graph,
    seeds: SeedKeys = None,
    *,
    seeds_from: SeedsFrom = None,
    targets: Targets = None,
    probability: Probability = "weighted_cascade",
    simulations: Simulations = DEFAULT_SIMULATIONS,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Estimate each node's chance of being reached from given seeds.

    The score is the share of the simulated cascades that reach the node, so a seed has 1. The
    model, the options and the summary are those of `influence_spread`. `targets` affects only the
    summary. With s simulations, a score p has the standard error √(p·(1 − p) / s).

    >>> import networkx as nx
    >>> chain = Graph.from_networkx(nx.DiGraph(["ab", "bc"]))
    >>> reach_probability(chain, ["b"], probability=1).to_dict()
    {'a': 0.0, 'b': 1.0, 'c': 1.0}
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import estimate_spread

    seed_indices = locate_chosen(graph, "seeds", seeds, seeds_from)
    values, target_summary = read_targets(graph, targets)
    network = build_cascade_network(graph, probability)
    workers = resolve_workers(threads, client)
    estimate = estimate_spread(
        network, seed_indices, simulations, random_seed, workers, values, counts_nodes=True
    )
    shares = estimate.reach_counts / simulations
    return Scores(graph.keys, shares, summary=estimate.summary | target_summary)
