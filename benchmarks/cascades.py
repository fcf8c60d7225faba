"""Independent Cascades by cynetdiff: a peer to time, and a neutral judge of seeds."""

from __future__ import annotations

import array

import numpy as np
from cynetdiff.models import IndependentCascadeModel

import neo4j_sna as sna
from neo4j_sna.algorithms.influence.model import cascade_network


def peer_model(graph: sna.Graph, probability: float | str) -> IndependentCascadeModel:
    indptr, indices, probabilities = cascade_network(graph, probability)
    return IndependentCascadeModel(
        array.array("I", indptr[:-1].tolist()),
        array.array("I", indices.tolist()),
        activation_probs=array.array("f", probabilities.tolist()),
        rng=np.random.default_rng(0),
    )


def peer_spread(
    model: IndependentCascadeModel, seeds: np.ndarray, simulations: int
) -> tuple[float, float]:
    """The mean and its standard error. Seeds are positions."""
    model.set_seeds(seeds.tolist())
    sizes = []
    for _ in range(simulations):
        model.reset_model()
        model.advance_until_completion()
        sizes.append(model.get_num_activated_nodes())
    return float(np.mean(sizes)), float(np.std(sizes) / simulations**0.5)
