"""After a failure the database holds all the old values or all the new, and a rerun succeeds."""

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

# The old values deliberately look unlike any result, which would draw a warning.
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
DERIVED_STEPS = """
[[steps]]
algorithm = "community_hierarchy"
write = "levels"
community_label = "Community"
[[steps]]
algorithm = "similar_nodes"
top = 2
write_type = "LIKE"
"""
ENDLESS_STEP = """
[[steps]]
algorithm = "influence_seeds"
orientation = "undirected"
k = 5
simulations = 1_000_000_000
"""
READING_EDGES, COMPARING, SETTING = b"(source)-[r", b"n.`score`]", b"SET n."
OPEN_TRANSACTIONS = (
    "SHOW TRANSACTIONS YIELD currentQuery, database WHERE database = 'neo4j' "
    "AND NOT coalesce(currentQuery, '') CONTAINS 'currentQuery' RETURN count(*)"
)


class Scenario:
    """A stored graph with old values, a job that replaces them, and the values it should write."""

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

    def wait_for_transactions_to_end(self):
        assert wait_until(lambda: not self.store.one(OPEN_TRANSACTIONS), 10), (
            "it left a transaction open"
        )

    def assert_a_rerun_completes(self):
        self.job.write_text(self.job.read_text().removesuffix(ENDLESS_STEP))
        self.wait_for_transactions_to_end()
        self.run()
        assert self.state() == self.new


@pytest.fixture
def scenario(store, tmp_path):
    return Scenario(store, tmp_path)


def once_at(marker, action):
    """Return a proxy callback that runs `action` when `marker` is first sent, and sets `done`."""

    def on_send(data):
        if marker in data and not on_send.done.is_set():
            on_send.done.set()
            return action()
        return None

    on_send.done = threading.Event()
    return on_send


class Tripwire:
    """A proxy callback that trips `offset` messages after the marker, and blocks the client.

    The message that trips it reaches the server only if `forwards_it` is true.
    """

    def __init__(self, marker, offset, forwards_it):
        self._marker, self._offset, self._forwards_it, self._position = (
            marker,
            offset,
            forwards_it,
            -1,
        )
        self.tripped, self.released = threading.Event(), threading.Event()

    def __call__(self, data):
        if self._position >= 0 or self._marker in data:
            self._position += 1
        if self._position == self._offset:
            self.tripped.set()
        first_blocked = self._offset + 1 if self._forwards_it else self._offset
        if self._position >= first_blocked:
            self.released.wait(10)


@pytest.mark.slow
def test_sigkill_at_20_points_across_reading_computing_and_writing(scenario):
    # Each point is a marker, a number of messages after it, and a delay in seconds after that.
    reading = [(b"SHOW TRANSACTIONS", offset, 0) for offset in (0, 1, 3, 5, 7)] + [
        (READING_EDGES, 0, 0)
    ]
    computing = [(READING_EDGES, 0, delay) for delay in (0.02, 0.05, 0.1, 0.15, 0.2)]
    writing = [
        (COMPARING, 0, 0),
        (COMPARING, 1, 0),
        (SETTING, 0, 0),
        (SETTING, 0, 0.002),
        (SETTING, 1, 0),
    ]
    committing = [(COMMIT, 0, 0), (COMMIT, 0, 0.0001), (COMMIT, 0, 0.005), (COMMIT, 1, 0)]

    states = []
    for marker, offset, delay in reading + computing + writing + committing:
        scenario.reset()
        tripwire = Tripwire(marker, offset, forwards_it=bool(delay))
        with Proxy(scenario.store.server.uri, tripwire) as proxy:
            process = scenario.spawn(proxy)
            assert tripwire.tripped.wait(60)
            time.sleep(delay)
            process.kill()
            process.join()
            proxy.cut_all()
            tripwire.released.set()
        scenario.wait_for_transactions_to_end()
        states.append(scenario.state())
        assert states[-1] in (scenario.old, scenario.new)
        scenario.assert_a_rerun_completes()
    assert states[:17] == [scenario.old] * 17
    assert states[19:] == [scenario.new]


@pytest.mark.slow
@pytest.mark.parametrize("atomic", [True, False])
def test_sigkill_while_derived_nodes_and_relationships_are_created(scenario, atomic):
    store = scenario.store
    scenario.job.write_text(f"atomic = {atomic}".lower() + JOB + DERIVED_STEPS)

    def derived_data():
        ends = "coalesce(a.levels, a.members_hash), type(r), r.rank, b.id"
        return store.run(f"MATCH (a)-[r:!K]->(b) RETURN a.id, {ends} ORDER BY a.id, {ends}")

    scenario.run()
    expected = derived_data()
    for marker in (b"IN existing CREATE", b"MERGE (a)-[r:`PARENT", b"MERGE (a)-[r:`LIKE`"):
        store.run("MATCH (c:Community) DETACH DELETE c")
        store.run("MATCH (n)-[r:LIKE]->() DELETE r REMOVE n.levels")
        tripwire = Tripwire(marker, 0, forwards_it=True)
        with Proxy(store.server.uri, tripwire) as proxy:
            process = scenario.spawn(proxy)
            assert tripwire.tripped.wait(60)
            process.kill()
            process.join()
            proxy.cut_all()
            tripwire.released.set()
        scenario.wait_for_transactions_to_end()
        assert bool(store.values("levels")) != atomic
        assert not (atomic and derived_data())
        scenario.run()
        assert derived_data() == expected


@pytest.mark.parametrize("cut", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
def test_a_connection_cut_at_commit_is_retried(scenario, cut):
    with Proxy(scenario.store.server.uri, once_at(COMMIT, lambda: cut)) as proxy:
        assert scenario.run(proxy.uri).written == "all"
    assert proxy.on_send.done.is_set()
    assert scenario.state() == scenario.new


@pytest.mark.parametrize(
    ("cut", "final_state"), [(Proxy.LOSE_REQUEST, "old"), (Proxy.LOSE_ANSWER, "new")]
)
def test_a_cut_at_commit_that_lasts_is_reported_as_unknown(scenario, monkeypatch, cut, final_state):
    monkeypatch.setattr("neo4j_sna.database.bolt.connection.RETRY_SECONDS", 0.5)

    def go_down():
        proxy.refusing = True
        return cut

    proxy = Proxy(scenario.store.server.uri, once_at(COMMIT, go_down))
    with proxy, pytest.raises(sna.UnavailableError) as failure:
        scenario.run(proxy.uri)
    assert (failure.value.written, scenario.state()) == ("unknown", getattr(scenario, final_state))
    scenario.assert_a_rerun_completes()


@pytest.mark.slow
def test_the_server_restarts_during_the_read_before_the_write_and_during_it(scenario, monkeypatch):
    # A restart can take minutes on a slow machine.
    monkeypatch.setattr("neo4j_sna.database.bolt.connection.RETRY_SECONDS", 180)
    server, seen_after = scenario.store.server, []

    def restart(crash):
        if crash and (pid := local_server.status(server.directory).pid):
            os.kill(pid, signal.SIGKILL)
            assert wait_until(lambda: not psutil.pid_exists(pid), 30)  # or its port is still taken
        local_server.stop(server.directory)
        assert local_server.start(server.directory).uri == server.uri
        scenario.store.driver.execute_query("RETURN 1")  # it retries past the pool's dead sockets
        seen_after.append(scenario.state())

    for marker, crash in ((READING_EDGES, False), (COMPARING, True), (COMMIT, True)):
        scenario.reset()
        with Proxy(server.uri, once_at(marker, lambda crash=crash: restart(crash))) as proxy:
            assert scenario.run(proxy.uri).written == "all"
        assert scenario.state() == scenario.new
    assert seen_after == [scenario.old] * 3


def test_a_second_run_exits_75_and_a_killed_run_releases_its_lock(scenario, cli):
    scenario.job.write_text(JOB + ENDLESS_STEP)
    with Proxy(scenario.store.server.uri, once_at(READING_EDGES, lambda: None)) as proxy:
        first = scenario.spawn(proxy)
        assert proxy.on_send.done.wait(60)
        scenario.job.write_text(JOB)
        message = cli("run", scenario.job, expect=75).err
        assert (
            "already running" in message and "TERMINATE TRANSACTION 'neo4j-transaction-" in message
        )
        cli("run --dry-run", scenario.job)
        first.kill()
        first.join()
    assert scenario.state() == scenario.old
    scenario.assert_a_rerun_completes()


def test_a_run_that_lost_its_lock_to_another_does_not_commit(scenario):
    other_run = scenario.store.driver.session()

    def overtake():
        scenario.store.run(
            "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.job = 'job' "
            "TERMINATE TRANSACTIONS id YIELD message RETURN message"
        )
        other_run.begin_transaction({"app": "neo4j-sna", "job": "job"}).run("RETURN 1").consume()

    proxy = Proxy(scenario.store.server.uri, once_at(SETTING, overtake))
    with other_run, proxy, pytest.raises(sna.UnavailableError, match="already running") as failure:
        scenario.run(proxy.uri)
    assert (failure.value.written, scenario.state()) == ("none", scenario.old)


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130), (None, 75)]
)
def test_a_signal_or_the_time_limit_ends_an_endless_computation(scenario, number, code):
    scenario.job.write_text(JOB + ENDLESS_STEP)
    with Proxy(scenario.store.server.uri, once_at(READING_EDGES, lambda: None)) as proxy:
        process = scenario.spawn(proxy, *([] if number else ["--timeout", "2"]))
        if number:
            assert proxy.on_send.done.wait(60)
            time.sleep(1)
            os.kill(process.pid, number)
        process.join(30)
    assert (process.exitcode, scenario.summary()["exit_code"]) == (code, code)
    assert (scenario.summary()["written"], scenario.state()) == ("none", scenario.old)
    scenario.assert_a_rerun_completes()


def test_two_different_jobs_on_the_same_nodes_both_finish(scenario, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text(JOB.replace('"score"', '"score2"').replace('"community"', '"community2"'))
    both_writing = threading.Barrier(2)

    def run(job):
        wait_for_other = once_at(SETTING, lambda: both_writing.wait(30))
        with (
            Proxy(scenario.store.server.uri, wait_for_other) as proxy,
            scenario.store.connect(proxy.uri) as db,
        ):
            return sna.run_job(job, db).written

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, [scenario.job, other])) == ["all", "all"]
    assert scenario.state() == scenario.new
    assert scenario.store.values("score2") == scenario.new[0]


def test_interrupted_batches_on_a_small_server_report_a_partial_write(small_store, tmp_path):
    scenario = Scenario(small_store, tmp_path, nodes=12_000, job="atomic = false" + JOB)
    scenario.job.write_text(JOB)
    with pytest.raises(sna.DataError, match="atomic=False"):
        scenario.run()
    assert scenario.state() == scenario.old

    scenario.job.write_text("atomic = false" + JOB)

    def stop_in_the_second_batch(data):
        if SETTING in data and small_store.one("MATCH (n) WHERE n.score >= 0 RETURN count(n)"):
            os.kill(process.pid, signal.SIGTERM)
            return Proxy.LOSE_REQUEST
        return None

    with Proxy(small_store.server.uri, stop_in_the_second_batch) as proxy:
        process = scenario.spawn(proxy)
        process.join(60)
    assert (scenario.summary()["exit_code"], scenario.summary()["written"]) == (143, "partial")
    assert scenario.state() not in (scenario.old, scenario.new)
    scenario.assert_a_rerun_completes()


@pytest.mark.parametrize("scheme", ["bolt+ssc", "neo4j", "neo4j+ssc"])
def test_tls_and_routing(small_store, tmp_path, scheme):
    if "ssc" in scheme and small_store.server.pid is None:
        pytest.skip("a server in a container has no certificate")
    scenario = Scenario(small_store, tmp_path, nodes=30)
    scenario.run(small_store.server.uri.replace("bolt", scheme))
    assert scenario.state() == scenario.new


def test_a_wrong_database_and_an_expired_password(scenario, cli, monkeypatch):
    assert "--database" in cli("run --database nowhere", scenario.job, expect=2).err
    scenario.store.run("CREATE OR REPLACE USER stale SET PASSWORD 'a-stale-secret' CHANGE REQUIRED")
    monkeypatch.setenv("NEO4J_PASSWORD", "a-stale-secret")
    finished = cli("run --user stale --json", scenario.job, expect=3)
    assert "expired" in finished.err
    assert "a-stale-secret" not in finished.out + finished.err
    assert scenario.state() == scenario.old
