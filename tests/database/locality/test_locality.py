"""Refreshed and streamed ego scores equal those computed from the whole graph."""

import random
from contextlib import nullcontext

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.locality import streaming

MEASURES = {"ego": sna.ego_betweenness, "expanded": sna.expanded_ego_betweenness}
JOB = """
[graph]
labels = "P"
key = "id"
{where}
[[steps]]
algorithm = "ego_betweenness"
write = "ego"
{mode}
[[steps]]
algorithm = "expanded_ego_betweenness"
write = "expanded"
{mode}
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_ego_job(db, tmp_path, mode="", where="", **options):
    """Run a job of both ego measures. `mode` is a TOML line that each step gets."""
    where_line = f'where = "{where}"' if where else ""
    (tmp_path / "job.toml").write_text(JOB.format(mode=mode, where=where_line))
    return sna.run_job("job.toml", db, **options)


def apply_edit(store, rng, step):
    """Apply one of six kinds of edit at random nodes. Return the keys that a user would report."""
    a, b = rng.sample(sorted(store.one("MATCH (n:P) RETURN collect(n.id)")), 2)
    edits = [
        "MATCH (b {id: $b}) CREATE (a)-[:K]->(b) RETURN [a.id, b.id]",
        "MATCH (a)-[r]-(b) WITH a, r, b ORDER BY b.id LIMIT 1 DELETE r RETURN [a.id, b.id]",
        "WITH a, [(a)--(b) | b.id] AS touched DETACH DELETE a RETURN touched",
        "MATCH (b {id: $b}) CREATE (a)<-[:K]-(:P {id: $new, active: true})-[:K]->(b) RETURN [$new]",
        "REMOVE a:P RETURN [a.id]",
        "SET a.active = NOT a.active RETURN [a.id]",
    ]
    rows = store.run(f"MATCH (a {{id: $a}}) {edits[step % 6]}", a=a, b=b, new=1000 + step)
    return rows[0][0] if rows else []


@pytest.mark.slow
@pytest.mark.parametrize("where", ["", "n.active"])
def test_after_random_edits_a_refresh_leaves_nothing_for_a_full_run_to_change(
    store, db, tmp_path, where
):
    source, rng = nx.connected_watts_strogatz_graph(600, 4, 0.05, seed=1), random.Random(1)
    nx.set_node_attributes(source, {node: node % 5 > 0 for node in source}, "active")
    store.add(source)
    run_ego_job(db, tmp_path, where=where)
    with pytest.warns(sna.SnaWarning, match="outside") if where else nullcontext():
        for step in range(24):
            refresh = run_ego_job(db, tmp_path, f"changed = {apply_edit(store, rng, step)}", where)
            assert refresh.summary["steps"][0]["read"] == "neighbourhoods"
            assert refresh.summary["node_count"] < 100
            assert run_ego_job(db, tmp_path, where=where).properties_set == 0, step


def test_an_edge_affects_its_ends_and_their_neighbours(store, db):
    store.add(nx.path_graph(12))
    assert db.affected_by([4, 5], labels="P", key="id") == [3, 4, 5, 6]
    store.run("MATCH (n {id: 5}) REMOVE n:P")
    assert db.affected_by("5", labels="P", key="id") == [3, 4, 6, 7]


def test_the_three_ways_to_specify_changes_write_only_the_affected_nodes(cli, store, tmp_path):
    store.add(nx.path_graph(40))
    store.run("MATCH (n) SET n.score = -1.0, n.updatedAt = CASE n.id WHEN 30 THEN 9 ELSE 1 END")
    (tmp_path / "keys.txt").write_bytes('"20"\r\n\r\n'.encode("utf-16"))
    cli(
        "expanded-ego-betweenness --key id --write score --changed 10 --changed-file keys.txt "
        "--changed-where 'n.updatedAt > $since' --param since=5"
    )
    refreshed = {node: score for node, score in store.values("score").items() if score >= 0}
    assert refreshed == dict.fromkeys([9, 10, 11, 19, 20, 21, 29, 30, 31], 4.0)
    no_change = cli(
        "ego-betweenness --key id --write score --changed-where 'n.updatedAt > 9' --json"
    )
    assert (no_change.json["affected"], no_change.json["properties_set"]) == (0, 0)


def test_a_job_takes_its_parameters_from_the_command(cli, store, db, tmp_path):
    store.add(nx.path_graph(40))
    run_ego_job(db, tmp_path, 'changed_where = "n.id = $changed"', parameters={"changed": 0})
    assert cli("run job.toml --param changed=20 --json").json["properties_set"] == 2 * 5


def test_a_refresh_that_affects_most_nodes_reads_the_whole_graph_and_says_so(cli, store):
    store.add(nx.star_graph(9))
    finished = cli("expanded-ego-betweenness --key id --changed 0 --write score --json")
    assert "most of the graph" in finished.err
    assert (finished.json["read"], store.values("score")[0]) == ("the whole graph", 36)


@pytest.mark.parametrize("key", ["id", None])
@pytest.mark.parametrize("measure", MEASURES.values())
def test_streaming_gives_the_in_memory_scores_and_splits_large_batches(
    store, db, monkeypatch, measure, key
):
    source = nx.MultiDiGraph(nx.powerlaw_cluster_graph(200, 2, 0.4, seed=1))
    source.add_edges_from([(3, 3), (500, 500)])
    store.add(source)
    options = {"labels": "P", "key": key, "where": "n.id % $every <> 7", "parameters": {"every": 9}}
    monkeypatch.setattr(streaming, "BATCH_DEGREE", 400)
    batches = db.stream(measure, **options)[1].summary["batches"]
    monkeypatch.setattr(streaming, "BATCH_ROWS", 700)

    nodes, scores = db.stream(measure, normalized=True, **options)

    expected = measure(db.project(**options), normalized=True).to_series()
    assert scores.to_series().to_dict() == pytest.approx(expected.to_dict(), rel=1e-9)
    assert scores.summary["batches"] > batches > 1
    assert db.write(nodes, {"score": scores}).properties_set == len(expected)
    with pytest.raises(sna.OptionError, match="no edges"):
        sna.louvain(nodes)


def test_a_streamed_job_writes_what_a_full_run_would(store, db, tmp_path):
    store.add(nx.karate_club_graph())
    assert run_ego_job(db, tmp_path, "stream = true").properties_set == 2 * 34
    assert run_ego_job(db, tmp_path).properties_set == 0


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("ego-betweenness --changed 99", 4, "No node has the key '99'"),
        (
            "ego-betweenness --changed-where 'true) SET n.x = 1 WITH n WHERE (true'",
            2,
            "tries to write",
        ),
        ("ego-betweenness --changed-where 'n.clubb = 1'", 4, "Did you mean 'club'"),
        ("ego-betweenness --changed-file absent.txt", 2, "no file"),
        ("ego-betweenness --changed 1 --stream", 2, "only one"),
        ("ego-betweenness --changed 1 --clear-outside", 2, "full run"),
        ("ego-betweenness --stream --cypher 'RETURN 1'", 2, "stored relationships"),
        ("ego-betweenness --stream --output out.gexf", 2, "not a graph"),
        ("louvain --stream", 2, "can be streamed"),
    ],
)
def test_bad_input_changes_nothing(cli, store, command, code, message):
    store.add(nx.karate_club_graph())
    before = store.dump()
    assert message in cli(f"{command} --key id --write score", expect=code).err
    assert store.dump() == before


def test_a_method_that_needs_the_whole_graph_is_not_streamed(db):
    with pytest.raises(sna.OptionError, match="louvain needs the whole graph"):
        db.stream(sna.louvain)
