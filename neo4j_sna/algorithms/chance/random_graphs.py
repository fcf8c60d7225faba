"""The comparison of a graph with random graphs that have the same degrees."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chance.significance import (
    MIN_DRAWS,
    SIGNIFICANCE_LEVEL,
    count_tails,
    format_against,
    p_values,
)
from neo4j_sna.algorithms.cohesion.overview import describe
from neo4j_sna.algorithms.community.modularity.measures import louvain
from neo4j_sna.errors import DataError, counted, join_with_and
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import with_other_edges
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.results import RandomComparison, to_records
from neo4j_sna.runtime.notices import running_silently
from neo4j_sna.runtime.options import Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import forecasting, map_chunks

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = (
    "transitivity", "mean_clustering", "degree_assortativity", "modularity", "mean_distance",
)  # fmt: skip
_STEPS_PER_EDGE = 10
_MIN_STEPS = 2000
# Several figures are tested at once, so one that is only just significant is not named.
_MIN_STANDARD_DEVIATIONS = 3
_MIN_INFORMATIVE_EDGES = 50


@algorithm(
    category=Category.CHANCE,
    example="--label Person --type KNOWS",
    direction=True,
    bytes_per_edge=600,
    warm_up_options={"samples": 2},
)
def compare_with_random(
    graph: Graph,
    *,
    samples: Annotated[int, Option("Draw this many random graphs.", at_least=2)] = 100,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> RandomComparison:
    """Compare the graph's structure with that of random graphs with the same degrees.

    The figures are `transitivity`, `mean_clustering`, `degree_assortativity`, `mean_distance` and,
    in a directed graph, `reciprocity`, as in `describe`, and the `modularity` that `louvain` finds.
    In a random graph, every node keeps its degree, or its in- and out-degree.

    The p-values are two-sided, and cannot be below 2 / (samples + 1). A sample costs O(m) to draw,
    plus one run of `describe` and one of `louvain`.

    >>> import networkx as nx
    >>> caves = Graph.from_networkx(nx.caveman_graph(5, 4))
    >>> compare_with_random(caves).to_frame()["p_value"].round(2).tolist()[0]
    0.02
    """
    import pandas as pd

    if graph.edge_count < 2:
        raise _single_graph_error()
    names = [*_FIGURES, "reciprocity"] if graph.directed else list(_FIGURES)

    def measure_sample(_: None, number: int) -> tuple[np.ndarray, int]:
        sample, moves = draw_random_graph(graph, random_seed, number)
        return _measure(sample, names, random_seed, threads=1), moves

    observed = _measure(graph, names, random_seed, threads)
    results = map_chunks(
        measure_sample, None, range(samples), threads=threads, description="Random graphs"
    )
    work, advice = counted(samples, "random graph"), "To be quicker, lower --samples."
    rows, move_counts = zip(*forecasting(results, samples, threads, work, advice), strict=True)
    if not any(move_counts):
        raise _single_graph_error()
    draws = pd.DataFrame(np.array(rows))
    p_value = p_values(count_tails(draws.to_numpy(), observed), samples)
    frame = pd.DataFrame(
        {
            "figure": names,
            "observed": observed,
            "mean": draws.mean(),
            "std": draws.std(),
            "p_value": np.where(np.isnan(observed), np.nan, p_value),
        }
    )
    conclusion = _conclude(frame, samples, graph.edge_count)
    summary = {"figures": to_records(frame), "conclusion": conclusion}
    return RandomComparison(_figures=frame, summary=summary)


def draw_random_graph(graph: Graph, random_seed: int, number: int) -> tuple[Graph, int]:
    """Return a random graph with the same degrees, and the number of swaps that led to it."""
    from scipy import sparse

    from neo4j_sna.algorithms.chance.swap_kernel import swap_edges

    adjacency, size = structure(graph).adjacency, graph.node_count
    edges = np.column_stack([adjacency.sources(), adjacency.indices])
    if not graph.directed:
        edges = edges[edges[:, 0] < edges[:, 1]]
    # A dense graph refuses most swaps, so it needs more steps.
    vacant_share = max(1 - len(adjacency.indices) / (size * (size - 1)), 0.05)
    steps = max(int(_STEPS_PER_EDGE * len(edges) / vacant_share), _MIN_STEPS)
    moves = swap_edges(edges, graph.directed, steps, random_seed, number)
    if not graph.directed:
        edges = np.concatenate([edges, edges[:, ::-1]])
    matrix = sparse.csr_array((np.ones(len(edges), bool), tuple(edges.T)), shape=(size, size))
    matrix.sort_indices()
    rewired = Adjacency(adjacency.indptr, matrix.indices.astype(np.int32), None)
    return with_other_edges(graph, rewired), moves


def _measure(graph: Graph, names: list[str], random_seed: int, threads: int | None) -> np.ndarray:
    """Return the named figures, with NaN for one that is undefined."""
    with running_silently():
        figures = describe(graph, random_seed=random_seed, threads=threads).summary
        figures["modularity"] = louvain(graph, threads=threads).summary["modularity"]
    return np.array([figures[name] for name in names], float)


def _single_graph_error() -> DataError:
    return DataError(
        "No two edges could be swapped: these degrees allow only one graph, as those of a star or "
        "a complete graph do, or hardly any other. Use `describe` for its figures, or select more "
        "of the network."
    )


def _conclude(frame: pd.DataFrame, samples: int, edge_count: int) -> str:
    """Return the result as one sentence."""
    subject = "random graphs with the same degrees"
    if samples < MIN_DRAWS:
        return (
            f"There were too few samples to tell this graph from {subject}: it takes {MIN_DRAWS}."
        )
    is_far = (frame["observed"] - frame["mean"]).abs() >= _MIN_STANDARD_DEVIATIONS * frame["std"]
    unusual = frame[is_far & (frame["p_value"] <= SIGNIFICANCE_LEVEL)]
    phrases = [
        f"{'higher' if observed > mean else 'lower'} {name.replace('_', ' ')} "
        f"({format_against(observed, mean)})"
        for name, observed, mean in unusual[["figure", "observed", "mean"]].to_numpy()
    ]
    if phrases:
        return f"Compared with {subject}, this graph has {join_with_and(phrases)}."
    if edge_count < _MIN_INFORMATIVE_EDGES:
        return f"There is too little data to tell this graph from {subject}."
    return f"No figure of this graph stands out clearly from {subject}."
