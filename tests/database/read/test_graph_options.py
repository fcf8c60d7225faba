"""The options via, edge_where, key, properties and those for pruning, checked against NetworkX."""

import datetime
import random
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from networkx.algorithms import bipartite

import neo4j_sna as sna
from tests.harness import edge_set

PROJECTIONS = {
    "shared": bipartite.weighted_projected_graph,
    "newman": bipartite.collaboration_weighted_projected_graph,
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edge_weights(graph):
    return {frozenset([a, b]): weight for a, b, weight in graph.edges(data="weight")}


def neighbourhood_of(graph, centre, hops, outer_edges):
    """Return the subgraph within `hops`, perhaps without the edges between outermost nodes."""
    distance = nx.single_source_shortest_path_length(graph, centre, hops)
    subgraph = graph.subgraph(distance).copy()
    if not outer_edges:
        outermost = [node for node in distance if distance[node] == hops]
        subgraph.remove_edges_from(graph.subgraph(outermost).edges)
    return subgraph


def test_co_actors_have_their_published_values(db, cli, movies):
    options = {"via": "Movie", "key": "name", "isolated": False}
    shared = db.project("Person", "ACTED_IN", weight="shared", **options)
    newman = db.project("Person", "ACTED_IN", weight="newman", **options)
    assert (shared.node_count, shared.edge_count) == (102, 362)
    hanks = shared.to_networkx()["Tom Hanks"]
    assert (len(hanks), hanks["Meg Ryan"]["weight"]) == (34, 3)
    strengths = [sna.degree(graph).to_series()["Tom Hanks"] for graph in (shared, newman)]
    assert strengths == pytest.approx([39, 11])
    command = (
        "expanded-ego-betweenness --label Person --type ACTED_IN --via Movie --key name --json"
    )
    for extra in ("", "--node 'Tom Hanks'"):
        assert cli(f"{command} {extra}").json["rows"][0]["score"] == pytest.approx(1987.2298)


def test_generated_co_actors_have_networkxs_values(store, db, cli):
    """Check the guarantees of the Movies test on generated data, so that they never skip."""
    rng = random.Random(4)
    people = [f"Person {number}" for number in range(50)]
    roles = nx.Graph()
    for movie in range(20):
        roles.add_edges_from((name, movie) for name in rng.sample(people[:45], rng.randint(2, 6)))
    actors = [name for name in people if name in roles]
    store.run("UNWIND $names AS name CREATE (:Person {name: name})", names=people)
    store.run(  # The director shares every movie, but not through ACTED_IN.
        "MATCH (director:Person {name: 'Person 49'}) UNWIND range(0, 19) AS movie "
        "CREATE (director)-[:DIRECTED]->(m:Movie {id: movie}) WITH m, movie "
        "MATCH (p:Person) WHERE p.name IN $casts[movie] CREATE (p)-[:ACTED_IN]->(m)",
        casts=[list(roles[movie]) for movie in range(20)],
    )
    for weight, project in PROJECTIONS.items():
        expected = project(roles, actors)
        graph = db.project(
            "Person", "ACTED_IN", via="Movie", key="name", weight=weight, isolated=False
        )
        assert graph.keys.tolist() == sorted(actors)
        assert edge_weights(graph.to_networkx()) == pytest.approx(edge_weights(expected))
        strengths = sna.degree(graph).to_series().to_dict()
        assert strengths == pytest.approx(dict(expected.degree(weight="weight")))

    co_actors, brokerage = bipartite.projected_graph(roles, actors), {}
    for name in actors:
        network = neighbourhood_of(co_actors, name, hops=2, outer_edges=False)
        brokerage[name] = nx.betweenness_centrality(network, normalized=False)[name]
    broker = max(actors, key=brokerage.get)
    command = (
        "expanded-ego-betweenness --label Person --type ACTED_IN --via Movie --key name --json"
    )
    for extra in ("", f"--node '{broker}'"):
        row = cli(f"{command} {extra}").json["rows"][0]
        assert (row["node"], row["score"]) == (broker, pytest.approx(brokerage[broker]))


def test_asoiaf_has_its_published_values(db, asoiaf):
    def strength(**options):
        return sna.degree(db.project(key="name", **options)).to_series()

    assert (db.project().edge_count, strength()["Jon-Snow"]) == (2823, 114)
    assert strength(weight="weight")["Tyrion-Lannister"] == 2873
    assert strength(weight="weight", edge_where="r.weight > 10")["Tyrion-Lannister"] == 2142
    first_book = db.project(types="INTERACTS1", isolated=False)
    assert (first_book.node_count, first_book.edge_count) == (187, 684)


def test_generated_books_have_networkxs_values(store, db):
    """Check the guarantees of the ASOIAF test on generated data, so that they never skip."""
    rng = random.Random(5)
    interactions = nx.MultiGraph()
    store.run("UNWIND range(0, 39) AS id CREATE (:Character {id: id})")
    books = [nx.gnm_random_graph(size, 2 * size, seed=size) for size in (20, 30, 40)]
    for number, book in enumerate(books, 1):
        rows = [[a, b, rng.randint(1, 20)] for a, b in book.edges]
        interactions.add_weighted_edges_from(rows)
        store.run(
            "UNWIND $rows AS row MATCH (a {id: row[0]}), (b {id: row[1]}) "
            f"CREATE (a)-[:INTERACTS{number} {{weight: row[2]}}]->(b)",
            rows=rows,
        )
    interactions.add_nodes_from(range(40))
    merged = nx.Graph(interactions)
    assert merged.number_of_edges() < interactions.number_of_edges()  # Some pairs recur.
    # The filter applies to each relationship, before a pair's weights are added up.
    heavy = nx.subgraph_view(
        interactions, filter_edge=lambda a, b, key: interactions[a][b][key]["weight"] > 10
    )

    def strengths(**options):
        return sna.degree(db.project(key="id", **options)).to_series().to_dict()

    assert (db.project().edge_count, strengths()) == (merged.number_of_edges(), dict(merged.degree))
    assert strengths(weight="weight") == dict(interactions.degree(weight="weight"))
    filtered = strengths(weight="weight", edge_where="r.weight > 10")
    assert filtered == dict(heavy.degree(weight="weight"))
    first_book = db.project(types="INTERACTS1", key="id", isolated=False).to_networkx()
    assert nx.utils.graphs_equal(first_book, nx.Graph(books[0].edges))


@pytest.fixture
def clubs(store):
    """Store people and clubs, and return the bipartite graph that the options `CLUBS` select.

    It has the memberships of active people from 2020 on. Both labels use the same ids.
    """
    rng = random.Random(1)
    rows = [[rng.randrange(60), rng.randrange(45), rng.randint(2018, 2024)] for _ in range(170)]
    store.run(
        "UNWIND range(0, 59) AS id CREATE (:P {id: id, active: id % 6 > 0}), (:Club {id: id})"
    )
    store.run(
        "UNWIND $rows AS row MATCH (p:P {id: row[0]}), (c:Club {id: row[1]}) "
        "WITH row, CASE row[2] % 2 WHEN 0 THEN [p, c] ELSE [c, p] END AS ends "
        "WITH row, ends[0] AS a, ends[1] AS b CREATE (a)-[:IN {year: row[2]}]->(b)",
        rows=rows + rows[:20],
    )
    memberships = nx.Graph((p, f"club {c}") for p, c, year in rows if p % 6 and year >= 2020)
    memberships.add_nodes_from(p for p in range(60) if p % 6)
    return memberships


CLUBS = {
    "labels": "P",
    "types": "IN",
    "via": "Club",
    "key": "id",
    "where": "n.active",
    "edge_where": "r.year >= $since",
    "parameters": {"since": 2020},
}


@pytest.mark.parametrize("max_group_size", [None, 3])
@pytest.mark.parametrize("weight", PROJECTIONS)
def test_via_gives_networkxs_projection_whole_and_around_a_node(db, clubs, weight, max_group_size):
    people = [node for node in clubs if isinstance(node, int)]
    if max_group_size:
        groups = set(clubs) - set(people)
        clubs.remove_nodes_from([club for club in groups if clubs.degree[club] > max_group_size])
    expected = PROJECTIONS[weight](clubs, people)
    options = {**CLUBS, "weight": weight, "max_group_size": max_group_size}
    whole = db.project(**options).to_networkx()
    assert (set(whole), edge_weights(whole)) == (set(people), pytest.approx(edge_weights(expected)))
    for centre, hops, outer_edges in [(1, 1, True), (2, 2, True), (3, 1, False), (7, 2, False)]:
        expected_around = neighbourhood_of(expected, centre, hops, outer_edges)
        actual = db.neighbourhood(centre, hops, outer_edges=outer_edges, **options).to_networkx()
        assert (set(actual), edge_weights(actual)) == (
            set(expected_around),
            pytest.approx(edge_weights(expected_around)),
        )


def test_edge_where_applies_in_every_mode(store, db, cli):
    source = nx.powerlaw_cluster_graph(120, 3, 0.3, seed=1)
    nx.set_edge_attributes(source, {edge: sum(edge) % 3 for edge in source.edges}, "w")
    store.add(source)
    kept = nx.subgraph_view(source, filter_edge=lambda a, b: source[a][b]["w"] > 0)
    expected = sna.expanded_ego_betweenness(sna.Graph.from_networkx(kept)).to_series()
    options = {"key": "id", "edge_where": "r.w > $least", "parameters": {"least": 0}}
    assert edge_set(db.project(**options).to_networkx()) == edge_set(kept)
    assert edge_set(db.neighbourhood(90, **options).to_networkx()) == edge_set(
        nx.ego_graph(kept, 90, 2)
    )
    assert db.affected_by(90, **options) == sorted([90, *kept[90]])
    command = "expanded-ego-betweenness --key id --edge-where 'r.w > $least' --param least=0"
    for number, mode in enumerate(["--stream", "--changed 90", "--node 90"]):
        cli(f"{command} {mode} --write score{number}")
        stored = store.values(f"score{number}")
        assert stored == pytest.approx(expected[list(stored)].to_dict())
        assert 90 in stored


def test_each_label_has_its_own_key(store, db, cli):
    store.run(
        "CREATE (a:User {id: 17})-[:K]->(b:Item {sku: '17'})<-[:K]-(:Item:User {id: 2, sku: 'x'}), "
        "(a)-[:K]->(:Other)"
    )
    graph = db.project(key={"User": "id", "Item": "sku"})
    assert graph.keys.tolist() == ["Item:17", "User:17", "User:2"]
    command = "ego-betweenness --key User=id --key Item=sku"
    assert cli(f"{command} --node Item:17 --json").json["rows"] == [{"node": "Item:17", "score": 1}]
    before = store.dump()
    assert cli(f"{command} --write score --json").json["properties_set"] == 3
    cli("undo")
    assert store.dump() == before
    assert "never written" in cli(f"{command} --write sku", expect=2).err


def test_properties_keep_their_dtypes_and_join_the_results(store, db, cli):
    store.run(
        "CREATE (:P {id: 1, born: 1956, score: 2.5, on: true, name: '=Ada', "
        "since: date('2020-01-02')})-[:K]->(:P {id: 2, score: 1, on: false, name: 'Bo'})"
    )
    graph = db.project(key="id", properties=["born", "score", "on", "name", "since"])
    assert graph.nodes.dtypes[:3].astype(str).tolist() == ["Int64", "float64", "bool"]
    assert graph.nodes.loc[1].tolist() == [1956, 2.5, True, "=Ada", datetime.date(2020, 1, 2)]
    frame = sna.degree(graph).to_frame()
    assert frame[["node", "score", "score_2"]].to_numpy().tolist() == [[1, 1, 2.5], [2, 1, 1]]
    seeds = sna.influence_seeds(db.project(key="id", properties="name", orientation="reverse"), 1)
    assert seeds.to_frame()["name"].tolist() == ["Bo"]
    command = "degree --key id --property born --property name --property score --property since"
    for ending in ("csv", "gexf", "graphml", "json", "parquet"):
        assert "1956" in cli(f"{command} --output out.{ending}").out
    assert Path("out.csv").read_text().split()[1] == "1,1.0,1956,'=Ada,2.5,2020-01-02"
    drawn = nx.read_gexf("out.gexf").nodes["1"]
    assert (drawn["born"], drawn["score"], drawn["score_2"]) == (1956, 1, 2.5)


@pytest.mark.parametrize("orientation", ["undirected", "natural", "reverse"])
def test_pruning_is_the_same_from_the_database_a_file_and_memory(store, db, orientation):
    source, rng = nx.gnm_random_graph(60, 110, seed=2, directed=True), random.Random(2)
    nx.set_edge_attributes(source, {edge: rng.randint(1, 5) for edge in source.edges}, "weight")
    source.add_edge(4, 4, weight=9)
    store.add(source)
    nx.to_pandas_edgelist(source).to_csv("edges.csv", index=False)
    view = {"orientation": orientation, "weight": "weight"}
    whole = db.project(key="id", **view)
    heavy = whole.to_networkx()
    heavy.remove_edges_from([(a, b) for a, b, w in heavy.edges(data="weight") if w < 4])
    heavy.remove_nodes_from(list(nx.isolates(heavy)))
    largest = heavy.subgraph(max(nx.connected_components(heavy.to_undirected()), key=len))
    for expected, extra in ((heavy, {}), (largest, {"largest_component": True})):
        pruning = {"min_weight": 4, "isolated": False, **extra}
        for graph in (
            db.project(key="id", **view, **pruning),
            sna.read_graph("edges.csv", **view, **pruning),
            whole.subgraph(**pruning),
        ):
            assert nx.utils.graphs_equal(graph.to_networkx(), expected)


@pytest.mark.parametrize(("hops", "outer_edges"), [(1, True), (2, True), (2, False)])
def test_a_neighbourhoods_hops_follow_only_the_edges_that_pruning_keeps(
    store, db, hops, outer_edges
):
    source = nx.gnm_random_graph(40, 160, seed=3)
    nx.set_edge_attributes(source, {edge: sum(edge) % 3 for edge in source.edges}, "w")
    store.add(source)
    source.remove_edges_from([(a, b) for a, b, w in source.edges(data="w") if w < 2])
    expected_around = neighbourhood_of(source, 5, hops, outer_edges)
    actual = db.neighbourhood(5, hops, outer_edges=outer_edges, key="id", weight="w", min_weight=2)
    assert (set(actual.keys), edge_set(actual.to_networkx())) == (
        set(expected_around),
        edge_set(expected_around),
    )


def test_a_property_of_several_types_is_exported_as_text(store, cli):
    store.run("CREATE (:P {id: 1, age: 30})-[:K]->(:P {id: 2, age: 'old'})")
    cli("degree --key id --property age --output out.gexf")
    assert dict(nx.read_gexf("out.gexf").nodes(data="age")) == {"1": "30", "2": "old"}


def test_pruning_away_every_edge_warns_even_if_the_write_only_clears(store, cli):
    store.add(nx.Graph([(1, 2, {"w": 1}), (2, 3, {"w": 1})]))
    store.run("MATCH (n) SET n.x = 0.0")
    command = (
        "degree --key id --weight w --min-weight 9 --largest-component --clear-outside --write x"
    )
    assert "no edges, and the write replaces 2 stored values" in cli(f"{command} --quiet").err


def test_pruned_nodes_count_as_outside(store, db):
    store.add(nx.Graph([(0, 1), (1, 2), (3, 4)]))
    whole = db.project(key="id")
    db.write(whole, {"x": sna.degree(whole)})
    part = whole.subgraph([1, 2, 3], isolated=False)
    with pytest.warns(sna.SnaWarning, match="3 nodes outside the graph"):
        assert db.write(part, {"x": sna.degree(part)}).properties_set == 1
    largest = db.project(key="id", largest_component=True)
    assert db.write(largest, {"x": sna.degree(largest)}, clear_outside=True).cleared == 2
    assert store.values("x") == {0: 1, 1: 2, 2: 1}


def test_all_steps_of_a_job_see_the_pruned_graph(store, db):
    store.add(nx.Graph([(0, 1, {"w": 5}), (1, 2, {"w": 5}), (2, 3, {"w": 1})]))
    Path("job.toml").write_text(
        'graph = { key = { P = "id" }, weight = "w", min_weight = 2, isolated = false }\n'
        'steps = [{ algorithm = "degree", write = "a" },'
        '{ algorithm = "degree", weight = "", write = "b" }]'
    )
    sna.run_job("job.toml", db)
    assert (store.values("a"), store.values("b")) == ({0: 5, 1: 10, 2: 5}, {0: 1, 1: 2, 2: 1})


@pytest.mark.parametrize("columns", [["person", "film"], ["film", "person"]])
def test_in_a_file_via_names_the_column_of_the_groups(offline_cli, columns):
    rows = pd.DataFrame(
        {"person": ["a", "b", "c", "a", "b", "d"], "film": ["a", "a", "a", "y", "y", "z"]}
    )
    rows[columns].to_csv("roles.csv", index=False)
    Path("people.csv").write_text("id,age\na,30\ne,40\n")
    graph = sna.read_graph(
        "roles.csv", via="film", weight="shared", node_file="people.csv", properties="age"
    )
    assert graph.to_frame().to_numpy().tolist() == [["a", "b", 2], ["a", "c", 1], ["b", "c", 1]]
    assert graph.nodes["age"].fillna(0).to_dict() == {"a": 30, "b": 0, "c": 0, "d": 0, "e": 40}
    assert (
        offline_cli("degree --file roles.csv --via film --no-isolated --json").json["node_count"]
        == 3
    )


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("degree --label P --via Clubs", 4, "Did you mean 'Club'"),
        ("degree --label P --via Club --orientation natural", 2, "no direction"),
        ("degree --label P --via Club --weight year", 2, "'newman'"),
        ("degree --label P --via Club --aggregation count", 2, "'shared'"),
        ("degree --label P --type IN --via P", 4, "never joins P to P: it joins P to Club"),
        ("ego-betweenness --key P=id --key Club=id --node 3", 4, "written as P:<id> or Club:<id>"),
        ("ego-betweenness --label P --key id --node 3 --no-isolated", 4, "Node 3 has no edge"),
        ("degree --max-group-size 5", 2, "--via"),
        ("degree --via Club --cypher 'RETURN 1'", 2, "takes the place of via"),
        ("degree --edge-where true --cypher 'RETURN 1'", 2, "takes the place of edge_where"),
        ("degree --where 'r.year > 2020'", 2, "--edge-where"),
        ("degree --edge-where 'n.active'", 2, "--where"),
        ("degree --edge-where 'r.yaer > 1'", 4, "Did you mean 'year'"),
        ("degree --edge-where 'r.year > $y' --param y=2020-01-01", 4, "date($y)"),
        ("degree --label P --label Club --key P=id", 2, "--key Club=id"),
        ("degree --key P=id --key Club=active", 4, "is missing on 60 of 120"),
        ("degree --key id --key active", 2, "more than once"),
        ("degree --property activ", 4, "Did you mean 'active'"),
        ("degree --min-weight 2", 2, "--weight"),
        ("ego-betweenness --label P --via Club --stream", 2, "via cannot be streamed"),
        ("ego-betweenness --no-isolated --changed 1", 2, "isolated cannot be refreshed"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(cli, store, clubs, command, code, message):
    store.run("MATCH (n) SET n.score = 1.0")
    before = store.dump()
    assert message in cli(f"{command} --write score --json", expect=code).json["error"]["message"]
    assert store.dump() == before


def test_a_group_whose_pairs_exceed_the_memory_limit_is_refused_in_advance(store, cli):
    store.run(
        "CREATE (tag:Tag) WITH tag UNWIND range(1, 5000) AS id CREATE (:P {id: id})-[:K]->(tag)"
    )
    command = "degree --label P --via Tag --max-memory 1GB"
    assert "5,000 members. Leave such groups out: max_group_size" in cli(command, expect=4).err
    cli(f"{command} --max-group-size 100")


def test_a_neighbourhood_has_no_largest_component(db, clubs):
    with pytest.raises(sna.OptionError, match="largest_component needs the whole graph"):
        db.neighbourhood(1, labels="P", key="id", largest_component=True)


def test_the_report_takes_the_same_graph(cli, clubs):
    graph = "--label P --via Club --key id --no-isolated"
    cli(f"expanded-ego-betweenness {graph} --write brokerage")
    assert "around" in cli(f"report {graph} --json").json["sections"]
