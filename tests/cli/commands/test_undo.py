"""The records that commands and jobs save, and `neo4j-sna undo`."""

import json
import os
import shlex
import shutil
import signal
import stat
import subprocess
import sys
import threading
import zipfile

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna import server as local_server
from neo4j_sna.server.waiting import wait_until
from tests.harness import DatabaseFixture
from tests.jobs.child import spawn
from tests.proxy import COMMIT, Proxy

JOB = """
graph = { labels = "P", key = "id" }
steps = [{ algorithm = "louvain", write = "born" }, { algorithm = "degree", write = "score" }]
"""
OVERWRITE_BORN = "louvain --label P --key id --write born"


@pytest.fixture
def people(store, tmp_path, monkeypatch):
    """Store the karate club with years of birth, and return its nodes before any write."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(JOB)
    store.add(nx.karate_club_graph())
    store.run("MATCH (n) WHERE n.id > 0 SET n.born = 1950 + n.id * 7 % 23")
    return store.dump()[0]


def record_files(folder):
    return sorted(folder.glob("*/*.zip"))


def count_overwritten_years(store, people):
    """Return how many of the original years of birth have been overwritten."""
    current = store.values("born")
    originals = [properties for _, _, properties in people if "born" in properties]
    return sum(properties["born"] != current[properties["id"]] for properties in originals)


def test_the_suggested_command_restores_every_value(cli, store, people, tmp_path):
    output = cli(f"{OVERWRITE_BORN} --undo-dir 'my records' --env-file {store.server.env_file}").out
    overwritten = count_overwritten_years(store, people)
    assert f"That replaced {overwritten} stored values." in output
    suggested = shlex.split(output.partition("run: neo4j-sna ")[2])
    assert f"{overwritten} restored, 1 removed" in cli("", *suggested).out
    assert store.dump()[0] == people
    assert cli("undo --list --json --undo-dir 'my records'").json["rows"] == []


def test_undo_steps_back_a_run_at_a_time_or_to_before_an_id(cli, store, people):
    states, ids = [], []
    for name in ("born", "a", "b", "c"):
        states.append(store.dump()[0])
        ids.append(cli(f"louvain --key id --write {name} --json").json["undo"])
    assert [row["id"] for row in cli("undo --list --json").json["rows"]] == ids[::-1]
    assert cli("undo --json").json["records"] == ids[3:]
    assert store.dump()[0] == states[3]
    assert cli(f"undo {ids[1]} --json").json["records"] == [ids[2], ids[1]]
    assert store.dump()[0] == states[1]
    cli("undo")
    assert store.dump()[0] == people
    assert "nothing to undo" in cli("undo", expect=4).err


def test_a_record_is_private_and_holds_no_credential(cli, store, people, undo_folder):
    cli(OVERWRITE_BORN)
    (record,) = record_files(undo_folder)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (record, record.parent)] == [0o600, 0o700]
    assert store.server.password.encode() not in record.read_bytes()
    assert json.loads(zipfile.ZipFile(record).read("record.json"))["format"] == 2


@pytest.mark.parametrize(
    "arguments", ["run job.toml --dry-run", "run job.toml --no-undo", "louvain"]
)
def test_a_run_that_saves_no_record_offers_no_undo(cli, people, undo_folder, arguments):
    finished = cli(arguments)
    assert "neo4j-sna undo" not in finished.out + finished.err
    assert record_files(undo_folder) == []


def test_a_run_that_changes_nothing_or_is_refused_saves_nothing(cli, people, undo_folder):
    cli("run job.toml")
    assert cli("run job.toml --json").json["undo"] is None
    cli("degree --key id --write club", expect=4)
    assert len(record_files(undo_folder)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("key", ['key = "id"', 'where = "true"'])
def test_the_users_values_are_restored_after_thirty_further_runs(
    cli, store, db, people, undo_folder, tmp_path, key
):
    (tmp_path / "job.toml").write_text(JOB.replace('key = "id"', key))
    first = cli("run job.toml --json").json["undo"]
    for night in range(30):
        store.run("MATCH (n {id: $n})-[r]-() WITH r LIMIT 1 DELETE r", n=night)
        store.run("MATCH (a {id: $a}), (b {id: 33}) CREATE (a)-[:K]->(b)", a=night * 5 % 33)
        store.run("MATCH (a {id: $a}), (b {id: $a + 2}) CREATE (a)-[:K]->(b)", a=night)
        assert sna.run_job("job.toml", db).properties_set  # It also raises no warning.
    assert len(record_files(undo_folder)) <= 20
    rows = cli("undo --list --json").json["rows"]
    assert sum("score" in row["properties"] for row in rows) == 10
    cli(f"undo {first}")
    assert store.dump()[0] == people


def test_a_rerun_on_a_wholly_changed_graph_is_recognised_by_its_record(cli, store, people):
    cli("louvain --key id --write group")
    store.run("MATCH ()-[r]->() DELETE r")
    store.run("MATCH (a), (b) WHERE a.id < b.id AND a.id % 7 = b.id % 7 CREATE (a)-[:K]->(b)")
    assert cli("louvain --key id --write group --quiet").err == ""
    assert "did not look like" in cli("louvain --key id --write born --quiet").err


def test_a_crash_while_folding_loses_nothing(cli, store, people, undo_folder, monkeypatch):
    monkeypatch.setattr("neo4j_sna.database.write.undo.folder.RECORDS_KEPT", 2)
    first = cli(f"{OVERWRITE_BORN} --json").json["undo"]
    for resolution in (3, 0.3, 5, 1):
        saved = {path: path.read_bytes() for path in record_files(undo_folder)}
        cli(f"{OVERWRITE_BORN} --resolution {resolution}")
        # Put back the folded records, as if the run had crashed before deleting them.
        for path in saved.keys() - set(record_files(undo_folder)):
            path.write_bytes(saved[path])
    cli(f"undo {first}")
    assert store.dump()[0] == people


def kill_at_commit(store, arguments, number, reaches_server):
    """Run a command in a child process, and kill it at its commit of this number, from 1.

    The server receives the earlier commits and, if `reaches_server`, that one too.
    """
    commits = []
    reached, released = threading.Event(), threading.Event()

    def intercept(data):
        if COMMIT in data:
            commits.append(data)
        if len(commits) < number:
            return None
        if reaches_server and COMMIT in data:
            return Proxy.LOSE_ANSWER
        reached.set()
        released.wait(30)
        return Proxy.LOSE_REQUEST

    with Proxy(store.server.uri, intercept) as proxy:
        process = spawn(shlex.split(arguments), {**store.environment, "NEO4J_URI": proxy.uri})
        assert reached.wait(120)
        os.kill(process.pid, signal.SIGKILL)
        process.join()
        released.set()
        count_transactions = (
            "SHOW TRANSACTIONS YIELD database WHERE database = 'neo4j' RETURN count(*)"
        )
        assert wait_until(lambda: store.one(count_transactions) == 1, 20)


@pytest.mark.slow
def test_after_a_job_is_killed_before_its_commit_undo_changes_nothing(cli, store, people, tmp_path):
    cli("pagerank --key id --orientation undirected --write score")
    before = store.dump()
    kill_at_commit(store, f"run {tmp_path / 'job.toml'}", 1, reaches_server=False)
    assert cli("undo --list --json").json["rows"][0]["state"] == "unconfirmed"
    assert "never committed" in cli("undo").out
    assert store.dump() == before
    cli("undo")
    assert store.dump()[0] == people


def test_a_job_killed_just_after_its_commit_is_undone(cli, store, people, tmp_path):
    kill_at_commit(store, f"run {tmp_path / 'job.toml'}", 1, reaches_server=True)
    assert len(store.values("score")) == 34
    cli("undo")
    assert store.dump()[0] == people


@pytest.mark.slow
def test_a_job_killed_between_batches_is_undone(cli, store):
    store.add(nx.path_graph(21_000))
    store.run("MATCH (n) SET n.x = 0.5")
    kill_at_commit(store, "degree --key id --write x --no-atomic", 2, reaches_server=False)
    assert cli("undo --json").json["restored"] == 1000  # The first batch is committed by itself.
    assert set(store.values("x").values()) == {0.5}


@pytest.mark.slow
def test_with_a_read_only_state_folder_the_run_warns_and_continues(cli, store, people, undo_folder):
    undo_folder.mkdir(parents=True, mode=0o500)
    # Root can write to a read-only folder unless it drops that capability.
    drop_capability = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    command = [sys.executable, "-m", "neo4j_sna"]
    if os.geteuid() == 0:
        command = [*drop_capability, *command]
    run = subprocess.run(
        [*command, "run", "job.toml", "--quiet"], capture_output=True, text=True, check=True
    )
    assert "cannot be undone" in run.stderr
    assert "run: neo4j-sna undo" not in run.stdout + run.stderr
    assert len(store.values("score")) == 34


def rewrite_header(record, **changes):
    """Rewrite a record's file with some fields of its header changed."""
    with zipfile.ZipFile(record) as old:
        members = {name: old.read(name) for name in old.namelist()}
    members["record.json"] = json.dumps(json.loads(members["record.json"]) | changes)
    with zipfile.ZipFile(record, "w") as new:
        for name, content in members.items():
            new.writestr(name, content)


# Ways to damage a record, by a phrase of the error that each causes.
DAMAGE_BY_CAUSE = {
    "damaged, or is no": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "Bad CRC": lambda path: path.write_bytes(path.read_bytes().replace(b"1957", b"1958")),
    "not a zip": lambda path: path.write_text("notes"),
    "not an undo record": lambda path: rewrite_header(path, kind="holiday photos"),
    "format 3": lambda path: rewrite_header(path, format=3),
    "another database": lambda path: rewrite_header(path, database_id="0123"),
}


@pytest.mark.parametrize("cause", DAMAGE_BY_CAUSE)
def test_a_record_that_cannot_be_trusted_is_refused_with_the_cause(
    cli, store, people, undo_folder, cause
):
    cli(OVERWRITE_BORN)
    DAMAGE_BY_CAUSE[cause](*record_files(undo_folder))
    before = store.dump()
    assert cause in cli("undo", expect=4).err
    assert store.dump() == before
    cli("degree --key id --write score")  # Later runs still work, and can be undone.
    cli("undo")
    assert store.dump() == before


def test_the_id_of_another_databases_record_is_refused(cli, people, small_store, undo_folder):
    small_store.add(nx.path_graph(2))
    other_database = f"--env-file {small_store.server.env_file}"
    other_record = cli(f"degree --write x --json {other_database}").json["undo"]
    cli(OVERWRITE_BORN)
    assert "another database" in cli(f"undo {other_record}", expect=4).err
    assert "no record '7'" in cli("undo 7", expect=4).err
    assert len(record_files(undo_folder)) == 2


def test_a_record_whose_values_could_not_be_restored_is_kept_for_another_try(cli, store, people):
    record = cli(f"{OVERWRITE_BORN} --json").json["undo"]
    overwritten = count_overwritten_years(store, people)
    store.run("MATCH (n) REMOVE n:P")
    assert f"{overwritten} old values did not come back" in cli("undo").err
    store.run("MATCH (n) SET n:P")
    cli(f"undo {record}")
    assert store.dump()[0] == people


@pytest.mark.parametrize("later_runs", [1, 11])
@pytest.mark.filterwarnings("ignore:The write replaces")
def test_an_unrecorded_change_between_runs_stops_an_undo_and_loses_nothing(
    cli, store, db, people, later_runs
):
    first = cli("degree --label P --key id --write born --overwrite --json").json["undo"]
    graph = db.project("P", key="id")
    db.write(graph, {"born": dict.fromkeys(range(34), 500)}, overwrite=True)
    for night in range(later_runs):
        cli(f"{OVERWRITE_BORN} --resolution {1 + 3 * (night % 2)}")
    undone = cli("undo --json", first)
    assert undone.json["edited"] == 34
    assert set(store.values("born").values()) == {500}
    assert "An unrecorded change lies between" in undone.err
    suggested = shlex.split(undone.json["warnings"][0].partition("run: neo4j-sna ")[2])
    assert suggested == ["undo", first, "--overwrite"]
    cli("", *suggested)
    assert store.dump()[0] == people


@pytest.mark.slow
def test_an_undo_on_a_copy_and_one_on_the_original_both_work(cli, store, people, tmp_path):
    if store.server.pid is None:
        pytest.skip("a container's store cannot be copied")
    for name in ("born", "other"):
        cli(f"louvain --label P --key id --write {name}")
    shutil.copytree(store.server.directory, tmp_path / "copy")
    try:
        copy = DatabaseFixture(local_server.start(tmp_path / "copy"))
        on_copy = f"--env-file {copy.server.env_file}"
        with copy.driver:
            for words in (on_copy, "", "", on_copy):  # each is the first to use one record
                cli(f"undo {words}")
            assert copy.dump()[0] == store.dump()[0] == people
        for words in (on_copy, ""):
            assert "nothing to undo" in cli(f"undo {words}", expect=4).err
    finally:
        local_server.stop(tmp_path / "copy")


def test_another_address_of_the_same_server_does_not_undo_a_record_again(cli, store, people):
    ids = [cli(f"louvain --key id --write {name} --json").json["undo"] for name in "abc"]
    with Proxy(store.server.uri) as proxy:
        for expected, words in zip(ids[::-1], ("", f"--uri {proxy.uri}", ""), strict=True):
            assert cli(f"undo --json {words}").json["records"] == [expected]
    assert store.dump()[0] == people


def test_used_records_do_not_pile_up_or_displace_one_with_lost_values(
    cli, store, people, undo_folder, monkeypatch
):
    monkeypatch.setattr("neo4j_sna.database.write.undo.folder.RECORDS_KEPT", 2)
    first = cli(f"{OVERWRITE_BORN} --json").json["undo"]
    store.run("MATCH (n {id: 5}) SET n.born = 77")
    cli("undo")
    for _ in range(4):
        cli("degree --key id --write x")
        cli("undo")
    assert len(record_files(undo_folder)) == 3
    cli("undo --overwrite", first)
    assert store.dump()[0] == people
