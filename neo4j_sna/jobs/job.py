"""Run a job: one at a time, and from the top again if the server dropped what it was holding."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from neo4j_sna.database import Database, Store, connect, store_of
from neo4j_sna.database.bolt.locks import LostTransactionError
from neo4j_sna.errors import Written
from neo4j_sna.files.text import FilePath
from neo4j_sna.jobs.job_file import read_job
from neo4j_sna.jobs.memory import parse_size
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.jobs.runner import Outcome, carry_out
from neo4j_sna.results import Result
from neo4j_sna.runtime.notices import collecting_warnings, log

_ATTEMPTS = 3
_NOTHING_WRITTEN = {"properties_set": 0, "unchanged": 0, "missing": 0, "outside": 0, "cleared": 0}


@dataclass(frozen=True, eq=False)
class JobResult:
    """`results` has one entry for each step. `summary` is what `neo4j-sna run --json` prints."""

    written: Written
    properties_set: int
    results: tuple[Result, ...] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)


def run_job(
    path: FilePath,
    db: Database | None = None,
    *,
    dry_run: bool = False,
    max_memory: int | str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> JobResult:
    """Read a job file's graph once, run its steps, and commit all their properties together.

    The file is checked before anything connects. Without `db`, the connection comes from the
    environment. `dry_run` computes and counts the values that would change, and writes nothing.
    `parameters` add to those under [graph], or replace them.
    """
    state = RunState()
    with collecting_warnings() as state.warnings:
        limit = None if max_memory is None else parse_size(max_memory)
        plan = replace(read_job(path, parameters), dry_run=dry_run, max_memory=limit)
        with nullcontext(db) if db else connect() as connected:
            outcome = run_alone(plan, store_of(connected), state)
    summary = {**job_summary(plan, outcome), **state.summary}
    return JobResult(summary["written"], summary["properties_set"], tuple(outcome.results), summary)


def run_alone(plan: Plan, store: Store, state: RunState) -> Outcome:
    if plan.dry_run:  # it changes nothing, so it need not keep the real run out
        return carry_out(plan, store, state)
    attempts_left = _ATTEMPTS
    while True:
        try:
            with state.ledger.marking_errors(), store.lock(plan.name) as lock:
                return carry_out(plan, store, state, lock.check)
        except LostTransactionError:
            attempts_left -= 1
            if not attempts_left:
                raise
            log.info("The connection was lost on the way, so the job starts again.")


def job_summary(plan: Plan, outcome: Outcome) -> dict[str, Any]:
    counts = outcome.write.summary if outcome.write else _NOTHING_WRITTEN
    if plan.dry_run:
        would = {"would_set": counts["properties_set"], "would_clear": counts["cleared"]}
        counts = {**counts, **would, "properties_set": 0, "cleared": 0}
    steps = [
        {
            **result.summary,
            "graph": graph.summary,
            "write": step.write,
            "output": step.output and str(step.output),
        }
        for step, graph, result in zip(plan.steps, outcome.graphs, outcome.results, strict=True)
    ]
    size = {name: steps[0][name] for name in ("node_count", "edge_count")}
    return {"job": plan.name, "dry_run": plan.dry_run, **size, "steps": steps, **counts}
