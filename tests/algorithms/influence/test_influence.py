"""Tests of General Degree Discount and of the simulation of cascades."""

import json
import math
from itertools import compress, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cynetdiff.utils import networkx_to_ic_model
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from tests.algorithms.generated_graphs import social_graph
from tests.real_graphs import real_graph

PROBABILITIES = ["weighted_cascade", "weight", 0.25]


def random_graph(nodes, edges, seed, directed=True):
    """Return a seeded NetworkX graph whose weights are valid probabilities."""
    graph = nx.gnm_random_graph(nodes, edges, seed=seed, directed=directed)
    random = np.random.default_rng(seed)
    for edge in graph.edges.values():
        edge["weight"] = random.choice([0, 0.125, 0.25, 0.5, 1])
    return graph


def to_sna_graph(graph, probability=0):
    """Convert a NetworkX graph, keeping its weights only if `probability` uses them."""
    weighted = isinstance(probability, str) and graph.number_of_edges() > 0
    return sna.Graph.from_networkx(graph, weight="weight" if weighted else None)


def edge_probabilities(graph, probability):
    """Return the activation probability of each directed edge (u, v)."""
    arcs = graph.to_directed()
    weights = {(u, v): weight for u, v, weight in arcs.edges(data="weight")}
    if probability == "weighted_cascade":
        in_strengths = arcs.in_degree(weight="weight")
        return {(u, v): w / in_strengths[v] if w else 0 for (u, v), w in weights.items()}
    return weights if probability == "weight" else dict.fromkeys(weights, probability)


def gdd_score(graph, probability, seeds, node):
    """Return a node's General Degree Discount score, given the seeds chosen so far."""
    p = edge_probabilities(graph, probability)
    degree = graph.to_directed().out_degree(
        node, "weight" if probability == "weighted_cascade" else None
    )
    unreached = math.prod(1 - p.get((seed, node), 0) for seed in seeds)
    return degree * unreached * sum(p[node, w] for w in sorted(graph[node]) if w not in seeds)


def exact_spread(graph, probability, seeds):
    """Return the spread's mean and standard deviation, by enumerating every set of live edges."""
    p = edge_probabilities(graph, probability)
    mean = square = 0
    for live in product([False, True], repeat=len(p)):
        likelihood = math.prod(q if on else 1 - q for q, on in zip(p.values(), live, strict=True))
        live_graph = nx.DiGraph([*compress(p, live), *(("start", seed) for seed in seeds)])
        size = len(nx.descendants(live_graph, "start"))
        mean, square = mean + likelihood * size, square + likelihood * size**2
    return mean, math.sqrt(max(square - mean**2, 0))


@given(st.integers(2, 12), st.integers(1, 40), st.integers(0, 999), st.sampled_from(PROBABILITIES))
def test_seeds_match_the_formula_recomputed_at_each_step(nodes, edges, seed, probability):
    graph, expected = random_graph(nodes, edges, seed), []
    for _ in graph:
        others = [node for node in graph if node not in expected]
        expected.append(max(others, key=lambda node: gdd_score(graph, probability, expected, node)))
    seeds = sna.influence_seeds(
        to_sna_graph(graph, probability), nodes, probability=probability, simulations=2
    )
    assert seeds.nodes == expected


@pytest.mark.parametrize("probability", PROBABILITIES)
@pytest.mark.parametrize("seed", range(3))
def test_spread_and_its_error_match_exact_enumeration(probability, seed):
    graph, simulations = random_graph(6, 10, seed), 40_000
    mean, deviation = exact_spread(graph, probability, [0, 3])
    error = deviation / math.sqrt(simulations)
    spread = sna.influence_spread(
        to_sna_graph(graph, probability), [0, 3], probability=probability, simulations=simulations
    )
    assert spread.mean == pytest.approx(mean, abs=4 * error + 1e-9)
    assert spread.standard_error == pytest.approx(error, rel=0.05, abs=1e-9)


def test_spread_agrees_with_cynetdiff():
    graph = nx.barabasi_albert_graph(500, 3, seed=1).to_directed()
    for _, target, edge in graph.edges(data=True):
        edge["activation_prob"] = 1 / graph.in_degree(target)
    model, numbers = networkx_to_ic_model(graph, rng=1)
    model.set_seeds([numbers[node] for node in range(5)])
    sizes = []
    for _ in range(10_000):
        model.reset_model()
        model.advance_until_completion()
        sizes.append(model.get_num_activated_nodes())
    spread = sna.influence_spread(to_sna_graph(graph), range(5), simulations=10_000)
    assert spread.mean == pytest.approx(np.mean(sizes), abs=4 * np.std(sizes) * math.sqrt(2) / 100)


def test_cumulative_spread_is_the_spread_of_each_prefix_in_any_order():
    graph = to_sna_graph(random_graph(60, 200, 1))
    seeds = sna.influence_seeds(graph, 5)
    prefixes = [seeds.nodes[:count][::-1] for count in range(1, 6)]
    assert seeds.cumulative_spread == [sna.influence_spread(graph, p).mean for p in prefixes]
    assert sna.influence_spread(graph, seeds).standard_error == seeds.summary["standard_error"]


def test_the_random_seed_changes_the_estimate_and_the_threads_do_not():
    graph = to_sna_graph(random_graph(60, 200, 1))
    one, three = (sna.influence_spread(graph, [0], threads=threads) for threads in (1, 3))
    assert (one.mean, one.standard_error) == (three.mean, three.standard_error)
    assert sna.influence_spread(graph, [0], random_seed=2**63 - 1).mean != one.mean


def test_two_directed_stars_give_both_hubs_and_one_more_node():
    stars = nx.DiGraph(["Aa", "Ab", "Ac", "Ad", "Be", "Bf"])
    seeds = sna.influence_seeds(to_sna_graph(stars), k=3, probability=1)
    summary = json.loads(json.dumps(seeds.summary))
    assert seeds.nodes == summary["seeds"] == ["A", "B", "a"]
    assert seeds.to_series()[lambda is_seed: is_seed].index.tolist() == ["A", "B", "a"]
    assert (summary["spread"], summary["standard_error"]) == (8, 0)
    assert summary["cumulative_spread"] == [5, 8, 8]


@pytest.mark.parametrize("probability", ["weighted_cascade", 0.5])
def test_without_edges_seeds_reach_only_themselves(probability):
    graph = to_sna_graph(nx.empty_graph(3, nx.DiGraph))
    seeds = sna.influence_seeds(graph, 2, probability=probability)
    assert (seeds.nodes, seeds.cumulative_spread) == ([0, 1], [1, 2])


def test_a_seed_named_twice_counts_once():
    assert (
        sna.influence_spread(to_sna_graph(nx.DiGraph([(1, 2)])), [1, "1"], probability=0).mean == 1
    )


def test_a_hub_of_100_000_neighbours_reaches_them_all():
    star = sna.Graph.from_pandas(pd.DataFrame({"source": 7, "target": np.arange(100_001)}))
    seeds = sna.influence_seeds(star, 50, simulations=20)
    assert (seeds.nodes[0], seeds.cumulative_spread[0]) == (7, 100_001)


def test_more_seeds_than_nodes_are_refused_with_both_numbers():
    with pytest.raises(sna.DataError, match=r"k is 5.*only 2 nodes"):
        sna.influence_seeds(to_sna_graph(nx.DiGraph(["ab"])), 5)


@pytest.mark.parametrize(
    ("seeds", "options", "error", "message"),
    [
        (["z"], {}, sna.DataError, "Node 'z' is not in the graph"),
        ([], {}, sna.OptionError, "at least one seed"),
        (None, {}, sna.OptionError, "at least one seed"),
        ("a", {"probability": 1.5}, sna.OptionError, "at most 1"),
        ("a", {"probability": "weight"}, sna.OptionError, "needs a weighted graph"),
        ("a", {"simulations": 1}, sna.OptionError, "at least 2"),
    ],
)
def test_a_bad_request_is_refused(seeds, options, error, message):
    with pytest.raises(error, match=message):
        sna.influence_spread(to_sna_graph(nx.DiGraph(["ab"])), seeds, **options)


def weighted_graph(rows, **options):
    """Return a Graph from rows of (source, target, weight)."""
    edges = pd.DataFrame(rows, columns=["source", "target", "weight"])
    return sna.Graph.from_pandas(edges, weight="weight", **options)


def test_a_weight_above_one_is_refused_as_a_probability():
    with pytest.raises(sna.DataError, match=r"1 of 2 edges, such as 3\.0 between 2 and 3"):
        sna.influence_spread(weighted_graph([(1, 2, 0.5), (2, 3, 3)]), 1, probability="weight")


def test_summed_weights_are_refused_as_probabilities_but_their_maximum_is_accepted():
    rows = [(1, 2, 0.25), (2, 1, 0.5)]
    with pytest.raises(sna.DataError, match="aggregation='max'"):
        sna.influence_spread(weighted_graph(rows), 1, probability="weight")
    spread = sna.influence_spread(weighted_graph(rows, aggregation="max"), 1, probability="weight")
    assert spread.mean == pytest.approx(1.5, abs=0.05)


def test_weights_that_a_constant_leaves_unused_are_reported():
    with pytest.warns(sna.SnaWarning, match="weights were not used"):
        seeds = sna.influence_seeds(
            weighted_graph([(1, 2, 90), (3, 4, 1), (4, 5, 1)]), 1, probability=1
        )
    assert seeds.nodes == [4]


@pytest.mark.parametrize(
    ("name", "options", "floor"),
    [("netphy", {"weight": "weight"}, 1420), ("epinions", {"directed": True}, 11_850)],
)
def test_fifty_seeds_spread_as_far_as_the_papers(name, options, floor):
    seeds = sna.influence_seeds(real_graph(name, **options), 50, simulations=500)
    assert seeds.summary["spread"] >= floor


@pytest.mark.parametrize(
    ("options", "floor"), [({"weight": "weight"}, 675), ({"directed": True}, 1180)]
)
def test_fifty_seeds_spread_far_on_a_generated_graph(options, floor):
    """Require a spread at most five standard errors below that of the first release."""
    graph = social_graph(3000, 15_000, **options)
    spread = sna.influence_seeds(graph, 50).summary["spread"]
    assert spread >= floor
    assert spread > sna.influence_seeds(graph, 50, method="degree").summary["spread"]
