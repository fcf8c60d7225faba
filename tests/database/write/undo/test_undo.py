"""`db.undo`, on a real server."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import neo4j_sna as sna
from neo4j_sna.server.waiting import wait_until
from tests.proxy import COMMIT, Proxy

pytestmark = pytest.mark.filterwarnings("ignore:The write replaces")

EVERY_TYPE = """[
    1, -9223372036854775808, 1.0, -0.0, 0.0 / 0.0, 1.0 / 0.0, true, '', 'Łukasz \\n"x"', [], [1, 2],
    [1.0], ['a', 'b'], [true], [date('2024-02-29')], [point({x: 1, y: 2})], $bytes,
    date('0001-01-01'), localtime('23:59:59.999999999'), time('12:00:00.000000001-09:30'),
    localdatetime('1969-12-31T23:59:59.123456789'), datetime('2024-01-01T00:00:00.000000001Z'),
    datetime('2024-01-01T00:00+05:45'), datetime('2024-10-27T02:30:00.5+01:00[Europe/Berlin]'),
    datetime('2024-10-27T02:30+02:00[Europe/Berlin]'), datetime('2090-07-01T12:00[America/Lima]'),
    datetime('2024-01-01T00:00[UTC]'), datetime('1890-01-01T00:00[Europe/Paris]'),
    [datetime('2024-01-01T00:00[UTC]'), datetime('2024-01-01T00:00Z')],
    duration('P14M-3DT4.000000005S'), duration('PT-0.5S'), point({x: 1.5, y: 2, z: 3}),
    point({latitude: 37.5, longitude: 127}), point({latitude: 1, longitude: 2, height: 3})
]"""
AS_TEXT = (
    "MATCH (n) RETURN valueType(n.x), CASE WHEN n.x IS :: LIST<ANY> "
    "THEN [v IN n.x | toString(v)] ELSE toString(n.x) END ORDER BY n.id"
)


def add_every_type(store):
    store.run(
        f"WITH {EVERY_TYPE} AS values UNWIND range(0, size(values)) AS i "
        "CREATE (n:P {id: i}) SET n.x = values[i] "
        "WITH collect(n) AS made UNWIND made[1..] AS n WITH made[0] AS hub, n "
        "CREATE (hub)-[:K]->(n)",
        bytes=b"\x00\xff",
    )


def constant(graph, value):
    return replace(sna.degree(graph), values=np.full(graph.node_count, value))


@pytest.mark.parametrize("route", ["python", "command"])
def test_values_of_every_type_come_back_as_they_were(store, db, cli, route):
    add_every_type(store)
    before = store.run(AS_TEXT)
    if route == "python":
        graph = db.project(key="id")
        outcome = db.write(graph, {"x": constant(graph, 0.5)}, overwrite=True)
        assert outcome.replaced == len(before) - 1
        undone = db.undo(outcome)
        assert (undone.restored, undone.removed) == (len(before) - 1, 1)
    else:
        cli("pagerank --key id --orientation undirected --write x --overwrite")
        assert store.run(AS_TEXT) != before
        cli("undo")
    assert store.run(AS_TEXT) == before


def test_cleared_values_come_back_even_on_nodes_that_lack_the_key(store, db):
    store.add(nx.path_graph(4))
    store.run("CREATE (:P {name: 'no key'}) WITH 1 AS one MATCH (n) SET n.x = 9.5")
    before, graph = store.dump(), db.project("P", where="n.id < 2", key="id")
    outcome = db.write(graph, {"x": sna.degree(graph)}, clear_outside=True)
    assert (outcome.cleared, outcome.replaced) == (3, 5)
    assert db.undo(outcome).restored == 5
    assert store.dump() == before


def test_what_changed_since_is_left_alone_and_counted(store, db):
    store.add(nx.path_graph(6))
    store.run("MATCH (n) WHERE n.id < 5 SET n.x = 7.5")
    graph = db.project("P", key="id")
    outcome = db.write(graph, {"x": constant(graph, 1.0)})
    store.run("MATCH (n {id: 0}) SET n.x = 1")  # an integer is another value
    store.run("MATCH (n {id: 1}) DETACH DELETE n")
    store.run("MATCH (n {id: 2}) SET n.id = 20")
    store.run("MATCH (n {id: 3}) REMOVE n:P SET n:Other")
    assert db.undo(outcome) == sna.UndoResult("all", 1, 1, 0, edited=1, missing=3)
    assert store.values("x") == {0: 1, 20: 1.0, 3: 1.0, 4: 7.5}
    assert db.undo(outcome) == sna.UndoResult("all", 0, 0, 2, edited=1, missing=3)


@pytest.mark.parametrize("atomic", [True, False])
def test_a_key_that_became_a_float_still_identifies_its_node_for_write_and_undo(store, db, atomic):
    store.add(nx.path_graph(3))
    store.run("MATCH (n) SET n.x = 7.5")
    graph = db.project("P", key="id")
    store.run("MATCH (n) SET n.id = toFloat(n.id)")
    outcome = db.write(graph, {"x": sna.degree(graph)}, atomic=atomic)
    assert (outcome.replaced, db.undo(outcome).restored) == (3, 3)
    assert store.values("x") == {0: 7.5, 1: 7.5, 2: 7.5}


@pytest.mark.slow
def test_without_a_key_a_new_node_with_a_reused_id_gets_no_value(store, cli):
    store.add(nx.empty_graph(200))
    store.run("MATCH (n) SET n.x = 100.0 + n.id, n.number = n.id, n.tags = ['a'] REMOVE n.id")
    cli("degree --label P --write x")
    gone = store.one(
        "MATCH (n) WHERE n.number >= 50 WITH n, id(n) AS id DELETE n RETURN collect(id)"
    )

    def reuses():
        new = store.one("UNWIND range(1, 50) AS i CREATE (n:P {x: 0.0}) RETURN collect(id(n))")
        return bool(set(new) & set(gone))

    assert wait_until(reuses, 60), "the server reused no id"
    store.run("MATCH (n) SET n.added_since = true")
    undone = cli("undo --json").json
    assert (undone["restored"], undone["missing"]) == (50, 150)
    assert store.run("MATCH (n) WHERE n.number IS NULL RETURN DISTINCT n.x") == [[0.0]]
    assert store.one("MATCH (n) WHERE n.x = 100.0 + n.number RETURN count(n)") == 50


def test_without_a_key_a_guessed_one_identifies_nodes_after_other_properties_change(store, db):
    store.add(nx.path_graph(4))
    store.run("MATCH (n) SET n.x = 7.5, n.logins = 0, n.tenantId = 1")
    graph = db.project()
    outcome = db.write(graph, {"x": sna.degree(graph)})
    store.run("MATCH (n) SET n.logins = 1, n.id = CASE n.id WHEN 0 THEN 9 ELSE n.id END")
    assert db.undo(outcome) == sna.UndoResult("all", 3, 0, 0, 0, missing=1)


def test_an_interrupted_write_in_batches_is_undone_from_its_error(store, monkeypatch):
    monkeypatch.setattr("neo4j_sna.database.write.batches.ROWS_PER_STATEMENT", 10)
    monkeypatch.setattr("neo4j_sna.database.bolt.connection.RETRY_SECONDS", 0.2)
    store.add(nx.path_graph(50))
    store.run("MATCH (n) WHERE n.id % 2 = 0 SET n.x = 0.25")
    before, commits = store.dump(), []

    def fail_at_the_third(data):
        if COMMIT in data:
            commits.append(data)
        proxy.refusing = len(commits) == 3
        return Proxy.LOSE_REQUEST if proxy.refusing else None

    with Proxy(store.server.uri, fail_at_the_third) as proxy, store.connect(proxy.uri) as db:
        graph = db.project(key="id")
        with pytest.raises(sna.UnavailableError) as interrupted:
            db.write(graph, {"x": sna.degree(graph)}, atomic=False)
    assert interrupted.value.written == "partial"
    with store.connect() as db:
        assert db.undo(interrupted.value) == sna.UndoResult("all", 10, 10, 30, 0, 0)
    assert store.dump() == before


def test_a_write_whose_commit_went_unanswered_can_still_be_undone(store):
    store.add(nx.path_graph(5))
    store.run("MATCH (n) SET n.x = 0.25")
    before, failures = store.dump(), [Proxy.LOSE_ANSWER]

    def lose_once(data):
        return failures.pop() if COMMIT in data and failures else None

    with Proxy(store.server.uri, lose_once) as proxy, store.connect(proxy.uri) as db:
        graph = db.project(key="id")
        outcome = db.write(graph, {"x": sna.degree(graph)})
        assert (outcome.replaced, db.undo(outcome).restored, failures) == (5, 5, [])
    assert store.dump() == before


def test_an_undo_too_large_for_the_server_is_refused_or_batched(small_store):
    small_store.add(nx.path_graph(20_000))
    with small_store.connect() as db:
        graph = db.project(key="id")
        outcome = db.write(graph, {"x": sna.degree(graph)}, atomic=False)
        with pytest.raises(sna.DataError, match="atomic=False"):
            db.undo(outcome)
        assert db.undo(outcome, atomic=False).removed == 20_000
    assert small_store.values("x") == {}


def test_undo_accepts_only_a_write_to_this_database(store, db, small_store):
    store.add(nx.path_graph(2))
    graph = db.project(key="id")
    outcome = db.write(graph, {"x": sna.degree(graph)})
    with pytest.raises(sna.OptionError, match="not a Graph"):
        db.undo(graph)
    with small_store.connect() as other, pytest.raises(sna.OptionError, match="another database"):
        other.undo(outcome)
