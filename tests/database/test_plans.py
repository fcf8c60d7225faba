import neo4j

import neo4j_sna as sna
from tests.harness import Store


def operators(plan):
    return {plan["operatorType"].partition("@")[0]}.union(*map(operators, plan.get("children", [])))


def test_a_few_updates_among_a_million_nodes_seek_and_never_scan(own_server, monkeypatch):
    with Store(own_server) as store, store.connect() as db:
        store.run("CREATE INDEX FOR (n:P) ON (n.id)")
        store.run("UNWIND range(0, 2999) AS i CREATE (:P {id: i})")
        store.run(
            "UNWIND range(1, 997000) AS i CALL () { CREATE (:P) } IN TRANSACTIONS OF 20000 ROWS"
        )
        store.run("MATCH (a:P) WHERE a.id = 0 CREATE (a)-[:K]->(a)")
        store.run("CALL db.awaitIndexes()")

        sent = []
        for runner in (neo4j.Session, neo4j.Transaction):

            def run_and_note(self, query, parameters=None, run=runner.run):
                sent.append((query, parameters))
                return run(self, query, parameters)

            monkeypatch.setattr(runner, "run", run_and_note)
        graph = db.neighbourhood(range(3000), labels="P", types="K", key="id")
        assert db.write(graph, {"score": sna.ego_betweenness(graph)}).properties_set == 3000
        monkeypatch.undo()

        with store.driver.session() as session:
            plans = [session.run(f"EXPLAIN {query}", given).consume().plan for query, given in sent]
    used = set().union(*map(operators, plans))
    assert {"NodeByIdSeek", "NodeIndexSeek", "SetProperty"} <= used
    assert not [name for name in used if "Scan" in name]
