"""Tests of label propagation, spherical geometry and `community_quality`."""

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
from tests.algorithms.generated_graphs import social_graph
from tests.real_graphs import real_graph

pytestmark = pytest.mark.filterwarnings("ignore:No location is known", "ignore:With alpha=1")


def haversine(a, b):
    """Return the great-circle distance in km between two (latitude, longitude) pairs."""
    (lat_a, lon_a), (lat_b, lon_b) = np.radians([a, b])
    h = math.sin((lat_a - lat_b) / 2) ** 2
    h += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_a - lon_b) / 2) ** 2
    return 2 * 6371.0088 * math.asin(min(math.sqrt(h), 1))


def located_random_graph(seed, nodes=30, edges=60, unlocated=0):
    """Return a NetworkX graph, its locations and its Graph. The first `unlocated` have none."""
    source, random = nx.gnm_random_graph(nodes, edges, seed), np.random.default_rng(seed)
    locations = {
        n: (random.uniform(-60, 60), random.uniform(-180, 180)) for n in range(unlocated, nodes)
    }
    nx.set_node_attributes(source, locations, "at")
    return source, locations, sna.Graph.from_networkx(source, location="at")


def assert_no_label_would_change(source, labels, vote):
    """Check that each node's label has the most votes, where `vote(node, sender)` is one vote."""
    for node in source:
        tally = Counter()
        for other in source[node]:
            tally[labels[other]] += vote(node, other)
        assert tally[labels[node]] >= max(tally.values(), default=0) - 1e-9


def make_vote_function(source, locations, alpha_of, scale=None):
    """Return the paper's `vote(node, sender)`, where `alpha_of(sender)` gives α."""
    width = max(itertools.starmap(haversine, itertools.combinations(locations.values(), 2)))

    def vote(node, sender):
        node_neighbourhood, sender_neighbourhood = {node, *source[node]}, {sender, *source[sender]}
        structure = len(node_neighbourhood & sender_neighbourhood) / len(
            node_neighbourhood | sender_neighbourhood
        )
        if node not in locations or sender not in locations:
            return structure
        distance = haversine(locations[node], locations[sender])
        proximity = math.exp(-distance / scale) if scale else 1 - distance / width
        return alpha_of(sender) * structure + (1 - alpha_of(sender)) * proximity

    return vote


@given(st.integers(0, 999), st.sampled_from([None, "w"]), st.sampled_from(["cautious", "fast"]))
def test_plain_propagation_ends_with_every_node_on_a_most_common_label(seed, weight, variant):
    source = nx.gnm_random_graph(30, 60, seed)
    nx.set_edge_attributes(source, {(a, b): (a * b) % 4 for a, b in source.edges}, "w")
    graph = sna.Graph.from_networkx(source, weight=weight)
    result = sna.label_propagation(graph, variant=variant, random_seed=seed)
    assert (
        sna.label_propagation(graph, variant=variant, initial=result).to_dict() == result.to_dict()
    )
    assert_no_label_would_change(source, result.values, lambda a, b: source[a][b].get(weight, 1))


@given(st.integers(0, 999), st.sampled_from([0, 0.5, 1]), st.sampled_from([None, 3000]))
def test_a_fixed_alpha_ends_at_a_fixed_point_of_the_papers_formula(seed, alpha, scale):
    source, locations, graph = located_random_graph(seed, unlocated=seed % 3)
    result = sna.adaptive_label_propagation(graph, alpha=alpha, distance_scale_km=scale)
    assert result.summary["nodes_without_location"] == seed % 3
    assert_no_label_would_change(
        source, result.values, make_vote_function(source, locations, lambda _: alpha, scale)
    )


@given(st.integers(0, 999))
def test_an_adaptive_run_that_converges_unfrozen_weights_votes_by_sender_entropy(seed):
    source, locations, graph = located_random_graph(seed, nodes=20, edges=30)
    result = sna.adaptive_label_propagation(graph)
    assert result.summary["converged"]

    def alpha_of(sender):
        counts = list(Counter(result.values[other] for other in source[sender]).values())
        return 1 - entropy(counts) / math.log(len(counts)) if len(counts) > 1 else 1

    assume(result.summary["frozen_at"] is None)
    assert_no_label_would_change(
        source, result.values, make_vote_function(source, locations, alpha_of)
    )


@pytest.mark.parametrize("function", [sna.label_propagation, sna.adaptive_label_propagation])
def test_two_nodes_at_one_location_end_with_one_label(function):
    pair = nx.path_graph(2)
    nx.set_node_attributes(pair, (37.5, 127), "at")
    assert function(sna.Graph.from_networkx(pair, location="at")).values.tolist() == [0, 0]


@pytest.mark.parametrize("width", [1e-3, 1, 60, 180])
@pytest.mark.parametrize("seed", range(3))
def test_the_diameter_is_the_largest_of_all_distances(width, seed):
    locations = np.random.default_rng(seed).uniform(-width, width, (60, 2)) * (0.5, 1)
    expected = max(itertools.starmap(haversine, itertools.combinations(locations, 2)))
    assert sphere.diameter_km(sphere.unit_vectors(locations)) == pytest.approx(expected, rel=1e-6)


def test_a_graph_without_locations_is_refused():
    with pytest.raises(sna.DataError, match="No node has a location"):
        sna.adaptive_label_propagation(sna.Graph.from_networkx(nx.path_graph(3)))


def test_a_giant_community_is_reported():
    with pytest.warns(sna.SnaWarning, match="giant community holds 100%"):
        sna.label_propagation(sna.Graph.from_networkx(nx.star_graph(200)))


@given(st.integers(0, 999))
def test_quality_matches_networkx_and_plain_geometry(seed):
    source, locations, graph = located_random_graph(seed)
    labels = {node: f"group {node % 4}" for node in source}
    groups = list(nx.utils.groups(labels).values())
    lengths = {True: [], False: []}
    for a, b in source.edges:
        lengths[labels[a] == labels[b]].append(haversine(locations[a], locations[b]))

    quality = sna.community_quality(graph, labels)

    assert quality.community_count == 4
    assert quality.modularity == pytest.approx(nx.community.modularity(source, groups))
    conductances = [nx.conductance(source, group) for group in groups]
    assert quality.conductance == pytest.approx(statistics.mean(conductances))
    assert quality.mean_internal_km == pytest.approx(statistics.mean(lengths[True]))
    assert quality.mean_external_km == pytest.approx(statistics.mean(lengths[False]))


def test_a_community_across_the_date_line_has_the_right_centre():
    pairs = nx.Graph(["ab", "cd"])
    nx.set_node_attributes(pairs, {"a": (0, 179), "b": (0, -179), "c": (5, 5), "d": (5, 5)}, "at")
    graph = sna.Graph.from_networkx(pairs, location="at")
    # Each pair adds 1/4 to modularity. The first pair lies one degree from its centre, which equals
    # sigma, so it counts half.
    quality = sna.community_quality(
        graph, sna.components(graph), sigma_km=haversine((0, 0), (0, 1))
    )
    assert quality.spatial_modularity == pytest.approx(1 / 8 + 1 / 4)


def test_a_node_with_no_community_is_named():
    with pytest.raises(sna.DataError, match="1 of 3 nodes, such as 2"):
        sna.community_quality(sna.Graph.from_networkx(nx.path_graph(3)), {0: 1, 1: 1, 2: None})


@pytest.mark.parametrize("size", [300, 3000, 30_000])
def test_the_fast_variant_finds_no_giant_community_on_a_ring_in_key_order(size):
    graph = sna.Graph.from_networkx(nx.watts_strogatz_graph(size, 8, 0.05, seed=1))
    for seed in range(5):
        result = sna.label_propagation(graph, variant="fast", random_seed=seed)
        assert result.summary["modularity"] > 0.65  # NetworkX reaches about 0.73.


def test_the_fast_variant_reaches_igraphs_modularity_on_dblp():
    assert sna.label_propagation(real_graph("dblp"), variant="fast").summary["modularity"] > 0.69


def test_the_fast_variant_comes_close_to_igraphs_modularity_on_a_generated_graph():
    """On this graph, igraph's label propagation reaches 0.672 to 0.676."""
    assert sna.label_propagation(social_graph(), variant="fast").summary["modularity"] > 0.66
