"""FastRP against its definition in NumPy, and the nearest neighbours against brute force."""

from hashlib import blake2b

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import neo4j_sna as sna
from neo4j_sna.runtime import parallel


def unit(rows):
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths == 0, 1, lengths)


def unit_start_vectors(graph, **options):
    return sna.fastrp(graph, iteration_weights=[], self_influence=1, **options).values


def random_graph(*, directed=False, weighted=False):
    source = nx.gnm_random_graph(60, 150, seed=1, directed=directed)
    weights = np.random.default_rng(0).uniform(0.1, 9, 150)
    nx.set_edge_attributes(source, dict(zip(source.edges, weights, strict=True)), "w")
    return sna.Graph.from_networkx(source, weight="w" if weighted else None)


def nodes_only(count):
    return sna.Graph.from_networkx(nx.empty_graph(count))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("exponent", [0, -0.7])
def test_fastrp_follows_its_definition(directed, weighted, exponent):
    graph = random_graph(directed=directed, weighted=weighted)
    matrix = graph.to_scipy().toarray()
    degrees = np.maximum((matrix > 0).sum(axis=1), 1)[:, None]
    vectors = np.sign(unit_start_vectors(graph)) * degrees**exponent * np.sqrt(3 / 128)
    expected = 0.3 * unit(vectors)
    for weight in (0.5, 0, 1, -2):
        vectors = matrix @ vectors / degrees
        expected += weight * unit(vectors)
    result = sna.fastrp(
        graph, iteration_weights=[0.5, 0, 1, -2], self_influence=0.3, degree_exponent=exponent
    )
    assert result.values.dtype == np.float32
    assert np.abs(result.values - expected).max() < 1e-5


def test_a_sixth_of_the_start_entries_have_each_sign_and_nodes_are_independent():
    signs = np.sign(unit_start_vectors(nodes_only(3000)))
    assert [(signs == sign).mean() for sign in (-1, 1)] == pytest.approx([1 / 6] * 2, abs=0.003)
    assert abs(np.corrcoef(signs[:-1].ravel(), signs[1:].ravel())[0, 1]) < 0.01
    assert abs(np.corrcoef(signs[:, :-1].ravel(), signs[:, 1:].ravel())[0, 1]) < 0.01


@pytest.mark.parametrize("key", [42, -1, "Ada", "007", "é"])
def test_a_start_vector_is_the_one_that_the_manual_defines(key):
    def split_mix(state):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        return state, bits ^ bits >> 31

    number = key
    if isinstance(key, str):
        number = int.from_bytes(blake2b(key.encode(), digest_size=8).digest(), "little")
    state, expected = split_mix(split_mix(7)[1] ^ number % 2**64)[1], []
    for _ in range(8):
        state, bits = split_mix(state)
        expected += [[1, -1, 0, 0, 0, 0][(bits >> s & 0xFFFF) * 6 >> 16] for s in (0, 16, 32, 48)]
    start = unit_start_vectors(nodes_only([key]), dimensions=32, random_seed=7)
    assert np.sign(start[0]).tolist() == expected


def test_a_number_and_its_text_start_alike():
    as_number, as_text = (nodes_only(keys) for keys in ([42, 43], ["42", "x"]))
    assert (unit_start_vectors(as_number)[0] == unit_start_vectors(as_text)[0]).all()


def test_a_new_edge_changes_only_the_vectors_within_reach_of_the_rounds():
    source = nx.cycle_graph(60)
    nx.set_edge_attributes(source, 3.0, "w")
    before = sna.fastrp(sna.Graph.from_networkx(source, weight="w"))
    source.add_edge(10, 40, w=1000.0)
    after = sna.fastrp(sna.Graph.from_networkx(source, weight="w"))
    changed = np.flatnonzero((before.values != after.values).any(axis=1))
    assert changed.tolist() == [8, 9, 10, 11, 12, 38, 39, 40, 41, 42]


def test_many_rounds_on_light_edges_do_not_vanish():
    source = nx.disjoint_union(nx.path_graph(2), nx.cycle_graph(9))
    nx.set_edge_attributes(source, 0.01, "w")
    source.edges[0, 1]["w"] = 1.0
    graph = sna.Graph.from_networkx(source, weight="w")
    vectors = sna.fastrp(graph, iteration_weights=[0] * 9 + [1]).values
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(np.ones(11), abs=1e-5)


def test_features_take_the_last_dimensions_as_a_linear_projection():
    graph = nodes_only(4)
    features = pd.DataFrame({"a": [1, 0, 2, 2], "b": [0, 1, 3, 3]})
    tails = unit_start_vectors(graph, features=features, feature_ratio=0.51)
    plain = unit_start_vectors(graph)
    assert (np.sign(tails[:, :63]) == np.sign(plain[:, :63])).all()
    tails = tails[:, 63:] / np.abs(tails[:, :63]).max(axis=1, keepdims=True)
    assert set(np.round(tails[0], 5)) == {-1, 0, 1}
    assert tails[2] == pytest.approx(2 * tails[0] + 3 * tails[1], abs=1e-5)
    as_lists = dict(enumerate(features.to_numpy().tolist()))
    assert (
        unit_start_vectors(graph, features=as_lists, feature_ratio=1)
        == unit_start_vectors(graph, features=[features["a"], features["b"]], feature_ratio=1)
    ).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dimensions": 4097}, "vector index in Neo4j takes at most 4,096"),
        ({"iteration_weights": [0, 0]}, "every vector would be 0"),
        ({"iteration_weights": 3}, "list of numbers"),
        ({"iteration_weights": [1, float("nan")]}, "Each of iteration_weights"),
        ({"features": {0: 1, 1: 1}}, "Give a feature_ratio"),
        ({"feature_ratio": 0.5}, "needs features"),
        ({"features": {0: 1}, "feature_ratio": 1}, "missing on 1 node, such as 1"),
        ({"features": {0: "a", 1: "b"}, "feature_ratio": 1}, "not a list of numbers"),
    ],
)
def test_fastrp_refuses_bad_options(options, message):
    with pytest.raises(sna.SnaError, match=message):
        sna.fastrp(nodes_only(2), **options)


def test_an_unscaled_feature_draws_a_warning():
    with pytest.warns(sna.SnaWarning, match="'born' reaches 1,990"):
        sna.fastrp(nodes_only(2), features=pd.Series([1950, 1990], name="born"), feature_ratio=1)


@pytest.mark.parametrize("measure", ["cosine", "euclidean"])
@pytest.mark.parametrize("form", ["normal", "nearly equal", "far from 0", "tiny", "outlier"])
def test_the_nearest_nodes_are_those_of_brute_force(measure, form):
    values = np.random.default_rng(0).normal(size=(1500, 24))
    values = {
        "normal": values.astype(np.float32),
        "nearly equal": 1 + 1e-4 * values,
        "far from 0": values + np.arange(24) * 50,
        "tiny": values * 1e-30,
        "outlier": np.vstack([values[1:], values[:1] * 1e25]),
    }[form]
    distances = cdist(values, values, measure)
    np.fill_diagonal(distances, np.inf)
    best = np.argsort(distances, axis=1, kind="stable")[:, :7]
    nearest = np.take_along_axis(distances, best, axis=1).ravel()
    found = sna.nearest_nodes(nodes_only(1500), values, top=7, measure=measure).to_frame()
    assert found["target"].tolist() == best.ravel().tolist()
    scores = 1 - nearest if measure == "cosine" else 1 / (1 + nearest)
    assert found["score"].to_numpy() == pytest.approx(scores, abs=1e-12)


@pytest.mark.parametrize("measure", ["cosine", "euclidean"])
def test_equal_vectors_rank_in_key_order_and_a_lone_node_is_not_paired(measure):
    source = nx.star_graph(1200)
    source.add_node(2000)
    graph = sna.Graph.from_networkx(source)
    vectors = sna.fastrp(graph, 16)
    assert not vectors[2000].any()
    pairs = sna.nearest_nodes(graph, vectors, top=3, measure=measure)
    targets = pairs.to_frame().groupby("source")["target"].agg(list)
    assert (targets[2], targets[1200]) == ([1, 3, 4], [1, 2, 3])
    assert 2000 not in targets
    assert vectors.summary["zero_vectors"] == pairs.summary["without_vector"] == 1


def test_vectors_may_come_in_any_form_of_node_column():
    rows = [[1.0, 0.0], [3.0, 4.0], [0.0, 1.0]]
    edges = pd.DataFrame({"source": ["a"], "target": ["b"]})
    nodes = pd.DataFrame({"id": list("abc"), "text": rows})
    graph = sna.Graph.from_pandas(edges, nodes, properties="text")
    table = pd.DataFrame(rows, list("abc")).iloc[::-1]
    for form in ("text", rows, np.array(rows), table, dict(zip("abc", rows, strict=True))):
        found = sna.nearest_nodes(graph, form, top=1, min_score=0.8).to_frame()
        assert found.to_numpy().tolist() == [["b", "c", 0.8, 1], ["c", "b", 0.8, 1]]


@pytest.mark.parametrize(
    ("vectors", "message"),
    [
        ({0: [1, 2], 1: [1, 2], 2: [1]}, "usual length is 2.* 2 has the length 1"),
        ({0: [1, 2], 1: [1, float("nan")]}, "NaN, infinity .* on 1 node, such as 1"),
        ({0: [1, 2], 1: [1, None]}, "not a list of numbers on 1 node"),
        ({7: [1, 2]}, "None of the 3 nodes has a vector"),
        (np.ones((2, 4)), "length 2, but the graph has 3 nodes"),
    ],
)
def test_bad_vectors_are_refused(vectors, message):
    with pytest.raises(sna.SnaError, match=message):
        sna.nearest_nodes(nodes_only(3), vectors)


def test_a_long_search_says_so_and_names_the_vector_index(monkeypatch):
    monkeypatch.setattr(parallel, "SLOW_RUN_SECONDS", 0)
    with pytest.warns(sna.SnaWarning, match="will take roughly .* vector index"):
        sna.nearest_nodes(nodes_only(1100), np.ones((1100, 2)), threads=1)


def test_vectors_are_refused_where_one_value_is_needed():
    graph = random_graph()
    vectors = sna.fastrp(graph)
    for call in (
        lambda: sna.compare(vectors, vectors),
        lambda: sna.stability(graph, sna.fastrp),
        lambda: sna.participation(graph, vectors),
        lambda: sna.pagerank(graph, sources_from=vectors),
    ):
        with pytest.raises(sna.OptionError, match="for each node"):
            call()


def test_the_cutoffs_leave_the_scores_of_the_other_pairs_as_they_were():
    source = nx.barabasi_albert_graph(80, 2, seed=1)
    graph = sna.Graph.from_networkx(source)
    paired = [node for node in source if source.degree[node] >= 4]
    pairs = [(a, b) for a in paired for b in paired if a != b]
    expected = {(a, b): s for a, b, s in nx.jaccard_coefficient(source, pairs) if s >= 0.125}
    found = sna.similar_nodes(graph, top=80, min_degree=4, min_score=0.125).to_frame()
    assert found.set_index(["source", "target"])["score"].to_dict() == pytest.approx(expected)
    predicted = sna.predicted_edges(graph, top=80, min_score=1).to_frame()
    assert len(predicted) == 2 * sum(score >= 1 for *_, score in nx.adamic_adar_index(source))
    with pytest.warns(sna.SnaWarning, match="No pair reaches min_score 50"):
        sna.predicted_edges(graph, min_score=50)
    with pytest.raises(sna.OptionError, match="at most 1"):
        sna.similar_nodes(graph, min_score=50)


@pytest.mark.parametrize("sources", [None, [0, 5]])
def test_pagerank_on_the_scale_of_gds_solves_its_equation(sources):
    graph = random_graph(directed=True, weighted=True)
    matrix = graph.to_scipy().toarray()
    totals = matrix.sum(axis=1, keepdims=True)
    assert (totals == 0).any()
    start = np.ones(60) if sources is None else np.isin(np.arange(60), sources)
    walk = matrix / np.where(totals == 0, 1, totals)
    expected = np.linalg.solve(np.eye(60) - 0.85 * walk.T, 0.15 * start)
    scores = sna.pagerank(graph, sources=sources, scale="gds").values
    assert scores == pytest.approx(expected, abs=1e-7)
