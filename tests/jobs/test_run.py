"""Running job files against a real server."""

import json

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.proxy import COMMIT, Proxy

JOB = """
name = "nightly"
[graph]
labels = ["P"]
types = ["K"]
key = "id"
weight = "w"
aggregation = "max"

[[steps]]
algorithm = "louvain"
write = "community"
output = "communities.csv"

[[steps]]
algorithm = "degree"
orientation = "reverse"
weight = ""
write = "followers"

[[steps]]
algorithm = "influence_seeds"
k = 2
write = "is_seed"

[[steps]]
algorithm = "community_quality"
communities = "community"
"""
FOLLOWS = nx.gnm_random_graph(30, 90, seed=1, directed=True)
nx.set_edge_attributes(FOLLOWS, {(a, b): 1 + a % 3 for a, b in FOLLOWS.edges}, "w")
pytestmark = pytest.mark.filterwarnings("ignore:.*no orientation was given")


@pytest.fixture
def job(store, tmp_path):
    store.add(FOLLOWS)
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path / "job.toml"


def test_steps_with_different_views_share_one_read_and_one_commit(store, job):
    sent = []
    with Proxy(store.server.uri, sent.append) as proxy, store.connect(proxy.uri) as db:
        run = sna.run_job(job, db)
    assert [sum(mark in data for data in sent) for mark in (b"(source)-[r", COMMIT)] == [1, 1]
    assert (run.written, run.properties_set) == ("all", 90)
    assert store.values("followers") == dict(FOLLOWS.in_degree)
    saved = pd.read_csv(job.with_name("communities.csv"), index_col="node")["community"]
    assert saved.to_dict() == store.values("community")
    assert run.results[3].modularity == pytest.approx(run.summary["steps"][0]["modularity"])


def test_a_dry_run_counts_what_the_real_one_sets_and_leaves_no_trace(cli, store, job):
    before = store.dump()
    dry = cli("run --dry-run --json", job).json
    assert (dry["would_set"], dry["properties_set"], dry["written"]) == (90, 0, "none")
    assert (store.dump(), [*job.parent.iterdir()]) == (before, [job])
    assert "90 values set" in cli("run", job).out
    assert "0 values would change" in cli("run --dry-run", job).out


def test_a_failing_step_leaves_the_earlier_ones_unwritten(cli, store, job):
    job.write_text(JOB.replace("k = 2", "k = 31"))
    assert cli("run --json", job, expect=4).json["written"] == "none"
    assert (store.values("community"), [*job.parent.iterdir()]) == ({}, [job])


def test_a_job_can_derive_its_edges_with_cypher(cli, store, job):
    job.write_text(
        '[graph]\nkey = "id"\nparameters = { least = 3 }\n'
        'cypher = "MATCH (source)-[r]->(target) WHERE r.w >= $least RETURN source, target"\n'
        'orientation = "natural"\n[[steps]]\nalgorithm = "degree"\nwrite = "d"'
    )
    sna.run_job(job)
    assert store.values("d") == {node: d * (node % 3 == 2) for node, d in FOLLOWS.out_degree}


def test_quiet_is_silent_on_success_and_the_summary_file_tells_both_outcomes(cli, job):
    summary = job.with_name("summary.json")
    finished = cli("run --quiet --summary-file", summary, job)
    assert finished.out + finished.err == ""
    saved = json.loads(summary.read_text())
    assert (saved["status"], saved["job"], len(saved["warnings"])) == ("done", "nightly", 1)
    assert {"read", "compute", "write"} <= set(saved["phases"])
    assert saved["steps"][2]["options"]["k"] == 2

    job.write_text(JOB.replace('"P"', '"Q"'))
    assert "no label 'Q'" in cli("run --quiet --summary-file", summary, job, expect=4).err
    assert json.loads(summary.read_text())["error"]["type"] == "DataError"


def test_json_logs_are_one_object_a_line(cli, job):
    lines = [json.loads(line) for line in cli("run --log-format json", job).err.splitlines()]
    assert {line["level"] for line in lines} == {"info", "warning"}


def test_a_bug_exits_1_with_a_traceback_that_holds_no_secret(cli, store, job, monkeypatch, capsys):
    from neo4j_sna.cli import main

    monkeypatch.setattr("neo4j_sna.database.bolt.connection.Connection", None)
    assert main(["run", str(job), "--json"]) == 1
    output = "".join(capsys.readouterr())
    assert "Traceback" in output
    assert store.server.password not in output


def test_a_graph_that_will_not_fit_is_refused_unread_with_both_numbers(store, job):
    sent = []
    message = r"30 nodes and 90 K relationships need about \d+ MB, but --max-memory is 50 MB"
    with (
        Proxy(store.server.uri, sent.append) as proxy,
        store.connect(proxy.uri) as db,
        pytest.raises(sna.DataError, match=message),
    ):
        sna.run_job(job, db, max_memory="50MB")
    assert not any(b"collect(n)" in data for data in sent)


def test_the_memory_check_counts_only_the_selected_part_of_a_graph(cli, job):
    refusal = cli("degree --max-memory 1MB --where 'n.id < 2'", expect=4).err
    assert f"2 nodes and {FOLLOWS.out_degree[0] + FOLLOWS.out_degree[1]} relationships" in refusal


@pytest.mark.parametrize(
    "flag", ["--timeout soon", "--max-memory lots", "--summary-file no/such.json"]
)
def test_a_bad_scheduling_flag_stops_the_run_before_it_writes(cli, store, job, flag):
    cli(f"run {flag}", job, expect=2)
    assert store.values("community") == {}


def test_an_empty_selection_replaces_nothing(cli, store, job):
    cli("run", job)
    before = store.dump(), job.with_name("communities.csv").read_text()
    job.write_text(
        "clear_outside = true" + JOB.replace('key = "id"', 'key = "id"\nwhere = "n.id < 0"')
    )
    assert cli("run --json", job, expect=4).json["job"] == "nightly"
    assert (store.dump(), job.with_name("communities.csv").read_text()) == before


def test_a_mistyped_flag_still_replaces_the_summary(offline_cli, tmp_path):
    summary = tmp_path / "summary.json"
    finished = offline_cli(
        f"run job.toml --timout 1 --log-format json --summary-file={summary}", expect=2
    )
    assert "--timeout" in json.loads(finished.err)["message"]
    assert json.loads(summary.read_text())["status"] == "failed"
