"""Tests of ego and expanded ego betweenness against NetworkX, igraph and the paper."""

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
# This is the example graph of Shin, Kim, Kim and Han. Each pair of letters is an edge.
PAPER_EDGES = "va vb vc vd ab af ag aj bf cd cg ch dh di ei fk fl hi"
PAPER_GRAPH = nx.Graph(tuple(edge) for edge in PAPER_EDGES.split())


def ego_scores(graph, hops, **options):
    """Return the scores by node for a NetworkX graph, from the measure with this many hops."""
    return MEASURES[hops](sna.Graph.from_networkx(graph), **options).to_series().to_dict()


def extract_network(graph, centre, hops):
    """Return the centre's ego network if `hops` is 1, or its expanded ego network if it is 2."""
    if hops == 1:
        return nx.ego_graph(graph, centre)
    network = nx.Graph(graph.edges([centre, *graph[centre]]))
    network.add_node(centre)
    return network


def score_with_networkx(graph, centre, hops, normalized=False):
    network = extract_network(graph, centre, hops)
    return nx.betweenness_centrality(network, normalized=normalized)[centre]


def score_with_igraph(graph, centre, hops):
    network = extract_network(graph, centre, hops)
    return igraph.Graph.from_networkx(network).betweenness(list(network).index(centre))


def read_neighbourhood(graph, centres, hops, outer_edges=True):
    """Return the Graph that reading this neighbourhood from a database would give."""
    distance = nx.multi_source_dijkstra_path_length(graph, centres, cutoff=hops)
    subgraph = graph.subgraph(distance).copy()
    if not outer_edges:
        outer = [(u, v) for u, v in subgraph.edges if distance[u] == distance[v] == hops]
        subgraph.remove_edges_from(outer)
    converted = sna.Graph.from_networkx(subgraph)
    extent = Extent(converted.keys.get_indexer(centres), hops, outer_edges)
    return replace(converted, _extent=extent)


@st.composite
def small_graphs(draw):
    """Draw a graph of up to 14 nodes, without self-loops."""
    nodes = st.integers(0, draw(st.integers(0, 13)))
    graph = nx.Graph(draw(st.lists(st.tuples(nodes, nodes), min_size=1, max_size=45)))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


@st.composite
def graphs_with_hubs(draw):
    """Draw a graph with up to three hubs.

    A hub's groups fill several blocks, and its leaves look up its edges by binary search.
    """
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(70, 260))
    graph = nx.gnm_random_graph(size, draw(st.sampled_from([0, 10, 200, 900])), seed=rng)
    for hub in range(draw(st.integers(1, 3))):
        share = draw(st.sampled_from([0.3, 0.6, 1.0]))
        graph.add_edges_from((hub, n) for n in range(hub + 1, size) if rng.random() < share)
    return nx.relabel_nodes(graph, dict(enumerate(rng.permutation(size).tolist())))


@both_measures
@settings(max_examples=100)
@given(graph=small_graphs(), normalized=st.booleans())
def test_score_is_betweenness_in_the_extracted_network(hops, graph, normalized):
    expected = {node: score_with_networkx(graph, node, hops, normalized) for node in graph}
    assert ego_scores(graph, hops, normalized=normalized) == pytest.approx(expected, rel=1e-9)


@both_measures
@settings(max_examples=20)
@given(graph=graphs_with_hubs(), normalized=st.booleans())
def test_hubs_and_their_leaves_are_exact_with_or_without_a_table(hops, graph, normalized):
    ranked = sorted(graph, key=graph.degree, reverse=True)
    expected = {node: score_with_igraph(graph, node, hops) for node in ranked[:4] + ranked[4::15]}
    if normalized:
        for node in expected:
            size = len(extract_network(graph, node, hops))
            expected[node] /= max((size - 1) * (size - 2) / 2, 1)
    for max_table_width in (0, ego_workspace.MAX_TABLE_WIDTH):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ego_workspace, "MAX_TABLE_WIDTH", max_table_width)
            actual = ego_scores(graph, hops, normalized=normalized)
        assert {node: actual[node] for node in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("hops", "table"),
    [
        (1, [0.667, 0.750, 0.167, 0.583, 0.333, 0, 0.833, 1, 0.167, 0.667, 0, 0, 0]),
        (2, [0.383, 0.500, 0.125, 0.269, 0.339, 0, 0.524, 0.214, 0.133, 0.400, 0, 0, 0]),
    ],
)
def test_table_1_of_the_paper_is_reproduced(hops, table):
    expected = dict(zip("vabcdefghijkl", table, strict=True))
    assert ego_scores(PAPER_GRAPH, hops, normalized=True) == pytest.approx(expected, abs=1e-3)


def test_facebook_has_its_known_top_brokers():
    top = sna.expanded_ego_betweenness(real_graph("facebook")).to_series().nlargest(3)
    expected = {107: 2_516_397.862, 1684: 988_287.019, 58: 938_325.694}
    assert top.to_dict() == pytest.approx(expected, abs=1e-3)


def test_centre_of_five_neighbours_with_one_edge_among_them_scores_nine():
    assert ego_scores(nx.Graph([*nx.star_graph(5).edges, (1, 2)]), 1)[0] == 9


def test_self_loop_does_not_change_the_scores():
    assert ego_scores(nx.Graph([(0, 0), (0, 1), (1, 2)]), 1) == {0: 0, 1: 1, 2: 0}


@both_measures
@pytest.mark.parametrize("normalized", [False, True])
def test_isolated_nodes_score_zero(hops, normalized):
    assert ego_scores(nx.empty_graph(2), hops, normalized=normalized) == {0: 0, 1: 0}


@both_measures
def test_every_node_of_a_huge_wheel_is_scored(hops):
    rim_size = 30_000
    actual = ego_scores(nx.wheel_graph(rim_size + 1), hops)
    # The hub gets 1 from each pair more than two apart on the rim. A pair exactly two apart gives
    # half to the hub, and half to the rim node between them.
    assert actual.pop(0) == rim_size * (rim_size - 5) / 2 + rim_size / 2
    assert set(actual.values()) == {0.5}


@both_measures
def test_scores_do_not_depend_on_threads_or_chunks(hops, monkeypatch):
    monkeypatch.setattr(ego_chunks, "_WORK_PER_CHUNK", 500)
    monkeypatch.setattr(ego_chunks, "_WORK_PER_PART", 1_000)
    graph = nx.barabasi_albert_graph(500, 6, seed=1)
    single_threaded = ego_scores(graph, hops, threads=1)
    assert single_threaded == ego_scores(graph, hops, threads=2)
    assert single_threaded == ego_scores(graph, hops, threads=7)
    expected = {node: score_with_igraph(graph, node, hops) for node in range(12)}
    assert {node: single_threaded[node] for node in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("hops", "hops_read", "outer_edges"), [(1, 1, True), (1, 2, False), (2, 2, False), (2, 2, True)]
)
def test_neighbourhood_gives_its_centres_the_whole_graphs_scores(hops, hops_read, outer_edges):
    graph = nx.powerlaw_cluster_graph(900, 5, 0.5, seed=2)
    whole_graph_scores = ego_scores(graph, hops, normalized=True)
    for centres in ([5], [700, 0, 31]):
        neighbourhood = read_neighbourhood(graph, centres, hops_read, outer_edges)
        actual = MEASURES[hops](neighbourhood, normalized=True)
        expected = [(centre, whole_graph_scores[centre]) for centre in sorted(centres)]
        assert list(actual.to_series().items()) == expected
        assert not actual.summary["partial"]


@pytest.mark.parametrize(
    ("hops", "outer_edges", "remedy"), [(2, True, "hops=2"), (1, False, "outer_edges=True")]
)
def test_neighbourhood_too_small_is_refused(hops, outer_edges, remedy):
    with pytest.raises(sna.DataError, match=remedy):
        MEASURES[hops](read_neighbourhood(PAPER_GRAPH, ["v"], 1, outer_edges))


def test_nodes_of_a_neighbourhood_must_be_centres():
    neighbourhood = read_neighbourhood(PAPER_GRAPH, ["v", "f"], 2)
    assert sna.ego_betweenness(neighbourhood, nodes="v").to_series().to_dict() == {"v": 4}
    with pytest.raises(sna.DataError, match="'a' is not in the centres"):
        sna.ego_betweenness(neighbourhood, nodes="a")


def test_chosen_nodes_are_scored_once_in_key_order():
    assert list(ego_scores(nx.path_graph(5), 2, nodes=[3, "2", 3]).items()) == [(2, 4), (3, 2)]
    assert ego_scores(nx.path_graph(5), 2, nodes=[]) == {}


def test_error_names_an_unknown_node():
    with pytest.raises(sna.DataError, match="'z' is not in the graph"):
        ego_scores(PAPER_GRAPH, 2, nodes="z")


def test_direction_and_weights_are_ignored_with_a_warning():
    follows = nx.DiGraph([(0, 1, {"w": 5}), (2, 1, {"w": 1}), (1, 2, {"w": 2})])
    with pytest.warns(sna.SnaWarning, match="ignores") as warnings:
        actual = sna.ego_betweenness(sna.Graph.from_networkx(follows, weight="w"))
    assert actual.values.tolist() == [0, 1, 0]
    assert len(warnings) == 2


def assert_exact(graph, nodes, hops):
    """Assert that the scores of these nodes match igraph's."""
    actual = ego_scores(graph, hops)
    expected = {node: score_with_igraph(graph, node, hops) for node in nodes}
    assert {node: actual[node] for node in nodes} == pytest.approx(expected, rel=1e-9)


@both_measures
@pytest.mark.parametrize("density", [0.15, 0.4, 0.97])
def test_dense_networks_are_exact_with_twins_and_peripheral_nodes(hops, density):
    graph = nx.gnp_random_graph(150, density, seed=1)
    graph.add_edges_from((150 + n, other) for n in range(4) for other in list(graph[0]))
    graph.add_edges_from([(150, 151), *((200 + n // 3, n * 7 % 150) for n in range(90))])
    graph.add_edges_from((300 + n, other) for n in range(5) for other in (1, 2, 3))
    assert_exact(graph, [*range(6), *range(150, 154), 200, 300], hops)


@both_measures
@pytest.mark.parametrize("edge_count", [0, 400])
@pytest.mark.parametrize("hubs", ["ab", "abc", "a"])
def test_hubs_that_share_most_of_their_neighbours_are_exact(hops, edge_count, hubs):
    """Hubs a, b and c are nodes 2000, 2001 and 2002. Hub c is adjacent to no other hub."""
    graph = nx.gnm_random_graph(1300, edge_count, seed=2)
    for index, hub in enumerate([2000, 2001, 2002][: len(hubs)]):
        graph.add_edges_from((hub, n) for n in range(60 * index, 1150 + 60 * index))
    if hubs != "ab":
        graph.add_edges_from((2003, n) for n in range(100, 1300))
    graph.add_edges_from([(2000, 2001), (3000, 500), (3001, 500), (3001, 501)])
    assert_exact(graph, [2000, 2001, 0, 70, *range(500, 512), 1200], hops)


def test_hash_collisions_do_not_make_nodes_twins(monkeypatch):
    nx_graph = nx.Graph([(0, 1), (0, 3), (1, 3), (2, 3), (2, 4), (5, 3), (5, 4), (6, 3), (6, 5)])
    adjacency = structure(sna.Graph.from_networkx(nx_graph)).adjacency
    monkeypatch.setattr(twins, "_hash_neighbourhoods", lambda *arrays: None)
    representatives = twins.find_twin_representatives(adjacency, np.arange(7))
    assert representatives.tolist() == [0, 0, 2, 3, 4, 5, 6]


def test_a_long_run_warns_when_exact_betweenness_would_be_quicker(monkeypatch):
    monkeypatch.setattr(ego_chunks, "_MIN_WORK_FOR_WARNING", 0)
    # Warnings are errors in the tests, so each call outside `raises` checks that there is none.
    ego_scores(nx.cycle_graph(100), 2)
    dense = nx.gnp_random_graph(60, 0.8, seed=0)
    ego_scores(dense, 2, nodes=[0])
    with pytest.raises(sna.SnaWarning, match="Exact betweenness would be quicker"):
        ego_scores(dense, 2)


def test_the_expanded_measure_warns_when_two_hops_reach_most_of_the_graph(monkeypatch):
    monkeypatch.setattr(ego_chunks, "_MIN_WORK_FOR_WARNING", 0)
    groups = [nx.gnp_random_graph(100, 0.5, seed) for seed in range(10)]
    ego_scores(nx.disjoint_union_all(groups), 2)
    # This graph has about as many nodes and edges, but they do not fall into separate groups.
    mixed = nx.gnp_random_graph(1000, 0.05, seed=0)
    ego_scores(mixed, 1)
    with pytest.raises(sna.SnaWarning, match="Exact betweenness would be quicker"):
        ego_scores(mixed, 2)
