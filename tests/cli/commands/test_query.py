"""`neo4j-sna query`, and the ready-made queries that it runs."""

import io
import json
import random
from collections import Counter

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.cli.flag_values import format_flags
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.library.queries import load_queries
from tests.cli.generated_films import add_generated_films

# Two triangles that Valjean and d join, and a tail. One edge is stored in both directions.
EDGES = ["ab", "ba", ("a", "Valjean"), ("b", "Valjean"), ("Valjean", "d"), "de", "df", "ef", "fg"]
PEOPLE = {  # brokerage, community, is_seed, longitude on the equator
    "Valjean": (12.0, 0, False, 180),
    "a": (0.0, 0, True, 179),
    "b": (0.0, 0, False, -179),
    "d": (9.0, 1, False, 10),
    "e": (4.0, 1, False, 10),
    "f": (5.0, 1, False, 10),
    "g": (0.0, 1, False, None),
}
KM_PER_DEGREE = pytest.approx(111.3, rel=1e-3)
EXPECTED_ROWS = {
    "top-brokers": [
        ["Valjean", 12, 3, 0], ["d", 9, 3, 1], ["f", 5, 3, 1], ["e", 4, 2, 1],
        ["a", 0, 2, 0], ["b", 0, 2, 0], ["g", 0, 1, 1],
    ],
    "hidden-brokers": [["e", 4, 2, 2]],
    "bridges": [["Valjean", 0, 1, 1], ["d", 1, 1, 1]],
    "communities": [[1, 4, ["d", "f", "e"]], [0, 3, ["Valjean"]]],  # a and b score 0.
    "community-sizes": [[1, 4], [0, 3]],
    "community-leaders": [[1, 4, "f", 3], [0, 3, "Valjean", 2]],
    "community-ties": [[0, 1, 1]],
    "community-places": [
        [0, 3, 0, pytest.approx(180), KM_PER_DEGREE],
        [1, 3, 0, pytest.approx(10), pytest.approx(0, abs=1e-6)],
    ],
    "seeds": [["a", 2, 0]],
    "seeds-by-community": [[1, 4, []], [0, 3, ["a"]]],
    "near-seeds": [["Valjean", 1], ["b", 1], ["d", 2]],
    "profile": [["Valjean", 3, 12, 1, 0, 3, False]],
}  # fmt: skip
DERIVED_QUERIES = "community-path", "community-children", "recommendations"
DEMO_NAMES = ["Person", "KNOWS", "id", "brokerage", "community", "is_seed", "location"]
FLAGS = ["--label", "--type", "--key", "--brokerage", "--community", "--is-seed", "--location"]
# Each name either is another of the demo's names or needs quoting.
CUSTOM_NAMES = [
    "KNOWS :Person",
    "back`tick",
    "community",
    "id",
    "p.brokerage",
    r"\u0060",
    "LIMIT 1",
]


def populate(store, names=DEMO_NAMES):
    """Store PEOPLE and their edges under these names, which are in the order of FLAGS."""
    label, type_name, key, brokerage, community, is_seed, location = map(quote, names)
    store.run(
        f"UNWIND keys($people) AS name WITH name, $people[name] AS p "
        f"CREATE (:{label} {{{key}: name, "
        f"{brokerage}: p[0], {community}: p[1], {is_seed}: p[2], "
        f"{location}: point({{latitude: 0, longitude: p[3]}})}})",
        people=PEOPLE,
    )
    store.run(
        f"UNWIND $ties AS tie MATCH (a {{{key}: tie[0]}}), (b {{{key}: tie[1]}}) "
        f"CREATE (a)-[:{type_name}]->(b)",
        ties=[list(edge) for edge in EDGES],
    )


def row_values(finished):
    """Return the rows of a command's JSON summary as lists of values."""
    return [list(row.values()) for row in finished.json["rows"]]


def test_every_query_that_reads_has_a_known_answer_and_the_list_shows_them_all(offline_cli):
    assert {name for name, query in load_queries().items() if not query.writes} == {
        *EXPECTED_ROWS,
        *DERIVED_QUERIES,
        "nearest",  # It is tested with the vectors.
    }
    assert [row["query"] for row in offline_cli("query --json").json["rows"]] == list(
        load_queries()
    )


def test_each_query_file_runs_unchanged(store):
    populate(store)
    assert {name: store.run(load_queries()[name].text) for name in EXPECTED_ROWS} == EXPECTED_ROWS


@pytest.mark.slow
def test_each_query_runs_and_prints_with_the_users_own_names(cli, store):
    populate(store, CUSTOM_NAMES)
    flags = [word for pair in zip(FLAGS, CUSTOM_NAMES, strict=True) for word in pair]
    for name, expected in EXPECTED_ROWS.items():
        assert row_values(cli(f"query {name} --json", *flags)) == expected
        assert store.run(cli(f"query {name} --print", *flags).out) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "type_name"), [("Community", "SIMILAR_TO"), ("child.id", "A :Person")]
)
def test_the_queries_of_community_nodes_and_pairs(cli, store, db, tmp_path, label, type_name):
    store.add(nx.les_miserables_graph(), label="Person", type="KNOWS")
    job = tmp_path / "job.toml"
    job.write_text(
        f"""graph = {{ labels = "Person", key = "id" }}
        steps = [{{ algorithm = "community_hierarchy", write = "c", community_label = "{label}" }},
            {{ algorithm = "similar_nodes", top = 3, write_type = "{type_name}" }}]"""
    )
    hierarchy, similar = (result.to_frame() for result in sna.run_job(job, db).results)
    sizes = hierarchy["community"].value_counts()
    path = store.values("c")["Valjean"]
    children = set(hierarchy.query("parent == 0")["community"])
    expected = [
        [["Valjean", level, number, sizes[number]] for level, number in enumerate(path)][::-1],
        [
            [c, 1, sizes[c], hierarchy.query(f"parent == {c}")["community"].nunique()]
            for c in sorted(children, key=lambda c: (-sizes[c], c))
        ],
        similar.query("source == 'Valjean'")[["target", "rank", "score"]].to_numpy().tolist(),
    ]
    for name, rows in zip(DERIVED_QUERIES, expected, strict=True):
        assert rows
        actual = row_values(cli(f"query {name} --json --job", job))
        assert [row[:-1] for row in actual] == rows
        printed = cli(
            f"query {name} --print", "--community-label", label, "--write-type", type_name
        ).out
        as_pasted = load_queries()[name].text if label == "Community" else printed
        assert [row[:-1] for row in store.run(as_pasted)] == rows
    assert "has no node" in cli("query community-children --community-id 999 --job", job).err

    cli("louvain --label Person --key id --write flat --community-label", label)
    for choice in (["--job", job], ["--community", "c", "--community-label", label]):
        actual = row_values(cli("query community-path --json", *choice))
        assert [row[:-1] for row in actual] == expected[0]


@pytest.mark.parametrize("key", [42, "42", "O'Hara \\u0027 \\"])
def test_a_profile_finds_any_key_when_run_or_pasted(cli, store, key):
    store.add(nx.Graph([(key, "other")]), label="Person", type="KNOWS")
    assert cli("query profile --json --node", key).json["rows"][0]["person"] == key
    assert store.run(cli("query profile --print --node", key).out)[0][:2] == [key, 1]


def test_csv_and_json_keep_numbers_and_escape_formulas(cli, store):
    store.run("CREATE (:Person {id: '=1+1', brokerage: -2.5, community: 3})-[:KNOWS]->(:Person)")
    saved = pd.read_csv(io.StringIO(cli("query top-brokers --format csv").out))
    assert saved.to_numpy().tolist() == [["'=1+1", -2.5, 1, 3]]
    assert json.loads(cli("query top-brokers --format json --limit 1").out)[0]["person"] == "=1+1"
    by_element_id = cli("query top-brokers --key '' --json").json["rows"][0]["person"]
    assert by_element_id == store.one("MATCH (n {community: 3}) RETURN elementId(n)")


def test_an_index_is_created_only_with_write(cli, store):
    for name in (name for name, query in load_queries().items() if query.writes):
        assert "--write" in cli(f"query {name} --label Indexed", expect=2).err
        cli(f"query {name} --label Indexed --write")
    indexes = (
        "SHOW INDEXES YIELD labelsOrTypes AS l, properties AS p WHERE l = ['Indexed'] RETURN p[0]"
    )
    assert sorted(store.run(indexes)) == [["brokerage"], ["community"], ["embedding"], ["is_seed"]]


def test_a_misspelt_query_or_name_gets_a_suggestion(cli, store):
    populate(store)
    assert "'top-brokers'" in cli("query top-broker", expect=2).err
    assert "Did you mean 'Person'" in cli("query seeds --label Persons", expect=4).err


@pytest.fixture
def mixed_graph(store):
    """Store people of two labels, edges of two types (some repeated), and shared Thing nodes."""
    generator = random.Random(0)
    store.run(
        "UNWIND range(0, 29) AS i CREATE (:$(['A', 'B'][i % 2]) {id: i, brokerage: i / 2.0, "
        "community: i % 3, is_seed: i = 3, age: i % 7}), (:Thing {id: 100 + i})"
    )
    rows = [
        (generator.randrange(30), generator.choice("KL"), generator.randrange(30))
        for _ in range(70)
    ]
    rows += [(generator.randrange(30), "IN", 100 + generator.randrange(12)) for _ in range(45)]
    store.run(
        "UNWIND $rows AS row MATCH (a {id: row[0]}), (b {id: row[2]}) "
        "CREATE (a)-[:$(row[1]) {w: row[3]}]->(b)",
        rows=[[*row, generator.randrange(5)] for row in rows + rows[::9]],
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"types": ["K", "L"]},
        {"types": ["K", "L"], "edge_where": "r.w > $w // heavy", "parameters": {"w": 1}},
        {
            "types": ["K", "L"],
            "where": "EXISTS { (n)-[r]->(p:Thing) WHERE p.id > 101 } OR n.id = 3",
        },
        {"types": ["IN"], "via": "Thing", "edge_where": "r.w > 0", "where": "n.age > 0"},
        {"types": ["K", "L"], "via": "A"},
        {"via": "Thing", "max_group_size": 4},
        {"types": ["K", "L"], "weight": "w", "min_weight": 3},
        {"types": ["K"], "largest_component": True},
        {"cypher": "MATCH (source)-[:K]->()-[:L]->(target) RETURN source, target"},
    ],
    ids=str,
)
def test_answers_describe_the_graph_that_the_same_options_project(
    cli, store, db, mixed_graph, options
):
    options = {"labels": ["A", "B"], "key": "id", **options}
    graph = db.project(**options).to_networkx()
    flags = format_flags(options)

    def query_rows(name):
        """Return a query's rows, after checking that its printed Cypher gives the same."""
        arguments = f"query {name} --limit 99"
        rows = row_values(cli(f"{arguments} --json", *flags))
        if options.keys() & {"max_group_size", "min_weight", "largest_component", "cypher"}:
            assert "no Cypher to paste" in cli(f"{arguments} --print", *flags, expect=2).err
        else:
            pasted = cli(f"{arguments} --print", *flags).out
            assert store.run(pasted, **options.get("parameters", {})) == rows
        return rows

    assert {row[0]: row[2] for row in query_rows("top-brokers")} == dict(graph.degree)
    between = Counter(tuple(sorted([a % 3, b % 3])) for a, b in graph.edges if a % 3 != b % 3)
    assert {(a, b): ties for a, b, ties in query_rows("community-ties")} == between
    reached = nx.single_source_shortest_path_length(graph, 3, 2) if 3 in graph else {}
    assert dict(query_rows("near-seeds")) == {node: hops for node, hops in reached.items() if hops}
    inside = {n: sum(other % 3 == n % 3 for other in graph[n]) for n in graph}
    assert {row[0]: row[3] for row in query_rows("community-leaders")} == {
        group: max(inside[n] for n in members)
        for group, members in nx.utils.groups({n: n % 3 for n in graph}).items()
    }


def enrich_co_stars_and_assert_other_graphs_warn(cli, tmp_path):
    """Store results for co-stars, and check that reading them without --via gives a warning."""
    cli("enrich --label Person --type ACTED_IN --via Movie")
    report = f"report --label Person --output {tmp_path / 'r.html'}"
    for arguments in ("query community-leaders", "query top-brokers --type ACTED_IN", report):
        assert "another graph" in cli(arguments).err
    assert "another graph" in (tmp_path / "r.html").read_text("utf-8")


def test_results_of_another_graph_cause_a_warning(cli, movies, tmp_path):
    enrich_co_stars_and_assert_other_graphs_warn(cli, tmp_path)
    summary = cli("query community-leaders --type ACTED_IN --via Movie --json").json
    assert (summary["rows"][0]["leader"], summary["warnings"]) == ("Tom Hanks", [])


def test_results_of_another_generated_graph_cause_a_warning(cli, store, tmp_path):
    co_stars = add_generated_films(store)
    enrich_co_stars_and_assert_other_graphs_warn(cli, tmp_path)
    summary = cli("query community-leaders --type ACTED_IN --via Movie --json").json
    assert summary["warnings"] == []
    community_of = dict(store.run("MATCH (n:Person) RETURN n.name, n.community"))
    largest = summary["rows"][0]
    members = [name for name in co_stars if community_of[name] == largest["community"]]
    contacts_inside = dict(co_stars.subgraph(members).degree)
    assert contacts_inside[largest["leader"]] == max(contacts_inside.values())


def test_communities_that_cut_across_the_edges_cause_a_warning(cli, store, tmp_path):
    store.add(nx.complete_bipartite_graph(3, 3), "Person", "KNOWS")
    for arguments in ("query bridges", f"report --output {tmp_path / 'r.html'}"):
        assert "negative modularity" in cli(arguments, "--community", "bipartite").err


def test_a_node_is_shown_by_name_beside_its_key_or_in_its_place(cli, store):
    store.run(
        "CREATE (:Person {name: 'Ada', brokerage: 2.0, born: 1815})-[:KNOWS]->(bo:Person {id: 7, "
        "name: 'Bo', brokerage: 1.0}), (bo)-[:KNOWS]->(:Person {id: 8, name: 'Bo'})"
    )
    rows = cli("query top-brokers --json --property born").json["rows"]
    assert [(r["person"], r["name"], r["born"]) for r in rows] == [
        ("Ada", "Ada", 1815),
        (7, "Bo", None),
    ]
    assert cli("query top-brokers --format csv").out.startswith("person,brokerage,")
    assert cli("query profile --node Ada --json").json["rows"][0]["broker_rank"] == 1
    assert len(cli("query profile --node Ada --key '' --json").json["rows"]) == 1
    assert "No Person node is selected" in cli("query top-brokers --where false").err
    assert "holds 'born'" in cli("query top-brokers --brokerage born --where 'n.id = 7'").err
    assert "Did you mean 'Ada'" in cli("query profile --node ada").err
    assert "Give the key of one" in cli("query profile --node Bo", expect=4).err
    by_label = cli("query profile --key Person=id --label Person --node Person:7 --json").json
    assert by_label["rows"][0]["contacts"] == 2


def test_a_job_gives_the_names_and_flags_override_it(cli, store, tmp_path):
    populate(store, ["U", "T", "k", "b", "c", "s", "at"])
    job = tmp_path / "j.toml"
    job.write_text(
        'graph = { labels = "U", key = "k", location = "at" }\nsteps = ['
        '{ algorithm = "components", write = "part" }, { algorithm = "louvain", write = "c" }, '
        '{ algorithm = "betweenness", write = "b" }, '
        '{ algorithm = "influence_seeds", k = 1, write = "s" }]'
    )
    for name, expected in EXPECTED_ROWS.items():
        assert row_values(cli(f"query {name} --json --job", job)) == expected
    assert (
        "map" in cli("report --json --job", job, "--output", tmp_path / "r.html").json["sections"]
    )
    assert "'tennant' has no effect" in cli("query seeds --param tennant=a --job", job).err
    assert row_values(cli("query seeds --where false --json --job", job)) == []
    assert "Did you mean 'U'" in cli("query seeds --label U --via u", expect=4).err
