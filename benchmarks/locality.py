"""Expanded-ego scores of DBLP without the whole graph: a refresh, a stream and a cluster."""

from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.measuring import Timing, beside, largest_difference
from benchmarks.stores import connect, serving
from benchmarks.tables import markdown
from neo4j_sna.database import store_of
from tests.local_cluster import two_workers

_JOB = """
graph = {{ labels = "dblp", types = "dblp", key = "id" }}
[[steps]]
algorithm = "expanded_ego_betweenness"
write = "brokerage"
{}
"""
_ROUNDS, _WARM_ROUNDS = 7, 2


def run() -> None:
    graph = public_graph("dblp")
    expected = sna.expanded_ego_betweenness(graph).values
    with serving({"dblp": graph}, heap="2g") as server, connect(server) as db:
        rows = [_streamed(db, "streamed", None, expected)]
        with two_workers(server) as client:
            rows.append(_streamed(db, "on two Dask workers", client, expected))
        print(markdown("All of DBLP, one run", rows), flush=True)
        print(markdown("A refresh after 10 random edits", [_refresh(db, graph)]), flush=True)


def _streamed(db: sna.Database, mode: str, client: Any, expected: np.ndarray) -> dict[str, Any]:
    options = {"labels": "dblp", "types": "dblp", "key": "id", "client": client}
    _, scores = db.stream(sna.expanded_ego_betweenness, **options)
    return {
        "mode": mode,
        "seconds": round(scores.summary["seconds"], 1),
        "batches": scores.summary["batches"],
        "times the graph was read": round(scores.summary["times_read"], 1),
        "largest relative error": f"{largest_difference(expected, scores.values):.0e}",
    }


def _refresh(db: sna.Database, graph: sna.Graph) -> dict[str, str]:
    """Each round deletes five ties and adds five. The full run that follows checks the refresh."""
    random, edges, rounds = np.random.default_rng(0), graph.to_frame().to_numpy(), []
    _timed_job(db, "")
    for _ in range(_ROUNDS):
        gone, new = random.choice(edges, 5).tolist(), random.choice(graph.keys, (5, 2)).tolist()
        ends = "UNWIND $pairs AS pair MATCH (a:dblp {id: pair[0]}), (b:dblp {id: pair[1]})"
        store_of(db).connection.driver.execute_query(
            f"{ends} MATCH (a)-[r]-(b) DELETE r", pairs=gone
        )
        store_of(db).connection.driver.execute_query(f"{ends} CREATE (a)-[:dblp]->(b)", pairs=new)
        rounds.append(
            (*_timed_job(db, f"changed = {np.ravel(gone + new).tolist()}"), *_timed_job(db, ""))
        )
    refreshes, refreshed, full_runs, left = zip(*rounds[_WARM_ROUNDS:], strict=True)
    ours, theirs = (Timing(statistics.median(times), [*times]) for times in (refreshes, full_runs))
    quality = f"{sum(refreshed):,} values set / {sum(left):,} left to set"
    return beside("a refresh job, dblp", "the full job", ours, theirs, 10, quality)


def _timed_job(db: sna.Database, mode: str) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        (job := Path(folder, "job.toml")).write_text(_JOB.format(mode))
        started = time.perf_counter()
        values = sna.run_job(job, db, undo_dir=folder).properties_set
        return time.perf_counter() - started, values
