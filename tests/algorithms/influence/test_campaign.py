"""Campaigns, the chance of being reached, and the columns that select nodes."""

import json
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from tests.algorithms.influence.exact import best_reach, exact_reach, small_campaign


@pytest.mark.parametrize("seed", range(25))
def test_a_campaign_comes_within_5_percent_of_the_best_plan(seed):
    source, limits = small_campaign(seed)
    plan = sna.campaign(sna.Graph.from_networkx(source, weight="p"), probability="weight", **limits)
    reach = exact_reach(source, limits["targets"])
    assert len(plan.nodes) <= limits["k"]
    assert set(plan.nodes) <= set(limits["candidates"])
    assert plan.summary["cost"] == sum(limits["cost"][n] for n in plan.nodes) <= limits["budget"]
    assert reach(plan.nodes) >= 0.95 * best_reach(reach, limits)
    error = 4 * plan.summary["standard_error"] + 1e-9
    assert plan.summary["spread"] == pytest.approx(reach(plan.nodes), abs=error)


def stars(*sizes):
    """Return stars whose centres are c0, c1 and so on, with certain edges to their leaves."""
    edges = [
        (f"c{star}", f"{star}-{leaf}") for star, size in enumerate(sizes) for leaf in range(size)
    ]
    return sna.Graph.from_networkx(nx.DiGraph(edges))


def test_neither_the_largest_gain_nor_the_best_value_for_money_misleads():
    # By gain, c0 takes the whole budget. By gain per cost, c3 and c4 take both places.
    costs = {"c0": 10, "c1": 5, "c2": 5, "c3": 0.1, "c4": 0.1}
    options = {"candidates": list(costs), "cost": costs, "budget": 10, "probability": 1}
    plan = sna.campaign(stars(11, 8, 7, 1, 1), 2, **options)
    assert plan.to_frame().to_numpy().tolist() == [["c1", 1, 5], ["c2", 2, 5]]
    assert (plan.cumulative_spread, plan.summary["spread_range"]) == ([9, 17], [17, 17])
    assert plan.summary["baselines"]["degree"] == pytest.approx(12, rel=0.02)
    assert 4 < plan.summary["baselines"]["random"] < 17
    assert "model's estimate" in repr(plan)
    json.dumps(plan.summary)


def test_the_message_passes_through_others_and_a_useless_seed_is_not_bought():
    graph = sna.Graph.from_networkx(nx.DiGraph(["ab", "bc", "de"]))
    plan = sna.campaign(graph, 5, candidates=["a", "d"], targets=["a", "c"], probability=1)
    assert (plan.nodes, plan.summary["spread"], plan.summary["cost"]) == (["a"], 2, None)
    exact_fit = {"cost": {"a": 0.1, "d": 0.2}, "budget": 0.3, "candidates": ["a", "d"]}
    assert sna.campaign(graph, 5, probability=1, **exact_fit).nodes == ["a", "d"]


@pytest.mark.parametrize(
    "column",
    [
        ["c1"],
        {"c1"},
        pd.Index(["c1"]),
        {"c1": True, "c0": False, "elsewhere": False},
        {"c1": "Yes", "c0": "FALSE", "1-0": None},
        pd.Series({"c1": 1, "c0": 0}),
        pd.Series({"c1": True, "c0": None}, dtype="boolean"),
        sna.campaign(stars(1, 2), 1),
    ],
)
def test_a_column_selects_nodes_in_each_form(column):
    graph = stars(3, 2)
    assert sna.campaign(graph, 2, candidates=column).nodes == ["c1"]
    assert sna.influence_spread(graph, seeds_from=column).mean == 3
    assert (
        sna.pagerank(graph, sources_from=column).to_dict()
        == sna.pagerank(graph, sources=["c1"]).to_dict()
    )


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"candidates": {"c0": False}}, sna.DataError, "candidates selects none of the 7 nodes"),
        ({"candidates": []}, sna.DataError, "candidates selects none"),
        ({"targets": {"c0": 0}}, sna.DataError, "targets selects none"),
        ({"targets": {"c0": -1}}, sna.DataError, "such as -1 on 'c0'"),
        ({"candidates": {"c0": "maybe"}}, sna.DataError, "such as 'maybe' on 'c0'"),
        ({"candidates": {"c0": 0.4}}, sna.DataError, "must be true or false"),
        ({"candidates": ["nobody"]}, sna.DataError, "Node 'nobody' is not in the graph"),
        ({"candidates": [True] * 7}, sna.OptionError, "plain mask"),
        (
            {"candidates": sna.components(sna.Graph.from_networkx(nx.Graph(["ab"])))},
            sna.OptionError,
            "not communities",
        ),
        ({"budget": 5}, sna.OptionError, "Name that column with cost"),
        ({"cost": {"c0": 1}}, sna.DataError, "cost is missing for 6 candidates"),
        ({"candidates": ["c0"], "cost": {"c0": -1}}, sna.DataError, "a number of 0 or more"),
        ({"candidates": ["c0"], "cost": {"c0": "$5"}}, sna.DataError, r"such as '\$5'"),
        ({"candidates": ["c0"], "cost": {"c0": 9}, "budget": 5}, sna.DataError, "'c0', costs 9"),
        ({"candidates": ["0-0"], "targets": ["c0"]}, sna.DataError, "orientation follows"),
    ],
)
def test_bad_limits_are_refused_with_the_fix(options, error, message, monkeypatch):
    monkeypatch.setattr("neo4j_sna.algorithms.influence.planning.MAX_MEMBERS", 100_000)
    with pytest.raises(error, match=message):
        sna.campaign(stars(3, 2), 2, **options)


def test_on_a_tree_the_chance_of_being_reached_is_a_product():
    tree = nx.balanced_tree(2, 3, nx.DiGraph)
    options = {"probability": 0.6, "simulations": 20_000}
    graph = sna.Graph.from_networkx(tree)
    chances = sna.reach_probability(graph, [0], **options)
    exact = {node: 0.6**depth for node, depth in nx.shortest_path_length(tree, 0).items()}
    assert chances.to_dict() == pytest.approx(exact, abs=0.015)
    assert chances.values.sum() == pytest.approx(sna.influence_spread(graph, [0], **options).mean)
    values = {1: 10, 7: 2.5}
    worth = sna.influence_spread(graph, [0], targets=values, **options)
    assert worth.mean == pytest.approx(sum(chances[node] * value for node, value in values.items()))
    assert "targets worth" in repr(worth)


def test_the_range_of_a_single_cascade_is_that_of_the_binomial_distribution():
    from scipy.stats import binom

    spread = sna.influence_spread(stars(100), "c0", probability=0.3, simulations=20_000)
    assert spread.spread_range == tuple(1 + binom(100, 0.3).ppf([0.05, 0.95]))


def test_seeds_are_given_in_exactly_one_way_and_strangers_are_reported():
    spread = partial(sna.influence_spread, stars(3, 2))
    for options in ({}, {"seeds": ["c0"], "seeds_from": ["c0"]}):
        with pytest.raises(sna.OptionError, match=r"seeds \(--node\) or seeds_from"):
            spread(**options)
    with pytest.warns(sna.SnaWarning, match="1 node that the graph lacks, such as 'c2'"):
        assert spread(seeds_from=sna.campaign(stars(3, 0, 5), 2)).mean == 4


def test_pagerank_takes_weights_from_a_column_and_can_skip_unknown_sources():
    club = nx.karate_club_graph()
    graph, weights = sna.Graph.from_networkx(club), {0: 3.0, 5: 1.0}
    expected = pytest.approx(
        nx.pagerank(club, personalization=weights, weight=None, tol=1e-13, max_iter=999)
    )
    assert sna.pagerank(graph, sources_from=weights).to_dict() == expected
    skipping = sna.pagerank(graph, sources={**weights, 99: 7}, ignore_unknown=True)
    assert (skipping.to_dict(), skipping.summary["unknown_sources"]) == (expected, 1)
    with pytest.raises(sna.DataError, match="None of the sources is in the graph"):
        sna.pagerank(graph, sources=[98, 99], ignore_unknown=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda graph: sna.campaign(graph, 1, candidates=[0, 0, 1, 1, 0, 1]), "plain mask"),
        (lambda graph: sna.influence_spread(graph, [0, 0, 1, 1, 0, 1]), "plain mask"),
        (lambda graph: sna.pagerank(graph, sources=[0, 0, 1, 1, 0, 1]), "plain mask"),
        (lambda graph: sna.campaign(graph, 1, targets=pd.Series([4, 5])), "keys or amounts"),
        (lambda graph: sna.removal_impact(graph, sna.pagerank(graph).top(2)), "not a table"),
    ],
)
def test_a_value_that_only_resembles_a_choice_of_nodes_is_refused(call, message):
    with pytest.raises(sna.OptionError, match=message):
        call(sna.Graph.from_networkx(nx.path_graph(6)))
