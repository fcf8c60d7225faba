"""Rerun the experiments named as arguments, or all of them."""

from __future__ import annotations

import warnings

import neo4j_sna as sna
from benchmarks.runner import run_selected
from papers import eigenvector, expanded_ego, influence, louvain, propagation

EXPERIMENTS = {
    "ego": expanded_ego.run,
    "eigenvector": eigenvector.run,
    "louvain": louvain.run,
    "influence": influence.run,
    "propagation": propagation.run,
}

if __name__ == "__main__":
    # The experiments expect the giant communities and small eigenvalue gaps that cause warnings.
    warnings.simplefilter("ignore", sna.SnaWarning)
    run_selected(EXPERIMENTS)
