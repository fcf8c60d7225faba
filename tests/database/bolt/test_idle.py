"""Long work behind a load balancer that drops idle connections."""

import gc
import threading
import time

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.jobs import runner
from neo4j_sna.server.waiting import wait_until
from tests.proxy import COMMIT, Proxy

IDLE_LIMIT = 1.5
SCORES = {0: 0, 1: 1, 2: 1, 3: 0}
COUNT_OPEN_TRANSACTIONS = (
    "SHOW TRANSACTIONS YIELD metaData WHERE metaData.app = 'neo4j-sna' RETURN count(*)"
)


@pytest.fixture
def write_job(store, tmp_path):
    """Store a path graph, and return a function that writes a job with a given `key` line."""

    def write(key):
        step = '[[steps]]\nalgorithm = "ego_betweenness"\nwrite = "score"'
        (tmp_path / "job.toml").write_text(f'[graph]\nlabels = "P"\n{key}\n{step}')
        return tmp_path / "job.toml"

    store.add(nx.path_graph(4))
    return write


@pytest.fixture
def on_first_computation(monkeypatch):
    """Return a function that schedules an action before a job's first computation.

    That function returns a list, which gains an entry for each computation.
    """

    def install(action):
        calls, compute = [], runner._compute

        def compute_after_action(*arguments):
            calls.append(arguments)
            if len(calls) == 1:
                action()
            return compute(*arguments)

        monkeypatch.setattr(runner, "_compute", compute_after_action)
        return calls

    return install


@pytest.mark.slow
@pytest.mark.parametrize(("key", "is_silent"), [('key = "id"', False), ("", True)])
def test_a_job_that_outlasts_the_idle_limit_writes_once(
    cli, store, write_job, on_first_computation, key, is_silent
):
    calls, sent = on_first_computation(lambda: time.sleep(3 * IDLE_LIMIT)), []
    with Proxy(store.server.uri, sent.append, idle_limit=IDLE_LIMIT, is_silent=is_silent) as proxy:
        finished = cli("run --keep-alive 0.2 --uri", proxy.uri, write_job(key))
    assert proxy.idle_cuts  # The proxy dropped the pooled connection.
    assert (len(calls), sent.count(COMMIT), store.values("score")) == (1, 1, SCORES)
    assert "again" not in finished.err


@pytest.mark.parametrize("disconnect", [Proxy.cut_all, Proxy.cut_clients])
def test_a_keyed_job_reacquires_its_lock_and_computes_once(
    cli, store, write_job, on_first_computation, disconnect
):
    with Proxy(store.server.uri) as proxy:
        calls = on_first_computation(lambda: disconnect(proxy))
        cli("run --uri", proxy.uri, write_job('key = "id"'))
        assert (len(calls), store.values("score")) == (1, SCORES)
        cli("run", write_job('key = "id"'))  # The first run left no stale claim on the lock.


def test_a_job_reads_again_if_another_run_wrote_while_its_lock_was_lost(
    cli, store, write_job, on_first_computation
):
    path = write_job('key = "id"')

    def run_competing_job():
        proxy.cut_all()
        assert wait_until(lambda: not store.one(COUNT_OPEN_TRANSACTIONS), 10)
        store.run("MATCH (a {id: 0}), (b {id: 3}) CREATE (a)-[:K]->(b)")
        sna.run_job(path)

    with Proxy(store.server.uri) as proxy:
        calls = on_first_computation(run_competing_job)
        cli("run --uri", proxy.uri, path)
    assert (len(calls), store.values("score")) == (3, dict.fromkeys(range(4), 1))


def test_a_garbage_collected_graph_ends_its_transaction_and_its_thread(store):
    def heartbeat_threads():
        return {thread for thread in threading.enumerate() if thread.name == "keep-alive"} - before

    store.add(nx.path_graph(2))
    before = set(threading.enumerate())
    with sna.connect(driver=store.driver, keep_alive=0.01) as db:
        graph = db.project()
        assert (len(heartbeat_threads()), store.one(COUNT_OPEN_TRANSACTIONS)) == (1, 1)
        del graph
        gc.collect()
        assert wait_until(
            lambda: not (heartbeat_threads() or store.one(COUNT_OPEN_TRANSACTIONS)), 10
        )


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), "30", True, None])
def test_keep_alive_takes_seconds(seconds):
    with pytest.raises(sna.OptionError, match="keep_alive"):
        sna.connect(keep_alive=seconds)
