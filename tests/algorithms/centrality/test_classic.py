"""Tests of degree, PageRank, ArticleRank, HITS and components against independent results."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from tests.random_graphs import graphs, scores


@given(graphs(), st.sampled_from([None, "w"]))
def test_degree_matches_networkx(nx_graph, weight):
    degrees = nx_graph.out_degree if nx_graph.is_directed() else nx_graph.degree
    assert scores(sna.degree, nx_graph, weight) == dict(degrees(weight=weight))


@given(graphs(), st.sampled_from([None, "w"]), st.sampled_from([0, 0.5, 0.85, 0.95]))
def test_pagerank_matches_networkx(nx_graph, weight, damping):
    expected = nx.pagerank(nx_graph, damping, weight=weight, tol=1e-13, max_iter=5000)
    assert scores(sna.pagerank, nx_graph, weight, damping=damping) == pytest.approx(
        expected, abs=1e-8
    )


@given(graphs(directed=False))
def test_components_match_networkx(nx_graph):
    actual = nx.utils.groups(scores(sna.components, nx_graph)).values()
    assert sorted(map(sorted, actual)) == sorted(map(sorted, nx.connected_components(nx_graph)))


@pytest.mark.parametrize(
    "function", [sna.pagerank, sna.article_rank, sna.eigenvector, sna.label_propagation]
)
def test_reaching_max_iterations_warns_and_is_reported(function):
    with pytest.warns(sna.SnaWarning, match="not converged after 1 iteration"):
        result = function(sna.Graph.from_networkx(nx.karate_club_graph()), max_iterations=1)
    assert not result.summary["converged"]


@given(graphs(), st.sampled_from([None, "w"]), st.sampled_from([[1], [0, 1, 0], {0: 3, 1: 0.5}]))
def test_personalised_pagerank_matches_networkx(nx_graph, weight, sources):
    jump_weights = sources if isinstance(sources, dict) else dict.fromkeys(sources, 1)
    expected = nx.pagerank(
        nx_graph, personalization=jump_weights, weight=weight, tol=1e-13, max_iter=5000
    )
    actual = scores(sna.pagerank, nx_graph, weight, sources=sources)
    assert actual == pytest.approx(expected, abs=1e-8)
    reached = set(jump_weights).union(*(nx.descendants(nx_graph, node) for node in jump_weights))
    assert not any(actual[node] for node in nx_graph.nodes - reached)


def test_sources_can_be_keys_a_node_set_a_series_or_scores():
    graph = sna.Graph.from_networkx(nx.path_graph(5))
    expected = sna.pagerank(graph, sources={1: 1, 2: 1, 3: 1})
    points = sna.articulation_points(graph)
    for form in (["1", 2, 3], points, pd.Series([0, 2.5, 2.5, 2.5]), sna.ego_betweenness(graph)):
        assert sna.pagerank(graph, sources=form).values == pytest.approx(expected.values)
    assert expected.summary["options"]["sources"] == {"1": 1, "2": 1, "3": 1}


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([0, 9], "Node 9 is not in the graph"),
        ([], "is empty"),
        ({0: 0}, "no node a weight above 0"),
        ({0: -1}, "the weight -1"),
        ({0: "2"}, "the weight '2'"),
        ({0: float("nan")}, "the weight nan"),
        (pd.Series([1, 2]), "could be keys or weights"),
        (pd.DataFrame({0: [1]}), "not a table"),
    ],
)
def test_bad_sources_are_refused(sources, message):
    with pytest.raises(sna.SnaError, match=message):
        scores(sna.pagerank, nx.path_graph(3), sources=sources)


@given(graphs(), st.sampled_from([None, "w"]), st.sampled_from([0.5, 0.85]))
def test_article_rank_solves_its_equations(nx_graph, weight, damping):
    matrix, count = nx.to_numpy_array(nx_graph, weight=weight), len(nx_graph)
    mean_degree = nx.to_numpy_array(nx_graph, weight=None).sum() / count
    transition = damping * matrix / (matrix.sum(axis=1, keepdims=True) + mean_degree)
    expected = np.linalg.solve(np.eye(count) - transition.T, np.full(count, 1 - damping))
    actual = scores(sna.article_rank, nx_graph, weight, damping=damping)
    assert list(actual.values()) == pytest.approx(expected, abs=1e-7)


@given(graphs(directed=True, lightest=1), st.sampled_from([None, "w"]))
def test_hits_matches_networkx_wherever_it_is_unique(nx_graph, weight):
    matrix = nx.to_numpy_array(nx_graph, weight=weight)
    hubs = np.array(list(scores(sna.hits, nx_graph, weight, kind="hub").values()))
    authorities = np.array(list(scores(sna.hits, nx_graph, weight, kind="authority").values()))
    first, second, *_ = np.linalg.svd(matrix, compute_uv=False)
    assert matrix @ authorities == pytest.approx(first * hubs, abs=1e-7)
    assert np.linalg.norm(authorities) == pytest.approx(1)
    # The scores are unique only if the largest singular value is not repeated.
    if second < 0.99 * first:
        _, nx_authorities = nx.hits(nx.DiGraph(matrix), max_iter=10_000, tol=1e-12)
        expected = np.array(list(nx_authorities.values()))
        assert authorities == pytest.approx(expected / np.linalg.norm(expected), abs=1e-6)


@given(graphs(directed=True))
def test_strong_components_match_networkx(nx_graph):
    actual = nx.utils.groups(scores(sna.components, nx_graph, strong=True)).values()
    expected = nx.strongly_connected_components(nx_graph)
    assert sorted(map(sorted, actual)) == sorted(map(sorted, expected))


def test_directed_measures_ask_for_an_orientation(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n1,2\n")
    for measure, options in ((sna.hits, {}), (sna.components, {"strong": True})):
        with pytest.raises(sna.OptionError, match="orientation='natural'"):
            measure(sna.read_graph(tmp_path / "e.csv"), **options)
    with pytest.warns(sna.SnaWarning, match="hubs and authorities are the same"):
        scores(sna.hits, nx.path_graph(3))
