"""What a cluster would be asked. Where it answers otherwise than one server, a proxy does too."""

import networkx as nx
import pytest

import neo4j_sna as sna
from tests.database.bolt.wire import Requests, awaited_commit, is_for_a_follower, packed, replacing
from tests.harness import closed_port
from tests.proxy import Proxy

KEYED = {"labels": "P", "types": "K", "key": "id"}
NO_WRITER = replacing("WRITE", "OTHER")  # a role in the routing table


@pytest.fixture(autouse=True)
def path(store):
    store.add(nx.path_graph(4))


def newest_bookmark(store):
    with store.driver.session() as session:
        session.run("CREATE (:Elsewhere)").consume()
        return awaited_commit(packed(*session.last_bookmarks().raw_values))


def assert_fresh(requests, bookmark):
    """Only the database's names may be read before the leader has been asked."""
    reads = [own for own in requests if is_for_a_follower(own) and b"MATCH" in own]
    assert reads
    assert all(0 < bookmark <= awaited_commit(own) for own in reads)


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
def test_each_read_starts_from_what_the_leader_has_now(store, read):
    with Proxy(store.server.uri, requests := Requests()) as proxy, store.connect(proxy.uri) as db:
        bookmark = newest_bookmark(store)
        read(db)
    assert_fresh(requests, bookmark)
    assert all(is_for_a_follower(own) for own in requests if b"n.id < 9" in own)


def test_a_load_and_a_refresh_start_from_the_leaders_bookmark(cli, store, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n0,3\n")
    for words in (
        f"load {tmp_path / 'edges.csv'} --label P --type K",
        "ego-betweenness --label P --key id --changed 0 --write score",
    ):
        bookmark = newest_bookmark(store)
        with Proxy(store.server.uri, requests := Requests()) as proxy:
            cli(words, "--uri", proxy.uri)
        assert_fresh(requests, bookmark)


def test_every_request_names_the_database_as_the_user_did(cli, store):
    """As with an alias, the server knows it under another name."""
    with Proxy(store.server.uri, requests := Requests()) as proxy:
        cli("louvain --label P --where true --write c --database NEO4J --uri", proxy.uri)
    assert len(requests) > 5
    assert all(packed("db") + packed("NEO4J") in own for own in requests)


def test_a_write_that_arrives_at_another_database_is_called_off(store, tight_store):
    tight_store.add(nx.path_graph(4))
    tight_store.run(
        "CREATE OR REPLACE USER both SET PASSWORD 'the-same-secret' CHANGE NOT REQUIRED"
    )
    store.run("CREATE OR REPLACE USER both SET PASSWORD 'the-same-secret' CHANGE NOT REQUIRED")
    # A server ignores no bookmark of another, as an alias's would.
    with (
        Proxy(store.server.uri, replacing("bookmarks", "unheard")) as proxy,
        sna.connect(proxy.uri, user="both", password="the-same-secret") as db,
    ):
        graph = db.project(**KEYED)
        proxy.upstream = ("127.0.0.1", int(tight_store.server.uri.rpartition(":")[2]))
        proxy.cut_all()
        with pytest.raises(sna.UnavailableError, match="another database"):
            db.write(graph, {"score": sna.ego_betweenness(graph)})
    assert store.values("score") == tight_store.values("score") == {}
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


def test_a_server_that_advertises_a_closed_port_is_told_from_a_dead_one(cli, store):
    with Proxy(store.server.uri) as proxy:
        proxy.on_answer = replacing(proxy.uri.removeprefix("bolt://"), f"127.0.0.1:{closed_port()}")
        said = cli("inspect --uri", proxy.uri_as("neo4j"), expect=75).err
    assert "bolt in place of neo4j" in said


def test_a_small_command_takes_12_round_trips_and_one_nodes_score_3(cli, store):
    store.run("MATCH (n) SET n.name = toString(n.id)")
    with Proxy(store.server.uri) as proxy:
        cli("louvain --label P --type K --key id --write c --uri", proxy.uri)
        assert proxy.round_trips <= 12
        with store.connect(proxy.uri) as db:
            db.neighbourhood(0, **KEYED)
            for outer_edges in (True, False):
                proxy.round_trips = 0
                db.neighbourhood(0, outer_edges=outer_edges, **KEYED)
                assert proxy.round_trips == 3
