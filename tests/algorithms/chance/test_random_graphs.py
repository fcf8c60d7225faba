"""Random graphs with the same degrees, and `compare_with_random`."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import neo4j_sna as sna
from neo4j_sna.algorithms.chance.random_graphs import draw_random_graph
from tests.harness import edge_set


def degrees(source):
    if source.is_directed():
        return dict(source.in_degree), dict(source.out_degree)
    return dict(source.degree)


def draw(graph, number):
    return draw_random_graph(graph, 0, number)[0].to_networkx()


@pytest.mark.parametrize(
    "source",
    [
        nx.Graph([(0, 1), (0, 2), (0, 3), (1, 2), (3, 4)]),
        nx.DiGraph([(0, 1), (1, 2), (2, 0)]),  # No swap leads to the reversed triangle.
        nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 3), (3, 2)]),
    ],
)
def test_every_graph_with_the_degrees_is_drawn_equally_often(source):
    pairs = itertools.permutations if source.is_directed() else itertools.combinations
    candidates = map(type(source), itertools.combinations(pairs(source, 2), len(source.edges)))
    possible = {frozenset(edge_set(g)) for g in candidates if degrees(g) == degrees(source)}
    graph = sna.Graph.from_networkx(source)
    counts = Counter(frozenset(edge_set(draw(graph, n))) for n in range(100 * len(possible)))
    assert set(counts) == possible and len(possible) > 1
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.parametrize("directed", [False, True])
def test_a_draw_is_simple_keeps_the_degrees_and_forgets_the_original(directed):
    source = nx.powerlaw_cluster_graph(500, 4, 0.9, seed=1)
    source = source.to_directed() if directed else source
    graph = sna.Graph.from_networkx(source)
    first, second = draw(graph, 0), draw(graph, 1)
    assert degrees(first) == degrees(source) and not nx.number_of_selfloops(first)
    # A mixed chain shares no more edges with its start than with an independent draw.
    shared = [len(edge_set(first) & edge_set(other)) for other in (source, second)]
    assert shared[0] < 1.25 * shared[1]


def test_p_values_are_uniform_for_graphs_that_are_random():
    p_values, false_alarms = [], 0
    for seed in range(30):
        graph = sna.Graph.from_networkx(nx.gnm_random_graph(40, 130, seed=seed))
        found = sna.compare_with_random(graph, samples=39, random_seed=seed, threads=1)
        p_values.append(found.to_frame().set_index("figure")["p_value"]["mean_clustering"])
        false_alarms += "No figure" not in found.summary["conclusion"]
    assert stats.kstest(np.array(p_values) - 0.025, "uniform").pvalue > 0.01
    assert false_alarms <= 3


@pytest.mark.parametrize(
    ("source", "samples", "words"),
    [
        (nx.watts_strogatz_graph(100, 6, 0.2, seed=1), 40, "has higher transitivity"),
        (nx.gnm_random_graph(50, 200, seed=1).to_directed(), 40, "higher reciprocity (1.00"),
        (nx.path_graph(6), 40, "too little data"),
        (nx.caveman_graph(5, 4), 5, "too few samples"),
    ],
)
def test_the_conclusion_says_what_was_planted(source, samples, words):
    found = sna.compare_with_random(sna.Graph.from_networkx(source), samples=samples)
    assert words in found.summary["conclusion"]
    assert found.to_frame()["observed"][0] == pytest.approx(nx.transitivity(nx.Graph(source)))
