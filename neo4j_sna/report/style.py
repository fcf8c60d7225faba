"""The colours, fonts and text formatting that all charts share."""

from __future__ import annotations

import html
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.report.section import format_value

# The first six are Okabe and Ito's. Every two of these differ clearly under each of the three kinds
# of colour blindness.
PALETTE = (  # noqa: SIM905
    "#0072b2 #e69f00 #009e73 #d55e00 #cc79a7 #56b4e9 #553311 #9988ff "
    "#770044 #eecc88 #223399 #886633"
).split()
FALLBACK_COLOUR = "#c3c8d0"  # This is for the groups that get no colour from the palette.
TEXT_COLOUR = "#1f2933"
GRID_COLOUR = "#e9edf2"
MAX_LABEL_LENGTH = 60


def escape_label(value: Any) -> str:
    """Return a value as a truncated, escaped label. Plotly would interpret some HTML tags."""
    return html.escape(str(value)[:MAX_LABEL_LENGTH], quote=False)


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


def group_colours(groups: pd.Series) -> dict[str, str]:
    """Give the palette to the largest groups. If it is too short, a group of one gets no colour."""
    sizes = groups.value_counts() if groups.nunique() <= len(PALETTE) else group_sizes(groups)
    return dict(zip(sizes.index, PALETTE, strict=False))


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
