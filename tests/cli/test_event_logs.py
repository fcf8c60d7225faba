"""Commands on files in which each row is an event."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.real_graphs import real_file


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def scores_of(finished):
    return {row["node"]: row["score"] for row in finished.json["rows"]}


def test_enron_gives_its_published_values_from_the_file(offline_cli):
    def run(command):
        return offline_cli(f"{command} --rows 1 --json --file", real_file("enron/emails.csv.gz"))

    assert run("degree").json["edge_count"] == 1843
    assert scores_of(run("degree --aggregation count --orientation natural")) == {20: 3844}
    quarters = [("2001-04", "2001-07", 67, 5190.84), ("2001-07", "2001-10", 68, 3920.74)]
    for since, until, node, score in [*quarters, ("2001-10", "2002", 7, 2837.68)]:
        finished = run(f"betweenness --time date --since {since} --until {until} --no-isolated")
        assert scores_of(finished) == {node: pytest.approx(score, abs=0.005)}
    summary = finished.json["graph"]
    assert [summary[name] for name in ("event_count", "node_count", "edge_count")] == [
        7180,
        148,
        885,
    ]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--aggregation count", {"ann": 4, "bo": 5, "cy": 1}),
        ("--weight w --aggregation min", {"ann": 1, "bo": 3, "cy": 2}),
        ("--weight w --aggregation max", {"ann": 6, "bo": 8, "cy": 2}),
        ("--weight w", {"ann": 12, "bo": 14, "cy": 2}),
        ("--weight w --aggregation single", {"ann": 6, "bo": 8, "cy": 2}),  # 1 + 2 + 3 equals 6
    ],
)
def test_an_aggregation_applies_to_the_rows_of_a_file(offline_cli, flags, expected):
    Path("log.csv").write_text("from,to,w\nann,bo,1\nann,bo,2\nann,bo,3\nbo,ann,6\nbo,cy,2\n")
    assert scores_of(offline_cli(f"degree --file log.csv --json {flags}")) == expected


def test_repeated_rows_are_lengths_only_if_they_are_not_added_up():
    Path("roads.csv").write_text("from,to,km\n1,2,3\n1,2,5\n")
    for aggregation in ("sum", "single"):
        summed = sna.read_graph("roads.csv", weight="km", aggregation=aggregation)
        with pytest.raises(sna.SnaError, match="were added up"):
            sna.closeness(summed, distance="weight")
    shortest = sna.read_graph("roads.csv", weight="km", aggregation="min")
    assert sna.closeness(shortest, distance="weight")[1] == pytest.approx(1 / 3)


def test_a_column_of_unix_times_is_offered_as_the_time(offline_cli):
    Path("log.txt").write_text("1 2 1082040961\n1 2 1082155839\n2 3 1082414391\n")
    stderr = offline_cli("degree --file log.txt").err
    assert "--time 3" in stderr and "--weight" not in stderr
    finished = offline_cli("degree --file log.txt --time 3 --until 2004-04-18 --json")
    assert scores_of(finished) == {1: 1, 2: 1, 3: 0}
    assert "Unix time, in seconds" in finished.err and "Warning" not in finished.err


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("when,caller,callee\n2001-05-01,ann,bo\n2002-05-01,bo,cy\n", "when"),
        ("caller,callee,when\nann,bo,2001-05-01\nbo,cy,2002-05-01\n", "when"),
        ("2001-05-01,ann,bo\n2002-05-01,bo,cy\n", "1"),
        ("ann\t2001-05-01 09:30\tbo\nbo\t2002-05-01 09:30\tcy\n", "2"),
    ],
)
def test_the_time_column_is_never_taken_for_an_end(text, time):
    Path("log.csv").write_text(text)
    graph = sna.read_graph("log.csv", time=time, until=2002)
    assert (graph.keys.tolist(), graph.to_frame().values.tolist()) == (
        ["ann", "bo", "cy"],
        [["ann", "bo"]],
    )


def test_a_bad_time_is_reported_with_its_line(offline_cli):
    Path("log.csv").write_text("from,to,date\n\n1,2,04/08/2017\n")
    stderr = offline_cli("degree --file log.csv --time date", expect=4).err
    assert "'04/08/2017' on line 3 of log.csv. That is ambiguous" in stderr
    assert "Did you mean 'date'" in offline_cli("degree --file log.csv --time dat", expect=4).err
    assert (
        "two roles" in offline_cli("degree --file log.csv --time date --weight date", expect=2).err
    )


def test_times_come_from_parquet_and_workbooks_too():
    times = pd.to_datetime(["2001-09-30 23:59", "2001-10-01 00:00"])
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "at": times})
    frame.to_parquet("log.parquet")
    frame.assign(at=times.tz_localize("UTC").tz_convert("Asia/Tokyo")).to_parquet("zoned.parquet")
    frame.to_excel("log.xlsx", index=False)
    for path in ("log.parquet", "zoned.parquet", "log.xlsx"):
        assert sna.read_graph(path, time="at", since="2001-10").to_frame().values.tolist() == [
            [2, 3]
        ]


def test_min_weight_may_drop_negative_weights(offline_cli):
    Path("signed.csv").write_text("source,target,weight\n1,2,5\n2,3,-4\n3,1,2\n")
    command = "degree --file signed.csv --json"
    assert scores_of(offline_cli(f"{command} --weight weight --min-weight 1")) == {1: 7, 2: 5, 3: 2}
    assert "--min-weight" in offline_cli(f"{command} --weight weight", expect=4).err
    assert "0 or below in 1 row" in offline_cli(command).err


@pytest.mark.parametrize(
    ("edges", "nodes", "keys"),
    [
        ("# source, target\n0,1\n1,2\n", "# index, label\n0,Ann\n1,Bo\n2,Cy\n", [0, 1, 2]),
        (
            "id,source,target\nr1,A,B\nr2,B,C\n",
            "id,number,title\ne1,0,A\ne2,1,B\ne3,2,C\n",
            list("ABC"),
        ),
    ],
)
def test_the_ids_come_from_the_node_column_that_matches_the_edges(edges, nodes, keys):
    Path("edges.csv").write_text(edges)
    Path("nodes.csv").write_text(nodes)
    graph = sna.read_graph("edges.csv", node_file="nodes.csv")
    assert (graph.keys.tolist(), graph.edge_count) == (keys, 2)


def test_a_graph_file_is_labelled_with_the_names(offline_cli):
    Path("edges.csv").write_text("Source,Target\n0,1\n1,2\n")
    Path("nodes.csv").write_text("Id,Label\n0,Åsa\n1,Bo\n2,李雷\n", encoding="utf-8")
    offline_cli("closeness --file edges.csv --node-file nodes.csv --output x.gexf")
    assert dict(nx.read_gexf("x.gexf").nodes(data="label")) == {"0": "Åsa", "1": "Bo", "2": "李雷"}


def test_a_column_of_true_and_false_assigns_groups(offline_cli):
    nx.to_pandas_edgelist(nx.barbell_graph(3, 0)).assign(at=2001).to_csv("edges.csv", index=False)
    pd.DataFrame({"id": range(6), "opted_in": [True] * 3 + [False] * 3}).to_csv(
        "nodes.csv", index=False
    )
    command = "community-quality --file edges.csv --node-file nodes.csv --time at --json"
    expected = nx.community.modularity(nx.barbell_graph(3, 0), [{0, 1, 2}, {3, 4, 5}])
    assert offline_cli(f"{command} --communities opted_in").json["modularity"] == pytest.approx(
        expected
    )
