"""Shortest paths and distances, against NetworkX and SciPy."""

import random
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import neo4j_sna as sna


def random_graph(seed, directed, nodes=12, edges=22):
    source = nx.gnm_random_graph(nodes, edges, seed=seed, directed=directed)
    generator = random.Random(seed)
    nx.set_edge_attributes(source, {edge: generator.randint(1, 6) for edge in source.edges}, "w")
    return source


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_paths_by_hops_are_all_the_simple_ones_in_order(seed, directed):
    source = random_graph(seed, directed, 9, 16)
    graph = sna.Graph.from_networkx(source)
    for target in range(1, 9):
        expected = sorted(
            nx.all_simple_paths(source, 0, target), key=lambda path: (len(path), path)
        )
        assert sna.shortest_paths(graph, 0, target, k=10_000).paths == expected
        first = sna.shortest_paths(graph, 0, target)
        is_tied = len(expected) > 1 and len(expected[0]) == len(expected[1])
        assert (first.paths, first.summary["more_as_short"]) == (expected[:1], is_tied)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_paths_by_length_match_networkx(seed, directed):
    source = random_graph(seed, directed, 40, 110)
    graph = sna.Graph.from_networkx(source, weight="w")
    for target in list(nx.descendants(source, 0))[:12]:
        found = sna.shortest_paths(graph, 0, target, k=6, distance="weight")
        expected = islice(nx.shortest_simple_paths(source, 0, target, "w"), 6)
        assert found.lengths == [nx.path_weight(source, path, "w") for path in expected]
        assert len(set(map(tuple, found.paths))) == len(found.paths)
        assert all(nx.is_simple_path(source, path) for path in found.paths)
        for (rank,), steps in found.to_frame().groupby(["rank"]):
            path = found.paths[rank - 1]
            assert steps["node"].tolist() == path
            so_far = [nx.path_weight(source, path[: step + 1], "w") for step in steps["step"]]
            assert steps["length"].tolist() == so_far


def test_no_path_is_an_answer_and_a_node_is_its_own_path():
    graph = sna.Graph.from_networkx(nx.DiGraph(["ab"]))
    none = sna.shortest_paths(graph, "b", "a")
    assert (none.paths, list(none.to_frame()), len(none.to_frame())) == (
        [],
        ["rank", "step", "node", "length"],
        0,
    )
    assert sna.shortest_paths(graph, "a", "a", k=2).paths == [["a"]]
    with pytest.raises(sna.DataError, match="Node 'z' is not in the graph"):
        sna.shortest_paths(graph, "a", "z")
    with pytest.raises(sna.OptionError, match="use distances"):
        sna.shortest_paths(graph, ["a", "b"], "a")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("distance", [None, "weight", "inverse"])
def test_distances_and_describe_match_scipy(directed, distance):
    source = random_graph(1, directed, 30, 40)
    graph = sna.Graph.from_networkx(source, weight=distance and "w")
    matrix = nx.to_scipy_sparse_array(source, weight=distance and "w", dtype=float).toarray()
    if distance == "inverse":
        matrix[matrix > 0] **= -1
    expected = shortest_path(matrix)[[0, 7]].min(axis=0)
    found = sna.distances(graph, [0, 7, 99], distance=distance, ignore_unknown=True)
    assert found.values == pytest.approx(
        np.where(np.isinf(expected), np.nan, expected), nan_ok=True
    )
    assert found.summary["unreached"] == np.isinf(expected).sum() > 0
    assert found.top(2)["node"].tolist() == [0, 7]

    largest = sorted(max(nx.connected_components(source.to_undirected()), key=len))
    lengths = shortest_path(matrix, directed=False)[np.ix_(largest, largest)]
    description = sna.describe(graph, distance=distance)
    assert description.diameter == pytest.approx(lengths.max())
    assert description.mean_distance == pytest.approx(lengths[lengths > 0].mean())
