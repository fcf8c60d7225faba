"""The requests that a cluster would get. A proxy makes one server answer as a cluster does."""

import networkx as nx
import pytest

import neo4j_sna as sna
from tests.database.bolt.wire import (
    FailedCommits,
    RequestLog,
    is_read_mode,
    newest_bookmarked_commit,
    pack_string,
    replacing_hook,
)
from tests.harness import closed_port
from tests.proxy import COMMIT, Proxy

KEYED = {"labels": "P", "types": "K", "key": "id"}
ROLLBACK = b"\x00\x02\xb0\x13\x00\x00"
REPLICATION_FAILURE = "Neo.TransientError.Cluster.ReplicationFailure"
NO_WRITER = replacing_hook(
    "WRITE", "OTHER"
)  # This removes the writer's role from the routing table.


@pytest.fixture(autouse=True)
def path_graph(store):
    store.add(nx.path_graph(4))


def newest_bookmark(store):
    """Commit a write from another client, and return the number of that commit."""
    with store.driver.session() as session:
        session.run("CREATE (:Elsewhere)").consume()
        return newest_bookmarked_commit(pack_string(*session.last_bookmarks().raw_values))


def assert_fresh(requests, bookmark):
    """Assert that every read of graph data waits for the commit `bookmark`."""
    reads = [request for request in requests if is_read_mode(request) and b"MATCH" in request]
    assert reads
    assert all(0 < bookmark <= newest_bookmarked_commit(request) for request in reads)


@pytest.mark.parametrize(
    "read",
    [
        lambda db: db.project(**KEYED),
        lambda db: db.neighbourhood(1, **KEYED),
        lambda db: db.neighbourhood(1, where="n.id < 9", **KEYED),
        lambda db: db.affected_by(1, **KEYED),
        lambda db: db.stream(sna.ego_betweenness, **KEYED),
    ],
)
def test_each_read_starts_from_the_leaders_bookmark(store, read):
    requests = RequestLog()
    with Proxy(store.server.uri, requests) as proxy, store.connect(proxy.uri) as db:
        bookmark = newest_bookmark(store)
        read(db)
    assert_fresh(requests, bookmark)
    assert all(is_read_mode(request) for request in requests if b"n.id < 9" in request)


def test_a_load_and_a_refresh_start_from_the_leaders_bookmark(cli, store, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n0,3\n")
    for command in (
        f"load {tmp_path / 'edges.csv'} --label P --type K",
        "ego-betweenness --label P --key id --changed 0 --write score",
    ):
        bookmark = newest_bookmark(store)
        requests = RequestLog()
        with Proxy(store.server.uri, requests) as proxy:
            cli(command, "--uri", proxy.uri)
        assert_fresh(requests, bookmark)


def test_every_request_names_the_database_as_the_user_did(cli, store):
    # The server knows NEO4J as neo4j, just as it knows an alias's target under another name.
    requests = RequestLog()
    with Proxy(store.server.uri, requests) as proxy:
        cli("louvain --label P --where true --write c --database NEO4J --uri", proxy.uri)
    assert len(requests) > 5
    assert all(pack_string("db") + pack_string("NEO4J") in request for request in requests)


def test_a_write_that_reaches_another_database_is_aborted(store, small_store):
    small_store.add(nx.path_graph(4))
    small_store.run(
        "CREATE OR REPLACE USER both SET PASSWORD 'the-same-secret' CHANGE NOT REQUIRED"
    )
    store.run("CREATE OR REPLACE USER both SET PASSWORD 'the-same-secret' CHANGE NOT REQUIRED")
    # The second server would reject the first one's bookmarks, so the proxy hides them.
    with (
        Proxy(store.server.uri, replacing_hook("bookmarks", "unheard")) as proxy,
        sna.connect(proxy.uri, user="both", password="the-same-secret") as db,
    ):
        graph = db.project(**KEYED)
        proxy.upstream = ("127.0.0.1", int(small_store.server.uri.rpartition(":")[2]))
        proxy.cut_all()
        with pytest.raises(sna.UnavailableError, match="another database"):
            db.write(graph, {"score": sna.ego_betweenness(graph)})
    assert store.values("score") == small_store.values("score") == {}
    store.run("DROP USER both")


@pytest.mark.parametrize("key", ["id", None])
def test_a_graph_that_was_read_with_no_leader_is_not_written(store, key):
    with (
        Proxy(store.server.uri, on_answer=NO_WRITER) as proxy,
        store.connect(proxy.uri_as("neo4j")) as db,
    ):
        graph = db.project(key=key)
        results = {"score": sna.ego_betweenness(graph)}
        db._connection.retry_seconds = 0.2
        with pytest.raises(sna.UnavailableError, match="has no leader"):
            db.write(graph, results)
        proxy.on_answer = lambda data: data
        with pytest.raises(sna.UnavailableError, match="may have been stale"):
            db.write(graph, results)
        graph = db.project(key=key)
        assert db.write(graph, {"score": sna.ego_betweenness(graph)}).properties_set == 4


@pytest.mark.parametrize(
    "code",
    [
        REPLICATION_FAILURE,
        "Neo.TransientError.General.DatabaseUnavailable",
        "Neo.TransientError.Transaction.LeaderSwitch",
        "Neo.TransientError.Transaction.SomeFutureCode",
        "Neo.DatabaseError.Transaction.TransactionCommitFailed",
    ],
)
def test_a_load_does_not_resend_a_batch_that_may_be_committed(cli, store, tmp_path, code):
    (tmp_path / "edges.csv").write_text("source,target\n0,2\n0,3\n")
    command = f"load {tmp_path / 'edges.csv'} --label P --type K"
    commits = FailedCommits(code, b"CREATE (a)")
    with Proxy(store.server.uri, commits.on_send, commits.on_answer) as proxy:
        stderr = cli(command, "--uri", proxy.uri, expect=75).err
    assert commits.count == 1 and "Nothing was written" not in stderr
    assert store.one("MATCH ()-[r:K]->() RETURN count(r)") == 5
    cli(command)
    assert store.one("MATCH ()-[r:K]->() RETURN count(r)") == 5


@pytest.mark.parametrize("flag", ["--atomic", "--no-atomic"])
@pytest.mark.parametrize(("retry_seconds", "exit_code"), [(0, 75), (60, 0)])
def test_a_write_whose_replication_is_unconfirmed_can_be_undone(
    cli, store, monkeypatch, flag, retry_seconds, exit_code
):
    monkeypatch.setattr("neo4j_sna.database.bolt.connection.RETRY_SECONDS", retry_seconds)
    store.run("MATCH (n) SET n.score = 0.25")
    command = f"ego-betweenness --label P --key id --write score --overwrite {flag} --json --uri"
    commits = FailedCommits(REPLICATION_FAILURE, b"SET n.")
    with Proxy(store.server.uri, commits.on_send, commits.on_answer) as proxy:
        finished = cli(command, proxy.uri, expect=exit_code)
        assert commits.count == 1 and "Nothing was written" not in finished.err
        assert finished.json["written"] == ("unknown" if exit_code else "all")
        assert 0.25 not in store.values("score").values()
        cli("undo --uri", proxy.uri)
    assert store.values("score") == dict.fromkeys(range(4), 0.25)


def test_a_load_does_not_halve_a_batch_whose_commit_exhausted_the_heap(cli, store, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n0,2\n0,3\n")
    commits = FailedCommits("Neo.TransientError.General.OutOfMemoryError", b"CREATE (a)")
    with Proxy(store.server.uri, commits.on_send, commits.on_answer) as proxy:
        cli(f"load {tmp_path / 'edges.csv'} --label P --type K --uri", proxy.uri, expect=4)
    assert store.one("MATCH ()-[r:K]->() RETURN count(r)") == 5


def test_a_load_resends_a_batch_that_was_certainly_rolled_back(cli, store, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n0,2\n")
    commits = FailedCommits("Neo.TransientError.Transaction.DeadlockDetected", b"CREATE (a)")

    def roll_back_once(data):
        commits.on_send(data)
        if data == COMMIT and not commits.count:
            return ROLLBACK
        return data

    with Proxy(store.server.uri, roll_back_once, commits.on_answer) as proxy:
        cli(f"load {tmp_path / 'edges.csv'} --label P --type K --uri", proxy.uri)
    assert commits.count == 1
    assert store.one("MATCH ()-[r:K]->() RETURN count(r)") == 4


def test_a_server_that_advertises_a_closed_port_is_not_reported_as_down(cli, store):
    with Proxy(store.server.uri) as proxy:
        proxy.on_answer = replacing_hook(
            proxy.uri.removeprefix("bolt://"), f"127.0.0.1:{closed_port()}"
        )
        stderr = cli("inspect --uri", proxy.uri_as("neo4j"), expect=75).err
    assert "bolt in place of neo4j" in stderr


def test_a_small_command_takes_15_round_trips_and_one_nodes_score_3(cli, store):
    store.run("MATCH (n) SET n.name = toString(n.id)")
    with Proxy(store.server.uri) as proxy:
        cli("louvain --label P --type K --key id --write c --uri", proxy.uri)
        # Three of these are for the write lock, and for finding community nodes under it.
        assert proxy.round_trips <= 15
        with store.connect(proxy.uri) as db:
            db.neighbourhood(0, **KEYED)
            for outer_edges in (True, False):
                proxy.round_trips = 0
                db.neighbourhood(0, outer_edges=outer_edges, **KEYED)
                assert proxy.round_trips == 3
