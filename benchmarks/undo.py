"""The time that an undo record adds to a job, a load and a write of pairs, timed inside each."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import neo4j_sna as sna
from benchmarks.data import find_edge_file, read_public_graph
from benchmarks.measuring import format_outcome
from benchmarks.stores import connect, execute_query, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.cli import main
from neo4j_sna.database.write.planning import results as result_planning
from neo4j_sna.database.write.undo.folder import RECORDS_KEPT
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.server import Server, temporary_server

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
    (UndoRecorder, "note_created"),
    (UndoRecorder, "confirm"),
    (UndoRecorder, "fold_old_records"),
    (result_planning, "gather_evidence"),
]
_TARGET_FOR_PROPERTIES = 0.05
_TARGET_FOR_RELATIONSHIPS = 0.1
_RUNS = 3


class _RunTimes(NamedTuple):
    run_seconds: float
    record_seconds: float


def run() -> None:
    """Time the record for node properties, for a load and for pairs."""
    rows = [*_measure_job(), _measure_load(), _measure_pairs()]
    print_table(f"The undo record, median of {_RUNS} runs", rows)


def _measure_job() -> list[dict[str, Any]]:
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
        print(f"Undoing a first job takes {statistics.median(undo_seconds[1:]):.1f} s.")

        runs_without_key = []
        for _ in range(_RUNS):
            runs_without_key.append(_time_job(db, folder, key=None))
            _time_undo(server, folder)

        # Old records are merged only once the folder holds its full number of them.
        reruns = []
        for _ in range(RECORDS_KEPT + _RUNS):
            execute_query(db, _ADD_EDGES, pairs=random.choice(graph.keys, (1000, 2)).tolist())
            reruns.append(_time_job(db, folder, key="id"))
    cases = {
        "a first job on DBLP": first_runs,
        "the same without a `key`": runs_without_key,
        "a rerun after 1,000 new edges, which also merges two old records": reruns,
    }
    return [_summarise(case, runs, _TARGET_FOR_PROPERTIES) for case, runs in cases.items()]


def _measure_load() -> dict[str, Any]:
    """Time the record in a load of DBLP into an empty database."""
    with temporary_server(heap="2g") as server:
        return _measure_command("loading DBLP", server, ["load", str(find_edge_file("dblp"))])


def _measure_pairs() -> dict[str, Any]:
    """Time the record in a first write of Brightkite's similar pairs."""
    graphs = {"brightkite": read_public_graph("brightkite")}
    words = "similar-nodes --label brightkite --type brightkite --key id --write-type SIMILAR_TO"
    with server_with_graphs(graphs, heap="3g") as server:
        return _measure_command("writing Brightkite's similar pairs", server, words.split())


def _measure_command(case: str, server: Server, words: list[str]) -> dict[str, Any]:
    """Time a command and the record within it. Undoing each run makes the next a first run."""
    runs, undo_seconds = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(_RUNS):
            runs.append(_time_with_record(partial(_time_command, server, folder, words)))
            megabytes = next(Path(folder).glob("*/*.committed.zip")).stat().st_size / 1e6
            undo_seconds.append(_time_undo(server, folder))
    seconds = statistics.median(undo_seconds)
    print(f"For {case}, the record has {megabytes:.0f} MB, and undoing takes {seconds:.1f} s.")
    return _summarise(case, runs, _TARGET_FOR_RELATIONSHIPS)


def _summarise(case: str, runs: list[_RunTimes], target: float) -> dict[str, Any]:
    """Return a table row with the medians of the last runs."""
    run_seconds = statistics.median(run.run_seconds for run in runs[-_RUNS:])
    record_seconds = statistics.median(run.record_seconds for run in runs[-_RUNS:])
    overhead = record_seconds / (run_seconds - record_seconds)
    return {
        "case": case,
        "whole run (s)": round(run_seconds, 1),
        "undo record (s)": round(record_seconds, 2),
        "overhead": f"{overhead:.1%}",
        "target": f"under {target:.0%}, {format_outcome(overhead < target)}",
    }


def _time_job(db: sna.Database, folder: str, key: str | None) -> _RunTimes:
    """Time the whole job, and the record within it."""
    job_file = Path(folder, "job.toml")
    job_file.write_text(_JOB.format(key_setting=f', key = "{key}"' if key else ""))
    return _time_with_record(lambda: sna.run_job(job_file, db, undo_dir=folder).summary["seconds"])


def _time_with_record(timed_run: Callable[[], float]) -> _RunTimes:
    """Call a function that returns its own time, and time the check for mistakes and the record."""
    step_seconds: list[float] = []

    def with_timer(step: Callable[..., Any]) -> Callable[..., Any]:
        def timed_step(*arguments: Any, **keywords: Any) -> Any:
            started = time.perf_counter()
            value = step(*arguments, **keywords)
            step_seconds.append(time.perf_counter() - started)
            return value

        return timed_step

    with ExitStack() as patches:
        for owner, name in _TIMED_STEPS:
            patches.enter_context(patch.object(owner, name, with_timer(getattr(owner, name))))
        run_seconds = timed_run()
    return _RunTimes(run_seconds, sum(step_seconds))


def _time_undo(server: Server, folder: str) -> float:
    """Undo the newest write with the `undo` command, and return the seconds that it took."""
    return _time_command(server, folder, ["undo"])


def _time_command(server: Server, folder: str, words: list[str]) -> float:
    """Run a command that keeps its records in `folder`, and return the seconds that it took."""
    connection_flags = ["--env-file", str(server.env_file), "--database", "neo4j"]
    started = time.perf_counter()
    exit_code = main([*words, "--quiet", "--undo-dir", folder, *connection_flags])
    assert exit_code == 0
    return time.perf_counter() - started
