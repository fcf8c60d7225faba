"""A comparison with igraph, NetworKit and cynetdiff. Converting the graph is not timed."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import igraph
import networkit
import numpy as np

import neo4j_sna as sna
from benchmarks.cascades import build_peer_model, simulate_peer_spread
from benchmarks.data import read_public_graph
from benchmarks.measuring import Timing, comparison_row, time_task
from benchmarks.peers import PeerGraphs, networkit_betweenness, read_peer_graphs, run_networkit
from benchmarks.tables import print_table
from neo4j_sna.algorithms.community.partition import modularity, number_by_first_node
from neo4j_sna.graph import structure

_PUBLIC_GRAPHS = "facebook", "brightkite", "netphy", "epinions", "dblp"
_SAMPLING_STEP = 20  # On Brightkite, igraph's betweenness uses one source in this many.
Rows = Iterator[dict[str, str]]


def run() -> None:
    """Compare each algorithm with its peers, and two threads with one."""
    rows = [
        *_compare_betweenness_on_brightkite(),
        *_compare_betweenness_on_facebook(),
        *_compare_louvain("igraph's Leiden", _run_igraph_leiden, refine=True, target=2.6),
        *_compare_louvain("NetworKit's PLM", _run_networkit_plm, refine=False, target=1),
        *_compare_label_propagation(),
        *_compare_spectral_measures(),
        _compare_spread(),
        *_compare_thread_counts(),
    ]
    print_table("In memory", rows)


def _compare_betweenness_on_brightkite() -> Rows:
    """Compare expanded-ego and exact betweenness with igraph's, extrapolated from a sample."""
    graph, for_igraph, _ = read_peer_graphs("brightkite")
    expanded_ego = time_task(lambda: sna.expanded_ego_betweenness(graph))
    sources = range(0, graph.node_count, _SAMPLING_STEP)
    theirs = time_task(lambda: for_igraph.betweenness(sources=sources)).scaled_by(_SAMPLING_STEP)
    peer = f"igraph's exact betweenness, extrapolated from 1 source in {_SAMPLING_STEP}"
    yield comparison_row(
        "expanded ego, brightkite", peer, expanded_ego, theirs, 300, "different measures"
    )
    exact = time_task(partial(sna.betweenness, graph))
    yield comparison_row("`betweenness`, brightkite", peer, exact, theirs, 10)


def _compare_betweenness_on_facebook() -> Rows:
    """Compare exact betweenness on a graph that is small enough for the peers to finish."""
    graph, for_igraph, for_networkit = read_peer_graphs("facebook")
    ours = time_task(lambda: sna.betweenness(graph).values)
    peers = {
        "igraph": for_igraph.betweenness,
        "NetworKit": partial(networkit_betweenness, for_networkit),
    }
    for peer, run_peer in peers.items():
        theirs = time_task(run_peer)
        quality = f"top score {ours.median_of(max):,.0f} / {theirs.median_of(max):,.0f}"
        yield comparison_row("`betweenness`, facebook", peer, ours, theirs, 1, quality)


def _run_igraph_leiden(graphs: PeerGraphs) -> Any:
    return graphs.igraph.community_leiden("modularity")


def _run_networkit_plm(graphs: PeerGraphs) -> Any:
    return run_networkit(networkit.community.PLM(graphs.networkit))


def _compare_louvain(
    peer: str, run_peer: Callable[[PeerGraphs], Any], *, refine: bool, target: float
) -> Rows:
    """Yield a row for each public graph, and a last row for the geometric mean of the times."""
    name = "`louvain`" if refine else "`louvain(refine=False)`"
    our_seconds, their_seconds = [], []
    for graph_name in _PUBLIC_GRAPHS:
        graphs = read_peer_graphs(graph_name)
        ours = time_task(partial(sna.louvain, graphs.ours, refine=refine))
        theirs = time_task(partial(run_peer, graphs))
        our_seconds.append(ours.seconds)
        their_seconds.append(theirs.seconds)
        quality = _format_modularities(graphs.ours, ours, theirs)
        yield comparison_row(f"{name}, {graph_name}", peer, ours, theirs, None, quality)
    our_mean = Timing(statistics.geometric_mean(our_seconds), [])
    their_mean = Timing(statistics.geometric_mean(their_seconds), [])
    yield comparison_row(f"{name}, geometric mean", peer, our_mean, their_mean, target)


def _compare_label_propagation() -> Rows:
    """Compare each of our variants with the peer that is most like it."""
    graph, for_igraph, for_networkit = read_peer_graphs("dblp")

    def run_igraph() -> Any:
        return igraph.GraphBase.community_label_propagation(for_igraph, variant="fast")

    def run_plp() -> Any:
        return run_networkit(networkit.community.PLP(for_networkit))

    cases: list[tuple[Any, str, Callable[[], Any]]] = [
        ("fast", "igraph, fast variant", run_igraph),
        ("cautious", "NetworKit's PLP", run_plp),
    ]
    for variant, peer, run_peer in cases:
        ours = time_task(partial(sna.label_propagation, graph, variant=variant))
        theirs = time_task(run_peer)
        task = f"`label_propagation`, {variant}, dblp"
        yield comparison_row(task, peer, ours, theirs, 1, _format_modularities(graph, ours, theirs))


def _format_modularities(graph: sna.Graph, ours: Timing, theirs: Timing) -> str:
    """Return the median modularity of the partitions that each side found."""

    def modularity_of(partition: Any) -> float:
        labels = number_by_first_node(_extract_labels(partition))
        return modularity(structure(graph).adjacency, labels)

    return f"modularity {ours.median_of(modularity_of):.4f} / {theirs.median_of(modularity_of):.4f}"


def _extract_labels(partition: Any) -> np.ndarray:
    """Return each node's community from a result of ours, of igraph or of NetworKit."""
    if isinstance(partition, sna.Communities):
        return partition.values
    if isinstance(partition, list):
        return np.array(partition)
    if isinstance(partition, igraph.VertexClustering):
        return np.array(partition.membership)
    return np.array(partition.getPartition().getVector())


def _compare_spectral_measures() -> Rows:
    """Compare PageRank, with errors in the 1-norm, and eigenvector centrality, in the 2-norm."""
    graph, for_igraph, for_networkit = read_peer_graphs("dblp")

    def networkit_scores(algorithm_class: Any) -> list[float]:
        return run_networkit(algorithm_class(for_networkit)).scores()

    networkit_pagerank = partial(networkit_scores, networkit.centrality.PageRank)
    networkit_eigenvector = partial(networkit_scores, networkit.centrality.EigenvectorCentrality)
    cases = [
        (sna.pagerank, 1, "igraph", for_igraph.pagerank),
        (sna.pagerank, 1, "NetworKit", networkit_pagerank),
        (sna.eigenvector, 2, "igraph", for_igraph.eigenvector_centrality),
        (sna.eigenvector, 2, "NetworKit", networkit_eigenvector),
    ]
    for function, norm, peer, run_peer in cases:
        yield _compare_at_equal_accuracy(graph, function, norm, peer, time_task(run_peer))


def _compare_at_equal_accuracy(
    graph: sna.Graph, function: Any, norm: int, peer: str, theirs: Timing
) -> dict[str, str]:
    """Time our function at the loosest tolerance whose error is no larger than the peer's."""
    exact = function(graph, tolerance=1e-14).values

    def error(scores: Any) -> float:
        return float(np.linalg.norm(scores / np.linalg.norm(scores, norm) - exact, norm))

    their_error = theirs.median_of(lambda scores: error(np.array(scores)))
    for tolerance in np.logspace(-2, -14, 13):
        our_error = error(function(graph, tolerance=tolerance).values)
        if our_error <= their_error:
            break
    ours = time_task(lambda: function(graph, tolerance=tolerance))
    quality = f"error {our_error:.0e} / {their_error:.0e}"
    return comparison_row(f"`{function.__name__}`, dblp", peer, ours, theirs, 1, quality)


def _compare_spread() -> dict[str, str]:
    """Compare the simulation of cascades with cynetdiff's."""
    graph = read_public_graph("netphy", weight="weight")
    seeds = sna.influence_seeds(graph, 50).nodes
    model = build_peer_model(graph, "weighted_cascade")
    ours = time_task(lambda: sna.influence_spread(graph, seeds, simulations=2000).mean)
    theirs = time_task(lambda: simulate_peer_spread(model, graph.keys.get_indexer(seeds), 2000)[0])
    quality = f"spread {ours.median_of(float):,.0f} / {theirs.median_of(float):,.0f}"
    return comparison_row("`influence_spread`, netphy", "cynetdiff", ours, theirs, 2, quality)


def _compare_thread_counts() -> Rows:
    """Compare two threads with one, and check that their results are identical."""
    netphy = read_public_graph("netphy", weight="weight")
    seeds = sna.influence_seeds(netphy, 50).nodes
    dblp, brightkite, facebook = (
        read_peer_graphs(name).ours for name in ("dblp", "brightkite", "facebook")
    )
    cases: dict[str, Callable[..., Any]] = {
        "ego, dblp": partial(sna.ego_betweenness, dblp),
        "expanded ego, brightkite": partial(sna.expanded_ego_betweenness, brightkite),
        "`betweenness`, facebook": partial(sna.betweenness, facebook),
        "`louvain`, dblp": partial(sna.louvain, dblp),
        "`influence_spread`, netphy": partial(
            sna.influence_spread, netphy, seeds, simulations=5000
        ),
    }
    for name, function in cases.items():
        two_threads = time_task(partial(function, threads=2))
        one_thread = time_task(partial(function, threads=1))
        is_identical = two_threads.values[0].to_frame().equals(one_thread.values[0].to_frame())
        quality = "identical" if is_identical else "DIFFERENT"
        target = None if "louvain" in name else 1.7  # Louvain's sweeps are sequential.
        task = f"{name}, 2 threads"
        yield comparison_row(task, "1 thread", two_threads, one_thread, target, quality)
