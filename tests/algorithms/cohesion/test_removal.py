"""Key players and the impact of a removal, against brute force, igraph and NetworkX."""

from itertools import combinations

import igraph
import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms.cohesion.removal import search


def fragmentation(source, removed):
    left = igraph.Graph.from_networkx(nx.restricted_view(source, removed, []))
    return 1 - sum(left.harmonic_centrality()) / left.vcount()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_exhaustive", [True, False])
def test_key_players_match_brute_force_on_small_graphs(seed, is_exhaustive, monkeypatch):
    if not is_exhaustive:
        monkeypatch.setattr(search, "_MAX_EXHAUSTIVE_SETS", 0)
    source = nx.gnm_random_graph(16, 24, seed=seed)
    players = sna.key_players(sna.Graph.from_networkx(source), 3)
    found = players.summary["fragmentation"]
    best = max(fragmentation(source, nodes) for nodes in combinations(source, 3))
    assert found == pytest.approx(fragmentation(source, players.nodes))
    assert found == pytest.approx(best)
    assert players.summary["fragmentation_before"] == pytest.approx(fragmentation(source, []))
    assert sorted(players.nodes) == players.keys[players.values].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_short_search_is_no_worse_than_the_top_candidates(seed, monkeypatch):
    monkeypatch.setattr(search, "_STEPS", 0)
    source = nx.powerlaw_cluster_graph(300, 2, 0.4, seed=seed)
    candidates = list(range(0, 300, 2))
    players = sna.key_players(sna.Graph.from_networkx(source), 6, candidates=candidates)
    assert set(players.nodes) <= set(candidates)
    for scores in (source.degree, nx.betweenness_centrality(source)):
        top = sorted(candidates, key=lambda node: -scores[node])[:6]
        assert players.summary["fragmentation"] >= fragmentation(source, top) - 1e-12


def test_a_sample_finds_the_bridge_and_says_that_it_estimates():
    source = nx.disjoint_union_all([nx.random_regular_graph(6, 300, seed) for seed in range(2)])
    source.add_edges_from((600, node) for node in (0, 1, 300, 301))
    players = sna.key_players(sna.Graph.from_networkx(source), 1, samples=100)
    assert (players.nodes, players.summary["exact"]) == ([600], False)
    assert players.summary["fragmentation"] == pytest.approx(fragmentation(source, [600]), abs=0.01)


def test_too_few_candidates_are_refused():
    with pytest.raises(sna.DataError, match="only 1 candidate"):
        sna.key_players(sna.Graph.from_networkx(nx.path_graph(4)), 2, candidates=[1])


def test_the_impact_of_a_removal_matches_networkx():
    source = nx.disjoint_union(nx.karate_club_graph(), nx.path_graph(5))
    removed = [0, 33, 35]
    impact = sna.removal_impact(sna.Graph.from_networkx(source), [*removed, 0])
    figures = impact.to_frame().set_index("figure")
    left = source.subgraph(set(source) - set(removed))
    for column, graph, nodes, cut_off in (("before", source, [], 0), ("after", left, removed, 7)):
        largest = graph.subgraph(max(nx.connected_components(graph), key=len))
        expected = [
            graph.number_of_edges(),
            len(largest),
            cut_off,  # Six members of the club depend on member 0, and the path loses one end.
            nx.average_shortest_path_length(largest),
            fragmentation(source, nodes),
        ]
        assert figures[column].tolist() == pytest.approx(expected)
    assert figures["random"]["edges"] == pytest.approx(82 * 36 * 35 / (39 * 38), abs=5)
    before, after = (nx.betweenness_centrality(g, normalized=False) for g in (source, left))
    gains = {node: after[node] - before[node] for node in left if after[node] > before[node] + 1e-9}
    assert impact.gainers.set_index("node")["gain"].to_dict() == pytest.approx(gains)
    assert impact.gainers["node"][0] == max(gains, key=gains.get)
