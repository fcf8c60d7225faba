"""`neo4j-sna inspect`, and the commands that it suggests."""

import random
import shlex

import networkx as nx
import pytest

from tests.cli.generated_films import add_generated_films


def test_inspect_finds_what_is_usable_and_its_suggestion_runs(cli, store):
    store.run(
        "CREATE (a:`A b` {id: 1, town: 'x', name: 'a', at: point({latitude: 1, longitude: 2})}), "
        "(b:`A b` {id: 2, town: 'x', name: 'b', lat: 1.0, lon: 2.0}), "
        "(a)-[:K {w: 1, since: '2019', debt: -1}]->(b), (b)-[:K]->(a)"
    )
    summary = cli("inspect --json").json
    assert summary["labels"] == [
        {"name": "A b", "count": 2, "keys": ["id", "name"], "locations": [["at"], ["lat", "lon"]]}
    ]
    assert summary["types"] == [
        {
            "name": "K",
            "count": 2,
            "source": "A b",
            "target": "A b",
            "weights": {"w": 1},
            "joins": [{"source": "A b", "target": "A b", "count": 2}],
        }
    ]
    assert "w (missing on 1)" in cli("inspect").out
    assert cli("", *shlex.split(summary["suggestion"])[1:], "--json").json["edge_count"] == 1


def test_inspect_suggests_derived_ties_for_a_two_mode_graph(cli, store):
    store.run("CREATE (:Actor {id: 1})-[:IN]->(:Film)<-[:IN]-(:Actor {id: 2})")
    suggestion = shlex.split(cli("inspect --json").json["suggestion"])
    assert cli("", *suggestion[1:], "--json").json["edge_count"] == 1


def test_inspect_on_an_empty_database_points_to_load(cli):
    assert "neo4j-sna load" in cli("inspect").out


def suggested_flags(cli):
    """Return the flags of the `enrich` command that `inspect` suggests."""
    return shlex.split(cli("inspect --json").json["enrich"])[2:]


@pytest.mark.slow
def test_the_suggested_commands_lead_from_inspect_to_the_top_broker_of_the_movies(
    cli, store, movies, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    before = store.dump()
    summary = cli("inspect --json").json
    assert cli("", *shlex.split(summary["suggestion"])[1:], "--json").json["edge_count"] == 362
    assert store.dump() == before
    *_, query, report = cli("", *shlex.split(summary["enrich"])[1:]).out.splitlines()
    finished = cli("", *shlex.split(query)[1:])
    assert (finished.out.splitlines()[2].split()[:4], finished.err) == (
        ["Tom", "Hanks", "1,987.23", "34"],
        "",
    )
    cli("", *shlex.split(report)[1:], "--node", "Tom Hanks")
    assert "34 contacts, brokerage 1,987.23" in (tmp_path / "report.html").read_text("utf-8")


def test_the_suggested_commands_lead_from_inspect_to_the_top_broker_of_generated_films(
    cli, store, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    co_stars = add_generated_films(store)
    brokerage = {}
    for name in co_stars:
        expanded_ego_network = nx.Graph(co_stars.edges(nx.ego_graph(co_stars, name)))
        brokerage[name] = nx.betweenness_centrality(expanded_ego_network, normalized=False)[name]
    broker = max(brokerage, key=brokerage.get)
    score, contacts = f"{brokerage[broker]:,.2f}", co_stars.degree[broker]

    before = store.dump()
    summary = cli("inspect --json").json
    preview = cli("", *shlex.split(summary["suggestion"])[1:], "--json").json
    assert preview["edge_count"] == co_stars.number_of_edges()
    assert store.dump() == before
    *_, query, report = cli("", *shlex.split(summary["enrich"])[1:]).out.splitlines()
    finished = cli("", *shlex.split(query)[1:])
    assert finished.out.splitlines()[2].split()[:3] == [broker, score, str(contacts)]
    assert finished.err == ""
    cli("", *shlex.split(report)[1:], "--node", broker)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{contacts} contacts, brokerage {score}" in page


def test_the_types_of_the_five_books_are_suggested_as_one_graph(cli, asoiaf):
    flags = suggested_flags(cli)
    assert flags[-2:] == ["--weight", "weight"]
    assert cli("enrich --json", *flags).json["edge_count"] == 2823
    profile = cli("query profile --node Jon-Snow --json", *flags[:-2]).json
    assert (profile["rows"][0]["contacts"], profile["warnings"]) == (114, [])


def test_numbered_types_of_a_generated_series_are_suggested_as_one_graph(cli, store):
    books = [nx.gnm_random_graph(40, 60, seed=seed) for seed in range(3)]
    for number, book in enumerate(books, start=1):
        add_relationships(store, "Character", f"INTERACTS{number}", "Character", book.edges)
    store.run("MATCH (a)-[r]->(b) SET r.weight = 1 + (a.id + b.id) % 5")
    series = nx.compose_all(books)
    flags = suggested_flags(cli)
    assert flags[-2:] == ["--weight", "weight"]
    assert cli("enrich --json", *flags).json["edge_count"] == series.number_of_edges()
    profile = cli("query profile --node 0 --json", *flags[:-2]).json
    assert (profile["rows"][0]["contacts"], profile["warnings"]) == (series.degree[0], [])


def add_relationships(store, label, type_name, target_label, pairs):
    """Create a relationship for each pair of ids, and any of their nodes that are missing."""
    store.run(
        f"UNWIND $pairs AS pair MERGE (a:{label} {{id: pair[0]}}) "
        f"MERGE (b:{target_label} {{id: pair[1]}}) CREATE (a)-[:{type_name}]->(b)",
        pairs=[list(pair) for pair in pairs],
    )


def test_every_pair_of_labels_that_a_type_joins_is_listed(cli, store):
    add_relationships(store, "User", "LIKES", "Post", [(1, 1), (2, 1)])
    add_relationships(store, "User", "LIKES", "Photo", [(1, 1)])
    assert cli("inspect --json").json["types"][0]["joins"] == [
        {"source": "User", "target": "Post", "count": 2},
        {"source": "User", "target": "Photo", "count": 1},
    ]
    assert "Photo" in cli("inspect").out.partition("LIKES")[2]


def test_relationships_between_people_are_preferred_to_more_numerous_ones(cli, store):
    add_relationships(store, "Comment", "REPLY_OF", "Comment", nx.path_graph(100).edges)
    add_relationships(store, "User", "LIVES_IN", "City", [(n, n % 9) for n in range(30)])
    add_relationships(store, "User", "FOLLOWS", "User", nx.cycle_graph(10).edges)
    assert suggested_flags(cli) == shlex.split("--label User --key id --type FOLLOWS")


def test_authors_are_the_nodes_whichever_way_the_arrows_run(cli, store):
    add_relationships(
        store, "Paper", "BY", "Author", [(n, n + step) for n in range(40) for step in (0, 1)]
    )
    assert suggested_flags(cli) == shlex.split("--label Author --key id --type BY --via Paper")


@pytest.mark.parametrize("other_tags", [2, 0])
def test_a_group_that_holds_nearly_everyone_is_never_suggested(cli, store, other_tags):
    random_below = random.Random(0).randrange
    pairs = [(n, 0) for n in range(97)]
    if other_tags:
        pairs += [(n, 1 + random_below(40)) for n in range(100)]
        pairs += [(n, 1 + random_below(40)) for n in range(other_tags * 20)]
    add_relationships(store, "Question", "TAGGED", "Tag", pairs)
    flags = suggested_flags(cli)
    assert ("--max-group-size" if other_tags else "Tag=id") in flags
    summary = cli("enrich --dry-run --json", *flags).json
    assert 0 < summary["edge_count"] < 0.25 * 100 * 99 / 2
