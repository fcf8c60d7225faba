"""Make a write's record, and save it before the commit."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.bolt.values import has_ambiguous_zone, with_zones, zone_expression
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.write.planning.properties import Changes
from neo4j_sna.database.write.undo.folder import RecordFolder
from neo4j_sna.database.write.undo.identities import identities
from neo4j_sna.database.write.undo.record import Part, Record, are_same, are_simple, compact, fold
from neo4j_sna.errors import SnaError
from neo4j_sna.graph import Graph
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.shell import command_line


@dataclass(frozen=True)
class UndoOptions:
    """Whether and where a command or a job saves its record."""

    made_by: str = ""
    is_wanted: bool = True
    folder: Path | None = None
    connection_flags: tuple[str, ...] = ()  # for the command that it offers


class UndoRecorder:
    """Holds a write's record in memory or, given a `Saving`, in a file."""

    def __init__(
        self, connection: Connection, commit_state: CommitState, undo_options: UndoOptions | None
    ) -> None:
        self._connection, self._commit_state, self._saving = connection, commit_state, undo_options
        self.record = Record(
            connection.database_id, made_by=undo_options.made_by if undo_options else ""
        )
        self._folder = (
            RecordFolder(undo_options.folder, connection.database_id) if undo_options else None
        )
        self.is_saved = False

    @property
    def undo_hint(self) -> str:
        if self._saving is None:
            return "db.undo(outcome) brings them back."
        return self._commit_state.undo_hint

    def keep(self, graph: Graph, changes: Changes) -> None:
        """Call it before each commit of new changes. One whose answer was lost may have stood."""
        if self._saving and not self._saving.is_wanted:
            return
        found = _parts(self._connection, graph, changes, self._results(changes))
        parts = [_with_exact_zones(self._connection, part) for part in found]
        if parts:
            earlier = [] if self._commit_state.written == "none" else self.record.parts
            self.record.parts = fold(earlier, parts) if earlier else parts
            self._save()

    def has_written(self, name: str, ids: np.ndarray, values: np.ndarray) -> bool:
        """Whether saved records show that this same command or job stored most of the values."""
        is_ours = np.zeros(len(ids), bool)
        with suppress(OSError, SnaError):
            for part in self._folder.parts_by(self.record.made_by, name) if self._folder else ():
                rows = pd.Index(part.ids).get_indexer(ids)
                is_ours[rows >= 0] |= are_same(values[rows >= 0], part.new[rows[rows >= 0]])
        return bool(is_ours.mean() > 0.5)

    def confirm(self) -> None:
        if self._folder and self.is_saved:
            try:
                self._folder.confirm(self.record)
            except (OSError, SnaError) as error:
                warn(f"The undo records in {self._folder.path} could not be tidied: {error}")

    def discard(self) -> None:
        if self._folder and self.is_saved:
            self._commit_state.undo_id = self._commit_state.undo_command = None
            with suppress(OSError):
                self._folder.discard(self.record)

    def _results(self, changes: Changes) -> set[str]:
        """The properties that are known to hold results."""
        names = set(changes.values)
        with suppress(OSError):
            for header in self._folder.headers().values() if self._folder else ():
                names.update(part["property"] for part in header["parts"])
        return names

    def _save(self) -> None:
        if not (self._folder and self._saving):
            return
        try:
            self._folder.save(self.record, "unconfirmed")
        except (OSError, SnaError) as error:
            warn(
                f"This write cannot be undone, since {self._folder.root} will not take its record. "
                f"{str(error).rstrip('.')}. Name a folder with --undo-dir, or add --no-undo."
            )
            return
        where = ["--undo-dir", str(self._folder.root.absolute())] * bool(self._saving.folder)
        words = ["neo4j-sna", "undo", self.record.id, *where, *self._saving.connection_flags]
        self._commit_state.undo_id, self._commit_state.undo_command = (
            self.record.id,
            command_line(*words),
        )
        self.is_saved = True


def _parts(
    connection: Connection,
    graph: Graph,
    changes: Changes,
    results: Collection[str],
) -> Iterator[Part]:
    origin, changed = database_origin(connection, graph), changes.rows
    selection, key = origin.selection, origin.selection.key
    keys = graph.keys.to_numpy()[changed] if isinstance(key, str) else None
    groups = identities(connection, selection, origin.ids[changed], keys, results)
    for identity, members, marks in groups:
        for name, differs in changes.differs.items():
            if len(rows := changed[members][own := differs[changed[members]]]):
                old, new = compact(changes.stored[name][rows]), compact(changes.values[name][rows])
                yield Part(name, identity, origin.ids[rows], marks[own], old, new)
    for name, (ids, old) in changes.to_clear.items():
        for identity, rows, marks in identities(connection, selection, ids, None, results):
            yield Part(
                name, identity, ids[rows], marks, compact(old[rows]), np.full(len(rows), None)
            )


def _with_exact_zones(connection: Connection, part: Part) -> Part:
    if not are_simple(part.old):
        rows = np.flatnonzero([*map(has_ambiguous_zone, part.old)])
        zones = read_values(
            connection, part.ids[rows], zone_expression(f"n.{quote(part.name)}"), {}
        )
        for row, own in zip(rows, zones, strict=True):
            part.old[row] = with_zones(part.old[row], own or [])
    return part
