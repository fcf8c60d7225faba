"""Tests of `similar_nodes` and `predicted_edges`, against brute force and NetworkX."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from tests.random_graphs import graphs

SIMILARITIES = {
    "jaccard": lambda a, b: np.minimum(a, b).sum() / np.maximum(a, b).sum(),
    "overlap": lambda a, b: np.minimum(a, b).sum() / min(a.sum(), b.sum()),
    "cosine": lambda a, b: a @ b / math.sqrt((a @ a) * (b @ b)),
}
PREDICTIONS = {
    "adamic_adar": nx.adamic_adar_index,
    "resource_allocation": nx.resource_allocation_index,
    "common_neighbours": lambda g, pairs: [(*p, len(nx.common_neighbors(g, *p))) for p in pairs],
}


def assert_top_pairs(result, scored, top):
    """Check that the result has each source's `top` best rows of (source, target, score)."""
    expected, ranks = [], {}
    for source, target, score in sorted(scored, key=lambda r: (r[0], -round(r[2], 10), r[1])):
        ranks[source] = rank = ranks.get(source, 0) + 1
        if score and rank <= top:
            expected.append([source, target, pytest.approx(score), rank])
    frame = result.to_frame()
    assert list(frame) == ["source", "target", "score", "rank"]
    assert frame.to_numpy().tolist() == expected


@given(
    graphs(),
    st.sampled_from([None, "w"]),
    st.sampled_from([*SIMILARITIES]),
    st.sampled_from([1, 4, 10**12]),
)
def test_similar_nodes_match_brute_force(source, weight, measure, top):
    rows = nx.to_numpy_array(source, weight=weight)
    pairs = [(a, b) for a in source for b in source if a != b and rows[a] @ rows[b]]
    scored = [(a, b, SIMILARITIES[measure](rows[a], rows[b])) for a, b in pairs]
    graph = sna.Graph.from_networkx(source, weight=weight)
    assert_top_pairs(sna.similar_nodes(graph, measure=measure, top=top), scored, top)


@given(graphs(directed=False), st.sampled_from([*PREDICTIONS]), st.sampled_from([1, 4, 99]))
def test_predicted_edges_match_networkx(source, measure, top):
    pairs = [(a, b) for a in source for b in nx.non_neighbors(source, a)]
    scored, graph = list(PREDICTIONS[measure](source, pairs)), sna.Graph.from_networkx(source)
    assert_top_pairs(sna.predicted_edges(graph, measure=measure, top=top), scored, top)
    chosen = sna.predicted_edges(graph, measure=measure, top=top, nodes=[1])
    assert_top_pairs(chosen, [row for row in scored if row[0] == 1], top)


def test_the_equally_similar_leaves_of_a_hub_are_ranked_in_key_order():
    frame = sna.similar_nodes(sna.Graph.from_networkx(nx.star_graph(3000)), top=2).to_frame()
    assert frame["target"].tolist() == [2, 3, 1, 3] + [1, 2] * 2998


def test_a_result_too_large_for_memory_is_refused(monkeypatch):
    limit = "neo4j_sna.algorithms.similarity.pairs_kernel.memory_limit"
    monkeypatch.setattr(limit, lambda: (10**6, "this machine has"))
    with pytest.raises(sna.DataError, match="Lower top"):
        sna.similar_nodes(sna.Graph.from_networkx(nx.star_graph(300)), top=300)


@pytest.fixture
def untidy_graph(store):
    """Store a graph with self-loops, parallel relationships and some missing weights."""
    source = nx.MultiDiGraph(nx.gnm_random_graph(150, 330, seed=1, directed=True))
    source.add_edges_from([*list(source.edges())[::3], *((n, n) for n in range(0, 150, 2))])
    for number, (*_, attributes) in enumerate(source.edges(data=True)):
        attributes["year"] = number % 9
        if number % 7:
            attributes["w"] = number % 5 + 1
    store.add(source)


@pytest.mark.parametrize(
    "view",
    [
        {},
        {"orientation": "natural", "aggregation": "count"},
        {"orientation": "reverse", "weight": "w", "default_weight": 2, "aggregation": "min"},
        {"weight": "w", "default_weight": 0, "where": "n.id % 11 > 0", "edge_where": "r.year > 1"},
    ],
)
@pytest.mark.filterwarnings("ignore:Weight 'w' is 0")
def test_two_hops_from_the_database_give_what_the_whole_graph_gives(untidy_graph, db, view):
    whole, neighbourhood = db.project(key="id", **view), db.neighbourhood([5, 9], key="id", **view)
    assert neighbourhood.node_count < whole.node_count / 2
    for measure in SIMILARITIES:
        expected = sna.similar_nodes(whole, measure=measure, nodes=[5, 9]).to_frame().to_numpy()
        assert len(expected)
        found = sna.similar_nodes(neighbourhood, measure=measure).to_frame().to_numpy()
        assert found == pytest.approx(expected)


def test_a_command_reads_only_two_hops_for_one_node(untidy_graph, db, cli):
    whole = db.project(key="id")
    for algorithm in (sna.similar_nodes, sna.predicted_edges):
        output = cli(f"{algorithm.__name__.replace('_', '-')} --key id --node 5 --json").json
        assert output["graph"]["node_count"] < 50
        assert output["rows"] == algorithm(whole, nodes=5).to_frame().to_dict("records")
    weight_filter = "--weight w --default-weight 1 --min-weight 2"
    assert (
        cli(f"similar-nodes --key id --node 5 {weight_filter} --json").json["graph"]["hops"] is None
    )


def test_a_neighbourhood_without_the_full_degrees_is_refused(untidy_graph, db):
    neighbourhood = db.neighbourhood(5, key="id")
    for graph in (
        pickle.loads(pickle.dumps(neighbourhood)),
        neighbourhood.subgraph(neighbourhood.keys[:-1]),
    ):
        with pytest.raises(sna.DataError, match="Read the graph with project"):
            sna.similar_nodes(graph)
    with pytest.raises(sna.DataError, match="needs 2 hops"):
        sna.predicted_edges(db.neighbourhood(5, 1, key="id"))
