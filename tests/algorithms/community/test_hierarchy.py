"""Tests of community hierarchies, and of the options `initial`, `min_size` and `fixed`."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import neo4j_sna as sna
from neo4j_sna.files.saved_results import read_saved_result
from tests.random_graphs import graphs

SOURCE = nx.powerlaw_cluster_graph(700, 3, 0.6, seed=1)
GRAPH = sna.Graph.from_networkx(SOURCE)
COMMUNITY_ALGORITHMS = [sna.louvain, sna.community_hierarchy, sna.label_propagation]


def as_partition(values):
    """Convert a dict of labels by node to a set of sets of nodes."""
    return {frozenset(members) for members in nx.utils.groups(values).values()}


def assert_split_as_louvain_splits(graph, max_size, **options):
    """Check every level of the hierarchy against `louvain` on the parent community's subgraph."""
    lists = sna.community_hierarchy(graph, max_size=max_size, **options).to_dict()
    queue = [(set(lists), 0)]
    for members, level in queue:
        expected = as_partition(sna.louvain(graph.subgraph(members), **options).to_dict())
        if level and (len(members) <= max_size or len(expected) == 1):
            assert {len(lists[node]) for node in members} == {level}
        else:
            assert as_partition({node: lists[node][level] for node in members}) == expected
            queue += [(part, level + 1) for part in expected]
    assert len({number for path in lists.values() for number in path}) == len(queue) - 1


@given(graphs(directed=False), st.sampled_from([None, "w"]), st.integers(1, 6))
def test_each_community_is_split_as_louvain_splits_its_subgraph(source, weight, max_size):
    assert_split_as_louvain_splits(sna.Graph.from_networkx(source, weight=weight), max_size)


def test_a_deep_hierarchy_matches_louvain_at_another_resolution():
    assert_split_as_louvain_splits(GRAPH, 8, resolution=0.7)


def test_the_frame_the_levels_and_the_summary_agree_with_the_lists():
    result = sna.community_hierarchy(GRAPH, max_size=6)
    lists = result.to_dict()
    rows = []
    for node, path in lists.items():
        parents = [-1, *path]
        rows += [[node, level, community, parents[level]] for level, community in enumerate(path)]
    assert result.to_frame()[["node", "level", "community", "parent"]].to_numpy().tolist() == rows
    assert result.level(2).to_dict() == {node: path[:3][-1] for node, path in lists.items()}
    leaves = as_partition({node: path[-1] for node, path in lists.items()})
    assert result.summary["leaf_count"] == len(leaves)
    assert result.summary["oversized_leaves"] == sum(len(leaf) > 6 for leaf in leaves)
    assert result.summary["levels"] == max(map(len, lists.values())) > 2
    assert result.top(1)["size"][0] == max(map(len, as_partition(result.level(0).to_dict())))
    truncated = sna.community_hierarchy(GRAPH, max_size=6, max_levels=2).to_dict()
    # Communities are numbered in the order in which they first appear in the lists.
    numbers = {}
    assert truncated == {
        node: [numbers.setdefault(number, len(numbers)) for number in path[:2]]
        for node, path in lists.items()
    }


@pytest.mark.parametrize(
    "algorithm", [*COMMUNITY_ALGORITHMS, sna.components, sna.adaptive_label_propagation]
)
def test_members_of_small_communities_have_no_value(algorithm):
    source = nx.disjoint_union_all(map(nx.complete_graph, (2, 3, 1, 4)))
    options = {"alpha": 1} if algorithm is sna.adaptive_label_propagation else {}
    result = algorithm(sna.Graph.from_networkx(source), min_size=3, **options)
    first, second = ([0], [1]) if algorithm is sna.community_hierarchy else (0, 1)
    assert [*result.to_dict().values()] == [None, None, *[first] * 3, None, *[second] * 4]
    assert (result.summary["community_count"], result.summary["nodes_without_community"]) == (2, 3)
    assert result.top()["size"].tolist() == [4, 3]
    assert result.to_series().isna().sum() == 3


@pytest.mark.filterwarnings("ignore:One giant")
@pytest.mark.parametrize("min_size", [1, 4])
@pytest.mark.parametrize("algorithm", COMMUNITY_ALGORITHMS)
def test_a_run_that_starts_from_its_own_result_changes_nothing(algorithm, min_size):
    first = algorithm(GRAPH, initial={}, min_size=min_size)
    assert algorithm(GRAPH, initial=first, min_size=min_size).to_dict() == first.to_dict()


@pytest.mark.parametrize("seed", range(8))
def test_dissolving_small_communities_converges(seed):
    graph = sna.Graph.from_networkx(nx.planted_partition_graph(5, 24, 0.25, 0.02, seed=seed))
    first = sna.community_hierarchy(graph, initial=sna.community_hierarchy(graph), min_size=7)
    assert first.summary["converged"]
    assert sna.community_hierarchy(graph, initial=first, min_size=7).to_dict() == first.to_dict()


def test_with_initial_communities_few_nodes_move_besides_the_edited_ones():
    before = sna.louvain(GRAPH).to_dict()
    edited, mover = SOURCE.copy(), 699
    friends = [node for node in SOURCE if before[node] != before[mover]]
    friends = [node for node in friends if before[node] == before[friends[0]]][:4]
    edited.remove_edges_from(list(edited.edges([mover, 698])))
    edited.add_edges_from([(mover, friend) for friend in friends] + [(700, mover)])
    after = sna.louvain(sna.Graph.from_networkx(edited), initial=before).to_dict()
    assert after[700] == after[mover] == after[friends[0]]
    assert frozenset([698]) in as_partition(after)
    assert (
        sum(max(len(old & new) for new in as_partition(after)) for old in as_partition(before))
        > 690
    )


@pytest.mark.parametrize(
    "initial_label", [lambda node: 0, lambda node: node % 7, lambda node: None]
)
def test_poor_initial_communities_still_give_high_modularity(initial_label):
    result = sna.louvain(GRAPH, initial={node: initial_label(node) for node in SOURCE})
    assert all(nx.is_connected(SOURCE.subgraph(part)) for part in as_partition(result.to_dict()))
    assert result.summary["modularity"] > sna.louvain(GRAPH).summary["modularity"] - 0.02


def test_fixed_labels_stay_and_spread_to_every_reachable_node():
    source = nx.disjoint_union(nx.barbell_graph(4, 500), nx.path_graph(2))
    given = {0: "red", 1: "blue", 2: "red", 507: "blue", 508: None}
    result = sna.label_propagation(sna.Graph.from_networkx(source), initial=given, fixed=True)
    labels = result.to_dict()
    assert [labels[n] for n in (0, 1, 2, 3, 500, 509)] == [
        "red",
        "blue",
        "red",
        "red",
        "blue",
        None,
    ]
    for node in set(range(508)) - set(given):
        votes = [labels[other] for other in source[node]]
        assert votes.count(labels[node]) == max(map(votes.count, votes))
    assert sorted(result.top()["community"]) == ["blue", "red"]


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        (sna.community_hierarchy, {"max_size": 0}, "max_size must be"),
        (sna.louvain, {"initial": {"Ada": 1}}, "has no node of the graph"),
        (sna.louvain, {"initial": {0: [1, 2]}}, "take one .level"),
        (sna.louvain, {"initial": "comunity"}, "read it with properties="),
        (sna.label_propagation, {"fixed": True}, "Give initial"),
        (sna.label_propagation, {"fixed": True, "initial": {0: None}}, "none to spread"),
        (sna.label_propagation, {"fixed": True, "initial": {0: 1, 1: "a"}}, "among"),
    ],
)
def test_bad_options_are_refused(algorithm, options, message):
    with pytest.raises(sna.SnaError, match=message):
        algorithm(GRAPH, **options)


@pytest.mark.parametrize("name", ["saved.csv", "saved.parquet"])
def test_a_command_starts_from_the_hierarchy_that_it_saved(offline_cli, tmp_path, name):
    edges = tmp_path / "e.csv"
    GRAPH.to_frame().to_csv(edges, index=False)
    saved, options = tmp_path / name, "community-hierarchy --json --file"
    offline_cli(f"{options} {edges} --max-size 400 --resolution 0.9 --initial {saved} -o {saved}")
    expected = sna.community_hierarchy(GRAPH, max_size=400, resolution=0.9, initial={})
    expected = sna.community_hierarchy(GRAPH, initial=expected).summary["modularity"]
    assert expected != sna.community_hierarchy(GRAPH, initial={}).summary["modularity"]
    assert offline_cli(f"{options} {edges} --initial {saved}").json["modularity"] == expected


def test_a_saved_hierarchy_is_read_after_a_spreadsheet_has_sorted_it(tmp_path):
    path = tmp_path / "h.csv"
    path.write_text("Level;Node;Community\n1;a;7\n0;007;2\n0;a;2\n")
    assert read_saved_result(path).to_dict() == {"a": [2, 7], "007": [2]}


@pytest.mark.parametrize(
    ("rows", "message"), [("a,0,x", "is not a number"), ("a,0,1\na,0,2", "or repeats.*line 3")]
)
def test_a_damaged_hierarchy_is_refused(tmp_path, rows, message):
    path = tmp_path / "h.csv"
    path.write_text(f"node,level,community\n{rows}\n")
    with pytest.raises(sna.DataError, match=message):
        read_saved_result(path)
