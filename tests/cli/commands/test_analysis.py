import statistics

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.results import NodeResult
from tests.real_graphs import real_file

NEEDS = {"k": "--k 2", "seeds": "--node 0", "node": "--node 5", "communities": "--communities club"}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_command_gives_the_same_rows_from_the_database_and_from_a_file(
    cli, store, tmp_path, name
):
    source = nx.karate_club_graph()
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    nx.to_pandas_edgelist(source).to_csv(edges, index=False)
    rows = [(node, club, node, 2 * node) for node, club in source.nodes(data="club")]
    pd.DataFrame(rows, columns=["id", "club", "lat", "lon"]).to_csv(nodes, index=False)
    cli("load", edges, "--node-file", nodes)
    own = " ".join(words for option, words in NEEDS.items() if option in ALGORITHMS[name].options)
    command = f"{name.replace('_', '-')} {own} --orientation undirected --rows 40"
    writes = issubclass(ALGORITHMS[name].result, NodeResult)

    stored = cli(f"{command} --json --key id --location location {'--write x' * writes}").json

    assert (
        stored["rows"] == cli(f"{command} --json --file", edges, "--node-file", nodes).json["rows"]
    )
    assert stored["rows"]
    assert len(store.values("x")) == 34 * writes
    assert store.one("MATCH ()-[r]->() RETURN count(r)") == 78
    assert cli(f"{command} --key id --location location").out


ALL_FIVE = """
graph = { labels = "Person", key = "id", location = "location", orientation = "undirected" }
steps = [
    { algorithm = "expanded_ego_betweenness", write = "brokerage" },
    { algorithm = "disruptive_edges", top = 3, output = "ties.csv" },
    { algorithm = "louvain", write = "community" },
    { algorithm = "influence_seeds", k = 50, write = "is_seed" },
    { algorithm = "adaptive_label_propagation", write = "area" },
]
"""


def test_all_five_methods_on_brightkite_with_its_points(cli, store, tmp_path):
    cli(
        "load",
        real_file("brightkite/edges.csv.gz"),
        "--node-file",
        real_file("brightkite/nodes.csv.gz"),
    )
    (tmp_path / "job.toml").write_text(ALL_FIVE)
    first, second = (cli("run --json", tmp_path / "job.toml").json for _ in range(2))
    assert (first["properties_set"], second["properties_set"]) == (4 * 50_686, 0)
    assert len(pd.read_csv(tmp_path / "ties.csv")) == 3

    with store.connect() as db:
        graph = db.project(key="id", location="location")
        stored = sna.community_quality(graph, db.read_property(graph, "area"))
    runs = [sna.adaptive_label_propagation(graph, random_seed=seed).summary for seed in range(5)]
    assert all(run["converged"] for run in runs)
    assert statistics.median(run["modularity"] for run in runs) >= 0.59
    assert stored.modularity == pytest.approx(runs[0]["modularity"])


def test_a_saved_partition_is_judged_and_swapped_coordinates_are_the_error(
    offline_cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("source,target\n1,2\n3,4\n")
    (tmp_path / "n.csv").write_text("id,lat,lon\n1,0,0\n2,0,0\n3,37,127\n4,37,127\n")
    offline_cli("louvain --file e.csv --output c.csv")
    judged = offline_cli(
        "community-quality --file e.csv --node-file n.csv --communities c.csv --json"
    )
    assert (judged.json["modularity"], judged.json["mean_internal_km"]) == (0.5, 0)
    (tmp_path / "n.csv").write_text("id,lon,lat\n1,0,0\n2,0,0\n3,37,127\n4,37,127\n")
    refused = offline_cli(
        "adaptive-label-propagation --file e.csv --node-file n.csv --json", expect=4
    )
    assert "swapped" in refused.json["error"]["message"]
