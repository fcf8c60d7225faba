"""Times, windows and node columns, on graphs from pandas and from files."""

import logging
import pickle
from datetime import UTC, date, datetime, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import neo4j_sna as sna


def log_of(*times, **columns):
    """Return a log in which event i leads from node i to node 99."""
    return pd.DataFrame({"source": range(len(times)), "target": 99, "at": list(times), **columns})


def kept_events(*times, **options):
    graph = sna.Graph.from_pandas(log_of(*times), time="at", **options)
    return graph.to_frame()["source"].tolist()


def first_time(*times, **options):
    return sna.Graph.from_pandas(log_of(*times), time="at", **options).summary["first_time"]


@pytest.mark.parametrize(
    ("value", "options", "expected"),
    [
        ("2001-10", {}, "2001-10-01"),
        ("2001/10/5 9:30", {}, "2001-10-05T09:30:00Z"),
        ("2001-10-05T09:30:00.25Z", {}, "2001-10-05T09:30:00.250000Z"),
        ("2001-10-05 09:30:00 UTC", {}, "2001-10-05T09:30:00Z"),
        ("2001-10-05 09:30:00 -0700", {}, "2001-10-05T16:30:00Z"),
        ("2001-10-05T09:30+02:00[Europe/Paris]", {}, "2001-10-05T07:30:00Z"),
        ("1434-09-29", {}, "1434-09-29"),
        ("9999-12-31", {"time_zone": "America/Chicago"}, "9999-12-31"),
        ("2021-10-31 02:30", {"time_zone": "Europe/Paris"}, "2021-10-31T02:30:00+02:00"),
        ("2021-03-28 02:30", {"time_zone": "Europe/Paris"}, "2021-03-28T03:30:00+02:00"),
        ("2021-07-01T00:30:00Z", {"time_zone": "Europe/Paris"}, "2021-07-01T02:30:00+02:00"),
        ("04/08/2017", {"time_format": "%d/%m/%Y"}, "2017-08-04"),
        ("4 Aug 2017 09:00 +0200", {"time_format": "%d %b %Y %H:%M %z"}, "2017-08-04T07:00:00Z"),
        ("Mon, 14 May 2001 16:39:00 -0700 (PDT)", {}, "2001-05-14T23:39:00Z"),
        ("4 May 2001 16:39 -0000", {"time_zone": "Asia/Tokyo"}, "2001-05-05T01:39:00+09:00"),
        (20011025093000, {"time_format": "%Y%m%d%H%M%S"}, "2001-10-25T09:30:00Z"),
        (2024010105, {"time_format": "seconds"}, "2034-02-20T01:01:45Z"),
        (20011025, {"time_format": "%Y%m%d"}, "2001-10-25"),
        (2001, {}, "2001-01-01"),
        ("1000000000", {}, "2001-09-09T01:46:40Z"),
        (1_000_000_000.5, {}, "2001-09-09T01:46:40.500000Z"),
        (1_000_000_000_000, {}, "2001-09-09T01:46:40Z"),
        (86_400, {"time_format": "seconds"}, "1970-01-02"),
        (86_400, {}, 86_400),
        (2001, {"time_format": "ticks"}, 2001),
        (date(2001, 10, 5), {}, "2001-10-05"),
        (pd.Timestamp("2001-10-05 09:30", tz="Asia/Tokyo"), {}, "2001-10-05T00:30:00Z"),
        (pd.Period("2001Q4"), {}, "2001-10-01"),
    ],
)
def test_a_time_is_read_in_each_usual_form(value, options, expected):
    assert first_time(value, **options) == expected


def test_a_time_without_an_offset_does_not_take_that_of_the_row_above():
    times = "2001-01-01T12:00+09:00", "2001-01-01T12:00", "2001-01-01"
    assert kept_events(*times, since="2001-01-01T04:00") == [1]
    assert kept_events(*times[::-1], since="2001-01-01T04:00") == [1]


@pytest.mark.parametrize(
    "since", ["2001-10", "2001-10-01", "2001Q4", "2001-W40", date(2001, 10, 1), 1001894400]
)
def test_a_window_includes_its_start_and_excludes_its_end(since):
    times = "2001-09-30 23:59:59", "2001-10-01", "2001-12-31 23:59:59.9", "2002-01-01"
    assert kept_events(*times, since=since, until="2002") == [1, 2]
    assert kept_events(*times, since=since, until=2002) == [1, 2]


def test_a_bound_may_count_back_from_now():
    now = datetime.now(UTC)
    assert kept_events(
        *(now - timedelta(days=n) for n in (91, 89, 1)), since="90d", until="48h"
    ) == [1]


def test_a_window_follows_the_calendar_of_the_time_zone():
    times = "2001-09-30T23:30:00Z", "2001-10-01T00:30:00Z"
    assert kept_events(*times, since="2001-10") == [1]
    assert kept_events(*times, since="2001-10", time_zone="Europe/Paris") == [0, 1]


def test_the_reading_of_numbers_is_reported(caplog):
    with caplog.at_level(logging.INFO, "neo4j_sna"):
        graph = sna.Graph.from_pandas(log_of(1_082_040_961), time="at")
    assert graph.summary["time_reading"] == "seconds"
    assert "'at' was read as Unix time, in seconds" in caplog.text


def test_events_without_a_time_are_counted_and_left_out():
    with pytest.warns(sna.SnaWarning, match="Left out 2 rows that have no value for the time 'at'"):
        graph = sna.Graph.from_pandas(log_of("2001-10-01", None, "NA"), time="at")
    assert (graph.node_count, graph.edge_count) == (4, 1)
    assert graph.summary["events_without_time"] == 2


def test_a_year_that_is_compared_with_plain_numbers_gives_a_warning():
    with pytest.warns(sna.SnaWarning, match="not taken for a year.*spreadsheet"):
        assert kept_events(36458, 37189, since="2001") == [0, 1]


@pytest.mark.parametrize("since", ["2001", 200110])
def test_ticks_that_spell_dates_give_a_warning(since):
    with pytest.warns(sna.SnaWarning, match="spell dates.*'%Y%m%d'"):
        assert kept_events(19991025, 20011025, since=since) == [0, 1]


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["04/08/2017"], {}, r"'04/08/2017' in row 0. That is ambiguous.*'%d/%m/%Y'.*'%m/%d/%Y'"),
        (["4/8/17 9:30"], {}, r"ambiguous.*'%d/%m/%y %H:%M'"),
        (["04/08/2017", "25/08/2017"], {}, r"in 2 rows.*time_format \S+ '%d/%m/%Y', if"),
        (["25/08/2017"], {"time_format": "%m/%d/%Y"}, r"does not fit.*'%d/%m/%Y'"),
        (["2001-02-03", "2001-02-30"], {}, "in 1 row, such as '2001-02-30' in row 1"),
        (["24-01-01", "24-03-24"], {}, r"ambiguous.*'%y-%m-%d' if the year does"),
        ([20240101055500, 20240302000000], {}, "spell dates.*'%Y%m%d%H%M%S'"),
        (["2024010105"], {}, "spell dates.*'%Y%m%d%H'"),
        ([], {"since": "2001-10"}, "no row at all"),
        (["2001-02-03", "now"], {}, "such as 'now'"),
        (["2001-02-03", "1082040961"], {}, "mixes types"),
        (["1082040961", "2001-02-03"], {}, "mixes types"),
        ([date(2001, 2, 3), date(2001, 2, 4), 2001], {}, "numbers among dates in 1 row"),
        ([True, False], {}, "of another type"),
        ([timedelta(1)], {}, "of another type"),
        ([1.0, np.inf], {}, "infinite"),
        ([1e15], {"time_format": "seconds"}, "cannot be seconds"),
        ([None, None], {}, "No row has a value for the time 'at'"),
        ([5, 7], {"since": "2001-10"}, "plain numbers, so since must be a number"),
        (["2001-02-03", "2001-05-06"], {"since": "2002"}, "run from 2001-02-03 to 2001-05-06"),
    ],
)
def test_bad_times_are_refused_with_the_fix(times, options, message):
    with pytest.raises(sna.DataError, match=message):
        kept_events(*times, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": "2001"}, r"since \(--since\) needs.*time \(--time\)"),
        ({"time_zone": "UTC"}, r"time_zone \(--time-zone\) needs"),
        ({"time": "at", "since": "04/08/2017"}, "must be a date or time"),
        ({"time": "at", "since": "2001-13"}, "must be a date or time"),
        ({"time": "at", "since": "3m"}, "must be a date or time"),
        ({"time": "at", "until": 5}, "must be a date or time"),
        ({"time": "at", "until": pd.NaT}, "must be a date or time"),
        ({"time": "at", "since": 2001, "until": 2001}, "give since 2001 and until 2002"),
        ({"time": "at", "time_zone": "Europe/Pariss"}, "Did you mean 'Europe/Paris'"),
        ({"time": "at", "time_format": "dd/mm/yyyy"}, "not a strptime format"),
        ({"time": "at", "time_format": "%Y-%M-%d"}, "confuse %m"),
        ({"time": "at", "time_format": "%Y-%M-%d %H:%m"}, "confuse %m"),
        ({"time": "at", "time_format": "%Q"}, "is invalid"),
    ],
)
def test_bad_options_are_refused_with_the_fix(options, message):
    with pytest.raises(sna.OptionError, match=message):
        sna.Graph.from_pandas(log_of("2001-02-03"), **options)


@pytest.fixture
def emails():
    rows = [(1, 2, 2000), (2, 1, 2001), (1, 2, 2001), (2, 3, 2000), (3, 2, 2001), (4, 5, 2002)]
    return pd.DataFrame(rows, columns=["source", "target", "at"])


def test_a_window_keeps_the_nodes_and_applies_min_weight_again(emails):
    graph = sna.Graph.from_pandas(emails, time="at", aggregation="count", min_weight=2)
    assert graph.to_frame().values.tolist() == [[1, 2, 3], [2, 3, 2]]
    window = pickle.loads(pickle.dumps(graph)).window(2001)
    assert window.keys.tolist() == [1, 2, 3, 4, 5]
    assert window.to_frame().values.tolist() == [[1, 2, 2]]


def test_a_window_of_a_subgraph_stays_within_it(emails):
    graph = sna.Graph.from_pandas(emails, time="at", aggregation="count")
    window = graph.subgraph([2, 3, 4]).window(2001)
    assert (window.keys.tolist(), window.summary["event_count"]) == ([2, 3, 4], 1)
    assert window.to_frame().values.tolist() == [[2, 3, 1]]
    assert graph.subgraph(min_weight=2).window(2001).to_frame().values.tolist() == [[1, 2, 2]]


def test_a_window_cannot_bring_back_events_or_be_empty(emails):
    recent = sna.Graph.from_pandas(emails, time="at", since=2001)
    with pytest.warns(sna.SnaWarning, match="only the events since 2001-01-01"):
        assert recent.window(2000, 2002).summary["event_count"] == 3
    with pytest.raises(sna.DataError, match="No event of this graph has a time since 2003-01-01"):
        recent.window(2003)
    with pytest.raises(sna.OptionError, match="time="):
        sna.Graph.from_pandas(emails).window(2001)


def test_a_window_filters_memberships_before_groups_are_sized(tmp_path):
    path = tmp_path / "roles.csv"
    path.write_text("who,film,year\na,X,2000\nb,X,2001\nc,X,2001\nd,Y,2001\nc,Y,2001\nc,Y,2002\n")
    options = {"source_column": "who", "via": "film", "weight": "newman", "time": "year"}
    expected = [["b", "c", 1], ["c", "d", 1]]
    for graph in (
        sna.read_graph(path, since=2001, max_group_size=2, **options),
        sna.read_graph(path, max_group_size=2, **options).window(2001),
    ):
        assert graph.to_frame().values.tolist() == expected
        assert graph.keys.tolist() == list("abcd")


def test_columns_of_a_node_table_can_assign_groups():
    edges = nx.to_pandas_edgelist(nx.barbell_graph(3, 0))
    nodes = pd.DataFrame({"id": [5, 4, 3, 2, 1, 0], "team": list("yyyxxx"), "age": range(6)})
    graph = sna.Graph.from_pandas(edges, nodes, properties="team")
    expected = nx.community.modularity(nx.barbell_graph(3, 0), [{0, 1, 2}, {3, 4, 5}])
    assert sna.community_quality(graph, "team").modularity == pytest.approx(expected)
    partial = sna.Graph.from_pandas(edges, nodes[1:], properties="age")
    assert partial.nodes["age"].tolist() == [5, 4, 3, 2, 1, pd.NA]
    with pytest.raises(sna.DataError, match="Did you mean 'team'"):
        sna.Graph.from_pandas(edges, nodes, properties="teams")


def test_a_survey_that_lists_every_pair_gives_a_warning():
    rows = pd.DataFrame(
        [(1, 2, 3), (1, 3, 0), (2, 3, 2), (1, 4, 0)], columns=["source", "target", "w"]
    )
    with pytest.warns(sna.SnaWarning, match="0 on 2 of 4 edges.*--min-weight 2"):
        sna.Graph.from_pandas(rows, weight="w")
    assert sna.Graph.from_pandas(rows, weight="w", min_weight=2).edge_count == 2
    assert sna.Graph.from_pandas(rows, weight="w", min_weight=0).edge_count == 4


@pytest.mark.parametrize("name", ["distance", "km", "travel_cost"])
def test_a_length_that_is_used_as_a_strength_gives_a_warning(name):
    roads = pd.DataFrame({"source": [1, 2], "target": [2, 3], name: [3, 4]})
    graph = sna.Graph.from_pandas(roads, weight=name)
    with pytest.warns(sna.SnaWarning, match=f"louvain takes the weight '{name}' as a strength"):
        sna.louvain(graph)
    with pytest.warns(sna.SnaWarning, match="--distance weight"):
        sna.closeness(graph, distance="inverse")
    assert sna.closeness(graph, distance="weight")[2] == pytest.approx(2 / 7)
