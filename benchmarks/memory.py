"""Each algorithm's working memory on DBLP, and its time and peak beside a very large hub."""

from __future__ import annotations

import tracemalloc
import warnings
from collections.abc import Iterator
from typing import Any

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.generated import hub, with_places
from benchmarks.measuring import in_own_process, reset_peak, resident_bytes
from benchmarks.tables import markdown
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.algorithms.warm_up import compile_all


def run() -> None:
    on_dblp, on_hub = in_own_process(_on_dblp), in_own_process(_on_hub)
    rows = [{"algorithm": name, **on_dblp[name], **on_hub[name]} for name in on_dblp]
    print(
        markdown("Memory, and a hub of 100,000 neighbours with 200,000 ties among them", rows),
        flush=True,
    )


def _cases(
    graph: sna.Graph, samples: int | None
) -> Iterator[tuple[str, Algorithm, dict[str, Any]]]:
    warnings.simplefilter("ignore", sna.SnaWarning)
    compile_all()
    keys = graph.keys.tolist()
    given = {"k": 50, "node": keys[1], "seeds": keys[:50], "samples": samples}
    given["communities"] = sna.louvain(graph)
    for name, algorithm in ALGORITHMS.items():
        yield (
            name,
            algorithm,
            {option: given[option] for option in algorithm.options.keys() & given},
        )
    yield "influence_seeds, opim", ALGORITHMS["influence_seeds"], {"k": 50, "method": "opim"}


def _on_dblp() -> dict[str, dict[str, Any]]:
    graph, rows = with_places(public_graph("dblp").to_frame()), {}
    for name, algorithm, options in _cases(graph, samples=40):
        tracemalloc.start()
        algorithm.run(graph, options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows[name] = {
            "DBLP, bytes an edge": round(peak / graph.edge_count),
            "allowed for by jobs": algorithm.bytes_per_edge,
        }
    return rows


def _on_hub() -> dict[str, dict[str, Any]]:
    """Betweenness is sampled: its memory is the same for any number of sources."""
    graph, rows = hub(), {}
    for name, algorithm, options in _cases(graph, samples=1000):
        reset_peak()
        seconds = algorithm.run(graph, options).summary["seconds"]
        rows[name] = {"hub, s": round(seconds, 2), "hub, peak MB": round(resident_bytes() / 1e6)}
    return rows
