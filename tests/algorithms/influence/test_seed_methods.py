"""Tests of the other methods of choosing seeds: OPIM-C and the two baselines."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from neo4j_sna.algorithms.influence import opim
from neo4j_sna.algorithms.influence.model import build_cascade_network
from neo4j_sna.algorithms.influence.reverse_kernel import reverse_network, sample_sets
from tests.algorithms.generated_graphs import social_graph
from tests.algorithms.influence.test_influence import exact_spread, random_graph, to_sna_graph
from tests.real_graphs import real_graph


@given(st.integers(0, 999), st.sampled_from([0.01, 0.3, 1.0]))
def test_the_baselines_follow_their_formulas(seed, p):
    source = nx.gnm_random_graph(15, 50, seed, directed=True)
    graph, expected = sna.Graph.from_networkx(source), []

    def discounted(node):
        d, t = source.out_degree[node], len(set(source.pred[node]) & set(expected))
        return d - 2 * t - (d - t) * t * p

    while len(expected) < 15:
        expected.append(max((node for node in source if node not in expected), key=discounted))
    assert sna.influence_seeds(graph, 15, method="degree_discount", probability=p).nodes == expected
    by_degree = sorted(source, key=lambda node: -source.out_degree[node])
    assert sna.influence_seeds(graph, 15, method="degree", probability=p).nodes == by_degree


@pytest.mark.parametrize("probability", ["weighted_cascade", "weight", 0.3, 1.0])
def test_reverse_reachable_sets_contain_a_node_in_proportion_to_its_exact_spread(probability):
    source, samples = random_graph(6, 10, seed=1), 40_000
    reversed_network = reverse_network(
        build_cascade_network(to_sna_graph(source, probability), probability)
    )
    members, _ = sample_sets((reversed_network, 0), (range(samples), np.empty(0, np.int64)))
    expected = [exact_spread(source, probability, [node])[0] for node in sorted(source)]
    assert 6 * np.bincount(members) / samples == pytest.approx(expected, abs=4 * 3 / samples**0.5)


@pytest.mark.parametrize("seed", range(3))
def test_opim_keeps_its_guarantee_against_the_best_of_all_pairs(seed):
    source = random_graph(6, 9, seed)
    seeds = sna.influence_seeds(
        to_sna_graph(source, "weight"), 2, method="opim", probability="weight"
    )
    best = max(
        exact_spread(source, "weight", pair)[0] for pair in itertools.combinations(source, 2)
    )
    reached = exact_spread(source, "weight", seeds.nodes)[0] / best
    assert reached >= seeds.summary["guarantee"] >= 1 - 1 / math.e - 0.05


def test_opim_reports_a_weaker_guarantee_at_its_memory_limit(monkeypatch):
    monkeypatch.setattr(opim, "MAX_MEMBERS", 2000)
    with pytest.warns(sna.SnaWarning, match="memory limit"):
        seeds = sna.influence_seeds(
            sna.Graph.from_networkx(nx.karate_club_graph()), 2, method="opim"
        )
    assert not seeds.summary["converged"]


def test_epsilon_is_refused_for_other_methods_than_opim():
    with pytest.raises(sna.OptionError, match="opim"):
        sna.influence_seeds(sna.Graph.from_networkx(nx.path_graph(3)), 1, epsilon=0.1)


@pytest.mark.parametrize(
    ("name", "options"), [("netphy", {"weight": "weight"}), ("epinions", {"directed": True})]
)
def test_opim_spreads_at_least_as_far_as_general_degree_discount(name, options):
    graph = real_graph(name, **options)
    sampled, discounted = (sna.influence_seeds(graph, 50, method=m) for m in ("opim", "gdd"))
    assert sampled.summary["spread"] >= discounted.summary["spread"]


@pytest.mark.parametrize("options", [{"weight": "weight"}, {"directed": True}])
def test_opim_spreads_at_least_as_far_as_general_degree_discount_on_a_generated_graph(options):
    graph = social_graph(3000, 15_000, **options)
    sampled = sna.influence_seeds(graph, 50, method="opim")
    discounted = sna.influence_seeds(graph, 50, method="gdd")
    assert sampled.summary["spread"] >= discounted.summary["spread"]
