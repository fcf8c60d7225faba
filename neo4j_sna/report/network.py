"""Node-link drawings of a graph, with a marker for each node or, if it is large, each group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.report import canvas_layout, style
from neo4j_sna.report.canvas_layout import CanvasSize
from neo4j_sna.report.traces import EdgeLayer, edge_trace, label_trace, marker_trace

MAX_NODES = 3000
MAX_EDGES = 20_000
MAX_GROUPS = 40
WIDE = CanvasSize(1180, 640)
NARROW = CanvasSize(560, 370)
_COLOUR_SCALE = ["#b7d3f2", "#2f6db5", "#10284d"]
_EDGES_PER_GROUP = 3


class NetworkDrawing(NamedTuple):
    """A figure, and a caption that explains what it omits or aggregates, if anything."""

    figure: go.Figure
    caption: str = ""


@dataclass(frozen=True)
class NetworkPlotter:
    """An undirected graph with the sizes and colours of its nodes, from which drawings are made.

    Attributes:
        adjacency: The edges.
        nodes: A row for each node, with its `name` and any other columns to show on hover.
        sizes: The value that determines the size of each node's marker.
        groups: The group of each node, as a string.
        colours: The colour of each group. Groups that are not listed are grey.
        colour_values: A number for each node, shown on a colour scale in place of groups.
        legend_title: The title of the legend or the colour bar. None hides the legend.
    """

    adjacency: Adjacency
    nodes: pd.DataFrame
    sizes: np.ndarray
    groups: pd.Series | None = None
    colours: Mapping[str, str] | None = None
    colour_values: pd.Series | None = None
    legend_title: str | None = None

    def draw_all(self, canvas: CanvasSize = WIDE) -> NetworkDrawing:
        """Draw the whole graph or, if it has too many nodes, its groups or its largest nodes."""
        count = len(self.nodes)
        if count > MAX_NODES and self.groups is not None:
            sizes = style.group_sizes(self.groups)
            # Groups summarise the graph only if the largest of them hold a fair share of its nodes.
            if len(sizes) > 2 and sizes.iloc[MAX_GROUPS // 2 :].sum() < 0.95 * count:
                return self._draw_groups(self.groups, sizes, canvas)
        caption = ""
        if count > MAX_NODES:
            caption = f"These are the top {MAX_NODES:,} of {count:,} nodes."
        rows = self.sort_by_size(np.arange(count))[:MAX_NODES]
        return self.draw_subgraph(rows, canvas, caption=caption)

    def sort_by_size(self, rows: np.ndarray) -> np.ndarray:
        """Sort node positions by decreasing size, and then by decreasing degree."""
        degrees = np.diff(self.adjacency.indptr)
        return rows[np.lexsort((-degrees[rows], -np.nan_to_num(self.sizes[rows], nan=-np.inf)))]

    def draw_subgraph(
        self, rows: np.ndarray, canvas: CanvasSize, centres: Sequence[int] = (), caption: str = ""
    ) -> NetworkDrawing:
        """Draw the nodes at the positions `rows` and the edges among them.

        Earlier rows take priority for labels, and the `centres` get a ring. If the edges have to
        be sampled, a sentence that says so is added to `caption`.
        """
        edges = self._edges_among(rows)
        markers = self._node_markers(rows, canvas, centres)
        drawn_edges = edges
        if edges.shape[1] > MAX_EDGES:
            drawn_edges = np.random.default_rng(0).choice(edges, MAX_EDGES, replace=False, axis=1)
            caption += f" The lines are a sample of {MAX_EDGES:,} from {edges.shape[1]:,} ties."
        opacity = float(np.clip(13 / np.sqrt(drawn_edges.shape[1] + 1), 0.1, 0.5))
        layers = [EdgeLayer(drawn_edges, width=0.8, opacity=opacity)]
        figure = self._build_figure(markers, edges, rows, layers, canvas)
        return NetworkDrawing(figure, caption.strip())

    def _edges_among(self, rows: np.ndarray) -> np.ndarray:
        """Return each edge between two of `rows` once, as a (2, m) array of indices into `rows`."""
        index_in_rows = np.full(len(self.nodes), -1)
        index_in_rows[rows] = np.arange(len(rows))
        edges = index_in_rows[np.stack([self.adjacency.sources(), self.adjacency.indices])]
        return edges[:, (edges[0] >= 0) & (edges[0] < edges[1])]

    def _node_markers(
        self, rows: np.ndarray, canvas: CanvasSize, centres: Sequence[int]
    ) -> pd.DataFrame:
        """Return the markers table for some nodes, without positions."""
        nodes = self.nodes.iloc[rows]
        markers = pd.DataFrame(
            {
                "label": nodes["name"].map(str).to_numpy(),
                "hover_text": style.hover_texts(nodes),
                "radius": _marker_radii(self.sizes[rows], canvas),
                "is_centre": np.isin(rows, centres),
            }
        )
        if self.groups is not None:
            markers["group"] = self.groups.iloc[rows].to_numpy()
        if self.colour_values is not None:
            markers["colour_value"] = self.colour_values.iloc[rows].to_numpy(float)
        return markers

    def _draw_groups(
        self, groups: pd.Series, all_sizes: pd.Series, canvas: CanvasSize
    ) -> NetworkDrawing:
        """Draw a marker for each of the largest groups, joined to the groups closest to it."""
        sizes = all_sizes.head(MAX_GROUPS)
        group_codes = sizes.index.get_indexer(groups)
        edge_counts = count_edges_between(self.adjacency, group_codes, len(sizes))
        np.fill_diagonal(edge_counts, 0)
        edges, layers = _group_edges(edge_counts, sizes)
        top_members = self._top_member_names(group_codes, len(sizes))
        if all(isinstance(names[0], str) for names in top_members):
            labels = [names[0] for names in top_members]
            label_meaning = "its best-connected member"
        else:
            labels = [f"#{group} ({size:,})" for group, size in sizes.items()]
            label_meaning = "its number and size"
        hover_columns = {
            "name": [f"{self.legend_title or 'community'} {group}" for group in sizes.index],
            "members": [f"{size:,}" for size in sizes],
            "best connected": [", ".join(map(str, names)) for names in top_members],
        }
        markers = pd.DataFrame(
            {
                "label": labels,
                "hover_text": style.hover_texts(pd.DataFrame(hover_columns)),
                "radius": 4 + 30 * np.sqrt(sizes / sizes.max()).to_numpy(),
                "is_centre": False,
                "group": sizes.index,
            }
        )
        without_legend = replace(self, legend_title=None)
        figure = without_legend._build_figure(markers, edges, np.arange(len(sizes)), layers, canvas)
        caption = (
            f"Each circle is a group, labelled with {label_meaning}. Lines join it to the "
            f"{_EDGES_PER_GROUP} that it is closest to, and are thicker for more ties."
        )
        if len(sizes) < len(all_sizes):
            caption += (
                f" These are the largest {len(sizes)} of {len(all_sizes):,}, and hold "
                f"{sizes.sum() / len(groups):.0%} of the nodes."
            )
        return NetworkDrawing(figure, caption)

    def _top_member_names(self, group_codes: np.ndarray, group_count: int) -> pd.Series:
        """Return, for each group, a list of the names of its three members of highest degree."""
        by_degree = np.argsort(-np.diff(self.adjacency.indptr), kind="stable")
        names, codes = pd.Series(self.nodes["name"].to_numpy()[by_degree]), group_codes[by_degree]
        top_names = names.groupby(codes).head(3)
        return top_names.groupby(codes[top_names.index]).agg(list).loc[range(group_count)]

    def _build_figure(
        self,
        markers: pd.DataFrame,
        edges: np.ndarray,
        numbers: np.ndarray,
        layers: list[EdgeLayer],
        canvas: CanvasSize,
    ) -> go.Figure:
        """Lay out the markers by `edges`, and draw them over the edge layers.

        `numbers` identify the markers, so that their order does not affect the layout.
        """
        radii = markers["radius"].to_numpy()
        positions = canvas_layout.position_nodes(edges, numbers, radii, canvas).round(1)
        markers = markers.assign(x=positions[:, 0], y=positions[:, 1])
        labels = _label_candidates(markers, edges, canvas)
        sides = dict(canvas_layout.place_labels(positions, radii, labels.items(), canvas))
        traces = [edge_trace(positions, layer) for layer in layers]
        traces += self._marker_traces(markers)
        traces.append(label_trace(markers, sides))
        # A long legend does not wrap if its title is beside it.
        title_side = "top center" if len(self.colours or ()) > 10 else "left"
        legend = {
            "orientation": "h",
            "y": 0,
            "yanchor": "top",
            "x": 0.5,
            "xanchor": "center",
            "title": {"text": style.escape_label(self.legend_title), "side": title_side},
            "itemsizing": "constant",
        }
        return style.build_figure(
            traces,
            {"visible": False, "range": [0, canvas.width]},
            {"visible": False, "range": [0, canvas.height]},
            showlegend=self.legend_title is not None and "group" in markers,
            legend=legend,
        )

    def _marker_traces(self, markers: pd.DataFrame) -> list[go.Scatter]:
        """Return a trace for each coloured group, or a single trace if there are no groups."""
        markers = markers.iloc[::-1]  # The largest markers are drawn last, on top.
        if "colour_value" in markers:
            title = style.escape_label(self.legend_title)
            bar = {"title": title, "thickness": 12, "len": 0.5, "outlinewidth": 0}
            values = markers["colour_value"].tolist()
            return [
                marker_trace(markers, None, colorbar=bar, colorscale=_COLOUR_SCALE, color=values)
            ]
        if "group" not in markers:
            return [marker_trace(markers, None, color=style.PALETTE[0])]
        colours = self.colours or {}
        traces = []
        for group, colour in colours.items():
            members = markers[markers["group"] == group]
            if len(members):
                traces.append(marker_trace(members, style.escape_label(group), color=colour))
        others = markers[~markers["group"].isin(colours)]
        if len(others):
            traces.append(marker_trace(others, "others", color=style.FALLBACK_COLOUR))
        return traces


def count_edges_between(adjacency: Adjacency, codes: np.ndarray, group_count: int) -> np.ndarray:
    """Return the matrix of edge counts between and within groups. Code -1 means no group."""
    source_codes, target_codes = codes[adjacency.sources()], codes[adjacency.indices]
    cells = (source_codes * group_count + target_codes)[(source_codes >= 0) & (target_codes >= 0)]
    counts = np.bincount(cells, minlength=group_count**2).reshape(group_count, group_count)
    np.fill_diagonal(counts, counts.diagonal() // 2)  # Those were counted at both ends.
    return counts


def _group_edges(counts: np.ndarray, sizes: pd.Series) -> tuple[np.ndarray, list[EdgeLayer]]:
    """Choose the edges to draw between groups, and sort them into layers of four line widths."""
    # Without this normalisation by size, every line would lead to one of the largest groups.
    closeness = counts / np.sqrt(np.outer(sizes, sizes))
    ranks = np.argsort(np.argsort(-closeness), axis=1)
    is_drawn = (ranks < _EDGES_PER_GROUP) & (counts > 0)
    edges = np.stack(np.nonzero(np.triu(is_drawn | is_drawn.T)))
    edge_counts = counts[edges[0], edges[1]]
    width_classes = np.ceil(4 * np.sqrt(edge_counts / edge_counts.max(initial=1)))
    layers = [
        EdgeLayer(edges[:, width_classes == width_class], width=width_class**1.4, opacity=0.35)
        for width_class in np.unique(width_classes)
    ]
    return edges, layers


def _label_candidates(markers: pd.DataFrame, edges: np.ndarray, canvas: CanvasSize) -> pd.Series:
    """Return the labels to try to place. Isolated nodes get one only if there are no edges."""
    labels = markers["label"].iloc[np.unique(edges)] if edges.size else markers["label"]
    limit_if_wide = len(markers) if len(markers) <= 150 else 60
    limit = limit_if_wide * canvas.width // WIDE.width + 1
    return labels.head(limit).map(lambda label: label[: style.MAX_LABEL_LENGTH])


def _marker_radii(sizes: np.ndarray, canvas: CanvasSize) -> np.ndarray:
    """Return radii that grow with the square root of size, and shrink as the canvas fills up."""
    spacing = np.sqrt(canvas.width * canvas.height / max(len(sizes), 1))
    min_radius, max_radius = np.clip(spacing / 11, 2, 6), np.clip(spacing / 4, 14, 24)
    sizes = np.nan_to_num(sizes.astype(float), posinf=0).clip(0)
    if not len(sizes) or sizes.min() == sizes.max():
        return np.full(len(sizes), min_radius * 1.3)
    relative_radii = np.sqrt(sizes / sizes.max())
    # The range of radii is narrower if many of the markers are large.
    radius_range = min(max_radius - min_radius, spacing / 12 / relative_radii.mean())
    return np.asarray(min_radius + radius_range * relative_radii).round(1)
