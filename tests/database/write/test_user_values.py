"""Writing values that the user computed, and running the user's Cypher."""

from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neo4j_sna as sna

CLUB = nx.Graph(nx.karate_club_graph().edges)


@pytest.fixture
def graph(store, db):
    store.add(CLUB)
    return db.project("P", key="id")


@pytest.mark.parametrize("atomic", [True, False])
def test_each_type_is_stored_as_given_skipped_on_a_rerun_and_undone(store, db, graph, atomic):
    before = store.dump()
    results = {
        "load": {**nx.load_centrality(CLUB), 11: 0},
        "core": pd.Series(nx.core_number(CLUB)) + 100,
        "is_hub": {node: np.bool_(CLUB.degree[node] > 9) for node in CLUB},
        "side": dict(nx.karate_club_graph().nodes(data="club")),
    }
    outcome = db.write(graph, results, atomic=atomic)
    for (name, values), kind in zip(results.items(), (float, int, bool, str), strict=True):
        assert store.values(name) == dict(values)
        assert {*map(type, store.values(name).values())} == {kind}
    again = db.write(graph, results, atomic=atomic)
    assert (outcome.properties_set, again.properties_set, again.unchanged) == (136, 0, 136)
    db.undo(outcome)
    assert store.dump() == before


@pytest.mark.parametrize("atomic", [True, False])
@pytest.mark.parametrize("gap", [None, np.nan, pd.NA])
def test_a_gap_removes_a_value_and_an_absent_key_keeps_one(store, db, graph, gap, atomic):
    db.write(graph, {"x": {0: 1, 1: 2, 2: 3, 3: 4}})
    outcome = db.write(graph, {"x": {0: gap, 1: 2, 2: 4, 9: gap}, "y": {1: 1.5}}, atomic=atomic)
    assert store.values("x") == {1: 2, 2: 4, 3: 4}
    assert (outcome.properties_set, outcome.cleared, outcome.replaced) == (2, 1, 2)
    db.undo(outcome)
    assert (store.values("x"), store.values("y")) == ({0: 1, 1: 2, 2: 3, 3: 4}, {})


@pytest.mark.parametrize(
    ("results", "message"),
    [
        ({0: 1.0, "Ada": 2.0}, "1 key that the graph lacks, such as 'Ada'"),
        ({0: 1.0, 1: "n/a", 2: 3}, "text among floats on 1 node, such as 'n/a' on 1"),
        ({0: 1, 1: True, 2: 3}, "booleans among integers"),
        ({0: 1.0, 1: np.inf}, "too large a number on 1 node, such as inf on 1"),
        ({0: 2**63}, "too large"),
        ({0: {1, 2}}, "neither a number"),
        (pd.Series([1, 2], [5, 5]), "more than one value for 5"),
        ({5: 1, "5": 2}, "more than one value"),
        ({}, "no value at all"),
        (np.zeros(33), "length 33, but the graph has 34 nodes"),
        ([{0, 1}, {2}], "a dict, Series or DataFrame by key"),
    ],
)
def test_invalid_values_are_refused_and_nothing_changes(store, db, graph, results, message):
    before = store.dump()
    with pytest.raises(sna.SnaError, match=message):
        db.write(graph, {"good": sna.degree(graph), "x": results})
    assert store.dump() == before


def test_writing_the_users_values_has_the_same_checks_as_writing_results(store, db, graph):
    store.run("MATCH (n) SET n.born = 1950 + (n.id * 7) % 30, n.town = 'Ulm'")
    with pytest.raises(sna.DataError, match="holds text"):
        db.write(graph, {"town": nx.core_number(CLUB)})
    with pytest.raises(sna.OptionError, match="key"):
        db.write(graph, {"id": nx.core_number(CLUB)})
    with pytest.raises(sna.OptionError, match="partial=True"):
        db.write(db.neighbourhood(0, 1, key="id"), {"x": {0: 1}})
    for name, results in (("born", nx.core_number(CLUB)), ("town", {0: "a"}), ("town", {1: None})):
        with pytest.warns(sna.SnaWarning, match="did not look like an earlier result"):
            db.write(graph, {name: results})


def test_a_query_gives_a_frame_of_plain_values(store, db):
    store.run("CREATE (:P {id: 1, on: date('2024-02-03'), big: $big}), (:P {id: 2})", big=2**60 + 1)
    query = "MATCH (n:P) RETURN n.id AS id, n.big AS big, n, [n.on] AS days ORDER BY id LIMIT $k;"
    assert db.query(query, {"k": 5}).to_dict("list") == {
        "id": [1, 2],
        "big": [2**60 + 1, None],
        "n": [{"id": 1, "on": date(2024, 2, 3), "big": 2**60 + 1}, {"id": 2}],
        "days": [[date(2024, 2, 3)], [None]],
    }
    assert list(db.query(query, {"k": 0})) == ["id", "big", "n", "days"]
    with pytest.warns(sna.SnaWarning, match="Did you mean 'big'"):
        db.query("MATCH (n:P) RETURN n.bigg")


@pytest.mark.parametrize(
    "cypher",
    [
        "MATCH (n) SET n.x = 1 RETURN n",
        "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS",
        "CREATE INDEX FOR (n:P) ON (n.never)",
        "CALL db.createLabel('Never')",
        "CREATE USER never SET PASSWORD 'never-made'",
    ],
)
def test_a_query_that_writes_is_refused(store, db, graph, cypher):
    before = store.dump()
    with pytest.raises(sna.OptionError, match="may only read"):
        db.query(cypher)
    assert store.dump() == before
    assert [row[0] for row in store.run("SHOW USERS YIELD user")] == ["neo4j"]


def test_the_users_floats_are_compared_without_a_tolerance(store, db, graph):
    for seconds in (1_700_000_000.0, 1_700_000_001.0):
        db.write(graph, {"seen": {0: seconds}})
        assert store.values("seen") == {0: seconds}


def test_the_driver_does_not_repeat_our_warning(db, graph, caplog):
    with pytest.warns(sna.SnaWarning, match="no label"):
        db.query("MATCH (n:Nowhere) RETURN n")
    assert caplog.records == []
