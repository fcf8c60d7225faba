"""Key players, and the impact of removing given nodes."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chosen_nodes import locate_chosen, require_one_of
from neo4j_sna.algorithms.node_columns import select_candidates, selection_option
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import json_key
from neo4j_sna.results import Impact, KeyPlayers
from neo4j_sna.runtime.options import Keys, Option, RandomSeed, Threads

Samples = Annotated[
    int | None,
    Option(
        "Measure distances from this many nodes. The default is every node, or 1,024 if there are "
        "over 5,000.",
        at_least=2,
    ),
]


@algorithm(
    category=Category.COHESION,
    example="--label Person --type KNOWS --key id -k 10 --write is_key_player",
    bytes_per_edge=150,
)
def key_players(
    graph: Graph,
    k: Annotated[int, Option("Choose this many nodes.", at_least=1)],
    *,
    candidates: Annotated[
        Any, selection_option("Choose among the nodes for which this column is true.")
    ] = None,
    samples: Samples = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> KeyPlayers:
    """Find the k nodes whose removal together would break the graph apart most.

    This maximises Borgatti's distance-weighted *fragmentation*, 1 − Σ 1/d(i,j) / (r·(r − 1)). The
    sum is over the ordered pairs of the r nodes that are left, d counts hops, and a pair with no
    path adds 0. It is 0 if everyone is tied to everyone, and 1 if nobody is tied to anybody.

    The search is greedy, with swaps, and need not find the best set. If `exact` in the summary is
    true, the set is at least as good as the top k candidates by degree or by betweenness.
    Otherwise the distances came from a sample of `sources` nodes, and the figures are estimates.
    The summary also has `fragmentation`, `fragmentation_before` and `key_players`.

    >>> import networkx as nx
    >>> key_players(Graph.from_networkx(nx.path_graph(8)), 2).nodes
    [2, 5]
    """
    from neo4j_sna.algorithms.cohesion.removal.fragmentation import RemovalProbe, choose_sources
    from neo4j_sna.algorithms.cohesion.removal.search import KeyPlayerSearch

    pool = select_candidates(graph, candidates)
    if k > len(pool):
        available = counted(len(pool), "node" if candidates is None else "candidate")
        raise DataError(f"k is {k:,}, but the graph has only {available}. Ask for fewer.")
    probe, random = RemovalProbe(structure(graph).adjacency), np.random.default_rng(random_seed)
    # The search draws sources of its own, so that it cannot flatter the reported figures.
    sources = choose_sources(graph.node_count, samples, random)
    chosen = KeyPlayerSearch(probe, pool, k, len(sources), random, threads).run()
    is_chosen = np.zeros(graph.node_count, bool)
    is_chosen[chosen] = True
    keys = graph.keys[chosen].tolist()
    summary = {
        "key_players": list(map(json_key, keys)),
        "fragmentation_before": probe.fragmentation([], sources),
        "fragmentation": probe.fragmentation(chosen, sources),
        "sources": len(sources),
        "exact": len(sources) == graph.node_count,
    }
    return KeyPlayers(graph.keys, is_chosen, tuple(keys), summary=summary)


@algorithm(
    category=Category.COHESION,
    example="--label Person --type KNOWS --key id --node 17 --node 42",
    bytes_per_edge=150,
    check=require_one_of("nodes"),
    warm_up_options={"nodes": [0]},
)
def removal_impact(
    graph: Graph,
    nodes: Annotated[Keys | None, Option("Remove these nodes.", kind="nodes")] = None,
    *,
    nodes_from: Annotated[
        Any, selection_option("Remove the nodes for which this column is true.")
    ] = None,
    samples: Samples = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Impact:
    """Measure what removing some nodes would do to the graph. Nothing is deleted.

    Each figure is given before, after, and as the mean over 20 random sets of the same size:

    - `edges`: the number of edges.
    - `largest_component`: the number of nodes in the largest connected component.
    - `nodes_cut_off`: the nodes that are no longer in the largest part of their former component.
    - `mean_distance`: the mean number of hops between two nodes of the largest component.
    - `fragmentation`: the measure that `key_players` maximises.

    `gainers` lists the nodes that would take over as brokers, by their gain in `betweenness`. If
    the summary's `exact` is false, those gains and the last two figures are estimates.

    >>> import networkx as nx
    >>> impact = removal_impact(Graph.from_networkx(nx.cycle_graph(6)), [0])
    >>> impact.summary["after"]["mean_distance"], impact.gainers["node"].tolist()
    (2.0, [3, 2, 4])
    """
    from neo4j_sna.algorithms.cohesion.removal.fragmentation import RemovalProbe, choose_sources
    from neo4j_sna.algorithms.cohesion.removal.impact import compare_removals, find_gainers

    removed = np.unique(locate_chosen(graph, "nodes", nodes, nodes_from)).tolist()
    probe, random = RemovalProbe(structure(graph).adjacency), np.random.default_rng(random_seed)
    sources = choose_sources(graph.node_count, samples, random)
    summary = {
        "removed": len(removed),
        **compare_removals(probe, removed, sources, random, threads),
        "sources": len(sources),
        "exact": len(sources) == graph.node_count,
    }
    return Impact(find_gainers(probe, graph.keys, removed, sources, threads), summary=summary)
