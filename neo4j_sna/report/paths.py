"""The drawing and the table of the paths between two nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.report.section import MAX_TABLE_ROWS, Section
from neo4j_sna.report.style import FALLBACK_COLOUR, PALETTE, TEXT_COLOUR, build_figure, escape_label
from neo4j_sna.results.connections import Paths, describe_length

MAX_PATHS_DRAWN = 12
_LANE_HEIGHT = 95

_Position = tuple[float, float]


def build_path_sections(result: Paths, labels: Mapping[Any, str]) -> list[Section]:
    """Return the drawing and the table, or no section if there is no path."""
    if not result.paths:
        return []
    steps = result.to_frame()
    types: dict[tuple[Any, Any], str] = defaultdict(str)
    if "types" in steps:
        for (_, tail, _), (step, head, names) in pairwise(
            steps[["step", "node", "types"]].to_numpy(object)
        ):
            if step:
                types[tail, head] = ", ".join(map(str, names))
    drawn = result.paths[:MAX_PATHS_DRAWN]
    positions = _place_nodes(drawn)
    note = "The first path is drawn thickest."
    if len(drawn) < len(result.paths):
        note += f" These are the first {len(drawn)} of {len(result.paths):,}."
    lanes = [y for _, y in positions.values()]
    height = int(_LANE_HEIGHT * (max(lanes) - min(lanes) + 2))
    chart = _plot(drawn, positions, labels, types)
    rows = [
        (f"{rank}", describe_length(result, rank), [" – ".join(labels[key] for key in path)])
        for rank, path in enumerate(result.paths[:MAX_TABLE_ROWS], start=1)
    ]
    table = pd.DataFrame(rows, columns=["path", "length", "through"])
    return [
        Section("paths", "The shortest paths", note, chart, None, True, height),
        Section("path-list", "The paths in order", "The shortest is first.", table=table),
    ]


def _place_nodes(paths: list[list[Any]]) -> dict[Any, _Position]:
    """Spread each path's new nodes between its known ones, in a lane of their own."""
    first = paths[0]
    positions = {node: (step / max(len(first) - 1, 1), 0.0) for step, node in enumerate(first)}
    used_lanes = 0
    for path in paths[1:]:
        known = [step for step, node in enumerate(path) if node in positions]
        if len(known) == len(path):
            continue
        used_lanes += 1
        lane = (used_lanes + 1) // 2 * (1.0 if used_lanes % 2 else -1.0)
        for start, stop in pairwise(known):
            left, right = positions[path[start]][0], positions[path[stop]][0]
            for step in range(start + 1, stop):
                positions[path[step]] = (
                    left + (right - left) * (step - start) / (stop - start),
                    lane,
                )
    return positions


def _plot(
    paths: list[list[Any]],
    positions: Mapping[Any, _Position],
    labels: Mapping[Any, str],
    types: Mapping[tuple[Any, Any], str],
) -> go.Figure:
    first_hops = set(pairwise(paths[0]))
    lines, captions = [], []
    for tail, head in dict.fromkeys(hop for path in paths for hop in pairwise(path)):
        (x0, y0), (x1, y1) = positions[tail], positions[head]
        line = {"color": FALLBACK_COLOUR, "width": 2}
        if (tail, head) in first_hops:
            line = {"color": PALETTE[0], "width": 4}
        share = 0.25 if abs(y1 - y0) > 1 else 0.5  # The caption keeps clear of the lane between.
        x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        is_level_detour = y0 == y1 and any(
            lane == y0 and min(x0, x1) < place < max(x0, x1) for place, lane in positions.values()
        )
        if is_level_detour:  # A straight line would seem to pass through the nodes between.
            y += 0.45
        lines.append(
            go.Scatter(
                x=[x0, x, x1],
                y=[y0, y, y1],
                mode="lines",
                line={**line, "shape": "spline"},
                hoverinfo="skip",
            )
        )
        if types[tail, head]:
            caption = {"text": escape_label(types[tail, head]), "font": {"size": 10}}
            captions.append({"x": x, "y": y, "showarrow": False, "bgcolor": "white", **caption})
    ends = paths[0][0], paths[0][-1]
    nodes = go.Scatter(
        x=[x for x, _ in positions.values()],
        y=[y for _, y in positions.values()],
        mode="markers+text",
        marker={"size": 22, "color": [PALETTE[1 if key in ends else 0] for key in positions]},
        text=[escape_label(labels[key]) for key in positions],
        textposition="top center",
        textfont={"size": 13, "color": TEXT_COLOUR},
        hovertext=[f"{escape_label(labels[key])}<br>key: {escape_label(key)}" for key in positions],
        hoverinfo="text",
        cliponaxis=False,
    )
    lanes = [y for _, y in positions.values()]
    x_axis = {"visible": False, "range": [-0.1, 1.1]}
    y_axis = {"visible": False, "range": [min(lanes) - 0.6, max(lanes) + 0.8]}
    return build_figure([*lines, nodes], x_axis, y_axis, annotations=captions)
