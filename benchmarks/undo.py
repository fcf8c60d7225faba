"""The time that an undo record adds to a job on DBLP, measured inside the job."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import format_outcome
from benchmarks.stores import connect, execute_query, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.cli import main
from neo4j_sna.database.write.planning import results as result_planning
from neo4j_sna.database.write.undo.folder import RECORDS_KEPT
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.server import Server

_JOB = """
graph = {{ labels = "dblp", types = "dblp", orientation = "undirected"{key_setting} }}
steps = [
    {{ algorithm = "expanded_ego_betweenness", write = "brokerage" }},
    {{ algorithm = "louvain", write = "community" }},
    {{ algorithm = "influence_seeds", k = 50, write = "is_seed" }},
]
"""
_ADD_EDGES = (
    "UNWIND $pairs AS pair MATCH (a:dblp {id: pair[0]}), (b:dblp {id: pair[1]}) "
    "CREATE (a)-[:dblp]->(b)"
)
# Two runs of one job differ by more than the record costs, so these steps are timed directly.
_TIMED_STEPS = [
    (UndoRecorder, "record"),
    (UndoRecorder, "confirm"),
    (result_planning, "gather_evidence"),
]
_TARGET_OVERHEAD = 0.05
_RUNS = 3


class _JobTimes(NamedTuple):
    job_seconds: float
    record_seconds: float


def run() -> None:
    """Time the record in a first run, in a first run without a key, and in a nightly rerun."""
    graph, random = read_public_graph("dblp"), np.random.default_rng(0)
    with (
        server_with_graphs({"dblp": graph}, heap="2g") as server,
        connect(server) as db,
        tempfile.TemporaryDirectory() as folder,
    ):
        # Undoing each run makes the next one a first run again. One extra run is the warm-up.
        first_runs, undo_seconds = [], []
        for _ in range(1 + _RUNS):
            first_runs.append(_time_job(db, folder, key="id"))
            undo_seconds.append(_time_undo(server, folder))
        print(f"Undoing a first run takes {statistics.median(undo_seconds[1:]):.1f} s.\n")

        runs_without_key = []
        for _ in range(_RUNS):
            runs_without_key.append(_time_job(db, folder, key=None))
            _time_undo(server, folder)

        # Old records are merged only once the folder holds its full number of them.
        reruns = []
        for _ in range(RECORDS_KEPT + _RUNS):
            execute_query(db, _ADD_EDGES, pairs=random.choice(graph.keys, (1000, 2)).tolist())
            reruns.append(_time_job(db, folder, key="id"))
    rows = [
        _summarise("a first run", first_runs),
        _summarise("a first run without a `key`", runs_without_key),
        _summarise("a rerun after 1,000 new edges, which also merges two old records", reruns),
    ]
    print_table(f"The undo record of a job on DBLP, median of {_RUNS} runs", rows)


def _summarise(case: str, runs: list[_JobTimes]) -> dict[str, Any]:
    """Return a table row with the medians of the last runs."""
    job_seconds = statistics.median(run.job_seconds for run in runs[-_RUNS:])
    record_seconds = statistics.median(run.record_seconds for run in runs[-_RUNS:])
    overhead = record_seconds / (job_seconds - record_seconds)
    return {
        "case": case,
        "whole job (s)": round(job_seconds, 1),
        "undo record (s)": round(record_seconds, 2),
        "overhead": f"{overhead:.1%}",
        "target": f"under {_TARGET_OVERHEAD:.0%}, {format_outcome(overhead < _TARGET_OVERHEAD)}",
    }


def _time_job(db: sna.Database, folder: str, key: str | None) -> _JobTimes:
    """Time the whole job, and within it the check for mistakes and the saving of the record."""
    step_seconds: list[float] = []

    def with_timer(step: Callable[..., Any]) -> Callable[..., Any]:
        def timed_step(*arguments: Any, **keywords: Any) -> Any:
            started = time.perf_counter()
            value = step(*arguments, **keywords)
            step_seconds.append(time.perf_counter() - started)
            return value

        return timed_step

    job_file = Path(folder, "job.toml")
    job_file.write_text(_JOB.format(key_setting=f', key = "{key}"' if key else ""))
    with ExitStack() as patches:
        for owner, name in _TIMED_STEPS:
            patches.enter_context(patch.object(owner, name, with_timer(getattr(owner, name))))
        job_seconds = sna.run_job(job_file, db, undo_dir=folder).summary["seconds"]
    return _JobTimes(job_seconds, sum(step_seconds))


def _time_undo(server: Server, folder: str) -> float:
    """Undo the newest write with the `undo` command, and return the seconds that it took."""
    connection_flags = ["--env-file", str(server.env_file), "--database", "neo4j"]
    started = time.perf_counter()
    exit_code = main(["undo", "--quiet", "--undo-dir", folder, *connection_flags])
    assert exit_code == 0
    return time.perf_counter() - started
