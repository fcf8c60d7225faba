"""Stored dates that Python cannot represent. They are read as text, and restored exactly."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.database.bolt.undecoded import UndecodedValue

pytestmark = pytest.mark.filterwarnings("ignore:The write replaces")

UNDECODABLE = [
    ("date", "-0043-03-15"),
    ("date", "+999999999-12-31"),
    ("localdatetime", "+10000-01-01T00:00:00.000000001"),
    ("datetime", "9999-12-31T23:59:59-05:00"),
    ("datetime", "0001-01-01T00:00:00+05:00"),
    ("datetime", "-0043-03-15T12:00:00+00:49:56[Europe/Rome]"),
    ("datetime", "2020-01-01T00:00:00-05:00[SystemV/EST5]"),
]
TEXTS = [text for _, text in UNDECODABLE]
# The driver decodes these, but they lie at the edge of its range, or it rounds their offset.
BORDERLINE = """[
    datetime('9999-12-31T23:59:59.999999999Z'), datetime('9999-12-31T23:59:59+05:00'),
    datetime('0001-01-01T00:00-05:00'), datetime('0001-01-01T12:00[Europe/Rome]'),
    datetime('9999-12-31T12:00[Europe/Rome]'), $with_seconds[0],
    $with_seconds[1], time('12:00Z'), [$with_seconds[2], time('12:00+01:00')],
    [datetime('2020-01-01T00:00Z'), datetime('9999-12-31T23:59:59-05:00')]
]"""
# Neo4j 5 stores an offset that has seconds, but cannot parse one.
WITH_SECONDS = [
    UndecodedValue("", encoding).as_parameter()
    for encoding in [("I", -(10**9), 5, -2670), ("T", 7, 30), ("T", 10**12, -3723)]
]
AS_TEXT = "MATCH (n) RETURN valueType(n.x), [v IN [] + n.x | toString(v)] ORDER BY n.id"


@pytest.fixture
def dated(store, tmp_path, monkeypatch):
    """Store a path of nodes with the values in `x`. The last node has a list."""
    monkeypatch.chdir(tmp_path)
    store.add(nx.path_graph(len(UNDECODABLE) + 1))
    values = [f"{function}('{text}')".replace("+00:49:56", "") for function, text in UNDECODABLE]
    values.append("[date('2020-01-02'), date('-0043-03-15')]")
    store.run(f"MATCH (n) SET n.x = [{', '.join(values)}][n.id]")
    store.run("MATCH ()-[r]->() SET r.on = date('-0043-03-15')")


def test_python_reads_them_as_text(db, dated):
    graph = db.project(key="id", properties="x")
    assert graph.nodes["x"].tolist()[:-1] == TEXTS
    assert db.read_property(graph, "x").tolist()[:-1] == TEXTS
    around = db.neighbourhood([0], hops=1, key="id", properties="x")
    assert around.nodes["x"].tolist() == TEXTS[:2]
    row = db.query("MATCH p = (n {id: 0})-[r]->() RETURN n.x, n, r, p, {k: [n.x]}").iloc[0]
    first, second = ({"id": key, "x": TEXTS[key]} for key in (0, 1))
    assert row.tolist() == [TEXTS[0], first, {"on": TEXTS[0]}, [first, second], {"k": TEXTS[:1]}]


def test_commands_export_them_as_text(cli, dated):
    expected = [*TEXTS, "['2020-01-02', '-0043-03-15']"]
    for name in ("out.csv", "out.json", "out.parquet", "out.graphml"):
        cli(f"degree --key id --property x --write score --raw-csv --output {name}")
    assert pd.read_csv("out.csv").sort_values("node")["x"].tolist() == expected
    assert pd.read_parquet("out.parquet").sort_values("node")["x"].tolist() == expected
    assert [text for _, text in nx.read_graphml("out.graphml").nodes(data="x")] == expected
    rows = sorted(json.loads(Path("out.json").read_text()), key=lambda row: row["node"])
    assert [row["x"] for row in rows] == [*TEXTS, ["2020-01-02", "-0043-03-15"]]
    assert TEXTS[3] in cli("degree --key id --property x --json").out
    assert TEXTS[3] in cli("query top-brokers --label P --brokerage score --key x --json").out


def test_messages_show_them_as_text(cli, store, dated):
    for flags in ("--key x", "--key id --write x", "--weight on", "--key id --location x"):
        refused = cli(f"degree {flags} --json", expect=4)
        assert "-0043-03-15" in refused.json["error"]["message"], flags


@pytest.mark.parametrize("route", ["python", "command", "batches"])
def test_undo_restores_them_exactly(store, db, cli, dated, route):
    store.run(
        f"WITH {BORDERLINE} AS values UNWIND range(0, size(values) - 1) AS i "
        "CREATE (n:P {id: 100 + i}) SET n.x = values[i]",
        with_seconds=WITH_SECONDS,
    )
    before = store.run(AS_TEXT)
    if route == "python":
        graph = db.project(key="id")
        outcome = db.write(graph, {"x": sna.degree(graph)}, overwrite=True)
        assert db.undo(outcome).restored == len(before)
    else:
        flags = "--no-atomic" if route == "batches" else ""
        cli(f"degree --key id --write x --overwrite --property x --output out.csv {flags}")
        assert store.run(AS_TEXT) != before
        cli("undo")
    assert store.run(AS_TEXT) == before


@pytest.mark.parametrize("number", range(5))
def test_a_column_of_dates_at_the_edge_of_the_range_is_exported(cli, store, tmp_path, number):
    store.add(nx.path_graph(2))
    store.run(f"MATCH (n) SET n.x = {BORDERLINE}[{number}]", with_seconds=WITH_SECONDS)
    for name in ("out.csv", "out.json", "out.parquet"):
        cli("degree --key id --property x --output", tmp_path / name)
    assert store.one("MATCH (n) RETURN toString(n.x)")[:11] in (
        (tmp_path / "out.csv").read_text().replace(" ", "T")
    )
