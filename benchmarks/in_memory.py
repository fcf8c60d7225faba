"""Beside igraph, NetworKit and cynetdiff, each with the graph already in its own form."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import igraph
import networkit
import numpy as np

import neo4j_sna as sna
from benchmarks.cascades import peer_model, peer_spread
from benchmarks.data import public_graph
from benchmarks.measuring import Timing, beside, timed
from benchmarks.peers import forms, ran
from benchmarks.tables import markdown
from neo4j_sna.algorithms.community.partition import modularity, numbered_by_first_node
from neo4j_sna.graph import structure

_FIVE = "facebook", "brightkite", "netphy", "epinions", "dblp"
_SHARE_OF_SOURCES = 20  # igraph's betweenness on Brightkite takes one source in this many
Rows = Iterator[dict[str, str]]


def run() -> None:
    parts = _betweenness, _louvain, _propagation, _rankings, _spread, _threads
    print(markdown("In memory", [row for part in parts for row in part()]), flush=True)


def _modularity(graph: sna.Graph, timing: Timing) -> float:
    def labels(found: Any) -> np.ndarray:
        if isinstance(found, sna.Communities):
            return found.values
        if isinstance(found, list):
            return np.array(found)
        return np.array(getattr(found, "membership", None) or found.getPartition().getVector())

    return timing.median(
        lambda f: modularity(structure(graph).adjacency, numbered_by_first_node(labels(f)))
    )


def _partitions(
    work: str, peer: str, graph: sna.Graph, ours: Timing, theirs: Timing, target: Any
) -> dict[str, str]:
    quality = f"modularity {_modularity(graph, ours):.4f} / {_modularity(graph, theirs):.4f}"
    return beside(work, peer, ours, theirs, target, quality)


def _betweenness() -> Rows:
    graph, for_igraph, _ = forms("brightkite")
    ours = timed(lambda: sna.expanded_ego_betweenness(graph))
    sample = timed(
        lambda: for_igraph.betweenness(sources=range(0, graph.node_count, _SHARE_OF_SOURCES))
    )
    theirs = sample._replace(seconds=sample.seconds * _SHARE_OF_SOURCES)
    peer = f"igraph's exact betweenness, scaled up from 1 source in {_SHARE_OF_SOURCES}"
    yield beside("expanded ego, brightkite", peer, ours, theirs, 300, "different measures")
    yield beside(
        "`betweenness`, brightkite", peer, timed(partial(sna.betweenness, graph)), theirs, 10
    )

    graph, for_igraph, for_networkit = forms("facebook")
    ours = timed(lambda: sna.betweenness(graph).values)
    peers = {
        "igraph": for_igraph.betweenness,
        "NetworKit": lambda: (
            np.array(ran(networkit.centrality.Betweenness(for_networkit)).scores()) / 2
        ),
    }
    for peer, work in peers.items():
        theirs = timed(work)
        quality = f"top score {ours.median(max):,.0f} / {theirs.median(max):,.0f}"
        yield beside("`betweenness`, facebook", peer, ours, theirs, 1, quality)


def _louvain() -> Rows:
    peers: list[tuple[bool, str, float, Callable[..., Any]]] = [
        (True, "igraph's Leiden", 2.6, lambda g, _: g.community_leiden("modularity")),
        (False, "NetworKit's PLM", 1, lambda _, g: ran(networkit.community.PLM(g))),
    ]
    for refine, peer, target, work in peers:
        name, pairs = "`louvain`" if refine else "`louvain(refine=False)`", []
        for graph_name in _FIVE:
            graph, *others = forms(graph_name)
            pairs.append(
                (timed(partial(sna.louvain, graph, refine=refine)), timed(partial(work, *others)))
            )
            yield _partitions(f"{name}, {graph_name}", peer, graph, *pairs[-1], None)
        means = [
            statistics.geometric_mean(t.seconds for t in side) for side in zip(*pairs, strict=True)
        ]
        yield beside(f"{name}, geometric mean", peer, *(Timing(mean, []) for mean in means), target)


def _propagation() -> Rows:
    graph, for_igraph, for_networkit = forms("dblp")
    peers = {
        "igraph, fast variant": lambda: igraph.GraphBase.community_label_propagation(
            for_igraph, variant="fast"
        ),
        "NetworKit's PLP": lambda: ran(networkit.community.PLP(for_networkit)),
    }
    for (peer, work), variant in zip(peers.items(), ("fast", "cautious"), strict=True):
        ours = timed(partial(sna.label_propagation, graph, variant=variant))
        yield _partitions(
            f"`label_propagation`, {variant}, dblp", peer, graph, ours, timed(work), 1
        )


def _rankings() -> Rows:
    graph, for_igraph, for_networkit = forms("dblp")
    centrality = networkit.centrality
    peers = [
        (sna.pagerank, 1, "igraph", for_igraph.pagerank),
        (sna.pagerank, 1, "NetworKit", lambda: ran(centrality.PageRank(for_networkit)).scores()),
        (sna.eigenvector, 2, "igraph", for_igraph.eigenvector_centrality),
        (
            sna.eigenvector,
            2,
            "NetworKit",
            lambda: ran(centrality.EigenvectorCentrality(for_networkit)).scores(),
        ),
    ]
    for function, norm, peer, work in peers:
        yield _at_equal_accuracy(graph, function, norm, peer, timed(work))


def _at_equal_accuracy(
    graph: sna.Graph, function: Any, norm: int, peer: str, theirs: Timing
) -> dict[str, str]:
    """We run at the loosest tolerance at which our error is no larger than the peer's."""
    exact = function(graph, tolerance=1e-14).values

    def error(scores: Any) -> float:
        return float(np.linalg.norm(scores / np.linalg.norm(scores, norm) - exact, norm))

    allowed = theirs.median(lambda scores: error(np.array(scores)))
    for tolerance in np.logspace(-2, -14, 13):
        if (reached := error(function(graph, tolerance=tolerance).values)) <= allowed:
            break
    ours = timed(lambda: function(graph, tolerance=tolerance))
    quality = f"error {reached:.0e} / {allowed:.0e}"
    return beside(f"`{function.__name__}`, dblp", peer, ours, theirs, 1, quality)


def _spread() -> Rows:
    graph = public_graph("netphy", weight="weight")
    seeds, model = sna.influence_seeds(graph, 50).nodes, peer_model(graph, "weighted_cascade")
    ours = timed(lambda: sna.influence_spread(graph, seeds, simulations=2000).mean)
    theirs = timed(lambda: peer_spread(model, graph.keys.get_indexer(seeds), 2000)[0])
    quality = f"spread {ours.median(float):,.0f} / {theirs.median(float):,.0f}"
    yield beside("`influence_spread`, netphy", "cynetdiff", ours, theirs, 2, quality)


def _threads() -> Rows:
    netphy = public_graph("netphy", weight="weight")
    seeds = sna.influence_seeds(netphy, 50).nodes
    cases = {
        "ego, dblp": partial(sna.ego_betweenness, forms("dblp")[0]),
        "expanded ego, brightkite": partial(sna.expanded_ego_betweenness, forms("brightkite")[0]),
        "`betweenness`, facebook": partial(sna.betweenness, forms("facebook")[0]),
        "`louvain`, dblp": partial(sna.louvain, forms("dblp")[0]),
        "`influence_spread`, netphy": partial(
            sna.influence_spread, netphy, seeds, simulations=5000
        ),
    }
    for name, work in cases.items():
        two, one = (timed(partial(work, threads=threads)) for threads in (2, 1))
        same = two.values[0].to_frame().equals(one.values[0].to_frame())
        target = None if "louvain" in name else 1.7  # whose sweeps are serial
        yield beside(
            f"{name}, 2 threads", "1 thread", two, one, target, "identical" if same else "DIFFERENT"
        )
