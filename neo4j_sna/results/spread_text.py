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


def describe_limits(summary: Mapping[str, Any]) -> list[str]:
    """Return the sentences on a campaign's candidates, cost and baselines, if it has those."""
    sentences = []
    if count := summary.get("affordable_candidates"):
        sentences.append(f"The seeds were chosen from {counted(count, 'candidate')}.")
    if summary.get("cost") is not None:
        budget = summary["options"]["budget"]
        limit = "" if budget is None else f", of a budget of {_format_amount(budget)}"
        sentences.append(f"The seeds cost {_format_amount(summary['cost'])}{limit}.")
    if baselines := summary.get("baselines"):
        sentences.append(
            f"Under the same limits, the best-connected candidates would reach "
            f"{baselines['degree']:,.1f}, and random ones {baselines['random']:,.1f}."
        )
    return sentences


def _format_amount(amount: float) -> str:
    return f"{amount:#.4g}" if 0 < amount < 1 else f"{amount:,.2f}"
