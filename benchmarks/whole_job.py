"""A typical job on DBLP: the time of its projection, three algorithms and write, and its memory."""

from __future__ import annotations

import statistics
from typing import Any

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import peak_memory, run_in_subprocess
from benchmarks.stores import connect, project_graph, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.server import Server

_WARM_RUNS = 3


def run() -> None:
    """Print the median time of each phase, and the client's peak memory."""
    with server_with_graphs({"dblp": read_public_graph("dblp")}, heap="2g") as server:
        runs, peak_bytes = run_in_subprocess(_measure_runs, server)
    rows = []
    for phase in runs[0]:
        median = statistics.median(seconds[phase] for seconds in runs)
        rows.append({"phase": phase, "time (s)": round(median, 2)})
    print_table(f"The whole job on DBLP, median of {_WARM_RUNS} warm runs", rows)
    print(f"Peak memory of the client: {peak_bytes / 1e6:,.0f} MB\n", flush=True)


def _measure_runs(server: Server) -> tuple[list[dict[str, float]], int]:
    """Return the phase times of each run after the warm-up, and the peak memory in bytes."""
    with connect(server) as db:
        runs = [time_job_phases(db, "dblp", f"run{number}") for number in range(1 + _WARM_RUNS)]
    return runs[1:], peak_memory()


def time_job_phases(
    db: sna.Database, name: str, prefix: str, atomic: bool = True
) -> dict[str, float]:
    """Run the job on the named graph, and return the seconds of each phase.

    The names of the three written properties start with `prefix`.
    """
    state = RunState()
    results: dict[str, Any] = {}
    with state.phase("project"):
        graph = project_graph(db, name)
    with state.phase("expanded-ego betweenness"):
        results[f"{prefix}_brokerage"] = sna.expanded_ego_betweenness(graph)
    with state.phase("Louvain"):
        results[f"{prefix}_community"] = sna.louvain(graph)
    with state.phase("50 seeds and their spread"):
        results[f"{prefix}_is_seed"] = sna.influence_seeds(graph, k=50)
    with state.phase("write three new properties"):
        db.write(graph, results, atomic=atomic)
    total = sum(state.phases.values())
    with state.phase("the same write, with nothing to change"):
        db.write(graph, results, atomic=atomic)
    return {**state.phases, "total, with the first write": total}
