"""Each algorithm's working memory on DBLP, and its time and peak memory on two extreme graphs."""

from __future__ import annotations

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.generated import graph_with_random_locations, hub_graph, path_graph
from benchmarks.measuring import peak_memory, reset_peak_memory, run_in_subprocess
from benchmarks.tables import print_table
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.algorithms.warm_up import compile_all

# These repeat other algorithms, or have a benchmark of their own.
_MEASURED_ELSEWHERE = (
    "stability", "compare_with_random", "group_mixing", "campaign", "fastrp", "nearest_nodes",
)  # fmt: skip

ColumnsByCase = dict[str, dict[str, Any]]


def run() -> None:
    """Measure every algorithm on each graph, with one process for each graph."""
    on_dblp = run_in_subprocess(_measure_working_memory)
    on_hub = run_in_subprocess(_measure_peaks, "hub", hub_graph)
    on_path = run_in_subprocess(_measure_peaks, "path", path_graph)
    rows = [
        {"algorithm": name, **on_dblp[name], **on_hub[name], **on_path[name]} for name in on_dblp
    ]
    print_table("Memory; on a hub of 100,000 neighbours, and on a path of a million nodes", rows)


def _prepare_cases(
    graph: sna.Graph, samples: int | None
) -> Iterator[tuple[str, Algorithm, dict[str, Any]]]:
    """Compile the algorithms, and then yield the name, algorithm and options of each case."""
    warnings.simplefilter("ignore", sna.SnaWarning)
    compile_all()
    keys, communities = graph.keys.tolist(), sna.louvain(graph)
    option_values = {
        "k": 50,
        "node": keys[1],
        "seeds": keys[:50],
        "samples": samples,
        "communities": communities,
        "groups": communities,
    }
    special_options: dict[str, dict[str, Any]] = {
        "shortest_paths": {"source": keys[0], "target": keys[-1], "k": 1},
        "distances": {"sources": keys[:50]},
        "removal_impact": {"nodes": keys[:5], "samples": 40},
        "key_players": {"k": 2, "samples": 40},
    }
    for name, algorithm in ALGORITHMS.items():
        options = {key: value for key, value in option_values.items() if key in algorithm.options}
        if name not in _MEASURED_ELSEWHERE:
            yield name, algorithm, options | special_options.get(name, {})
    for name in ("betweenness", "closeness"):
        yield f"{name}, distance", ALGORITHMS[name], {"samples": samples, "distance": "weight"}
    yield "influence_seeds, opim", ALGORITHMS["influence_seeds"], {"k": 50, "method": "opim"}


def _measure_working_memory() -> ColumnsByCase:
    """Return the bytes per edge that each case allocates on DBLP, and the declared estimate."""
    graph = graph_with_random_locations(read_public_graph("dblp").to_frame())
    columns = {}
    for name, algorithm, options in _prepare_cases(graph, samples=40):
        input_graph = _add_lengths_if_needed(graph, options)
        tracemalloc.start()
        algorithm.run(input_graph, options)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        columns[name] = {
            "DBLP (bytes per edge)": round(peak_bytes / graph.edge_count),
            "estimate that jobs use": algorithm.bytes_per_edge,
        }
    return columns


def _measure_peaks(shape: str, generate_graph: Callable[[], sna.Graph]) -> ColumnsByCase:
    """Return the time and the process's peak memory for each case on a generated graph.

    The all-pairs measures use a sample, since their memory is the same for any number of sources.
    """
    graph = generate_graph()
    time_column, peak_column = f"{shape} (s)", f"{shape} (peak MB)"
    columns: ColumnsByCase = {}
    for name, algorithm, options in _prepare_cases(graph, samples=1000):
        # The edge suggestions need a well-separated leading eigenvector, which a path lacks.
        if shape == "path" and algorithm.result is sna.Edges:
            columns[name] = {time_column: "", peak_column: ""}
            continue
        input_graph = _add_lengths_if_needed(graph, options)
        reset_peak_memory()
        seconds = algorithm.run(input_graph, options).summary["seconds"]
        columns[name] = {time_column: round(seconds, 2), peak_column: round(peak_memory() / 1e6)}
    return columns


def _add_lengths_if_needed(graph: sna.Graph, options: dict[str, Any]) -> sna.Graph:
    if "distance" not in options:
        return graph
    lengths = np.random.default_rng(0).uniform(1, 10, graph.edge_count)
    return sna.Graph.from_pandas(graph.to_frame().assign(length=lengths), weight="length")
