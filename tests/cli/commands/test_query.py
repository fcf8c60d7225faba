import io
import json

import networkx as nx
import pandas as pd
import pytest

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.queries import library

# Two triangles that Valjean and d join, and a tail. One tie is stored both ways.
TIES = ["ab", "ba", ("a", "Valjean"), ("b", "Valjean"), ("Valjean", "d"), "de", "df", "ef", "fg"]
PEOPLE = {  # brokerage, community, is_seed, longitude on the equator
    "Valjean": (12.0, 0, False, 180),
    "a": (0.0, 0, True, 179),
    "b": (0.0, 0, False, -179),
    "d": (9.0, 1, False, 10),
    "e": (4.0, 1, False, 10),
    "f": (5.0, 1, False, 10),
    "g": (0.0, 1, False, None),
}
DEGREE_KM = pytest.approx(111.3, rel=1e-3)
ANSWERS = {
    "top-brokers": [
        ["Valjean", 12, 3, 0], ["d", 9, 3, 1], ["f", 5, 3, 1], ["e", 4, 2, 1],
        ["a", 0, 2, 0], ["b", 0, 2, 0], ["g", 0, 1, 1],
    ],
    "hidden-brokers": [["e", 4, 2, 2]],
    "bridges": [["Valjean", 0, 1, 1], ["d", 1, 1, 1]],
    "communities": [[1, 4, ["d", "f", "e"]], [0, 3, ["Valjean", "a", "b"]]],
    "community-sizes": [[1, 4], [0, 3]],
    "community-leaders": [[1, 4, "f", 3], [0, 3, "Valjean", 2]],
    "community-ties": [[0, 1, 1]],
    "community-places": [
        [0, 3, 0, pytest.approx(180), DEGREE_KM],
        [1, 3, 0, pytest.approx(10), pytest.approx(0, abs=1e-6)],
    ],
    "seeds": [["a", 2, 0]],
    "seeds-by-community": [[1, 4, []], [0, 3, ["a"]]],
    "near-seeds": [["Valjean", 1], ["b", 1], ["d", 2]],
    "profile": [["Valjean", 3, 12, 1, 0, 3, False]],
}  # fmt: skip
DEMO_NAMES = ["Person", "KNOWS", "id", "brokerage", "community", "is_seed", "location"]
FLAGS = ["--label", "--type", "--key", "--brokerage", "--community", "--is-seed", "--location"]
# Each of the demo's names takes another's place, or is awkward.
OWN_NAMES = ["KNOWS :Person", "back`tick", "community", "id", "p.brokerage", r"\u0060", "LIMIT 1"]


def populate(store, names=DEMO_NAMES):
    label, kind, key, brokerage, community, is_seed, location = map(quote, names)
    store.run(
        f"UNWIND keys($people) AS name WITH name, $people[name] AS p "
        f"CREATE (:{label} {{{key}: name, "
        f"{brokerage}: p[0], {community}: p[1], {is_seed}: p[2], "
        f"{location}: point({{latitude: 0, longitude: p[3]}})}})",
        people=PEOPLE,
    )
    store.run(
        f"UNWIND $ties AS tie MATCH (a {{{key}: tie[0]}}), (b {{{key}: tie[1]}}) "
        f"CREATE (a)-[:{kind}]->(b)",
        ties=[*map(list, TIES)],
    )


def test_every_query_that_reads_has_a_known_answer_and_the_list_shows_them_all(offline_cli):
    assert {name for name, query in library().items() if not query.writes} == set(ANSWERS)
    assert [row["query"] for row in offline_cli("query --json").json["rows"]] == list(library())


def test_each_file_runs_as_pasted(store):
    populate(store)
    assert {name: store.run(library()[name].text) for name in ANSWERS} == ANSWERS


def test_each_query_runs_and_prints_with_the_users_own_names(cli, store):
    populate(store, OWN_NAMES)
    flags = [word for pair in zip(FLAGS, OWN_NAMES, strict=True) for word in pair]
    for name, expected in ANSWERS.items():
        assert [
            [*row.values()] for row in cli(f"query {name} --json", *flags).json["rows"]
        ] == expected
        assert store.run(cli(f"query {name} --print", *flags).out) == expected


@pytest.mark.parametrize("key", [42, "42", "O'Hara \\u0027 \\"])
def test_a_profile_finds_any_key_when_run_or_pasted(cli, store, key):
    store.add(nx.Graph([(key, "other")]), label="Person", type="KNOWS")
    assert cli("query profile --json --node", key).json["rows"][0]["person"] == key
    assert store.run(cli("query profile --print --node", key).out)[0][:2] == [key, 1]


def test_csv_and_json_keep_numbers_and_disarm_formulas(cli, store):
    store.run("CREATE (:Person {id: '=1+1', brokerage: -2.5, community: 3})-[:KNOWS]->(:Person)")
    saved = pd.read_csv(io.StringIO(cli("query top-brokers --format csv").out))
    assert saved.to_numpy().tolist() == [["'=1+1", -2.5, 1, 3]]
    assert json.loads(cli("query top-brokers --format json --limit 1").out)[0]["person"] == "=1+1"
    by_element_id = cli("query top-brokers --key '' --json").json["rows"][0]["person"]
    assert by_element_id == store.one("MATCH (n {community: 3}) RETURN elementId(n)")


def test_an_index_is_created_only_with_write(cli, store):
    for name in (name for name, query in library().items() if query.writes):
        assert "--write" in cli(f"query {name} --label Indexed", expect=2).err
        cli(f"query {name} --label Indexed --write")
    indexes = (
        "SHOW INDEXES YIELD labelsOrTypes AS l, properties AS p WHERE l = ['Indexed'] RETURN p[0]"
    )
    assert sorted(store.run(indexes)) == [["brokerage"], ["community"], ["is_seed"]]


def test_a_misspelt_query_or_name_gets_the_nearest(cli, store):
    populate(store)
    assert "'top-brokers'" in cli("query top-broker", expect=2).err
    assert "Did you mean 'Person'" in cli("query seeds --label Persons", expect=4).err
