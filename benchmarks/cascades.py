"""The Independent Cascade model in cynetdiff: a peer to time, and a neutral evaluator of seeds."""

from __future__ import annotations

import array

import numpy as np
from cynetdiff.models import IndependentCascadeModel

import neo4j_sna as sna
from neo4j_sna.algorithms.influence.model import build_cascade_network


def build_peer_model(graph: sna.Graph, probability: float | str) -> IndependentCascadeModel:
    """Return cynetdiff's model of the graph, with the activation probabilities that we use."""
    indptr, indices, probabilities = build_cascade_network(graph, probability)
    return IndependentCascadeModel(
        array.array("I", indptr[:-1].tolist()),
        array.array("I", indices.tolist()),
        activation_probs=array.array("f", probabilities.tolist()),
        rng=np.random.default_rng(0),
    )


def simulate_peer_spread(
    model: IndependentCascadeModel, seeds: np.ndarray, simulations: int
) -> tuple[float, float]:
    """Return the mean spread and its standard error. `seeds` are node indices, not keys."""
    model.set_seeds(seeds.tolist())
    sizes = []
    for _ in range(simulations):
        model.reset_model()
        model.advance_until_completion()
        sizes.append(model.get_num_activated_nodes())
    return float(np.mean(sizes)), float(np.std(sizes) / simulations**0.5)
