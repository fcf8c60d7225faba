"""The report's Plotly figures. Large graphs are sampled, so that the page stays responsive."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.graph import structure
from neo4j_sna.report.findings import Findings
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
    group_sizes,
    hover_texts,
)
from neo4j_sna.results import Seeds

MAX_SCATTER_POINTS = 4000
TOP_BROKERS_PLOTTED = 1000  # These are always among the points, and the rest are a sample.
MAX_MAP_POINTS = 8000
MAX_COMMUNITY_BARS = 20
_MAX_HEATMAP_COMMUNITIES = 10


class Charts:
    """The figures of one report, in all of which a community has the same colour.

    Attributes:
        community_sizes: The size of each community, largest first.
        colours: The colour of each of the largest communities.
        size_column: The column that determines the size of the nodes in network drawings.
        plotter: The maker of those drawings.
    """

    def __init__(self, findings: Findings) -> None:
        self._adjacency = structure(findings.graph).adjacency
        self._nodes = findings.people
        groups = self._nodes["community"] if findings.has("community") else None
        self.community_sizes = group_sizes(pd.Series() if groups is None else groups)
        self.colours = dict(zip(self.community_sizes.index, PALETTE, strict=False))
        self.size_column = "brokerage" if findings.has("brokerage") else "contacts"
        sizes = self._nodes[self.size_column].to_numpy(float)
        self.plotter = NetworkPlotter(
            self._adjacency, self._nodes, sizes, groups, self.colours, legend_title="community"
        )

    def plot_brokerage_by_degree(self) -> go.Figure:
        """Return a log-log scatter plot of brokerage against degree, without the zeros."""
        ranked = self._nodes[self._nodes["brokerage"] > 0].sort_values("brokerage")
        top = ranked.tail(TOP_BROKERS_PLOTTED)
        rest = _sample_rows(ranked.drop(top.index), MAX_SCATTER_POINTS - len(top))
        nodes = pd.concat([rest, top])
        return build_figure(
            [self._scatter_trace(nodes, nodes["contacts"], nodes["brokerage"])],
            {"title": "contacts", "type": "log", "dtick": "D2", "minorloglabels": "complete"},
            {"title": "brokerage", "type": "log", "dtick": 1},
        )

    def plot_community_sizes(self) -> go.Figure:
        """Return a bar chart of the sizes of the largest communities."""
        sizes = self.community_sizes.head(MAX_COMMUNITY_BARS)
        bars = go.Bar(
            x=[escape_label(community) for community in sizes.index],
            y=sizes.tolist(),
            marker_color=[
                self.colours.get(community, FALLBACK_COLOUR) for community in sizes.index
            ],
            hovertemplate="community %{x}: %{y:,}<extra></extra>",
        )
        return build_figure(
            [bars],
            {"title": "community", "type": "category", "showgrid": False},
            {"title": "members"},
        )

    def plot_edges_between_communities(self) -> go.Figure:
        """Return a heatmap of the number of edges between each two of the largest communities."""
        communities = list(self.colours)[:_MAX_HEATMAP_COMMUNITIES]
        codes = pd.Index(communities).get_indexer(self._nodes["community"])
        counts = count_edges_between(self._adjacency, codes, len(communities)).astype(object)
        np.fill_diagonal(counts, None)
        names = [escape_label(community) for community in communities]
        heatmap = go.Heatmap(
            x=names,
            y=names,
            z=counts.tolist(),
            text=[_format_counts(row) for row in counts],
            texttemplate="%{text}",
            colorscale=[[0, "#f3f7fc"], [1, PALETTE[0]]],
            showscale=False,
            xgap=2,
            ygap=2,
            hoverongaps=False,
            hovertemplate="%{y} and %{x}: %{z:,} ties<extra></extra>",
        )
        axis = {"title": "community", "type": "category", "showgrid": False}
        return build_figure([heatmap], axis, axis | {"autorange": "reversed"})

    def plot_locations(self, locations: np.ndarray) -> go.Figure:
        """Return a scatter plot of the nodes by longitude and latitude, coloured by community."""
        nodes = _sample_rows(self._nodes[~np.isnan(locations[:, 0])], MAX_MAP_POINTS)
        if self.colours:  # The large communities are drawn last, on top.
            nodes = nodes.iloc[np.argsort(nodes["community"].isin(self.colours), kind="stable")]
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
        if not self.colours:
            return [PALETTE[0]] * len(nodes)
        return [self.colours.get(community, FALLBACK_COLOUR) for community in nodes["community"]]

    def _scatter_trace(self, nodes: pd.DataFrame, x: Any, y: Any) -> go.Scatter:
        """Return a trace with a marker for each node, coloured by community."""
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


def _format_counts(counts: np.ndarray) -> list[str]:
    return ["" if count is None else f"{count:,}" for count in counts]


def _sample_rows(nodes: pd.DataFrame, limit: int) -> pd.DataFrame:
    """Return all the rows, or a reproducible sample if there are more than `limit`."""
    return nodes if len(nodes) <= limit else nodes.sample(limit, random_state=0)
