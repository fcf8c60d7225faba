"""Run every algorithm once on a tiny graph, which leaves its kernels in numba's disk cache."""

from __future__ import annotations

import itertools

import networkx as nx

from neo4j_sna.algorithms.catalogue import ALGORITHMS
from neo4j_sna.graph import Graph
from neo4j_sna.runtime.options import REQUIRED

_GROUPS = dict.fromkeys(range(6), 0)
_STAND_INS = {"k": 2, "node": 5, "seeds": [0], "communities": _GROUPS, "groups": _GROUPS}


def compile_all() -> None:
    source = nx.lollipop_graph(4, 2)
    nx.set_node_attributes(source, {node: (node, node) for node in source}, "at")
    nx.set_edge_attributes(source, 2.0, "weight")
    for algorithm in ALGORITHMS.values():
        ties = source.to_directed() if algorithm.name == "hits" else source  # which needs arrows
        options = algorithm.options.values()
        required = {o.name: _STAND_INS[o.name] for o in options if o.default is REQUIRED}
        if algorithm.name == "community_hierarchy":
            required["max_size"] = 2  # or nothing here is large enough to split
        choices = [{o.name: choice} for o in options if o.kind == "choice" for choice in o.choices]
        for choice, weight in itertools.product([{}, *choices], [None, "weight"]):
            # Weights are used always, never, or only with a certain option.
            if algorithm.weights is True or bool(weight) == algorithm.uses("weights", choice):
                graph = Graph.from_networkx(ties, weight=weight, location="at")
                algorithm.run(graph, required | choice)
