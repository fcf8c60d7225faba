"""A write that replaces an earlier result says what changed."""

import json

import networkx as nx
import pytest

import neo4j_sna as sna


@pytest.fixture
def cliques(store):
    """Store three cliques of five, whose nodes are named."""
    graph = nx.caveman_graph(3, 5)
    nx.set_node_attributes(graph, {node: f"N{node}" for node in graph}, "name")
    store.add(graph)


def join_first_two_cliques(store):
    store.run("MATCH (a {id: 7}), (b:P) WHERE b.id < 5 CREATE (a)-[:K]->(b)")


def test_a_first_write_and_an_unchanged_one_report_no_changes(cliques, cli):
    for _ in range(2):
        assert cli("degree --key id --write d --json").json["changes"] == {}


def test_a_dry_run_and_the_write_report_the_same_movers_and_events(cliques, cli, store, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text("""
        graph = { key = "id", orientation = "undirected" }
        steps = [
            { algorithm = "degree", write = "d" },
            { algorithm = "components", write = "part" },
            { algorithm = "articulation_points", write = "cut" },
        ]""")
    cli("run", job)
    join_first_two_cliques(store)
    store.run("MATCH (n {id: 7}) SET n.d = 1.0")
    dry_run = cli("run --dry-run --json", job).json["changes"]
    printed = cli("run --dry-run", job).out
    assert cli("run --json", job).json["changes"] == dry_run
    assert dry_run["d"]["movers"][0] == {
        "node": 7,
        "name": "N7",
        "rank_before": 15,
        "rank_after": 1,
        "change": 14,
        "score_before": 1,
        "score_after": 9,
    }
    assert dry_run["part"]["nodes_changed"] == 5
    assert dry_run["part"]["community_events"] == [
        {"event": "merged", "community": 0, "related": [0, 1], "size": 10}
    ]
    lines = [
        "The largest moves: N7 from 15 to 1",
        "part: 5 of 15 nodes changed community. Communities: 0 and 1 merged into 0 (10 members).",
        "cut: 1 of 15 nodes changed. Now true: N7.",
    ]
    cli("undo")
    written = cli("run", job).out
    assert [line for line in lines if line not in printed or line not in written] == []


def test_python_gets_the_changes_of_hierarchies_and_of_its_own_values(cliques, db, store):
    def write(scores, labels):
        graph = db.project(key="id")
        return db.write(graph, {"h": sna.community_hierarchy(graph), "s": scores, "t": labels})

    write({0: 1.0, 1: 1.5, 2: 2.0}, {0: "x", 1: "y"})
    store.run("MATCH (a:P), (b:P) WHERE a.id < 5 <= b.id < 10 CREATE (a)-[:K]->(b)")
    written = write({0: 1.5, 1: 1.0, 2: None}, {0: "y", 1: "y"})
    changes = json.loads(json.dumps(written.summary))["changes"]
    assert changes["h"]["event_counts"]["merged"] == 1
    assert ([row["node"] for row in changes["s"]["movers"]], changes["s"]["leavers"]) == ([0, 1], 1)
    assert changes["t"] == {"kind": "values", "nodes_compared": 2, "nodes_changed": 1}


def test_values_of_another_type_are_not_compared(cliques, cli):
    assert cli("degree --key id --write name --overwrite --json").json["changes"] == {}
