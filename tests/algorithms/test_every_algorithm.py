"""Tests that run every registered algorithm on the same edge cases."""

import json
import random

import networkx as nx
import numpy as np
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.results import NodeResult, lower_is_better

pytestmark = pytest.mark.filterwarnings("ignore::neo4j_sna.SnaWarning", "error::RuntimeWarning")

EDGE_CASE_GRAPHS = {
    "empty": nx.empty_graph(0),
    "one node": nx.empty_graph(1),
    "isolated nodes": nx.empty_graph(3),
    "loops": nx.Graph([(0, 0), (0, 1), (1, 2), (2, 2)]),
    "disconnected": nx.disjoint_union_all([nx.path_graph(3), nx.cycle_graph(4), nx.empty_graph(1)]),
    "bipartite": nx.complete_bipartite_graph(3, 4),
    "complete": nx.complete_graph(5),
    "star": nx.star_graph(6),
}
CASES = [(name, {}) for name in ALGORITHMS] + [
    ("influence_seeds", {"method": method}) for method in ("opim", "degree", "degree_discount")
]
CASES += [(name, {"samples": 3}) for name in ("closeness", "harmonic", "describe")]
UNDEFINED_IF_ISOLATED = "constraint", "effective_size"
_EDGELESS = {"empty", "one node", "isolated nodes"}
# On these graphs, chance could give no other result.
NOTHING_TO_TEST = {
    "group_mixing": _EDGELESS,
    "stability": _EDGELESS,
    "compare_with_random": _EDGELESS | {"loops", "complete", "star"},
}


def with_locations(source, **options):
    """Convert a NetworkX graph with integer keys, giving each node a fixed location."""
    source = source.copy()
    nx.set_node_attributes(source, {n: (n * 7 % 80, n * 31 % 170) for n in source}, "at")
    return sna.Graph.from_networkx(source, location="at", **options)


def run_algorithm(name, graph, **options):
    """Run an algorithm by name, supplying a value for each option that it requires."""
    halves = {n: n % 2 for n in graph.keys}
    required_values = {"k": 1, "seeds": [0], "node": 0, "communities": halves, "groups": halves}
    required = {
        option: value
        for option, value in required_values.items()
        if option in ALGORITHMS[name].options
    }
    nodes = {
        "shortest_paths": {"source": 0, "target": graph.node_count // 2},
        "distances": {"sources": [0]},
        "removal_impact": {"nodes": [0]},
        "stability": {"measure": "pagerank", "rounds": 5},
        "compare_with_random": {"samples": 3},
    }
    if name == "nearest_nodes":
        nodes[name] = {"vectors": sna.fastrp(graph, self_influence=1)}
    return getattr(sna, name)(graph, **required | nodes.get(name, {}) | options)


@pytest.mark.parametrize("shape", EDGE_CASE_GRAPHS)
@pytest.mark.parametrize(("name", "options"), CASES)
def test_an_edge_case_graph_gets_a_complete_finite_result(name, options, shape):
    graph = with_locations(EDGE_CASE_GRAPHS[shape])
    needs_nodes = {"k", "seeds", "node", "nodes_from"} & set(ALGORITHMS[name].options)
    if shape == "empty" and (needs_nodes or name == "distances"):
        with pytest.raises(sna.DataError, match=r"0 nodes|not in the graph"):
            run_algorithm(name, graph, **options)
        return
    if shape in NOTHING_TO_TEST.get(name, ()):
        with pytest.raises(sna.DataError, match=r"no other result|[Nn]o edge|only one graph"):
            run_algorithm(name, graph, **options)
        return
    result = run_algorithm(name, graph, **options)
    assert json.loads(json.dumps(result.summary, allow_nan=False))["algorithm"] == name
    assert result.summary.get("converged", True)
    assert lower_is_better(result) == ALGORITHMS[name].ranks_lowest_first
    if isinstance(result, sna.Vectors):
        assert result.keys.tolist() == sorted(EDGE_CASE_GRAPHS[shape])
        assert np.isfinite(result.values).all()
    elif isinstance(result, NodeResult):
        assert result.keys.tolist() == sorted(EDGE_CASE_GRAPHS[shape])
        undefined = (
            set(nx.isolates(EDGE_CASE_GRAPHS[shape])) if name in UNDEFINED_IF_ISOLATED else set()
        )
        if name == "distances":
            undefined = set(result.keys) - nx.node_connected_component(EDGE_CASE_GRAPHS[shape], 0)
        values = result.level(9).values if isinstance(result, sna.Hierarchy) else result.values
        assert set(result.keys[~np.isfinite(values)]) == undefined
        assert not (values < 0).any()
    if isinstance(result, sna.Edges):
        for source, target, *_ in result.to_frame().itertuples(index=False):
            assert source != target
            assert not EDGE_CASE_GRAPHS[shape].has_edge(source, target)


@pytest.mark.parametrize(("name", "options"), CASES)
def test_the_result_is_the_same_for_any_row_order_and_number_of_threads(name, options):
    source = nx.powerlaw_cluster_graph(300, 3, 0.5, seed=1)
    rows = [(b, a) for a, b in source.edges]
    random.Random(1).shuffle(rows)
    one_thread, three_threads = {}, {}
    if "threads" in ALGORITHMS[name].options:
        one_thread, three_threads = {"threads": 1}, {"threads": 3}
    first = run_algorithm(name, with_locations(source), **options, **one_thread)
    second = run_algorithm(name, with_locations(nx.Graph(rows)), **options, **three_threads)
    assert first.to_frame().equals(second.to_frame())


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_weight_or_a_direction_is_either_honoured_or_reported(name):
    generator = random.Random(2)
    directed = nx.gnm_random_graph(40, 110, seed=2, directed=True)
    nx.set_edge_attributes(
        directed, {edge: generator.expovariate(1) ** 3 for edge in directed.edges}, "w"
    )
    directed.add_edge(0, 40, w=1)  # This gives the graph a bridge.
    options = {"k": 8} if name in ("influence_seeds", "campaign", "shortest_paths") else {}
    plain = run_algorithm(name, with_locations(nx.Graph(directed)), **options).to_frame()
    graphs = {
        "weights": with_locations(nx.Graph(directed), weight="w"),
        "direction": with_locations(directed),
    }
    for feature, graph in graphs.items():
        result = run_algorithm(name, graph, **options)
        reported = any(f"ignores {feature}" in warning for warning in result.summary["warnings"])
        assert reported == result.to_frame().equals(plain), feature


@pytest.mark.parametrize("name", [name for name, entry in ALGORITHMS.items() if entry.weights])
@pytest.mark.parametrize("weight", [0, 1e-200, 1e200])
def test_extreme_weights_give_finite_values(name, weight):
    source = nx.lollipop_graph(4, 2)
    nx.set_edge_attributes(source, weight, "w")
    options = {"distance": "inverse"} if "distance" in ALGORITHMS[name].options else {}
    result = run_algorithm(name, with_locations(source, weight="w"), **options)
    json.dumps(result.summary, allow_nan=False)
    if isinstance(result, sna.Vectors):
        assert np.isfinite(result.values).all()
    is_defined = weight > 0 or name not in UNDEFINED_IF_ISOLATED
    if name == "distances" and not weight:  # Only the source itself is reached.
        is_defined = np.arange(6) == 0
    assert (np.isfinite(result.to_frame().select_dtypes("number")).all(axis=1) == is_defined).all()


@pytest.mark.parametrize("name", ["hits", "eigenvector", "pagerank", "similar_nodes", "louvain"])
def test_the_smallest_weights_give_the_result_of_ordinary_ones(name):
    frames = []
    for weight in (1, 1e-320):
        source = nx.lollipop_graph(4, 2)
        nx.set_edge_attributes(source, weight, "w")
        frames.append(run_algorithm(name, with_locations(source, weight="w")).to_frame())
    assert np.allclose(*frames)


def test_one_huge_weight_does_not_hide_the_cosines_of_other_nodes():
    source = nx.Graph([(0, 1, {"w": 1e90}), (2, 4, {"w": 3}), (2, 5, {"w": 4}), (3, 4, {"w": 1})])
    pairs = sna.similar_nodes(with_locations(source, weight="w"), measure="cosine", nodes=2)
    assert pairs.to_frame()[["target", "score"]].values.tolist() == [[3, pytest.approx(3 / 5)]]
