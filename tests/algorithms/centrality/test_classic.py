import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna


@st.composite
def graphs(draw, directed=None):
    seed = draw(st.integers(0, 9999))
    directed = draw(st.booleans()) if directed is None else directed
    graph = nx.gnm_random_graph(draw(st.integers(2, 25)), draw(st.integers(1, 60)), seed, directed)
    weights = np.random.default_rng(seed).integers(0, 5, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "w")
    return graph


def scores(function, source, weight=None, **options):
    return function(sna.Graph.from_networkx(source, weight=weight), **options).to_series().to_dict()


@given(graphs(), st.sampled_from([None, "w"]))
def test_degree_matches_networkx(source, weight):
    view = source.out_degree if source.is_directed() else source.degree
    assert scores(sna.degree, source, weight) == dict(view(weight=weight))


@given(graphs(), st.booleans())
def test_betweenness_matches_networkx(source, normalized):
    expected = nx.betweenness_centrality(source, normalized=normalized)
    assert scores(sna.betweenness, source, normalized=normalized) == pytest.approx(expected)


def test_sampled_betweenness_is_right_on_average():
    source = nx.karate_club_graph()
    graph = sna.Graph.from_networkx(source)
    estimates = [sna.betweenness(graph, samples=8, random_seed=s).values[0] for s in range(400)]
    exact = nx.betweenness_centrality(source, normalized=False)[0]
    assert np.std(estimates) > 0
    assert np.mean(estimates) == pytest.approx(exact, abs=4 * np.std(estimates) / 20)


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


@pytest.mark.parametrize("function", [sna.pagerank, sna.eigenvector, sna.label_propagation])
def test_stopping_at_the_cap_is_admitted(function):
    with pytest.warns(sna.SnaWarning, match="not converged after 1 iteration"):
        result = function(sna.Graph.from_networkx(nx.karate_club_graph()), max_iterations=1)
    assert not result.summary["converged"]
