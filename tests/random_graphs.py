"""Small graphs for property tests: often disconnected, with whole weights under "w"."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import neo4j_sna as sna


@st.composite
def graphs(draw, directed=None, lightest=0):
    seed = draw(st.integers(0, 9999))
    directed = draw(st.booleans()) if directed is None else directed
    graph = nx.gnm_random_graph(draw(st.integers(2, 25)), draw(st.integers(1, 60)), seed, directed)
    weights = np.random.default_rng(seed).integers(lightest, 5, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "w")
    return graph


def scores(function, source, weight=None, **options):
    return function(sna.Graph.from_networkx(source, weight=weight), **options).to_series().to_dict()
