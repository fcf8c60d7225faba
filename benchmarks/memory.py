"""Each algorithm's working memory on DBLP, and its time and peak on a vast hub and path."""

from __future__ import annotations

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.generated import hub, long_path, with_places
from benchmarks.measuring import in_own_process, reset_peak, resident_bytes
from benchmarks.tables import markdown
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.algorithms.warm_up import compile_all


def run() -> None:
    parts = [in_own_process(_on_dblp), *(in_own_process(_on, shape) for shape in (hub, long_path))]
    rows = [
        {"algorithm": name, **parts[0][name], **parts[1][name], **parts[2][name]}
        for name in parts[0]
    ]
    title = "Memory; on a hub of 100,000 neighbours, and on a path of a million nodes"
    print(markdown(title, rows), flush=True)


def _cases(
    graph: sna.Graph, samples: int | None
) -> Iterator[tuple[str, Algorithm, dict[str, Any]]]:
    warnings.simplefilter("ignore", sna.SnaWarning)
    compile_all()
    keys = graph.keys.tolist()
    given = {"k": 50, "node": keys[1], "seeds": keys[:50], "samples": samples}
    given["communities"] = given["groups"] = sna.louvain(graph)
    for name, algorithm in ALGORITHMS.items():
        yield (
            name,
            algorithm,
            {option: given[option] for option in algorithm.options.keys() & given},
        )
    for name in ("betweenness", "closeness"):
        yield f"{name}, lengths", ALGORITHMS[name], {"samples": samples, "distance": "weight"}
    yield "influence_seeds, opim", ALGORITHMS["influence_seeds"], {"k": 50, "method": "opim"}


def _on_dblp() -> dict[str, dict[str, Any]]:
    graph, rows = with_places(public_graph("dblp").to_frame()), {}
    for name, algorithm, options in _cases(graph, samples=40):
        own = _suited(graph, options)
        tracemalloc.start()
        algorithm.run(own, options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows[name] = {
            "DBLP, bytes an edge": round(peak / graph.edge_count),
            "allowed for by jobs": algorithm.bytes_per_edge,
        }
    return rows


def _on(shape: Callable[[], sna.Graph]) -> dict[str, dict[str, Any]]:
    """Work on all pairs is sampled: its memory is the same for any number of sources."""
    graph, rows, kind = shape(), {}, shape.__name__.removeprefix("long_")
    for name, algorithm, options in _cases(graph, samples=1000):
        rows[name] = {f"{kind}, s": "", f"{kind}, peak MB": ""}
        if shape is hub or algorithm.result is not sna.Edges:  # a path has no leading eigenvector
            own = _suited(graph, options)
            reset_peak()
            seconds = algorithm.run(own, options).summary["seconds"]
            figures = round(seconds, 2), round(resident_bytes() / 1e6)
            rows[name] = dict(zip(rows[name], figures, strict=True))
    return rows


def _suited(graph: sna.Graph, options: dict[str, Any]) -> sna.Graph:
    if "distance" not in options:
        return graph
    lengths = np.random.default_rng(0).uniform(1, 10, graph.edge_count)
    return sna.Graph.from_pandas(graph.to_frame().assign(length=lengths), weight="length")
