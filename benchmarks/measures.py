"""Other node measures in memory, compared with the fastest of igraph, NetworKit and rustworkx."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkit
import numpy as np
import rustworkx

import neo4j_sna as sna
from benchmarks.measuring import Task, Timing, comparison_row, time_task
from benchmarks.peers import edge_endpoints, networkit_betweenness, read_peer_graphs, run_networkit
from benchmarks.tables import print_table

_SAMPLING_STEP = 20  # On Brightkite, igraph's closeness scores one node in this many.
Rows = Iterator[dict[str, str]]


def run() -> None:
    """Compare each measure with its fastest peer."""
    rows = [*_compare_closeness(), *_compare_on_dblp(), _compare_weighted_betweenness()]
    print_table("Other node measures", rows)


def _compare_with_fastest(
    task: str, ours: Timing, peers: dict[str, Timing], target: float, scored: Any = slice(None)
) -> dict[str, str]:
    """Return the row for the fastest peer. `scored` selects the nodes that the peers scored."""
    fastest = min(peers, key=lambda name: peers[name].seconds)
    # igraph gives NaN for an isolated node.
    their_scores = np.nan_to_num(np.array(peers[fastest].values[0], float))
    our_scores = ours.values[0].values[scored]
    difference = np.abs(their_scores - our_scores).max() / np.abs(their_scores).max()
    quality = f"differ by {difference:.0e} of the top score"
    slower = [f"{name} {timing.seconds:.3g} s" for name, timing in peers.items() if name != fastest]
    if slower:
        quality += f"; {', '.join(slower)}"
    return comparison_row(task, fastest, ours, peers[fastest], target, quality)


def _time_each(peers: dict[str, Task]) -> dict[str, Timing]:
    return {name: time_task(task) for name, task in peers.items()}


def _to_rustworkx(graph: sna.Graph) -> rustworkx.PyGraph:
    converted = rustworkx.PyGraph()
    converted.add_nodes_from(range(graph.node_count))
    pairs = np.column_stack(edge_endpoints(graph)).tolist()
    converted.add_edges_from([(a, b, 1.0) for a, b in pairs])
    return converted


def _compare_closeness() -> Rows:
    """Compare with igraph alone: NetworKit and rustworkx cannot take a sample, and need minutes."""
    graph, for_igraph, _ = read_peer_graphs("brightkite")
    sample = range(0, graph.node_count, _SAMPLING_STEP)
    cases = {
        "closeness": (
            lambda: sna.closeness(graph, wasserman_faust=False),
            lambda: for_igraph.closeness(sample),
        ),
        "harmonic": (
            lambda: sna.harmonic(graph, normalized=True),
            lambda: for_igraph.harmonic_centrality(sample),
        ),
    }
    for name, (run_ours, run_igraph) in cases.items():
        theirs = time_task(run_igraph).scaled_by(_SAMPLING_STEP)
        peers = {f"igraph, extrapolated from 1 node in {_SAMPLING_STEP}": theirs}
        yield _compare_with_fastest(f"`{name}`, brightkite", time_task(run_ours), peers, 30, sample)


def _compare_on_dblp() -> Rows:
    """Compare clustering, core numbers, constraint and personalised PageRank."""
    graph, for_igraph, for_networkit = read_peer_graphs("dblp")
    for_rustworkx, centrality = _to_rustworkx(graph), networkit.centrality
    sources = list(range(0, graph.node_count, 30_000))

    def in_node_order(scores: Any) -> list[float]:
        return [scores[node] for node in range(graph.node_count)]

    clustering = {
        "igraph": lambda: for_igraph.transitivity_local_undirected(mode="zero"),
        "NetworKit": lambda: run_networkit(
            centrality.LocalClusteringCoefficient(for_networkit, turbo=True)
        ).scores(),
    }
    cores = {
        "igraph": for_igraph.coreness,
        "NetworKit": lambda: run_networkit(centrality.CoreDecomposition(for_networkit)).scores(),
        "rustworkx": lambda: in_node_order(rustworkx.core_number(for_rustworkx)),
    }
    personalised = {"igraph": lambda: for_igraph.personalized_pagerank(reset_vertices=sources)}
    cases: dict[str, tuple[Task, dict[str, Any]]] = {
        "clustering": (lambda: sna.clustering(graph), clustering),
        "core_number": (lambda: sna.core_number(graph), cores),
        "constraint": (lambda: sna.constraint(graph), {"igraph": for_igraph.constraint}),
        "pagerank(sources=)": (
            lambda: sna.pagerank(graph, sources=graph.keys[sources]),
            personalised,
        ),
    }
    for name, (run_ours, peers) in cases.items():
        yield _compare_with_fastest(f"`{name}`, dblp", time_task(run_ours), _time_each(peers), 1)


def _compare_weighted_betweenness() -> dict[str, str]:
    """Compare betweenness with random edge lengths, which rustworkx does not support."""
    unweighted, for_igraph, _ = read_peer_graphs("facebook")
    lengths = np.random.default_rng(0).uniform(1, 10, unweighted.edge_count)
    graph = sna.Graph.from_pandas(unweighted.to_frame().assign(length=lengths), weight="length")
    for_networkit = networkit.Graph(graph.node_count, weighted=True)
    for_networkit.addEdges((lengths, edge_endpoints(unweighted)))
    peers: dict[str, Task] = {
        "igraph": lambda: for_igraph.betweenness(weights=lengths.tolist()),
        "NetworKit": partial(networkit_betweenness, for_networkit),
    }
    ours = time_task(lambda: sna.betweenness(graph, distance="weight"))
    return _compare_with_fastest("`betweenness(distance=)`, facebook", ours, _time_each(peers), 1)
