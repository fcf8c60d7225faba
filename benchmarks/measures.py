"""An analyst's measures beside the quickest of igraph, NetworKit and rustworkx, in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import networkit
import numpy as np
import rustworkx

import neo4j_sna as sna
from benchmarks.measuring import Timing, beside, timed
from benchmarks.peers import ends_of, forms, ran
from benchmarks.tables import markdown

_SHARE_OF_SOURCES = 20  # a peer's closeness on Brightkite takes one node in this many
Rows = Iterator[dict[str, str]]


def run() -> None:
    rows = [*_closeness(), *_on_dblp(), _betweenness()]
    print(markdown("An analyst's measures", rows), flush=True)


def _beside_the_quickest(
    work: str, ours: Timing, peers: dict[str, Timing], target: float, rows: Any = slice(None)
) -> dict[str, str]:
    peer = min(peers, key=lambda name: peers[name].seconds)
    theirs = np.nan_to_num(np.array(peers[peer].values[0], float))  # igraph's isolated nodes
    difference = np.abs(theirs - ours.values[0].values[rows]).max() / np.abs(theirs).max()
    others = ", ".join(f"{name} {own.seconds:.3g} s" for name, own in peers.items() if name != peer)
    quality = f"differ by {difference:.0e} of the top score" + f"; {others}" * bool(others)
    return beside(work, peer, ours, peers[peer], target, quality)


def _all_timed(peers: dict[str, Callable[[], Any]]) -> dict[str, Timing]:
    return {name: timed(work) for name, work in peers.items()}


def _for_rustworkx(graph: sna.Graph) -> rustworkx.PyGraph:
    own = rustworkx.PyGraph()
    own.add_nodes_from(range(graph.node_count))
    own.add_edges_from([(a, b, 1.0) for a, b in np.column_stack(ends_of(graph)).tolist()])
    return own


def _closeness() -> Rows:
    """NetworKit and rustworkx cannot take a sample, and need minutes."""
    graph, for_igraph, _ = forms("brightkite")
    some = range(0, graph.node_count, _SHARE_OF_SOURCES)
    cases = {
        "closeness": (
            lambda: sna.closeness(graph, wasserman_faust=False),
            lambda: for_igraph.closeness(some),
        ),
        "harmonic": (
            lambda: sna.harmonic(graph, normalized=True),
            lambda: for_igraph.harmonic_centrality(some),
        ),
    }
    for name, (ours, theirs) in cases.items():
        sample = timed(theirs)
        scaled = sample._replace(seconds=sample.seconds * _SHARE_OF_SOURCES)
        peers = {f"igraph, scaled up from 1 node in {_SHARE_OF_SOURCES}": scaled}
        yield _beside_the_quickest(f"`{name}`, brightkite", timed(ours), peers, 30, some)


def _on_dblp() -> Rows:
    graph, for_igraph, for_networkit = forms("dblp")
    for_rustworkx, centrality = _for_rustworkx(graph), networkit.centrality
    sources = list(range(0, graph.node_count, 30_000))

    def by_node(found: Any) -> list[float]:
        return [found[node] for node in range(graph.node_count)]

    clustering = {
        "igraph": lambda: for_igraph.transitivity_local_undirected(mode="zero"),
        "NetworKit": lambda: ran(
            centrality.LocalClusteringCoefficient(for_networkit, turbo=True)
        ).scores(),
    }
    cores = {
        "igraph": for_igraph.coreness,
        "NetworKit": lambda: ran(centrality.CoreDecomposition(for_networkit)).scores(),
        "rustworkx": lambda: by_node(rustworkx.core_number(for_rustworkx)),
    }
    personalised = {"igraph": lambda: for_igraph.personalized_pagerank(reset_vertices=sources)}
    cases: dict[str, tuple[Callable[[], Any], dict[str, Any]]] = {
        "clustering": (lambda: sna.clustering(graph), clustering),
        "core_number": (lambda: sna.core_number(graph), cores),
        "constraint": (lambda: sna.constraint(graph), {"igraph": for_igraph.constraint}),
        "pagerank(sources=)": (
            lambda: sna.pagerank(graph, sources=graph.keys[sources]),
            personalised,
        ),
    }
    for name, (ours, peers) in cases.items():
        yield _beside_the_quickest(f"`{name}`, dblp", timed(ours), _all_timed(peers), 1)


def _betweenness() -> dict[str, str]:
    """rustworkx's takes no lengths."""
    plain, for_igraph, _ = forms("facebook")
    lengths = np.random.default_rng(0).uniform(1, 10, plain.edge_count)
    graph = sna.Graph.from_pandas(plain.to_frame().assign(length=lengths), weight="length")
    for_networkit = networkit.Graph(graph.node_count, weighted=True)
    for_networkit.addEdges((lengths, ends_of(plain)))
    peers = {
        "igraph": lambda: for_igraph.betweenness(weights=lengths.tolist()),
        "NetworKit": lambda: (
            np.array(ran(networkit.centrality.Betweenness(for_networkit)).scores()) / 2
        ),
    }
    ours = timed(lambda: sna.betweenness(graph, distance="weight"))
    return _beside_the_quickest("`betweenness(distance=)`, facebook", ours, _all_timed(peers), 1)
