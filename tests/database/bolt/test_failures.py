"""Each failure has the right exit code, and a permanent error is not retried."""

import re
import socket
import time

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna import server as local_server
from tests.database.bolt.wire import (
    RequestLog,
    is_read_mode,
    replacing_failure,
    replacing_hook,
    replacing_query,
    with_time_limit,
)
from tests.harness import DatabaseFixture, fresh_server
from tests.proxy import Proxy

WRITE_COMMAND = "ego-betweenness --label P --key id --write score"
TOO_LARGE = {"text": dict.fromkeys(range(60), "x" * 250_000)}
THREE_HOSTS = replacing_query("SHOW DATABASES", "RETURN 3")
LIMITS = {
    "dbms.memory.transaction.total.max": "24m",
    "db.transaction.monitor.check.interval": "50ms",
}


@pytest.fixture(scope="module")
def server():
    with fresh_server(settings=LIMITS) as running:
        yield running


@pytest.fixture
def store(server):
    with DatabaseFixture(server, batch=2000) as emptied:
        yield emptied


@pytest.fixture
def cli(cli):
    """Return the command line, with a check that no command was retried."""

    def run_without_retries(*arguments, **expected):
        finished = cli(*arguments, **expected)
        assert "Trying again" not in finished.err
        return finished

    return run_without_retries


@pytest.mark.slow
def test_a_memory_pool_that_others_fill_is_retried_and_then_reported_as_unavailable(store, db):
    store.add(nx.path_graph(8000))
    graph = db.project(key="id")
    results = {name: sna.ego_betweenness(graph) for name in "abc"}
    with store.driver.session() as session:
        other_transaction = session.begin_transaction()
        other_transaction.run(
            "UNWIND range(1, 34) AS i CREATE (:Hog {t: $t})", t="x" * 250_000
        ).consume()
        db._connection.retry_seconds = 0.3
        with pytest.raises(sna.UnavailableError, match="Other clients hold") as failure:
            db.write(graph, results)
        assert failure.value.written == "none"
    assert db.write(graph, results).properties_set == 24_000


@pytest.mark.slow
def test_a_user_who_sees_no_other_transactions_still_learns_who_fills_the_pool(store):
    store.add(nx.path_graph(60))
    texts = {"short": dict.fromkeys(range(20), "x" * 200_000)}
    hide_others = replacing_query("estimatedUsedHeapMemory", "RETURN [0, 0]")
    with Proxy(store.server.uri, hide_others) as proxy, store.connect(proxy.uri) as db:
        graph = db.project(key="id")
        with store.driver.session() as session:
            hog = "UNWIND range(1, 34) AS i CREATE (:Hog {t: $t})"
            session.begin_transaction().run(hog, t="x" * 250_000).consume()
            db._connection.retry_seconds = 0.3
            with pytest.raises(sna.UnavailableError, match="Other clients hold"):
                db.write(graph, texts)
        with pytest.raises(sna.DataError, match="lacks the memory"):
            db.write(graph, TOO_LARGE)
        assert db.write(graph, texts).properties_set == 20
        assert db.write(graph, TOO_LARGE, atomic=False).properties_set == 60
    # The fixture's batches of such large nodes would not fit in the pool.
    store.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 5 ROWS")


def test_a_clusters_leader_is_asked_who_holds_the_pool_that_a_write_fills(store):
    store.add(nx.path_graph(60))
    requests = RequestLog()

    def on_send(data):
        if b"SHOW" in data or b"runtime=" in data:
            requests(data)
        return THREE_HOSTS(data)

    with Proxy(store.server.uri, on_send) as proxy, store.connect(proxy.uri_as("neo4j")) as db:
        db._connection.retry_seconds = 0
        with pytest.raises(sna.DataError, match="lacks the memory"):
            db.write(db.project(key="id"), TOO_LARGE)
    questions = [request for request in requests if re.search(b"UsedHeap|runtime=", request)]
    assert questions and not any(map(is_read_mode, questions))


def test_a_read_that_meets_a_full_pool_in_a_cluster_is_not_blamed_on_its_size(store):
    query = "UNWIND range(1, 5000000) AS i RETURN size(collect(toString(i))) AS size"
    with Proxy(store.server.uri) as proxy, store.connect(proxy.uri_as("neo4j")) as db:
        with pytest.raises(sna.DataError, match="ran out of transaction memory"):
            db.query(query)
        proxy.on_send = THREE_HOSTS
        with pytest.raises(sna.UnavailableError, match="A member of the cluster"):
            db.query(query)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("left('a', n.id - 1) = 'a'", "negative|out of range"),
        ("date.truncate(n.text, date()) IS NULL", "Unsupported unit"),
        ("EXISTS { MATCH shortestPath((n)-[*]-(n)) }", "shortest path"),
        ("'a' =~ n.text", "Invalid Regex"),
        ("date(n.text) < date()", 'parsed to a Date: "\\("'),
        ("datetime({year: 2020, timezone: n.text}) < datetime()", "TimeZone"),
        ("date({year: 2020, month: n.id}) < date()", "MonthOfYear"),
        ("n.id + 9223372036854775807 > 0", "overflow"),
        ("1 / n.id > 0", "by zero"),
        ("n.text.part = 1", "Type mismatch"),
    ],
)
def test_a_run_time_error_in_a_filter_is_a_data_error(store, db, where, cause):
    store.run("CREATE (:P {id: 0, text: '('})-[:K]->(:P {id: 1, text: '('})")
    with pytest.raises(sna.DataError, match=f"({cause}).*Correct the value, or the filter"):
        db.project(where=where)


@pytest.mark.parametrize(
    ("code", "reason", "exit_code", "advice"),
    [
        ("TransientError.General.StackOverFlowError", "Too deep", 4, "Simplify the filter"),
        ("DatabaseError.General.IndexCorruptionDetected", "Failed", 4, "Drop the index"),
        ("DatabaseError.Statement.ExecutionFailed", "No space left on device", 75, "try again"),
        ("DatabaseError.General.UnknownError", "Unknown", 75, "See its log"),
    ],
)
def test_an_errors_class_does_not_decide_whether_it_lasts(
    cli, store, code, reason, exit_code, advice
):
    store.add(nx.path_graph(2))
    hook = replacing_failure("/ by zero", f"Neo.{code}", reason)
    with Proxy(store.server.uri, on_answer=hook) as proxy:
        assert advice in cli("degree --where 'n.id / 0 = 1' --uri", proxy.uri, expect=exit_code).err


@pytest.mark.parametrize("atomic", [True, False])
def test_a_value_that_is_too_large_for_an_index_is_a_data_error(store, db, atomic):
    store.add(nx.path_graph(2))
    store.run("CREATE INDEX biographies FOR (n:P) ON (n.biography)")
    try:
        store.run("CALL db.awaitIndexes()")
        with pytest.raises(sna.DataError, match=r"index 'biographies' on .*biography.*Shorten"):
            db.write(db.project(key="id"), {"biography": {0: "x" * 9000}}, atomic=atomic)
    finally:
        store.run("DROP INDEX biographies")
    assert store.values("biography") == {}


def test_a_write_that_fills_the_pool_by_itself_is_refused(store, db):
    store.add(nx.path_graph(60))
    with pytest.raises(sna.DataError, match=r"lacks the memory.*--no-atomic"):
        db.write(db.project(key="id"), TOO_LARGE)


@pytest.mark.slow
def test_a_time_limit_names_no_atomic_and_batches_shrink_to_fit_it(cli, store):
    store.add(nx.path_graph(40))

    def slow_down_large_writes(data):
        if b"SET n." in data and len(data) > 500:
            time.sleep(1.6)
        # A limit in the request is reported like the server's setting, and needs no restart.
        return with_time_limit(data, milliseconds=1500)

    with Proxy(store.server.uri, slow_down_large_writes) as proxy:
        stderr = cli(WRITE_COMMAND, "--uri", proxy.uri, expect=4).err
        assert "db.transaction.timeout" in stderr and "--no-atomic" in stderr
        assert store.values("score") == {}
        cli(WRITE_COMMAND, "--no-atomic", "--uri", proxy.uri)
    assert len(store.values("score")) == 40


def test_an_old_server_and_the_system_database_are_diagnosed(cli, store):
    assert "holds no graph" in cli("inspect --database system", expect=2).err
    agent = store.driver.get_server_info().agent
    with Proxy(store.server.uri, on_answer=replacing_hook(agent, "Neo4j/5.12.0")) as proxy:
        assert "Neo4j 5.12.0 lacks" in cli("inspect --uri", proxy.uri, expect=2).err
    with Proxy(store.server.uri, on_answer=replacing_hook(agent, "Neo4j/5.27-aura")) as proxy:
        cli("inspect --uri", proxy.uri)


def test_a_composite_database_is_diagnosed(cli, store):
    message = "Graph access operations are not supported on composite databases"
    store.add(nx.path_graph(2))
    with Proxy(store.server.uri, on_answer=replacing_hook("/ by zero", message)) as proxy:
        stderr = cli("degree --where 'n.id / 0 = 1' --uri", proxy.uri, expect=2).err
    assert "This is a composite database" in stderr


def test_an_http_port_is_diagnosed(cli, store):
    with Proxy(store.server.uri, on_answer=lambda data: b"HTTP/1.1 400 Bad Request\r\n") as proxy:
        assert "Give the Bolt port" in cli("inspect --uri", proxy.uri, expect=2).err


def test_an_aura_name_that_does_not_resolve_may_be_paused(monkeypatch):
    def fail_to_resolve(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", fail_to_resolve)  # No request leaves this machine.
    with pytest.raises(sna.UnavailableError, match=r"not known.*paused"):
        sna.connect("neo4j+s://example.databases.neo4j.io", password="unused")


@pytest.mark.slow
class TestAReadOnlyDatabase:
    """These tests come last, because they restart the server."""

    @pytest.fixture(scope="class")
    @classmethod
    def store(cls, server):
        with DatabaseFixture(server, batch=2000) as store:
            store.add(nx.path_graph(4))
            local_server.stop(server.directory)
            local_server.start(server.directory, settings={"server.databases.read_only": "neo4j"})
            yield store

    def test_it_is_read_and_a_write_is_refused(self, cli):
        assert cli("degree --json").json["edge_count"] == 3
        assert "is read-only" in cli(WRITE_COMMAND, expect=3).err

    def test_with_no_writer_to_route_to_a_write_is_refused_before_the_read(self, cli, store):
        with Proxy(store.server.uri, on_answer=replacing_hook("WRITE", "OTHER")) as proxy:
            assert cli("degree --json --uri", proxy.uri_as("neo4j")).json["edge_count"] == 3
            stderr = cli(WRITE_COMMAND, "--uri", proxy.uri_as("neo4j"), expect=3).err
        assert "is read-only" in stderr and "Read 4 nodes" not in stderr

    def test_a_direct_connection_to_a_follower_is_diagnosed(self, cli, store):
        codes = (
            "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase",
            "Neo.ClientError.Cluster.NotALeader",
        )
        with Proxy(store.server.uri, on_answer=replacing_hook(*codes)) as proxy:
            assert "neo4j in place of bolt" in cli(WRITE_COMMAND, "--uri", proxy.uri, expect=2).err
