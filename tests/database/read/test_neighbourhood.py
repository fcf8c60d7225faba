"""Reading the nodes and edges within one or two hops of some centres."""

import itertools
import random

import networkx as nx
import pytest

import neo4j_sna as sna

KITE = nx.Graph([("v", "a"), ("v", "b"), ("a", "b"), ("b", "c"), ("c", "d")])


def test_one_and_two_hops(store, db):
    store.add(KITE)
    graphs = [db.neighbourhood("v", hops=hops, key="id") for hops in (1, 2)]
    assert [(graph.node_count, graph.edge_count) for graph in graphs] == [(3, 3), (4, 4)]
    assert (graphs[1].centres, graphs[1].hops) == (["v"], 2)


def test_neighbourhoods_match_networkx_with_every_relationship_counted_once(store, db):
    rng = random.Random(3)
    stored = nx.MultiDiGraph([(rng.randrange(40), rng.randrange(40)) for _ in range(110)])
    store.add(stored)
    selected = stored.subgraph(node for node in stored if node % 7)
    for hops, outer_edges, count in itertools.product((1, 2), (True, False), (1, 1, 3)):
        centres = rng.sample(sorted(selected), count)
        distance = nx.multi_source_dijkstra_path_length(
            selected.to_undirected(), centres, cutoff=hops
        )
        expected = {
            (a, b): selected.number_of_edges(a, b)
            for a, b in selected.subgraph(distance).edges()
            if a != b and (outer_edges or min(distance[a], distance[b]) < hops)
        }
        graph = db.neighbourhood(
            centres,
            hops=hops,
            outer_edges=outer_edges,
            key="id",
            where="n.id % 7 <> 0",
            orientation="natural",
            aggregation="count",
        )
        assert graph.keys.tolist() == sorted(distance)
        assert nx.get_edge_attributes(graph.to_networkx(), "weight") == expected


@pytest.mark.parametrize(("stored", "requested"), list(itertools.product([42, "42"], repeat=2)))
def test_a_number_finds_its_node_as_integer_or_text(store, db, stored, requested):
    store.add(nx.Graph([(stored, 7)]))
    assert db.neighborhood([requested], key="id").centres == [stored]


def test_an_element_id_names_a_node_where_there_is_no_key(store, db):
    store.add(KITE)
    centre = store.one("MATCH (n {id: 'd'}) RETURN elementId(n)")
    assert db.neighbourhood(centre).node_count == 3
    with pytest.raises(sna.DataError, match="'d' is not in the nodes by element id"):
        db.neighbourhood("d")


def test_the_error_names_an_unknown_node(store, db):
    store.add(KITE)
    with pytest.raises(sna.DataError, match="Node 'z' is not in"):
        db.neighbourhood(["v", "z"], key="id")


def test_three_hops_are_refused(db):
    with pytest.raises(sna.OptionError, match="1 or 2"):
        db.neighbourhood("v", hops=3)


def test_centres_score_as_in_the_whole_graph_and_only_they_are_written(store, db):
    store.add(nx.les_miserables_graph())
    whole = sna.expanded_ego_betweenness(db.project(key="id")).to_series()
    around = db.neighbourhood(["Marius", "Myriel"], outer_edges=False, key="id")
    db.write(around, {"score": sna.expanded_ego_betweenness(around)})
    assert store.values("score") == pytest.approx(whole[["Marius", "Myriel"]].to_dict())


def test_a_neighbourhood_too_small_for_the_true_value_is_refused(store, db):
    store.add(KITE)
    with pytest.raises(sna.SnaError, match="hops"):
        sna.expanded_ego_betweenness(db.neighbourhood("v", hops=1, key="id"))


def test_local_communities_are_written_only_as_partial_and_never_clear_outside(store, db):
    store.add(KITE)
    around = db.neighbourhood("v", hops=1, key="id")
    results = {"community": sna.louvain(around)}
    with pytest.raises(sna.OptionError, match="partial=True"):
        db.write(around, results)
    with pytest.raises(sna.OptionError, match="clear_outside"):
        db.write(around, results, partial=True, clear_outside=True)
    assert db.write(around, results, partial=True).properties_set == 3
