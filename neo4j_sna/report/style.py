"""The colours, fonts and text formatting that all charts share."""

from __future__ import annotations

import html
from typing import Any

import pandas as pd
import plotly.graph_objects as go

PALETTE = (  # noqa: SIM905
    "#2f6db5 #e8862e #3d9e6f #d1495b #8461b8 #26a5b8 #b5893a #d673b0 #7f9c2c #4a5578 "
    "#8ab4e8 #f3bd7c #93d1ac #eb9ba5 #bda6e0 #8fd8e0 #8c5a3c #e3c93c #1f6b52 #8f2d56"
).split()
FALLBACK_COLOUR = "#b9c0ca"  # This is for the groups that get no colour from the palette.
TEXT_COLOUR = "#1f2933"
GRID_COLOUR = "#e9edf2"
MAX_LABEL_LENGTH = 60


def escape_label(value: Any) -> str:
    """Return a value as a truncated, escaped label. Plotly would interpret some HTML tags."""
    return html.escape(str(value)[:MAX_LABEL_LENGTH], quote=False)


def format_value(value: Any) -> str:
    """Format a value for a table cell or a tooltip. False and missing values become ""."""
    if isinstance(value, bool):
        return "●" if value else ""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:#.3g}"
    return str(value)[:200]


def hover_texts(nodes: pd.DataFrame) -> list[str]:
    """Return the tooltip for each row: its `name` in bold, and then its other non-empty columns."""
    texts = []
    for row in nodes.to_dict("records"):
        lines = [f"<b>{escape_label(row.pop('name'))}</b>"]
        for column, value in row.items():
            if formatted := format_value(value):
                lines.append(f"{escape_label(column)}: {escape_label(formatted)}")
        texts.append("<br>".join(lines))
    return texts


def group_sizes(groups: pd.Series) -> pd.Series:
    """Return the size of each group, largest first, without singletons unless all are."""
    sizes = groups.value_counts()
    return sizes[sizes > 1] if (sizes > 1).any() else sizes


def build_figure(
    traces: list[Any], x_axis: dict[str, Any], y_axis: dict[str, Any], **layout: Any
) -> go.Figure:
    """Return a Plotly figure in the shared style, which the axes and `layout` may override."""
    axis = {
        "gridcolor": GRID_COLOUR,
        "zeroline": False,
        "automargin": True,
        "linecolor": GRID_COLOUR,
    }
    defaults = {
        "template": "none",
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": TEXT_COLOUR},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "showlegend": False,
        "hovermode": "closest",
    }
    return go.Figure(traces, {**defaults, "xaxis": axis | x_axis, "yaxis": axis | y_axis, **layout})
