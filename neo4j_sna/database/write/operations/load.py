"""Load a file's nodes and edges into the database, adding only what is not there yet."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Point
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.loaded import LOAD_COUNTS
from neo4j_sna.database.write.checks.base import WriteWarnings
from neo4j_sna.database.write.checks.load import check_load
from neo4j_sna.database.write.checks.restorable import refuse_unrestorable_values
from neo4j_sna.database.write.executor import Execution, Executor, Operation
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.load import plan_load
from neo4j_sna.database.write.request import LoadRequest, NodeGroup
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import validate_name

_COUNTS = (
    *LOAD_COUNTS,
    "replaced",
    "converted",
    "skipped_pairs",
    "reversed_pairs",
    "unmatched_relationships",
)


@dataclass(frozen=True)
class LoadOperation(Operation):
    """The steps of a load."""

    request: LoadRequest
    recorder: UndoRecorder

    def plan(self, context: PlanContext) -> ChangeSet:
        return plan_load(context.connection, self.request)

    def check(self, change_set: ChangeSet) -> WriteWarnings:
        if self.recorder.is_enabled:
            refuse_unrestorable_values(change_set)
        return check_load(change_set.load_evidence)

    def record(self, change_set: ChangeSet) -> None:
        self.recorder.record(change_set)


def load_graph(
    connection: Connection,
    request: LoadRequest,
    commit_state: CommitState,
    undo_options: UndoOptions,
    *,
    dry_run: bool = False,
) -> dict[str, int]:
    """Load in batches or, in a dry run, only count what would change. Return the counts.

    A rerun completes an interrupted load.
    """
    for group in request.groups:
        validate_name("label", group.label)
    validate_name("type", request.relationship_type)
    validate_name("key", request.key)
    request = request._replace(groups=[_prepare_nodes(g, request.key) for g in request.groups])
    selection = Selection(tuple(group.label for group in request.groups), key=request.key)
    recorder = UndoRecorder(connection, selection, commit_state, undo_options, is_load=True)
    operation = LoadOperation(request, recorder)
    try:
        with Executor(connection, commit_state) as executor:
            if dry_run:
                connection.sync_with_leader()
                execution = executor.dry_run(operation)
                _give_warnings(execution, undo_hint="")
            else:
                execution = _load_in_batches(connection, executor, operation)
    except BaseException:
        if commit_state.written == "none":
            recorder.discard()
        raise
    return {name: execution.counts[name] for name in _COUNTS}


def _load_in_batches(
    connection: Connection, executor: Executor, operation: LoadOperation
) -> Execution:
    """Wait for other loads, then plan and write. Warnings come first, as it may stop halfway."""
    request = operation.request
    executor.lock(request.targets)
    executor.guard_ids()
    connection.sync_with_leader()  # a stale follower would make stored nodes look new
    prepared = executor.prepare(operation)
    _give_warnings(prepared, operation.recorder.undo_hint)
    execution = executor.apply_in_batches(prepared, operation.recorder.note_created)
    operation.recorder.confirm(execution.created_ids)
    # Neo4j would accept an index over a key that is too long, and then leave it failed.
    unindexable = {found.label for found in prepared.change_set.load_evidence.long_stored_keys}
    for group in request.groups:
        if group.label not in unindexable:
            _index_key(connection, group.label, request.key)
    return execution


def _give_warnings(execution: Execution, undo_hint: str) -> None:
    """Give the notices, and then the urgent warnings, each followed by how to undo."""
    for notice in execution.warnings.notices:
        warn(notice)
    for duplication in execution.warnings.duplication:
        warn(duplication, urgent=True)
    for loss in execution.warnings.data_loss:
        warn(f"{loss}\n{undo_hint}".rstrip(), urgent=True)


def _prepare_nodes(group: NodeGroup, key: str) -> NodeGroup:
    """Refuse a column that clashes with the key, and add a point for a latitude and longitude."""
    rows = group.rows
    if key != "id" and key in rows:
        raise DataError(
            f"The nodes have a column {key!r} besides their ids, which --key would store "
            f"under the same name. To take the ids from it, give --id-column {key}."
        )
    if not {"latitude", "longitude"} <= set(rows):
        return group
    if "location" in rows:
        warn("The column 'location' is stored as 'location_name': a point takes its place.")
        rows = rows.rename(columns={"location": "location_name"})
    coordinates = rows[["longitude", "latitude"]].dropna()
    points = [Point(pair) for pair in coordinates.to_numpy(dtype=float).tolist()]
    return group._replace(rows=rows.assign(location=pd.Series(points, coordinates.index, object)))


def _index_key(connection: Connection, label: str, key: str) -> None:
    """Index the key, so that --node needs no scan. A failure is only a warning."""
    statement = f"CREATE INDEX IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(key)})"
    try:
        with Executor(connection, CommitState()) as executor:
            executor.create_indexes([statement])
    except SnaError as error:
        warn(f"The data is loaded, but {key!r} got no index. {error}")
