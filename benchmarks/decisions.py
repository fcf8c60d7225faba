"""Campaigns, key players and shortest paths, against brute force, a simulator and igraph."""

from __future__ import annotations

from functools import partial

import igraph
import numpy as np
import pandas as pd

import neo4j_sna as sna
from benchmarks.cascades import build_peer_model
from benchmarks.data import FOLDER, find_edge_file, read_public_graph
from benchmarks.measuring import comparison_row, format_outcome, time_interleaved, time_task
from benchmarks.tables import print_table
from tests.algorithms.influence.exact import best_reach, exact_reach, small_campaign

_SIMULATIONS = 10_000
_SMALL_CAMPAIGNS = 200
_PAIRS = 50


def run() -> None:
    """Print the times, and then the quality of the answers."""
    columns = ["opted_in", "is_target", "cost"]
    node_file = FOLDER / "brightkite" / "campaign.csv.gz"
    brightkite = sna.read_graph(
        find_edge_file("brightkite"),
        node_file=node_file,
        properties=columns,
        orientation="undirected",
    )
    limits = {"candidates": "opted_in", "targets": "is_target", "cost": "cost", "budget": 3000}
    tasks = [
        partial(sna.campaign, brightkite, 20, **limits),
        partial(sna.influence_seeds, brightkite, 20, method="opim"),
    ]
    plans, opim = time_interleaved(tasks, 9)
    players = time_task(partial(sna.key_players, brightkite, 10))
    betweenness = time_task(partial(sna.betweenness, brightkite))
    times = [
        comparison_row("`campaign`, brightkite", "our 20 seeds by OPIM", plans, opim, 0.5),
        comparison_row(
            "10 `key_players`, brightkite", "our exact `betweenness`", players, betweenness, 1
        ),
        *_compare_paths(),
    ]
    print_table("Time", times)
    qualities = [
        (
            "targets reached on brightkite, by cynetdiff",
            _simulate(brightkite, plans.values[0]),
            152,
        ),
        (
            f"worst share of the best plan, in {_SMALL_CAMPAIGNS} small campaigns",
            _worst_share(),
            0.95,
        ),
        ("fragmentation without 10 key players, pole", _fragment_pole(), 0.855),
    ]
    rows = [
        {"figure": name, "ours": value, "target": f"{target:g}, {format_outcome(value >= target)}"}
        for name, value, target in qualities
    ]
    print_table("Quality", rows)


def _simulate(graph: sna.Graph, plan: sna.Seeds) -> float:
    """Return the mean number of targets that a plan reaches in another library's simulator."""
    is_target = (graph.nodes["is_target"] == "True").to_numpy()
    model = build_peer_model(graph, "weighted_cascade")
    model.set_seeds(np.flatnonzero(plan.values).tolist())
    total = 0
    for _ in range(_SIMULATIONS):
        model.reset_model()
        model.advance_until_completion()
        total += int(is_target[list(model.get_activated_nodes())].sum())
    return total / _SIMULATIONS


def _worst_share() -> float:
    shares = []
    for seed in range(_SMALL_CAMPAIGNS):
        source, limits = small_campaign(seed)
        reach = exact_reach(source, limits["targets"])
        if best := best_reach(reach, limits):
            graph = sna.Graph.from_networkx(source, weight="p")
            shares.append(reach(sna.campaign(graph, probability="weight", **limits).nodes) / best)
    return min(shares)


def _fragment_pole() -> float:
    """Return igraph's measure of what our key players leave of POLE's KNOWS graph."""
    relationships, people = (
        pd.read_csv(FOLDER / "databases" / "pole" / f"{name}.csv")
        for name in ("relationships", "people")
    )
    graph = sna.Graph.from_pandas(relationships.query("type == 'KNOWS'"), people)
    left = graph.subgraph(graph.keys[~sna.key_players(graph, 10).values])
    return 1 - float(np.mean(igraph.Graph.from_networkx(left.to_networkx()).harmonic_centrality()))


def _compare_paths() -> list[dict[str, str]]:
    """Time one path for each of some random pairs, by hops and by random lengths."""
    random = np.random.default_rng(0)
    edges = read_public_graph("dblp").to_frame()
    edges["km"] = random.uniform(1, 10, len(edges))
    plain, weighted = (sna.Graph.from_pandas(edges, weight=weight) for weight in (None, "km"))
    ends = [plain.keys.get_indexer(edges[end]).tolist() for end in ("source", "target")]
    peer = igraph.Graph(
        plain.node_count, zip(*ends, strict=True), edge_attrs={"km": edges["km"].tolist()}
    )
    pairs = random.integers(plain.node_count, size=(_PAIRS, 2)).tolist()

    def ours(graph: sna.Graph, distance: str | None) -> list[float]:
        return [
            sna.shortest_paths(graph, *graph.keys[pair], distance=distance).lengths[0]
            for pair in pairs
        ]

    def theirs(weight: str | None) -> list[float]:
        paths = [peer.get_shortest_path(*pair, weights=weight, output="epath") for pair in pairs]
        return [sum(peer.es[path]["km"]) if weight else len(path) for path in paths]

    rows = []
    for name, graph, distance, weight, target in (
        ("hops", plain, None, None, 3),
        ("length", weighted, "weight", "km", 1),
    ):
        mine, other = time_interleaved([partial(ours, graph, distance), partial(theirs, weight)], 3)
        quality = (
            "the same lengths" if np.allclose(mine.values[0], other.values[0]) else "DIFFERENT"
        )
        per_path = mine.scaled_by(1 / _PAIRS), other.scaled_by(1 / _PAIRS)
        rows.append(
            comparison_row(f"one path by {name}, dblp", "igraph", *per_path, target, quality)
        )
    return rows
