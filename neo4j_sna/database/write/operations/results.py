"""Write results: node properties, community nodes and pairs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.database.bolt.locks import LostTransactionError
from neo4j_sna.database.read.identity import DatabaseOrigin, database_origin
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.checks.base import CheckPolicy, WriteWarnings
from neo4j_sna.database.write.checks.restorable import refuse_unrestorable_values
from neo4j_sna.database.write.checks.results import check_change_set
from neo4j_sna.database.write.executor import Execution, Executor, Operation
from neo4j_sna.database.write.operations.differences import summarise_differences
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.results import plan_results
from neo4j_sna.database.write.request import WriteRequest, validate_request
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.errors import DataError, Written, counted
from neo4j_sna.results import NodeResult
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import log, warn

VALUE_COUNTS = ("properties_set", "unchanged", "missing", "outside", "cleared", "replaced")
DERIVED_COUNTS = (
    "relationships_created",
    "relationships_updated",
    "relationships_deleted",
    "community_nodes_created",
    "community_nodes_updated",
    "community_nodes_deleted",
)


@dataclass(frozen=True, eq=False)
class WriteResult:
    """What `Database.write` changed. Pass it to `Database.undo` to take the write back.

    Attributes:
        written: How much reached the database: "all", or "none" after a dry run.
        properties_set: The number of values that were set.
        unchanged: The number of values that were already up to date.
        missing: The number of nodes that were deleted, or lost their label or key, since the read.
        outside: The number of values on nodes with the same labels that a filter left out.
        cleared: The number of values that were removed.
        results: The results by property name, with community numbers as they were stored.
        replaced: The number of stored values that were overwritten or removed.
        relationships_created: The number of pairs and community links that were created.
        relationships_updated: The number of pairs whose score or rank changed.
        relationships_deleted: The number of pairs and community links that were deleted.
        community_nodes_created: The number of community nodes that were created.
        community_nodes_updated: The number of community nodes whose members or level changed.
        community_nodes_deleted: The number of community nodes that were deleted.
        changes: For each property whose earlier values were replaced, the summary that `compare`
            gives: the largest movers, or how many nodes changed community and which events that
            caused.
    """

    written: Written
    properties_set: int
    unchanged: int
    missing: int
    outside: int
    cleared: int
    results: Mapping[str, NodeResult] = field(repr=False)
    replaced: int = 0
    relationships_created: int = 0
    relationships_updated: int = 0
    relationships_deleted: int = 0
    community_nodes_created: int = 0
    community_nodes_updated: int = 0
    community_nodes_deleted: int = 0
    changes: Mapping[str, dict[str, Any]] = field(default_factory=dict, repr=False, kw_only=True)
    _record: Record | None = field(default=None, repr=False, kw_only=True)

    @property
    def summary(self) -> dict[str, Any]:
        """Return `written`, all the counts and any `changes`, ready for JSON."""
        names = ("written", *VALUE_COUNTS, *DERIVED_COUNTS)
        summary = {name: getattr(self, name) for name in names}
        if self.changes:
            summary["changes"] = dict(self.changes)
        return summary


@dataclass(frozen=True)
class ResultsOperation(Operation):
    """The steps of a write of results."""

    request: WriteRequest
    policy: CheckPolicy
    recorder: UndoRecorder
    # A retry may find this write's own values, so those that the first attempt found are kept.
    earlier_values: dict[str, np.ndarray] = field(default_factory=dict)

    def plan(self, context: PlanContext) -> ChangeSet:
        return plan_results(context, self.request, self.recorder.wrote_earlier)

    def check(self, change_set: ChangeSet) -> WriteWarnings:
        warnings = check_change_set(change_set, self.policy)
        if self.recorder.is_enabled:
            refuse_unrestorable_values(change_set)
        return warnings

    def record(self, change_set: ChangeSet) -> None:
        self.recorder.record(change_set)
        for name, values in change_set.earlier_values.items():
            self.earlier_values.setdefault(name, values)


def write_results(
    connection: Connection,
    request: WriteRequest,
    commit_state: CommitState,
    undo_options: UndoOptions | None = None,
    before_commit: Callable[[], None] = lambda: None,
    *,
    dry_run: bool = False,
) -> WriteResult:
    """Store the request's results or, in a dry run, only count what would change.

    Commands and jobs give `undo_options`, and their undo record is saved to a file. Without them
    the record is kept in the returned `WriteResult`. `before_commit` may raise an error to prevent
    a commit.
    """
    origin = database_origin(connection, request.graph)
    recorder = UndoRecorder(
        connection, origin.selection, commit_state, undo_options, id_guard=origin.id_guard
    )
    policy = CheckPolicy(
        request.options.overwrite, refuse_graph_without_edges=undo_options is not None
    )
    operation = ResultsOperation(request, policy, recorder)

    def check_before_commit() -> None:
        _require_stable_ids(origin)
        before_commit()

    try:
        with Executor(connection, commit_state, check_before_commit) as executor:
            validate_request(request, origin)
            if dry_run:
                execution = executor.dry_run(operation)
                _warn_of_notices(execution)
                _warn_of_losses(execution, undo_hint=None)
                return _as_result(execution, "none", operation)
            _refuse_leaderless_read(connection, origin)
            _require_stable_ids(origin)
            executor.lock(request.targets)
            run = _write_atomically if request.options.atomic else _write_in_batches
            execution = run(executor, operation)
        with commit_state.annotating_errors():
            recorder.fold_old_records()
        replaced = execution.counts["replaced"]
        if replaced and undo_options is None and not execution.warnings.data_loss:
            log.info("Replaced %s. %s", counted(replaced, "value"), recorder.undo_hint)
        return _as_result(execution, "all", operation)
    except BaseException as error:
        if commit_state.written == "none":
            recorder.discard()
        vars(error)["_record"] = recorder.undo_record  # so that `db.undo(error)` works
        raise


def undo_record_of(outcome: object) -> Record | None:
    """Return the undo record in a write's result, or in the exception that ended a write."""
    return getattr(outcome, "_record", None)


def _write_atomically(executor: Executor, operation: ResultsOperation) -> Execution:
    """Write in one transaction, and give the warnings once it is committed."""
    try:
        (execution,) = executor.run_atomically([operation])
    except ServerLimitError as error:
        nodes = counted(operation.request.nodes.node_count, "node")
        raise DataError(
            f"{error.message_start} to write {nodes} in one transaction. "
            "Give it more, or write in batches with atomic=False (--no-atomic)."
        ) from error
    operation.recorder.confirm(execution.created_ids)
    _warn_of_notices(execution)
    _warn_of_losses(execution, operation.recorder.undo_hint)
    return execution


def _write_in_batches(executor: Executor, operation: ResultsOperation) -> Execution:
    """Write in batches. Losses are announced first, because the write may stop halfway."""
    prepared = executor.prepare(operation)
    _warn_of_losses(prepared, operation.recorder.undo_hint)
    execution = executor.apply_in_batches(prepared)
    operation.recorder.confirm(execution.created_ids)
    _warn_of_notices(execution)
    return execution


def _refuse_leaderless_read(connection: Connection, origin: DatabaseOrigin) -> None:
    """Refuse a graph that was read from a cluster with no leader, once a leader is back."""
    if not origin.is_fresh:
        connection.await_leader()
        raise LostTransactionError(
            "The graph was read while the cluster had no leader, so it may have been stale. "
            "Read it again."
        )


def _require_stable_ids(origin: DatabaseOrigin) -> None:
    """Refuse a graph without a key if Neo4j may have reused its node ids since the read."""
    guard = origin.id_guard
    if origin.selection.key or (guard and guard.is_open()):
        return
    cause, advice = "This copy has left its process", ""
    if guard:
        cause = "The connection was closed or lost"
        advice = " If a load balancer cuts idle connections, lower --keep-alive (keep_alive=)."
    raise LostTransactionError(
        f"{cause} since the graph was read, so its internal ids may now belong to other nodes. "
        f"With a key (--key, key=), a write survives this.{advice}"
    )


def _warn_of_notices(execution: Execution) -> None:
    """Give the warnings that involve no loss of data."""
    for notice in execution.warnings.notices:
        warn(notice)


def _warn_of_losses(execution: Execution, undo_hint: str | None) -> None:
    """Give the urgent warnings, each followed by how to undo."""
    for loss in execution.warnings.data_loss:
        if undo_hint:
            warn(f"{loss}\n{undo_hint}", urgent=True)
        else:
            warn(loss, urgent=True)


def _as_result(execution: Execution, written: Written, operation: ResultsOperation) -> WriteResult:
    """Convert the executor's counts to the public result."""
    counts = {name: execution.counts[name] for name in (*VALUE_COUNTS, *DERIVED_COUNTS)}
    results = dict(execution.change_set.results)
    earlier_values = {**execution.change_set.earlier_values, **operation.earlier_values}
    return WriteResult(
        written=written,
        results=results,
        changes=summarise_differences(results, earlier_values),
        _record=operation.recorder.undo_record,
        **counts,
    )
