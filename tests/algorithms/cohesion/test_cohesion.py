"""Tests of the cohesion measures, against NetworkX and brute force."""

from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from tests.random_graphs import graphs, scores

WEIGHTS = st.sampled_from([None, "w"])


def three_groups(source):
    """Return a fixed, irregular assignment of the nodes to the groups x, y and z."""
    return {node: "xyz"[node * 7 % 11 % 3] for node in source}


@pytest.mark.filterwarnings("ignore:.* ignores direction")
@given(graphs())
def test_triangles_clustering_and_cores_match_networkx(source):
    undirected = nx.Graph(source)
    assert scores(sna.triangles, source) == nx.triangles(undirected)
    assert scores(sna.clustering, source) == pytest.approx(nx.clustering(undirected))
    assert scores(sna.core_number, source) == nx.core_number(undirected)


@given(graphs(directed=False))
def test_articulation_points_and_bridges_match_networkx_and_count_what_they_cut_off(source):
    graph = sna.Graph.from_networkx(source)
    points, bridges = sna.articulation_points(graph), sna.bridges(graph).to_frame()
    assert points.nodes == sorted(nx.articulation_points(source))
    assert [node for node in source if node in points] == points.nodes
    for node, cut_off in points.top(99).itertuples(index=False):
        rest = source.subgraph(nx.descendants(source, node))
        assert cut_off == len(rest) - max(map(len, nx.connected_components(rest)))
    ends = bridges[["source", "target"]].to_numpy().tolist()
    assert sorted(map(sorted, ends)) == sorted(map(sorted, nx.bridges(source)))
    for one, other, cut_off in bridges.itertuples(index=False):
        split = nx.restricted_view(source, [], [(one, other)])
        assert (
            cut_off == len(nx.descendants(split, other)) + 1 <= len(nx.descendants(split, one)) + 1
        )


def test_a_path_of_a_million_nodes_needs_no_recursion():
    ends = np.arange(1_000_000)
    graph = sna.Graph.from_pandas(pd.DataFrame({"source": ends[:-1], "target": ends[1:]}))
    assert sna.articulation_points(graph).summary["count"] == 999_998
    assert sna.bridges(graph).top(1).to_numpy().tolist() == [[499_999, 500_000, 500_000]]


@given(graphs(lightest=1), WEIGHTS)
def test_structural_holes_match_networkx(source, weight):
    # NetworkX gives no value to a node without outgoing edges, so add reverse edges of weight 0.
    with_reverse_edges = source.copy()
    nx.set_edge_attributes(
        with_reverse_edges, {e: source.edges[e].get(weight, 1) for e in source.edges}, "w"
    )
    with_reverse_edges.add_edges_from(
        [(b, a) for a, b in source.edges if not source.has_edge(b, a)], w=0
    )
    for measure, reference in (
        (sna.constraint, nx.constraint),
        (sna.effective_size, nx.effective_size),
    ):
        expected = reference(with_reverse_edges, list(source), "w")
        assert scores(measure, source, weight) == pytest.approx(expected, nan_ok=True)


def test_the_least_constrained_come_first_and_a_node_with_no_value_last():
    source = nx.disjoint_union(nx.empty_graph(1), nx.star_graph(2))
    result = sna.constraint(sna.Graph.from_networkx(source))
    assert result.top()["node"].tolist() == [1, 2, 3, 0]
    assert result.to_frame()["score"].isna().tolist() == [True, False, False, False]


@given(graphs(directed=False), WEIGHTS)
def test_participation_matches_its_formula(source, weight):
    groups, expected = three_groups(source), {}
    for node in source:
        sums = Counter()
        for other, attributes in source[node].items():
            sums[groups[other]] += attributes.get(weight, 1)
        total = sums.total()
        expected[node] = (
            1 - sum((group_weight / total) ** 2 for group_weight in sums.values()) if total else 0
        )
    assert scores(sna.participation, source, weight, communities=groups) == pytest.approx(expected)


@given(graphs())
def test_brokerage_roles_match_brute_force(source):
    groups, directed, expected = three_groups(source), nx.DiGraph(source), Counter()
    # Each key says whether these pairs share a group: (a, v), (v, b) and (a, b).
    roles = {
        (True, True, True): "coordinator",
        (False, True, False): "gatekeeper",
        (True, False, False): "representative",
        (False, False, True): "consultant",
        (False, False, False): "liaison",
    }
    for v in directed:
        for a, b in product(directed.pred[v], directed.succ[v]):
            same_group = tuple(groups[x] == groups[y] for x, y in ((a, v), (v, b), (a, b)))
            if a != b and not directed.has_edge(a, b):
                expected[v, roles[same_group]] += 1
    frame = sna.brokerage_roles(sna.Graph.from_networkx(source), groups).to_frame()
    assert frame.pop("node").tolist() == list(source)
    assert frame.pop("score").tolist() == frame.sum(axis=1).tolist()
    assert list(frame) == list(roles.values())
    assert frame.to_numpy().tolist() == [[expected[v, role] for role in frame] for v in source]
    liaisons = scores(sna.brokerage_roles, source, groups=groups, role="liaison")
    assert liaisons == frame["liaison"].to_dict()


@pytest.mark.parametrize("measure", [sna.participation, sna.brokerage_roles, sna.describe])
def test_missing_or_implausible_groups_are_reported(measure):
    graph = sna.Graph.from_networkx(nx.path_graph(30))
    with pytest.raises(sna.DataError, match=r"2 of 30 nodes, such as 0\. Give every node one"):
        measure(graph, {0: None} | dict.fromkeys(range(1, 29), "a"))
    with pytest.raises(sna.OptionError, match="read it with properties="):
        measure(graph, "team")
    with pytest.warns(sna.SnaWarning, match="holds fractions"):
        measure(graph, sna.pagerank(graph))
    with pytest.warns(sna.SnaWarning, match="differs on every node"):
        measure(graph, {node: node for node in range(30)})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # NetworkX warns of undefined values.
@given(graphs())
def test_whole_graph_statistics_match_networkx(source):
    groups = three_groups(source)
    nx.set_node_attributes(source, groups, "group")
    undirected, count = nx.Graph(source), len(source)
    largest = undirected.subgraph(max(nx.connected_components(undirected), key=len))
    degrees = np.array([degree for _, degree in undirected.degree])
    expected = {
        "density": nx.density(source),
        "component_count": nx.number_connected_components(undirected),
        "largest_component_share": len(largest) / count,
        "reciprocity": nx.overall_reciprocity(source) if source.is_directed() else np.nan,
        "transitivity": nx.transitivity(undirected),
        "mean_clustering": nx.average_clustering(undirected),
        "degree_assortativity": nx.degree_assortativity_coefficient(source),
        "degree_centralisation": (degrees.max() - degrees).sum() / ((count - 1) * (count - 2)),
        "mean_distance": nx.average_shortest_path_length(largest),
        "diameter": nx.diameter(largest),
        "ei_index": np.mean([-1 if groups[a] == groups[b] else 1 for a, b in source.edges]),
        "group_assortativity": nx.attribute_assortativity_coefficient(source, "group"),
    }
    description = sna.describe(sna.Graph.from_networkx(source), groups)
    statistics = {name: getattr(description, name) for name in expected}
    assert pd.Series(statistics, dtype=float).to_dict() == pytest.approx(
        expected, rel=1e-6, abs=1e-9, nan_ok=True
    )
    assert description.summary["exact"]


def test_the_distances_of_a_large_graph_are_sampled_and_reported_as_inexact():
    description = sna.describe(sna.Graph.from_networkx(nx.path_graph(6000)))
    assert (description.summary["exact"], description.summary["sources"], description.diameter) == (
        False,
        512,
        5999,
    )
    assert description.mean_distance == pytest.approx(6001 / 3, rel=0.03)


def test_ages_get_a_warning_and_their_numeric_assortativity():
    source = nx.karate_club_graph()
    ages = {node: 20 + node // 2 for node in source}
    nx.set_node_attributes(source, ages, "age")
    graph = sna.Graph.from_networkx(source)
    with pytest.warns(sna.SnaWarning, match="read numeric_assortativity"):
        found = sna.describe(graph, ages).numeric_assortativity
    assert found == pytest.approx(nx.numeric_assortativity_coefficient(source, "age"))
    assert sna.describe(graph, three_groups(source)).numeric_assortativity is None
    assert sna.describe(graph, sna.louvain(graph)).numeric_assortativity is None


def test_centralisation_tells_a_star_that_points_out_from_one_that_points_in():
    star = nx.DiGraph((0, leaf) for leaf in range(1, 5))
    outward, inward = (sna.describe(sna.Graph.from_networkx(g)) for g in (star, star.reverse()))
    # Against the arrows, only the centre falls short, by 1 of the greatest possible 4 × 4.
    assert (outward.out_degree_centralisation, outward.in_degree_centralisation) == (1, 1 / 16)
    assert (inward.out_degree_centralisation, inward.in_degree_centralisation) == (1 / 16, 1)
    assert sna.describe(sna.Graph.from_networkx(nx.Graph(star))).in_degree_centralisation is None


@pytest.mark.parametrize(
    ("measure", "read"),
    [
        (sna.describe, lambda result: (result.ei_index, result.group_assortativity)),
        (sna.community_quality, lambda result: result.modularity),
        (sna.participation, lambda result: result.to_series().dropna().to_dict()),
        (sna.brokerage_roles, lambda result: result.to_frame().dropna().values.tolist()),
    ],
)
def test_skipping_ungrouped_nodes_is_like_removing_them(measure, read):
    source = nx.karate_club_graph()
    groups = {node: group for node, group in three_groups(source).items() if node % 9}
    whole, part = (sna.Graph.from_networkx(graph) for graph in (source, source.subgraph(groups)))
    with pytest.raises(sna.DataError, match="--skip-ungrouped"):
        measure(whole, groups)
    skipping = measure(whole, groups, skip_ungrouped=True)
    assert read(skipping) == read(measure(part, groups))
    assert skipping.summary["ungrouped"] == 4
