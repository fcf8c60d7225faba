"""Timelines in Python: planted histories of communities, movers, and any measure."""

import json
import pickle
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.results import NodeResult
from tests.algorithms.temporal.histories import blocks, planted_log
from tests.real_graphs import real_file


def story_of(history, measure=sna.louvain, **options):
    graph = sna.Graph.from_pandas(planted_log(history, **options), time="at")
    return sna.timeline(graph, 1, {"group": measure})


def notable(story):
    events = story.community_events
    return events[events["event"] != "continued"]


@pytest.mark.parametrize(("count", "size"), [(4, 25), (60, 20), (40, 8)])
@pytest.mark.parametrize("seed", range(3))
def test_a_stationary_network_has_no_events(count, size, seed):
    story = story_of([blocks(count, size)] * 6, seed=seed)
    assert set(story.community_events["event"]) == {"continued"}
    assert story.community_events["period"].unique().tolist() == ["1", "2", "3", "4", "5"]


@pytest.mark.parametrize("seed", range(3))
def test_a_group_that_holds_most_of_the_graph_is_not_cut_up_by_chance(seed):
    a, b, c = (list(block) for block in blocks(3, 30))
    history = [[a + b, c]] * 2 + [[a, b, c]] + [[a + b + c]] * 2
    assert sna.louvain(sna.Graph.from_pandas(planted_log(history[3:4], seed, 16))).values.max() > 1
    events = notable(story_of(history, seed=seed, inside=16))
    assert events[["period", "event", "size"]].to_numpy().tolist() == [
        ["2", "split", 60],
        ["3", "merged", 90],
    ]


@pytest.mark.parametrize("seed", range(4))
def test_each_planted_event_is_found_in_its_period(seed):
    a, b, c, d, e = (list(block) for block in blocks(5, 40))
    history = [
        [a, b, c, d],
        [a, b, c, d, e],
        [a + b, c, d, e],
        [a + b, c, d, e],
        [a + b, c[:20], c[20:], d, e],
        [a + b, c[:20], c[20:], e],
        [a + b, c[:20], c[20:], e, d],
    ]
    story = story_of(history, seed=seed, inside=16)

    def number(node, period):
        return story.result("group", period)[node]

    assert notable(story).to_numpy().tolist() == [
        ["1", "born", number(e[0], 1), [], 40],
        ["2", "merged", number(a[0], 2), sorted([number(a[0], 1), number(b[0], 1)]), 80],
        ["4", "split", number(c[0], 3), sorted([number(c[0], 4), number(c[-1], 4)]), 40],
        ["5", "ended", number(d[0], 4), [], 40],
        ["6", "born", number(d[0], 6), [], 40],
    ]
    assert len({number(e[0], period) for period in range(1, 7)}) == 1
    frame = story.to_frame()
    assert number(d[0], 6) > frame.loc[frame["period"] < "6", "group"].max()
    for period, modularity in enumerate(story.figures["modularity"]):
        rows = planted_log(history, seed, inside=16).query(f"at == {period} and source != target")
        groups = frame[frame["period"] == str(period)].groupby("group")["node"].agg(set)
        assert modularity == pytest.approx(
            nx.community.modularity(nx.from_pandas_edgelist(rows), groups)
        )


def test_communities_end_in_an_empty_period_and_components_are_never_smoothed():
    triangles = [(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6)]
    rows = [(*edge, at) for at in (0, 1, 3) for edge in triangles] + [(3, 4, 1), (7, 8, 1)]
    graph = sna.Graph.from_pandas(pd.DataFrame(rows, columns=["source", "target", "at"]), time="at")
    story = sna.timeline(graph, 1, {"part": sna.components})
    assert story.community_events.to_numpy().tolist() == [
        ["1", "merged", 0, [0, 1], 6],
        ["2", "ended", 0, [], 6],
        ["3", "born", 3, [], 3],
        ["3", "born", 4, [], 3],
    ]
    assert story.figures.iloc[2, :4].tolist() == ["2", 0, 0, 0]
    assert story.result("part", 2).to_dict() == {}


@pytest.fixture
def stars():
    """In 2000 everyone writes to a, and in 2001 to d. Then x has left, and y has come."""
    first = [("a", other, 2000) for other in "bcdx"] + [("b", "c", 2000), ("b", "x", 2000)]
    second = [("d", other, 2001) for other in "abcy"] + [("b", "c", 2001), ("b", "y", 2001)]
    log = pd.DataFrame(first + second, columns=["source", "target", "at"])
    return sna.Graph.from_pandas(log, time="at")


def test_movers_are_ranked_among_the_nodes_in_both_periods(stars):
    story = sna.timeline(stars, "year", {"d": sna.degree})
    assert story.movers("d").to_numpy().tolist() == [["d", 4, 1, 3, 1, 4], ["a", 1, 4, -3, 4, 1]]
    assert story.newcomers("d").to_numpy().tolist() == [["y", 3, 2]]
    assert story.leavers("d").to_numpy().tolist() == [["x", 3, 2]]
    assert story.leaders("d", 1)["node"].tolist() == ["a", "d"]
    comparison = sna.compare(story.result("d", "2000"), story.result("d", "2001"))
    assert comparison.movers().equals(story.movers("d"))
    assert json.loads(json.dumps(comparison.summary))["nodes_changed"] == 2
    assert pickle.loads(pickle.dumps(story)).to_frame().equals(story.to_frame())
    assert "d in 2 periods, from 2000 to 2001" in repr(story)


def test_the_default_measures_are_those_of_enrich_and_give_no_warning():
    log = planted_log([blocks(3, 10)] * 2)
    graph = sna.Graph.from_pandas(log, time="at", directed=True, aggregation="count")
    story = sna.timeline(graph, 1)
    plain = sna.Graph.from_pandas(log, time="at").window(1, 2).subgraph(isolated=False)
    assert story.result("brokerage").to_dict() == sna.expanded_ego_betweenness(plain).to_dict()
    assert list(story.to_frame()) == ["period", "node", "brokerage", "community"]
    assert story.figures["edges"][1] == graph.window(1, 2).edge_count
    json.dumps(story.summary)


NODE_ALGORITHMS = [
    name
    for name, one in ALGORITHMS.items()
    if issubclass(one.result, NodeResult) and one.result is not sna.Vectors
]


@pytest.mark.filterwarnings("ignore::neo4j_sna.SnaWarning")
@pytest.mark.parametrize("name", NODE_ALGORITHMS)
def test_every_measure_for_nodes_runs_on_large_tiny_and_empty_periods(name):
    log = planted_log([blocks(3, 10)] * 2)
    log.loc[len(log)] = [0, 1, 3]
    nodes = pd.DataFrame({"id": range(30)}).eval("team = id // 10\nlat = id\nlon = 0")
    graph = sna.Graph.from_pandas(log, nodes, time="at", properties="team", location=("lat", "lon"))
    needs = {"k": 3, "seeds": [0], "sources": [0], "groups": "team", "communities": "team"}
    needs |= {"measure": "degree", "rounds": 2} if name == "stability" else {}
    options = {option: needs[option] for option in needs.keys() & ALGORITHMS[name].options}
    measures = {"m": partial(getattr(sna, name), **options)}
    story = sna.timeline(graph, 1, measures)
    frame = story.to_frame()
    assert frame["period"].value_counts().to_dict() == {"0": 30, "1": 30, "3": 2}
    assert frame["m"][:60].notna().all()
    assert frame.equals(sna.timeline(graph, 1, measures, threads=1).to_frame())
    assert graph.table(story.to_results())["m_2"].isna().all()


def test_chosen_nodes_count_only_in_the_periods_that_have_them(stars):
    measures = {
        "near": partial(sna.pagerank, sources=["x"]),
        "own": lambda g: dict(g.to_networkx().degree),
    }
    frame = sna.timeline(stars, "year", measures).to_frame().set_index(["period", "node"])
    assert frame["near"]["2000"].sum() == pytest.approx(1)
    assert frame["near"]["2001"].isna().all()
    assert frame["own"]["2001", "d"] == 4
    with pytest.raises(sna.DataError, match="Node 'z' is not in the graph"):
        sna.timeline(stars, "year", {"near": partial(sna.pagerank, sources=["z"])})


def test_a_warning_of_every_period_is_given_once():
    graph = sna.Graph.from_pandas(planted_log([blocks(2, 10)] * 5), time="at", directed=True)
    with pytest.warns(sna.SnaWarning) as caught:
        story = sna.timeline(graph, 1, {"group": sna.louvain})
    assert [str(warning.message) for warning in caught] == story.summary["warnings"]
    assert story.summary["warnings"] == [
        "louvain ignores direction: it ran on the undirected graph."
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: sna.timeline(sna.Graph.from_networkx(nx.path_graph(2)), "day"), "with time="),
        (lambda g: sna.timeline(g, "year", {"m": sna.describe}), "not give a value for each node"),
        (lambda g: sna.timeline(g, "year", {"m": lambda g: 3}), "In the period 2000: m does not"),
        (lambda g: sna.timeline(g, "year", {"m": sna.degree(g)}), "Give the algorithm itself"),
        (lambda g: sna.timeline(g, "year", [sna.degree]), "Give the measures by name"),
        (lambda g: sna.timeline(g, "year", {"node": sna.degree}), "another name"),
        (lambda g: sna.timeline(g, "year", {"m": sna.influence_seeds}), "needs k"),
        (lambda g: sna.timeline(g, "year", rolling=2, cumulative=True), "only one of them"),
        (lambda g: sna.timeline(g, "year").movers("brokrage"), "Did you mean 'brokerage'"),
        (lambda g: sna.timeline(g, "year").movers("community"), "use community_events"),
        (
            lambda g: sna.timeline(g, "year").movers("brokerage", 3, "2000"),
            "No period comes before",
        ),
        (lambda g: sna.timeline(g, "year").result("brokerage", "2002"), "from '2000' to '2001'"),
        (
            lambda g: sna.compare(sna.degree(g), sna.louvain(g)),
            "scores, but after holds communities",
        ),
        (lambda g: sna.compare(sna.degree(g), sna.describe(g)), "after does not have a value"),
        (lambda g: sna.compare(sna.degree(g), {1: 0.5}), "No node has a value in both"),
        (lambda g: sna.compare(sna.louvain(g), sna.louvain(g)).movers(), "Use community_events"),
    ],
)
def test_a_mistake_is_refused_with_the_fix(stars, call, message):
    with pytest.raises(sna.SnaError, match=message):
        call(stars)


def test_compare_links_communities_that_share_more_than_half_of_the_smaller():
    before = dict(enumerate("aaaabbbbccccccdd"))
    # Among the nodes in both, all of y comes from b. The communities d and z are too small.
    after = dict(enumerate("xxxxyyzzxxxxxxdd")) | dict.fromkeys([20, 21, 22], "y")
    comparison = sna.compare(before, after)
    assert comparison.to_frame().to_numpy().tolist() == [
        ["merged", "x", ["a", "c"], 10],
        ["continued", "y", ["b"], 5],
    ]
    assert comparison.summary["nodes_changed"] == 6  # These are all of a, and half of b.


def test_equal_scores_and_a_lowest_first_measure_move_nobody_by_accident():
    assert sna.compare({1: 5.0, 2: 4.0, 3: 0.0}, {1: 5.0, 2: 0.0, 3: 0.0}).movers().empty
    path, star = (sna.Graph.from_networkx(g) for g in (nx.path_graph(5), nx.star_graph(4)))
    rise = sna.compare(sna.constraint(path), sna.constraint(star)).movers(1)
    assert rise[["node", "rank_before", "rank_after"]].to_numpy().tolist() == [[0, 4, 1]]


def test_enron_has_its_published_quarters():
    graph = sna.read_graph(real_file("enron/emails.csv.gz"), time="date")
    story = sna.timeline(graph, "quarter", {"b": sna.betweenness})
    figures = story.figures.set_index("period")
    assert (len(figures), story.periods[0]) == (15, "1998Q4")
    assert figures.loc["2001Q4", ["events", "nodes", "edges"]].tolist() == [7180, 148, 885]
    leaders = story.leaders("b", 1).set_index("period").loc["2001Q2":"2001Q4"]
    assert leaders["node"].tolist() == [67, 68, 7]
    assert leaders["score"].round(2).tolist() == [5190.84, 3920.74, 2837.68]
