"""The sentences with which a spread is always shown, so that nobody takes it for a promise."""

from collections.abc import Mapping
from typing import Any

from neo4j_sna.errors import counted


def describe_spread(summary: Mapping[str, Any]) -> str:
    """Return the expected spread in a result's summary, with the range of a single campaign."""
    reach = f"{summary['spread']:,.1f}"
    if "target_count" not in summary:
        reach += " nodes"
    elif summary["target_value"] == summary["target_count"]:
        reach += f" of {counted(summary['target_count'], 'target')}"
    else:
        reach = f"targets worth {reach}, of {summary['target_value']:,.1f} in all"
    return f"On average, the seeds reach {reach}. {describe_spread_range(summary)}"


def describe_spread_range(summary: Mapping[str, Any]) -> str:
    """Return the range of a single campaign, or "" if the summary has none."""
    if "spread_range" not in summary:
        return ""
    low, high = (f"{end:,.1f}".removesuffix(".0") for end in summary["spread_range"])
    return (
        f"A single campaign reaches {low} to {high} in nine cases out of ten. This is a model's "
        "estimate, not a measurement."
    )
