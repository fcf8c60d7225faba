"""The public functions for visualising a graph: `draw` and `save_report`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.files.text import FilePath, as_path
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import checked_graph
from neo4j_sna.graph.names import InMemoryNames, looks_like_names, name_properties
from neo4j_sna.graph.values import ByKey, align_result, as_result
from neo4j_sna.report.columns import top_level_label
from neo4j_sna.report.findings import (
    ROLES,
    build_findings,
    computed_findings,
)
from neo4j_sna.report.options import ExplorerOptions
from neo4j_sna.report.page import (
    check_report,
    require_report_extra,
    write_report,
    write_timeline_report,
)
from neo4j_sna.results import NodeResult, Result, Scores, Seeds, Vectors
from neo4j_sna.results.timeline import Timeline

if TYPE_CHECKING:
    import plotly.graph_objects as go


def draw(
    graph: Graph,
    color: ByKey | str | None = None,
    size: ByKey | str | None = None,
    *,
    name: str | None = None,
) -> go.Figure:
    """Draw the graph as a Plotly figure, with the largest nodes labelled.

    The positions come from `layout`, so the colours do not move any node. Edge direction is not
    shown. If the graph has more than 3,000 nodes, the figure shows the network of the groups that
    `color` defines or, without such groups, the 3,000 largest nodes. `save_report` draws far more.
    This function needs the extra `report`.

    Args:
        graph: The graph to draw.
        color: The values that set the nodes' colours: a result, a dict or a Series by key, or the
            name of one of the graph's `properties`. Floats are shown on a colour scale, and other
            values get a colour each.
        size: The numbers that set the nodes' sizes, in any of the forms that `color` takes. The
            default is the degree.
        name: The property that labels the nodes. The default is a common one such as 'name' or
            'title', or else the key.

    Example:
        graph = sna.Graph.from_networkx(nx.les_miserables_graph())
        figure = sna.draw(graph, color=sna.louvain(graph), size=sna.betweenness(graph))
        figure.write_html("network.html")
    """
    require_report_extra("A picture")
    from neo4j_sna.report.network import WIDE, NetworkPlotter
    from neo4j_sna.report.style import PALETTE, group_colours

    checked_graph("draw", graph)
    findings = build_findings(graph, _node_names(graph, name), {}, {})
    nodes, adjacency = findings.people, structure(findings.graph).adjacency
    plotter = NetworkPlotter(adjacency, nodes, nodes["contacts"].to_numpy(float))
    if size is not None:
        sizes = _resolve_node_column(graph, "size", size)
        if sizes.dtype.kind not in "ifb":
            raise OptionError(
                f"size takes numbers, not values such as {sizes.dropna().tolist()[:3]}."
            )
        nodes[sizes.name] = sizes
        plotter = replace(plotter, sizes=sizes.astype(float).to_numpy())
    if color is not None:
        values = _resolve_node_column(graph, "color", color)
        nodes[values.name] = values
        if values.dtype.kind == "f":
            plotter = replace(plotter, colour_values=values, legend_title=values.name)
        else:
            groups = values.astype(object).map(top_level_label, na_action="ignore")
            colours = {"True": PALETTE[0]} if isinstance(color, Seeds) else group_colours(groups)
            plotter = replace(plotter, groups=groups, colours=colours, legend_title=values.name)
    drawing = plotter.draw_all()
    title = {"text": drawing.caption, "font": {"size": 11}, "x": 0, "xanchor": "left"}
    return drawing.figure.update_layout(height=WIDE.height, title=title, margin_t=30)


def save_report(
    path: FilePath,
    graph: Graph,
    results: Mapping[str, ByKey | Result] | Timeline,
    *,
    title: str | None = None,
    name: str | None = None,
    color: str | None = None,
    size: str | None = None,
    max_nodes: int | None = None,
) -> None:
    """Save the HTML page that `neo4j-sna report` makes, from results in memory.

    The page is built around the results named 'brokerage', 'community' and 'is_seed', or else
    around the first betweenness, communities and seeds. Most other results get a section each, and
    a result of `layout` gives the positions. The file contains the name, values and edges of every
    node that it draws. This function needs the extra `report`.

    Args:
        path: The file to write, which must end in .html or .htm.
        graph: The graph on which the results were computed.
        results: The results by name. Each is an algorithm's result, or a dict or a Series by key.
            A `Timeline` in their place gives the page that `neo4j-sna timeline` makes.
        title: The title of the page. The default is "Social network report".
        name: The property that labels the nodes. The default is a common one such as 'name' or
            'title', or else the key.
        color: The name of the result or property that first colours the nodes. The default is the
            communities.
        size: The name of the result or property that first sizes them. The default is brokerage.
        max_nodes: Draw only this many of the most important nodes. The default is 100,000.

    Example:
        graph = sna.Graph.from_networkx(nx.les_miserables_graph())
        results = {"brokerage": sna.betweenness(graph), "community": sna.louvain(graph)}
        sna.save_report("report.html", graph, results, title="Les Misérables")
    """
    report_path = as_path(path)
    check_report(report_path)
    checked_graph("save_report", graph)
    options = ExplorerOptions(color, size, max_nodes)
    if isinstance(results, Timeline):
        if (
            graph.summary.get("event_count") is None
            or graph.node_count != results.summary["node_count"]
        ):
            raise OptionError("Give the graph that the timeline was computed on.")
        write_timeline_report(
            results, graph, _node_names(graph, name), report_path, title, None, options
        )
        return
    if not isinstance(results, Mapping) or not results:
        raise OptionError("Give the results by name, such as {'community': result}.")
    named = {
        result_name: result
        if isinstance(result, Result)
        else as_result(graph.keys, result_name, result)
        for result_name, result in results.items()
    }
    candidates = [result for result_name, result in named.items() if result_name not in ROLES]
    findings = computed_findings(graph, candidates, _node_names(graph, name), named)
    write_report(findings, report_path, title, options)


def _node_names(graph: Graph, name_property: str | None) -> InMemoryNames:
    """Return the nodes' display names, from `name_property` or else from a common property."""
    nodes = graph.nodes
    properties = name_properties(name_property, list(nodes), "graph.nodes")
    if "label" in nodes and not name_property and looks_like_names(nodes["label"]):
        properties.append("label")
    return InMemoryNames.from_columns(nodes, properties)


def _resolve_node_column(graph: Graph, argument: str, values: ByKey | str) -> pd.Series:
    """Convert the `color` or `size` argument to a Series by position, named for the legend."""
    if isinstance(values, str):
        nodes = graph.nodes
        if values not in nodes:
            hint = suggest(values, nodes) if len(nodes.columns) else ""
            raise OptionError(
                f"The graph has no property {values!r}: read it with properties=[{values!r}]. "
                f"{hint}"
            )
        return nodes[values].reset_index(drop=True)
    result = as_result(graph.keys, argument, values)
    if isinstance(result, Vectors):
        raise OptionError(f"{argument} takes one value for each node, and not vectors.")
    column = align_result(graph.keys, result).reset_index(drop=True)
    if isinstance(values, Scores):
        return column.rename(values.summary.get("algorithm", argument))
    if isinstance(values, NodeResult):
        return column.rename(values.to_series().name)
    return column.rename(argument)
