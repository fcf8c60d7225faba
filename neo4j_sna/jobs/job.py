"""Run a job: one at a time, and from the top again if the server dropped what it was holding."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from neo4j_sna.database import Database, JobLock, LostTransactionError, Store, connect, store_of
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.operations.results import DERIVED_COUNTS
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.errors import Written
from neo4j_sna.files.text import FilePath, as_path
from neo4j_sna.jobs.job_file import read_job
from neo4j_sna.jobs.memory import parse_size
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.jobs.runner import Outcome, run_plan
from neo4j_sna.results import Result
from neo4j_sna.runtime.notices import collecting_warnings, log

_ATTEMPTS = 3
_NOTHING_WRITTEN = {
    "properties_set": 0,
    "unchanged": 0,
    "missing": 0,
    "outside": 0,
    "cleared": 0,
    "replaced": 0,
    **dict.fromkeys(DERIVED_COUNTS, 0),
}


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
    undo: bool = True,
    undo_dir: FilePath | None = None,
) -> JobResult:
    """Read a job file's graph once, run its steps, and commit all their properties together.

    The file is checked before anything connects. Without `db`, the connection comes from the
    environment. `dry_run` computes and counts the values that would change, and writes nothing.
    `parameters` add to those under [graph], or replace them. Unless `undo` is false, a record is
    saved for `neo4j-sna undo`, in `undo_dir` or else in your state folder.
    """
    state = RunState()
    with collecting_warnings() as state.warnings:
        limit = None if max_memory is None else parse_size(max_memory)
        plan = read_job(path, parameters)
        undo_options = UndoOptions(
            f"run {plan.name}", undo, None if undo_dir is None else as_path(undo_dir)
        )
        plan = replace(plan, dry_run=dry_run, max_memory=limit, undo_options=undo_options)
        with nullcontext(db) if db else connect() as connected:
            outcome = run_exclusively(plan, store_of(connected), state)
    summary = {**job_summary(plan, outcome), **state.summary}
    return JobResult(summary["written"], summary["properties_set"], tuple(outcome.results), summary)


def run_exclusively(plan: Plan, store: Store, state: RunState) -> Outcome:
    if plan.dry_run:  # it changes nothing, so it need not keep the real run out
        return run_plan(plan, store, state)
    with state.commit_state.annotating_errors(), store.lock_job(plan.name) as lock:
        for _ in range(_ATTEMPTS - 1):
            try:
                return _attempt(plan, store, state, lock)
            except LostTransactionError:
                log.info("The connection was lost on the way, so the job starts again.")
        return _attempt(plan, store, state, lock)


def _attempt(plan: Plan, store: Store, state: RunState, lock: JobLock) -> Outcome:
    """Results outlive a lost lock, if the stored values show that no other run has written."""
    source = plan.source
    assert isinstance(source, Selection)
    digest = partial(store.checksums, source, [step.write for step in plan.steps if step.write])
    # With no key the ids go with the connection, a refresh is quicker than the digest, and the
    # digest does not see relationships.
    is_worth_it = source.key and not all(step.edits for step in plan.steps)
    is_worth_it = is_worth_it and not any(step.write_type for step in plan.steps)
    lock.hold()
    at_first = digest() if is_worth_it else None

    def before_commit() -> None:
        if not lock.hold() and (at_first is None or digest() != at_first):
            raise LostTransactionError(
                f"Job {plan.name!r} lost its lock, with its connection, so another run may have "
                "overtaken it. Run it again."
            )

    return run_plan(plan, store, state, before_commit)


def write_summary(plan: Plan, outcome: Outcome) -> dict[str, Any]:
    counts = outcome.write.summary if outcome.write else _NOTHING_WRITTEN
    if not plan.dry_run:
        return counts
    would = {"would_set": counts["properties_set"], "would_clear": counts["cleared"]}
    would |= {
        "would_replace": counts["replaced"],
        "would_make": {n: counts[n] for n in DERIVED_COUNTS},
    }
    return (
        counts
        | would
        | dict.fromkeys(["properties_set", "cleared", "replaced", *DERIVED_COUNTS], 0)
    )


def job_summary(plan: Plan, outcome: Outcome) -> dict[str, Any]:
    counts = write_summary(plan, outcome)
    steps = [
        {
            **result.summary,
            "graph": graph.summary,
            "write": step.write,
            "write_type": step.write_type,
            "community_label": step.community_label,
            "output": step.output and str(step.output),
        }
        for step, graph, result in zip(plan.steps, outcome.graphs, outcome.results, strict=True)
    ]
    size = {name: steps[0][name] for name in ("node_count", "edge_count")}
    return {"job": plan.name, "dry_run": plan.dry_run, **size, "steps": steps, **counts}
