"""The steps of the write path are separate: plan, check, record and apply."""

import dataclasses

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.checks.base import CheckPolicy
from neo4j_sna.database.write.checks.results import check_change_set
from neo4j_sna.database.write.evidence.results import EmptyGraph, Evidence, NameInUse, TypeConflict
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.results import plan_results
from neo4j_sna.database.write.request import WriteRequest
from tests.proxy import COMMIT, Proxy

TWO_TRIANGLES = nx.disjoint_union(nx.complete_graph(3), nx.complete_graph(3))


def plan(db, request):
    """Plan a write, as if no earlier run had been recorded."""
    context = PlanContext(db._connection, None)
    return plan_results(context, request, history=lambda name, ids, values: False)


def test_planning_returns_old_and_new_values_and_changes_nothing(store, db, undo_folder):
    store.add(TWO_TRIANGLES)
    store.run("MATCH (n) WHERE n.id < 2 SET n.degree = 2.0 + n.id")
    before, graph = store.dump(), db.project(key="id")
    results = {"degree": sna.degree(graph), "part": sna.components(graph)}
    change_set = plan(db, WriteRequest(graph, results, community_labels={"part": "Part"}))

    properties, community_nodes, links = change_set.changes
    assert properties.old["degree"].tolist() == [2.0, 3.0, None, None, None, None]
    assert properties.new["degree"].tolist() == [2.0] * 6
    assert properties.differs["degree"].tolist() == [False, True, True, True, True, True]
    assert community_nodes.new["size"].tolist() == [3, 3]
    assert sorted(links.targets.tolist()) == sorted(community_nodes.ids.tolist() * 3)
    assert (change_set.counts["unchanged"], change_set.counts["replaced"]) == (1, 1)
    assert store.dump() == before
    assert not undo_folder.exists()


def test_a_change_set_is_immutable(store, db):
    store.add(TWO_TRIANGLES)
    graph = db.project(key="id")
    change_set = plan(db, WriteRequest(graph, {"degree": sna.degree(graph)}))
    (change,) = change_set.changes
    with pytest.raises(dataclasses.FrozenInstanceError):
        change_set.changes = ()
    with pytest.raises(TypeError):
        change.new["other"] = change.ids
    with pytest.raises(ValueError, match="read-only"):
        change.new["degree"][0] = 7


CONFLICT = Evidence(property_conflicts=(TypeConflict("born", int, 3, "1956", "Ada"),))
EMPTIED = Evidence(empty_graph=EmptyGraph(34, 0, "IN never joins two P nodes.", False))
NAME_IN_USE = Evidence(names_in_use=(NameInUse("KNOWS", "relationship", 78),))


@pytest.mark.parametrize(
    ("evidence", "policy", "message"),
    [
        (CONFLICT, CheckPolicy(), "'born' holds text on 3 nodes"),
        (EMPTIED, CheckPolicy(refuse_graph_without_edges=True), "would replace 34 stored values"),
        (NAME_IN_USE, CheckPolicy(overwrite=True), "'KNOWS' is in use on 78 relationships"),
    ],
)
def test_checking_refuses_without_a_database(evidence, policy, message):
    with pytest.raises(sna.DataError, match=message):
        check_change_set(ChangeSet((), evidence=evidence), policy)


@pytest.mark.parametrize(
    ("evidence", "policy", "loss_count"),
    [
        (CONFLICT, CheckPolicy(overwrite=True), 0),
        (EMPTIED, CheckPolicy(), 1),
        (EMPTIED, CheckPolicy(overwrite=True, refuse_graph_without_edges=True), 1),
    ],
)
def test_another_policy_accepts_the_same_change_set(evidence, policy, loss_count):
    assert len(check_change_set(ChangeSet((), evidence=evidence), policy).data_loss) == loss_count


@pytest.mark.parametrize("atomic", [True, False])
@pytest.mark.parametrize("failure", [Proxy.LOSE_REQUEST, Proxy.LOSE_ANSWER])
def test_the_counts_cover_every_attempt(store, failure, atomic):
    store.add(TWO_TRIANGLES)
    store.run("MATCH (n {id: 0}) SET n.part = 0")
    failures = []

    def fail_once(data):
        return failures.pop() if COMMIT in data and failures else None

    with Proxy(store.server.uri, fail_once) as proxy, store.connect(proxy.uri) as db:
        graph = db.project(key="id")
        failures.append(failure)
        results = {"part": sna.components(graph)}
        outcome = db.write(graph, results, community_label="Part", atomic=atomic)
        assert (outcome.properties_set, outcome.unchanged, failures) == (5, 1, [])
        assert (outcome.community_nodes_created, outcome.relationships_created) == (2, 6)

        failures.append(failure)
        undone = db.undo(outcome, atomic=atomic)
        assert (undone, failures) == (sna.UndoResult("all", 0, 5, 0, 0, 0), [])
        assert (undone.community_nodes_removed, undone.relationships_removed) == (2, 6)
    assert store.values("part") == {0: 0}
