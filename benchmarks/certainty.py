"""The tests against chance, and `stability`, against the cost of what they repeat."""

from __future__ import annotations

from functools import partial

import igraph
import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import comparison_row, time_interleaved
from benchmarks.tables import print_table
from neo4j_sna.algorithms.chance.random_graphs import draw_random_graph
from neo4j_sna.runtime.parallel import map_chunks

_GROUPS = 20
_DRAWS = 4
_ROUNDS = 20


def run() -> None:
    """Print the times."""
    brightkite, facebook = read_public_graph("brightkite"), read_public_graph("facebook")
    labels = np.random.default_rng(0).integers(_GROUPS, size=brightkite.node_count)
    groups = dict(zip(brightkite.keys, labels.tolist(), strict=True))
    tasks = [
        partial(sna.group_mixing, brightkite, groups),
        lambda: [sna.louvain(brightkite) for _ in range(10)],
    ]
    mixing, louvain = time_interleaved(tasks, 3)
    tasks = [
        partial(sna.stability, facebook, sna.betweenness, rounds=_ROUNDS),
        lambda: [sna.betweenness(facebook) for _ in range(_ROUNDS)],
    ]
    stability, rounds = time_interleaved(tasks, 3)
    rows = [
        comparison_row("1,000 permutations, brightkite", "10 × `louvain`", mixing, louvain, 1),
        comparison_row(
            f"`stability`, {_ROUNDS} rounds, facebook",
            f"{_ROUNDS} × `betweenness`",
            stability,
            rounds,
            1 / 1.2,
        ),
        _compare_draws("brightkite", brightkite),
        _compare_draws("facebook", facebook),
    ]
    print_table("Time", rows)


def _compare_draws(name: str, graph: sna.Graph) -> dict[str, str]:
    """Time random graphs with the same degrees, with ten attempted swaps for each edge."""
    edges = np.column_stack(graph.to_scipy().nonzero())
    peer = igraph.Graph(graph.node_count, edges[edges[:, 0] < edges[:, 1]].tolist())

    def draw_ours() -> list[sna.Graph]:
        def draw(_: None, number: int) -> sna.Graph:
            return draw_random_graph(graph, 0, number)[0]

        return list(map_chunks(draw, None, range(_DRAWS), threads=None, description="Drawing"))

    def draw_theirs() -> list[igraph.Graph]:
        copies = [peer.copy() for _ in range(_DRAWS)]
        for copy in copies:
            copy.rewire(n=10 * peer.ecount())
        return copies

    ours, theirs = time_interleaved([draw_ours, draw_theirs], 3)
    our_mean = np.mean([sna.describe(sample).transitivity for sample in ours.values[0]])
    their_mean = np.mean([sample.transitivity_undirected() for sample in theirs.values[0]])
    quality = f"transitivity {our_mean:.4f} / {their_mean:.4f}"
    return comparison_row(
        f"{_DRAWS} random graphs, {name}", "igraph's `rewire`", ours, theirs, 5, quality
    )
