"""Building a Graph from NetworkX, pandas and SciPy, and validating the input."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import neo4j_sna as sna
from tests.harness import edge_set

weighted_rows = st.lists(
    st.tuples(st.integers(0, 6), st.integers(0, 6), st.floats(0, 9)), max_size=30
)


def edge_table(rows):
    return pd.DataFrame(rows, columns=["source", "target", "w"])


@pytest.mark.filterwarnings("ignore:The weight .* has no effect")  # 'count' ignores the weight.
@pytest.mark.filterwarnings("ignore:Weight 'w' is 0")
@given(weighted_rows, st.booleans(), st.sampled_from(["sum", "min", "max", "count"]))
def test_merged_parallel_edges_match_a_plain_python_reference(rows, directed, aggregation):
    weights_by_pair = {}
    for source, target, weight in rows:
        if source != target:
            pair = (source, target) if directed else tuple(sorted((source, target)))
            weights_by_pair.setdefault(pair, []).append(weight)
    combine = {"sum": sum, "min": min, "max": max, "count": len}[aggregation]
    options = {"directed": directed, "weight": "w", "aggregation": aggregation}

    edges = sna.Graph.from_pandas(edge_table(rows), **options).to_frame()

    actual = {(source, target): weight for source, target, weight in edges.itertuples(index=False)}
    assert actual == pytest.approx(
        {pair: combine(weights) for pair, weights in weights_by_pair.items()}
    )
    assert edges.equals(sna.Graph.from_pandas(edge_table(rows[::-1]), **options).to_frame())


def test_networkx_round_trip_keeps_weights_and_locations():
    original = nx.les_miserables_graph()
    original.nodes["Valjean"].update(latitude=48.85, longitude=2.35)
    graph = sna.Graph.from_networkx(original, weight="weight", location=("latitude", "longitude"))
    assert nx.utils.graphs_equal(graph.to_networkx(), original)


@pytest.mark.parametrize("keys", [[1, "1", 2.5], [(0, 1), (1, 0), (0, 0)], [2**70, 1, -1]])
def test_any_hashable_is_a_key(keys):
    original = nx.path_graph(keys)
    assert edge_set(sna.Graph.from_networkx(original).to_networkx()) == edge_set(original)


def test_a_graph_is_unweighted_unless_a_weight_is_named():
    assert not sna.Graph.from_networkx(nx.les_miserables_graph()).weighted


def test_a_symmetric_matrix_is_undirected_and_its_weights_are_not_doubled():
    graph = sna.Graph.from_scipy(sparse.csr_array([[0, 2.5], [2.5, 0]]), weight=True)
    assert (graph.directed, graph.to_frame().to_numpy().tolist()) == (False, [[0, 1, 2.5]])
    assert sna.Graph.from_scipy(sparse.csr_array([[0, 1], [0, 0]])).directed


def test_ignoring_matrix_values_causes_a_warning():
    with pytest.warns(sna.SnaWarning, match="weight=True"):
        sna.Graph.from_scipy(np.array([[0, 2], [2, 0]]))


def test_the_node_table_adds_isolated_nodes():
    graph = sna.Graph.from_pandas(edge_table([(3, 1, 1)]), pd.DataFrame({"id": [2, 1]}))
    assert graph.keys.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("weight", "message"),
    [(None, "missing.*default_weight"), ("1", "text"), (-1, "negative"), (np.inf, "infinite")],
)
def test_invalid_weights_are_rejected(weight, message):
    with pytest.raises(sna.DataError, match=message):
        sna.Graph.from_pandas(edge_table([(0, 1, 1), (1, 2, weight)]), weight="w")


def test_single_aggregation_rejects_parallel_edges_with_different_weights():
    with pytest.raises(sna.DataError, match="differ"):
        sna.Graph.from_pandas(edge_table([(0, 1, 1), (1, 0, 2)]), weight="w", aggregation="single")


def test_swapped_coordinates_are_rejected():
    nodes = pd.DataFrame({"id": [0], "lat": [127.0], "lon": [37.5]})
    with pytest.raises(sna.DataError, match="swapped"):
        sna.Graph.from_pandas(edge_table([(0, 1, 1)]), nodes, location=("lat", "lon"))


def test_graphs_and_results_are_immutable():
    graph = sna.Graph.from_networkx(nx.path_graph(3))
    scores = sna.ego_betweenness(graph)
    with pytest.raises(AttributeError):
        graph.keys = None
    for array in (graph._adjacency.indices, scores.values):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_a_misspelt_option_gets_a_suggestion():
    with pytest.raises(sna.OptionError, match="Did you mean 'resolution'"):
        sna.louvain(sna.Graph.from_networkx(nx.path_graph(3)), resolutoin=2)
