"""The whole job and streamed scores on a graph ten times the size of DBLP, with a 1 GB heap."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.generated import large_power_law_graph
from benchmarks.measuring import (
    current_memory,
    largest_relative_error,
    peak_memory,
    reset_peak_memory,
    run_in_subprocess,
)
from benchmarks.stores import connect, server_with_graphs
from benchmarks.tables import print_table
from benchmarks.whole_job import time_job_phases
from neo4j_sna.algorithms.warm_up import compile_all
from neo4j_sna.server import Server


def run() -> None:
    """Compare streaming with scoring in memory, and then the job's phases on the two graphs."""
    graphs = {"dblp": read_public_graph("dblp"), "large": large_power_law_graph()}
    dblp_edges, large_edges = graphs["dblp"].edge_count, graphs["large"].edge_count
    degrees = np.diff(graphs["large"]._adjacency.indptr)
    with server_with_graphs(graphs, heap="1g") as server:
        graphs.clear()  # Free their memory before measuring.
        _compare_streaming(server)
        dblp_seconds, _ = run_in_subprocess(_measure_job, server, "dblp")
        large_seconds, peak_bytes = run_in_subprocess(_measure_job, server, "large")
    rows = []
    for phase in dblp_seconds:
        growth = large_seconds[phase] / large_edges / (dblp_seconds[phase] / dblp_edges)
        rows.append(
            {
                "phase": phase,
                "DBLP (s)": round(dblp_seconds[phase], 1),
                "generated (s)": round(large_seconds[phase], 1),
                "time per relationship, relative to DBLP": f"{growth:.2f}×",
            }
        )
    size = (
        f"{len(degrees):,} nodes, {large_edges:,} relationships, largest degree {degrees.max():,}"
    )
    print_table(f"Growth: {size}; one run, written in batches", rows)
    per_edge = peak_bytes / large_edges
    print(f"Peak beyond the interpreter's: {per_edge:.0f} bytes per relationship\n", flush=True)


def _measure_job(server: Server, name: str) -> tuple[dict[str, float], int]:
    """Return the seconds of each phase, and the peak bytes beyond those of the interpreter."""
    compile_all()
    with connect(server) as db:
        reset_peak_memory()
        interpreter_bytes = current_memory()
        seconds = time_job_phases(db, name, prefix="x", atomic=False)
        return seconds, peak_memory() - interpreter_bytes


def _compare_streaming(server: Server) -> None:
    """Print the time and memory of scoring in memory and by streaming, and their difference."""
    in_memory_row, in_memory_scores = run_in_subprocess(_measure_scoring, server, False)
    streamed_row, streamed_scores = run_in_subprocess(_measure_scoring, server, True)
    title = "Expanded-ego scores of the generated graph, one run"
    print_table(title, [in_memory_row, streamed_row])
    error = largest_relative_error(in_memory_scores, streamed_scores)
    print(f"Largest relative difference: {error:.0e}\n", flush=True)


def _measure_scoring(server: Server, is_streamed: bool) -> tuple[dict[str, Any], np.ndarray]:
    """Score the large graph by expanded-ego betweenness. Return a table row and the scores."""
    selection: dict[str, Any] = {"labels": "large", "types": "large", "key": "id"}
    started = time.perf_counter()
    with connect(server) as db:
        if is_streamed:
            scores = db.stream(sna.expanded_ego_betweenness, **selection)[1]
        else:
            scores = sna.expanded_ego_betweenness(db.project(**selection))
    row = {
        "mode": "streamed" if is_streamed else "in memory",
        "time (s)": round(time.perf_counter() - started),
        "client's peak memory (MB)": round(peak_memory() / 1e6),
        "times the graph was read": round(scores.summary.get("times_read", 1.0), 1),
    }
    return row, scores.values
