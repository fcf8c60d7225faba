"""Each failure has its true exit code, and one that cannot pass is not waited out."""

import socket
import time

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna import server as local_server
from tests.database.bolt.wire import replacing, with_time_limit
from tests.harness import Store, fresh_server
from tests.proxy import Proxy

WRITE = "ego-betweenness --label P --key id --write score"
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
    with Store(server, batch=2000) as emptied:
        yield emptied


@pytest.fixture
def cli(cli):
    def without_waiting(*words, **expected):
        finished = cli(*words, **expected)
        assert "Trying again" not in finished.err
        return finished

    return without_waiting


def test_a_pool_that_others_hold_is_waited_for_and_then_worth_another_try(store, db):
    store.add(nx.path_graph(8000))
    graph = db.project(key="id")
    results = {name: sna.ego_betweenness(graph) for name in "abc"}
    with store.driver.session() as session:
        hog = session.begin_transaction()
        hog.run("UNWIND range(1, 34) AS i CREATE (:Hog {t: $t})", t="x" * 250_000).consume()
        db._connection.retry_seconds = 0.3
        with pytest.raises(sna.UnavailableError, match="Other clients hold") as failure:
            db.write(graph, results)
        assert failure.value.written == "none"
    assert db.write(graph, results).properties_set == 24_000


def test_a_write_that_fills_the_pool_by_itself_is_refused(store, db):
    store.add(nx.path_graph(60))
    with pytest.raises(sna.DataError, match=r"lacks the memory.*--no-atomic"):
        db.write(db.project(key="id"), {"text": dict.fromkeys(range(60), "x" * 250_000)})


def test_a_time_limit_names_no_atomic_and_batches_shrink_to_fit_it(cli, store):
    store.add(nx.path_graph(40))

    def slow_down_large_writes(data):
        time.sleep(1.6 * (b"SET n." in data and len(data) > 500))
        # To spare a boot, the limit comes with the request. The server reports both alike.
        return with_time_limit(data, milliseconds=1500)

    with Proxy(store.server.uri, slow_down_large_writes) as proxy:
        said = cli(WRITE, "--uri", proxy.uri, expect=4).err
        assert "db.transaction.timeout" in said and "--no-atomic" in said
        assert store.values("score") == {}
        cli(WRITE, "--no-atomic", "--uri", proxy.uri)
    assert len(store.values("score")) == 40


def test_an_old_server_and_the_system_database_are_named(cli, store):
    assert "holds no graph" in cli("inspect --database system", expect=2).err
    agent = store.driver.get_server_info().agent
    with Proxy(store.server.uri, on_answer=replacing(agent, "Neo4j/5.12.0")) as proxy:
        assert "Neo4j 5.12.0 lacks" in cli("inspect --uri", proxy.uri, expect=2).err
    with Proxy(store.server.uri, on_answer=replacing(agent, "Neo4j/5.27-aura")) as proxy:
        cli("inspect --uri", proxy.uri)


def test_a_composite_database_is_named(cli, store):
    words = b"Graph access operations are not supported on composite databases"
    store.add(nx.path_graph(2))
    with Proxy(store.server.uri, on_answer=replacing("/ by zero", words.decode())) as proxy:
        said = cli("degree --where 'n.id / 0 = 1' --uri", proxy.uri, expect=2).err
    assert "This is a composite database" in said


def test_a_port_that_speaks_http_is_named(cli, store):
    with Proxy(store.server.uri, on_answer=lambda data: b"HTTP/1.1 400 Bad Request\r\n") as proxy:
        assert "Give the Bolt port" in cli("inspect --uri", proxy.uri, expect=2).err


def test_an_aura_name_that_does_not_resolve_may_be_paused(monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)  # so nothing leaves this machine
    with pytest.raises(sna.UnavailableError, match=r"not known.*paused"):
        sna.connect("neo4j+s://example.databases.neo4j.io", password="unused")


class TestAReadOnlyDatabase:
    """These come last, since they restart the server."""

    @pytest.fixture(scope="class")
    @classmethod
    def store(cls, server):
        with Store(server, batch=2000) as store:
            store.add(nx.path_graph(4))
            local_server.stop(server.directory)
            local_server.start(server.directory, settings={"server.databases.read_only": "neo4j"})
            yield store

    def test_it_is_read_and_a_write_is_refused(self, cli):
        assert cli("degree --json").json["edge_count"] == 3
        assert "is read-only" in cli(WRITE, expect=3).err

    def test_with_no_writer_to_route_to_a_write_is_refused_before_the_read(self, cli, store):
        with Proxy(store.server.uri, on_answer=replacing("WRITE", "OTHER")) as proxy:
            assert cli("degree --json --uri", proxy.uri_as("neo4j")).json["edge_count"] == 3
            said = cli(WRITE, "--uri", proxy.uri_as("neo4j"), expect=3).err
        assert "is read-only" in said and "Read 4 nodes" not in said

    def test_a_follower_that_is_reached_directly_is_named(self, cli, store):
        codes = (
            "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase",
            "Neo.ClientError.Cluster.NotALeader",
        )
        with Proxy(store.server.uri, on_answer=replacing(*codes)) as proxy:
            assert "neo4j in place of bolt" in cli(WRITE, "--uri", proxy.uri, expect=2).err
