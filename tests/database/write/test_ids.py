"""Writes when Neo4j reuses internal ids. These tests have a fresh server, which does so soon."""

import itertools
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import neo4j
import networkx as nx
import pytest

import neo4j_sna as sna
from tests.harness import DatabaseFixture


def create_until_id_is_reused(store, internal_id, seconds):
    """Create nodes until one gets this id, and return whether that happened in time."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        created = store.one(
            "UNWIND range(1, 20) AS i CREATE (n:New {id: 99}) RETURN collect(id(n))"
        )
        if internal_id in created:
            return True
        time.sleep(0.1)
    return False


def test_a_new_node_that_reuses_a_deleted_nodes_id_gets_no_value(module_server):
    with DatabaseFixture(module_server) as store, store.connect() as db:
        store.add(nx.path_graph(4))
        delete = "MATCH (n {id: $key}) WITH n, id(n) AS freed DETACH DELETE n RETURN freed"

        keyed = db.project(labels="P", key="id")
        assert create_until_id_is_reused(store, store.one(delete, key=3), seconds=30)
        for name, atomic in (("at_once", True), ("batched", False)):
            assert db.write(keyed, {name: sna.louvain(keyed)}, atomic=atomic).missing == 1
            assert set(store.values(name)) == {0, 1, 2}

        # Without a key, the write relies on the id guard to keep the server from reusing the id.
        keyless = db.project(labels="P")
        assert not create_until_id_is_reused(store, store.one(delete, key=2), seconds=4)
        assert db.write(keyless, {"keyless": sna.louvain(keyless)}).missing == 1
        assert set(store.values("keyless")) == {0, 1}


def churn(store, stop):
    """Keep replacing members with new nodes that the job's `where` excludes, until `stop`."""
    rng = random.Random(1)
    for number in itertools.takewhile(lambda _: not stop.wait(0.01), range(3000)):
        store.driver.execute_query(
            "OPTIONAL MATCH (old:P {id: $gone}) DETACH DELETE old "
            "CREATE (new:P {id: $new, member: false}) "
            "WITH new MATCH (friend:P {id: $friend}) CREATE (new)-[:K {w: 1}]->(friend)",
            gone=rng.randrange(1500),
            new=-1 - number,
            friend=rng.randrange(1500),
        )


@pytest.mark.parametrize("key", ['key = "id"', ""])
def test_no_value_lands_on_the_wrong_node_while_another_client_edits(module_server, tmp_path, key):
    job = tmp_path / "job.toml"
    job.write_text(
        f'[graph]\nlabels = "P"\nwhere = "n.member"\n{key}\n'
        'orientation = "undirected"\nweight = "w"\n'
        '[[steps]]\nalgorithm = "pagerank"\nwrite = "score"\n'
        '[[steps]]\nalgorithm = "influence_seeds"\nk = 50\nsimulations = 100_000\n'
    )
    members = nx.gnm_random_graph(1500, 6000, seed=1)
    nx.set_node_attributes(members, True, "member")
    nx.set_edge_attributes(members, 1, "w")
    name = "n.id" if key else "elementId(n)"
    stored_scores = (
        f"MATCH (n) WHERE n.score IS NOT NULL OR n.member RETURN {name}, n.score, n.member"
    )

    def assert_each_node_has_the_right_score(run):
        scores = run.results[0].to_series()
        for node, score, is_member in store.run(stored_scores):
            assert is_member
            assert score == pytest.approx(scores[node], rel=1e-8)

    with (
        DatabaseFixture(module_server) as store,
        store.connect() as db,
        ThreadPoolExecutor(1) as pool,
    ):
        store.add(members)
        stop = threading.Event()
        editing = pool.submit(churn, store, stop)
        try:
            missed = 0
            for _ in range(2):
                run = sna.run_job(job, db)
                assert_each_node_has_the_right_score(run)
                missed += run.summary["missing"]
        finally:
            stop.set()
        editing.result()
        assert missed
        assert_each_node_has_the_right_score(sna.run_job(job, db))
        assert sna.run_job(job, db).properties_set == 0


def operators(plan):
    """Return the names of all the operators in a query plan."""
    return {plan["operatorType"].partition("@")[0]}.union(*map(operators, plan.get("children", [])))


def test_a_few_updates_among_a_million_nodes_seek_and_never_scan(module_server, monkeypatch):
    with DatabaseFixture(module_server) as store, store.connect() as db:
        store.run("CREATE INDEX FOR (n:P) ON (n.id)")
        store.run("UNWIND range(0, 2999) AS i CREATE (:P {id: i})")
        store.run(
            "UNWIND range(1, 997000) AS i CALL () { CREATE (:P) } IN TRANSACTIONS OF 20000 ROWS"
        )
        store.run("MATCH (a:P) WHERE a.id = 0 CREATE (a)-[:K]->(a)")
        store.run("CALL db.awaitIndexes()")

        sent = []
        for runner in (neo4j.Session, neo4j.Transaction):

            def run_and_record(self, query, parameters=None, run=runner.run):
                sent.append((query, parameters))
                return run(self, query, parameters)

            monkeypatch.setattr(runner, "run", run_and_record)
        graph = db.neighbourhood(range(3000), labels="P", types="K", key="id")
        assert db.write(graph, {"score": sna.ego_betweenness(graph)}).properties_set == 3000
        before_batches = len(sent)
        db.write(graph, {"degree": sna.degree(graph)}, atomic=False, partial=True)
        monkeypatch.undo()

        with store.driver.session() as session:
            plans = [
                session.run(f"EXPLAIN {query}", parameters).consume().plan
                for query, parameters in sent
            ]
    used = set().union(*map(operators, plans))
    assert {"NodeByIdSeek", "NodeIndexSeek", "SetProperty"} <= used
    assert not [name for name in used if "Scan" in name]
    batches = [names for names in map(operators, plans[before_batches:]) if "SetProperty" in names]
    assert batches and all("NodeByIdSeek" in names for names in batches)
