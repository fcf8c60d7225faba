"""The folder of one database's undo records. Each file's name has the record's id and state."""

from __future__ import annotations

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

import filelock
import platformdirs

from neo4j_sna.database.write.undo import archive
from neo4j_sna.database.write.undo.record import Record, RecordPart, fold
from neo4j_sna.errors import DataError, OptionError, UnavailableError, suggest
from neo4j_sna.files.text import FilePath, as_path

RECORDS_KEPT = 10  # for each property; older ones are folded together

# A record is saved as "unconfirmed" before the commit, and renamed once the commit is known.
RecordState = Literal["committed", "unconfirmed", "undone"]

_FILE_NAME = re.compile(r"(\d{8}-\d{6}-[0-9a-f]{4})\.(committed|unconfirmed|undone)\.zip")
_TIME_FORMAT = "%Y%m%d-%H%M%S"
_LOCK_SECONDS = 60


class RecordFile(NamedTuple):
    """One saved record. Ids begin with the time, so these sort from oldest to newest."""

    id: str
    state: str
    path: Path


class RecordFolder:
    """Saves, finds and removes the undo records of one database."""

    def __init__(self, root: FilePath | None, database_id: str) -> None:
        self.root = as_path(root) if root else platformdirs.user_state_path("neo4j-sna") / "undo"
        self.path = self.root / re.sub(r"\W", "", database_id)[:16].lower()
        self.database_id = database_id

    def files(self) -> list[RecordFile]:
        """Return every record's file, the oldest first."""
        matches = ((_FILE_NAME.fullmatch(path.name), path) for path in self.path.glob("*.zip"))
        return sorted(RecordFile(match[1], match[2], path) for match, path in matches if match)

    def read_header(self, file: RecordFile) -> archive.Header:
        """Read one record's header, or raise DataError if it is unreadable."""
        return archive.read_header(file.path, self.database_id)

    def pending_headers(self) -> dict[RecordFile, archive.Header]:
        """Read the headers of the records not yet undone, skipping any that are damaged."""
        headers = {}
        for file in self.files():
            if file.state != "undone":
                with suppress(DataError):  # a damaged record must not stop a write
                    headers[file] = self.read_header(file)
        return headers

    def save(self, record: Record, state: RecordState) -> None:
        """Save a record, after giving it an id and a time if it has none."""
        if self.root.parts[:1] == ("~",):
            raise OptionError("This user has no home folder.")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not record.id:
            record.id, record.at = self._next_id(), datetime.now(UTC).isoformat(timespec="seconds")
        archive.save(record, self._path_of(record.id, state))

    def confirm(self, record: Record) -> None:
        """Mark a saved record as committed, and fold old records if there are now too many."""
        try:
            self._path_of(record.id, "unconfirmed").replace(self._path_of(record.id, "committed"))
        except FileNotFoundError:  # a concurrent undo removed it, as the record of a killed run
            self.save(record, "committed")
        with self._lock():
            self._fold_oldest_records()

    def discard(self, record: Record) -> None:
        """Delete the record of a write that is known not to have been committed."""
        self._path_of(record.id, "unconfirmed").unlink(missing_ok=True)

    def files_to_undo(self, record_id: str | None) -> list[RecordFile]:
        """Return the records from the newest back to `record_id`, or without an id the newest.

        The id of a record that was undone only in part selects that record alone, to try again.
        """
        files = self.files()
        retried = [file for file in files if file.id == record_id and file.state == "undone"]
        if retried:
            return retried
        pending = [file for file in reversed(files) if file.state != "undone"]
        pending_ids = [file.id for file in pending]
        if record_id is None and pending:
            return pending[:1]
        if record_id in pending_ids:
            return pending[: pending_ids.index(record_id) + 1]
        for path in self.root.glob("*/*.zip"):
            if record_id and path.name.startswith(f"{record_id}."):
                archive.read_header(path, self.database_id)  # this raises "another database"
        if pending:
            raise DataError(
                f"This database has no record {record_id!r}. {suggest(str(record_id), pending_ids)}"
            )
        raise DataError(
            f"There is nothing to undo: {self.root} holds no undo record for this database. "
            "A load saves none. "
            "If the run was another user's, or had another --undo-dir, give that with --undo-dir."
        )

    @contextmanager
    def lock_for_undo(self, record_id: str | None, *, dry_run: bool) -> Iterator[list[RecordFile]]:
        """Yield `files_to_undo`, while no other run can fold or undo records."""
        self.files_to_undo(record_id)  # fail before the lock creates the folder
        if not dry_run and not os.access(self.path, os.W_OK):
            raise OptionError(
                f"{self.path} is read-only, and an undo must mark its records as used. "
                f"Copy {self.root} elsewhere, and give that as --undo-dir."
            )
        with nullcontext() if dry_run else self._lock():
            yield self.files_to_undo(record_id)

    def load(self, file: RecordFile) -> Record:
        """Read a record, without the parts that were folded into an older one.

        A crash during folding can leave a part in both records.
        """
        record = archive.load(file.path, self.database_id)
        for older, header in self.pending_headers().items():
            if older.id < file.id and file.state != "undone":
                folded = {name for name, last_id in header["folded"].items() if last_id >= file.id}
                record.parts = [part for part in record.parts if part.name not in folded]
        return record

    def parts_made_by(self, made_by: str, name: str) -> Iterator[RecordPart]:
        """Yield what one command or job is recorded to have written to the property `name`."""
        for file, header in self.pending_headers().items():
            if header["made_by"] == made_by:
                yield from (part for part in self.load(file).parts if part.name == name)

    def mark_undone(self, file: RecordFile, *, keep: bool) -> Path:
        """Delete an undone record or, to `keep` values that were not restored, rename it."""
        path = file.path.replace(self._path_of(file.id, "undone"))
        if not keep:
            path.unlink()
        undone = [other for other in self.files() if other.state == "undone"]
        for surplus in undone[:-RECORDS_KEPT]:
            surplus.path.unlink()
        return path

    @contextmanager
    def _lock(self) -> Iterator[None]:
        """Hold the folder's file lock."""
        try:
            with filelock.FileLock(self.path / ".lock", timeout=_LOCK_SECONDS, mode=0o600):
                yield
        except filelock.Timeout:
            raise UnavailableError(f"Another run is using {self.path}. Try again later.") from None

    def _path_of(self, record_id: str, state: RecordState) -> Path:
        return self.path / f"{record_id}.{state}.zip"

    def _next_id(self) -> str:
        """Return an id later than every other, even within a second or after a clock change."""
        ids = [file.id for file in self.files()]
        for header in self.pending_headers().values():
            ids += header["folded"].values()
        used = [datetime.strptime(id[:15], _TIME_FORMAT).replace(tzinfo=UTC) for id in ids]
        time = max([datetime.now(UTC), *(earlier + timedelta(seconds=1) for earlier in used)])
        return f"{time:{_TIME_FORMAT}}-{secrets.token_hex(2)}"

    def _fold_oldest_records(self) -> None:
        """Fold each property's oldest records into one, so that RECORDS_KEPT of them remain."""
        files_by_property: dict[str, list[RecordFile]] = {}
        for file, header in self.pending_headers().items():
            for name in {part["property"] for part in header["parts"]}:
                files_by_property.setdefault(name, []).append(file)
        to_fold = {
            name: files[: 1 - RECORDS_KEPT]
            for name, files in files_by_property.items()
            if len(files) > RECORDS_KEPT
        }
        records = {file: self.load(file) for file in sorted(set().union(*to_fold.values()))}
        for name, (oldest, *later) in to_fold.items():
            for file in later:
                _move_parts(name, records[file], records[oldest], file.state == "committed")
        # The oldest record is saved first, so a crash cannot leave a part in neither record.
        for file, record in records.items():
            if record.parts:
                archive.save(record, file.path)
            else:
                file.path.unlink()


def _move_parts(name: str, later: Record, oldest: Record, is_committed: bool) -> None:
    """Move one property's parts to the oldest record. Only committed parts can be merged there."""
    moved = [part for part in later.parts if part.name == name]
    later.parts = [part for part in later.parts if part.name != name]
    oldest.parts = fold(oldest.parts, moved) if is_committed else oldest.parts + moved
    oldest.folded[name] = later.id
