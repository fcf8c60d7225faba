"""`db.write` of node properties, on a real server."""

import gc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import neo4j_sna as sna

TWO_TRIANGLES = nx.Graph([(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)])
GUARDS = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.app = 'neo4j-sna' RETURN count(*)"


def enrich(db, write_options=None, **options):
    """Project the graph with `options`, and write a score, communities and seeds to it."""
    graph = db.project(**{"key": "id", "orientation": "undirected", **options})
    results = {
        "score": sna.expanded_ego_betweenness(graph),
        "community": sna.louvain(graph),
        "is_seed": sna.influence_seeds(graph, k=2, simulations=10),
    }
    return db.write(graph, results, **(write_options or {}))


def test_results_are_stored_with_their_types_and_a_rerun_sets_nothing(store, db):
    store.add(nx.karate_club_graph())
    first = enrich(db)
    assert (first.properties_set, first.unchanged, first.written) == (3 * 34, 0, "all")
    for name, kind in {"score": float, "community": int, "is_seed": bool}.items():
        assert store.values(name) == first.results[name].to_series().to_dict()
        assert {type(value) for value in store.values(name).values()} == {kind}
    second = enrich(db)
    assert (second.properties_set, second.unchanged) == (0, 3 * 34)


def test_only_the_values_that_differ_are_set(store, db):
    store.add(nx.karate_club_graph())
    enrich(db)
    store.run("MATCH (n {id: 0}) SET n.score = n.score * (1 + 1e-11), n.is_seed = NOT n.is_seed")
    store.run("MATCH (n {id: 1}) SET n.score = n.score * (1 + 1e-7)")
    nudged = store.values("score")[0]
    assert enrich(db).properties_set == 2
    assert store.values("score")[0] == nudged


def test_other_labels_get_nothing(store, db):
    store.run("CREATE (:Person {id: 1})-[:K]->(:Person {id: 2})-[:K]->(:Place {id: 3}), (:Place)")
    enrich(db, labels="Person")
    assert store.run("MATCH (n:Place) RETURN size(keys(n)) AS size ORDER BY size") == [[0], [1]]


def test_communities_keep_their_numbers_when_a_node_joins(store, db):
    store.add(TWO_TRIANGLES)
    store.run("MATCH (n) SET n.community = CASE WHEN n.id < 3 THEN 9 ELSE 4 END")
    store.run("MATCH (n {id: 4}) CREATE (:P {id: -1})-[:K]->(n)")
    written = enrich(db).results["community"].to_series().to_dict()
    assert store.values("community") == written == {-1: 4, 0: 9, 1: 9, 2: 9, 3: 4, 4: 4, 5: 4}


def test_a_merged_community_takes_the_lower_number_if_the_overlaps_are_equal(store, db):
    store.add(nx.complete_graph(4))
    store.run("MATCH (n) SET n.community = CASE WHEN n.id < 2 THEN 9 ELSE 4 END")
    enrich(db)
    assert set(store.values("community").values()) == {4}


def test_a_node_that_lost_its_edges_scores_zero_and_leaves_its_community(store, db):
    store.add(nx.star_graph(3))
    store.run("MATCH (a {id: 1}), (b {id: 2}), (c {id: 3}) CREATE (a)-[:K]->(b)-[:K]->(c)")
    enrich(db)
    before = store.values("community")
    assert store.values("score")[0] > 0
    store.run("MATCH ({id: 0})-[r]-() DELETE r")
    enrich(db)
    after = store.values("community")
    assert store.values("score")[0] == 0
    assert list(after.values()).count(after[0]) == 1
    assert after[1] in before.values()


def test_nodes_outside_where_are_counted_kept_apart_and_cleared_on_request(store, db):
    store.add(TWO_TRIANGLES)
    store.run("MATCH (n) WHERE n.id >= 3 SET n.community = 7")
    store.run("CREATE (:Place {id: 9, community: 70})")
    with pytest.warns(sna.SnaWarning, match="3 nodes outside.*clear_outside"):
        assert enrich(db, labels="P", where="n.id < 3").outside == 3
    assert store.values("community") == {0: 8, 1: 8, 2: 8, 3: 7, 4: 7, 5: 7, 9: 70}
    assert enrich(db, {"clear_outside": True}, labels="P", where="n.id < 3").cleared == 3
    assert store.values("community") == {0: 8, 1: 8, 2: 8, 9: 70}


def test_clearing_spares_a_value_of_another_type(store, db):
    store.add(TWO_TRIANGLES)
    store.run("MATCH (n {id: 5}) SET n.community = 'Quakers'")
    with pytest.raises(sna.DataError, match="holds text"):
        enrich(db, {"clear_outside": True}, where="n.id < 3")
    assert store.values("community") == {5: "Quakers"}


@pytest.mark.parametrize("atomic", [True, False])
@pytest.mark.parametrize("stored", ["Ada", 1.5, True])
def test_a_property_of_another_type_is_refused_whole_unless_overwritten(store, db, stored, atomic):
    store.add(TWO_TRIANGLES)
    store.run("MATCH (n {id: 5}) SET n.community = $stored", stored=stored)
    before = store.dump()
    with pytest.raises(sna.DataError, match=r"'community' holds .* overwrite=True") as refusal:
        enrich(db, {"atomic": atomic})
    assert (refusal.value.written, store.dump()) == ("none", before)
    with pytest.warns(sna.SnaWarning, match="did not look like an earlier result"):
        enrich(db, {"overwrite": True, "atomic": atomic})
    assert store.values("community")[5] == 1


@pytest.mark.parametrize("name", ["id", "at"])
def test_the_key_and_the_location_are_never_written(store, db, name):
    store.run("CREATE (:P {id: 1, at: point({latitude: 1, longitude: 2})})-[:K]->(:P {id: 2})")
    graph = db.project(key="id", location="at")
    with pytest.raises(sna.OptionError, match="never written"):
        db.write(graph, {name: sna.louvain(graph)}, overwrite=True)


def test_a_graph_or_result_from_elsewhere_and_nan_are_refused(store, db):
    store.add(nx.path_graph(3))
    graph, other_graph = db.project(key="id"), sna.Graph.from_networkx(nx.path_graph(4))
    with pytest.raises(sna.OptionError, match="not read from this database"):
        db.write(other_graph, {"x": sna.louvain(other_graph)})
    with pytest.raises(sna.DataError, match="1 node that the graph lacks, such as 3"):
        db.write(graph, {"x": sna.louvain(other_graph)})
    with pytest.raises(sna.DataError, match="NaN"):
        db.write(graph, {"x": replace(sna.ego_betweenness(graph), values=np.full(3, np.nan))})


def test_keyless_graphs_share_one_id_guard_that_closes_with_the_last_of_them(store, db):
    store.add(nx.path_graph(3))
    graphs = [db.project(), db.project()]
    assert store.one(GUARDS) == 1
    graphs.clear()
    gc.collect()
    assert store.one(GUARDS) == 0


def test_a_keyless_write_is_refused_once_its_guard_is_lost(store, db):
    store.add(nx.path_graph(3))
    graph = db.project()
    store.run(
        "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.app = 'neo4j-sna' "
        "TERMINATE TRANSACTIONS id YIELD message RETURN message"
    )
    with pytest.raises(sna.UnavailableError, match="key"):
        db.write(graph, {"community": sna.louvain(graph)})
    assert store.values("community") == {}
    assert enrich(db, key=None).properties_set == 9


def test_a_write_too_large_for_the_server_is_refused_or_batched(small_store):
    small_store.add(nx.path_graph(20_000))
    with small_store.connect() as db:
        graph = db.project(key="id")
        results = {"score": sna.ego_betweenness(graph)}
        db._connection.retry_seconds = float("inf")  # resending would hang the test
        with pytest.raises(sna.DataError, match="atomic=False") as refusal:
            db.write(graph, results)
        assert (refusal.value.written, small_store.values("score")) == ("none", {})
        assert db.write(graph, results, atomic=False).properties_set == 20_000
    assert small_store.one("MATCH (n) RETURN sum(n.score)") == 19_998


def test_two_writers_on_the_same_nodes_both_finish(store):
    store.add(nx.path_graph(10))

    def write_often(name):
        with store.connect() as db:
            graph = db.project(key="id")
            scores = sna.ego_betweenness(graph)
            for round_number in range(15):
                db.write(graph, {name: replace(scores, values=np.full(10, float(round_number)))})

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(write_often, ["a", "b"]))
    assert store.values("a") == store.values("b") == dict.fromkeys(range(10), 14.0)


@pytest.mark.parametrize(
    "name", ["with space", "back`tick", r"a\u0060 SET n.x", "'\"\\", "$ids 한"]
)
def test_awkward_names_are_used_literally(store, db, name):
    store.run(
        "CREATE (a:$($name))-[r:$($name)]->(b:$($name)) SET a[$key] = 1, b[$key] = 2, r[$name] = 5",
        name=name,
        key=f"{name} key",
    )
    options = {"labels": name, "types": name, "key": f"{name} key", "weight": name}
    assert db.neighbourhood(1, **options).edge_count == 1
    graph = db.project(**options)
    db.write(graph, {name: sna.louvain(graph)})
    stored = store.run("MATCH (n) RETURN properties(n) ORDER BY n[$key]", key=f"{name} key")
    assert stored == [[{name: 0, f"{name} key": key}] for key in (1, 2)]
