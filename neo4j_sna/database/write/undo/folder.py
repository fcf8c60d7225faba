"""The saved records of one database: a file each, whose name says how its run ended."""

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
from neo4j_sna.database.write.undo.record import Part, Record, fold
from neo4j_sna.errors import DataError, OptionError, UnavailableError, suggest
from neo4j_sna.files.text import FilePath, as_path

KEPT = 10  # records of each property
State = Literal["committed", "unconfirmed", "undone"]

_NAME = re.compile(r"(\d{8}-\d{6}-[0-9a-f]{4})\.(committed|unconfirmed|undone)\.zip")
_TIME = "%Y%m%d-%H%M%S"
_LOCK_SECONDS = 60


class Entry(NamedTuple):
    id: str
    state: str
    path: Path


class RecordFolder:
    def __init__(self, root: FilePath | None, database_id: str) -> None:
        self.root = as_path(root) if root else platformdirs.user_state_path("neo4j-sna") / "undo"
        self.path = self.root / re.sub(r"\W", "", database_id)[:16].lower()
        self.database_id = database_id

    def entries(self) -> list[Entry]:
        """The oldest first."""
        found = ((_NAME.fullmatch(path.name), path) for path in self.path.glob("*.zip"))
        return sorted(Entry(name[1], name[2], path) for name, path in found if name)

    def headers(self) -> dict[Entry, archive.Header]:
        """Of the records still to be undone. A damaged one must not stop a write."""
        headers = {}
        for entry in self.entries():
            with suppress(DataError):
                if entry.state != "undone":
                    headers[entry] = archive.read_header(entry.path, self.database_id)
        return headers

    def save(self, record: Record, state: State) -> None:
        if self.root.parts[:1] == ("~",):
            raise OptionError("This user has no home folder.")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not record.id:
            record.id, record.at = self._next_id(), datetime.now(UTC).isoformat(timespec="seconds")
        archive.save(record, self._place(record.id, state))

    def confirm(self, record: Record) -> None:
        try:
            self._place(record.id, "unconfirmed").replace(self._place(record.id, "committed"))
        except FileNotFoundError:  # an undo took it for that of a killed run
            self.save(record, "committed")
        with self._lock():
            self._fold_the_surplus()

    def discard(self, record: Record) -> None:
        self._place(record.id, "unconfirmed").unlink(missing_ok=True)

    def back_to(self, wanted: str | None) -> list[Entry]:
        """What an undo takes: the newest record, or all since the `wanted` one, newest first."""
        entries = self.entries()
        if again := [entry for entry in entries if entry[:2] == (wanted, "undone")]:
            return again
        live = [entry for entry in entries if entry.state != "undone"]
        if wanted is None and live:
            return live[-1:]
        if wanted in (ids := [entry.id for entry in live]):
            return live[ids.index(wanted) :][::-1]
        for path in self.root.glob("*/*.zip"):
            if wanted and path.name.startswith(f"{wanted}."):
                archive.read_header(path, self.database_id)  # which says whose it is
        if live:
            raise DataError(
                f"This database has no record {wanted!r}. {suggest(str(wanted), ids[::-1])}"
            )
        raise DataError(
            f"There is nothing to undo: {self.root} holds no waiting record of this database. "
            "If the run was another user's, or had another --undo-dir, give that with --undo-dir."
        )

    @contextmanager
    def taking(self, wanted: str | None, *, dry_run: bool) -> Iterator[list[Entry]]:
        """Those records, which no other run may fold or undo meanwhile."""
        self.back_to(wanted)  # first, since the lock would create the folder
        if not dry_run and not os.access(self.path, os.W_OK):
            raise OptionError(
                f"{self.path} is read-only, and an undo must mark its records as used. "
                f"Copy {self.root} elsewhere, and give that as --undo-dir."
            )
        with nullcontext() if dry_run else self._lock():
            yield self.back_to(wanted)

    def load(self, entry: Entry) -> Record:
        """Without what an older record has taken in, which a crash can leave in both."""
        record = archive.load(entry.path, self.database_id)
        for older, header in self.headers().items():
            if older.id < entry.id and entry.state != "undone":
                taken = {name for name, last in header["folded"].items() if last >= entry.id}
                record.parts = [part for part in record.parts if part.name not in taken]
        return record

    def parts_by(self, made_by: str, name: str) -> Iterator[Part]:
        for entry, header in self.headers().items():
            if header["made_by"] == made_by:
                yield from (part for part in self.load(entry).parts if part.name == name)

    def retire(self, entry: Entry, *, keep: bool) -> Path:
        """One that could not be undone in full is kept, since it holds the only copy of a value."""
        place = entry.path.replace(self._place(entry.id, "undone"))
        if not keep:
            place.unlink()
        for surplus in [e for e in self.entries() if e.state == "undone"][:-KEPT]:
            surplus.path.unlink()
        return place

    @contextmanager
    def _lock(self) -> Iterator[None]:
        try:
            with filelock.FileLock(self.path / ".lock", timeout=_LOCK_SECONDS, mode=0o600):
                yield
        except filelock.Timeout:
            raise UnavailableError(f"Another run is using {self.path}. Try again later.") from None

    def _place(self, record_id: str, state: str) -> Path:
        return self.path / f"{record_id}.{state}.zip"

    def _next_id(self) -> str:
        """Later than every other, even within one second or after the clock was set back."""
        ids = [entry.id for entry in self.entries()]
        ids += [last for header in self.headers().values() for last in header["folded"].values()]
        taken = [datetime.strptime(id[:15], _TIME).replace(tzinfo=UTC) for id in ids]
        time = max([datetime.now(UTC), *(time + timedelta(seconds=1) for time in taken)])
        return f"{time:{_TIME}}-{secrets.token_hex(2)}"

    def _fold_the_surplus(self) -> None:
        holders: dict[str, list[Entry]] = {}
        for entry, header in self.headers().items():
            for name in {part["property"] for part in header["parts"]}:
                holders.setdefault(name, []).append(entry)
        surplus = {name: held[: 1 - KEPT] for name, held in holders.items() if len(held) > KEPT}
        records = {entry: self.load(entry) for entry in sorted(set().union(*surplus.values()))}
        for name, (oldest, *later) in surplus.items():
            for entry in later:
                _take_in(records[oldest], records[entry], name, entry.state == "committed")
        for (
            entry,
            record,
        ) in records.items():  # the oldest first, so that nothing is ever in neither
            if record.parts:
                archive.save(record, entry.path)
            else:
                entry.path.unlink()


def _take_in(oldest: Record, later: Record, name: str, is_committed: bool) -> None:
    moved = [part for part in later.parts if part.name == name]
    later.parts = [part for part in later.parts if part.name != name]
    oldest.parts = fold(oldest.parts, moved) if is_committed else oldest.parts + moved
    oldest.folded[name] = later.id
