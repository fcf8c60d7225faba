"""The parts of a timeline that are worth showing, for both the command and the report."""

from __future__ import annotations

from functools import cache
from typing import Any

import pandas as pd

from neo4j_sna.errors import counted
from neo4j_sna.results.nodes import lower_is_better
from neo4j_sna.results.timeline import Timeline, events_of, results_by_period

_MEMBERS_SHOWN = 3
_SPARSE_DEGREE = 4


def describe_coverage(timeline: Timeline) -> list[str]:
    """Return the sentences that a reader needs in order to compare the periods rightly."""
    options, periods = timeline.summary["options"], timeline.periods
    sentences = []
    if options["cumulative"]:
        sentences.append("Each period includes all the earlier ones.")
    elif options["rolling"] > 1:
        sentences.append(
            f"Each period includes the {options['rolling'] - 1:,} before it, where there are any."
        )
    if len(periods) == 1:
        sentences.append("All the events lie in one period. To see change, choose shorter periods.")
    elif timeline.summary["early_end"]:
        sentences.append(
            f"The last event is on {timeline.summary['early_end']}, so {periods[-1]} may be "
            "incomplete, and its changes may not be real."
        )
    figures = timeline.figures
    is_empty = figures["nodes"] == 0
    if is_empty.any():
        sentences.append(
            f"There is no tie in {counted(int(is_empty.sum()), 'period')}, such as "
            f"{periods[is_empty.argmax()]}. Every community ends in such a gap."
        )
    mean_degree = 2 * figures["edges"].sum() / max(figures["nodes"].sum(), 1)
    if mean_degree < _SPARSE_DEGREE and (timeline.community_events["event"] != "continued").any():
        sentences.append(
            f"On average, a node has only {mean_degree:.1f} ties in a period, so many changes of "
            "community may be chance. Longer periods, or rolling ones, give steadier communities."
        )
    return sentences


def distinct_leaders(timeline: Timeline, name: str, count: int) -> pd.DataFrame:
    """Return each period's leaders, without those who lead with a score of 0."""
    leaders = timeline.leaders(name, count)
    if any(map(lower_is_better, results_by_period(timeline, name))):
        return leaders
    return leaders[leaders["score"] != 0].reset_index(drop=True)


def notable_events(timeline: Timeline, name: str, count: int) -> tuple[pd.DataFrame, int]:
    """Return the `count` largest events other than 'continued' in order, and how many there are.

    The further column `best_connected` lists a few members of each event's community.
    """
    events = events_of(timeline, name)
    events = events[events["event"] != "continued"]
    largest = events.sort_values("size", ascending=False, kind="stable").head(count).sort_index()
    results, periods = results_by_period(timeline, name), timeline.periods

    @cache
    def members_by_community(position: int) -> dict[Any, list[Any]]:
        top = results[position].top(len(results[position].keys))
        return dict(zip(top["community"], top["best_connected"], strict=True))

    members = []
    for period, event, community in largest[["period", "event", "community"]].to_numpy(object):
        position = periods.index(period)
        if event in ("split", "ended"):  # The community is one of the period before.
            position -= 1
        members.append(members_by_community(position)[community][:_MEMBERS_SHOWN])
    largest["best_connected"] = pd.Series(members, largest.index, object)
    return largest.reset_index(drop=True), len(events)
