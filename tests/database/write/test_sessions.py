"""Batches that are written on several sessions at once."""

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write import batches
from tests.proxy import COMMIT, Proxy

SOURCE = nx.gnm_random_graph(400, 900, seed=0)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, store):
    monkeypatch.setattr(batches, "ROWS_PER_STATEMENT", 20)
    monkeypatch.setattr(batches, "_ROWS_PER_SESSION", 50)
    monkeypatch.setattr("neo4j_sna.database.bolt.connection.RETRY_SECONDS", 0.2)
    store.add(SOURCE)


@pytest.mark.parametrize("key", ["id", None])
def test_every_value_arrives(store, db, key):
    graph = db.project(key=key)
    outcome = db.write(graph, {"x": sna.degree(graph)}, atomic=False)
    assert (outcome.written, outcome.properties_set) == ("all", 400)
    assert store.values("x") == dict(SOURCE.degree)


def test_a_node_that_loses_its_key_or_label_during_the_write_is_skipped(store):
    changes = ["MATCH (n {id: 399}) SET n.id = -1", "MATCH (n {id: 398}) REMOVE n:P"]

    def change_at_the_first_commit(data):
        while COMMIT in data and changes:
            store.run(changes.pop())

    with (
        Proxy(store.server.uri, change_at_the_first_commit) as proxy,
        store.connect(proxy.uri) as db,
    ):
        graph = db.project("P", key="id")
        outcome = db.write(graph, {"x": sna.degree(graph)}, atomic=False)
    assert (outcome.properties_set, outcome.missing) == (398, 2)
    assert store.run("MATCH (n) WHERE n.x IS NULL RETURN n.id ORDER BY n.id") == [[-1], [398]]


def test_an_interrupted_write_can_be_undone_or_completed(store, db):
    before, commits = store.dump(), []

    def fail_from_the_sixth(data):
        if COMMIT in data:
            commits.append(data)
        proxy.refusing = len(commits) >= 6
        return Proxy.LOSE_REQUEST if proxy.refusing else None

    with Proxy(store.server.uri, fail_from_the_sixth) as proxy, store.connect(proxy.uri) as proxied:
        graph = proxied.project(key="id")
        with pytest.raises(sna.UnavailableError) as interrupted:
            proxied.write(graph, {"x": sna.degree(graph)}, atomic=False)
    assert interrupted.value.written == "partial"
    assert 0 < db.undo(interrupted.value).removed < 400
    assert store.dump() == before
    db.write(graph, {"x": sna.degree(graph)}, atomic=False)
    assert store.values("x") == dict(SOURCE.degree)


def test_replacing_the_users_values_is_warned_of_before_the_first_batch(store, db):
    store.run("MATCH (n) SET n.x = -1000.5 - n.id")
    before, graph = store.dump(), db.project(key="id", orientation="undirected")
    with pytest.raises(sna.SnaWarning, match="did not look like an earlier result"):
        db.write(graph, {"x": sna.pagerank(graph)}, atomic=False)
    assert store.dump() == before
