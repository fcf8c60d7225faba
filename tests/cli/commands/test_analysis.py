"""The commands that are derived from the algorithms, and the same algorithms as job steps."""

import statistics

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.gds_names import GDS_EQUIVALENTS
from neo4j_sna.results import NodeResult
from tests.harness import karate_flags
from tests.real_graphs import real_file


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_command_gives_the_same_rows_from_the_database_and_from_a_file(
    cli, store, tmp_path, name
):
    source = nx.karate_club_graph()
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    nx.to_pandas_edgelist(source).to_csv(edges, index=False)
    rows = [(node, club, node, 2 * node) for node, club in source.nodes(data="club")]
    pd.DataFrame(rows, columns=["id", "club", "latitude", "longitude"]).to_csv(nodes, index=False)
    cli("load", edges, "--node-file", nodes)
    command = f"{name.replace('_', '-')} {karate_flags(name)} --orientation undirected --rows 40"
    if name == "shortest_paths":
        # A file has no relationship types to compare.
        command += " --no-relationship-types"
    writes = issubclass(ALGORITHMS[name].result, NodeResult)

    write_flag = "--write x" if writes else ""
    stored = cli(f"{command} --json --key id --location location {write_flag}").json

    assert (
        stored["rows"] == cli(f"{command} --json --file", edges, "--node-file", nodes).json["rows"]
    )
    assert stored["rows"]
    assert len(store.values("x")) == (34 if writes else 0)
    assert store.one("MATCH ()-[r]->() RETURN count(r)") == 78
    assert cli(f"{command} --key id --location location").out


FIVE_METHODS_JOB = """
graph = { labels = "Person", key = "id", location = "location", orientation = "undirected" }
steps = [
    { algorithm = "expanded_ego_betweenness", write = "brokerage" },
    { algorithm = "disruptive_edges", top = 3, output = "ties.csv" },
    { algorithm = "louvain", write = "community" },
    { algorithm = "influence_seeds", k = 50, write = "is_seed" },
    { algorithm = "adaptive_label_propagation", write = "area" },
]
"""


def assert_five_methods_run(cli, store, tmp_path, node_count, min_modularity):
    """Run the job twice on the loaded graph, and check its counts and its spatial communities."""
    (tmp_path / "job.toml").write_text(FIVE_METHODS_JOB)
    first, second = (cli("run --json", tmp_path / "job.toml").json for _ in range(2))
    assert (first["properties_set"], second["properties_set"]) == (4 * node_count, 0)
    assert len(pd.read_csv(tmp_path / "ties.csv")) == 3

    with store.connect() as db:
        graph = db.project(key="id", location="location")
        stored = sna.community_quality(graph, db.read_property(graph, "area"))
    runs = [sna.adaptive_label_propagation(graph, random_seed=seed).summary for seed in range(5)]
    assert all(run["converged"] for run in runs)
    assert statistics.median(run["modularity"] for run in runs) >= min_modularity
    assert stored.modularity == pytest.approx(runs[0]["modularity"])


@pytest.mark.slow
def test_all_five_methods_on_brightkite_with_its_points(cli, store, tmp_path):
    cli(
        "load",
        real_file("brightkite/edges.csv.gz"),
        "--node-file",
        real_file("brightkite/nodes.csv.gz"),
    )
    assert_five_methods_run(cli, store, tmp_path, 50_686, min_modularity=0.59)


def test_all_five_methods_on_a_generated_graph_with_points(cli, store, tmp_path):
    town_count, town_size = 6, 20
    source = nx.planted_partition_graph(town_count, town_size, 0.4, 0.005, seed=0)
    towns = source.graph["partition"]
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    nx.to_pandas_edgelist(source).to_csv(edges, index=False)
    rows = [(node, 10 * (node // town_size), node / 1000) for node in source]
    pd.DataFrame(rows, columns=["id", "lat", "lon"]).to_csv(nodes, index=False)
    cli("load", edges, "--node-file", nodes)
    planted_modularity = nx.community.modularity(source, towns)
    assert_five_methods_run(cli, store, tmp_path, len(source), 0.9 * planted_modularity)


def test_a_saved_partition_is_evaluated_and_swapped_coordinates_are_refused(
    offline_cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("source,target\n1,2\n3,4\n")
    (tmp_path / "n.csv").write_text("id,lat,lon\n1,0,0\n2,0,0\n3,37,127\n4,37,127\n")
    offline_cli("louvain --file e.csv --output c.csv")
    evaluated = offline_cli(
        "community-quality --file e.csv --node-file n.csv --communities c.csv --json"
    )
    assert (evaluated.json["modularity"], evaluated.json["mean_internal_km"]) == (0.5, 0)
    (tmp_path / "n.csv").write_text("id,lon,lat\n1,0,0\n2,0,0\n3,37,127\n4,37,127\n")
    refused = offline_cli(
        "adaptive-label-propagation --file e.csv --node-file n.csv --json", expect=4
    )
    assert "swapped" in refused.json["error"]["message"]


MEASURES_JOB = """
graph = { labels = "P", key = "id", orientation = "undirected" }
steps = [
    { algorithm = "louvain", write = "community" },
    { algorithm = "participation", communities = "community", write = "spread" },
    { algorithm = "brokerage_roles", groups = "team", role = "gatekeeper", write = "gate" },
    { algorithm = "triangles", write = "triangles" },
    { algorithm = "constraint", write = "constraint", output = "constraint.graphml" },
    { algorithm = "articulation_points", write = "is_cut" },
    { algorithm = "pagerank", sources = { Ada = 3, 4 = 1 }, write = "near" },
    { algorithm = "bridges", output = "bridges.gexf" },
    { algorithm = "describe", groups = "team" },
]
"""


@pytest.mark.slow
def test_a_job_stores_counts_as_integers_and_removes_a_value_that_is_no_longer_defined(
    cli, store, tmp_path
):
    source = nx.lollipop_graph(3, 2)
    nx.set_node_attributes(source, dict(enumerate(["red"] * 3 + ["blue"] * 2)), "team")
    source.nodes[0]["name"] = "Ada"
    store.add(source)
    job = tmp_path / "job.toml"
    job.write_text(MEASURES_JOB)
    cli("run --report", tmp_path / "r.html", job)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for heading in ("Lowest by constraint", "Highest by gate", "Ties whose loss"):
        assert heading in page
    assert repr(store.values("triangles")) == repr(nx.triangles(source))
    assert repr(store.values("gate")) == repr({0: 0, 1: 0, 2: 2, 3: 1, 4: 0})
    assert repr(store.values("is_cut")) == repr({node: node in (2, 3) for node in source})
    pagerank = nx.pagerank(source, personalization={0: 3, 4: 1}, tol=1e-12, max_iter=999)
    assert store.values("near") == pytest.approx(pagerank)
    marked = nx.read_gexf(tmp_path / "bridges.gexf").edges(data="is_bridge")
    assert {(a, b) for a, b, is_bridge in marked if is_bridge} == {("2", "3"), ("3", "4")}
    assert cli("run --json", job).json["properties_set"] == 0

    store.run("MATCH ({id: 4})-[r]-() DELETE r")
    before = store.dump()
    rerun = cli("run --json", job).json
    assert (rerun["cleared"], sorted(store.values("constraint"))) == (1, [0, 1, 2, 3])
    assert not [warning for warning in rerun["warnings"] if "'constraint'" in warning]
    assert "constraint" not in nx.read_graphml(tmp_path / "constraint.graphml").nodes["4"]
    cli("undo")
    assert store.dump() == before


def test_a_source_takes_its_weight_after_an_equals_sign(offline_cli, tmp_path):
    edges = tmp_path / "e.csv"
    edges.write_text("source,target\na,b=c\nb=c,d\n")
    rows = offline_cli("pagerank --node a=3 --node b=c --json --file", edges).json["rows"]
    path = nx.path_graph(["a", "b=c", "d"])
    expected = nx.pagerank(path, personalization={"a": 3, "b=c": 1}, tol=1e-12, max_iter=999)
    assert {row["node"]: row["score"] for row in rows} == pytest.approx(expected)


def test_a_gds_name_is_refused_with_its_equivalent(offline_cli, tmp_path):
    assert "`neo4j-sna louvain`" in offline_cli("leiden --label P", expect=2).err
    assert "`neo4j-sna components`" in offline_cli("gds.wcc.write", expect=2).err
    assert "we have none" in offline_cli("k1coloring", expect=2).err
    job = tmp_path / "job.toml"
    job.write_text('steps = [{ algorithm = "scc" }]')
    assert "`components` here, with strong set to true" in offline_cli("run", job, expect=2).err
    with pytest.raises(AttributeError, match="`core_number` here"):
        sna.kcore  # noqa: B018
    assert {equivalent.split()[0] for equivalent in GDS_EQUIVALENTS.values() if equivalent} <= set(
        ALGORITHMS
    )


def test_a_local_score_is_shown_with_its_limit(offline_cli, tmp_path):
    edges = tmp_path / "edges.csv"
    edges.write_text("source,target\na,b\nb,c\n")
    assert "only paths within two hops" in offline_cli("expanded-ego-betweenness --file", edges).out
    assert "two hops" not in offline_cli("betweenness --file", edges).out
