"""The time properties that `neo4j-sna inspect` finds."""

import re
import shlex

from neo4j_sna.database.read.inspection import times


def found_times(cli):
    """Return the kind, formats, missing count and span of each time, by its name."""
    fields = ("kind", "formats", "missing", "first", "last")
    found = cli("inspect --json").json["times"]
    return {time["name"]: tuple(time[field] for field in fields) for time in found}


def add_columns(store, **columns):
    """Create an Item node for each position in the lists of values."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    store.run("UNWIND $rows AS row CREATE (n:Item) SET n = row", rows=rows)


def test_each_way_of_storing_a_time_is_found_with_its_span(cli, store):
    add_columns(
        store,
        iso=["2001-10-25T09:30", "NA", "1999-01-02"],
        european=["04/08/2017", "25/08/2017", "01/09/2017"],
        unclear=["04/08/2017", "05/08/2017", None],
        born=[1964, 1929, None],
        createdAt=[1_000_000_000, 1_000_080_000, 1_000_000_001],
        timestamp=[86_400_000 * 10_000] * 3,
    )
    store.run(
        "MATCH (n:Item) SET n.native = CASE n.born WHEN 1964 THEN date('2020-05-01') "
        "WHEN 1929 THEN datetime('2019-01-01T02:00+02:00') ELSE localdatetime('2021-01-01') END"
    )
    assert found_times(cli) == {
        "native": ("dates", [], 0, "2019-01-01", "2021-01-01"),
        "iso": ("iso_text", [], 1, "1999-01-02", "2001-10-25T09:30:00Z"),
        "european": ("formatted_text", ["%d/%m/%Y"], 0, "2017-08-04", "2017-09-01"),
        "unclear": ("formatted_text", ["%d/%m/%Y", "%m/%d/%Y"], 1, None, None),
        "born": ("years", [], 1, "1929", "1964"),
        "createdAt": ("seconds", [], 0, "2001-09-09T01:46:40Z", "2001-09-10"),
        "timestamp": ("milliseconds", [], 0, "1997-05-19", "1997-05-19"),
    }
    assert "--time-format" in cli("inspect").out


def test_values_that_only_resemble_times_are_not_listed(cli, store):
    add_columns(
        store,
        id=[1999, 2001],
        amount=[1_000_000_000, 1_200_000_000],
        zip=["1999", "2001"],
        messages_sent=[1999, 2001],
        response_time=[1500, 2100],
        update_id=[1_000_000_000, 1_000_000_001],
        version=["2020.1.5", "2021.2.3"],
        part=["1234-5", "2345-6"],
        year=[3, 2001],
        date=["2001-10-25", "unknown"],
        created=["2001-10-25", 2001],
        clock=["10:30", "11:45"],
        at=[float("nan"), float("inf")],
        dates=[["2001-10-25"], ["2001-10-26"]],
    )
    store.run("MATCH (n:Item) SET n.far = date('+99999-01-01'), n.lasted = duration('P1D')")
    assert found_times(cli) == {}


def test_values_beyond_the_sample_count_and_a_partial_span_is_not_shown(cli, store, monkeypatch):
    monkeypatch.setattr(times, "_MAX_TEXTS_PARSED", 100)
    add_columns(
        store,
        year=[2000] * 1100 + [2020],
        since=[2000] * 1100 + [0],
        day=["2001-01-01"] * 1100 + ["2002-01-01"],
        date=["2001-01-01"] * 1100 + ["never"],
    )
    assert found_times(cli) == {
        "year": ("years", [], 0, "2000", "2020"),
        "day": ("iso_text", [], 0, None, None),
    }


def test_the_main_suggestion_says_how_to_use_the_time_of_its_relationships(cli, store):
    store.run(
        "CREATE (a:Person {id: 1})-[:MET {`met on`: '25/08/2017', updated: 2020}]->(b:Person "
        "{id: 2}), (b)-[:MET {`met on`: '01/09/2018', updated: 2020}]->(:Person {id: 3})"
    )
    summary = cli("inspect --json").json
    assert (summary["suggested_time"], summary["times"][0]["type"]) == ("met on", "MET")
    flags = re.search("add (.*) with --since", cli("inspect").out)[1]
    words = shlex.split(f"{summary['suggestion']} {flags} --since 2018 --json")
    assert cli("", *words[1:]).json["edge_count"] == 1
