"""Tests of betweenness, closeness and harmonic centrality against NetworkX and igraph."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from neo4j_sna.algorithms.centrality.paths import brandes, chunked_search
from tests.random_graphs import graphs, scores

DISTANCES = st.sampled_from([None, "weight", "inverse"])


def add_lengths(nx_graph, distance):
    """Store each edge's length as "d", and return the name of the weight to read, if any."""
    for _, _, attributes in nx_graph.edges(data=True):
        weight = attributes["w"]
        attributes["d"] = {None: 1, "weight": weight, "inverse": 1 / weight}[distance]
    return "w" if distance else None


@given(graphs(), st.booleans())
def test_betweenness_matches_networkx(nx_graph, normalized):
    expected = nx.betweenness_centrality(nx_graph, normalized=normalized)
    assert scores(sna.betweenness, nx_graph, normalized=normalized) == pytest.approx(expected)


@given(st.integers(0, 9999))
def test_betweenness_with_trees_and_twins_matches_networkx(seed):
    nx_graph = nx.gnm_random_graph(9, 11, seed)
    rng = np.random.default_rng(seed)
    for twin in range(9, 15):
        original = int(rng.integers(twin))
        nx_graph.add_node(twin)
        neighbours = list(nx_graph[original])
        if twin % 2:  # Every second twin is also adjacent to its original.
            neighbours.append(original)
        nx_graph.add_edges_from((twin, neighbour) for neighbour in neighbours)
    nx_graph.add_edges_from((leaf, int(rng.integers(leaf))) for leaf in range(15, 30))
    expected = nx.betweenness_centrality(nx_graph, normalized=False)
    assert scores(sna.betweenness, nx_graph) == pytest.approx(expected, rel=1e-12, abs=0)


def test_sampled_betweenness_is_unbiased():
    nx_graph = nx.karate_club_graph()
    graph = sna.Graph.from_networkx(nx_graph)
    estimates = [sna.betweenness(graph, samples=8, random_seed=s).values[0] for s in range(400)]
    exact = nx.betweenness_centrality(nx_graph, normalized=False)[0]
    assert np.std(estimates) > 0
    assert np.mean(estimates) == pytest.approx(exact, abs=4 * np.std(estimates) / 20)


@given(graphs(lightest=1), st.sampled_from(["weight", "inverse"]))
def test_betweenness_with_lengths_matches_igraph(nx_graph, distance):
    weight = add_lengths(nx_graph, distance)
    expected = igraph.Graph.from_networkx(nx_graph).betweenness(weights="d")
    actual = scores(sna.betweenness, nx_graph, weight, distance=distance)
    assert list(actual.values()) == pytest.approx(expected)


def test_lengths_that_differ_by_rounding_alone_are_equal():
    triangle = nx.Graph()
    triangle.add_weighted_edges_from([("a", "v", 0.1), ("v", "b", 0.2), ("a", "b", 0.3)])
    assert scores(sna.betweenness, triangle, "weight", distance="weight")["v"] == 0.5
    triangle["a"]["b"]["weight"] = 0.3 - 1e-9
    assert scores(sna.betweenness, triangle, "weight", distance="weight")["v"] == 0


def test_an_edge_shorter_than_the_tolerance_makes_no_cycle():
    path = nx.path_graph(4)
    nx.set_edge_attributes(path, {(0, 1): 1, (1, 2): 1e-14, (2, 3): 1}, "w")
    assert scores(sna.betweenness, path, "w", distance="weight") == {0: 0, 1: 2, 2: 2, 3: 0}


@given(graphs(lightest=1), DISTANCES, st.booleans())
def test_closeness_and_harmonic_match_networkx(nx_graph, distance, scaled):
    weight = add_lengths(nx_graph, distance)
    actual = scores(sna.closeness, nx_graph, weight, distance=distance, wasserman_faust=scaled)
    assert actual == pytest.approx(nx.closeness_centrality(nx_graph, None, "d", scaled))
    actual = scores(sna.harmonic, nx_graph, weight, distance=distance, normalized=scaled)
    expected = pd.Series(nx.harmonic_centrality(nx_graph, distance="d"))
    assert actual == pytest.approx(dict(expected / (len(nx_graph) - 1 if scaled else 1)))


@pytest.mark.parametrize("directed", [False, True])
def test_many_batches_of_wide_and_narrow_frontiers_match_igraph(directed):
    nx_graph = nx.gnm_random_graph(1500, 4000, seed=1, directed=directed)
    nx.add_path(nx_graph, range(1499, 2100))
    expected = igraph.Graph.from_networkx(nx_graph).harmonic_centrality(mode="in", normalized=False)
    single_threaded = scores(sna.harmonic, nx_graph, threads=1)
    assert single_threaded == scores(sna.harmonic, nx_graph, threads=3)
    assert list(single_threaded.values()) == pytest.approx(expected, rel=1e-12)


def test_closeness_on_a_path_too_long_for_batches_matches_the_formula():
    actual = sna.closeness(sna.Graph.from_networkx(nx.path_graph(1200))).values
    left, right = np.arange(1200), np.arange(1200)[::-1]
    assert actual == pytest.approx(2 * 1199 / (left * (left + 1) + right * (right + 1)))


def test_sampling_is_unbiased_and_leaves_small_components_exact():
    nx_graph = nx.disjoint_union(nx.karate_club_graph(), nx.path_graph(3))
    graph, exact = sna.Graph.from_networkx(nx_graph), nx.harmonic_centrality(nx_graph)
    runs = np.array([sna.harmonic(graph, samples=8, random_seed=s).values for s in range(200)])
    assert runs[:, 9].std() > 0
    assert runs[:, 9].mean() == pytest.approx(exact[9], abs=4 * runs[:, 9].std() / 200**0.5)
    assert (runs[:, 34:] == [1.5, 2, 1.5]).all()
    sampled = sna.closeness(graph, samples=20)
    assert (sampled.summary["sources"], sampled.summary["exact"]) == (23, False)
    assert sampled.to_dict() == pytest.approx(nx.closeness_centrality(nx_graph), rel=0.2)


@pytest.mark.parametrize("measure", [sna.betweenness, sna.closeness, sna.harmonic])
@pytest.mark.filterwarnings("ignore:Weight 'w' is 0")
def test_weights_that_are_invalid_as_lengths_are_refused(measure):
    rows = pd.DataFrame({"source": ["a", "b", "b"], "target": ["b", "a", "c"], "w": [1, 5, 2]})

    def run(rows, distance="weight", **graph_options):
        return measure(sna.Graph.from_pandas(rows, **graph_options), distance=distance).to_dict()

    with pytest.raises(sna.OptionError, match="this graph has none"):
        run(rows)
    with pytest.raises(sna.DataError, match="aggregation='min'"):
        run(rows, weight="w")
    assert run(rows, weight="w", aggregation="min") == run(rows.drop(1), weight="w")
    zero = rows.drop(1).assign(w=[3, 0])
    with pytest.raises(sna.DataError, match=r"0 on 1 of 2 edges, .* between 'b' and 'c'"):
        run(zero, weight="w")
    assert run(zero, "inverse", weight="w")["c"] == 0
    with pytest.raises(sna.DataError, match="too extreme"):
        run(zero.assign(w=1e308), weight="w")


def test_the_sum_of_repeated_rows_in_a_file_is_refused_as_a_length(tmp_path):
    (tmp_path / "e.csv").write_text("source,target,km\na,b,1\na,b,5\n")
    graph = sna.read_graph(tmp_path / "e.csv", weight="km", aggregation="single")
    with pytest.raises(sna.DataError, match="repeated rows"):
        sna.closeness(graph, distance="weight")
    shortest = sna.read_graph(tmp_path / "e.csv", weight="km", aggregation="min")
    assert sna.closeness(shortest, distance="weight").to_dict() == {"a": 1, "b": 1}


def test_a_slow_search_warns_before_it_starts(monkeypatch):
    monkeypatch.setattr(brandes, "_STEPS_PER_CHUNK", 1)
    monkeypatch.setattr(chunked_search, "SLOW_RUN_SECONDS", 0)
    monkeypatch.setattr(chunked_search, "map_chunks", None)
    with pytest.raises(sna.SnaWarning, match=r"from 200 nodes will take roughly .* samples=1000"):
        scores(sna.betweenness, nx.cycle_graph(200))
