"""`neo4j-sna undo`."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import ConnectionFlags, RecordFlags, flag
from neo4j_sna.errors import DataError, counted
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn

if TYPE_CHECKING:
    from neo4j_sna.database.write.undo.folder import RecordFile, RecordFolder
    from neo4j_sna.database.write.undo.record import Record

_COUNTS = {
    "restored": "restored",
    "removed": "removed",
    "unchanged": "already as before",
    "edited": "left alone as changed since",
    "missing": "on nodes that are gone or cannot be known again",
}


@command("undo", writes=True)
def undo(
    state: RunState,
    *,
    id: Annotated[
        str | None, typer.Argument(help="Go back to before this record. By default, the newest.")
    ] = None,
    listing: Annotated[bool, flag(None, "Show the records, and change nothing.", "--list")] = False,
    dry_run: Annotated[bool, flag(None, "Count what would change.", "--dry-run")] = False,
    atomic: Annotated[
        bool, flag("Write", "One transaction, or batches for a small server.")
    ] = True,
    place: RecordFlags,
    connection: ConnectionFlags,
) -> Answer:
    """Take back the newest write of a command or a job. Repeat it to go further back.

    Example: neo4j-sna undo --dry-run
    """
    from neo4j_sna.database import UndoResult

    with connection.connect() as store:
        folder = store.record_folder(place.undo_dir)
        if listing:
            return _listing(folder, id)
        with folder.lock_for_undo(id, dry_run=dry_run) as entries, state.phase("write"):
            records = [folder.load(entry) for entry in entries]
            counts = store.undo(records, state.commit_state, atomic=atomic, dry_run=dry_run)
            lines = [*map(_account, entries, records, counts)]
            for entry, own in zip(entries, counts, strict=True) if not dry_run else ():
                kept = folder.mark_undone(entry, keep=bool(own["unrestored"]))
                if own["unrestored"]:
                    warn(_not_back(own["unrestored"], kept))
    result = asdict(UndoResult.of(state.commit_state.written, counts))
    summary = {**result, "records": [entry.id for entry in entries], "dry_run": dry_run}
    return Answer(
        summary, ["Dry run, so nothing is written. An undo would give:"] * dry_run + lines
    )


def _not_back(count: int, record: Path) -> str:
    return (
        f"{counted(count, 'old value')} did not come back: the value has been changed since, or "
        "the node has been deleted, or has another label, key or fingerprint. So the record is "
        f"kept, as {record}. To try it again, give its ID."
    )


def _account(entry: "RecordFile", record: "Record", counts: Counter[str]) -> str:
    names = ", ".join(dict.fromkeys(part.name for part in record.parts))
    heading = f"{entry.id} ({record.made_by}, which wrote {names})"
    if entry.state == "unconfirmed" and not (counts["restored"] or counts["removed"]):
        return (
            f"{heading} was never committed, or is still running, so nothing changes. "
            "Once no write is running, undo again to go further back."
        )
    figures = [f"{counts[name]:,} {words}" for name, words in _COUNTS.items() if counts[name]]
    return f"Values of {heading}: {', '.join(figures) or 'none'}."


def _listing(folder: "RecordFolder", wanted: str | None) -> Answer:
    import pandas as pd

    from neo4j_sna.cli.tables import table

    entries = folder.files_to_undo(wanted) if wanted else folder.files()[::-1]
    rows = [_row(folder, entry) for entry in entries]
    shown = table(pd.DataFrame(rows, dtype=object)) if rows else "There is nothing to undo."
    return Answer(
        {"folder": str(folder.path), "rows": rows}, [shown, f"Records are in {folder.path}."]
    )


def _row(folder: "RecordFolder", entry: "RecordFile") -> dict[str, Any]:

    try:
        header = folder.read_header(entry)
    except DataError as error:
        warn(str(error))
        return {"id": entry.id, "state": "unreadable"}
    parts = header["parts"]
    return {
        "id": entry.id,
        "state": entry.state,
        "at": header["at"],
        "made_by": header["made_by"] + ", and later runs" * bool(header["folded"]),
        "properties": list(dict.fromkeys(part["property"] for part in parts)),
        "values": sum(part["count"] for part in parts),
        "replaced": sum(part["replaced"] for part in parts),
    }
