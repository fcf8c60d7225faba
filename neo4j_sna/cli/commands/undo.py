"""`neo4j-sna undo`: list the undo records, or take back the writes that they hold."""

import os
from collections import Counter
from contextlib import nullcontext
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import WRITE_OPTIONS, ConnectionFlags, UndoDirFlag
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.errors import OptionError, counted
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import log, warn
from neo4j_sna.runtime.options import Option
from neo4j_sna.runtime.shell import command_line

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.database.write.undo.folder import RecordFile, RecordFolder


@command("undo", writes=True)
def undo(
    state: RunState,
    *,
    id: Annotated[
        str | None,
        Option(
            "Undo the record with this ID and all later ones, except later loads. By default, "
            "only the newest record is undone.",
            positional=True,
        ),
    ] = None,
    list_only: Annotated[
        bool, Option("List the undo records, and change nothing.", flag="list", negatable=False)
    ] = False,
    dry_run: Annotated[
        bool, Option("Count what would change, and write nothing.", negatable=False)
    ] = False,
    overwrite: Annotated[
        bool,
        Option(
            "Restore the old values even where they have been changed since. "
            "The newer values are lost for good.",
            negatable=False,
        ),
    ] = False,
    atomic: Annotated[bool, WRITE_OPTIONS["atomic"]] = True,
    undo_dir: UndoDirFlag = None,
    connection: ConnectionFlags,
) -> CommandOutput:
    """Undo the newest write of a command, a job or a load. Repeat it to go further back.

    Example: neo4j-sna undo --dry-run
    """
    from neo4j_sna.cli.undo_messages import describe_undo
    from neo4j_sna.database import UndoResult
    from neo4j_sna.database.write.undo.selecting import choose_records

    flags = connection.to_arguments()
    if undo_dir:
        flags = ("--undo-dir", str(undo_dir.absolute()), *flags)
    with connection.connect() as store:
        folder = store.record_folder(undo_dir)
        if list_only:
            return _list_records(folder, id)
        _require_usable_folder(folder, id, dry_run)
        with nullcontext() if dry_run else folder.lock(), state.phase("write"):
            if id:
                files, skipped_loads = choose_records(folder, id)
            else:
                files, skipped_loads = [_newest_file(store, folder, dry_run)], []
            records = [folder.load(file) for file in files]
            counts = store.undo(
                records, state.commit_state, atomic=atomic, dry_run=dry_run, overwrite=overwrite
            )
            lines = ["Dry run, so nothing is written."] if dry_run else []
            for file, record, record_counts in zip(files, records, counts, strict=True):
                lines.append(describe_undo(folder, file, record, record_counts, dry_run))
                if not dry_run:
                    is_complete = not (record_counts["unrestored"] or record_counts["nodes_left"])
                    folder.mark_undone(record, is_complete=is_complete)
                _warn_of_unrestored(file.id, record_counts, flags, dry_run)
    if records[-1].is_load and skipped_loads:
        warn(
            "A later load does not record rows that were stored already, so undoing this load also "
            "removes whatever both files contain. To get that back, load the later file again.",
            urgent=True,
        )
    for file in skipped_loads:
        lines.append(
            f"Skipped the later load {file.id} ({folder.read_header(file)['made_by']}). "
            f"To undo it too, run: {command_line('neo4j-sna', 'undo', file.id, *flags)}"
        )
    summary = {
        **asdict(UndoResult.of(state.commit_state.written, counts)),
        "records": [file.id for file in files],
        "skipped_loads": [file.id for file in skipped_loads],
        "dry_run": dry_run,
    }
    return CommandOutput(summary, lines)


def _require_usable_folder(folder: "RecordFolder", record_id: str | None, dry_run: bool) -> None:
    """Raise an error if the folder has no records, or if an undo could not mark them as used."""
    from neo4j_sna.database.write.undo.selecting import refuse_missing_record

    if not folder.files():
        refuse_missing_record(folder, record_id)
    if not dry_run and not os.access(folder.path, os.W_OK):
        raise OptionError(
            f"{folder.path} is read-only, and an undo must mark its records as used. "
            f"Copy {folder.root} elsewhere, and give that as --undo-dir."
        )


def _newest_file(store: "Store", folder: "RecordFolder", dry_run: bool) -> "RecordFile":
    """Return the record that an undo without an id takes back.

    A record that was undone at another address is needed here only if this is a copy of that
    database. If it is the same database under another name, most of the write is gone.
    """
    from neo4j_sna.cli.undo_messages import count_reversals
    from neo4j_sna.database.write.undo.selecting import candidates_for_undo, refuse_missing_record

    for file in candidates_for_undo(folder):
        addresses = folder.undone_at.read(file.id)
        if not addresses:
            return file
        record = folder.load(file)
        (counts,) = store.undo([record], CommitState(), dry_run=True)
        if 2 * count_reversals(counts) > sum(map(len, record.parts)):
            return file
        log.info("Passing over %s, which was undone at %s.", file.id, addresses[0])
        if not dry_run:
            folder.mark_undone(record, is_complete=file.state != "undone")
    refuse_missing_record(folder, None)


def _warn_of_unrestored(
    record_id: str, counts: Counter[str], flags: tuple[str, ...], dry_run: bool
) -> None:
    """Warn if old values stay lost, and name the command that can bring them back."""
    if not counts["unrestored"]:
        return
    retry = ("neo4j-sna", "undo", record_id)
    outcome = "would not come back" if dry_run else "did not come back"
    sentences = [f"{counted(counts['unrestored'], 'old value')} {outcome}."]
    if counts["unrestored"] > counts["unidentified"]:
        sentences.append(
            "An unrecorded change lies between that write and now, such as an edit or a db.write, "
            "or a later load was skipped. To discard that change and restore the older values, "
            "run: " + command_line(*retry, "--overwrite", *flags)
        )
    if counts["unidentified"]:
        sentences.append(
            "Some nodes have been deleted, or their label or key has changed. For a node without a "
            "key, a change to any property is enough. The record is "
            f"kept, so once that is corrected, run: {command_line(*retry, *flags)}"
        )
    warn("\n".join(sentences), urgent=True)


def _list_records(folder: "RecordFolder", record_id: str | None) -> CommandOutput:
    """List the records, newest first, or only those that undoing `record_id` would use."""
    import pandas as pd

    from neo4j_sna.cli.tables import to_table
    from neo4j_sna.cli.undo_messages import record_row
    from neo4j_sna.database.write.undo.selecting import choose_records, pending_files

    if record_id:
        files = choose_records(folder, record_id).files
    else:
        incomplete = [file for file in folder.files() if file.state == "undone"]
        files = sorted({*pending_files(folder), *incomplete}, reverse=True)
    rows = [record_row(folder, file) for file in files]
    table = to_table(pd.DataFrame(rows, dtype=object)) if rows else "There is nothing to undo."
    return CommandOutput(
        {"folder": str(folder.path), "rows": rows}, [table, f"Records are in {folder.path}."]
    )
