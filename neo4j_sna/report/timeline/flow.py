"""The flow diagram: a bar for each community in each period, and a band for shared members."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from neo4j_sna.errors import counted
from neo4j_sna.report.style import FALLBACK_COLOUR, PALETTE, build_figure, escape_label
from neo4j_sna.report.timeline.charts import period_axis
from neo4j_sna.results import NodeResult
from neo4j_sna.results.community_events import MIN_COMMUNITY_SIZE, Transition

MAX_FLOW_PERIODS = 24
MAX_FLOW_COMMUNITIES = 12
_BAR_HALF_WIDTH = 0.11
_GAP_SHARE = 0.025  # The gap between two bars is this share of the tallest column.
_SMALLEST_LABELLED_SHARE = 0.03
_STEPS = np.linspace(0, 1, 13)
_CURVE = 3 * _STEPS**2 - 2 * _STEPS**3  # It is level at both ends.


class _Bar(NamedTuple):
    size: int
    members: list[Any]  # These are the keys of the best-connected few.


class _Band(NamedTuple):
    earlier: Any
    later: Any
    shared: int
    is_link: bool


def plot_flow(
    periods: Sequence[str],
    results: Sequence[NodeResult],
    label_nodes: Callable[[list[Any]], dict[Any, str]],
) -> go.Figure:
    """Return the diagram of the largest communities in these periods."""
    columns = [_largest_communities(result) for result in results]
    bands = [
        _find_bands(Transition.between(*pair), *bars)
        for pair, bars in zip(pairwise(results), pairwise(columns), strict=True)
    ]
    tallest = max(sum(bar.size for bar in column.values()) for column in columns)
    tops = [_stack(columns[0], {}, [], tallest * _GAP_SHARE)]
    for column, incoming in zip(columns[1:], bands, strict=True):
        tops.append(_stack(column, tops[-1], incoming, tallest * _GAP_SHARE))
    totals: Counter[Any] = Counter()
    for column in columns:
        totals.update({community: bar.size for community, bar in column.items()})
    colours = dict(zip([community for community, _ in totals.most_common()], PALETTE, strict=False))

    traces = []
    for position, period_bands in enumerate(bands):
        traces += _band_traces(position, period_bands, tops[position], tops[position + 1], colours)
    traces.sort(key=lambda trace: trace.opacity)  # The links are drawn on top.
    labels = label_nodes([key for bars in columns for bar in bars.values() for key in bar.members])
    rows = [
        (position, community, bar)
        for position, column in enumerate(columns)
        for community, bar in column.items()
    ]
    bars = go.Bar(
        x=[position for position, _, _ in rows],
        y=[bar.size for _, _, bar in rows],
        base=[tops[position][community] for position, community, _ in rows],
        width=2 * _BAR_HALF_WIDTH,
        marker_color=[colours.get(community, FALLBACK_COLOUR) for _, community, _ in rows],
        text=[
            escape_label(community) if bar.size >= tallest * _SMALLEST_LABELLED_SHARE else ""
            for _, community, bar in rows
        ],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        textfont={"color": "white"},
        hovertext=[
            f"<b>Community {escape_label(community)} in {periods[position]}</b><br>"
            f"{counted(bar.size, 'member')}, such as:<br>"
            + "<br>".join(escape_label(labels[key]) for key in bar.members)
            for position, community, bar in rows
        ],
        hoverinfo="text",
        zorder=1,
    )
    y_axis = {"visible": False, "autorange": "reversed"}
    return build_figure([*traces, bars], period_axis(periods), y_axis)


def _largest_communities(result: NodeResult) -> dict[Any, _Bar]:
    if not len(result.keys):
        return {}
    top = result.top(MAX_FLOW_COMMUNITIES)
    rows = zip(top["community"].tolist(), top["size"].tolist(), top["best_connected"], strict=True)
    return {
        community: _Bar(size, members)
        for community, size, members in rows
        if size >= MIN_COMMUNITY_SIZE
    }


def _find_bands(
    transition: Transition, earlier_bars: dict[Any, _Bar], later_bars: dict[Any, _Bar]
) -> list[_Band]:
    """Return the overlaps between the communities that are drawn in two periods."""
    links = set(
        zip(transition.links.earlier.tolist(), transition.links.later.tolist(), strict=True)
    )
    earlier_labels, later_labels = (
        transition.earlier.labels.tolist(),
        transition.later.labels.tolist(),
    )
    return [
        _Band(earlier_labels[earlier], later_labels[later], shared, (earlier, later) in links)
        for earlier, later, shared in zip(*(c.tolist() for c in transition.overlaps), strict=True)
        if earlier_labels[earlier] in earlier_bars and later_labels[later] in later_bars
    ]


def _stack(
    column: dict[Any, _Bar], earlier_tops: dict[Any, float], incoming: list[_Band], gap: float
) -> dict[Any, float]:
    """Return the top of each bar. Bars lie near where their members were, so few bands cross."""

    def origin(community: Any) -> float:
        bands = [band for band in incoming if band.later == community]
        if not bands:
            return np.inf
        weights = [band.shared**2 for band in bands]
        return float(np.average([earlier_tops[band.earlier] for band in bands], weights=weights))

    tops = {}
    top = -(sum(bar.size for bar in column.values()) + gap * (len(column) - 1)) / 2
    for community in sorted(column, key=origin):
        tops[community] = top
        top += column[community].size + gap
    return tops


def _band_traces(
    position: int,
    bands: list[_Band],
    earlier_tops: dict[Any, float],
    later_tops: dict[Any, float],
    colours: dict[Any, str],
) -> list[go.Scatter]:
    """Return a filled shape for each band from one period to the next."""
    x = (position + _BAR_HALF_WIDTH + _STEPS * (1 - 2 * _BAR_HALF_WIDTH)).round(3)
    starts, ends = dict(earlier_tops), dict(later_tops)
    traces = []
    for band in sorted(bands, key=lambda one: (earlier_tops[one.earlier], later_tops[one.later])):
        upper = starts[band.earlier] + _CURVE * (ends[band.later] - starts[band.earlier])
        starts[band.earlier] += band.shared
        ends[band.later] += band.shared
        traces.append(
            go.Scatter(
                x=[*x.tolist(), *x[::-1].tolist()],
                y=np.append(upper, upper[::-1] + band.shared).round(2).tolist(),
                mode="none",
                fill="toself",
                fillcolor=colours.get(band.earlier, FALLBACK_COLOUR),
                opacity=0.5 if band.is_link else 0.12,
                hoveron="fills",
                hoverinfo="text",
                text=f"{counted(band.shared, 'member')} from {escape_label(band.earlier)} to "
                f"{escape_label(band.later)}",
            )
        )
    return traces
