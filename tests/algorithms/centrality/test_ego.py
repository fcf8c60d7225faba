from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neo4j_sna as sna
from neo4j_sna.algorithms.centrality import twins_kernel as twins
from neo4j_sna.algorithms.centrality.ego import chunks as ego_chunks
from neo4j_sna.algorithms.centrality.ego import workspace as ego_workspace
from neo4j_sna.graph import structure
from neo4j_sna.graph.raw import Extent
from tests.real_graphs import real_graph

MEASURES = {1: sna.ego_betweenness, 2: sna.expanded_ego_betweenness}
both_measures = pytest.mark.parametrize("hops", MEASURES)
PAPER = nx.Graph(map(tuple, "va vb vc vd ab af ag aj bf cd cg ch dh di ei fk fl hi".split()))  # noqa: SIM905


def scores(graph, hops, **options):
    return MEASURES[hops](sna.Graph.from_networkx(graph), **options).to_series().to_dict()


def network_of(graph, centre, hops):
    if hops == 1:
        return nx.ego_graph(graph, centre)
    network = nx.Graph(graph.edges([centre, *graph[centre]]))
    network.add_node(centre)
    return network


def by_networkx(graph, centre, hops, normalized=False):
    return nx.betweenness_centrality(network_of(graph, centre, hops), normalized=normalized)[centre]


def by_igraph(graph, centre, hops):
    network = network_of(graph, centre, hops)
    return igraph.Graph.from_networkx(network).betweenness(list(network).index(centre))


def neighbourhood(graph, centres, hops, outer_edges=True):
    distance = nx.multi_source_dijkstra_path_length(graph, centres, cutoff=hops)
    around = graph.subgraph(distance).copy()
    if not outer_edges:
        around.remove_edges_from([e for e in around.edges if min(map(distance.get, e)) == hops])
    read = sna.Graph.from_networkx(around)
    return replace(read, _extent=Extent(read.keys.get_indexer(centres), hops, outer_edges))


@st.composite
def small_graphs(draw):
    nodes = st.integers(0, draw(st.integers(0, 13)))
    graph = nx.Graph(draw(st.lists(st.tuples(nodes, nodes), min_size=1, max_size=45)))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


@st.composite
def graphs_with_hubs(draw):
    """Hubs fill several blocks of lanes, and are searched, not walked, from their leaves."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(70, 260))
    graph = nx.gnm_random_graph(size, draw(st.sampled_from([0, 10, 200, 900])), seed=random)
    for hub in range(draw(st.integers(1, 3))):
        share = draw(st.sampled_from([0.3, 0.6, 1.0]))
        graph.add_edges_from((hub, n) for n in range(hub + 1, size) if random.random() < share)
    return nx.relabel_nodes(graph, dict(enumerate(random.permutation(size).tolist())))


@both_measures
@settings(max_examples=100)
@given(graph=small_graphs(), normalized=st.booleans())
def test_score_is_betweenness_in_the_extracted_network(hops, graph, normalized):
    expected = {node: by_networkx(graph, node, hops, normalized) for node in graph}
    assert scores(graph, hops, normalized=normalized) == pytest.approx(expected, rel=1e-9)


@both_measures
@settings(max_examples=20)
@given(graph=graphs_with_hubs(), normalized=st.booleans())
def test_hubs_and_their_leaves_are_exact_with_or_without_a_table(hops, graph, normalized):
    ranked = sorted(graph, key=graph.degree, reverse=True)
    expected = {node: by_igraph(graph, node, hops) for node in ranked[:4] + ranked[4::15]}
    for node in expected if normalized else ():
        size = len(network_of(graph, node, hops))
        expected[node] /= max((size - 1) * (size - 2) / 2, 1)
    for widest_table in (0, ego_workspace.WIDEST_TABLE):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ego_workspace, "WIDEST_TABLE", widest_table)
            found = scores(graph, hops, normalized=normalized)
        assert {node: found[node] for node in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("hops", "table"),
    [
        (1, [0.667, 0.750, 0.167, 0.583, 0.333, 0, 0.833, 1, 0.167, 0.667, 0, 0, 0]),
        (2, [0.383, 0.500, 0.125, 0.269, 0.339, 0, 0.524, 0.214, 0.133, 0.400, 0, 0, 0]),
    ],
)
def test_table_1_of_the_paper_is_reproduced(hops, table):
    expected = dict(zip("vabcdefghijkl", table, strict=True))
    assert scores(PAPER, hops, normalized=True) == pytest.approx(expected, abs=1e-3)


def test_facebook_has_its_known_top_brokers():
    top = sna.expanded_ego_betweenness(real_graph("facebook")).to_series().nlargest(3)
    expected = {107: 2_516_397.862, 1684: 988_287.019, 58: 938_325.694}
    assert top.to_dict() == pytest.approx(expected, abs=1e-3)


def test_hub_of_five_with_two_linked_scores_nine():
    assert scores(nx.Graph([*nx.star_graph(5).edges, (1, 2)]), 1)[0] == 9


def test_loop_changes_nothing():
    assert scores(nx.Graph([(0, 0), (0, 1), (1, 2)]), 1) == {0: 0, 1: 1, 2: 0}


@both_measures
@pytest.mark.parametrize("normalized", [False, True])
def test_isolated_nodes_score_zero(hops, normalized):
    assert scores(nx.empty_graph(2), hops, normalized=normalized) == {0: 0, 1: 0}


@both_measures
def test_every_node_of_a_huge_wheel_is_scored(hops):
    rim = 30_000
    found = scores(nx.wheel_graph(rim + 1), hops)
    # The hub takes all of a far pair and half of one two apart; a rim node takes the other half.
    assert found.pop(0) == rim * (rim - 5) / 2 + rim / 2
    assert set(found.values()) == {0.5}


@both_measures
def test_threads_and_chunks_keep_the_scores(hops, monkeypatch):
    monkeypatch.setattr(ego_chunks, "_CHUNK_WORK", 500)
    monkeypatch.setattr(ego_chunks, "_PART_WORK", 1_000)
    graph = nx.barabasi_albert_graph(500, 6, seed=1)
    alone = scores(graph, hops, threads=1)
    assert alone == scores(graph, hops, threads=2) == scores(graph, hops, threads=7)
    expected = {node: by_igraph(graph, node, hops) for node in range(12)}
    assert {node: alone[node] for node in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("hops", "read", "outer_edges"), [(1, 1, True), (1, 2, False), (2, 2, False), (2, 2, True)]
)
def test_neighbourhood_gives_its_centres_the_whole_graphs_scores(hops, read, outer_edges):
    graph = nx.powerlaw_cluster_graph(900, 5, 0.5, seed=2)
    whole = scores(graph, hops, normalized=True)
    for centres in ([5], [700, 0, 31]):
        found = MEASURES[hops](neighbourhood(graph, centres, read, outer_edges), normalized=True)
        assert list(found.to_series().items()) == [(c, whole[c]) for c in sorted(centres)]
        assert not found.summary["partial"]


@pytest.mark.parametrize(
    ("hops", "outer_edges", "way_out"), [(2, True, "hops=2"), (1, False, "outer_edges=True")]
)
def test_neighbourhood_too_small_is_refused(hops, outer_edges, way_out):
    with pytest.raises(sna.DataError, match=way_out):
        MEASURES[hops](neighbourhood(PAPER, ["v"], 1, outer_edges))


def test_nodes_of_a_neighbourhood_must_be_centres():
    around = neighbourhood(PAPER, ["v", "f"], 2)
    assert sna.ego_betweenness(around, nodes="v").to_series().to_dict() == {"v": 4}
    with pytest.raises(sna.DataError, match="'a' is not in the centres"):
        sna.ego_betweenness(around, nodes="a")


def test_chosen_nodes_come_once_in_key_order():
    assert list(scores(nx.path_graph(5), 2, nodes=[3, "2", 3]).items()) == [(2, 4), (3, 2)]
    assert scores(nx.path_graph(5), 2, nodes=[]) == {}


def test_unknown_node_is_named():
    with pytest.raises(sna.DataError, match="'z' is not in the graph"):
        scores(PAPER, 2, nodes="z")


def test_direction_and_weights_are_ignored_with_a_warning():
    follows = nx.DiGraph([(0, 1, {"w": 5}), (2, 1, {"w": 1}), (1, 2, {"w": 2})])
    with pytest.warns(sna.SnaWarning, match="ignores") as warnings:
        found = sna.ego_betweenness(sna.Graph.from_networkx(follows, weight="w"))
    assert found.values.tolist() == [0, 1, 0]
    assert len(warnings) == 2


def assert_exact(graph, nodes, hops):
    found, expected = scores(graph, hops), {node: by_igraph(graph, node, hops) for node in nodes}
    assert {node: found[node] for node in nodes} == pytest.approx(expected, rel=1e-9)


@both_measures
@pytest.mark.parametrize("density", [0.15, 0.4, 0.97])
def test_dense_networks_are_exact_with_twins_and_fringes(hops, density):
    graph = nx.gnp_random_graph(150, density, seed=1)
    graph.add_edges_from((150 + n, other) for n in range(4) for other in list(graph[0]))
    graph.add_edges_from([(150, 151), *((200 + n // 3, n * 7 % 150) for n in range(90))])
    graph.add_edges_from((300 + n, other) for n in range(5) for other in (1, 2, 3))
    assert_exact(graph, [*range(6), *range(150, 154), 200, 300], hops)


@both_measures
@pytest.mark.parametrize("ties", [0, 400])
@pytest.mark.parametrize("others", ["ab", "abc", "a"])
def test_hubs_that_share_most_of_their_neighbours_are_exact(hops, ties, others):
    """Hub b is tied to hub a, and hub c to nobody but the crowd."""
    graph = nx.gnm_random_graph(1300, ties, seed=2)
    for place, hub in enumerate([2000, 2001, 2002][: len(others)]):
        graph.add_edges_from((hub, n) for n in range(60 * place, 1150 + 60 * place))
    graph.add_edges_from((2003, n) for n in range(100, 1300) if others != "ab")
    graph.add_edges_from([(2000, 2001), (3000, 500), (3001, 500), (3001, 501)])
    assert_exact(graph, [2000, 2001, 0, 70, *range(500, 512), 1200], hops)


def test_nodes_whose_hashes_agree_by_chance_are_no_twins(monkeypatch):
    source = nx.Graph([(0, 1), (0, 3), (1, 3), (2, 3), (2, 4), (5, 3), (5, 4), (6, 3), (6, 5)])
    adjacency = structure(sna.Graph.from_networkx(source)).adjacency
    monkeypatch.setattr(twins, "_hash", lambda *arrays: None)
    assert twins.first_twins(adjacency, np.arange(7)).tolist() == [0, 0, 2, 3, 4, 5, 6]


def test_a_long_run_says_when_exact_betweenness_would_be_quicker(monkeypatch):
    monkeypatch.setattr(ego_chunks, "_NOTICEABLE_WORK", 0)
    scores(nx.cycle_graph(100), 2)
    scores(dense := nx.gnp_random_graph(60, 0.8, seed=0), 2, nodes=[0])
    with pytest.raises(sna.SnaWarning, match="Exact betweenness would be quicker"):
        scores(dense, 2)


def test_the_expanded_measure_says_so_where_two_hops_reach_most_of_the_graph(monkeypatch):
    monkeypatch.setattr(ego_chunks, "_NOTICEABLE_WORK", 0)
    groups = [nx.gnp_random_graph(100, 0.5, seed) for seed in range(10)]
    scores(nx.disjoint_union_all(groups), 2)
    scores(mixed := nx.gnp_random_graph(1000, 0.05, seed=0), 1)  # as many nodes and edges
    with pytest.raises(sna.SnaWarning, match="Exact betweenness would be quicker"):
        scores(mixed, 2)
