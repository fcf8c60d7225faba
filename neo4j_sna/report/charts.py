"""The report's Plotly figures. Large graphs are sampled, so that the page stays responsive."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.graph import structure
from neo4j_sna.report.explorer import Encodings, colours_of, labels_of
from neo4j_sna.report.findings import CONTACTS, Findings
from neo4j_sna.report.network import (
    NARROW,
    WIDE,
    NetworkDrawing,
    NetworkPlotter,
    count_edges_between,
)
from neo4j_sna.report.style import (
    FALLBACK_COLOUR,
    PALETTE,
    build_figure,
    escape_label,
    hover_texts,
)
from neo4j_sna.results import Seeds

MAX_SCATTER_POINTS = 4000
TOP_BROKERS_PLOTTED = 1000  # These are always among the points, and the rest are a sample.
MAX_MAP_POINTS = 8000


class Charts:
    """The figures of one report, in all of which a group has the same colour.

    Attributes:
        colour_column: The column whose groups colour the nodes, if there is one.
        colours: The colour of each of its largest groups.
        size_column: The column that determines the size of the nodes in network drawings.
        plotter: The maker of those drawings.
    """

    def __init__(self, findings: Findings, encodings: Encodings) -> None:
        self._findings, self._nodes = findings, findings.people
        self._adjacency = structure(findings.graph).adjacency
        self._groups, self.colours, self.colour_column = None, {}, None
        if encodings.colour:
            column = findings.columns[encodings.colour]
            self._groups, self.colours = labels_of(column), colours_of(column)
            self.colour_column = None if self._groups is None else encodings.colour
        self.size_column = encodings.size
        self.plotter = NetworkPlotter(
            self._adjacency,
            self._nodes,
            findings.columns[encodings.size].numbers,
            self._groups,
            self.colours,
            legend_title=self.colour_column,
        )

    def plot_score_by_degree(self, name: str) -> go.Figure:
        """Return a log-log scatter plot of a score against degree, without the zeros."""
        ranked = self._nodes[self._findings.columns[name].numbers > 0].sort_values(name)
        top = ranked.tail(TOP_BROKERS_PLOTTED)
        rest = _sample_rows(ranked.drop(top.index), MAX_SCATTER_POINTS - len(top))
        nodes = pd.concat([rest, top])
        return build_figure(
            [self._scatter_trace(nodes, nodes[CONTACTS].tolist(), nodes[name].tolist())],
            {"title": CONTACTS, "type": "log", "dtick": "D2", "minorloglabels": "complete"},
            {"title": escape_label(name), "type": "log", "dtick": 1},
        )

    def plot_group_sizes(self, name: str, sizes: pd.Series) -> go.Figure:
        """Return a bar chart of the sizes of some of a column's groups."""
        # A colour must not stand for two different groups on one page.
        colours = self.colours if name == self.colour_column else {}
        bars = go.Bar(
            x=[escape_label(group) for group in sizes.index],
            y=sizes.tolist(),
            marker_color=[colours.get(group, FALLBACK_COLOUR) for group in sizes.index],
            hovertemplate="%{x}: %{y:,} members<extra></extra>",
        )
        return build_figure(
            [bars],
            {"title": escape_label(name), "type": "category", "showgrid": False},
            {"title": "members"},
        )

    def plot_edges_between_groups(self, name: str, groups: pd.Index) -> go.Figure:
        """Return a heatmap of the edges between some groups, and on its diagonal within each."""
        codes = groups.get_indexer(self._nodes[name])
        counts = count_edges_between(self._adjacency, codes, len(groups))
        names = [escape_label(group) for group in groups]
        heatmap = go.Heatmap(
            x=names,
            y=names,
            z=np.sqrt(counts).tolist(),  # Otherwise only the diagonal would have any colour.
            text=[[f"{count:,}" for count in row] for row in counts],
            texttemplate="%{text}",
            colorscale=[[0, "#f3f7fc"], [1, PALETTE[0]]],
            showscale=False,
            xgap=2,
            ygap=2,
            hovertemplate="%{y} and %{x}: %{text} ties<extra></extra>",
        )
        axis = {"title": escape_label(name), "type": "category", "showgrid": False}
        return build_figure([heatmap], axis, axis | {"autorange": "reversed"})

    def plot_locations(self, locations: np.ndarray) -> go.Figure:
        """Return a scatter plot of the nodes by longitude and latitude, coloured by group."""
        nodes = _sample_rows(self._nodes[~np.isnan(locations[:, 0])], MAX_MAP_POINTS)
        if self._groups is not None:  # The large groups are drawn last, on top.
            is_coloured = self._groups[nodes.index].isin(self.colours)
            nodes = nodes.iloc[np.argsort(is_coloured.to_numpy(), kind="stable")]
        latitudes, longitudes = locations[nodes.index].round(4).T
        straddles_date_line = np.ptp(longitudes % 360) < min(np.ptp(longitudes), 180)
        if straddles_date_line:
            longitudes = longitudes % 360
        # A degree of longitude gets shorter away from the equator.
        ratio = 1 / max(np.cos(np.radians(np.median(latitudes))), 0.2)
        return build_figure(
            [self._scatter_trace(nodes, longitudes.tolist(), latitudes.tolist())],
            {"title": "longitude", "ticksuffix": "°"},
            {"title": "latitude", "ticksuffix": "°", "scaleanchor": "x", "scaleratio": ratio},
        )

    def draw_ego_network(self, centre: int, *, is_wide: bool) -> NetworkDrawing:
        """Draw the node at position `centre`, its largest neighbours and the edges among them."""
        indptr, indices, _ = self._adjacency
        neighbours = self.plotter.sort_by_size(indices[indptr[centre] : indptr[centre + 1]])
        if is_wide:
            limit, canvas, plotter = 300, WIDE, self.plotter
        else:
            limit, canvas, plotter = 60, NARROW, replace(self.plotter, legend_title=None)
        caption = ""
        if len(neighbours) > limit:
            caption = f"These are the top {limit} of {len(neighbours):,}."
        rows = np.array([centre, *neighbours[:limit]])
        return plotter.draw_subgraph(rows, canvas, [centre], caption)

    def plot_spread(self, seeds: Seeds, names: list[Any]) -> go.Figure:
        """Return a line chart of the expected spread as seeds are added. `names` labels them."""
        seed_count = len(seeds.nodes)
        curve = go.Scatter(
            x=list(range(1, seed_count + 1)),
            y=seeds.cumulative_spread,
            mode="lines+markers" if seed_count <= 100 else "lines",
            line={"color": PALETTE[0]},
            hovertext=[escape_label(name) for name in names],
            hovertemplate="seed %{x}, %{hovertext}: %{y:,.1f} reached<extra></extra>",
        )
        x_axis: dict[str, Any] = {"title": "seeds"}
        if seed_count <= 10:
            x_axis["dtick"] = 1
        return build_figure([curve], x_axis, {"title": "expected reach", "rangemode": "tozero"})

    def _node_colours(self, nodes: pd.DataFrame) -> list[str]:
        if self._groups is None:
            return [PALETTE[0]] * len(nodes)
        return [self.colours.get(group, FALLBACK_COLOUR) for group in self._groups[nodes.index]]

    def _scatter_trace(self, nodes: pd.DataFrame, x: Any, y: Any) -> go.Scatter:
        """Return a trace with a marker for each node, coloured by group."""
        marker = {
            "color": self._node_colours(nodes),
            "size": 9 if len(nodes) < 500 else 5,
            "opacity": 0.8,
        }
        return go.Scatter(
            x=list(x),
            y=list(y),
            mode="markers",
            marker=marker,
            hovertext=hover_texts(nodes),
            hoverinfo="text",
        )


def plot_mixing(groups: pd.DataFrame) -> go.Figure:
    """Return bars of the share of each group's ties that stay inside it, beside that by chance."""
    series = [
        ("observed", "ei_index", PALETTE[0]),
        ("by chance", "expected_ei_index", FALLBACK_COLOUR),
    ]
    bars = [
        go.Bar(
            name=name,
            y=[escape_label(group) for group in groups["group"]],
            x=[None if np.isnan(index) else (1 - index) / 2 for index in groups[column]],
            orientation="h",
            marker_color=colour,
            hovertemplate=f"%{{y}}, {name}: %{{x:.0%}}<extra></extra>",
        )
        for name, column, colour in series
    ]
    return build_figure(
        bars,
        {"title": "share of a member's ties that stay in the group", "tickformat": ".0%"},
        {"type": "category", "autorange": "reversed", "showgrid": False},
        showlegend=True,
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
    )


def _sample_rows(nodes: pd.DataFrame, limit: int) -> pd.DataFrame:
    """Return all the rows, or a reproducible sample if there are more than `limit`."""
    return nodes if len(nodes) <= limit else nodes.sample(limit, random_state=0)
