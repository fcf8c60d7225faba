"""Campaigns, key players, paths and distances as commands and job steps."""

import pickle
import random
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.real_graphs import real_file

GRAPH = "--label P --key id --orientation undirected"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def club(store):
    source = nx.karate_club_graph()
    for node, values in source.nodes(data=True):
        values.update(
            name=f"N{node}", fee=source.degree[node], is_officer=values["club"] == "Officer"
        )
        if node % 3:
            values["opted_in"] = node % 3 == 1
    store.add(source)
    nx.to_pandas_edgelist(source)[["source", "target"]].to_csv("edges.csv", index=False)
    pd.DataFrame.from_dict(dict(source.nodes(data=True)), orient="index").to_csv(
        "nodes.csv", index_label="id"
    )
    return source


def test_a_campaign_is_the_same_from_a_file_and_the_database_and_can_be_reused(club, cli, store):
    limits = "-k 3 --candidates opted_in --targets is_officer --cost fee --budget 14"
    from_file = cli(
        f"campaign --file edges.csv --node-file nodes.csv --orientation undirected {limits}",
        "--output=plan.csv",
    )
    plan = cli(f"campaign {GRAPH} {limits} --write is_seed --save-job plan.toml --json").json
    assert pd.read_csv("plan.csv")["node"].tolist() == plan["seeds"]
    assert {node for node, flag in store.values("is_seed").items() if flag} == set(plan["seeds"])
    assert all(seed % 3 == 1 for seed in plan["seeds"])
    for text in (
        "of 17 targets. A single campaign reaches",
        "model's estimate",
        "of a budget of 14",
    ):
        assert text in from_file.out
    assert cli("run plan.toml --json").json["properties_set"] == 0
    for seeds in ("is_seed", "plan.csv"):
        spread = cli(
            f"influence-spread {GRAPH} --seeds-from {seeds} --targets is_officer --json"
        ).json
        assert spread["spread"] == pytest.approx(plan["spread"])
    without_limits = cli("campaign --job plan.toml -k 3 --targets is_officer").err
    assert "job's candidates = 'opted_in', cost = 'fee', budget = 14" in without_limits
    assert "--job gives only" not in cli(f"campaign --job plan.toml {limits}").err
    cli("undo")
    assert store.values("is_seed") == {}


def test_the_arrows_of_a_path_show_the_stored_direction(cli, store):
    store.run("CREATE (:P {id: 1})-[:PAID]->(:P {id: 2})")
    command = "shortest-paths --label P --key id --orientation"
    assert "1 -[PAID]-> 2" in cli(f"{command} natural --from 1 --to 2").out
    assert "2 <-[PAID]- 1" in cli(f"{command} reverse --from 2 --to 1").out


def test_pagerank_says_which_sources_it_skipped_or_weighted(club, cli):
    assert (
        "lacks, starting with: N333."
        in cli(f"pagerank {GRAPH} --node N3 --node N333 --ignore-unknown").out
    )
    assert "So 34 nodes are sources" in cli(f"pagerank {GRAPH} --sources-from fee").out
    assert "amounts" not in cli(f"pagerank {GRAPH} --sources-from is_officer").out


def test_every_printed_spread_has_its_range(club, cli):
    Path("job.toml").write_text("""
        graph = { labels = "P", key = "id", orientation = "undirected" }
        steps = [
            { algorithm = "campaign", k = 2, candidates = "opted_in", write = "seed" },
            { algorithm = "reach_probability", seeds_from = "seed", write = "chance" },
            { algorithm = "key_players", k = 2, write = "vital" },
            { algorithm = "removal_impact", nodes_from = "vital", output = "impact.csv" },
            { algorithm = "distances", sources_from = "vital", write = "hops" },
            { algorithm = "shortest_paths", source = "N16", target = "26", output = "link.html" },
        ]""")
    commands = [
        f"influence-seeds {GRAPH} -k 2",
        f"influence-spread {GRAPH} --node 0",
        f"enrich {GRAPH}",
    ]
    for command in [*commands, "run job.toml --report job.html"]:
        out = cli(command).out
        assert "A single campaign reaches" in out and "model's estimate" in out
    assert "N16 (16) -[K]- N5 (5)" in out and "That cuts off" in out
    assert "A single campaign reaches" in Path("job.html").read_text(encoding="utf-8")
    assert "How N16 (16) is connected to N26 (26)" in Path("link.html").read_text(encoding="utf-8")
    assert "use `campaign`" in cli(f"influence-seeds {GRAPH} -k 2 --where n.opted_in").err


def test_names_resolve_unless_they_are_shared_or_unknown(club, cli, store):
    rows = cli(f"pagerank {GRAPH} --node N3 --node nobody --ignore-unknown --json").json
    assert (rows["rows"][0]["node"], rows["unknown_sources"]) == (3, 1)
    store.run("MATCH (n {id: 2}) SET n.name = 'N1'")
    shared = cli(f"shortest-paths {GRAPH} --from N1 --to 5", expect=4).err
    assert "2 nodes are named 'N1'. Give the key of one" in shared
    assert "Did you mean" in cli(f"shortest-paths {GRAPH} --from 5 --to N333", expect=4).err


def test_a_node_that_no_source_reaches_loses_its_stored_distance(club, cli, store):
    cli(f"distances {GRAPH} --node 0 --write hops")
    assert store.values("hops") == nx.shortest_path_length(club, 0)
    store.run("MATCH ({id: 11})-[r]-() DELETE r")
    assert "No source reaches 1 node." in cli(f"distances {GRAPH} --node 0 --write hops").out
    assert 11 not in store.values("hops")
    assert "There is no path" in cli(f"shortest-paths {GRAPH} --from 0 --to 11 -o none.html").out


@pytest.mark.parametrize(
    "options",
    [
        {"orientation": "undirected"},
        {"orientation": "natural", "where": "n.id % 9 < 8"},
        {"orientation": "reverse", "time": "at", "since": 2001, "edge_where": "r.at < 2009"},
        {"pattern": "(source)-[:K]->()-[:K]->(target)"},
    ],
)
def test_reading_from_both_ends_gives_the_paths_of_the_whole_graph(store, db, cli, options):
    source = nx.gnm_random_graph(400, 800, seed=1, directed=True)
    generator = random.Random(1)
    nx.set_edge_attributes(
        source, {edge: generator.randint(2000, 2009) for edge in source.edges}, "at"
    )
    store.add(source)
    whole = db.project("P", key="id", **options)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    sizes, counts = [], []
    for k in (1, 1, 1, 1, 3, 3):
        ends = generator.choices(whole.keys.tolist(), k=2)
        found = cli(
            f"shortest-paths --label P --key id --from {ends[0]} --to {ends[1]} -k {k} --json",
            *flags,
        ).json
        expected = sna.shortest_paths(whole, *ends, k)
        assert found["paths"] == expected.paths
        assert found["more_as_short"] == expected.summary["more_as_short"]
        sizes.append(found["graph"]["node_count"])
        counts.append(len(expected.paths))
    assert min(sizes) < whole.node_count / 2 and max(counts) > 0


def test_a_hop_has_the_types_of_the_relationships_that_were_selected(store, db):
    store.run(
        "CREATE (a:P {id: 1}), (b:P {id: 2}), (a)-[:OLD {at: date('1999-12-31')}]->(b), "
        "(a)-[:CALLS {at: date('2001-01-01')}]->(b), (b)-[:OWES {at: date('2002-01-01')}]->(a)"
    )

    def types(graph, **options):
        return sna.shortest_paths(graph, 1, 2, **options).to_frame().get("types")

    graph = db.project("P", key="id", time="at")
    assert types(graph).tolist() == [[], ["CALLS", "OLD", "OWES"]]
    assert types(graph.window("2000", "2002"))[1] == ["CALLS"]
    assert types(db.project("P", key="id", orientation="reverse"))[1] == ["OWES"]
    assert types(db.project("P", ["OLD", "OWES"], key="id", edge_where="r.at.year > 2000"))[1] == [
        "OWES"
    ]
    assert types(graph, relationship_types=False) is None
    assert types(pickle.loads(pickle.dumps(graph))) is None


def test_pole_has_its_published_values(pole, cli):
    graph = "--label Person --type KNOWS --key id"
    paths = cli(f"shortest-paths {graph} --from 877 --to 861 -k 4 --json").json
    assert paths["lengths"] == [3, 3, 3, 4]
    offenders = "offender=EXISTS { (n)-[:PARTY_TO]->() }"
    hops = cli(f"distances {graph} --sources-from offender --json --define", offenders).json
    assert hops["nodes_by_hops"] == [29, 72, 96, 102, 39, 4]
    players = cli(f"key-players {graph} -k 10 --json").json
    assert round(players["fragmentation_before"], 4) == 0.8055
    assert players["fragmentation"] >= 0.855


def test_the_campaign_on_brightkite_reaches_its_targets(offline_cli):
    files = (
        "--file",
        real_file("brightkite/edges.csv.gz"),
        "--node-file",
        real_file("brightkite/campaign.csv.gz"),
    )
    limits = "-k 20 --candidates opted_in --targets is_target --cost cost --budget 3000"
    plan = offline_cli(f"campaign --orientation undirected {limits} --json", *files).json
    assert (plan["target_count"], len(plan["seeds"])) == (2790, 20)
    assert plan["spread"] >= 152 and plan["cost"] <= 3000
