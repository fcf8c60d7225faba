"""`group_mixing`, against enumeration and as a statistical test."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import neo4j_sna as sna
from tests.real_graphs import real_file


def ei_index(source, groups, only=None):
    """Return the weighted E-I index, counting each edge at the ends that are in a group."""
    signed = total = 0
    for a, b, weight in source.edges(data="w"):
        ends = sum(only in (None, groups[node]) for node in (a, b))
        signed += ends * weight * (-1 if groups[a] == groups[b] else 1)
        total += ends * weight
    return signed / total


def mix(source, groups, **options):
    return sna.group_mixing(sna.Graph.from_networkx(source), groups, **options)


@pytest.mark.parametrize("directed", [False, True])
def test_the_figures_are_those_of_every_assignment_of_the_groups(directed):
    source = nx.gnm_random_graph(7, 13, seed=3, directed=directed)
    nx.set_edge_attributes(source, {edge: 1 + sum(edge) % 4 for edge in source.edges}, "w")
    labels = "baabcac"
    graph = sna.Graph.from_networkx(source, weight="w")
    found = sna.group_mixing(graph, dict(enumerate(labels)), weighted=True, permutations=40_000)
    frame = found.to_frame().set_index("group")
    assert frame["size"].to_dict() == {"a": 3, "b": 2, "c": 2}
    for group, figures in [(None, found.summary), *frame.iterrows()]:
        observed = ei_index(source, labels, group)
        draws = np.array([ei_index(source, p, group) for p in set(itertools.permutations(labels))])
        tail = min(np.mean(draws <= observed + 1e-9), np.mean(draws >= observed - 1e-9))
        assert figures["ei_index"] == pytest.approx(observed)
        assert figures["p_value"] == pytest.approx(min(1, 2 * tail), abs=0.02)
        if group is None:
            assert found.expected_ei_index == pytest.approx(draws.mean())
    matrix = nx.to_numpy_array(source, range(7), weight="w")
    for row, column in itertools.product("abc", repeat=2):
        pairs = itertools.permutations(range(7), 2)
        cells = [matrix[a, b] for a, b in pairs if (labels[a], labels[b]) == (row, column)]
        assert found.density_table.loc[row, column] == pytest.approx(np.mean(cells))


def test_p_values_are_uniform_if_the_groups_are_random():
    graph = sna.Graph.from_networkx(nx.powerlaw_cluster_graph(400, 10, 0.5, seed=1))
    generator, p_values = random.Random(1), []
    for seed in range(200):
        groups = {node: generator.choice("aabc") for node in range(400)}
        p_values.append(sna.group_mixing(graph, groups, permutations=199, random_seed=seed).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert np.mean(np.array(p_values) <= 0.05) < 0.09


@pytest.mark.parametrize(
    ("size", "inside", "outside", "options", "words"),
    [
        (100, 0.12, 0.09, {}, "keep to themselves more than chance"),
        (100, 0.09, 0.12, {}, "mix with each other more than chance"),
        (100, 0.1, 0.1, {}, "about as much as chance"),
        (3, 1, 0, {}, "too little data"),
        (100, 0.5, 0, {"permutations": 10}, "too few permutations"),
    ],
)
def test_the_conclusion_says_what_was_planted(size, inside, outside, options, words):
    source = nx.planted_partition_graph(2, size, inside, outside, seed=2)
    groups = {node: node // size for node in source}
    assert words in mix(source, groups, **options).summary["conclusion"]


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ("aaaa", {}, "4 nodes into 1 group"),
        ("abcd", {}, "4 nodes into 4 groups"),
        ("aab", {}, "--skip-ungrouped"),
        ("aabb", {"weighted": True}, "needs a graph with weights"),
    ],
)
def test_groups_that_cannot_be_tested_are_refused(groups, options, message):
    with pytest.raises(sna.SnaError, match=message):
        mix(nx.path_graph(4), dict(enumerate(groups)), **options)


def test_enron_has_its_published_values(offline_cli):
    files = [
        "--file",
        real_file("enron/emails.csv.gz"),
        "--node-file",
        real_file("enron/people.csv"),
    ]
    files.append("--orientation=undirected")
    found = offline_cli("group-mixing --groups department --json", *files).json
    assert (round(found["ei_index"], 5), round(found["expected_ei_index"], 5)) == (
        -0.01465,
        0.24648,
    )
    legal = next(row for row in found["rows"] if row["group"] == "Legal")
    assert [legal[name] for name in ("size", "internal", "external")] == [25, 173, 387]
    assert (round(legal["ei_index"], 4), round(legal["density"], 4)) == (0.0559, 0.5767)
    units = offline_cli("group-mixing --groups unit --skip-ungrouped --json", *files).json
    assert units["ungrouped"] == 3
    transitivity = offline_cli("compare-with-random --json", *files).json["rows"][0]
    assert round(transitivity["observed"], 4) == 0.4240
    assert transitivity["mean"] == pytest.approx(0.241, abs=0.002)


def test_groups_that_go_against_the_overall_result_are_mentioned():
    chances = [[0.02, 0.3, 0], [0.3, 0.02, 0], [0, 0, 1]]
    source = nx.stochastic_block_model([30, 30, 30], chances, seed=1)
    conclusion = mix(source, {node: "abc"[node // 30] for node in source}).summary["conclusion"]
    assert "keep to themselves" in conclusion and "2 of the 3 doing the opposite" in conclusion


@pytest.mark.parametrize(
    ("isolated", "find_groups", "message"),
    [
        ([34, 35], lambda graph: {node: node % 2 for node in graph.keys}, "--no-isolated"),
        ([], sna.louvain, "detected communities"),
        ([], lambda graph: {node: 20 + node // 2 for node in graph.keys}, "17 different numbers"),
    ],
)
def test_an_unfair_test_gets_a_warning(isolated, find_groups, message):
    source = nx.karate_club_graph()
    source.add_nodes_from(isolated)
    graph = sna.Graph.from_networkx(source)
    with pytest.warns(sna.SnaWarning, match=message):
        sna.group_mixing(graph, find_groups(graph))
