"""The whole job on ten times DBLP, and its scores by streaming, against a heap of 1 GB."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.generated import ten_times_dblp
from benchmarks.measuring import in_own_process, largest_difference, reset_peak, resident_bytes
from benchmarks.stores import connect, serving
from benchmarks.tables import markdown
from benchmarks.whole_job import job
from neo4j_sna.algorithms.warm_up import compile_all
from neo4j_sna.server import Server


def run() -> None:
    graphs = {"dblp": public_graph("dblp"), "large": ten_times_dblp()}
    small, large = (graph.edge_count for graph in graphs.values())
    degrees = np.diff(graphs["large"]._adjacency.indptr)
    with serving(graphs, heap="1g") as server:
        graphs.clear()
        scoring = [in_own_process(_score, server, streamed) for streamed in (False, True)]
        _report_streaming(*scoring)
        (base, _), (grown, peak) = (
            in_own_process(_measure, server, n, "x") for n in ("dblp", "large")
        )
    rows = [
        {
            "phase": phase,
            "DBLP, s": round(base[phase], 1),
            "generated, s": round(grown[phase], 1),
            "per relationship, over DBLP's": f"{grown[phase] / large / (base[phase] / small):.2f}×",
        }
        for phase in base
    ]
    size = f"{len(degrees):,} nodes, {large:,} relationships, largest degree {degrees.max():,}"
    print(markdown(f"Growth: {size}; one run, written in batches", rows))
    print(
        f"Peak beyond the interpreter's own: {peak / large:.0f} bytes a relationship\n", flush=True
    )


def _measure(server: Server, name: str, prefix: str) -> tuple[dict[str, float], int]:
    compile_all()
    with connect(server) as db:
        reset_peak()
        interpreter = resident_bytes("VmRSS")
        return job(db, name, prefix, atomic=False), resident_bytes() - interpreter


def _score(server: Server, streamed: bool) -> tuple[dict[str, Any], np.ndarray]:
    started, options = time.perf_counter(), {"labels": "large", "types": "large", "key": "id"}
    with connect(server) as db:
        if streamed:
            scores = db.stream(sna.expanded_ego_betweenness, **options)[1]
        else:
            scores = sna.expanded_ego_betweenness(db.project(**options))
    row = {
        "mode": "streamed" if streamed else "in memory",
        "seconds": round(time.perf_counter() - started),
        "peak MB, the whole process": round(resident_bytes() / 1e6),
        "times the graph was read": round(scores.summary.get("times_read", 1.0), 1),
    }
    return row, scores.values


def _report_streaming(*runs: tuple[dict[str, Any], np.ndarray]) -> None:
    rows, values = zip(*runs, strict=True)
    print(markdown("Expanded-ego scores of the generated graph, one run", rows))
    print(f"Largest relative difference: {largest_difference(*values):.0e}\n", flush=True)
