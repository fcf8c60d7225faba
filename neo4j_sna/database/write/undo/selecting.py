"""Choose the saved records that an undo takes back."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple, NoReturn

from neo4j_sna.database.write.undo import archive
from neo4j_sna.database.write.undo.folder import RecordFile, RecordFolder
from neo4j_sna.errors import DataError, suggest


class ChosenRecords(NamedTuple):
    """The records to undo, the newest first, and the loads among them that are left in place."""

    files: list[RecordFile]
    skipped_loads: list[RecordFile]


def pending_files(folder: RecordFolder) -> list[RecordFile]:
    """Return the records that have not been undone on this server, the newest first."""
    pending = []
    for file in reversed(folder.files()):
        addresses = folder.undone_at.read(file.id)
        if folder.address not in addresses and (addresses or file.is_in_effect):
            pending.append(file)
    return pending


def choose_records(folder: RecordFolder, record_id: str) -> ChosenRecords:
    """Return the records from the newest back to `record_id`, without any later load.

    The id of a record that was already undone here selects that record alone, to try again.
    """
    pending = pending_files(folder)
    chosen = next((file for file in folder.files() if file.id == record_id), None)
    if chosen is None:
        refuse_missing_record(folder, record_id)
    if chosen not in pending:
        return ChosenRecords([chosen], [])
    later = pending[: pending.index(chosen)]
    loads = [file for file in later if _is_load(folder, file)]
    return ChosenRecords([*(file for file in later if file not in loads), chosen], loads)


def candidates_for_undo(folder: RecordFolder) -> list[RecordFile]:
    """Return the pending records in the order in which repeated undos take them back.

    That is the newest first, except that a load waits for an older record into which later runs
    were folded. Their results would otherwise keep the loaded nodes from being removed.
    """
    pending = pending_files(folder)
    last_folded_ids = [
        max(header["folded"].values(), default="")
        for file, header in folder.result_headers().items()
        if file in pending
    ]
    last_folded_id = max(last_folded_ids, default="")
    waiting = [file for file in pending if file.id < last_folded_id and _is_load(folder, file)]
    return [file for file in pending if file not in waiting] + waiting


def refuse_missing_record(folder: RecordFolder, record_id: str | None) -> NoReturn:
    """Raise the DataError that explains why there is no such record, or none at all."""
    for path in folder.root.glob("*/*.zip"):
        if record_id and path.name.startswith(f"{record_id}."):
            archive.read_header(path, folder.database_id)  # this raises "another database"
    pending_ids = [file.id for file in pending_files(folder)]
    if record_id and pending_ids:
        raise DataError(
            f"This database has no record {record_id!r}. {suggest(record_id, pending_ids)}"
        )
    partly_undone = [file.id for file in folder.files() if file.state == "undone"]
    if partly_undone and not record_id:
        raise DataError(
            f"There is nothing to undo, except what was left of {', '.join(partly_undone[-3:])}. "
            "To try such a record again, give its ID."
        )
    raise DataError(
        f"There is nothing to undo: {folder.root} holds no further record for this database. "
        "If the run was another user's, or had another --undo-dir, give that with --undo-dir."
    )


def _is_load(folder: RecordFolder, file: RecordFile) -> bool:
    with suppress(DataError):  # a damaged record is refused when it is read in full
        return bool(folder.read_header(file)["is_load"])
    return False
