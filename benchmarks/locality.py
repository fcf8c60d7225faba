"""Expanded-ego scores of DBLP without holding the whole graph: streamed, on Dask and refreshed."""

from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import Timing, comparison_row, largest_relative_error
from benchmarks.stores import connect, execute_query, server_with_graphs
from benchmarks.tables import print_table
from tests.local_cluster import two_workers

_JOB = """
graph = { labels = "dblp", types = "dblp", key = "id" }
[[steps]]
algorithm = "expanded_ego_betweenness"
write = "brokerage"
"""
_MATCH_PAIRS = "UNWIND $pairs AS pair MATCH (a:dblp {id: pair[0]}), (b:dblp {id: pair[1]})"
_ROUNDS = 7
_WARM_UP_ROUNDS = 2


class _JobMeasurement(NamedTuple):
    seconds: float
    values_set: int


def run() -> None:
    """Time each mode, and check its scores against those computed in memory."""
    graph = read_public_graph("dblp")
    expected = sna.expanded_ego_betweenness(graph).values
    with server_with_graphs({"dblp": graph}, heap="2g") as server, connect(server) as db:
        rows = [_measure_streaming(db, "streamed", None, expected)]
        with two_workers(server) as client:
            rows.append(_measure_streaming(db, "on two Dask workers", client, expected))
        print_table("All of DBLP, one run", rows)
        print_table("A refresh after 10 random edits", [_compare_refresh(db, graph)])


def _measure_streaming(
    db: sna.Database, mode: str, client: Any, expected: np.ndarray
) -> dict[str, Any]:
    """Stream the scores, on the Dask client's workers if there is a client."""
    _, scores = db.stream(
        sna.expanded_ego_betweenness, labels="dblp", types="dblp", key="id", client=client
    )
    return {
        "mode": mode,
        "time (s)": round(scores.summary["seconds"], 1),
        "batches": scores.summary["batches"],
        "times the graph was read": round(scores.summary["times_read"], 1),
        "largest relative error": f"{largest_relative_error(expected, scores.values):.0e}",
    }


def _compare_refresh(db: sna.Database, graph: sna.Graph) -> dict[str, str]:
    """Compare a refresh with a full run, after deleting five edges and adding five in each round.

    The full run also checks the refresh before it, since it should find no value left to set.
    """
    random, edges = np.random.default_rng(0), graph.to_frame().to_numpy()
    _measure_job(db)
    refreshes, full_runs = [], []
    for round_number in range(_ROUNDS):
        removed = random.choice(edges, 5).tolist()
        added = random.choice(graph.keys, (5, 2)).tolist()
        execute_query(db, f"{_MATCH_PAIRS} MATCH (a)-[r]-(b) DELETE r", pairs=removed)
        execute_query(db, f"{_MATCH_PAIRS} CREATE (a)-[:dblp]->(b)", pairs=added)
        refresh = _measure_job(db, changed=np.ravel(removed + added).tolist())
        full_run = _measure_job(db)
        if round_number >= _WARM_UP_ROUNDS:
            refreshes.append(refresh)
            full_runs.append(full_run)
    ours, theirs = _to_timing(refreshes), _to_timing(full_runs)
    quality = f"{sum(ours.values):,} values set / {sum(theirs.values):,} left to set"
    return comparison_row("a refresh job, dblp", "the full job", ours, theirs, 10, quality)


def _to_timing(runs: list[_JobMeasurement]) -> Timing:
    return Timing(statistics.median(run.seconds for run in runs), [run.values_set for run in runs])


def _measure_job(db: sna.Database, changed: list[int] | None = None) -> _JobMeasurement:
    """Run the job on the whole graph, or as a refresh around the `changed` nodes."""
    with tempfile.TemporaryDirectory() as folder:
        job_file = Path(folder, "job.toml")
        job_file.write_text(_JOB if changed is None else f"{_JOB}changed = {changed}\n")
        started = time.perf_counter()
        values_set = sna.run_job(job_file, db, undo_dir=folder).properties_set
        return _JobMeasurement(time.perf_counter() - started, values_set)
