"""The three measures, by hops or by lengths, from every source or from a sample."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.centrality.paths.lengths import with_lengths
from neo4j_sna.graph import Graph
from neo4j_sna.results import Scores
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import DaskClient, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import Workers, resolve_workers

if TYPE_CHECKING:
    from neo4j_sna.algorithms.centrality.paths.distances import Distances

Samples = Annotated[
    int | None, Option("Estimate from this many random sources. By default, exact.", at_least=1)
]
Distance = Annotated[
    Literal["weight", "inverse"] | None,
    Option("An edge's length: its weight, or 1 / weight for a strength. By default, 1."),
]

_EXAMPLE = "--label Person --type KNOWS --key id"


@algorithm(
    category=Category.BROKERS,
    role=Role.BROKERAGE,
    example=f"{_EXAMPLE} --samples 1000",
    weights="distance",
    direction=True,
    bytes_per_edge=100,
)
def betweenness(
    graph: Graph,
    *,
    normalized: Annotated[bool, Option("Divide by the number of pairs of other nodes.")] = False,
    samples: Samples = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Score each node by the shortest paths of the whole graph that pass through it.

    Each pair of other nodes adds the share of its shortest paths that use the node. Pairs are
    unordered unless the graph is directed. Paths count hops unless you give `distance`; then two
    whose lengths agree to a relative 1e-10 are equally short. It costs O(m) for each source, or
    O(m log n) with lengths: all n, or `samples` of them, rescaled by n / samples so that the
    estimate is unbiased. The summary has `sources` and `exact`.

    >>> import networkx as nx
    >>> betweenness(Graph.from_networkx(nx.path_graph(4))).to_series().tolist()
    [0.0, 2.0, 2.0, 0.0]
    """
    from neo4j_sna.algorithms.centrality.paths.brandes import dependencies
    from neo4j_sna.algorithms.centrality.paths.folding import all_dependencies

    _check_seed(random_seed, samples)
    count = graph.node_count
    sources = np.arange(count)
    if samples is not None and samples < count:
        sources = np.sort(np.random.default_rng(random_seed).choice(count, samples, replace=False))
    adjacency = with_lengths(graph, distance)
    if len(sources) < count or graph.directed or distance:
        scores = dependencies(adjacency, sources, resolve_workers(threads, client))
    else:
        scores = all_dependencies(adjacency, resolve_workers(threads, client))
    scores *= count / max(len(sources), 1)
    if normalized:
        scores /= max((count - 1) * (count - 2), 1)
    elif not graph.directed:
        scores /= 2
    return Scores(graph.keys, scores, summary=_facts(graph, len(sources)))


@algorithm(
    category=Category.CENTRAL,
    example=_EXAMPLE,
    weights="distance",
    direction=True,
    bytes_per_edge=180,
)
def closeness(
    graph: Graph,
    *,
    wasserman_faust: Annotated[
        bool, Option("Multiply by the share of the other nodes that reach it.")
    ] = True,
    samples: Samples = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Score each node by how few steps the others need to reach it.

    If r nodes reach it, this is r over the sum of their distances, times r / (n − 1); or 0 if none
    does. Without that factor, as in GDS, the nodes of tiny components come first. In a directed
    graph, paths lead to the node; `orientation="reverse"` gives those that leave it. It costs at
    worst O(m) for each source, but counts hops from 256 at once. `samples` is for each component,
    so that small ones stay exact. The summary has `sources` and `exact`.

    >>> import networkx as nx
    >>> closeness(Graph.from_networkx(nx.path_graph(3))).to_series().round(3).tolist()
    [0.667, 1.0, 0.667]
    """
    found = _distances(graph, distance, samples, random_seed, resolve_workers(threads, client))
    scores = np.divide(found.count, found.total, np.zeros(graph.node_count), where=found.count > 0)
    if wasserman_faust:
        scores *= found.count / max(graph.node_count - 1, 1)
    return Scores(graph.keys, scores, summary=_facts(graph, found.sources))


@algorithm(
    category=Category.CENTRAL,
    example=_EXAMPLE,
    weights="distance",
    direction=True,
    bytes_per_edge=180,
)
def harmonic(
    graph: Graph,
    *,
    normalized: Annotated[bool, Option("Divide by the number of other nodes.")] = False,
    samples: Samples = None,
    distance: Distance = None,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
    client: DaskClient = None,
) -> Scores:
    """Score each node by how near the others are, in a way that suits a graph in several parts.

    This is the sum of 1 / distance over the nodes that reach it. Direction, cost, `samples` and
    the summary are as for `closeness`.

    >>> import networkx as nx
    >>> harmonic(Graph.from_networkx(nx.path_graph(3))).to_series().tolist()
    [1.5, 2.0, 1.5]
    """
    found = _distances(graph, distance, samples, random_seed, resolve_workers(threads, client))
    scores = found.nearness / (max(graph.node_count - 1, 1) if normalized else 1)
    return Scores(graph.keys, scores, summary=_facts(graph, found.sources))


def _distances(
    graph: Graph, distance: str | None, samples: int | None, random_seed: int, threads: Workers
) -> Distances:
    from neo4j_sna.algorithms.centrality.paths.distances import distances_to_each

    _check_seed(random_seed, samples)
    adjacency = with_lengths(graph, distance)
    return distances_to_each(adjacency, graph.directed, samples, random_seed, threads)


def _check_seed(random_seed: int, samples: int | None) -> None:
    if random_seed and samples is None:
        warn_of_unused("random_seed", "without samples")


def _facts(graph: Graph, sources: int) -> dict[str, Any]:
    return {"sources": sources, "exact": sources == graph.node_count}
