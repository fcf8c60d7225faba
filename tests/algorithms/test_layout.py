"""The `layout` algorithm, and the places where its positions end up."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import neo4j_sna as sna


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def share_of_nearest_in_group(positions, groups):
    nearest = KDTree(positions).query(positions, k=11)[1][:, 1:]
    return (groups[nearest] == groups[:, None]).mean()


def test_planted_groups_are_drawn_apart():
    source = nx.planted_partition_graph(8, 100, 0.12, 0.002, seed=0)
    positions = sna.layout(sna.Graph.from_networkx(source)).values
    assert share_of_nearest_in_group(positions, np.arange(800) // 100) > 0.95


@pytest.mark.parametrize("node_count", [300, 3000])
def test_a_random_graph_is_one_cloud_whatever_louvain_finds_in_it(node_count):
    graph = sna.Graph.from_networkx(nx.gnm_random_graph(node_count, 6 * node_count, seed=0))
    positions = sna.layout(graph).values
    assert share_of_nearest_in_group(positions, sna.louvain(graph).values) < 0.4
    # Points that are scattered evenly over a disc give about 1, and clusters give far less.
    gaps = KDTree(positions).query(positions, k=11)[0][:, 10]
    assert np.median(gaps) / (positions.std() * 2 * np.sqrt(10 / node_count)) > 0.8


def test_a_grid_unfolds():
    source = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    positions = sna.layout(sna.Graph.from_networkx(source)).values
    true_positions = list(itertools.product(range(15), repeat=2))
    assert spearmanr(pdist(positions), pdist(true_positions))[0] > 0.95


def test_components_do_not_overlap_and_no_two_nodes_coincide():
    parts = [nx.karate_club_graph(), nx.star_graph(40), nx.complete_graph(9), nx.path_graph(2)]
    source = nx.disjoint_union_all([*parts, nx.empty_graph(20)])
    positions = sna.layout(sna.Graph.from_networkx(source)).values
    assert pdist(positions).min() > 10
    members = [positions[list(component)] for component in nx.connected_components(source)]
    for first, second in itertools.combinations(members, 2):
        assert ((first.min(0) > second.max(0)) | (second.min(0) > first.max(0))).any()


def test_the_seed_changes_the_picture_and_the_threads_do_not():
    graph = sna.Graph.from_networkx(nx.barabasi_albert_graph(5000, 2, seed=0))
    one, three = (sna.layout(graph, threads=threads).values for threads in (1, 3))
    assert np.array_equal(one, three)
    small = sna.Graph.from_networkx(nx.karate_club_graph())
    assert not np.allclose(sna.layout(small).values, sna.layout(small, random_seed=1).values)


@pytest.mark.parametrize("command", ["layout", "louvain"])
def test_a_gexf_file_carries_the_positions(offline_cli, command):
    source = nx.karate_club_graph()
    nx.to_pandas_edgelist(source)[["source", "target"]].to_csv("e.csv", index=False)
    offline_cli(f"{command} --file e.csv --output out.gexf")
    places = pd.DataFrame(viz["position"] for _, viz in nx.read_gexf("out.gexf").nodes("viz"))
    expected = sna.layout(sna.Graph.from_networkx(source)).values
    assert places[["x", "y"]].to_numpy() == pytest.approx(expected, abs=0.01)


def test_a_table_has_columns_for_x_and_y(offline_cli):
    pd.DataFrame({"source": [1, 2], "target": [2, 3]}).to_csv("e.csv", index=False)
    offline_cli("layout --file e.csv --output out.csv")
    expected = sna.layout(sna.read_graph("e.csv")).values
    assert pd.read_csv("out.csv", index_col="node")[["x", "y"]].to_numpy() == pytest.approx(
        expected
    )


def test_positions_are_stored_left_alone_by_a_rerun_and_undone(cli, store):
    source = nx.karate_club_graph()
    store.add(source)
    before, command = store.dump(), "layout --key id --orientation undirected --write at --json"
    assert cli(command).json["properties_set"] == 34
    stored = [row[0] for row in store.run("MATCH (n:P) RETURN n.at ORDER BY n.id")]
    assert np.array_equal(stored, sna.layout(sna.Graph.from_networkx(source)).values)
    assert cli(command).json["unchanged"] == 34
    cli("undo")
    assert store.dump() == before
