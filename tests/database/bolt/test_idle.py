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
HELD = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.app = 'neo4j-sna' RETURN count(*)"


@pytest.fixture
def job(store, tmp_path):
    def with_key(key):
        step = '[[steps]]\nalgorithm = "ego_betweenness"\nwrite = "score"'
        (tmp_path / "job.toml").write_text(f'[graph]\nlabels = "P"\n{key}\n{step}')
        return tmp_path / "job.toml"

    store.add(nx.path_graph(4))
    return with_key


@pytest.fixture
def computing(monkeypatch):
    """Give it what happens during the first computation. It lists the computations."""

    def arrange(action):
        calls, compute = [], runner._compute

        def slow(*arguments):
            calls.append(arguments)
            if len(calls) == 1:
                action()
            return compute(*arguments)

        monkeypatch.setattr(runner, "_compute", slow)
        return calls

    return arrange


@pytest.mark.parametrize(("key", "is_silent"), [('key = "id"', False), ("", True)])
def test_a_job_that_outlasts_the_idle_limit_writes_once(cli, store, job, computing, key, is_silent):
    calls, sent = computing(lambda: time.sleep(3 * IDLE_LIMIT)), []
    with Proxy(store.server.uri, sent.append, idle_limit=IDLE_LIMIT, is_silent=is_silent) as proxy:
        finished = cli("run --keep-alive 0.2 --uri", proxy.uri, job(key))
    assert proxy.idle_cuts  # the pool's connection
    assert (len(calls), sent.count(COMMIT), store.values("score")) == (1, 1, SCORES)
    assert "again" not in finished.err


@pytest.mark.parametrize("cut", [Proxy.cut_all, Proxy.cut_clients])
def test_a_keyed_job_retakes_its_lock_and_computes_once(cli, store, job, computing, cut):
    with Proxy(store.server.uri) as proxy:
        calls = computing(lambda: cut(proxy))
        cli("run --uri", proxy.uri, job('key = "id"'))
        assert (len(calls), store.values("score")) == (1, SCORES)
        cli("run", job('key = "id"'))  # no remains of the first lock keep it out


def test_a_job_that_was_overtaken_reads_again(cli, store, job, computing):
    path = job('key = "id"')

    def overtake():
        proxy.cut_all()
        assert wait_until(lambda: not store.one(HELD), 10)
        store.run("MATCH (a {id: 0}), (b {id: 3}) CREATE (a)-[:K]->(b)")
        sna.run_job(path)

    with Proxy(store.server.uri) as proxy:
        calls = computing(overtake)
        cli("run --uri", proxy.uri, path)
    assert (len(calls), store.values("score")) == (3, dict.fromkeys(range(4), 1))


def test_a_dropped_graph_ends_its_transaction_and_its_thread(store):
    def beating():
        return {thread for thread in threading.enumerate() if thread.name == "keep-alive"} - before

    store.add(nx.path_graph(2))
    before = set(threading.enumerate())
    with sna.connect(driver=store.driver, keep_alive=0.01) as db:
        graph = db.project()
        assert (len(beating()), store.one(HELD)) == (1, 1)
        del graph
        gc.collect()
        assert wait_until(lambda: not (beating() or store.one(HELD)), 10)


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), "30", True, None])
def test_keep_alive_takes_seconds(seconds):
    with pytest.raises(sna.OptionError, match="keep_alive"):
        sna.connect(keep_alive=seconds)
