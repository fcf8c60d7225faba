"""Run the steps of any write. Only the executor takes locks, retries and commits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from functools import partial, reduce
from threading import Lock
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from neo4j_sna.database.bolt.connection import Connection, Fetch, Transaction, transaction_fetch
from neo4j_sna.database.bolt.locks import IdGuard, NumberingLock
from neo4j_sna.database.read.chunks import split_into_chunks
from neo4j_sna.database.write import batches
from neo4j_sna.database.write.changes.base import ApplyContext, Change, ChangeSet
from neo4j_sna.database.write.checks.base import WriteWarnings
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.errors import Written
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import progress

T = TypeVar("T")

# The counts of what a write left alone. Every other count is of something that it changed.
_SKIP_COUNTS = ("unchanged", "missing", "edited", "outside")


class Operation(ABC):
    """One kind of write. Each step may run more than once, because a retry plans again."""

    @abstractmethod
    def plan(self, context: PlanContext) -> ChangeSet:
        """Read the database and return what must change. This must have no side effects."""

    def check(self, change_set: ChangeSet) -> WriteWarnings:
        """Return warnings about the change set, or raise an error to refuse it."""
        return WriteWarnings()

    def record(self, change_set: ChangeSet) -> None:  # noqa: B027
        """Save what is needed to undo the change set. By default, nothing is saved."""


class Execution(NamedTuple):
    """What the steps of one operation produced."""

    change_set: ChangeSet  # from the last attempt
    warnings: WriteWarnings
    counts: Counter[str]  # these cover every attempt
    created_ids: np.ndarray  # the real id for each placeholder, or -1 until it is applied


class Executor:
    """Runs operations on one connection. Use it in a `with` block, whose end releases its locks.

    `before_commit` is called before each commit, and may raise an error to prevent it.
    """

    def __init__(
        self,
        connection: Connection,
        commit_state: CommitState,
        before_commit: Callable[[], None] = lambda: None,
    ) -> None:
        self._connection, self._commit_state = connection, commit_state
        self._before_commit, self._before_commit_lock = before_commit, Lock()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(self._commit_state.annotating_errors())
        return self

    def __exit__(self, *exception: Any) -> None:
        self._cleanup.__exit__(*exception)

    def guard_ids(self) -> None:
        """Keep Neo4j from reusing the ids of deleted nodes until the `with` block ends."""
        self._cleanup.callback(IdGuard(self._connection).close)

    def lock(self, targets: Collection[str]) -> None:
        """Wait until no other run is writing any of `targets`, which name what this one writes."""
        if targets:
            lock = NumberingLock(self._connection)
            self._cleanup.callback(lock.close)
            lock.wait(lambda: None)

    def dry_run(self, operation: Operation) -> Execution:
        """Plan and check an operation, without locking, recording or writing anything."""
        change_set = operation.plan(PlanContext(self._connection, None))
        warnings, counts = operation.check(change_set), change_set.expected_counts()
        return Execution(change_set, warnings, counts, _unresolved_ids(change_set))

    def simulate(self, operations: Sequence[Operation]) -> list[Execution]:
        """Run operations in a transaction that is rolled back.

        This is the dry run for operations whose plans depend on what the earlier ones changed.
        """
        return self._connection.run_and_roll_back(partial(self._run_all, operations))

    def run_atomically(self, operations: Sequence[Operation]) -> list[Execution]:
        """Plan, check, record and apply each operation in turn, all in one transaction."""
        return self._run_and_commit(operations, "all")

    def prepare(self, operation: Operation, fetch: Fetch | None = None) -> Execution:
        """Plan, check and record an operation. `fetch` reads inside an open transaction."""
        change_set = operation.plan(PlanContext(self._connection, fetch))
        warnings = operation.check(change_set)
        operation.record(change_set)
        return Execution(
            change_set, warnings, Counter(change_set.counts), _unresolved_ids(change_set)
        )

    def apply_in_batches(self, prepared: Execution) -> Execution:
        """Apply what `prepare` returned, with a transaction for each batch of rows."""
        created_ids, counts = prepared.created_ids, prepared.counts
        for change in prepared.change_set.changes:
            commit = partial(self._commit_batch, change, created_ids)
            commit_all = (
                batches.commit_concurrently
                if change.allows_concurrent_batches
                else batches.commit_in_order
            )
            with progress(change.progress_label, len(change)) as advance:
                counts = sum(commit_all(commit, np.arange(len(change)), advance), counts)
        self._commit_state.written = "all"
        return prepared._replace(counts=counts)

    def run_in_batches(
        self, work: Sequence[tuple[Callable[[np.ndarray], Operation], np.ndarray]], label: str
    ) -> list[list[Execution]]:
        """Plan and apply each batch of rows within one transaction, so that no plan goes stale.

        Each item of `work` is a function that makes the operation for a batch, and all its rows.
        """

        def commit(
            make_operation: Callable[[np.ndarray], Operation], batch: np.ndarray
        ) -> Execution:
            return self._run_and_commit([make_operation(batch)], "partial")[0]

        executions = []
        for make_operation, rows in work:
            with progress(label, len(rows)) as advance:
                committed = batches.commit_in_order(partial(commit, make_operation), rows, advance)
                executions.append(list(committed))
        self._commit_state.written = "all"
        return executions

    def create_indexes(self, statements: Sequence[str]) -> int:
        """Run CREATE INDEX statements in one transaction, and return how many indexes are new."""

        def create(transaction: Transaction) -> int:
            summaries = [transaction.run(statement).consume() for statement in statements]
            return sum(summary.counters.indexes_added for summary in summaries)

        return self._commit(create, "all")

    def _run_and_commit(self, operations: Sequence[Operation], written: Written) -> list[Execution]:
        """Run operations in one transaction, with retries, and combine the attempts' counts."""
        attempts: list[list[Execution]] = []

        def attempt(transaction: Transaction) -> None:
            if self._commit_state.written == "none":  # every earlier attempt was rolled back
                attempts.clear()
            attempts.append(self._run_all(operations, transaction))

        self._commit(attempt, written)
        return [reduce(_combine, executions) for executions in zip(*attempts, strict=True)]

    def _run_all(
        self, operations: Sequence[Operation], transaction: Transaction
    ) -> list[Execution]:
        """Take each operation through all its steps inside an open transaction."""
        executions = []
        for operation in operations:
            prepared = self.prepare(operation, transaction_fetch(transaction))
            context = ApplyContext(self._connection, transaction, False, prepared.created_ids)
            counts = prepared.counts
            for change in prepared.change_set.changes:
                counts += _apply_all_rows(change, context)
            executions.append(prepared._replace(counts=counts))
        return executions

    def _commit_batch(
        self, change: Change, created_ids: np.ndarray, rows: np.ndarray
    ) -> Counter[str]:
        """Apply some rows of a change in a transaction of their own."""

        def apply(transaction: Transaction) -> Counter[str]:
            context = ApplyContext(self._connection, transaction, True, created_ids)
            return change.apply(context, rows)

        return self._commit(apply, "partial", repeatable=change.is_idempotent)

    def _commit(
        self, work: Callable[[Transaction], T], written: Written, *, repeatable: bool = True
    ) -> T:
        """Run `work` in a transaction and commit it, retrying after transient errors."""

        def checked_work(transaction: Transaction) -> T:
            value = work(transaction)
            with self._before_commit_lock:  # concurrent batches share the sessions that it uses
                self._before_commit()
            return value

        return self._connection.transact(
            checked_work, self._commit_state, outcome=written, repeatable=repeatable
        )


def _unresolved_ids(change_set: ChangeSet) -> np.ndarray:
    """Return an array with room for the id of each node that the change set creates."""
    return np.full(sum(change.placeholder_count for change in change_set.changes), -1, np.int64)


def _apply_all_rows(change: Change, context: ApplyContext) -> Counter[str]:
    """Apply a whole change inside one transaction, in as many statements as it needs."""
    counts: Counter[str] = Counter()
    with progress("Writing", len(change)) as advance:
        for rows in split_into_chunks(change.rows_in_lock_order(), batches.ROWS_PER_STATEMENT):
            counts += change.apply(context, rows)
            advance(len(rows))
    return counts


def _combine(earlier: Execution, later: Execution) -> Execution:
    """Combine two attempts, of which the earlier one may have been committed without a reply.

    If it was, the later attempt found those changes already made. If it was not, the later attempt
    made them again. In both cases, the true number of changes is the larger of the two counts, and
    the true number of values left alone is the smaller.
    """
    counts = earlier.counts | later.counts  # the union of two Counters takes each maximum
    for name in _SKIP_COUNTS:
        counts[name] = min(earlier.counts[name], later.counts[name])
    warnings = WriteWarnings(
        later.warnings.data_loss or earlier.warnings.data_loss,
        later.warnings.notices or earlier.warnings.notices,
    )
    return later._replace(warnings=warnings, counts=counts)
