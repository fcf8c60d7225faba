"""Reading a whole graph with `Database.project`."""

import networkx as nx
import pytest

import neo4j_sna as sna
from tests.harness import edge_set

TRIANGLE = (
    "CREATE (a:P {id: 1})-[:K {w: $w}]->(:P {id: 2})-[:K {w: 1}]->(:P {id: 3})-[:K {w: 1}]->(a)"
)


def edge_rows(graph):
    return graph.to_frame().to_numpy().tolist()


def test_a_projection_is_the_stored_graph(store, db):
    original = nx.les_miserables_graph()
    store.add(original)
    graph = db.project(labels="P", types="K", key="id", weight="weight")
    assert nx.utils.graphs_equal(graph.to_networkx(), original)
    assert graph.keys.tolist() == sorted(original)


def test_a_pair_stored_in_both_directions_is_one_edge(store, db):
    store.add(nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 0)]))
    assert dict(db.project(key="id").to_networkx().degree) == {0: 2, 1: 2, 2: 2}


@pytest.mark.filterwarnings("ignore:The weight .* has no effect")  # 'count' ignores it.
@pytest.mark.parametrize("order", [1, -1])
def test_each_aggregation_in_either_row_order(store, db, order):
    store.add(nx.DiGraph([(0, 1, {"w": 1}), (1, 0, {"w": 2})][::order]))
    for aggregation, weight in {None: 3, "sum": 3, "min": 1, "max": 2, "count": 2}.items():
        assert edge_rows(db.project(key="id", weight="w", aggregation=aggregation)) == [
            [0, 1, weight]
        ]


def test_orientation_follows_or_opposes_the_arrows(store, db):
    store.add(nx.DiGraph([(0, 1)]))
    assert edge_rows(db.project(key="id", orientation="natural")) == [[0, 1]]
    assert edge_rows(db.project(key="id", orientation="reverse")) == [[1, 0]]


def test_several_labels_or_types_match_any_and_where_filters_them(store, db):
    store.run(
        "CREATE (a:A {id: 1})-[:X]->(b:B {id: 2})-[:Y]->(c:A:B {id: 3})-[:Z]->(a), "
        "(c)-[:X]->(:C {id: 4}), (c)-[:X]->(:A {id: 5})"
    )
    graph = db.project(
        labels=["A", "B"],
        types=["X", "Y"],
        key="id",
        where="n.id < $top // why",
        parameters={"top": 5},
    )
    assert (graph.keys.tolist(), edge_rows(graph)) == ([1, 2, 3], [[1, 2], [2, 3]])


def test_without_a_key_nodes_are_element_ids(store, db):
    store.add(nx.path_graph(3))
    stored = store.run("MATCH (n) RETURN elementId(n) ORDER BY id(n)")
    assert db.project().keys.tolist() == [row[0] for row in stored]


def test_a_missing_weight_is_refused_or_filled_on_the_right_edge(store, db):
    store.run(TRIANGLE, w=None)
    with pytest.raises(
        sna.DataError, match=r"missing on 1 of 3 .* between 1 and 2.*default_weight"
    ):
        db.project(key="id", weight="w")
    assert edge_rows(db.project(key="id", weight="w", default_weight=7)) == [
        [1, 2, 7],
        [1, 3, 1],
        [2, 3, 1],
    ]


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("1", r"'w' is text on 1 of 3 K relationships, such as '1' .*toFloat\(\)"),
        (float("nan"), "NaN or infinite on 1 of 3"),
        (float("inf"), "NaN or infinite on 1 of 3"),
        (-2, "negative on 1 of 3"),
        (True, "not a number"),
        ([1, 2], "not a number"),
    ],
)
def test_a_bad_weight_is_refused_even_with_a_default(store, db, weight, message):
    store.run(TRIANGLE, w=weight)
    with pytest.raises(sna.DataError, match=message):
        db.project(types="K", key="id", weight="w", default_weight=1)


def test_a_default_does_not_hide_a_weight_that_no_relationship_has(store, db):
    store.run(TRIANGLE, w=1)
    with pytest.raises(sna.DataError, match="No relationship has the weight 'id'"):
        db.project(weight="id", default_weight=1)


@pytest.mark.parametrize(
    ("options", "nearest"),
    [
        ({"labels": "person"}, "Person"),
        ({"types": "KNOW"}, "KNOWS"),
        ({"key": "handel"}, "handle"),
        ({"weight": "strenght"}, "strength"),
        ({"where": "n.handel = 'a'"}, "handle"),
        ({"cypher": "MATCH (source)-[:KNOW]-(target) RETURN source, target"}, "KNOWS"),
    ],
)
def test_a_misspelt_name_is_refused_with_the_nearest(store, db, options, nearest):
    store.run("CREATE (:Person {handle: 'a'})-[:KNOWS {strength: 1}]->(:Person {handle: 'b'})")
    with pytest.raises(sna.DataError, match=f"Did you mean '{nearest}'"):
        db.project(**options)


def test_a_predicate_may_name_a_property_that_nothing_has_yet(store, db):
    store.add(nx.path_graph(3))
    with pytest.warns(sna.SnaWarning, match="never_set"):
        assert db.project(where="n.never_set IS NULL").edge_count == 2


@pytest.mark.parametrize(
    ("third", "message"),
    [
        (None, "missing on 1 of 3 P nodes, such as the one with element id"),
        (2, "shared by 2 of 3 P nodes, such as those with 2"),
        ([3], "neither a number nor text"),
    ],
)
def test_a_missing_duplicate_or_unsupported_key_is_refused(store, db, third, message):
    store.run("CREATE (:P {id: 1}), (:P {id: 2}), (:P {id: $third})", third=third)
    with pytest.raises(sna.DataError, match=message):
        db.project(labels="P", key="id")


def test_loops_are_dropped_and_counted_and_isolated_nodes_stay(store, db):
    stored = nx.Graph([(0, 1), (1, 2), (2, 2)])
    stored.add_node(3)
    store.add(stored)
    graph = db.project(key="id")
    assert graph.summary["loops_dropped"] == 1
    assert sna.ego_betweenness(graph).to_series().to_dict() == {0: 0, 1: 1, 2: 0, 3: 0}
    assert sna.louvain(graph).to_series().tolist() == [0, 0, 0, 1]


def test_properties_that_were_not_named_stay_on_the_server(store, db):
    store.add(nx.path_graph(5))
    store.run("MATCH (n) SET n.bio = $text", text="x" * 2**20)
    received, fetch = [], db._connection.fetch

    def recording_fetch(query, parameters):
        record = fetch(query, parameters)
        received.append(record)
        return record

    db._connection.fetch = recording_fetch
    assert db.project(key="id").edge_count == 4
    assert 0 < len(repr(received)) < 20_000


def test_a_read_too_large_for_the_server_continues_in_smaller_chunks(small_store):
    original = nx.gnm_random_graph(30_000, 90_000, seed=1)
    small_store.add(original)
    cypher = "MATCH (source)-->(target) RETURN source, target"
    with pytest.raises(Exception, match="memory"):
        small_store.run("MATCH (a)-->(b) RETURN collect(id(a)), collect(id(b))")
    with small_store.connect() as db:
        for graph in (db.project(key="id"), db.project(key="id", cypher=cypher)):
            assert graph.node_count == 30_000
            assert edge_set(graph.to_networkx()) == edge_set(original)


def test_locations_come_from_a_point_or_two_properties(store, db):
    store.run(
        "CREATE (:P {id: 1, at: point({latitude: 37.5, longitude: 127}), lat: 37.5, lon: 127})"
        "-[:K]->(:P {id: 2})"
    )
    for location in ("at", ("lat", "lon")):
        nodes = db.project(key="id", location=location).to_networkx().nodes(data=True)
        assert dict(nodes) == {1: {"latitude": 37.5, "longitude": 127.0}, 2: {}}
    with pytest.raises(sna.DataError, match="swapped"):
        db.project(key="id", location=("lon", "lat"))


@pytest.mark.parametrize("value", ["point({x: 1, y: 2})", "'Seoul'", "[37.5, 127.0]"])
def test_a_location_that_is_not_a_geographic_point_is_refused(store, db, value):
    store.run(f"CREATE (:P {{id: 1, at: {value}}})")
    with pytest.raises(sna.DataError, match="not a geographic point on 1 node"):
        db.project(key="id", location="at")


def test_edges_from_cypher_match_a_bipartite_projection(store, db):
    events = nx.davis_southern_women_graph()
    store.add(nx.Graph(events))
    store.run("MATCH (n {bipartite: 0}) SET n:Woman")
    graph = db.project(
        labels="Woman",
        key="id",
        cypher="MATCH (a)--(e)--(b) RETURN a AS source, b AS target, count(e) AS weight;",
    )
    expected = nx.bipartite.weighted_projected_graph(events, events.graph["top"])
    assert nx.utils.edges_equal(graph.to_networkx().edges(data=True), expected.edges(data=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cypher": "MATCH (a)-->(b) RETURN a, b"}, "`source` and `target`"),
        ({"cypher": "MATCH (a)-->(b) RETURN a.id AS source, b.id AS target"}, "nodes themselves"),
        ({"cypher": "MATCH (a)-[r]->() RETURN a AS source, r AS target"}, "nodes themselves"),
        ({"cypher": "MATCH (source)-->(target) SET source.x = 1 RETURN source, target"}, "write"),
        ({"where": "true) SET n.x = 1 WITH n WHERE (true"}, "write"),
        ({"where": "n.id >"}, "rejects the Cypher"),
        ({"where": "n.id > $least"}, "least.*--param"),
        ({"where": "n.id > $least", "parameters": {"least": object()}}, "cannot be sent"),
        ({"cypher": "RETURN 1", "types": "K"}, "one or the other"),
        ({"labels": []}, "empty list"),
        ({"orientation": "reversed"}, "Did you mean 'reverse'"),
    ],
)
def test_bad_cypher_and_options_are_refused_and_change_nothing(store, db, options, message):
    store.add(nx.path_graph(3))
    before = store.dump()
    with pytest.raises(sna.OptionError, match=message):
        db.project(**options)
    assert store.dump() == before


def test_a_server_without_the_id_function_is_read_and_written_by_element_id(store, db):
    store.add(nx.star_graph(3))
    db._connection._has_id_function = False
    graph = db.neighbourhood(1, key="id")
    assert edge_set(graph.to_networkx()) == edge_set(nx.star_graph(3))
    graph = db.project(key="id")
    db.write(graph, {"score": sna.ego_betweenness(graph)})
    assert store.values("score") == {0: 3, 1: 0, 2: 0, 3: 0}


@pytest.mark.parametrize("where", [None, "n.id % 3 > 0", "n.id IN [9, 10]"])
def test_very_many_nodes_are_found_by_spans_of_ids(store, db, monkeypatch, where):
    store.add(nx.cycle_graph(300))
    store.run("MATCH (n) WHERE n.id % 7 = 1 OR 100 < n.id < 140 REMOVE n:P")
    expected = db.project("P", key="id", where=where)
    monkeypatch.setattr("neo4j_sna.database.read.nodes._NODES_PER_SCAN", 8)
    monkeypatch.setattr("neo4j_sna.database.read.nodes._SEEK_COST", 1)
    monkeypatch.setattr("neo4j_sna.database.read.nodes.read_by_partitions", None)
    found = db.project("P", key="id", where=where)
    assert (found.keys.tolist(), edge_rows(found)) == (expected.keys.tolist(), edge_rows(expected))
