"""`neo4j-sna timeline`, and jobs with `every`."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.algorithms.temporal.histories import blocks, planted_log
from tests.real_graphs import real_file

GRAPH = "--label P --type E --key id --time at"
JOB = """
every = "month"
graph = { labels = "P", types = "E", key = "id", time = "at", orientation = "undirected" }
"""


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    """Save three months of events, in the last of which two groups merge and node 0 is absent."""
    monkeypatch.chdir(tmp_path)
    a, b, c = blocks(3, 15)
    log = planted_log([[a, b, c], [a, b, c], [[*a[1:], *b], c]], inside=14)
    log["at"] = log["at"].map(["2001-10-05", "2001-11-30", "2001-12-31"].__getitem__)
    log.to_csv("log.csv", index=False)
    pd.DataFrame({"id": range(45), "name": [f"N{n}" for n in range(45)]}).to_csv(
        "nodes.csv", index=False
    )
    return log


@pytest.fixture
def loaded(cli):
    cli("load log.csv --node-file nodes.csv --label P --type E --time at")


def test_a_file_and_the_database_give_the_same_account(loaded, cli):
    flags = "--every month --aggregation count --orientation natural"
    from_file = cli(f"timeline --file log.csv --node-file nodes.csv --time at {flags} -o file.csv")
    from_database = cli(f"timeline {GRAPH} {flags} -o database.csv")
    assert from_file.out.replace("file.csv", "database.csv") == from_database.out
    assert Path("file.csv").read_text() == Path("database.csv").read_text()
    assert Path("file.csv").read_text().startswith("period,node,name,brokerage,community\n")
    assert "Warning" not in from_database.err
    for text in ("0 and 1 merged into", "Gone in 2001-12: 1 node, led by N0.", "The leaders by"):
        assert text in from_database.out


def test_the_json_has_the_figures_leaders_movers_and_events(log, offline_cli):
    command = "timeline --file log.csv --time at --every month --measure degree --measure louvain"
    summary = offline_cli(f"{command} --period 2001-11 --json").json
    months = [
        nx.from_pandas_edgelist(rows.query("source != target")) for _, rows in log.groupby("at")
    ]
    assert [row["edges"] for row in summary["figures"]] == [m.number_of_edges() for m in months]
    assert summary["leaders"]["degree"][0]["score"] == max(dict(months[0].degree).values())
    mover = summary["movers"]["degree"][0]
    assert [mover["score_before"], mover["score_after"]] == [
        m.degree[mover["node"]] for m in months[:2]
    ]
    assert [row["event"] for row in summary["community_events"]].count("merged") == 1


def test_a_write_stores_each_period_and_undo_takes_it_back(loaded, cli, store, db):
    before = store.dump()
    command = f"timeline {GRAPH} --every month --measure triangles --measure community --write"
    assert cli(f"{command} --dry-run --json").json["would_set"] == 2 * (45 + 45 + 44)
    assert store.dump() == before
    cli(f"{command} --save-job job.toml")
    story = sna.timeline(
        db.project("P", "E", key="id", time="at"),
        "month",
        {"triangles": sna.triangles, "community": sna.louvain},
    )
    for name in ("triangles", "community"):
        for period in story.periods:
            stored = store.values(f"{name}_{period.replace('-', '_')}")
            assert stored == story.result(name, period).to_dict()
            assert set(map(type, stored.values())) == {int}
    assert cli("run job.toml --json").json["properties_set"] == 0
    graph = db.project("P", "E", key="id")
    assert db.write(graph, story.to_results()).properties_set == 0
    cli("undo")
    assert store.dump() == before


def test_a_rerun_removes_the_values_of_a_node_that_no_longer_has_events(loaded, cli, store):
    command = f"timeline {GRAPH} --every quarter --measure degree --write --no-atomic"
    cli(command)
    store.run("MATCH (:P {id: 7})-[r]-() DELETE r")
    assert cli(f"{command} --json").json["changes"]["degree_2001Q4"]["leavers"] == 1
    assert store.values("degree_2001Q4").keys() == set(range(45)) - {7}


def test_a_step_takes_an_earlier_steps_result_in_the_same_period(loaded, cli, store, db):
    Path("job.toml").write_text(
        f"""{JOB}
        steps = [
            {{ algorithm = "louvain", write = "team", initial = "team" }},
            {{ algorithm = "participation", communities = "team", output = "spread.csv" }},
            {{ algorithm = "influence_seeds", k = 2, write = "seed" }},
            {{ algorithm = "ego_betweenness", nodes = ["N0"], write = "ego" }},
        ]"""
    )
    assert "merged into" in cli("run job.toml --report job.html").out
    assert "How communities merged" in Path("job.html").read_text(encoding="utf-8")
    december = db.project("P", "E", key="id", time="at", since="2001-12", isolated=False)
    expected = sna.participation(december, store.values("team_2001_12")).to_dict()
    saved = pd.read_csv("spread.csv").query("period == '2001-12'").set_index("node")
    assert saved["participation"].to_dict() == pytest.approx(expected)
    assert sum(store.values("seed_2001_11").values()) == 2
    assert (list(store.values("ego_2001_11")), store.values("ego_2001_12")) == ([0], {})
    result = sna.run_job("job.toml", db)
    assert (result.properties_set, result.results[0].periods[0]) == (0, "2001-10")


def test_a_symmetric_pattern_counts_each_event_once_in_its_period(cli, store):
    store.run(
        "CREATE (a:P {id: 1}), (b:P {id: 2}) WITH a, b UNWIND [2000, 2001, 2001] AS year "
        "CREATE (a)-[:AT]->(:Meeting {year: year})<-[:AT]-(b)"
    )
    pattern = "(source)-[:AT]->(m)<-[:AT]-(target)"
    flags = "--label P --key id --time m.year --aggregation count --every year --measure degree"
    summary = cli(f"timeline {flags} --json --pattern", pattern).json
    assert [row["events"] for row in summary["figures"]] == [1, 2]
    assert [row["score"] for row in summary["leaders"]["degree"]] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--every fortnight", 2, "every must be 'hour' or"),
        ("--every month --measure describe", 2, "does not give a value for each node"),
        ("--every month --measure pagernak", 2, "Did you mean 'pagerank'"),
        ("--every month --measure influence-seeds", 2, "Give the option in a job file"),
        ("--every month --period 2002-01", 4, "from '2001-10' to '2001-12'"),
        ("--every month --output out.gexf", 2, "not a graph"),
        ("--every hour --write", 4, "the limit is 200"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(loaded, cli, store, flags, code, message):
    before = store.dump()
    assert message in cli(f"timeline {GRAPH} {flags}", expect=code).err
    assert store.dump() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (JOB.replace(', time = "at"', ""), "line 2, every: A timeline needs to know when"),
        (JOB.replace('every = "month"', "rolling = 2"), "needs the length of a period"),
        (JOB.replace('"month"', '"monthly"'), "Did you mean 'month'"),
        (JOB + 'steps = [{ algorithm = "describe" }]', "does not give a value for each node"),
        (
            JOB + 'steps = [{ algorithm = "louvain", write = "c", community_label = "C" }]',
            "with every",
        ),
    ],
)
def test_a_bad_job_is_refused_before_it_connects(offline_cli, text, message):
    if "steps" not in text:
        text += 'steps = [{ algorithm = "degree" }]'
    Path("job.toml").write_text(text)
    assert message in offline_cli("run job.toml", expect=2).err


def test_one_command_gives_the_quarters_of_enron(offline_cli):
    flags = "--time date --every quarter --measure betweenness --report enron.html"
    out = offline_cli(f"timeline {flags} --file", real_file("enron/emails.csv.gz")).out
    rows = [line.split() for line in out.splitlines()]
    assert ["2001Q4", "7,180", "148", "885"] in [row[:4] for row in rows]
    assert ["2001Q2", "67", "(5,190.84)"] in [row[:3] for row in rows]


def test_a_graph_without_a_time_is_refused(offline_cli):
    assert "with time (--time)" in offline_cli("timeline --file log.csv --every day", expect=2).err


def test_gaps_and_sparse_periods_are_pointed_out(log, offline_cli):
    log.sample(150, random_state=0).to_csv("sparse.csv", index=False)
    notes = offline_cli("timeline --file sparse.csv --time at --every week --json").json["notes"]
    assert "There is no tie in 11 periods, such as 2001W41." in notes[-2]
    assert "may be chance" in notes[-1]
    assert offline_cli("timeline --file log.csv --time at --every month --json").json["notes"] == []


def test_a_rewrite_from_a_later_period_says_that_numbers_changed(loaded, cli):
    command = f"timeline {GRAPH} --every month --measure community --write"
    cli(command)
    assert "of the communities got a new number" in cli(f"{command} --since 2001-12").out
