import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from tests.random_graphs import graphs, scores


@given(graphs(), st.sampled_from([None, "w"]))
def test_degree_matches_networkx(source, weight):
    view = source.out_degree if source.is_directed() else source.degree
    assert scores(sna.degree, source, weight) == dict(view(weight=weight))


@given(graphs(), st.sampled_from([None, "w"]), st.sampled_from([0, 0.5, 0.85, 0.95]))
def test_pagerank_matches_networkx(source, weight, damping):
    expected = nx.pagerank(source, damping, weight=weight, tol=1e-13, max_iter=5000)
    assert scores(sna.pagerank, source, weight, damping=damping) == pytest.approx(
        expected, abs=1e-8
    )


@given(graphs(directed=False))
def test_components_match_networkx(source):
    found = nx.utils.groups(scores(sna.components, source)).values()
    assert sorted(map(sorted, found)) == sorted(map(sorted, nx.connected_components(source)))


@pytest.mark.parametrize(
    "function", [sna.pagerank, sna.article_rank, sna.eigenvector, sna.label_propagation]
)
def test_stopping_at_the_cap_is_admitted(function):
    with pytest.warns(sna.SnaWarning, match="not converged after 1 iteration"):
        result = function(sna.Graph.from_networkx(nx.karate_club_graph()), max_iterations=1)
    assert not result.summary["converged"]


@given(graphs(), st.sampled_from([None, "w"]), st.sampled_from([[1], [0, 1, 0], {0: 3, 1: 0.5}]))
def test_personalised_pagerank_matches_networkx(source, weight, sources):
    jumps = sources if isinstance(sources, dict) else dict.fromkeys(sources, 1)
    expected = nx.pagerank(source, personalization=jumps, weight=weight, tol=1e-13, max_iter=5000)
    found = scores(sna.pagerank, source, weight, sources=sources)
    assert found == pytest.approx(expected, abs=1e-8)
    reached = set(jumps).union(*(nx.descendants(source, node) for node in jumps))
    assert not any(found[node] for node in source.nodes - reached)


def test_sources_come_in_any_form_that_says_what_it_is():
    graph = sna.Graph.from_networkx(nx.path_graph(5))
    expected = sna.pagerank(graph, sources={1: 1, 2: 1, 3: 1})
    points = sna.articulation_points(graph)
    for form in (["1", 2, 3], points, pd.Series([0, 2.5, 2.5, 2.5]), sna.ego_betweenness(graph)):
        assert sna.pagerank(graph, sources=form).values == pytest.approx(expected.values)
    assert expected.summary["options"]["sources"] == {"1": 1, "2": 1, "3": 1}


@pytest.mark.parametrize(
    ("sources", "complaint"),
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
def test_bad_sources_are_refused(sources, complaint):
    with pytest.raises(sna.SnaError, match=complaint):
        scores(sna.pagerank, nx.path_graph(3), sources=sources)


@given(graphs(), st.sampled_from([None, "w"]), st.sampled_from([0.5, 0.85]))
def test_article_rank_solves_its_equations(source, weight, damping):
    matrix, count = nx.to_numpy_array(source, weight=weight), len(source)
    mean = nx.to_numpy_array(source, weight=None).sum() / count
    passed = damping * matrix / (matrix.sum(axis=1, keepdims=True) + mean)
    expected = np.linalg.solve(np.eye(count) - passed.T, np.full(count, 1 - damping))
    found = scores(sna.article_rank, source, weight, damping=damping)
    assert [*found.values()] == pytest.approx(expected, abs=1e-7)


@given(graphs(directed=True, lightest=1), st.sampled_from([None, "w"]))
def test_hits_matches_networkx_wherever_it_is_unique(source, weight):
    matrix = nx.to_numpy_array(source, weight=weight)
    found = [scores(sna.hits, source, weight, kind=kind) for kind in ("hub", "authority")]
    hubs, authorities = (np.array([*own.values()]) for own in found)
    first, second, *_ = np.linalg.svd(matrix, compute_uv=False)
    assert matrix @ authorities == pytest.approx(first * hubs, abs=1e-7)
    assert np.linalg.norm(authorities) == pytest.approx(1)
    if second < 0.99 * first:
        theirs = np.array([*nx.hits(nx.DiGraph(matrix), max_iter=10_000, tol=1e-12)[1].values()])
        assert authorities == pytest.approx(theirs / np.linalg.norm(theirs), abs=1e-6)


@given(graphs(directed=True))
def test_strong_components_match_networkx(source):
    found = nx.utils.groups(scores(sna.components, source, strong=True)).values()
    expected = nx.strongly_connected_components(source)
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected))


def test_a_measure_that_needs_direction_says_how_to_get_it(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n1,2\n")
    for measure, options in ((sna.hits, {}), (sna.components, {"strong": True})):
        with pytest.raises(sna.OptionError, match="orientation='natural'"):
            measure(sna.read_graph(tmp_path / "e.csv"), **options)
    with pytest.warns(sna.SnaWarning, match="hubs and authorities are the same"):
        scores(sna.hits, nx.path_graph(3))
