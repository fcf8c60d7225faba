"""The recording step: turn a change set into an undo record, and save it before the commit.

A record covers the changes to node properties, but not relationships or community nodes.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.bolt.values import has_ambiguous_zone, restore_zones, zone_expression
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.changes.properties import RemoveProperty, SetProperties
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.undo.folder import RecordFolder
from neo4j_sna.database.write.undo.identities import group_by_identity
from neo4j_sna.database.write.undo.record import Record, RecordPart, fold
from neo4j_sna.database.write.values import are_json_scalars, compact, identical_values
from neo4j_sna.errors import SnaError
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.shell import command_line


class UndoRecorder:
    """Builds the undo record of one write. Given `options`, it also saves the record to a file."""

    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        commit_state: CommitState,
        options: UndoOptions | None,
    ) -> None:
        self._connection, self._selection = connection, selection
        self._commit_state, self._options = commit_state, options
        self._folder = RecordFolder(options.folder, connection.database_id) if options else None
        self._is_saved = False
        self.undo_record = Record(
            connection.database_id, made_by=options.made_by if options else ""
        )

    @property
    def undo_hint(self) -> str:
        """Return the sentence that tells the user how to get the replaced values back."""
        if self._options is None:
            return "db.undo(outcome) brings them back."
        return self._commit_state.undo_hint

    def record(self, change_set: ChangeSet) -> None:
        """Record a change set before it is applied. A retry calls this again with its new plan."""
        if self._options and not self._options.enabled:
            return
        parts = [self._with_exact_zones(part) for part in self._build_parts(change_set)]
        if not parts:
            return
        # A commit that got no reply may still have succeeded, so that attempt's parts must stay.
        if self._commit_state.written != "none" and self.undo_record.parts:
            parts = fold(self.undo_record.parts, parts)
        self.undo_record.parts = parts
        self._save()

    def confirm(self, created_ids: np.ndarray) -> None:
        """Mark the saved record as committed."""
        if self._folder and self._is_saved:
            try:
                self._folder.confirm(self.undo_record)
            except (OSError, SnaError) as error:
                warn(f"The undo records in {self._folder.path} could not be tidied: {error}")

    def discard(self) -> None:
        """Delete the saved record, because the write is known to have changed nothing."""
        if self._folder and self._is_saved:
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
                rows = pd.Index(part.ids).get_indexer(ids)
                in_part = rows >= 0
                is_recorded[in_part] |= identical_values(values[in_part], part.new[rows[in_part]])
        return bool(is_recorded.mean() > 0.5)

    def _build_parts(self, change_set: ChangeSet) -> Iterator[RecordPart]:
        """Yield a part for each changed property and each group of nodes with one identity."""
        result_names = self._result_names(change_set)
        for change in change_set.changes:
            if isinstance(change, SetProperties):
                yield from self._parts_for_update(change, result_names)
            elif isinstance(change, RemoveProperty):
                yield from self._parts_for_removal(change, result_names)

    def _parts_for_update(
        self, change: SetProperties, result_names: set[str]
    ) -> Iterator[RecordPart]:
        """Yield the parts that record a `SetProperties`."""
        # With a key for each label, the graph's keys have a prefix that the stored ones lack.
        keys = change.keys if isinstance(self._selection.key, str) else None
        for identity, members, identifiers in group_by_identity(
            self._connection, self._selection, change.ids, keys, result_names
        ):
            for name, differs in change.differs.items():
                is_changed = differs[members]
                rows = members[is_changed]
                if len(rows):
                    old, new = compact(change.old[name][rows]), compact(change.new[name][rows])
                    ids = change.ids[rows]
                    yield RecordPart(name, identity, ids, identifiers[is_changed], old, new)

    def _parts_for_removal(
        self, change: RemoveProperty, result_names: set[str]
    ) -> Iterator[RecordPart]:
        """Yield the parts that record a `RemoveProperty`."""
        for identity, rows, identifiers in group_by_identity(
            self._connection, self._selection, change.ids, None, result_names
        ):
            old, new = compact(change.old[rows]), np.full(len(rows), None)
            yield RecordPart(change.name, identity, change.ids[rows], identifiers, old, new)

    def _result_names(self, change_set: ChangeSet) -> set[str]:
        """Return the properties that this write or a recorded one has stored results in."""
        names = set(change_set.results)
        if self._folder:
            with suppress(OSError):
                for header in self._folder.pending_headers().values():
                    names.update(part["property"] for part in header["parts"])
        return names

    def _with_exact_zones(self, part: RecordPart) -> RecordPart:
        """Ask the server for the zones of old datetimes that the driver decodes ambiguously."""
        if are_json_scalars(part.old):
            return part
        rows = np.flatnonzero([has_ambiguous_zone(value) for value in part.old])
        expression = zone_expression(f"n.{quote(part.name)}")
        zones = read_values(self._connection, part.ids[rows], expression, {})
        old = part.old.copy()
        for row, zones_in_value in zip(rows, zones, strict=True):
            old[row] = restore_zones(old[row], zones_in_value or [])
        return part._replace(old=old)

    def _save(self) -> None:
        """Save the record as unconfirmed, and note the command that undoes it."""
        if not (self._folder and self._options):
            return
        try:
            self._folder.save(self.undo_record, "unconfirmed")
        except (OSError, SnaError) as error:
            warn(
                f"This write cannot be undone, since {self._folder.root} will not take its record. "
                f"{str(error).rstrip('.')}. Name a folder with --undo-dir, or add --no-undo."
            )
            return
        words = ["neo4j-sna", "undo", self.undo_record.id]
        if self._options.folder:
            words += ["--undo-dir", str(self._folder.root.absolute())]
        self._commit_state.undo_id = self.undo_record.id
        self._commit_state.undo_command = command_line(*words, *self._options.connection_flags)
        self._is_saved = True
