"""The sentences and the table with which `neo4j-sna undo` reports."""

from __future__ import annotations

from collections import Counter
from typing import Any

from neo4j_sna.database.write.undo.folder import RecordFile, RecordFolder
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.errors import DataError
from neo4j_sna.runtime.notices import warn

_REVERSALS = ("restored", "removed")
# For each kind of thing, the words that follow each of its counts.
_COUNT_DESCRIPTIONS = {
    "Node properties": {
        "restored": "restored",
        "removed": "removed",
        "unchanged": "already as before",
        "edited": "left in place (changed since)",
        "missing": "on nodes that are gone or cannot be identified",
    },
    "Relationships": {
        "relationships_restored": "restored",
        "relationships_removed": "removed",
        "relationships_left": "left in place (changed since, or with a changed node)",
    },
    "Community nodes": {
        "community_nodes_restored": "restored",
        "community_nodes_removed": "removed",
        "community_nodes_left": "left in place (holding your data, or changed or linked to since)",
    },
    "Loaded nodes": {
        "nodes_removed": "removed",
        "nodes_left": "left in place (changed or given relationships since)",
    },
}


def count_reversals(counts: Counter[str]) -> int:
    """Return how many values, relationships and nodes an undo restored or removed."""
    return sum(count for name, count in counts.items() if name.rpartition("_")[2] in _REVERSALS)


def describe_undo(
    folder: RecordFolder, file: RecordFile, record: Record, counts: Counter[str], dry_run: bool
) -> str:
    """Return a few lines on what undoing one record changed."""
    run = record.made_by
    if record.folded:
        run += " and later runs"
    if not record.is_load:
        run += f", which wrote {', '.join(record.targets)}"
    if file.state == "unconfirmed" and not (count_reversals(counts) or counts["nodes_left"]):
        return (
            f"{file.id} ({run}) was never committed, or is still running, so nothing changes. "
            "Once no write is running, undo again to go further back."
        )
    lines = [f"{'Would undo' if dry_run else 'Undid'} {file.id} ({run})."]
    for kind, descriptions in _COUNT_DESCRIPTIONS.items():
        phrases = [
            f"{counts[name]:,} {text}" for name, text in descriptions.items() if counts[name]
        ]
        if phrases:
            lines.append(f"  {kind}: {', '.join(phrases)}.")
    if len(lines) == 1:
        lines.append("  Everything was already as before.")
    if counts["nodes_left"]:
        lines.append(
            "  Once those nodes are as they were loaded, give this ID again to remove them."
        )
    if record.address not in ("", folder.address):
        lines.append(
            f"  That run wrote to {record.address}, where this record can still be undone."
        )
    return "\n".join(lines)


def record_row(folder: RecordFolder, file: RecordFile) -> dict[str, Any]:
    """Return a record's row in the list. A record that cannot be read also causes a warning."""
    try:
        header = folder.read_header(file)
    except DataError as error:
        warn(str(error))
        return {"id": file.id, "state": "unreadable"}
    made_by = header["made_by"]
    if header["folded"]:
        made_by += ", and later runs"
    state, addresses = file.state, folder.undone_at.read(file.id)
    if addresses and folder.address not in addresses:
        state = "undone elsewhere"
    properties = [part for part in header["parts"] if part["kind"] == "property"]
    totals: Counter[str] = Counter()
    for part in header["parts"]:
        totals[part["kind"]] += part["count"]
    return {
        "id": file.id,
        "state": state,
        "at": header["at"],
        "made_by": made_by,
        "properties": list(dict.fromkeys(part["target"] for part in properties)),
        "values": totals["property"],
        "replaced": sum(part["replaced"] for part in properties),
        "nodes": totals["nodes"],
        "relationships": totals["relationships"],
    }
