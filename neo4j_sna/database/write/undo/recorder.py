"""The recording step: keep the undo record of one run, and save it before the commit."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdGuard
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.undo import journal
from neo4j_sna.database.write.undo.building import build_parts
from neo4j_sna.database.write.undo.folder import RecordFolder
from neo4j_sna.database.write.undo.folding import fold
from neo4j_sna.database.write.undo.parts import take_rows
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.database.write.undo.servers import server_address
from neo4j_sna.errors import SnaError
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.shell import command_line


class UndoRecorder:
    """Builds the undo record of one write. Given `options`, it also saves the record to a file.

    `id_guard` keeps Neo4j from reusing the ids of a graph that has no key.
    """

    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        commit_state: CommitState,
        options: UndoOptions | None,
        *,
        is_load: bool = False,
        id_guard: IdGuard | None = None,
    ) -> None:
        self._connection, self._selection, self._id_guard = connection, selection, id_guard
        self._commit_state, self._options = commit_state, options
        self._folder = RecordFolder.of(connection, options.folder) if options else None
        self._noted_ids: np.ndarray | None = None  # those in a load's journal, by placeholder
        self.undo_record = Record(
            connection.database_id,
            made_by=options.made_by if options else "",
            address=server_address(connection),
            is_load=is_load,
        )
        if self._folder and commit_state.undo_id:  # a job has started again after some commits
            with suppress(OSError, SnaError):
                self.undo_record = self._folder.read_unconfirmed(commit_state.undo_id)

    @property
    def is_enabled(self) -> bool:
        """Return whether a record is kept, in memory or in a file."""
        return self._options is None or self._options.enabled

    @property
    def undo_hint(self) -> str:
        """Return the sentence that tells the user how to get the replaced values back."""
        if self._options is None:
            return "db.undo(outcome) brings them back."
        return self._commit_state.undo_hint

    def record(self, change_set: ChangeSet) -> None:
        """Record a change set before it is applied. A retry calls this again with its new plan."""
        if not self.is_enabled:
            return
        record, parts = self.undo_record, []
        if change_set.changes:
            result_names = self._result_names(change_set)
            parts = build_parts(self._connection, self._selection, change_set, result_names)
        # A commit that got no reply may still have succeeded, so that attempt's parts must stay.
        if record.parts and self._commit_state.written != "none":
            record.parts = fold(record.parts, parts, is_committed=False)
        else:
            record.parts = parts
        if not record.parts:
            self.discard()
        elif self._folder:
            self._save(self._folder)
        elif any(not nodes.identity.key for part in parts for nodes in part.node_columns):
            # A later write may change the fingerprints, and no folder says which properties it set.
            record.id_guard = self._id_guard

    def note_created(self, created_ids: np.ndarray) -> None:
        """Add the ids that a load's batch has created to the journal, before its commit."""
        if not (self._folder and self._commit_state.undo_id):
            return
        if self._noted_ids is None:
            self._noted_ids = np.full(len(created_ids), -1)
        new = np.flatnonzero(created_ids != self._noted_ids)
        with suppress(OSError):  # the next batch tries again, and `confirm` needs no journal
            path = self._folder.journal_path(self.undo_record.id)
            journal.append_ids(path, -1 - new, created_ids[new])
            self._noted_ids[new] = created_ids[new]

    def confirm(self, created_ids: np.ndarray) -> None:
        """Mark the saved record as committed. `created_ids` has the id for each placeholder."""
        if not (self._folder and self._commit_state.undo_id):
            return
        record = self.undo_record
        try:
            if record.is_load and len(created_ids):
                record.parts = journal.with_created_ids(record.parts, created_ids)
                self._folder.save(record, "unconfirmed")
            self._folder.confirm(record)
        except (OSError, SnaError) as error:
            warn(f"The undo record in {self._folder.path} could not be completed: {error}")

    def fold_old_records(self) -> None:
        """Keep the folder from growing. An undo may hold it up, so release the write lock first."""
        if self._folder and self._commit_state.undo_id:
            try:
                self._folder.fold_oldest_records()
            except (OSError, SnaError) as error:
                warn(f"The undo records in {self._folder.path} could not be tidied: {error}")

    def discard(self) -> None:
        """Delete the saved record, because the write is known to have changed nothing."""
        if self._folder and self._commit_state.undo_id:
            self._commit_state.undo_id = self._commit_state.undo_command = None
            with suppress(OSError):
                self._folder.discard(self.undo_record)

    def wrote_earlier(self, name: str, ids: np.ndarray, values: np.ndarray) -> bool:
        """Return whether saved records show that this command or job wrote most of these values."""
        if not self._folder:
            return False
        is_recorded = np.zeros(len(ids), bool)
        with suppress(OSError, SnaError):
            for part in self._folder.parts_made_by(self.undo_record.made_by, name):
                rows = pd.Index(part.nodes.ids).get_indexer(ids)
                in_part = rows >= 0
                is_recorded[in_part] |= take_rows(part, rows[in_part]).holds_new(values[in_part])
        return bool(is_recorded.mean() > 0.5)

    def _result_names(self, change_set: ChangeSet) -> set[str]:
        """Return the properties that this write or a recorded one has stored results in."""
        names = set(change_set.results)
        if self._folder:
            with suppress(OSError):
                for header in self._folder.result_headers().values():
                    names.update(part["target"] for part in header["parts"])
        return names

    def _save(self, folder: RecordFolder) -> None:
        """Save the record as unconfirmed, and note the command that undoes it."""
        assert self._options
        try:
            folder.save(self.undo_record, "unconfirmed")
        except (OSError, SnaError) as error:
            warn(
                f"This write cannot be undone, since {folder.root} will not take its record. "
                f"{str(error).rstrip('.')}. A later `neo4j-sna undo` would take back an earlier "
                "run instead. Name a folder with --undo-dir, or add --no-undo.",
                urgent=True,
            )
            return
        words = ["neo4j-sna", "undo", self.undo_record.id]
        if self._options.folder:
            words += ["--undo-dir", str(folder.root.absolute())]
        self._commit_state.undo_id = self.undo_record.id
        self._commit_state.undo_command = command_line(*words, *self._options.connection_flags)
