"""`neo4j-sna load --time`."""

from pathlib import Path

import numpy as np
import pytest

import neo4j_sna as sna
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.write.changes.time_cells import decode_time_cells, time_cell_expression
from neo4j_sna.database.write.undo.digests import digest_rows
from tests.real_graphs import real_file

PARIS = "--time-zone Europe/Paris"


@pytest.fixture
def load(cli, tmp_path, monkeypatch):
    """Return a function that loads a row from 1 to 2 for each time, and returns the summary."""
    monkeypatch.chdir(tmp_path)

    def load_times(times, flags="--time at"):
        Path("log.csv").write_text("source,target,at\n" + "".join(f"1,2,{at}\n" for at in times))
        return cli(f"load log.csv --json {flags}").json

    return load_times


def stored_times(store):
    """Return Neo4j's text for each time, in quotes if the time is stored as text."""
    return store.one(
        "MATCH ()-[r]->() WITH CASE WHEN r.at IS NULL THEN '' "
        "WHEN r.at IS :: STRING THEN '\"' + r.at + '\"' ELSE toString(r.at) END AS text "
        "ORDER BY text RETURN collect(text)"
    )


@pytest.mark.parametrize(
    ("times", "flags", "expected"),
    [
        (["", "0002-01-01", "2001-10-25"], PARIS, ["", "0002-01-01", "2001-10-25"]),
        (["25/10/2001"], "--time-format %d/%m/%Y", ["2001-10-25"]),
        (
            ["1500-01-01 09:30:00.25", "2001-10-25", "2002-01-01T09:00-09:30", "2003-01-01T00:00Z"],
            "",
            [
                "1500-01-01T09:30:00.25",
                "2001-10-25T00:00:00",
                "2002-01-01T09:00:00-09:30",
                "2003-01-01T00:00:00Z",
            ],
        ),
        (
            ["2021-03-28 02:30", "2021-10-31 02:30"],  # The clocks skip one, and repeat the other.
            PARIS,
            ["2021-03-28T03:30:00+02:00[Europe/Paris]", "2021-10-31T02:30:00+02:00[Europe/Paris]"],
        ),
        ([1000000000], "", ["2001-09-09T01:46:40Z"]),
        ([1000000000500], PARIS, ["2001-09-09T03:46:40.5+02:00[Europe/Paris]"]),
        (["", 1999, 2001], "", ["", "1999", "2001"]),
        (["007", "12"], "", ["12", "7"]),
    ],
)
def test_times_get_their_type_match_again_and_are_undone(load, cli, store, times, flags, expected):
    summary = load(times, f"--time at {flags}")
    assert (stored_times(store), summary["events_without_time"]) == (expected, times.count(""))
    assert load(times, f"--time at {flags}")["properties_set"] == 0
    assert cli("undo --json").json["relationships_removed"] == len(times)


def test_a_date_has_the_same_digest_as_numbers_as_through_the_driver(store):
    plain, encoded = store.run(
        "WITH [date('0002-03-04'), localdatetime('1500-01-01T09:30:00.25'), "
        "datetime('2001-01-01T00:00Z'), datetime('1960-01-01T00:00-09:30'), "
        "datetime('1880-06-01T12:00[Europe/Paris]'), datetime('2001-01-01T00:00:00.000000001Z'), "
        "[1, 2], 'text', null] AS values "
        f"RETURN values, [value IN values | {time_cell_expression('value')}]"
    )[0]
    cells = decode_time_cells(object_array(encoded))
    assert [type(cell).__name__ for cell in cells[:6]] == ["TimeCell"] * 5 + ["DateTime"]
    expected = digest_rows({"at": object_array(plain)}, len(plain))
    assert np.array_equal(digest_rows({"at": cells}, len(plain)), expected)


def test_undo_leaves_a_relationship_whose_date_was_edited(load, cli, store):
    load(["2001-10-25", "2001-10-26"])
    store.run("MATCH ()-[r {at: date('2001-10-25')}]->() SET r.at = localdatetime({date: r.at})")
    cli("undo")
    assert stored_times(store) == ["2001-10-25T00:00:00"]


@pytest.mark.parametrize("flags", ["", PARIS])
def test_a_date_matches_the_midnight_in_a_longer_log(load, flags):
    load(["2001-10-25"], f"--time at {flags}")
    longer = load(["2001-10-25", "2001-10-25 09:30"], f"--time at {flags}")
    assert (longer["relationships_created"], longer["unmatched_relationships"]) == (1, 0)


@pytest.mark.parametrize(
    ("earlier_flags", "times", "expected"),
    [
        ("--keep-rows", ["NA", "2001-10-25", "2001-10-25"], ["", "2001-10-25", "2001-10-25"]),
        ("--keep-rows", [1000000000], ["2001-09-09T01:46:40Z"]),
        ("", ["2001-10-25", "2001-10-26"], ["2001-10-25", "2001-10-26"]),
    ],
)
def test_times_that_were_loaded_without_the_flag_are_converted(
    load, cli, store, earlier_flags, times, expected
):
    load(times, earlier_flags)
    before = store.dump()
    assert load(times)["converted"] == len(before[1])
    assert stored_times(store) == expected
    cli("undo")
    assert store.dump() == before


def test_forgetting_the_flag_neither_doubles_the_log_nor_turns_dates_into_text(load):
    times = ["2001-10-25 09:30", "2001-10-25T09:30+02:00"]
    load(times, f"--time at {PARIS}")
    assert load(times, "--keep-rows")["properties_set"] == 0


def test_only_unmatched_events_in_the_files_own_period_are_urgent(load, cli):
    load(["2001-10-25 09:30", "2001-10-26 09:30"], f"--time at {PARIS}")
    assert "differs in 'at'" in cli("load log.csv --time at --dry-run --quiet").err
    assert load(["2002-01-01 09:30"], "--time at --dry-run")["unmatched_relationships"] == 2
    assert cli("load log.csv --time at --dry-run --quiet").err == ""


def test_a_column_without_a_header_is_named_and_its_reading_is_stated(load, cli, store):
    Path("log.txt").write_text("1 2 1082040961\n1 2 1082155839\n")
    output = cli("load log.txt --time 3").out
    assert "read as Unix time, in seconds" in output
    assert "--time column_3" in output
    assert store.run("MATCH ()-[r]->() RETURN DISTINCT keys(r)") == [[["column_3"]]]


@pytest.mark.parametrize(
    ("time", "flags", "code", "phrase"),
    [
        ("04/08/2017", "--time at", 4, "on line 2"),
        ("", "--time at", 4, "No row has a value"),
        ("2001", "--time source", 2, "both the time and the source"),
        ("2001", PARIS, 2, "--time"),
        ("2001-10-25 09:30", "--time at --time-zone Factory", 2, "time zone 'Factory'"),
    ],
)
def test_unusable_times_are_refused_before_any_write(load, cli, store, time, flags, code, phrase):
    Path("log.csv").write_text(f"source,target,at\n1,2,{time}\n")
    assert phrase in cli(f"load log.csv {flags}", expect=code).err
    assert store.dump() == ([], [])


@pytest.mark.parametrize("zone", [None, "America/Chicago"])
def test_the_loaded_log_gives_the_same_graphs_as_the_file(load, cli, db, zone):
    Path("log.csv").write_text(
        "source,target,weight,at\n1,2,1,2001-09-30 23:30\n1,2,2,2001-10-01 00:30\n"
        "2,1,4,2001-10-01T02:00Z\n1,2,8,2001-10-02\n2,3,16,2001-10-01T01:00+02:00\n"
        "2,3,32,2001-11-01 12:00\n"
    )
    cli("load log.csv --time at")
    window = {"time": "at", "since": "2001-10", "time_zone": zone, "weight": "weight"}
    for aggregation, orientation in [
        ("sum", "undirected"),
        ("min", "natural"),
        ("max", "reverse"),
    ]:
        options = {**window, "aggregation": aggregation, "orientation": orientation}
        stored = db.project(key="id", **options).to_frame()
        assert stored.equals(sna.read_graph("log.csv", **options).to_frame())


def test_enrons_last_quarter_of_2001(cli, db):
    cli("load", real_file("enron/emails.csv.gz"), "--time", "date", "--no-undo")
    graph = db.project(key="id", time="date", since="2001-10", until="2002", aggregation="count")
    assert (graph.edge_count, graph.to_frame()["weight"].sum()) == (885, 7180)
