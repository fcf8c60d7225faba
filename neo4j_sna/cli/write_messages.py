"""The sentences that tell the user what a write changed, or what a dry run would change."""

from __future__ import annotations

from typing import Any

from neo4j_sna.database import WriteResult
from neo4j_sna.database.write.operations.results import DERIVED_COUNTS
from neo4j_sna.errors import counted
from neo4j_sna.runtime.commit_state import CommitState


def describe_write(write: WriteResult, commit_state: CommitState) -> str:
    """Return what a write changed, and how to undo it if it replaced or deleted anything."""
    sentences = _describe_derived(write.summary)
    if write.results:
        counts = [f"{counted(write.properties_set, 'value')} set", f"{write.unchanged:,} unchanged"]
        if write.cleared:
            counts.append(f"{write.cleared:,} cleared")
        if write.missing:
            counts.append(f"{counted(write.missing, 'node')} gone since the read")
        sentences.insert(0, f"Wrote {', '.join(write.results)}: {', '.join(counts)}.")
    text = " ".join(sentences) or "The relationships were already up to date."
    if write.replaced:
        replaced = counted(write.replaced, "stored value")
        return f"{text}\nThat replaced {replaced}. {commit_state.undo_hint}"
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
    return " ".join(sentences)


def _describe_derived(counts: dict[str, Any], verb_prefix: str = "") -> list[str]:
    """Return a sentence for each kind of derived item, as in "Relationships: 12 created."."""
    changes_by_kind: dict[str, list[str]] = {}
    for name in DERIVED_COUNTS:
        if counts.get(name):
            kind, verb = name.replace("_", " ").capitalize().rsplit(" ", 1)
            changes_by_kind.setdefault(kind, []).append(f"{counts[name]:,} {verb_prefix}{verb}")
    return [f"{kind}: {', '.join(changes)}." for kind, changes in changes_by_kind.items()]
