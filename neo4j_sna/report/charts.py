"""The report's Plotly figures. Large graphs are thinned, so that the page stays quick."""

from __future__ import annotations

import html
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.graph import structure
from neo4j_sna.report.findings import Findings
from neo4j_sna.results import Seeds

MOST_POINTS, MOST_CONTACTS, MOST_COMMUNITIES = 4000, 60, 20
_PALETTE = "#2f6db5 #e8862e #3d9e6f #d1495b #8461b8 #26a5b8 #b5893a #d673b0 #7f9c2c #4a5578".split()  # noqa: SIM905
_OTHER, _INK, _GRID = "#b9c0ca", "#1f2933", "#e9edf2"


def _text(value: Any) -> str:
    """Plotly obeys some HTML tags in its labels."""
    return html.escape(str(value)[:60], quote=False)


def _figure(traces: list[Any], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> go.Figure:
    axis = {"gridcolor": _GRID, "zeroline": False, "automargin": True, "linecolor": _GRID}
    common = {
        "template": "none",
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "showlegend": False,
        "hovermode": "closest",
    }
    return go.Figure(traces, {**common, "xaxis": axis | x, "yaxis": axis | y, **layout})


class Charts:
    def __init__(self, findings: Findings) -> None:
        self._adjacency, self._people = structure(findings.graph).adjacency, findings.people
        groups = self._people["community"] if findings.has("community") else pd.Series()
        self.sizes = groups.value_counts()
        self.colours = dict(zip(self.sizes.index, _PALETTE, strict=False))

    def _colours(self, people: pd.DataFrame) -> list[str]:
        if not self.colours:
            return [_PALETTE[0]] * len(people)
        return [self.colours.get(community, _OTHER) for community in people["community"]]

    def _dots(self, people: pd.DataFrame, x: Any, y: Any, **marker: Any) -> go.Scatter:
        shown = [column for column in ("contacts", "brokerage", "community") if column in people]
        notes = [
            "<br>".join(
                [f"<b>{_text(row['name'])}</b>", *(f"{c}: {_rounded(row[c])}" for c in shown)]
            )
            for row in people.to_dict("records")
        ]
        style = {
            "color": self._colours(people),
            "size": 9 if len(people) < 500 else 5,
            "opacity": 0.8,
        }
        return go.Scatter(
            x=list(x),
            y=list(y),
            mode="markers",
            marker=style | marker,
            hovertext=notes,
            hoverinfo="text",
        )

    def brokerage_by_contacts(self) -> go.Figure:
        ranked = self._people[self._people["brokerage"] > 0].sort_values("brokerage")
        leaders = ranked.tail(MOST_POINTS // 4)
        people = pd.concat(
            [_thinned(ranked.drop(leaders.index), MOST_POINTS - len(leaders)), leaders]
        )
        dots = self._dots(people, people["contacts"], people["brokerage"])
        x, y = ({"title": title, "type": "log", "dtick": 1} for title in ("contacts", "brokerage"))
        return _figure([dots], x | {"dtick": "D2", "minorloglabels": "complete"}, y)

    def community_sizes(self) -> go.Figure:
        sizes = self.sizes.head(MOST_COMMUNITIES)
        bars = go.Bar(
            x=[*map(_text, sizes.index)],
            y=sizes.tolist(),
            marker_color=[self.colours.get(community, _OTHER) for community in sizes.index],
            hovertemplate="community %{x}: %{y:,}<extra></extra>",
        )
        return _figure(
            [bars],
            {"title": "community", "type": "category", "showgrid": False},
            {"title": "members"},
        )

    def ties_between_communities(self) -> go.Figure:
        shown = list(self.colours)
        codes = pd.Index(shown).get_indexer(self._people["community"])
        here, there = codes[self._adjacency.sources()], codes[self._adjacency.indices]
        cells = (here * len(shown) + there)[(here >= 0) & (there >= 0)]
        counts = (
            np.bincount(cells, minlength=len(shown) ** 2).reshape(len(shown), -1).astype(object)
        )
        np.fill_diagonal(counts, None)
        names = [*map(_text, shown)]
        grid = go.Heatmap(
            x=names,
            y=names,
            z=counts.tolist(),
            text=[["" if count is None else f"{count:,}" for count in row] for row in counts],
            texttemplate="%{text}",
            colorscale=[[0, "#f3f7fc"], [1, _PALETTE[0]]],
            showscale=False,
            xgap=2,
            ygap=2,
            hoverongaps=False,
            hovertemplate="%{y} and %{x}: %{z:,} ties<extra></extra>",
        )
        axis = {"title": "community", "type": "category", "showgrid": False}
        return _figure([grid], axis, axis | {"autorange": "reversed"})

    def places(self, locations: np.ndarray) -> go.Figure:
        people = _thinned(self._people[~np.isnan(locations[:, 0])], 2 * MOST_POINTS)
        if self.colours:  # the large communities are drawn last, on top
            people = people.iloc[np.argsort(people["community"].isin(self.colours), kind="stable")]
        latitudes, longitudes = locations[people.index].round(4).T
        if np.ptp(longitudes % 360) < min(np.ptp(longitudes), 180):  # around the date line
            longitudes = longitudes % 360
        stretch = 1 / max(np.cos(np.radians(np.median(latitudes))), 0.2)
        x = {"title": "longitude", "ticksuffix": "°"}
        y = {"title": "latitude", "ticksuffix": "°", "scaleanchor": "x", "scaleratio": stretch}
        return _figure([self._dots(people, longitudes.tolist(), latitudes.tolist())], x, y)

    def neighbourhood(self, centre: int) -> go.Figure:
        indptr, indices, _ = adjacency = self._adjacency
        contacts = self._people.iloc[indices[indptr[centre] : indptr[centre + 1]]]
        rows = [centre, *contacts.sort_values("brokerage", ascending=False).index[:MOST_CONTACTS]]
        around = nx.from_scipy_sparse_array(
            as_matrix(adjacency._replace(weights=None))[rows][:, rows]
        )
        if around.number_of_edges() > 5 * len(rows):  # springs would pull it into one knot
            places = nx.kamada_kawai_layout(around)
        else:
            spacing = 2 / len(rows) ** 0.5
            places = nx.spring_layout(around, spacing, {0: (0, 0)}, [0], iterations=200, seed=0)
        x, y = np.array([places[node] for node in around]).round(3).T
        ends = np.array([(a, b, -1) for a, b in around.edges], dtype=int).ravel()
        lines = go.Scatter(
            **{
                axis: [None if end < 0 else at[end] for end in ends]
                for axis, at in (("x", x), ("y", y))
            },
            mode="lines",
            line={"color": "#cfd6df", "width": 0.8},
            hoverinfo="skip",
        )
        people = self._people.iloc[rows]
        shares = (people["brokerage"].clip(lower=0) / (people["brokerage"].max() or 1)).fillna(0)
        sizes, outline = (9 + 21 * shares**0.5).tolist(), {"color": "white", "width": 1}
        dots = self._dots(people, x.tolist(), y.tolist(), size=sizes, opacity=1, line=outline)
        labels = [_text(name) if rank < 6 else "" for rank, name in enumerate(people["name"])]
        dots.update(mode="markers+text", text=labels, textposition="top center", cliponaxis=False)
        return _figure([lines, dots], {"visible": False}, {"visible": False})

    def spread(self, seeds: Seeds) -> go.Figure:
        curve = go.Scatter(
            x=list(range(1, len(seeds.nodes) + 1)),
            y=seeds.cumulative_spread,
            mode="lines+markers" if len(seeds.nodes) <= 100 else "lines",
            line={"color": _PALETTE[0]},
            hovertext=[*map(_text, seeds.nodes)],
            hovertemplate="seed %{x}, %{hovertext}: %{y:,.1f} reached<extra></extra>",
        )
        x = {"title": "seeds", **({"dtick": 1} if len(seeds.nodes) <= 10 else {})}
        return _figure([curve], x, {"title": "expected reach", "rangemode": "tozero"})


def _thinned(people: pd.DataFrame, count: int) -> pd.DataFrame:
    return people if len(people) <= count else people.sample(count, random_state=0)


def _rounded(value: Any) -> str:
    return f"{value:,.6g}" if isinstance(value, float) else _text(value)
