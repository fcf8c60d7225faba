"""The calendar of a timeline, and the graph of each period."""

import random
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna


def events_by_period(times, every, **options):
    log = pd.DataFrame({"source": range(len(times)), "target": -1, "at": times})
    story = sna.timeline(sna.Graph.from_pandas(log, time="at", **options), every, {"d": sna.degree})
    return dict(zip(story.figures["period"], story.figures["events"], strict=True))


@pytest.mark.parametrize(
    ("every", "times", "expected"),
    [
        (
            "month",
            ["2001-01-31 23:59:59.999", "2001-03-01"],
            {"2001-01": 1, "2001-02": 0, "2001-03": 1},
        ),
        (
            "day",
            ["2024-02-28 23:00", "2024-03-01"],
            {"2024-02-28": 1, "2024-02-29": 0, "2024-03-01": 1},
        ),
        ("month", ["2024-02-29 23:59", "2024-03-01"], {"2024-02": 1, "2024-03": 1}),
        (
            "week",
            ["2020-12-27", "2020-12-28", "2021-01-03 23:59", "2021-01-04"],
            {"2020W52": 1, "2020W53": 2, "2021W01": 1},
        ),
        ("week", ["2019-12-29", "2019-12-30"], {"2019W52": 1, "2020W01": 1}),
        ("week", ["1969-12-28", "1969-12-29"], {"1969W52": 1, "1970W01": 1}),
        ("quarter", ["1434-09-30", "1434-10-01"], {"1434Q3": 1, "1434Q4": 1}),
        ("year", [1999, 2001], {"1999": 1, "2000": 0, "2001": 1}),
        ("year", ["9999-12-31"], {"9999": 1}),
        (
            "hour",
            ["2001-10-01 09:59", "2001-10-01 10:00"],
            {"2001-10-01T09": 1, "2001-10-01T10": 1},
        ),
        (10, [-1, 0, 25], {"-10": 1, "0": 1, "10": 0, "20": 1}),
        (0.1, [0.2, 0.3, 0.39], {"0.2": 1, "0.3": 2}),
    ],
)
def test_periods_follow_the_calendar(every, times, expected):
    assert events_by_period(times, every) == expected


def test_periods_follow_the_clocks_of_the_zone():
    in_paris = partial(events_by_period, time_zone="Europe/Paris")
    # The last Sunday of March has 23 hours, and ends at 22:00 in UTC.
    spring = ["2021-03-27T23:00Z", "2021-03-28T21:59Z", "2021-03-28T22:00Z"]
    assert in_paris(spring, "day") == {"2021-03-28": 2, "2021-03-29": 1}
    skipped = ["2021-03-28T00:30Z", "2021-03-28T01:30Z"]
    assert in_paris(skipped, "hour") == {"2021-03-28T01": 1, "2021-03-28T03": 1}
    repeated = ["2021-10-31T00:30Z", "2021-10-31T01:30Z"]
    assert in_paris(repeated, "hour") == {"2021-10-31T02+02": 1, "2021-10-31T02+01": 1}
    in_india = events_by_period(
        ["2021-01-01T04:29Z", "2021-01-01T04:30Z"], "hour", time_zone="Asia/Kolkata"
    )
    assert in_india == {"2021-01-01T09": 1, "2021-01-01T10": 1}


@pytest.fixture
def log():
    generator = random.Random(0)
    rows = [
        (
            *generator.choices(range(25), k=2),
            generator.randint(1, 4),
            generator.choice([0, 1, 3, 4]),
        )
        for _ in range(260)
    ]
    return pd.DataFrame(rows, columns=["source", "target", "w", "at"])


def reference_graph(rows, directed, min_weight=0):
    graph = nx.DiGraph() if directed else nx.Graph()
    for source, target, weight in rows[["source", "target", "w"]].itertuples(index=False):
        if source != target:
            earlier = graph.get_edge_data(source, target, {"weight": 0})["weight"]
            graph.add_edge(source, target, weight=earlier + weight)
    return graph.edge_subgraph([e for e in graph.edges if graph.edges[e]["weight"] >= min_weight])


@pytest.mark.filterwarnings("ignore:betweenness ignores weights")
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("options", "span", "min_weight"),
    [({}, 1, None), ({}, 1, 4), ({"rolling": 2}, 2, 4), ({"cumulative": True}, 9, None)],
)
def test_each_period_has_the_scores_of_networkx(log, directed, options, span, min_weight):
    graph = sna.Graph.from_pandas(
        log, time="at", weight="w", directed=directed, min_weight=min_weight
    )
    story = sna.timeline(graph, 1, {"rank": sna.pagerank, "between": sna.betweenness}, **options)
    assert story.periods == ["0", "1", "2", "3", "4"]
    frame = story.to_frame()
    assert list(frame) == ["period", "node", "rank", "between"]
    for period, figures in enumerate(story.figures.itertuples()):
        rows = log[log["at"].between(period - span + 1, period)]
        expected = reference_graph(rows, directed, min_weight or 0)
        assert figures[2:5] == (len(rows), len(expected), expected.number_of_edges())
        assert not expected or figures.density == pytest.approx(nx.density(expected))
        found = frame[frame["period"] == str(period)].set_index("node")
        assert found["rank"].to_dict() == pytest.approx(
            nx.pagerank(expected, tol=1e-13, max_iter=999)
        )
        assert found["between"].to_dict() == pytest.approx(
            nx.betweenness_centrality(expected, normalized=False)
        )


def test_a_subgraph_keeps_its_nodes_and_its_pruning_in_each_period(log):
    whole = sna.Graph.from_pandas(log, time="at", weight="w")
    graph = whole.subgraph(range(15), min_weight=4, largest_component=True)
    story = sna.timeline(graph, 1, {"d": sna.degree})
    rows = log[(log["at"] == 3) & (log["source"] < 15) & (log["target"] < 15)]
    expected = reference_graph(rows, False, 4)
    assert not nx.is_connected(expected)
    largest = expected.subgraph(max(nx.connected_components(expected), key=len))
    assert story.result("d", 3).to_dict() == dict(largest.degree(weight="weight"))
    assert story.figures["events"][3] == len(rows)


def test_groups_are_sized_within_each_period(tmp_path):
    path = tmp_path / "roles.csv"
    path.write_text("actor,film,at\nA,x,2000\nB,x,2000\nC,x,2001\nC,y,2001\nA,y,2001\nB,y,2001\n")
    graph = sna.read_graph(path, via="film", weight="newman", time="at")
    story = sna.timeline(graph, "year", {"d": sna.degree})
    assert story.result("d", 2000).to_dict() == {"A": 1, "B": 1}
    assert story.result("d", 2001).to_dict() == {"A": 1, "B": 1, "C": 1}
    assert story.figures[["events", "edges"]].to_numpy().tolist() == [[2, 1], [4, 3]]


def test_a_window_that_cuts_a_period_gives_a_warning():
    with pytest.warns(sna.SnaWarning, match="since .* inside the period 2001Q4"):
        events_by_period(["2001-10-01", "2001-12-01"], "quarter", since="2001-11")


@pytest.mark.parametrize(
    ("times", "every", "error", "message"),
    [
        (["1990-01-01", "2020-01-01"], "day", sna.DataError, "10,958 periods. The limit is 10,000"),
        (["1990-01-01", "2020-01-01"], "hour", sna.DataError, "The limit is 10,000"),
        ([0, 1e7], 1e-30, sna.DataError, "The limit is 10,000"),
        (["2001-01-01"], "monthly", sna.OptionError, "Did you mean 'month'"),
        (["2001-01-01"], 7, sna.DataError, "must be hour, day, week"),
        ([1, 2], "day", sna.DataError, "must be a number too"),
        ([1, 2], 0, sna.OptionError, "above 0"),
        ([1999, 2001], "month", sna.DataError, "only years"),
    ],
)
def test_a_period_that_does_not_suit_the_times_is_refused(times, every, error, message):
    with pytest.raises(error, match=message):
        events_by_period(times, every)


def test_since_warns_that_it_leaves_the_first_rolling_periods_short(log):
    graph = sna.Graph.from_pandas(log, time="at", since=1)
    with pytest.warns(sna.SnaWarning, match="up to 2 the graphs cover fewer than 3 periods"):
        sna.timeline(graph, 1, rolling=3)
