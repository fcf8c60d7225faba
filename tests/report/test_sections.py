"""What the report says around its explorer: the opening words, the tables and each result."""

import re
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.report.pages import (
    DESKTOP,
    PHONE,
    details,
    open_report,
    point_of,
    search,
    section_ids,
    table_rows,
)

pytestmark = pytest.mark.slow

CLUB = nx.karate_club_graph()
FACTIONS = dict(CLUB.nodes("club"))
JOB = """
steps = [
    { algorithm = "betweenness", write = "between" },
    { algorithm = "pagerank", write = "rank" },
    { algorithm = "constraint", write = "hemmed_in" },
    { algorithm = "louvain", write = "circle" },
    { algorithm = "key_players", k = 2, write = "is_key" },
    { algorithm = "stability", measure = "pagerank", rounds = 5, write = "sure" },
    { algorithm = "similar_nodes", write_type = "LIKE" },
    { algorithm = "fastrp", dimensions = 8, write = "embedding" },
    { algorithm = "layout", random_seed = 7, write = "at" },
]
[graph]
labels = ["P"]
key = "id"
orientation = "undirected"
where = "n.id >= 0"
"""


@pytest.fixture
def club_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges = nx.to_pandas_edgelist(CLUB)[["source", "target"]]
    edges.assign(at=pd.date_range("2024-01-01", periods=78)).to_csv("log.csv", index=False)
    names = [f"Member with the long name number {node}" for node in CLUB]
    pd.DataFrame({"id": CLUB, "name": names, "faction": FACTIONS.values()}).to_csv(
        "people.csv", index=False
    )


def test_the_page_opens_with_its_data_dates_and_findings(offline_cli, club_files, browser):
    offline_cli(
        "enrich --file log.csv --node-file people.csv --time at --until 2025-01-01 --exact",
        "--color", "faction", "--report", "r.html",
    )  # fmt: skip
    factions = nx.quotient_graph(CLUB, lambda a, b: FACTIONS[a] == FACTIONS[b], weight=None)
    inside = [count for _, count in factions.nodes("nedges")]
    with open_report(browser, Path("r.html").resolve()) as page:
        assert page.inner_text("header p") == (
            "This page shows 34 nodes and 78 ties from log.csv. The ties stand for 78 events, from "
            "2024-01-01 to 2024-03-18. Only events before 2025-01-01 were read."
        )
        findings = page.inner_text(".findings")
        assert "number 0, Member with the long name number 33 and" in findings
        assert f"2 groups by faction, and {sum(inside) / 78:.0%} of the ties stay" in findings
        assert "two hops" not in page.inner_text("body")
        cells = page.locator("#between .heatmap-label").all_text_contents()
        assert sorted(map(int, cells)) == sorted([*inside, 78 - sum(inside), 78 - sum(inside)])


def test_the_communities_of_a_random_graph_come_with_a_caution(tmp_path):
    sources = {True: nx.gnm_random_graph(500, 2000, seed=0), False: nx.les_miserables_graph()}
    for is_random, source in sources.items():
        graph = sna.Graph.from_networkx(source)
        sna.save_report(tmp_path / "r.html", graph, {"community": sna.louvain(graph)})
        assert ("they may mean little" in (tmp_path / "r.html").read_text("utf-8")) == is_random


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_table_of_twelve_columns_keeps_each_name_on_one_line(club_files, browser, device):
    graph = sna.read_graph(
        "log.csv", node_file="people.csv", properties="name", orientation="undirected"
    )
    measures = "pagerank closeness harmonic clustering constraint effective_size eigenvector degree"
    results = {f"a long name for {name}": getattr(sna, name)(graph) for name in measures.split()}
    results |= {"brokerage": sna.betweenness(graph), "community": sna.louvain(graph)}
    sna.save_report("r.html", graph, results)
    with open_report(browser, Path("r.html").resolve(), device=device) as page:
        headings, first, *_ = table_rows(page, "brokers")
        assert len(headings) == 12
        assert first[0] == "Member with the long name number 0 0"
        cell = page.locator("#brokers td").first.bounding_box()
        assert cell["width"] > 150 and cell["height"] < 40
        assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]


def test_each_kind_of_result_gets_its_section(browser, tmp_path):
    graph = sna.Graph.from_networkx(CLUB)
    results = {
        "mixing": sna.group_mixing(graph, groups=FACTIONS),
        "sure": sna.stability(graph, "betweenness", rounds=20),
        "plan": sna.campaign(graph, k=2, candidates=[4, 5, 24, 25]),
        "key": sna.key_players(graph, k=2),
        "random": sna.compare_with_random(graph, samples=20),
        "loss": sna.removal_impact(graph, nodes=[0]),
    }
    sna.save_report(tmp_path / "r.html", graph, results)
    with open_report(browser, tmp_path / "r.html") as page:
        for section, name in [("mixing", "mixing"), ("stability", "sure"), ("chance", "random")]:
            assert results[name].summary["conclusion"] in page.inner_text(f"#{section} > p")
            assert results[name].summary["conclusion"] in page.inner_text(".findings")
        for section, name in [("campaign", "plan"), ("key-players", "key")]:
            listed = [int(row[0]) for row in table_rows(page, section)[1:]]
            assert listed == list(results[name].nodes)
        headings, *rows = table_rows(page, "mixing-table")
        assert headings[2:4] == ["E-I index", "by chance"]
        assert sorted(row[0] for row in rows) == ["Mr. Hi", "Officer"]
        assert "model's estimate" in page.inner_text("#campaign > p")
        assert "impact" in section_ids(page)


def test_the_report_of_a_job_shows_everything_that_it_stored(cli, store, browser, tmp_path):
    store.add(CLUB)
    (tmp_path / "job.toml").write_text(JOB)
    (tmp_path / "new.toml").write_text(JOB.replace('write = "', 'write = "never_stored_'))
    assert "Run it first" in cli("report --job", tmp_path / "new.toml", expect=4).err
    cli("run", tmp_path / "job.toml", "--report", tmp_path / "run.html")
    cli("report --job", tmp_path / "job.toml", "--color", "club", "-o", tmp_path / "stored.html")
    pagerank, constraint = nx.pagerank(CLUB, weight=None), nx.constraint(CLUB)
    stored = dict(store.run("MATCH (n:P) RETURN n.id, n.at"))
    for name in ("run", "stored"):
        with open_report(browser, tmp_path / f"{name}.html") as page:
            assert "the P nodes for which n.id >= 0" in page.inner_text("header p")
            assert ("stored earlier" in page.inner_text("header p")) == (name == "stored")
            assert "losing 2 key players" in page.inner_text(".findings")
            assert "two hops" not in page.inner_text("#brokers > p")
            assert page.inner_text("#score-1 h2") == "Highest by rank (pagerank)"
            expected = {"brokers", "score-1", "score-2", "key-players", "stability", "pairs"}
            assert expected <= set(section_ids(page))
            assert table_rows(page, "score-2")[1][0] == str(min(constraint, key=constraint.get))
            search(page, "33")
            shown = details(page)
            assert {"between", "hemmed_in", "circle", "is_key", "sure"} < set(shown)
            assert shown["rank"] == f"{pagerank[33]:.3g} rank 1 of 34"
            drawn_order = sorted(CLUB, key=lambda node: point_of(page, node)["x"])
            assert drawn_order == sorted(CLUB, key=lambda node: stored[node][0])


@pytest.mark.parametrize(
    ("flags", "exit_code", "message"),
    [
        ("--color factoin", 4, "Did you mean 'faction'"),
        ("--size faction", 2, "give it as color"),
        ("--max-nodes 0", 2, "greater than or equal to 1"),
    ],
)
def test_a_mistaken_flag_names_the_fix(offline_cli, club_files, flags, exit_code, message):
    command = f"enrich --file log.csv --node-file people.csv --report r.html {flags}"
    assert message in offline_cli(command, expect=exit_code).err
    assert not Path("r.html").exists()


def test_blank_properties_are_shown_as_having_no_value(offline_cli, club_files, browser):
    people = pd.read_csv("people.csv").assign(age=range(-10, 24), remote=[True, False] * 17)
    people = people.astype(object)
    people.loc[0, ["faction", "age", "remote"]] = None
    people.loc[5, "name"] = people.loc[0, "name"]
    people.to_csv("people.csv", index=False)
    offline_cli(
        "enrich --file log.csv --node-file people.csv --orientation natural --report r.html",
        *["--color", "faction", "--size", "age", "--property", "remote"],
    )
    ties = CLUB.subgraph(range(1, 34)).edges
    inside = sum(FACTIONS[a] == FACTIONS[b] for a, b in ties) / len(ties)
    with open_report(browser, Path("r.html").resolve()) as page:
        assert "direction plays no part in: brokerage, community," in page.inner_text("header p")
        findings = page.inner_text(".findings")
        assert f"leave out 1 node. Among their members, {inside:.0%} of the ties" in findings
        assert "number 0 (0)" in findings and "measured within two hops" in findings
        assert page.inner_text(".legend > span") == "no value (1)"
        search(page, "0")
        assert not {"faction", "age", "remote"} & set(details(page))
        search(page, "1")
        assert (details(page)["age"], details(page)["remote"]) == ("-9", "False")


def test_the_report_of_a_timeline_job_names_the_command_that_draws_it(cli, store, club_files):
    cli("load log.csv --label P --type K --time at")
    cli("timeline --label P --key id --time at --every month --write --save-job t.toml")
    warning = cli("report --job t.toml -o r.html", expect=4).err
    cli(re.search("again: neo4j-sna (.*)", warning)[1])
    assert "The network in each period" in Path("r.html").read_text("utf-8")
