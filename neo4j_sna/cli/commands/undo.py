"""`neo4j-sna undo`: list the undo records, or restore the values that they hold."""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import WRITE_OPTIONS, ConnectionFlags, UndoDirFlag
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.errors import DataError, counted
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    from neo4j_sna.database.write.undo.folder import RecordFile, RecordFolder
    from neo4j_sna.database.write.undo.record import Record

_COUNT_DESCRIPTIONS = {
    "restored": "restored",
    "removed": "removed",
    "unchanged": "already as before",
    "edited": "left alone as changed since",
    "missing": "on nodes that are gone or cannot be identified",
}


@command("undo", writes=True)
def undo(
    state: RunState,
    *,
    id: Annotated[
        str | None,
        Option(
            "Undo this record and every later one (by default, only the newest).", positional=True
        ),
    ] = None,
    list_only: Annotated[
        bool, Option("List the undo records, and change nothing.", flag="list", negatable=False)
    ] = False,
    dry_run: Annotated[
        bool, Option("Count what would change, and write nothing.", negatable=False)
    ] = False,
    atomic: Annotated[bool, WRITE_OPTIONS["atomic"]] = True,
    undo_dir: UndoDirFlag = None,
    connection: ConnectionFlags,
) -> CommandOutput:
    """Undo the newest write of a command or a job. Repeat it to go further back.

    Example: neo4j-sna undo --dry-run
    """
    from neo4j_sna.database import UndoResult

    lines = ["Dry run, so nothing is written. An undo would give:"] if dry_run else []
    with connection.connect() as store:
        folder = store.record_folder(undo_dir)
        if list_only:
            return _list_records(folder, id)
        with folder.lock_for_undo(id, dry_run=dry_run) as files, state.phase("write"):
            records = [folder.load(file) for file in files]
            counts = store.undo(records, state.commit_state, atomic=atomic, dry_run=dry_run)
            lines += map(_describe_undo, files, records, counts)
            if not dry_run:
                for file, record_counts in zip(files, counts, strict=True):
                    _mark_undone(folder, file, record_counts["unrestored"])
    result = asdict(UndoResult.of(state.commit_state.written, counts))
    summary = {**result, "records": [file.id for file in files], "dry_run": dry_run}
    return CommandOutput(summary, lines)


def _mark_undone(folder: "RecordFolder", file: "RecordFile", unrestored_count: int) -> None:
    """Mark a record as undone. If some of its values were not restored, keep it and warn."""
    path = folder.mark_undone(file, keep=unrestored_count > 0)
    if unrestored_count:
        warn(
            f"{counted(unrestored_count, 'old value')} did not come back: the value has been "
            "changed since, or the node has been deleted, or has another label, key or "
            f"fingerprint. So the record is kept, as {path}. To try it again, give its ID."
        )


def _describe_undo(file: "RecordFile", record: "Record", counts: Counter[str]) -> str:
    """Return a sentence on what undoing one record changed."""
    properties = ", ".join(dict.fromkeys(part.name for part in record.parts))
    heading = f"{file.id} ({record.made_by}, which wrote {properties})"
    if file.state == "unconfirmed" and not (counts["restored"] or counts["removed"]):
        return (
            f"{heading} was never committed, or is still running, so nothing changes. "
            "Once no write is running, undo again to go further back."
        )
    phrases = [
        f"{counts[name]:,} {description}"
        for name, description in _COUNT_DESCRIPTIONS.items()
        if counts[name]
    ]
    return f"Values of {heading}: {', '.join(phrases) or 'none'}."


def _list_records(folder: "RecordFolder", record_id: str | None) -> CommandOutput:
    """List all the records, newest first, or only those that undoing `record_id` would use."""
    import pandas as pd

    from neo4j_sna.cli.tables import to_table

    files = folder.files_to_undo(record_id) if record_id else folder.files()[::-1]
    rows = [_record_row(folder, file) for file in files]
    table = to_table(pd.DataFrame(rows, dtype=object)) if rows else "There is nothing to undo."
    return CommandOutput(
        {"folder": str(folder.path), "rows": rows}, [table, f"Records are in {folder.path}."]
    )


def _record_row(folder: "RecordFolder", file: "RecordFile") -> dict[str, Any]:
    """Return a record's row in the list. A record that cannot be read also causes a warning."""
    try:
        header = folder.read_header(file)
    except DataError as error:
        warn(str(error))
        return {"id": file.id, "state": "unreadable"}
    parts = header["parts"]
    made_by = header["made_by"]
    if header["folded"]:
        made_by += ", and later runs"
    return {
        "id": file.id,
        "state": file.state,
        "at": header["at"],
        "made_by": made_by,
        "properties": list(dict.fromkeys(part["property"] for part in parts)),
        "values": sum(part["count"] for part in parts),
        "replaced": sum(part["replaced"] for part in parts),
    }
