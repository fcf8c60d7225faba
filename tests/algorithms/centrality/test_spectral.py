"""Tests of eigenvector centrality, and of the new edges that would change it most."""

import networkx as nx
import numpy as np
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms.centrality.spectral import resolvent
from papers.eigenvector_truth import FAMILIES, connected_graphs, true_changes
from tests.real_graphs import real_graph

# This is the graph in Figure 1 of Han and Lee's paper.
FIGURE_1 = sna.Graph.from_networkx(nx.Graph([(1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]))
ignore_small_gap_warning = pytest.mark.filterwarnings("ignore:The two largest eigenvalues")


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("directed", [False, True])
def test_eigenvector_matches_networkx(weight, directed):
    nx_graph = nx.les_miserables_graph()
    if directed:
        nx_graph = nx.DiGraph(nx_graph)
        nx_graph.remove_edges_from([("Valjean", "Javert"), ("Marius", "Cosette")])
    actual = sna.eigenvector(sna.Graph.from_networkx(nx_graph, weight=weight)).to_series().to_dict()
    assert actual == pytest.approx(
        nx.eigenvector_centrality_numpy(nx_graph, weight=weight), abs=1e-8
    )


def test_eigenvector_converges_on_a_long_path():
    actual = sna.eigenvector(sna.Graph.from_networkx(nx.path_graph(500))).values
    assert actual == pytest.approx(
        np.sin(np.arange(1, 501) * np.pi / 501) * (2 / 501) ** 0.5, abs=1e-6
    )


@pytest.mark.parametrize(
    ("components", "expected"),
    [
        ([nx.path_graph(2), nx.path_graph(2)], [0.5] * 4),
        (
            [nx.path_graph(2), nx.complete_graph(4), nx.empty_graph(1)],
            [0, 0, 0.5, 0.5, 0.5, 0.5, 0],
        ),
    ],
)
def test_eigenvector_on_a_disconnected_graph_warns_and_has_exact_zeros(components, expected):
    with pytest.warns(sna.SnaWarning, match="components"):
        actual = sna.eigenvector(sna.Graph.from_networkx(nx.disjoint_union_all(components)))
    assert actual.values == pytest.approx(expected, rel=1e-9, abs=0)


def test_eigenvector_refuses_an_acyclic_graph_and_names_pagerank():
    with pytest.raises(sna.DataError, match="PageRank"):
        sna.eigenvector(sna.Graph.from_networkx(nx.DiGraph([(0, 1), (1, 2), (0, 2)])))


def test_figure_1_of_the_paper_is_reproduced():
    x = sna.eigenvector(FIGURE_1).values
    assert x.round(4).tolist() == [0.1547, 0.3425, 0.6037, 0.4972, 0.4972]
    assert sna.disruptive_edges(FIGURE_1).to_frame().round(4).to_numpy().tolist() == [
        [1, 3, 0.1198, 0.0814],
        [1, 4, 0.0695, 0.0529],
        [1, 5, 0.0695, 0.0529],
        [2, 4, 0.0446, 0.0323],
        [2, 5, 0.0446, 0.0323],
    ]
    boosts = sna.boosting_edges(FIGURE_1, node=4).to_frame()
    assert (x[3] + boosts["actual"]).round(4).tolist() == [0.5371, 0.5299]


@ignore_small_gap_warning
@pytest.mark.parametrize("family", FAMILIES)
def test_the_first_verified_edge_is_the_best_of_all_missing_edges(family):
    for nx_graph in connected_graphs(family, count=5):
        graph = sna.Graph.from_networkx(nx_graph)
        pairs, changes = true_changes(nx_graph)
        best = sna.disruptive_edges(graph, top=1).to_frame()["actual"][0]
        assert best == pytest.approx((changes**2).sum(axis=1).max())
        gain = sna.boosting_edges(graph, node=20, top=1).to_frame()["actual"][0]
        assert gain == pytest.approx(changes[(pairs == 20).any(axis=1), 20].max())


@ignore_small_gap_warning
@pytest.mark.parametrize(
    "nx_graph",
    [
        nx.barabasi_albert_graph(400, 3, seed=1),
        nx.powerlaw_cluster_graph(400, 4, 0.8, seed=2),
        nx.connected_watts_strogatz_graph(400, 6, 0.3, seed=3),
        nx.gnm_random_graph(400, 2400, seed=4),
        nx.star_graph(200),
    ],
)
def test_the_sparse_solver_agrees_with_the_dense_solver(nx_graph, monkeypatch):
    def compute_effects():
        graph = sna.Graph.from_networkx(nx_graph)
        results = sna.disruptive_edges(graph, top=3), sna.boosting_edges(graph, node=99, top=3)
        return np.vstack([edges.to_frame()[["estimate", "actual"]] for edges in results])

    dense = compute_effects()
    monkeypatch.setattr(resolvent, "MAX_DENSE_NODES", 0)
    assert compute_effects() == pytest.approx(dense, rel=1e-5)


def test_a_large_graphs_true_change_matches_networkx():
    nx_graph = nx.barabasi_albert_graph(2000, 3, seed=1)
    edges = sna.disruptive_edges(sna.Graph.from_networkx(nx_graph)).to_frame()
    u, v, _, actual = next(edges.itertuples(index=False))
    before = nx.eigenvector_centrality_numpy(nx_graph)
    after = nx.eigenvector_centrality_numpy(nx.compose(nx_graph, nx.Graph([(u, v)])))
    assert actual == pytest.approx(sum((after[n] - before[n]) ** 2 for n in nx_graph), rel=1e-6)


def test_facebook_has_its_known_largest_estimate():
    first = sna.disruptive_edges(real_graph("facebook"), verify=False).to_frame().iloc[0]
    assert first.tolist()[:3] == [1917, 2233, pytest.approx(4.9725e-7, rel=1e-4)]
    assert np.isnan(first["actual"])


def test_a_disconnected_graph_is_searched_in_one_component_with_a_warning():
    graph = sna.Graph.from_networkx(nx.disjoint_union(nx.path_graph(3), nx.lollipop_graph(4, 1)))
    with pytest.warns(sna.SnaWarning, match="5 of 8 nodes"):
        assert set(sna.disruptive_edges(graph).to_frame()["target"]) == {7}
    with pytest.warns(sna.SnaWarning, match="3 of 8 nodes"):
        assert sna.boosting_edges(graph, node=0).to_frame()["target"].tolist() == [2]


def test_a_complete_graph_has_no_edge_to_add():
    with pytest.warns(sna.SnaWarning, match="no edge to add"):
        assert sna.disruptive_edges(sna.Graph.from_networkx(nx.complete_graph(4))).to_frame().empty


def test_a_small_gap_is_reported():
    with pytest.warns(sna.SnaWarning, match="means little"):
        sna.disruptive_edges(sna.Graph.from_networkx(nx.barbell_graph(8, 20)))


def test_error_names_an_unknown_node():
    with pytest.raises(sna.DataError, match="Node 9 is not in"):
        sna.boosting_edges(FIGURE_1, node=9)
