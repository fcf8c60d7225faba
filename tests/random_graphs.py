"""A Hypothesis strategy for small graphs, and a helper that runs an algorithm on them."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import neo4j_sna as sna


@st.composite
def graphs(draw, directed=None, lightest=0):
    """Draw a small NetworkX graph, which is often disconnected.

    Its edges have integer weights from `lightest` to 4 in the attribute "w".
    """
    seed = draw(st.integers(0, 9999))
    if directed is None:
        directed = draw(st.booleans())
    graph = nx.gnm_random_graph(draw(st.integers(2, 25)), draw(st.integers(1, 60)), seed, directed)
    weights = np.random.default_rng(seed).integers(lightest, 5, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "w")
    return graph


def scores(function, source, weight=None, **options):
    """Run an algorithm on the NetworkX graph `source`, and return its values as a dict by key."""
    return function(sna.Graph.from_networkx(source, weight=weight), **options).to_series().to_dict()
