"""The folder of one database's undo records. Each file's name has the record's id and state."""

from __future__ import annotations

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple, Self

import filelock
import platformdirs

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.write.undo import archive, journal
from neo4j_sna.database.write.undo.folding import fold
from neo4j_sna.database.write.undo.parts import PropertyPart
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.database.write.undo.servers import UndoneNotes, server_address
from neo4j_sna.errors import DataError, OptionError, UnavailableError
from neo4j_sna.files.text import FilePath, as_path

RECORDS_KEPT = 10  # for each property or relationship type; older ones are folded together

# A record is saved as "unconfirmed" before the commit, and renamed once the commit is known.
# After an undo it is "used", or "undone" if some of it is worth another try.
RecordState = Literal["committed", "unconfirmed", "undone", "used"]

_FILE_NAME = re.compile(r"(\d{8}-\d{6}-[0-9a-f]{4})\.(committed|unconfirmed|undone|used)\.zip")
_TIME_FORMAT = "%Y%m%d-%H%M%S"
_LOCK_SECONDS = 60


class RecordFile(NamedTuple):
    """One saved record. Ids begin with the time, so these sort from oldest to newest."""

    id: str
    state: str
    path: Path

    @property
    def is_in_effect(self) -> bool:
        """Return whether the record has not been undone on the server that it was written to."""
        return self.state in ("committed", "unconfirmed")


class RecordFolder:
    """Saves, finds and removes the undo records of one database."""

    def __init__(self, root: FilePath | None, database_id: str, address: str) -> None:
        self.root = as_path(root) if root else platformdirs.user_state_path("neo4j-sna") / "undo"
        self.path = self.root / re.sub(r"\W", "", database_id)[:16].lower()
        self.database_id, self.address = database_id, address
        self.undone_at = UndoneNotes(self.path)

    @classmethod
    def of(cls, connection: Connection, root: FilePath | None) -> Self:
        """Return a database's folder under `root`, or else under the user's state folder."""
        return cls(root, connection.database_id, server_address(connection))

    def files(self) -> list[RecordFile]:
        """Return every record's file, the oldest first."""
        matches = ((_FILE_NAME.fullmatch(path.name), path) for path in self.path.glob("*.zip"))
        return sorted(RecordFile(match[1], match[2], path) for match, path in matches if match)

    def read_header(self, file: RecordFile) -> archive.Header:
        """Read one record's header, or raise DataError if it is unreadable."""
        return archive.read_header(file.path, self.database_id)

    def result_headers(self) -> dict[RecordFile, archive.Header]:
        """Read the headers of the records that are in effect, except for loads and damaged ones."""
        headers = {}
        for file in self.files():
            if file.is_in_effect:
                with suppress(DataError):  # a damaged record must not stop a write
                    headers[file] = self.read_header(file)
        return {file: header for file, header in headers.items() if not header["is_load"]}

    def save(self, record: Record, state: RecordState) -> None:
        """Save a record, after giving it an id and a time if it has none."""
        if self.root.parts[:1] == ("~",):
            raise OptionError("This user has no home folder.")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not record.id:
            record.id, record.at = self._next_id(), datetime.now(UTC).isoformat(timespec="seconds")
        archive.save(record, self._path_of(record.id, state))

    def confirm(self, record: Record) -> None:
        """Mark a saved record as committed."""
        try:
            self._path_of(record.id, "unconfirmed").replace(self._path_of(record.id, "committed"))
        except FileNotFoundError:  # a concurrent undo took it for the record of a killed run
            self.save(record, "committed")
            self._path_of(record.id, "used").unlink(missing_ok=True)
            self.undone_at.remove(record.id)
        self.journal_path(record.id).unlink(missing_ok=True)

    def discard(self, record: Record) -> None:
        """Delete the record of a write that is known not to have been committed."""
        self._path_of(record.id, "unconfirmed").unlink(missing_ok=True)
        self.journal_path(record.id).unlink(missing_ok=True)

    def journal_path(self, record_id: str) -> Path:
        """Return the path of a load's journal, which exists until its record is confirmed."""
        return self.path / f"{record_id}.journal"

    def read_unconfirmed(self, record_id: str) -> Record:
        """Read the record of the current run, which has not been confirmed yet."""
        return archive.load(self._path_of(record_id, "unconfirmed"), self.database_id)

    def load(self, file: RecordFile) -> Record:
        """Read a record, without the parts that were folded into an older one.

        A crash during folding can leave a part in both records.
        """
        record = archive.load(file.path, self.database_id)
        if record.is_load:
            created_ids = journal.read_ids(self.journal_path(file.id))
            record.parts = journal.with_created_ids(record.parts, created_ids)
        if record.is_load or not file.is_in_effect:
            return record
        for older, header in self.result_headers().items():
            if older.id < file.id:
                folded = {name for name, last_id in header["folded"].items() if last_id >= file.id}
                record.parts = [part for part in record.parts if part.target not in folded]
        return record

    def parts_made_by(self, made_by: str, name: str) -> Iterator[PropertyPart]:
        """Yield what one command or job is recorded to have written to the property `name`."""
        for file, header in self.result_headers().items():
            if header["made_by"] == made_by:
                for part in self.load(file).parts:
                    if isinstance(part, PropertyPart) and part.target == name:
                        yield part

    def mark_undone(self, record: Record, *, is_complete: bool) -> None:
        """Note that a record was undone on this server, and delete the oldest used records."""
        self.undone_at.add(record.id, self.address)
        if record.address in ("", self.address):  # otherwise this may be a copy of the database
            # The record's run may have confirmed it while the undo waited for the write lock.
            for file in self.files():
                if file.id == record.id:
                    file.path.replace(self._path_of(file.id, "used" if is_complete else "undone"))
        used = [file for file in self.files() if file.state == "used"]
        used.sort(key=lambda file: self.undone_at.time_of(file.id))
        for surplus in used[:-RECORDS_KEPT]:
            self._delete(surplus)

    def fold_oldest_records(self) -> None:
        """Fold each target's oldest records into one, so that RECORDS_KEPT of them remain."""
        with self.lock():
            series = list(self._series_to_fold())
            files = sorted({file for _, files_in_series in series for file in files_in_series})
            records = {file: self.load(file) for file in files}
            for target, (oldest, *later) in series:
                for file in later:
                    _move_parts(target, records[file], records[oldest], file.state == "committed")
            # The oldest record is saved first, so a crash cannot leave a part in neither record.
            for file, record in records.items():
                if record.parts:
                    archive.save(record, file.path)
                else:
                    self._delete(file)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Hold the folder's file lock, so that no other run can fold or undo records."""
        try:
            with filelock.FileLock(self.path / ".lock", timeout=_LOCK_SECONDS, mode=0o600):
                yield
        except filelock.Timeout:
            raise UnavailableError(f"Another run is using {self.path}. Try again later.") from None

    def _series_to_fold(self) -> Iterator[tuple[str, list[RecordFile]]]:
        """Yield each target with consecutive old records of it that were written to one server."""
        headers = self.result_headers()
        files_by_target: dict[str, list[RecordFile]] = {}
        for file, header in headers.items():
            for target in {part["target"] for part in header["parts"]}:
                files_by_target.setdefault(target, []).append(file)
        for target, files in files_by_target.items():
            oldest = files[: 1 - RECORDS_KEPT]
            for _, group in groupby(oldest, lambda file: headers[file]["address"] or self.address):
                if len(series := list(group)) > 1:
                    yield target, series

    def _delete(self, file: RecordFile) -> None:
        file.path.unlink()
        self.undone_at.remove(file.id)
        self.journal_path(file.id).unlink(missing_ok=True)

    def _path_of(self, record_id: str, state: RecordState) -> Path:
        return self.path / f"{record_id}.{state}.zip"

    def _next_id(self) -> str:
        """Return an id later than every other, even within a second or after a clock change."""
        ids = [file.id for file in self.files()]
        for header in self.result_headers().values():
            ids += header["folded"].values()
        used = [datetime.strptime(id[:15], _TIME_FORMAT).replace(tzinfo=UTC) for id in ids]
        time = max([datetime.now(UTC), *(earlier + timedelta(seconds=1) for earlier in used)])
        return f"{time:{_TIME_FORMAT}}-{secrets.token_hex(2)}"


def _move_parts(target: str, later: Record, oldest: Record, is_committed: bool) -> None:
    """Move one target's parts to the oldest record."""
    moved = [part for part in later.parts if part.target == target]
    later.parts = [part for part in later.parts if part.target != target]
    oldest.parts = fold(oldest.parts, moved, is_committed=is_committed)
    oldest.folded[target] = later.folded.pop(target, later.id)
