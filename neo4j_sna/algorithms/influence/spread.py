"""Estimation of how far a message would spread from given seeds."""

from __future__ import annotations

from typing import Annotated

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.influence.model import (
    DEFAULT_SIMULATIONS,
    Probability,
    Simulations,
    build_cascade_network,
)
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import as_key_list, locate
from neo4j_sna.results import Spread
from neo4j_sna.runtime.options import DaskClient, Keys, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import resolve_workers


@algorithm(
    category=Category.INFLUENCE,
    example="--label Person --type KNOWS --key id --orientation undirected --node 17 --node 42",
    weights=True,
    direction=True,
    direction_matters=True,
)
def influence_spread(
    graph: Graph,
    seeds: Annotated[Keys, Option("Start the message at these nodes.", kind="nodes")],
    *,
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
    The summary has `spread` and `standard_error`.

    >>> import networkx as nx
    >>> chain = Graph.from_networkx(nx.DiGraph(["ab", "bc"]))
    >>> influence_spread(chain, ["b"], probability=1).mean
    2.0
    """
    from neo4j_sna.algorithms.influence.cascade_kernel import estimate_spread

    if not seeds:
        raise OptionError("influence_spread needs at least one seed. Name a node by its key.")
    seed_indices = locate(graph.keys, as_key_list(seeds))
    network = build_cascade_network(graph, probability)
    workers = resolve_workers(threads, client)
    estimate = estimate_spread(network, seed_indices, simulations, random_seed, workers)
    mean = estimate.cumulative[-1]
    summary = {"spread": mean, "standard_error": estimate.standard_error}
    return Spread(mean, estimate.standard_error, summary=summary)
