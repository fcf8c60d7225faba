import itertools
import math
import statistics
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import entropy

import neo4j_sna as sna
from neo4j_sna.algorithms.community.propagation import sphere
from tests.real_graphs import real_graph

pytestmark = pytest.mark.filterwarnings("ignore:No location is known", "ignore:With alpha=1")


def haversine(a, b):
    (lat_a, lon_a), (lat_b, lon_b) = np.radians([a, b])
    h = math.sin((lat_a - lat_b) / 2) ** 2
    h += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_a - lon_b) / 2) ** 2
    return 2 * 6371.0088 * math.asin(min(math.sqrt(h), 1))


def scattered(seed, nodes=30, edges=60, unlocated=0):
    source, chance = nx.gnm_random_graph(nodes, edges, seed), np.random.default_rng(seed)
    places = {
        n: (chance.uniform(-60, 60), chance.uniform(-180, 180)) for n in range(unlocated, nodes)
    }
    nx.set_node_attributes(source, places, "at")
    return source, places, sna.Graph.from_networkx(source, location="at")


def assert_nobody_would_move(source, labels, vote):
    for node in source:
        tally = Counter()
        for other in source[node]:
            tally[labels[other]] += vote(node, other)
        assert tally[labels[node]] >= max(tally.values(), default=0) - 1e-9


def similarity(source, places, alpha_of, scale=None):
    width = max(itertools.starmap(haversine, itertools.combinations(places.values(), 2)))

    def vote(node, sender):
        mine, theirs = {node, *source[node]}, {sender, *source[sender]}
        structure = len(mine & theirs) / len(mine | theirs)
        if node not in places or sender not in places:
            return structure
        distance = haversine(places[node], places[sender])
        nearness = math.exp(-distance / scale) if scale else 1 - distance / width
        return alpha_of(sender) * structure + (1 - alpha_of(sender)) * nearness

    return vote


@given(st.integers(0, 999), st.sampled_from([None, "w"]), st.sampled_from(["cautious", "fast"]))
def test_plain_propagation_ends_where_everyone_holds_a_commonest_label(seed, weight, variant):
    source = nx.gnm_random_graph(30, 60, seed)
    nx.set_edge_attributes(source, {(a, b): (a * b) % 4 for a, b in source.edges}, "w")
    graph = sna.Graph.from_networkx(source, weight=weight)
    found = sna.label_propagation(graph, variant=variant, random_seed=seed)
    assert sna.label_propagation(graph, variant=variant, initial=found).to_dict() == found.to_dict()
    assert_nobody_would_move(source, found.values, lambda a, b: source[a][b].get(weight, 1))


@given(st.integers(0, 999), st.sampled_from([0, 0.5, 1]), st.sampled_from([None, 3000]))
def test_a_fixed_alpha_ends_at_a_fixed_point_of_the_papers_formula(seed, alpha, scale):
    source, places, graph = scattered(seed, unlocated=seed % 3)
    found = sna.adaptive_label_propagation(graph, alpha=alpha, distance_scale_km=scale)
    assert found.summary["nodes_without_location"] == seed % 3
    assert_nobody_would_move(
        source, found.values, similarity(source, places, lambda _: alpha, scale)
    )


@given(st.integers(0, 999))
def test_an_adaptive_run_that_settles_unfrozen_obeys_the_senders_entropy(seed):
    source, places, graph = scattered(seed, nodes=20, edges=30)
    found = sna.adaptive_label_propagation(graph)
    assert found.summary["converged"]

    def alpha_of(sender):
        counts = list(Counter(found.values[other] for other in source[sender]).values())
        return 1 - entropy(counts) / math.log(len(counts)) if len(counts) > 1 else 1

    assume(found.summary["frozen_at"] is None)
    assert_nobody_would_move(source, found.values, similarity(source, places, alpha_of))


@pytest.mark.parametrize("function", [sna.label_propagation, sna.adaptive_label_propagation])
def test_two_nodes_in_one_place_end_with_one_label(function):
    pair = nx.path_graph(2)
    nx.set_node_attributes(pair, (37.5, 127), "at")
    assert function(sna.Graph.from_networkx(pair, location="at")).values.tolist() == [0, 0]


@pytest.mark.parametrize("width", [1e-3, 1, 60, 180])
@pytest.mark.parametrize("seed", range(3))
def test_the_diameter_is_the_largest_of_all_distances(width, seed):
    places = np.random.default_rng(seed).uniform(-width, width, (60, 2)) * (0.5, 1)
    expected = max(itertools.starmap(haversine, itertools.combinations(places, 2)))
    assert sphere.diameter_km(sphere.unit_vectors(places)) == pytest.approx(expected, rel=1e-6)


def test_no_locations_at_all_are_refused():
    with pytest.raises(sna.DataError, match="No node has a location"):
        sna.adaptive_label_propagation(sna.Graph.from_networkx(nx.path_graph(3)))


def test_a_giant_community_is_reported():
    with pytest.warns(sna.SnaWarning, match="giant community holds 100%"):
        sna.label_propagation(sna.Graph.from_networkx(nx.star_graph(200)))


@given(st.integers(0, 999))
def test_quality_matches_networkx_and_plain_geometry(seed):
    source, places, graph = scattered(seed)
    labels = {node: f"group {node % 4}" for node in source}
    groups = list(nx.utils.groups(labels).values())
    lengths = {True: [], False: []}
    for a, b in source.edges:
        lengths[labels[a] == labels[b]].append(haversine(places[a], places[b]))

    quality = sna.community_quality(graph, labels)

    assert quality.community_count == 4
    assert quality.modularity == pytest.approx(nx.community.modularity(source, groups))
    conductances = [nx.conductance(source, group) for group in groups]
    assert quality.conductance == pytest.approx(statistics.mean(conductances))
    assert quality.mean_internal_km == pytest.approx(statistics.mean(lengths[True]))
    assert quality.mean_external_km == pytest.approx(statistics.mean(lengths[False]))


def test_a_community_across_the_date_line_keeps_its_place():
    pairs = nx.Graph(["ab", "cd"])
    nx.set_node_attributes(pairs, {"a": (0, 179), "b": (0, -179), "c": (5, 5), "d": (5, 5)}, "at")
    graph = sna.Graph.from_networkx(pairs, location="at")
    # Each pair adds 1/4 to modularity. The first lies one degree, so sigma, from its centre.
    quality = sna.community_quality(
        graph, sna.components(graph), sigma_km=haversine((0, 0), (0, 1))
    )
    assert quality.spatial_modularity == pytest.approx(1 / 8 + 1 / 4)


def test_a_node_with_no_community_is_named():
    with pytest.raises(sna.DataError, match="1 of 3 nodes, such as 2"):
        sna.community_quality(sna.Graph.from_networkx(nx.path_graph(3)), {0: 1, 1: 1, 2: None})


@pytest.mark.parametrize("size", [300, 3000, 30_000])
def test_the_fast_variant_floods_no_ring_whose_keys_are_in_order(size):
    graph = sna.Graph.from_networkx(nx.watts_strogatz_graph(size, 8, 0.05, seed=1))
    for seed in range(5):
        found = sna.label_propagation(graph, variant="fast", random_seed=seed)
        assert found.summary["modularity"] > 0.65  # NetworkX's reaches about 0.73


def test_the_fast_variant_reaches_igraphs_modularity_on_dblp():
    assert sna.label_propagation(real_graph("dblp"), variant="fast").summary["modularity"] > 0.69
