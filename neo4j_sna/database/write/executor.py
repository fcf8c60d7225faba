"""Run the steps of any write. Only the executor takes locks, retries and commits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, suppress
from functools import partial, reduce
from threading import Condition, Lock
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from neo4j_sna.database.bolt.connection import Connection, Fetch, Transaction, transaction_fetch
from neo4j_sna.database.bolt.locks import IdGuard, LostTransactionError
from neo4j_sna.database.bolt.pool import reserve_connections
from neo4j_sna.database.bolt.write_lock import LockNotHeldError, WriteLock
from neo4j_sna.database.read.chunks import split_into_chunks
from neo4j_sna.database.write import batches
from neo4j_sna.database.write.changes.base import ApplyContext, Change, ChangeSet
from neo4j_sna.database.write.checks.base import WriteWarnings
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.resuming import is_only_remainder
from neo4j_sna.errors import Written
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import progress

T = TypeVar("T")

# The counts of what a write left alone. Every other count is of something that it changed.
_SKIP_COUNTS = ("unchanged", "missing", "outside")


class Operation(ABC):
    """One kind of write. Each step may run more than once, because a retry plans again."""

    # True if a plan made after a committed attempt may find changes that cancel each other out.
    # Its counts then mean nothing, whereas the first attempt's hold whether or not it committed.
    keeps_first_counts: ClassVar[bool] = False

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

    operation: Operation
    change_set: ChangeSet  # from the last attempt
    warnings: WriteWarnings
    counts: Counter[str]  # these cover every attempt
    # The real id for each placeholder of the last plan that had any, or -1 until it is applied.
    created_ids: np.ndarray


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
        self._write_lock = WriteLock(connection, ())
        self._open_batches, self._batch_ended = 0, Condition()
        self._guards_ids = False
        self._resume_error: BaseException | None = None

    def __enter__(self) -> Self:
        self._cleanup.enter_context(self._commit_state.annotating_errors())
        self._cleanup.enter_context(reserve_connections(self._connection.driver))
        return self

    def __exit__(self, *exception: Any) -> None:
        self._cleanup.__exit__(*exception)

    def guard_ids(self) -> None:
        """Keep Neo4j from reusing the ids of deleted nodes until the `with` block ends."""
        self._cleanup.callback(IdGuard(self._connection).close)
        self._guards_ids = True

    def lock(self, targets: Collection[str]) -> None:
        """Keep other runs from writing any of `targets`, which name all that this one writes.

        The wait comes before the first plan, so read what depends on the lock in `Operation.plan`.
        The lock lasts until the `with` block ends, except that `run_atomically`, if it comes
        first, holds it in its own transaction and so releases it with the commit.
        """
        self._write_lock = WriteLock(self._connection, targets)
        self._cleanup.callback(self._write_lock.close)

    def dry_run(self, operation: Operation) -> Execution:
        """Plan and check an operation, without locking, recording or writing anything."""
        change_set = operation.plan(PlanContext(self._connection, None))
        warnings, counts = operation.check(change_set), change_set.expected_counts()
        return Execution(operation, change_set, warnings, counts, _unresolved_ids(change_set))

    def simulate(self, operations: Sequence[Operation]) -> list[Execution]:
        """Run operations in a transaction that is rolled back.

        This is the dry run for operations whose plans depend on what the earlier ones changed.
        """
        return self._connection.run_and_roll_back(partial(self._run_all, operations))

    def run_atomically(self, operations: Sequence[Operation]) -> list[Execution]:
        """Plan, check, record and apply each operation in turn, all in one transaction."""
        return self._count_unfinished(self._run_and_commit(operations, "all"))

    def prepare(self, operation: Operation, fetch: Fetch | None = None) -> Execution:
        """Plan, check and record an operation. `fetch` reads inside an open transaction."""
        if fetch is None:
            self._write_lock.acquire()
        change_set = operation.plan(PlanContext(self._connection, fetch))
        warnings, counts = operation.check(change_set), Counter(change_set.counts)
        operation.record(change_set)
        return Execution(operation, change_set, warnings, counts, _unresolved_ids(change_set))

    def apply_in_batches(
        self, prepared: Execution, note_created: Callable[[np.ndarray], None] = lambda ids: None
    ) -> Execution:
        """Apply what `prepare` returned, with a transaction for each batch of rows.

        `note_created` gets `created_ids` before the commit of each batch that has added to them.
        """
        counts, changes = prepared.counts, prepared.change_set.changes
        is_pending = {change: np.ones(len(change), bool) for change in changes}
        try:
            for change in changes:
                commit = partial(self._commit_batch, prepared, is_pending, note_created, change)
                commit_all = (
                    batches.commit_concurrently
                    if change.allows_concurrent_batches
                    else batches.commit_in_order
                )
                with progress(change.progress_label, len(change)) as advance:
                    counts = sum(commit_all(commit, np.arange(len(change)), advance), counts)
        except LostTransactionError:
            # A new start commits the rest, so together the two make all the planned changes.
            self._note_unfinished([prepared._replace(counts=prepared.change_set.expected_counts())])
            raise
        self._commit_state.written = "all"
        return self._count_unfinished([prepared._replace(counts=counts)])[0]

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

        self._write_lock.acquire()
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

        return self._connection.transact(create, self._commit_state, outcome="all")

    def _run_and_commit(self, operations: Sequence[Operation], written: Written) -> list[Execution]:
        """Run operations in one transaction, with retries, and combine the attempts' counts."""
        attempts: list[list[Execution]] = []

        def attempt(transaction: Transaction) -> list[Execution]:
            if self._commit_state.written == "none":  # every earlier attempt was rolled back
                attempts.clear()
            self._write_lock.enter(transaction)
            return self._run_all(operations, transaction)

        try:
            while True:
                try:
                    self._commit(attempt, attempts, written)
                    return _combine_attempts(attempts)
                except LockNotHeldError:  # the next attempt plans again, so a rival does no harm
                    if self._write_lock.is_lost:
                        self._write_lock.acquire()
                    else:
                        self._write_lock.wait()
        except LostTransactionError:
            self._note_unfinished(_combine_attempts(attempts))
            raise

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
        self,
        prepared: Execution,
        is_pending: dict[Change, np.ndarray],
        note_created: Callable[[np.ndarray], None],
        change: Change,
        rows: np.ndarray,
    ) -> Counter[str]:
        """Apply some rows of a change in a transaction of their own, and mark them as committed."""
        attempts: list[Counter[str]] = []
        is_retry = False

        def apply(transaction: Transaction) -> Counter[str]:
            nonlocal is_retry
            if is_retry:  # the nodes may be locked by a rival, or by the attempt that was cut off
                self._write_lock.confirm()
            is_retry = True
            context = ApplyContext(self._connection, transaction, True, prepared.created_ids)
            counts = change.apply(context, rows)
            if change.placeholder_count:
                note_created(prepared.created_ids)
            return counts

        while True:
            with self._batch_ended:
                # Locking again ends this run's other transactions, and needs `is_pending` at rest.
                self._batch_ended.wait_for(
                    lambda: not (self._write_lock.is_lost and self._open_batches)
                )
                if self._write_lock.is_lost:
                    self._resume(prepared, is_pending)
                self._open_batches += 1
            try:
                with suppress(LockNotHeldError):
                    self._commit(apply, attempts, "partial", repeatable=change.is_idempotent)
                    is_pending[change][rows] = False
                    return reduce(_combine_counts, attempts)
            finally:
                with self._batch_ended:
                    self._open_batches -= 1
                    self._batch_ended.notify_all()

    def _resume(self, prepared: Execution, is_pending: dict[Change, np.ndarray]) -> None:
        """Take a lost lock again, and raise an error unless the plan still holds."""
        if self._resume_error:
            raise self._resume_error
        try:
            # The id guard may have been lost with the lock. And a statement that cannot be sent
            # twice would repeat whatever another run has done meanwhile.
            if not self._guards_ids and all(change.is_idempotent for change in is_pending):
                self._write_lock.acquire()
                new_plan = prepared.operation.plan(PlanContext(self._connection, None))
                if is_only_remainder(new_plan, is_pending, prepared.created_ids):
                    return
            raise LostTransactionError(
                "The write lost its lock, with its connection, and another run may have written "
                "the same data meanwhile. Run it again."
            )
        except BaseException as error:
            self._resume_error = error  # the batches on other sessions must not go on either
            self._write_lock.close()
            raise

    def _commit(
        self,
        work: Callable[[Transaction], T],
        attempts: list[T],
        written: Written,
        *,
        repeatable: bool = True,
    ) -> None:
        """Run `work` in a transaction and commit it, retrying after transient errors.

        `attempts` gains the value of each attempt that gets as far as its commit.
        """

        def checked_work(transaction: Transaction) -> None:
            value = work(transaction)
            with self._before_commit_lock:  # concurrent batches share the sessions that it uses
                self._before_commit()
            # The transaction is a claim too, so no rival can get in between this and the commit.
            self._write_lock.confirm()
            if not repeatable:  # it is sent again only after a rollback
                attempts.clear()
            attempts.append(value)

        self._connection.transact(
            checked_work,
            self._commit_state,
            outcome=written,
            repeatable=repeatable,
            metadata=self._write_lock.claim_metadata,
        )

    def _note_unfinished(self, executions: list[Execution]) -> None:
        """Remember what may have been committed, in case the run starts again from its read."""
        if executions and self._commit_state.written != "none":
            self._commit_state.unfinished.append(executions)

    def _count_unfinished(self, executions: list[Execution]) -> list[Execution]:
        """Add the counts and warnings from before the run started again."""
        if not self._commit_state.unfinished:
            return executions
        combined = _combine_attempts([*self._commit_state.unfinished, executions])
        self._commit_state.unfinished.clear()
        return [
            last._replace(counts=total.counts, warnings=total.warnings)
            for last, total in zip(executions, combined, strict=True)
        ]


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


def _combine_attempts(attempts: list[list[Execution]]) -> list[Execution]:
    """Return one execution for each operation, which covers all the attempts."""
    return [reduce(_combine, executions) for executions in zip(*attempts, strict=True)]


def _combine(earlier: Execution, later: Execution) -> Execution:
    """Combine two attempts, of which the earlier one may have been committed without a reply."""
    if later.operation.keeps_first_counts:
        return earlier
    warnings = WriteWarnings(
        later.warnings.data_loss or earlier.warnings.data_loss,
        later.warnings.notices or earlier.warnings.notices,
    )
    # If the later attempt found nothing left to create, the earlier one created it.
    created_ids = later.created_ids if len(later.created_ids) else earlier.created_ids
    counts = _combine_counts(earlier.counts, later.counts)
    return later._replace(warnings=warnings, counts=counts, created_ids=created_ids)


def _combine_counts(earlier: Counter[str], later: Counter[str]) -> Counter[str]:
    """Return the true counts of two attempts at the same changes.

    If the earlier one was committed, the later one found those changes already made. If it was not,
    the later one made them again. In both cases, the true number of changes is the larger of the
    two counts, and the true number of values left alone is the smaller.
    """
    counts = earlier | later  # the union of two Counters takes each maximum
    for name in _SKIP_COUNTS:
        counts[name] = min(earlier[name], later[name])
    return counts
