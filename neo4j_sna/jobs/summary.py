"""The JSON fields that describe a finished plan."""

from __future__ import annotations

from typing import Any

from neo4j_sna.database.write.operations.results import DERIVED_COUNTS, VALUE_COUNTS
from neo4j_sna.jobs.outcome import Outcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.results import to_records
from neo4j_sna.results.timeline import Timeline


def write_summary(plan: Plan, outcome: Outcome) -> dict[str, Any]:
    """Return the JSON fields for a run's write. A dry run reports its counts as `would_` fields."""
    counts: dict[str, Any] = dict.fromkeys([*VALUE_COUNTS, *DERIVED_COUNTS], 0)
    if outcome.write:
        counts = outcome.write.summary
    counts.setdefault("changes", {})
    if not plan.dry_run:
        return counts
    expected = {
        "would_set": counts["properties_set"],
        "would_clear": counts["cleared"],
        "would_replace": counts["replaced"],
        "would_make": {name: counts[name] for name in DERIVED_COUNTS},
    }
    actual = dict.fromkeys(["properties_set", "cleared", "replaced", *DERIVED_COUNTS], 0)
    return counts | expected | actual


def job_summary(plan: Plan, outcome: Outcome) -> dict[str, Any]:
    """Return the JSON fields for a job: its size, each step's summary, and what was written."""
    steps = [
        {
            **done.result.summary,
            "graph": done.graph.summary,
            "write": done.step.write,
            "write_type": done.step.write_type,
            "community_label": done.step.community_label,
            "output": str(done.step.output) if done.step.output else None,
        }
        for done in outcome.steps
    ]
    size = {name: steps[0][name] for name in ("node_count", "edge_count")}
    counts = write_summary(plan, outcome)
    summary = {"job": plan.name, "dry_run": plan.dry_run, **size, "steps": steps, **counts}
    if outcome.timeline:
        summary |= timeline_summary(outcome.timeline)
    return summary


def timeline_summary(timeline: Timeline) -> dict[str, Any]:
    """Return the JSON fields for a timeline's figures and community events."""
    frames = {"figures": timeline.figures, "community_events": timeline.community_events}
    return {name: to_records(frame) for name, frame in frames.items()}
