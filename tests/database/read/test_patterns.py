"""Edges from a path pattern, and times that the server filters."""

import random
from datetime import date

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.read import matches
from tests.proxy import Proxy

CALLS = "(source)-[:HAS_PHONE]->()<-[:CALLER]-(c)-[:CALLED]->()<-[:HAS_PHONE]-(target)"
MAIL = "(source)-[:SENT]->(m)-[:TO]->(target)"
MEETINGS = "(source)-[a:AT]->(m)<-[:AT]-(target)"


def weights_of(graph):
    return {(a, b): weight for a, b, weight in graph.to_frame().itertuples(index=False)}


@pytest.fixture
def meetings(store):
    """Store two meetings of 1 and 2, and one of 2 and 3. Each attendance has a score and a year."""
    store.run(
        "CREATE (a:P {id: 1}), (b:P {id: 2}), (c:P {id: 3}), (:P {id: 4}), "
        "(a)-[:AT {score: 1, year: 2000}]->(x:Meeting {n: 1})<-[:AT {score: 5, year: 2002}]-(b), "
        "(a)-[:AT {score: 2, year: 2000}]->(y:Meeting {n: 2})<-[:AT {score: 2, year: 2000}]-(b), "
        "(c)-[:AT {score: 7, year: 2002}]->(z:Meeting {n: 3})<-[:AT {score: 3, year: 2001}]-(b)"
    )


def test_the_calls_in_pole_have_their_published_values(pole, db):
    options = {"key": "id", "pattern": CALLS, "time": "c.at"}
    calls = db.project("Person", aggregation="count", **options)
    assert (calls.edge_count, calls.to_frame()["weight"].sum()) == (118, 534)
    assert db.project("Person", weight="c.duration", **options).to_frame()["weight"].sum() == 25_868
    for early in (
        db.project("Person", until="2017-08-08", **options),
        calls.window(None, "2017-08-08"),
    ):
        assert (early.summary["event_count"], early.edge_count) == (119, 66)


def test_the_default_aggregation_of_cypher_reports_what_it_drops(pole, cli):
    query = f"MATCH {CALLS} RETURN source, target, count(*) AS weight"
    finished = cli("degree --label Person --key id --json --cypher", query)
    assert "keeps 298 of a total weight of 534" in finished.err
    assert "--aggregation sum" in finished.err and "--pattern" in finished.err
    assert f"for {finished.json['graph']['pairs_merged_by_default']} of 118 pairs" in finished.err


def test_the_default_aggregation_is_reported_for_a_symmetric_query_too(meetings, cli):
    query = f"MATCH {MEETINGS} RETURN source, target, count(*) AS weight"
    stderr = cli("degree --label P --key id --cypher", query).err
    assert "several weights for 2 of 2 pairs" in stderr
    assert "Warning" not in stderr


def test_a_symmetric_pattern_counts_each_event_once(meetings, db):
    def read(**options):
        return db.project("P", key="id", pattern=MEETINGS, **options)

    assert weights_of(read(aggregation="count")) == {(1, 2): 2, (2, 3): 1}
    assert weights_of(read(weight="a.score")) == {(1, 2): 5 + 2, (2, 3): 7}
    assert weights_of(read(weight="a.score", aggregation="min")) == {(1, 2): 2, (2, 3): 7}
    assert read(time="a.year").summary["event_count"] == 3
    directed = read(weight="a.score", orientation="natural")
    assert weights_of(directed) == {(1, 2): 3, (2, 1): 7, (2, 3): 3, (3, 2): 7}
    # An algorithm that ignores direction sees the events once, too.
    with pytest.warns(sna.SnaWarning, match="ignores direction"):
        quality = sna.community_quality(directed, {1: 0, 2: 0, 3: 1, 4: 2})
    reference = nx.Graph([(1, 2, {"weight": 7}), (2, 3, {"weight": 7})])
    assert quality.modularity == pytest.approx(nx.community.modularity(reference, [{1, 2}, {3}]))


@pytest.mark.parametrize(
    ("window", "expected"),
    [({"until": 2001}, {(1, 2): 2}), ({"since": 2002}, {(1, 2): 5, (2, 3): 7})],
)
def test_an_event_of_two_matches_has_their_latest_time(meetings, db, window, expected):
    options = {"key": "id", "pattern": MEETINGS, "weight": "a.score", "time": "a.year"}
    assert weights_of(db.project("P", **options, **window)) == expected
    assert weights_of(db.project("P", **options).window(**window)) == expected
    assert weights_of(db.neighbourhood(2, labels="P", **options, **window)) == expected


def test_filters_and_parameters_apply_to_a_pattern(meetings, db):
    options = {"key": "id", "pattern": MEETINGS, "aggregation": "count"}
    filtered = db.project("P", edge_where="m.n > $n", parameters={"n": 1}, **options)
    assert weights_of(filtered) == {(1, 2): 1, (2, 3): 1}
    assert weights_of(db.project("P", where="n.id > 1", **options)) == {(2, 3): 1}


def test_a_pattern_skips_what_a_write_created_unless_it_names_it(meetings, cli, db):
    cli("components --label P --key id --write part --community-label Part --pattern", MEETINGS)
    options = {"key": "id", "aggregation": "count"}
    anything = db.project("P", pattern="(source)-->()<--(target)", **options)
    assert weights_of(anything) == {(1, 2): 2, (2, 3): 1}
    named = "(source)-[:IN_COMMUNITY]->()<-[:IN_COMMUNITY]-(target)"
    assert db.project("P", pattern=named, **options).edge_count == 3
    refusal = cli("similar-nodes --label P --write-type AT --pattern", MEETINGS, expect=2)
    assert "'AT' is part of the graph" in refusal.err


@pytest.mark.parametrize(
    "options",
    [
        {"pattern": MAIL, "time": "m.at", "orientation": "natural", "aggregation": "count"},
        {
            "pattern": "(source)-[:TO|SENT]-(m)-[:TO|SENT]-(target)",
            "aggregation": "count",
            "time": "m.at",
        },
        {"types": "E", "time": "at", "aggregation": "count", "time_zone": "Asia/Tokyo"},
        {"types": ["SENT", "TO"], "via": "M", "time": "at", "weight": "newman"},
    ],
    ids=["directed pattern", "symmetric pattern", "relationships", "via"],
)
def test_a_neighbourhood_is_that_part_of_the_whole_graph(store, db, options):
    generator = random.Random(1)
    rows = [
        [generator.randrange(40), generator.sample(range(40), 2), date(2001, 1, 1 + number % 6)]
        for number in range(45)
    ]
    store.add(nx.empty_graph(40))
    store.run(
        "UNWIND $rows AS row MATCH (a:P {id: row[0]}) CREATE (a)-[:SENT]->(m:M {at: row[2]}) "
        "WITH a, m, row UNWIND row[1] AS key MATCH (b:P {id: key}) "
        "CREATE (m)-[:TO]->(b), (a)-[:E {at: row[2]}]->(b)",
        rows=rows,
    )
    options = {"labels": "P", "key": "id", "where": "n.id <> 7", **options}
    window = {"since": "2001-01-02", "until": "2001-01-05"}
    whole = db.project(**options, **window).to_networkx()
    centre = max(whole, key=whole.degree)
    for hops, outer_edges in [(1, True), (2, True), (2, False)]:
        distances = nx.single_source_shortest_path_length(whole.to_undirected(), centre, hops)
        expected = whole.subgraph(distances).copy()
        if not outer_edges:
            outermost = [node for node in distances if distances[node] == hops]
            expected.remove_edges_from(list(whole.subgraph(outermost).edges))
        around = db.neighbourhood(centre, hops, outer_edges=outer_edges, **options, **window)
        assert nx.utils.graphs_equal(around.to_networkx(), expected)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"pattern": "(a)-[:AT]->()<-[:AT]-(target)"}, sna.OptionError, "no node named source"),
        ({"pattern": "(source)-[target]->()"}, sna.OptionError, "must each be one node"),
        ({"pattern": f"{MEETINGS} DETACH DELETE m"}, sna.OptionError, "tries to write"),
        ({"pattern": "CREATE (source)-[:AT]->(target)"}, sna.OptionError, "tries to write"),
        (
            {"pattern": f"{MEETINGS}) DELETE a WITH * MATCH ((x)"},
            sna.OptionError,
            "tries to write|single path|must be a path",
        ),
        ({"pattern": f"MATCH {MEETINGS} RETURN source, target"}, sna.OptionError, "single path"),
        ({"pattern": f"MATCH {MEETINGS}"}, sna.OptionError, "single path"),
        ({"pattern": "(source)-[:AT]->(m), (m)<--(target)"}, sna.OptionError, "no comma"),
        ({"pattern": "(source)-[:AT->(target)"}, sna.OptionError, "must be a path.*Invalid input"),
        ({"pattern": MEETINGS.replace("a:AT", "a:ATT")}, sna.DataError, "Did you mean 'AT'"),
        ({"pattern": "(source)-[AT]->(target)"}, sna.OptionError, r"Write \[:AT]"),
        ({"pattern": "(source)-[:AT]->()<--(P)--(target)"}, sna.OptionError, r"Write \(:P\)"),
        ({"pattern": MEETINGS, "types": "AT"}, sna.OptionError, "takes the place of types"),
        ({"pattern": MEETINGS, "weight": "score"}, sna.OptionError, "write it as a.score"),
        ({"pattern": MEETINGS, "time": "b.year"}, sna.OptionError, "no variable 'b'"),
        ({"pattern": MEETINGS, "time": "a.yeer"}, sna.DataError, "Did you mean 'year'"),
        ({"pattern": MEETINGS, "time": "m.year"}, sna.DataError, "No matched path has a value"),
        (
            {"pattern": MEETINGS, "edge_where": "r.n > 1"},
            sna.OptionError,
            "are a, m, source, target",
        ),
    ],
)
def test_a_bad_pattern_is_refused_with_the_fix(meetings, store, db, options, error, message):
    before = store.dump()
    with pytest.raises(error, match=message):
        db.project("P", key="id", **options)
    with pytest.raises(error, match=message):
        db.neighbourhood(1, labels="P", key="id", **options)
    assert store.dump() == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--pattern", "(source)-[:AT]->()-[:AT]->(target)"], "direction of its arrows"),
        (["--pattern", "(source)-[:AT]->(target)"], "never joins two P nodes"),
        (["--pattern", MEETINGS, "--edge-where", "m.score > 1"], "no match of `m` has"),
        (["--pattern", MEETINGS, "--edge-where", "m.n = '1'"], "never match"),
        (
            ["--pattern", MEETINGS, "--time", "a.year", "--since", "2010"],
            "2000-01-01 to 2002-01-01",
        ),
        (
            ["--pattern", MEETINGS, "--time", "a.year", "--until", "1999", "--node", "2"],
            "before 1999",
        ),
        (["--via", "Meeting", "--time", "year", "--since", "2010", "--overwrite"], "since 2010"),
    ],
)
def test_a_mistake_that_leaves_no_events_does_not_replace_results(
    meetings, cli, store, flags, message
):
    command = "ego-betweenness --label P --key id --write b"
    cli(f"{command} --pattern", MEETINGS)
    assert message in cli(command, *flags, expect=4).err
    assert store.values("b") == {1: 0, 2: 1, 3: 0, 4: 0}


def test_a_node_may_have_no_event_in_a_window_that_has_some(meetings, db):
    options = {"labels": "P", "key": "id", "pattern": MEETINGS, "time": "a.year", "until": 2001}
    assert db.neighbourhood(3, **options).keys.tolist() == [3]


def test_more_matches_than_fit_in_memory_are_refused(store, db, monkeypatch):
    store.run("CREATE (m:M) WITH m UNWIND range(1, 40) AS id CREATE (:P {id: id})-[:AT]->(m)")
    monkeypatch.setattr(matches, "memory_limit", lambda limit: (300_000, "this machine has"))
    assert db.project("P", pattern=MEETINGS).edge_count == 40 * 39 / 2
    store.run("MATCH (m:M) UNWIND range(41, 46) AS id CREATE (:P {id: id})-[:AT]->(m)")
    with pytest.raises(sna.DataError, match=r"more than 2,000 matches.*edge_where.*via"):
        db.project("P", pattern=MEETINGS)  # There are 46 * 45 = 2,070.


def test_streaming_refuses_a_pattern_or_a_time_by_name(meetings, cli):
    command = "ego-betweenness --label P --key id"
    assert "pattern" in cli(f"{command} --stream --pattern", MEETINGS, expect=2).err
    assert (
        "with time cannot be refreshed" in cli(f"{command} --changed 1 --time year", expect=2).err
    )


@pytest.mark.parametrize(
    "value",
    [
        "date('2001-01-01') + duration({days: day})",
        "localdatetime('2001-01-01T12:00') + duration({days: day})",
        "datetime('2001-01-01T12:00+02:00') + duration({days: day})",
        "toString(date('2001-01-01') + duration({days: day}))",
        "978307200 + 86400 * day",
    ],
)
def test_only_the_events_of_the_window_travel(store, value):
    store.run(
        "CREATE (a:P {id: 1}), (b:P {id: 2}) WITH a, b UNWIND range(0, 19999) AS day "
        f"CREATE (a)-[:E {{at: {value}}}]->(b)"
    )
    sizes = []
    with (
        Proxy(store.server.uri, on_answer=lambda data: sizes.append(len(data)) or data) as proxy,
        store.connect(proxy.uri) as db,
    ):

        def read(**window):
            sizes.clear()
            graph = db.project("P", "E", key="id", time="at", aggregation="count", **window)
            return weights_of(graph)[1, 2], sum(sizes)

        (all_events, all_bytes), (events, size) = read(), read(since="2004-02", until="2004-03")
    assert (all_events, events) == (20_000, 29)
    assert size < all_bytes / 5


@pytest.mark.parametrize(
    ("usual", "odd", "message"),
    [
        (
            "date('2001-05-01')",
            "'1990-01-01'",
            "text among dates in 1 E relationship, such as '1990",
        ),
        ("date('2001-05-01')", "true", "of another type"),
        ("date('2001-05-01')", "date({year: 20001})", "outside the years 1 to 9999"),
        ("20010501093000", "20010502093000", "spell dates"),
        ("2001", "date('1990-01-01')", "dates among numbers"),
        ("'2001-05-01'", "1990", "numbers among text"),
        ("'2001-05-01'", "'04/08/1990'", "'04/08/1990' between 1 and 3"),
        ("'04/08/2001'", "'04/08/1990'", "in 1,201 E relationships.*ambiguous"),
    ],
)
def test_an_odd_time_is_refused_even_outside_the_sample_and_the_window(
    store, db, usual, odd, message
):
    store.run(
        f"CREATE (a:P {{id: 1}}), (b:P {{id: 2}}), (a)-[:E {{at: {odd}}}]->(:P {{id: 3}}) "
        f"WITH a, b UNWIND range(1, 1200) AS i CREATE (a)-[:E {{at: {usual}}}]->(b)"
    )
    with pytest.raises(sna.DataError, match=message):
        db.project("P", "E", key="id", time="at", since="2001")


def test_numbers_are_ticks_if_any_lies_outside_the_range_of_the_sample(store, db):
    store.run(
        "CREATE (a:P {id: 1}), (b:P {id: 2}), (:P {id: 3})-[:E {at: 5}]->(:P {id: 4}) "
        "WITH a, b UNWIND range(1000, 2499) AS at CREATE (a)-[:E {at: at}]->(b)"
    )
    graph = db.project("P", "E", key="id", time="at", since=2000, aggregation="count")
    assert (graph.summary["time_reading"], weights_of(graph)) == ("ticks", {(1, 2): 500})


def test_a_membership_takes_its_own_time_or_else_that_of_the_shared_node(store, db):
    store.run(
        "CREATE (m:M {at: 2001}), (:P {id: 1})-[:IN]->(m), (:P {id: 2})-[:IN]->(m), "
        "(:P {id: 3})-[:IN {at: 2005}]->(m)"
    )
    graph = db.project("P", "IN", key="id", via="M", weight="newman", time="at", until=2002)
    assert weights_of(graph) == {(1, 2): 1}


@pytest.mark.parametrize(
    "pattern",
    [
        "(source)-[:AT|HOSTS]->()<-[:HOSTS|AT]-(target)",
        "(source)-[:AT | HOSTS]->()<-[:AT]-(target)",
    ],
)
def test_steps_that_share_one_of_their_types_count_each_event_once(meetings, store, db, pattern):
    store.run("CREATE (:Venue)-[:HOSTS]->(:Meeting)")
    graph = db.project("P", key="id", pattern=pattern, aggregation="count")
    assert weights_of(graph) == {(1, 2): 2, (2, 3): 1}
