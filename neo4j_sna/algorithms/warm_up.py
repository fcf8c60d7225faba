"""Ahead-of-time compilation of the kernels, by running every algorithm on a tiny graph."""

from __future__ import annotations

import itertools
from typing import Any

import networkx as nx

from neo4j_sna.algorithms.catalogue import ALGORITHMS, Algorithm
from neo4j_sna.graph import Graph
from neo4j_sna.runtime.options import REQUIRED

_GROUPS = dict.fromkeys(range(6), 0)
# These values suit the sample graph. They are used for the options that have no default.
_REQUIRED_VALUES = {
    "k": 2,
    "node": 5,
    "source": 0,
    "target": 5,
    "communities": _GROUPS,
    "groups": _GROUPS,
}


def compile_all() -> None:
    """Compile the kernels of every algorithm, which leaves them in numba's disk cache."""
    sample = nx.lollipop_graph(4, 2)
    nx.set_node_attributes(sample, {node: (node, node) for node in sample}, "at")
    nx.set_edge_attributes(sample, 2.0, "weight")
    for algorithm in ALGORITHMS.values():
        _run_variants(algorithm, sample.to_directed() if algorithm.warm_up_directed else sample)
    # Features, and vectors in float32, have kernels of their own.
    graph = Graph.from_networkx(sample)
    options = {"features": _GROUPS, "feature_ratio": 0.5, "self_influence": 1}
    ALGORITHMS["nearest_nodes"].run(graph, {"vectors": ALGORITHMS["fastrp"].run(graph, options)})


def _run_variants(algorithm: Algorithm, sample: nx.Graph) -> None:
    """Run an algorithm with its defaults, and then once for each value of each choice option."""
    base_options: dict[str, Any] = {}
    variants: list[dict[str, str]] = [{}]
    for name, option in algorithm.options.items():
        if option.default is REQUIRED:
            base_options[name] = (_REQUIRED_VALUES | algorithm.warm_up_options)[name]
        if option.kind == "choice":
            variants += [{name: choice} for choice in option.choices]
    base_options |= algorithm.warm_up_options

    for variant, weight in itertools.product(variants, [None, "weight"]):
        # An algorithm that always uses weights runs both with and without them. Any other gets
        # weights exactly when this variant uses them.
        if algorithm.weights is True or bool(weight) == algorithm.uses("weights", variant):
            graph = Graph.from_networkx(sample, weight=weight, location="at")
            algorithm.run(graph, base_options | variant)
