"""Tests of `louvain`, against NetworkX, the paper's method and the first release's results."""

import json
import zlib
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from neo4j_sna.algorithms.community.modularity import search as louvain_search
from neo4j_sna.algorithms.community.modularity import worker_pool
from neo4j_sna.algorithms.community.modularity.search import LouvainSearch
from tests.algorithms.generated_graphs import social_graph
from tests.real_graphs import real_graph

ORDERS = ["degree", "index", "random"]
louvain_options = st.fixed_dictionaries(
    {"order": st.sampled_from(ORDERS), "resolution": st.sampled_from([0.3, 1.0, 2.5])}
)


@st.composite
def weighted_graphs(draw):
    """Draw a small undirected graph. Some weights may be 0, but never all of them."""
    graph = nx.gnm_random_graph(
        draw(st.integers(2, 40)), draw(st.integers(1, 90)), seed=draw(st.integers(0, 999))
    )
    for position, edge in enumerate(graph.edges.values()):
        edge["weight"] = draw(st.sampled_from([0, 0.1, 1, 1, 7])) if position else 1
    return graph


def louvain(graph, weight=None, **options):
    """Run `sna.louvain` on a NetworkX graph."""
    return sna.louvain(sna.Graph.from_networkx(graph, weight=weight), **options)


def community_sets(result):
    """Return the communities of a result as a list of sets of keys."""
    return [set(members.index) for _, members in result.to_series().groupby(result.values)]


def reference_louvain(matrix, by_degree):
    """Run the paper's method on a dense matrix, computing modularity afresh for each move."""
    graph = nx.from_numpy_array(matrix)
    labels = np.arange(len(matrix))
    order = np.argsort(-matrix.sum(axis=1), kind="stable") if by_degree else range(len(matrix))
    membership = np.eye(len(matrix))

    def quality(node, label):
        trial = np.where(np.arange(len(labels)) == node, label, labels)
        blocks = membership[trial].T @ matrix @ membership[trial] / matrix.sum()
        return blocks.trace() - np.square(blocks.sum(axis=1)).sum()

    before = None
    while not np.array_equal(before, labels):
        before = labels.copy()
        for node in order:
            choices = [labels[node], *labels[list(graph[node])]]
            labels[node] = max(choices, key=lambda label: quality(node, label))
    used, labels = np.unique(labels, return_inverse=True)
    if len(used) == len(matrix):
        return labels
    merging = np.eye(len(used))[labels]
    return reference_louvain(merging.T @ matrix @ merging, by_degree)[labels]


@given(weighted_graphs(), st.sampled_from([None, "weight"]), st.booleans(), louvain_options)
def test_the_reported_modularity_matches_networkx(graph, weight, refine, options):
    result = louvain(graph, weight, refine=refine, **options)
    expected = nx.community.modularity(graph, community_sets(result), weight, options["resolution"])
    assert result.summary["modularity"] == pytest.approx(expected, abs=1e-12)


@given(weighted_graphs(), louvain_options)
def test_refined_communities_are_connected_by_edges_of_some_weight(graph, options):
    result = louvain(graph, "weight", **options)
    graph.remove_edges_from([(u, v) for u, v, w in graph.edges(data="weight") if w == 0])
    assert all(nx.is_connected(graph.subgraph(group)) for group in community_sets(result))


@given(weighted_graphs(), st.booleans(), louvain_options)
def test_no_two_communities_would_gain_by_merging(graph, refine, options):
    result = louvain(graph, "weight", refine=refine, **options)
    communities = community_sets(result)
    for one, other in combinations(communities, 2):
        if nx.cut_size(graph, one, other):
            merged = [one | other, *(group for group in communities if group not in (one, other))]
            quality = nx.community.modularity(graph, merged, resolution=options["resolution"])
            assert quality < result.summary["modularity"] + 1e-6


@pytest.mark.parametrize("order", ["degree", "index"])
@pytest.mark.parametrize("seed", range(5))
def test_full_sweeps_without_refinement_are_the_papers_method(order, seed):
    # With random weights, no two moves have equal gains.
    matrix = nx.to_numpy_array(nx.connected_watts_strogatz_graph(40, 6, 0.5, seed=seed))
    matrix = np.triu(matrix * np.random.default_rng(seed).uniform(1, 2, matrix.shape))
    matrix += matrix.T
    graph = sna.Graph.from_networkx(nx.from_numpy_array(matrix), weight="weight")
    labels = LouvainSearch(order, refine=False, full_sweeps=True).run(graph._adjacency)
    expected = reference_louvain(matrix, by_degree=order == "degree")
    assert pd.factorize(labels)[0].tolist() == pd.factorize(expected)[0].tolist()


def test_revisiting_only_pending_nodes_reads_fewer_edges_than_full_sweeps():
    adjacency = sna.Graph.from_networkx(nx.powerlaw_cluster_graph(2000, 4, 0.5, seed=1))._adjacency
    full, pruned = LouvainSearch(refine=False, full_sweeps=True), LouvainSearch(refine=False)
    full.run(adjacency)
    pruned.run(adjacency)
    assert len(adjacency.indices) < pruned.edge_visits < full.edge_visits / 1.5


def test_the_karate_club_reaches_its_known_optimum():
    summary = louvain(nx.karate_club_graph()).summary
    assert summary["modularity"] == pytest.approx(0.4198, abs=1e-4)
    assert (summary["community_count"], summary["largest_share"]) == (4, 12 / 34)
    assert json.loads(json.dumps(summary))["converged"] is True


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("refine", [True, False])
def test_a_ring_of_cliques_is_numbered_in_key_order(order, refine):
    result = louvain(nx.ring_of_cliques(6, 5), order=order, refine=refine)
    assert result.values.tolist() == [node // 5 for node in range(30)]


@pytest.mark.parametrize(("resolution", "count"), [(0.001, 1), (1, 6), (100, 30)])
def test_resolution_sets_the_size_of_communities(resolution, count):
    result = louvain(nx.ring_of_cliques(6, 5), resolution=resolution)
    assert result.summary["community_count"] == count


@pytest.mark.parametrize("unit", [1e-310, 1, 1e307])
def test_heavy_edges_hold_communities_together_in_any_unit(unit):
    square = nx.Graph()
    edges = [(0, 1, 1), (1, 2, 9), (2, 3, 1), (3, 0, 9)]
    square.add_weighted_edges_from((u, v, weight * unit) for u, v, weight in edges)
    result = louvain(square, "weight")
    assert result.values.tolist() == [0, 1, 1, 0]
    assert result.summary["modularity"] == pytest.approx(18 / 20 - 2 / 4)


def test_a_ring_gives_the_same_communities_in_any_row_order():
    rows = nx.to_pandas_edgelist(nx.cycle_graph(12))
    first = sna.louvain(sna.Graph.from_pandas(rows))
    second = sna.louvain(sna.Graph.from_pandas(rows.sample(frac=1, random_state=1)))
    assert first.to_series().equals(second.to_series())


def test_random_order_follows_the_seed():
    ring = nx.cycle_graph(60)
    first, again, other = (
        community_sets(louvain(ring, order="random", random_seed=s)) for s in (1, 1, 2)
    )
    assert first == again != other


def test_a_node_without_edges_is_a_community_of_its_own():
    graph = nx.Graph([(1, 2), (2, 3), (1, 3)])
    graph.add_nodes_from([0, 4])
    assert louvain(graph).values.tolist() == [0, 1, 1, 1, 2]


@pytest.mark.parametrize("size", [0, 1, 3])
def test_a_graph_without_edges_has_modularity_zero(size):
    result = louvain(nx.empty_graph(size))
    assert result.values.tolist() == list(range(size))
    assert (result.summary["modularity"], result.summary["converged"]) == (0, True)


def test_edges_of_weight_zero_join_no_nodes():
    result = louvain(nx.Graph([(0, 1, {"weight": 0}), (1, 2, {"weight": 0})]), "weight")
    assert (result.values.tolist(), result.summary["modularity"]) == ([0, 1, 2], 0)


def test_a_hub_too_large_for_a_short_sort_key_is_still_visited_first():
    order = louvain_search._argsort_descending(np.array([1.0, 2.0, 100_000.0, 2.0]))
    assert order.tolist() == [2, 1, 3, 0]


def test_a_hub_of_100_000_neighbours_is_one_community():
    star = pd.DataFrame({"source": 0, "target": np.arange(1, 100_001)})
    assert sna.louvain(sna.Graph.from_pandas(star)).summary["community_count"] == 1


def test_direction_is_ignored_with_a_warning():
    triangles = nx.DiGraph(list(nx.barbell_graph(3, 0).edges))
    with pytest.warns(sna.SnaWarning, match="ignores direction"):
        assert louvain(triangles).values.tolist() == [0, 0, 0, 1, 1, 1]


def test_stopping_at_the_limit_of_passes_is_reported(monkeypatch):
    monkeypatch.setattr(louvain_search, "MAX_PASSES", 1)
    with pytest.warns(sna.SnaWarning, match="still rising"):
        assert louvain(nx.karate_club_graph()).summary["converged"] is False


@pytest.mark.parametrize("option", [{"resolution": 0}, {"order": "size"}, {"refine": "yes"}])
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(sna.OptionError, match=f"{next(iter(option))} must be"):
        louvain(nx.path_graph(3), **option)


@pytest.mark.parametrize(("name", "floor"), [("facebook", 0.835), ("brightkite", 0.684)])
def test_real_graphs_reach_the_modularity_that_leiden_finds(name, floor):
    assert sna.louvain(real_graph(name)).summary["modularity"] >= floor


def test_a_generated_graph_reaches_the_modularity_that_leiden_finds():
    """On this graph, igraph's Leiden reaches 0.6786 to 0.6791."""
    assert sna.louvain(social_graph()).summary["modularity"] >= 0.6785


@pytest.mark.parametrize("options", [{}, {"refine": False}, {"order": "random"}, {"initial": {}}])
def test_the_number_of_threads_does_not_change_the_result(monkeypatch, options):
    monkeypatch.setattr(worker_pool, "_EDGES_PER_THREAD", 3)
    source = nx.powerlaw_cluster_graph(2000, 3, 0.3, seed=1)
    nx.set_edge_attributes(source, {(a, b): 0.1 + a * b % 7 for a, b in source.edges}, "w")
    graph = sna.Graph.from_networkx(source, weight="w")
    one, *others = (sna.louvain(graph, threads=count, **options).to_dict() for count in (1, 2, 5))
    assert others == [one, one]


@pytest.mark.parametrize(
    ("name", "checksum"), [("facebook", 397929117), ("brightkite", 1890935676)]
)
def test_an_upgrade_moves_no_stored_community(name, checksum):
    """Compare with checksums of the first release's communities."""
    assert zlib.crc32(sna.louvain(real_graph(name), threads=2).values.astype("<i8")) == checksum


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("weight", "options", "checksum"),
    [
        (None, {}, 4049271677),
        ("weight", {}, 2538944756),
        (None, {"refine": False}, 2280156958),
        (None, {"order": "index"}, 1189636628),
        ("weight", {"resolution": 2.0}, 2830850134),
    ],
)
def test_an_upgrade_moves_no_community_of_a_generated_graph(weight, options, checksum, threads):
    """Compare with checksums of the first release's communities. Never record them again."""
    graph = social_graph(weight=weight)
    assert 2 * graph.edge_count >= threads * worker_pool._EDGES_PER_THREAD
    result = sna.louvain(graph, threads=threads, **options)
    assert zlib.crc32(result.values.astype("<i8")) == checksum
