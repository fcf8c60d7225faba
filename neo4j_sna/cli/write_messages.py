"""The sentences that tell the user what a write changed, or what a dry run would change."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from neo4j_sna.cli.tables import format_cell
from neo4j_sna.database import WriteResult
from neo4j_sna.database.write.operations.results import DERIVED_COUNTS
from neo4j_sna.errors import counted
from neo4j_sna.graph.names import label_node
from neo4j_sna.results.community_events import describe_event
from neo4j_sna.runtime.commit_state import CommitState

_PROPERTIES_SHOWN = 5
_ITEMS_SHOWN = 3
_MAX_NAMES_LISTED = 12


def describe_write(write: WriteResult, commit_state: CommitState) -> str:
    """Return what a write changed, and how to undo it if it replaced or deleted anything."""
    sentences = _describe_derived(write.summary)
    if write.results:
        counts = [f"{counted(write.properties_set, 'value')} set", f"{write.unchanged:,} unchanged"]
        if write.cleared:
            counts.append(f"{write.cleared:,} cleared")
        if write.missing:
            counts.append(f"{counted(write.missing, 'node')} gone since the read")
        names = list(write.results)
        if len(names) > _MAX_NAMES_LISTED:
            names = [f"{len(names)} properties, from {names[0]} to {names[-1]}"]
        sentences.insert(0, f"Wrote {', '.join(names)}: {', '.join(counts)}.")
    text = " ".join(sentences) or "The relationships were already up to date."
    if write.replaced:
        replaced = counted(write.replaced, "stored value")
        undo = f"That replaced {replaced}. {commit_state.undo_hint}"
        return "\n".join([text, *_describe_changes(write.changes), undo])
    if any(write.summary[name] for name in DERIVED_COUNTS) and commit_state.undo_command:
        return f"{text}\nTo undo that, run: {commit_state.undo_command}"
    return text


def describe_dry_run(summary: dict[str, Any]) -> str:
    """Return what a dry run would have changed, given its summary."""
    changes = counted(summary["would_set"] + summary["would_clear"], "value")
    sentences = [
        f"Dry run: {changes} would change and {summary['unchanged']:,} would not.",
        f"That would replace {counted(summary['would_replace'], 'stored value')}.",
        *_describe_derived(summary["would_make"], verb_prefix="would be "),
        "Nothing was written.",
    ]
    return "\n".join([" ".join(sentences), *_describe_changes(summary["changes"])])


def _describe_changes(changes: Mapping[str, dict[str, Any]]) -> list[str]:
    """Return a line for each of the first few properties, on how it differs from before."""
    lines = [f"  {name}: {_describe_change(change)}" for name, change in changes.items()]
    if len(lines) > _PROPERTIES_SHOWN + 1:
        lines[_PROPERTIES_SHOWN:] = [f"  --json describes {len(lines) - _PROPERTIES_SHOWN} more."]
    return lines


def _describe_change(change: dict[str, Any]) -> str:
    """Return the sentences for one entry of `WriteResult.changes`."""
    share = f"{change['nodes_changed']:,} of {counted(change['nodes_compared'], 'node')}"
    if change["kind"] == "scores":
        moves = [
            f"{_node_label(row)} from {row['rank_before']:,} to {row['rank_after']:,}"
            for row in change["movers"]
        ]
        largest = _list_some("The largest moves", moves, min(len(moves), _ITEMS_SHOWN))
        return f"{share} changed rank.{largest}"
    if change["kind"] == "communities":
        events = [format_cell(describe_event(**row)) for row in change["community_events"]]
        count = sum(change["event_counts"].values()) - change["event_counts"]["continued"]
        text = f"{share} changed community.{_list_some('Communities', events, count)}"
        if renumbered := change["communities_renumbered"]:
            text += f" {renumbered:,} of the communities got a new number."
        return text
    text = f"{share} changed."
    if change["kind"] == "flags":
        for heading, name in (("Now true", "gained"), ("No longer true", "lost")):
            nodes = list(map(_node_label, change[name]))
            text += _list_some(heading, nodes, change[f"{name}_count"])
    return text


def _list_some(heading: str, items: list[str], total: int) -> str:
    """Return a sentence with the first few of `total` items, after a space, or "" for none."""
    shown = items[:_ITEMS_SHOWN]
    if total > len(shown):
        shown.append(f"and {total - len(shown):,} more")
    return f" {heading}: {'; '.join(shown)}." if items else ""


def _node_label(row: dict[str, Any]) -> str:
    return format_cell(label_node(row["node"], row.get("name")))


def _describe_derived(counts: dict[str, Any], verb_prefix: str = "") -> list[str]:
    """Return a sentence for each kind of derived item, as in "Relationships: 12 created."."""
    changes_by_kind: dict[str, list[str]] = {}
    for name in DERIVED_COUNTS:
        if counts.get(name):
            kind, verb = name.replace("_", " ").capitalize().rsplit(" ", 1)
            changes_by_kind.setdefault(kind, []).append(f"{counts[name]:,} {verb_prefix}{verb}")
    return [f"{kind}: {', '.join(changes)}." for kind, changes in changes_by_kind.items()]
