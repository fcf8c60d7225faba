"""Pictures from Python: `draw` and `save_report`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.files.text import FilePath, as_path
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.graph import checked_graph
from neo4j_sna.graph.names import InMemoryNames, looks_like_names, name_properties
from neo4j_sna.graph.values import ByKey, align_result, as_result
from neo4j_sna.report.findings import ROLES, computed_findings, findings_of, top_level
from neo4j_sna.report.page import check_extra, check_report, write_report
from neo4j_sna.results import EdgeResult, Marks, NodeResult, Result, Scores, Seeds
from neo4j_sna.runtime.notices import warn

if TYPE_CHECKING:
    import plotly.graph_objects as go


def draw(
    graph: Graph,
    color: ByKey | str | None = None,
    size: ByKey | str | None = None,
    *,
    name: str | None = None,
) -> go.Figure:
    """The network as a Plotly figure, with the largest dots labelled. Direction is not shown.

    `color` and `size` each take a result, a dict or a Series by key, or the name of one of the
    graph's `properties`. Floats give a scale of colours, and other values a colour each. By
    default, size shows contacts. Nodes go by the property `name`, or by a usual one such as
    'title', or else by key. Above 3,000 nodes it draws the network of the colours' groups or,
    without such groups, the 3,000 largest dots.
    """
    check_extra("A picture")
    from neo4j_sna.report.network import WIDE, Network
    from neo4j_sna.report.style import PALETTE, group_sizes

    findings = findings_of(checked_graph("draw", graph), _names(graph, name), {})
    people, adjacency = findings.people, structure(findings.graph).adjacency
    network = Network(adjacency, people, people["contacts"].to_numpy(float))
    if size is not None:
        sizes = _column(graph, "size", size)
        if sizes.dtype.kind not in "ifb":
            raise OptionError(
                f"size takes numbers, not values such as {sizes.dropna().tolist()[:3]}."
            )
        people[sizes.name] = sizes
        network = replace(network, sizes=sizes.astype(float).to_numpy())
    if color is not None:
        values = _column(graph, "color", color)
        people[values.name] = values
        if values.dtype.kind == "f":
            network = replace(network, shades=values, legend=values.name)
        else:
            groups = values.astype(object).map(top_level, na_action="ignore")
            sizes = groups.value_counts() if groups.nunique() <= 10 else group_sizes(groups)
            listed = ["True"] if isinstance(color, Seeds) else sizes.index
            colours = dict(zip(listed, PALETTE, strict=False))
            network = replace(network, groups=groups, colours=colours, legend=values.name)
    figure, omission, _ = network.whole()
    caption = {"text": omission, "font": {"size": 11}, "x": 0, "xanchor": "left"}
    return figure.update_layout(height=WIDE.height, title=caption, margin_t=30)


def save_report(
    path: FilePath,
    graph: Graph,
    results: Mapping[str, ByKey | EdgeResult],
    *,
    title: str | None = None,
    name: str | None = None,
) -> None:
    """Save the page that `neo4j-sna report` makes, for results that you hold.

    It is built around those named 'brokerage', 'community' and 'is_seed', or else around the first
    betweenness, communities and seeds. Other scores get a table each, as do edges and articulation
    points. `name` is as for `draw`.
    """
    check_report(page := as_path(path))
    checked_graph("save_report", graph)
    given = results.items() if isinstance(results, Mapping) else ()
    if not given:
        raise OptionError("Give the results by name, such as {'community': result}.")
    named = {n: as_result(graph.keys, n, r) for n, r in given if not isinstance(r, EdgeResult)}
    unnamed = [r for n, r in given if isinstance(r, Result) and n not in ROLES]
    findings = computed_findings(graph, unnamed, _names(graph, name), named)
    for unseen in (
        () if findings.has("brokerage") else findings.people.columns.intersection([*named])
    ):
        if unseen not in (*ROLES, *findings.other_scores) and not isinstance(named[unseen], Marks):
            warn(
                f"{unseen!r} shows only when a dot is pointed at. For colours, call it 'community'."
            )
    write_report(findings, page, title)


def _names(graph: Graph, chosen: str | None) -> InMemoryNames:
    nodes = graph.nodes
    labels = (
        ["label"] if "label" in nodes and not chosen and looks_like_names(nodes["label"]) else []
    )
    return InMemoryNames.among(nodes, name_properties(chosen, list(nodes), "graph.nodes") + labels)


def _column(graph: Graph, role: str, given: ByKey | str) -> pd.Series:
    """By position, and named for the legend."""
    if isinstance(given, str):
        if given not in (nodes := graph.nodes):
            raise OptionError(
                f"The graph carries no property {given!r}: read it with properties=[{given!r}]. "
                + suggest(given, nodes) * bool(len(nodes.columns))
            )
        return nodes[given].reset_index(drop=True)
    column = align_result(graph.keys, as_result(graph.keys, role, given)).reset_index(drop=True)
    if isinstance(given, Scores):
        return column.rename(given.summary.get("algorithm", role))
    return column.rename(given.to_series().name if isinstance(given, NodeResult) else role)
