"""The Plotly traces of a network drawing: its edges, node markers and labels.

A `markers` table has a row for each node drawn. Its columns are `x`, `y`, `radius`, `label`,
`hover_text` and `is_centre`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.report import style


class EdgeLayer(NamedTuple):
    """A set of edges that are drawn in the same style."""

    edges: np.ndarray  # Its shape is (2, m), and it holds rows of the markers table.
    width: float
    opacity: float


def edge_trace(positions: np.ndarray, layer: EdgeLayer) -> go.Scatter:
    """Return one trace that draws all the edges of a layer."""
    x = _segment_coordinates(positions[:, 0], layer.edges)
    y = _segment_coordinates(positions[:, 1], layer.edges)
    line = {"color": f"rgba(120, 132, 150, {layer.opacity:.2f})", "width": layer.width}
    return go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False)


def _segment_coordinates(coordinates: np.ndarray, edges: np.ndarray) -> list[float | None]:
    """List each edge's two coordinates on one axis, followed by None to break the line."""
    segments = []
    for start, end in coordinates[edges.T].tolist():
        segments += [start, end, None]
    return segments


def marker_trace(markers: pd.DataFrame, legend_name: str | None, **marker_style: Any) -> go.Scatter:
    """Return a trace of node markers, with a dark ring around each centre node."""
    outline = {
        "color": np.where(markers["is_centre"], style.TEXT_COLOUR, "white").tolist(),
        "width": np.where(markers["is_centre"], 2.5, (markers["radius"] / 5).clip(0, 1)).tolist(),
    }
    diameters = (2 * markers["radius"]).tolist()
    return go.Scatter(
        x=markers["x"].tolist(),
        y=markers["y"].tolist(),
        mode="markers",
        name=legend_name,
        showlegend=legend_name is not None,
        marker={"size": diameters, "opacity": 1, "line": outline, **marker_style},
        hovertext=markers["hover_text"].tolist(),
        hoverinfo="text",
    )


def label_trace(markers: pd.DataFrame, sides: Mapping[int, str]) -> go.Scatter:
    """Return a trace that labels the rows in `sides`, each on the given side of its marker."""
    labelled = markers.loc[list(sides)]
    halo = ", ".join(f"{x}px {y}px 2px white" for x in (-1, 1) for y in (-1, 1))
    return go.Scatter(
        x=labelled["x"].tolist(),
        y=labelled["y"].tolist(),
        mode="markers+text",
        # Plotly positions text relative to a marker, so each label gets an invisible one.
        marker={"size": (1.6 * labelled["radius"]).tolist(), "opacity": 0},
        text=[style.escape_label(label) for label in labelled["label"]],
        textposition=list(sides.values()),
        textfont={"size": 11.5, "shadow": halo},
        hoverinfo="skip",
        showlegend=False,
    )
