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
from neo4j_sna.database.write.executor import Executor, Operation
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.load import plan_load
from neo4j_sna.database.write.request import LoadRequest, NodeGroup
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.errors import DataError, SnaError
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import validate_name


@dataclass(frozen=True)
class LoadOperation(Operation):
    """The steps of a load."""

    request: LoadRequest
    recorder: UndoRecorder

    def plan(self, context: PlanContext) -> ChangeSet:
        return plan_load(context.connection, self.request)

    def check(self, change_set: ChangeSet) -> WriteWarnings:
        return WriteWarnings()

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
    """Load in batches, and return the server's counts. A rerun completes an interrupted load."""
    for group in request.groups:
        validate_name("label", group.label)
    validate_name("type", request.relationship_type)
    validate_name("key", request.key)
    request = request._replace(groups=[_prepare_nodes(g, request.key) for g in request.groups])
    selection = Selection(tuple(group.label for group in request.groups), key=request.key)
    recorder = UndoRecorder(connection, selection, commit_state, undo_options)
    try:
        with Executor(connection, commit_state) as executor:
            executor.lock(request.targets)
            executor.guard_ids()
            connection.sync_with_leader()  # a stale follower would make stored nodes look new
            prepared = executor.prepare(LoadOperation(request, recorder))
            execution = executor.apply_in_batches(prepared)
            recorder.confirm(execution.created_ids)
    except BaseException:
        if commit_state.written == "none":
            recorder.discard()
        raise
    for group in request.groups:
        _index_key(connection, group.label, request.key)
    return {name: execution.counts[name] for name in LOAD_COUNTS}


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
