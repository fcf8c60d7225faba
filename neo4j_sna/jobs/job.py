"""Run a job file under its lock, and start again if the connection is lost on the way."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from neo4j_sna.database import Database, JobLock, LostTransactionError, Store, connect, store_of
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.errors import Written
from neo4j_sna.files.text import FilePath, as_path
from neo4j_sna.jobs.job_file import read_job
from neo4j_sna.jobs.memory import parse_size
from neo4j_sna.jobs.outcome import Outcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.run_mode import RunMode
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.jobs.runner import run_plan
from neo4j_sna.jobs.summary import job_summary
from neo4j_sna.results import Result
from neo4j_sna.runtime.notices import collecting_warnings, log

_ATTEMPTS = 3


@dataclass(frozen=True, eq=False)
class JobResult:
    """What `run_job` computed and wrote.

    Attributes:
        written: How much reached the database: "all", or "none" if nothing was to be stored.
        properties_set: The number of values that were set.
        results: The result of each step, in order. With `every`, each is a `Timeline`.
        summary: What `neo4j-sna run --json` prints.
    """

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
    """Read a job file's graph once, run its steps, and commit all their results together.

    The file is validated before anything connects.

    Args:
        path: The job file, in TOML.
        db: The database to use. By default, the connection comes from the environment.
        dry_run: Compute the results and count the values that would change, but write nothing.
        max_memory: Refuse a graph that needs more than this many bytes, or a size such as "4GB".
        parameters: Cypher parameters, which add to those under [graph] or replace them.
        undo: Save a record for `neo4j-sna undo`.
        undo_dir: The folder for that record. By default, it is in your state folder.

    Example:
        from pathlib import Path

        Path("nightly.toml").write_text('''
        graph = { labels = "Person", types = "KNOWS", key = "id" }
        steps = [{ algorithm = "louvain", write = "community" }]
        ''')
        print(sna.run_job("nightly.toml", db).properties_set)
    """
    state = RunState()
    with collecting_warnings() as state.warnings:
        limit = None if max_memory is None else parse_size(max_memory)
        plan = read_job(path, parameters)
        folder = None if undo_dir is None else as_path(undo_dir)
        undo_options = UndoOptions(f"run {plan.name}", undo, folder)
        plan = replace(plan, dry_run=dry_run, max_memory=limit, undo_options=undo_options)
        with nullcontext(db) if db else connect() as connected:
            outcome = run_exclusively(plan, store_of(connected), state)
    summary = {**job_summary(plan, outcome), **state.summary}
    return JobResult(summary["written"], summary["properties_set"], tuple(outcome.results), summary)


def run_exclusively(plan: Plan, store: Store, state: RunState) -> Outcome:
    """Run a plan while no other run of the same job can, with up to three attempts."""
    if plan.dry_run:  # a dry run changes nothing, so it need not keep the real run out
        return run_plan(plan, store, state)
    with state.commit_state.annotating_errors(), store.lock_job(plan.name) as lock:
        for _ in range(_ATTEMPTS - 1):
            try:
                return _run_under_lock(plan, store, state, lock)
            except LostTransactionError:
                log.info("The connection was lost on the way, so the job starts again.")
        return _run_under_lock(plan, store, state, lock)


def _run_under_lock(plan: Plan, store: Store, state: RunState, lock: JobLock) -> Outcome:
    """Make one attempt at a job, and commit only if no other run can have overtaken it.

    If the lock was lost meanwhile, the results are still written as long as checksums of the
    stored properties show that no other run has written to them. From its first batch onwards, a
    job changes those itself, and the write lock takes over.
    """
    assert isinstance(plan.source, Selection)
    names = [step.write for step in plan.steps if step.write]
    read_checksums = partial(store.checksums, plan.source, names)
    # Checksums do not help in four cases. Without a key, the node ids are lost with the lock.
    # Repeating a refresh is quicker than the checksums. They do not cover relationships. And a
    # timeline's properties are not known before the read.
    uses_checksums = (
        plan.source.key
        and plan.mode is not RunMode.REFRESH
        and not any(step.write_type for step in plan.steps)
        and not plan.periods
    )
    lock.confirm()
    initial_checksums = read_checksums() if uses_checksums else None

    has_sent_batch = False

    def before_commit() -> None:
        nonlocal has_sent_batch
        is_safe = lock.confirm() or has_sent_batch
        if not is_safe and (initial_checksums is None or read_checksums() != initial_checksums):
            raise LostTransactionError(
                f"Job {plan.name!r} lost its lock, with its connection, so another run may have "
                "overtaken it. Run it again."
            )
        has_sent_batch = not plan.write_options.atomic

    return run_plan(plan, store, state, before_commit)
