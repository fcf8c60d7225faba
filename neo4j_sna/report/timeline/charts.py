"""The charts of a timeline's figures and of its leaders' ranks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.report.style import GRID_COLOUR, PALETTE, build_figure, escape_label

RANKS_DRAWN = 10
_MAX_PERIOD_LABELS = 16
_PANEL_GAP = 0.35  # This share of a panel's height is left for the next one's title.
_PANEL_TITLES = {
    "events": "events",
    "nodes": "nodes with a tie",
    "edges": "ties",
    "modularity": "modularity",
}


class RankLine(NamedTuple):
    """A node's name, and its rank in each period, or None where it has no score."""

    label: str
    ranks: list[int | None]


def period_axis(periods: Sequence[str]) -> dict[str, Any]:
    """Return an axis on which period i is at i. Plotly would take labels for dates or numbers."""
    positions = list(range(len(periods)))[:: (len(periods) - 1) // _MAX_PERIOD_LABELS + 1]
    return {
        "tickvals": positions,
        "ticktext": [periods[position] for position in positions],
        "range": [-0.5, len(periods) - 0.5],
        "showgrid": False,
    }


def plot_figures(figures: pd.DataFrame) -> go.Figure:
    """Return a panel for each main figure, one above the other, over the same periods."""
    periods = list(figures["period"])
    columns = [column for column in _PANEL_TITLES if column in figures]
    traces, axes, titles = [], {}, []
    for number, column in enumerate(columns, start=1):
        suffix = str(number) if number > 1 else ""
        value = "%{y:.2f}" if column == "modularity" else "%{y:,}"
        common = {
            "x": list(range(len(periods))),
            "y": [None if np.isnan(y) else y for y in figures[column].tolist()],
            "yaxis": f"y{suffix}",
            "hovertext": periods,
            "hovertemplate": f"%{{hovertext}}: {value}<extra></extra>",
            "marker": {"color": PALETTE[0]},
        }
        if column == "events":
            traces.append(go.Bar(**common))
        else:
            traces.append(
                go.Scatter(mode="lines+markers" if len(periods) <= 100 else "lines", **common)
            )
        bottom = 1 - number / len(columns)
        top = bottom + (1 - _PANEL_GAP) / len(columns)
        axes[f"yaxis{suffix}"] = {
            "domain": [bottom, top],
            "rangemode": "tozero",
            "nticks": 4,
            "gridcolor": GRID_COLOUR,
            "zerolinecolor": GRID_COLOUR,
            "automargin": True,
        }
        place = {"x": 0, "y": top, "xref": "paper", "yref": "paper", "yanchor": "bottom"}
        titles.append({"text": f"<b>{_PANEL_TITLES[column]}</b>", "showarrow": False, **place})
    x_axis = period_axis(periods) | {"anchor": f"y{len(columns)}"}
    return build_figure(traces, x_axis, axes.pop("yaxis"), annotations=titles, **axes)


def plot_ranks(periods: Sequence[str], lines: Sequence[RankLine]) -> go.Figure:
    """Return a line for each node through its ranks. All the low ranks share the bottom row."""
    positions, bottom = list(range(len(periods))), RANKS_DRAWN + 2
    marker = {"size": 12 if len(periods) <= 60 else 5, "line": {"color": "white", "width": 1}}
    traces = []
    for colour, (label, ranks) in zip(PALETTE, lines, strict=False):
        name = escape_label(label)
        common = {"x": positions, "legendgroup": colour, "name": name}
        whole_line = go.Scatter(
            y=[bottom if rank and rank > RANKS_DRAWN else rank for rank in ranks],
            mode="lines",
            line={"color": colour, "width": 1},
            opacity=0.35,
            showlegend=False,
            hoverinfo="skip",
            **common,
        )
        high_ranks = go.Scatter(
            y=[rank if rank and rank <= RANKS_DRAWN else None for rank in ranks],
            mode="lines+markers",
            line={"color": colour, "width": 3},
            marker=marker,
            hovertext=[f"<b>{name}</b><br>{period}" for period in periods],
            hovertemplate="%{hovertext}: rank %{y}<extra></extra>",
            **common,
        )
        traces += [whole_line, high_ranks]
    y_axis = {
        "title": "rank",
        "range": [bottom + 0.5, 0.5],
        "tickvals": [*range(1, RANKS_DRAWN + 1), bottom],
        "ticktext": [*map(str, range(1, RANKS_DRAWN + 1)), "lower"],
    }
    legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
    return build_figure(traces, period_axis(periods), y_axis, showlegend=True, legend=legend)
