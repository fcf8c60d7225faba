"""After each fault the database holds all the old values or all the new, and a rerun mends it."""

import json
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

import neo4j_sna as sna
from neo4j_sna import server as local_server
from neo4j_sna.server.waiting import wait_until
from tests.jobs.child import spawn
from tests.proxy import COMMIT, Proxy

# The old values are made to be told from any result.
pytestmark = pytest.mark.filterwarnings("ignore:The write replaces")

JOB = """
[graph]
labels = "P"
key = "id"
[[steps]]
algorithm = "expanded_ego_betweenness"
write = "score"
[[steps]]
algorithm = "louvain"
write = "community"
"""
MAKING = """
[[steps]]
algorithm = "community_hierarchy"
write = "levels"
community_label = "Community"
[[steps]]
algorithm = "similar_nodes"
top = 2
write_type = "LIKE"
"""
ENDLESS = """
[[steps]]
algorithm = "influence_seeds"
orientation = "undirected"
k = 5
simulations = 1_000_000_000
"""
READING_EDGES, CHECKING, SETTING = b"(source)-[r", b"n.`score`]", b"SET n."
LEFT_OVER = (
    "SHOW TRANSACTIONS YIELD currentQuery, database WHERE database = 'neo4j' "
    "AND NOT coalesce(currentQuery, '') CONTAINS 'currentQuery' RETURN count(*)"
)


class Scene:
    """A stored graph with old values, a job that replaces them, and what it should leave."""

    def __init__(self, store, folder, nodes=600, job=JOB):
        self.store, self.job = store, folder / "job.toml"
        self.job.write_text(job)
        store.add(nx.connected_watts_strogatz_graph(nodes, 4, 0.1, seed=1))
        self.old = self.reset()
        self.run()
        self.new = self.state()
        assert self.reset() == self.old != self.new

    def reset(self):
        self.store.run(
            "MATCH (n) CALL (n) { SET n.score = -1.0, n.community = n.id % 3 } "
            "IN TRANSACTIONS OF 2000 ROWS"
        )
        return self.state()

    def state(self):
        return self.store.values("score"), self.store.values("community")

    def run(self, uri=None):
        with self.store.connect(uri) as db:
            return sna.run_job(self.job, db)

    def spawn(self, proxy, *flags):
        words = [
            "run",
            self.job,
            "--quiet",
            "--summary-file",
            self.job.with_suffix(".json"),
            *flags,
        ]
        return spawn(words, {**self.store.environment, "NEO4J_URI": proxy.uri})

    def summary(self):
        return json.loads(self.job.with_suffix(".json").read_text())

    def await_release(self):
        assert wait_until(lambda: not self.store.one(LEFT_OVER), 10), "it left a transaction open"

    def assert_a_rerun_completes(self):
        self.job.write_text(self.job.read_text().removesuffix(ENDLESS))
        self.await_release()
        self.run()
        assert self.state() == self.new


@pytest.fixture
def scene(store, tmp_path):
    return Scene(store, tmp_path)


def once_at(marker, action):
    """An `on_send` that acts the first time that the marker passes. It notes that in `done`."""

    def on_send(data):
        if marker in data and not on_send.done.is_set():
            on_send.done.set()
            return action()
        return None

    on_send.done = threading.Event()
    return on_send


class Tripwire:
    """Trips at the `later`-th message after the marker. The server gets none from there on, or
    with `passes`, that one alone."""

    def __init__(self, marker, later, passes):
        self._marker, self._later, self._passes, self._since = marker, later, passes, -1
        self.tripped, self.released = threading.Event(), threading.Event()

    def __call__(self, data):
        self._since += self._since >= 0 or self._marker in data
        if self._since == self._later:
            self.tripped.set()
        if self._since >= self._later + self._passes:
            self.released.wait(10)


def test_sigkill_at_20_points_across_reading_computing_and_writing(scene):
    # A marker, how many messages after it, and how many seconds after that.
    reading = [(b"SHOW TRANSACTIONS", later, 0) for later in (0, 1, 3, 5, 7)] + [
        (READING_EDGES, 0, 0)
    ]
    computing = [(READING_EDGES, 0, delay) for delay in (0.02, 0.05, 0.1, 0.15, 0.2)]
    writing = [
        (CHECKING, 0, 0),
        (CHECKING, 1, 0),
        (SETTING, 0, 0),
        (SETTING, 0, 0.002),
        (SETTING, 1, 0),
    ]
    committing = [(COMMIT, 0, 0), (COMMIT, 0, 0.0001), (COMMIT, 0, 0.005), (COMMIT, 1, 0)]

    left = []
    for marker, later, delay in reading + computing + writing + committing:
        scene.reset()
        wire = Tripwire(marker, later, passes=bool(delay))
        with Proxy(scene.store.server.uri, wire) as proxy:
            process = scene.spawn(proxy)
            assert wire.tripped.wait(60)
            time.sleep(delay)
            process.kill()
            process.join()
            proxy.cut_all()
            wire.released.set()
        scene.await_release()
        left.append(scene.state())
        assert left[-1] in (scene.old, scene.new)
        scene.assert_a_rerun_completes()
    assert left[:17] == [scene.old] * 17
    assert left[19:] == [scene.new]


@pytest.mark.parametrize("atomic", [True, False])
def test_sigkill_while_nodes_and_relationships_are_made(scene, atomic):
    store = scene.store
    scene.job.write_text(f"atomic = {atomic}".lower() + JOB + MAKING)

    def made():
        ends = "coalesce(a.levels, a.members_hash), type(r), r.rank, b.id"
        return store.run(f"MATCH (a)-[r:!K]->(b) RETURN a.id, {ends} ORDER BY a.id, {ends}")

    scene.run()
    whole = made()
    for marker in (b"IN existing CREATE", b"MERGE (a)-[r:`PARENT", b"MERGE (a)-[r:`LIKE`"):
        store.run("MATCH (c:Community) DETACH DELETE c")
        store.run("MATCH (n)-[r:LIKE]->() DELETE r REMOVE n.levels")
        with Proxy(store.server.uri, wire := Tripwire(marker, 0, passes=True)) as proxy:
            process = scene.spawn(proxy)
            assert wire.tripped.wait(60)
            process.kill()
            process.join()
            proxy.cut_all()
            wire.released.set()
        scene.await_release()
        assert bool(store.values("levels")) != atomic
        assert not (atomic and made())
        scene.run()
        assert made() == whole


@pytest.mark.parametrize("cut", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
def test_a_connection_cut_at_commit_is_retried(scene, cut):
    with Proxy(scene.store.server.uri, once_at(COMMIT, lambda: cut)) as proxy:
        assert scene.run(proxy.uri).written == "all"
    assert proxy.on_send.done.is_set()
    assert scene.state() == scene.new


@pytest.mark.parametrize(("cut", "left"), [(Proxy.LOSE_REQUEST, "old"), (Proxy.LOSE_ANSWER, "new")])
def test_a_cut_at_commit_that_lasts_is_reported_as_unknown(scene, monkeypatch, cut, left):
    monkeypatch.setattr("neo4j_sna.database.bolt.connection.RETRY_SECONDS", 0.5)

    def go_down():
        proxy.refusing = True
        return cut

    proxy = Proxy(scene.store.server.uri, once_at(COMMIT, go_down))
    with proxy, pytest.raises(sna.UnavailableError) as failure:
        scene.run(proxy.uri)
    assert (failure.value.written, scene.state()) == ("unknown", getattr(scene, left))
    scene.assert_a_rerun_completes()


def test_the_server_restarts_during_the_read_before_the_write_and_during_it(scene, monkeypatch):
    monkeypatch.setattr(
        "neo4j_sna.database.bolt.connection.RETRY_SECONDS", 180
    )  # for a slow machine
    server, seen_after = scene.store.server, []

    def restart(crash):
        if crash and (pid := local_server.status(server.directory).pid):
            os.kill(pid, signal.SIGKILL)
            assert wait_until(lambda: not psutil.pid_exists(pid), 30)  # or its port is still taken
        local_server.stop(server.directory)
        assert local_server.start(server.directory).uri == server.uri
        scene.store.driver.execute_query("RETURN 1")  # it retries past the pool's dead sockets
        seen_after.append(scene.state())

    for marker, crash in ((READING_EDGES, False), (CHECKING, True), (COMMIT, True)):
        scene.reset()
        with Proxy(server.uri, once_at(marker, lambda crash=crash: restart(crash))) as proxy:
            assert scene.run(proxy.uri).written == "all"
        assert scene.state() == scene.new
    assert seen_after == [scene.old] * 3


def test_a_second_run_exits_75_and_a_killed_one_blocks_nobody(scene, cli):
    scene.job.write_text(JOB + ENDLESS)
    with Proxy(scene.store.server.uri, once_at(READING_EDGES, lambda: None)) as proxy:
        first = scene.spawn(proxy)
        assert proxy.on_send.done.wait(60)
        scene.job.write_text(JOB)
        said = cli("run", scene.job, expect=75).err
        assert "already running" in said and "TERMINATE TRANSACTION 'neo4j-transaction-" in said
        cli("run --dry-run", scene.job)
        first.kill()
        first.join()
    assert scene.state() == scene.old
    scene.assert_a_rerun_completes()


def test_a_run_that_lost_its_lock_to_another_does_not_commit(scene):
    rival = scene.store.driver.session()

    def overtake():
        scene.store.run(
            "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.job = 'job' "
            "TERMINATE TRANSACTIONS id YIELD message RETURN message"
        )
        rival.begin_transaction({"app": "neo4j-sna", "job": "job"}).run("RETURN 1").consume()

    proxy = Proxy(scene.store.server.uri, once_at(SETTING, overtake))
    with rival, proxy, pytest.raises(sna.UnavailableError, match="already running") as failure:
        scene.run(proxy.uri)
    assert (failure.value.written, scene.state()) == ("none", scene.old)


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130), (None, 75)]
)
def test_a_signal_or_the_time_limit_ends_an_endless_computation(scene, number, code):
    scene.job.write_text(JOB + ENDLESS)
    with Proxy(scene.store.server.uri, once_at(READING_EDGES, lambda: None)) as proxy:
        process = scene.spawn(proxy, *([] if number else ["--timeout", "2"]))
        if number:
            assert proxy.on_send.done.wait(60)
            time.sleep(1)
            os.kill(process.pid, number)
        process.join(30)
    assert (process.exitcode, scene.summary()["exit_code"]) == (code, code)
    assert (scene.summary()["written"], scene.state()) == ("none", scene.old)
    scene.assert_a_rerun_completes()


def test_two_different_jobs_on_the_same_nodes_both_finish(scene, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text(JOB.replace('"score"', '"score2"').replace('"community"', '"community2"'))
    both_writing = threading.Barrier(2)

    def run(job):
        meet = once_at(SETTING, lambda: both_writing.wait(30))
        with Proxy(scene.store.server.uri, meet) as proxy, scene.store.connect(proxy.uri) as db:
            return sna.run_job(job, db).written

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, [scene.job, other])) == ["all", "all"]
    assert scene.state() == scene.new
    assert scene.store.values("score2") == scene.new[0]


def test_batches_on_a_small_server_say_when_they_left_a_part(tight_store, tmp_path):
    scene = Scene(tight_store, tmp_path, nodes=12_000, job="atomic = false" + JOB)
    scene.job.write_text(JOB)
    with pytest.raises(sna.DataError, match="atomic=False"):
        scene.run()
    assert scene.state() == scene.old

    scene.job.write_text("atomic = false" + JOB)

    def stop_in_the_second_batch(data):
        if SETTING in data and tight_store.one("MATCH (n) WHERE n.score >= 0 RETURN count(n)"):
            os.kill(process.pid, signal.SIGTERM)
            return Proxy.LOSE_REQUEST
        return None

    with Proxy(tight_store.server.uri, stop_in_the_second_batch) as proxy:
        process = scene.spawn(proxy)
        process.join(60)
    assert (scene.summary()["exit_code"], scene.summary()["written"]) == (143, "partial")
    assert scene.state() not in (scene.old, scene.new)
    scene.assert_a_rerun_completes()


@pytest.mark.parametrize("scheme", ["bolt+ssc", "neo4j", "neo4j+ssc"])
def test_tls_and_routing(tight_store, tmp_path, scheme):
    if "ssc" in scheme and tight_store.server.pid is None:
        pytest.skip("a server in a container has no certificate")
    scene = Scene(tight_store, tmp_path, nodes=30)
    scene.run(tight_store.server.uri.replace("bolt", scheme))
    assert scene.state() == scene.new


def test_a_wrong_database_and_an_expired_password(scene, cli, monkeypatch):
    assert "--database" in cli("run --database nowhere", scene.job, expect=2).err
    scene.store.run("CREATE OR REPLACE USER stale SET PASSWORD 'a-stale-secret' CHANGE REQUIRED")
    monkeypatch.setenv("NEO4J_PASSWORD", "a-stale-secret")
    finished = cli("run --user stale --json", scene.job, expect=3)
    assert "expired" in finished.err
    assert "a-stale-secret" not in finished.out + finished.err
    assert scene.state() == scene.old
