"""The records that commands and jobs save, and `neo4j-sna undo`."""

import json
import os
import shlex
import signal
import stat
import subprocess
import sys
import threading
import zipfile

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.server.waiting import wait_until
from tests.jobs.child import spawn
from tests.proxy import COMMIT, Proxy

JOB = """
graph = { labels = "P", key = "id" }
steps = [{ algorithm = "louvain", write = "born" }, { algorithm = "degree", write = "score" }]
"""
MISTAKE = "louvain --label P --key id --write born"


@pytest.fixture
def people(store, tmp_path, monkeypatch):
    """What the database holds before any write."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(JOB)
    store.add(nx.karate_club_graph())
    store.run("MATCH (n) WHERE n.id > 0 SET n.born = 1950 + n.id * 7 % 23")
    return store.everything()[0]


def records(folder):
    return sorted(folder.glob("*/*.zip"))


def years_lost(store, people):
    now = store.values("born")
    return sum(held.get("born", now[held["id"]]) != now[held["id"]] for *_, held in people)


def test_the_offered_command_brings_every_value_back(cli, store, people, tmp_path):
    said = cli(f"{MISTAKE} --undo-dir 'my records' --env-file {store.server.env_file}").out
    lost = years_lost(store, people)
    assert f"That replaced {lost} stored values." in said
    offered = shlex.split(said.partition("run: neo4j-sna ")[2])
    assert f"{lost} restored, 1 removed" in cli("", *offered).out
    assert store.everything()[0] == people
    assert records(tmp_path / "my records") == []


def test_undo_steps_back_a_run_at_a_time_or_to_before_an_id(cli, store, people):
    states, ids = [], []
    for name in ("born", "a", "b", "c"):
        states.append(store.everything()[0])
        ids.append(cli(f"louvain --key id --write {name} --json").json["undo"])
    assert [row["id"] for row in cli("undo --list --json").json["rows"]] == ids[::-1]
    assert cli("undo --json").json["records"] == ids[3:]
    assert store.everything()[0] == states[3]
    assert cli(f"undo {ids[1]} --json").json["records"] == [ids[2], ids[1]]
    assert store.everything()[0] == states[1]
    cli("undo")
    assert store.everything()[0] == people
    assert "nothing to undo" in cli("undo", expect=4).err


def test_a_record_is_private_and_holds_no_credential(cli, store, people, undo_folder):
    cli(MISTAKE)
    (record,) = records(undo_folder)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (record, record.parent)] == [0o600, 0o700]
    assert store.server.password.encode() not in record.read_bytes()
    assert json.loads(zipfile.ZipFile(record).read("record.json"))["format"] == 1


@pytest.mark.parametrize("words", ["run job.toml --dry-run", "run job.toml --no-undo", "louvain"])
def test_a_run_that_saves_no_record_offers_no_undo(cli, people, undo_folder, words):
    finished = cli(words)
    assert "neo4j-sna undo" not in finished.out + finished.err
    assert records(undo_folder) == []


def test_a_run_that_changes_nothing_or_is_refused_saves_nothing(cli, people, undo_folder):
    cli("run job.toml")
    assert cli("run job.toml --json").json["undo"] is None
    cli("degree --key id --write club", expect=4)
    assert len(records(undo_folder)) == 1


@pytest.mark.parametrize("key", ['key = "id"', 'where = "true"'])
def test_the_users_values_come_back_after_thirty_further_runs(
    cli, store, db, people, undo_folder, tmp_path, key
):
    (tmp_path / "job.toml").write_text(JOB.replace('key = "id"', key))
    first = cli("run job.toml --json").json["undo"]
    for night in range(30):
        store.run("MATCH (n {id: $n})-[r]-() WITH r LIMIT 1 DELETE r", n=night)
        store.run("MATCH (a {id: $a}), (b {id: 33}) CREATE (a)-[:K]->(b)", a=night * 5 % 33)
        store.run("MATCH (a {id: $a}), (b {id: $a + 2}) CREATE (a)-[:K]->(b)", a=night)
        assert sna.run_job("job.toml", db).properties_set  # and it raises no warning
    assert len(records(undo_folder)) <= 20
    rows = cli("undo --list --json").json["rows"]
    assert sum("score" in row["properties"] for row in rows) == 10
    cli(f"undo {first}")
    assert store.everything()[0] == people


def test_a_rerun_on_a_wholly_changed_graph_is_known_by_its_record(cli, store, people):
    cli("louvain --key id --write group")
    store.run("MATCH ()-[r]->() DELETE r")
    store.run("MATCH (a), (b) WHERE a.id < b.id AND a.id % 7 = b.id % 7 CREATE (a)-[:K]->(b)")
    assert cli("louvain --key id --write group --quiet").err == ""
    assert "did not look like" in cli("louvain --key id --write born --quiet").err


def test_a_crash_while_folding_loses_nothing(cli, store, people, undo_folder, monkeypatch):
    monkeypatch.setattr("neo4j_sna.database.write.undo.folder.RECORDS_KEPT", 2)
    first = cli(f"{MISTAKE} --json").json["undo"]
    for resolution in (3, 0.3, 5, 1):
        saved = {path: path.read_bytes() for path in records(undo_folder)}
        cli(f"{MISTAKE} --resolution {resolution}")
        for path in saved.keys() - set(records(undo_folder)):  # as if it had not been deleted yet
            path.write_bytes(saved[path])
    cli(f"undo {first}")
    assert store.everything()[0] == people


def killed_at_a_commit(store, words, number, passes):
    """The server gets the commits before that one and, if it `passes`, that one too."""
    seen, reached, released = [], threading.Event(), threading.Event()

    def hold(data):
        seen.extend([data] * (COMMIT in data))
        if len(seen) < number:
            return None
        if passes and COMMIT in data:
            return Proxy.LOSE_ANSWER
        reached.set()
        released.wait(30)
        return Proxy.LOSE_REQUEST

    with Proxy(store.server.uri, hold) as proxy:
        process = spawn(shlex.split(words), {**store.environment, "NEO4J_URI": proxy.uri})
        assert reached.wait(120)
        os.kill(process.pid, signal.SIGKILL)
        process.join()
        released.set()
        open_ones = "SHOW TRANSACTIONS YIELD database WHERE database = 'neo4j' RETURN count(*)"
        assert wait_until(lambda: store.one(open_ones) == 1, 20)


def test_after_a_job_is_killed_before_its_commit_undo_changes_nothing(cli, store, people, tmp_path):
    cli("pagerank --key id --orientation undirected --write score")
    before = store.everything()
    killed_at_a_commit(store, f"run {tmp_path / 'job.toml'}", 1, passes=False)
    assert cli("undo --list --json").json["rows"][0]["state"] == "unconfirmed"
    assert "never committed" in cli("undo").out
    assert store.everything() == before
    cli("undo")
    assert store.everything()[0] == people


def test_a_job_killed_just_after_its_commit_is_undone(cli, store, people, tmp_path):
    killed_at_a_commit(store, f"run {tmp_path / 'job.toml'}", 1, passes=True)
    assert len(store.values("score")) == 34
    cli("undo")
    assert store.everything()[0] == people


def test_a_job_killed_between_batches_is_undone(cli, store):
    store.add(nx.path_graph(21_000))
    store.run("MATCH (n) SET n.x = 0.5")
    killed_at_a_commit(store, "degree --key id --write x --no-atomic", 2, passes=False)
    assert cli("undo --json").json["restored"] == 1000  # the first batch, which goes alone
    assert set(store.values("x").values()) == {0.5}


def test_with_a_read_only_state_folder_the_run_warns_and_goes_on(cli, store, people, undo_folder):
    undo_folder.mkdir(parents=True, mode=0o500)
    # Root would write there all the same, unless it gives up that right.
    as_a_user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    command = [*as_a_user * (os.geteuid() == 0), sys.executable, "-m", "neo4j_sna"]
    run = subprocess.run([*command, "run", "job.toml"], capture_output=True, text=True, check=True)
    assert "cannot be undone" in run.stderr
    assert "neo4j-sna undo" not in run.stdout + run.stderr
    assert len(store.values("score")) == 34


def with_header(record, **changes):
    with zipfile.ZipFile(record) as old:
        members = {name: old.read(name) for name in old.namelist()}
    members["record.json"] = json.dumps(json.loads(members["record.json"]) | changes)
    with zipfile.ZipFile(record, "w") as new:
        for name, content in members.items():
            new.writestr(name, content)


DAMAGES = {
    "damaged, or is no": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "Bad CRC": lambda path: path.write_bytes(path.read_bytes().replace(b"1957", b"1958")),
    "not a zip": lambda path: path.write_text("notes"),
    "not an undo record": lambda path: with_header(path, kind="holiday photos"),
    "format 2": lambda path: with_header(path, format=2),
    "another database": lambda path: with_header(path, database_id="0123"),
}


@pytest.mark.parametrize("cause", DAMAGES)
def test_a_record_that_cannot_be_trusted_is_refused_with_the_cause(
    cli, store, people, undo_folder, cause
):
    cli(MISTAKE)
    DAMAGES[cause](*records(undo_folder))
    before = store.everything()
    assert cause in cli("undo", expect=4).err
    assert store.everything() == before
    cli("degree --key id --write score")  # later runs go on, and can be undone
    cli("undo")
    assert store.everything() == before


def test_the_id_of_another_databases_record_is_refused(cli, people, tight_store, undo_folder):
    tight_store.add(nx.path_graph(2))
    there = f"--env-file {tight_store.server.env_file}"
    theirs = cli(f"degree --write x --json {there}").json["undo"]
    cli(MISTAKE)
    assert "another database" in cli(f"undo {theirs}", expect=4).err
    assert "no record '7'" in cli("undo 7", expect=4).err
    assert len(records(undo_folder)) == 2


def test_a_record_whose_values_could_not_come_back_is_kept_for_another_try(cli, store, people):
    record = cli(f"{MISTAKE} --json").json["undo"]
    lost = years_lost(store, people)
    store.run("MATCH (n) REMOVE n:P")
    assert f"{lost} old values did not come back" in cli("undo").err
    store.run("MATCH (n) SET n:P")
    cli(f"undo {record}")
    assert store.everything()[0] == people
