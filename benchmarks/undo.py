"""What saving an undo record adds to a job on DBLP, timed inside the job itself."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.stores import connect, serving
from benchmarks.tables import markdown
from neo4j_sna.cli import main
from neo4j_sna.database import store_of
from neo4j_sna.database.write import checks
from neo4j_sna.database.write.undo.folder import KEPT
from neo4j_sna.database.write.undo.recorder import UndoRecorder

_JOB = """
graph = {{ labels = "dblp", types = "dblp", orientation = "undirected"{key} }}
steps = [
    {{ algorithm = "expanded_ego_betweenness", write = "brokerage" }},
    {{ algorithm = "louvain", write = "community" }},
    {{ algorithm = "influence_seeds", k = 50, write = "is_seed" }},
]
"""
# Two runs of one job differ by more than the record costs, so its own steps are timed.
_STEPS = [(UndoRecorder, "keep"), (UndoRecorder, "confirm"), (checks, "losses")]
_TARGET, _RUNS = 0.05, 3


def run() -> None:
    graph, random = public_graph("dblp"), np.random.default_rng(0)
    with (
        serving({"dblp": graph}, heap="2g") as server,
        connect(server) as db,
        tempfile.TemporaryDirectory() as folder,
    ):
        cypher = store_of(db).connection.driver.execute_query
        undo = ["undo", "--quiet", "--undo-dir", folder, "--env-file", str(server.env_file)]
        undo_seconds = []

        def first_run(key: str) -> tuple[float, float]:
            times, started = _timed_job(db, folder, key), time.perf_counter()
            assert main([*undo, "--database", "neo4j"]) == 0
            undo_seconds.append(time.perf_counter() - started)
            return times

        def night() -> tuple[float, float]:
            cypher(
                "UNWIND $pairs AS pair MATCH (a:dblp {id: pair[0]}), (b:dblp {id: pair[1]}) "
                "CREATE (a)-[:dblp]->(b)",
                pairs=random.choice(graph.keys, (1000, 2)).tolist(),
            )
            return _timed_job(db, folder, "id")

        rows = [_row("a first run", [first_run("id") for _ in range(1 + _RUNS)])]
        print(f"Undoing that run takes {statistics.median(undo_seconds[1:]):.1f} s.\n")
        rows.append(_row("the same with no key named", [first_run("") for _ in range(_RUNS)]))
        nights = [night() for _ in range(KEPT + _RUNS)]
        rows.append(_row("a rerun after 1,000 new edges, which also folds a record", nights))
    print(markdown(f"The undo record of a job on DBLP, median of {_RUNS} runs", rows), flush=True)


def _row(case: str, runs: list[tuple[float, float]]) -> dict[str, Any]:
    job, record = (statistics.median(times) for times in zip(*runs[-_RUNS:], strict=True))
    added = record / (job - record)
    return {
        "case": case,
        "the job, s": round(job, 1),
        "its record, s": round(record, 2),
        "added": f"{added:.1%}",
        "target": f"under {_TARGET:.0%}, {'met' if added < _TARGET else '**missed**'}",
    }


def _timed_job(db: sna.Database, folder: str, key: str) -> tuple[float, float]:
    """The seconds of the whole job, and of making, judging and saving its record."""
    spent: Counter[str] = Counter()

    def timing(step: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            started = time.perf_counter()
            value = step(*arguments)
            spent["record"] += time.perf_counter() - started
            return value

        return timed

    (job := Path(folder, "job.toml")).write_text(_JOB.format(key=key and f', key = "{key}"'))
    with ExitStack() as patches:
        for owner, name in _STEPS:
            patches.enter_context(patch.object(owner, name, timing(getattr(owner, name))))
        seconds = sna.run_job(job, db, undo_dir=folder).summary["seconds"]
    return seconds, spent["record"]
