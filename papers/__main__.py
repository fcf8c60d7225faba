"""Rerun the experiments named as arguments, or all of them."""

from __future__ import annotations

import warnings

import neo4j_sna as sna
from benchmarks.runner import run_chosen
from papers import eigenvector, expanded_ego, influence, louvain, propagation

EXPERIMENTS = {
    "ego": expanded_ego.run,
    "eigenvector": eigenvector.run,
    "louvain": louvain.run,
    "influence": influence.run,
    "propagation": propagation.run,
}

if __name__ == "__main__":
    warnings.simplefilter(
        "ignore", sna.SnaWarning
    )  # giants and small gaps are part of the findings
    run_chosen(EXPERIMENTS)
