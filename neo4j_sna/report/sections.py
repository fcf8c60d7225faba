"""The sections of a report, each with a heading, a note, and either a chart or a table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from neo4j_sna.algorithms.catalogue import LOCAL_BROKERAGE_NOTE
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.errors import counted
from neo4j_sna.graph import structure
from neo4j_sna.report.charts import (
    MAX_COMMUNITY_BARS,
    MAX_MAP_POINTS,
    MAX_SCATTER_POINTS,
    TOP_BROKERS_PLOTTED,
    Charts,
)
from neo4j_sna.report.findings import Findings
from neo4j_sna.report.network import MAX_NODES, WIDE
from neo4j_sna.report.section import Section
from neo4j_sna.report.style import PALETTE, format_value
from neo4j_sna.results.spread_text import describe_spread_range

_MAX_TABLE_ROWS = 100
_LEADING_COLUMNS = ("name", "hops", "brokerage", "contacts", "community", "is_seed")
_HOP_COLOURS = {"0": PALETTE[1], "1": PALETTE[0], "2": PALETTE[10]}


def build_sections(findings: Findings, charts: Charts) -> list[Section]:
    """Return the sections for which the findings have data, in page order."""
    if findings.is_a_neighbourhood:
        return list(_neighbourhood_sections(findings, charts))
    return [
        *_ego_network_sections(findings, charts),
        *_network_sections(findings, charts),
        *_broker_sections(findings, charts),
        *_score_sections(findings),
        *_community_sections(charts),
        *_map_sections(findings, charts),
        *_seed_sections(findings, charts),
        *_cut_sections(findings),
        *_suggested_edge_sections(findings),
    ]


def _node_table(nodes: pd.DataFrame) -> pd.DataFrame:
    """Return the first rows of `nodes` for display, with the main columns first."""
    leading = [column for column in _LEADING_COLUMNS if column in nodes]
    others = [column for column in nodes if column not in leading]
    return nodes[leading + others].head(_MAX_TABLE_ROWS).rename(columns={"is_seed": "seed"})


def _legend_sentence(charts: Charts) -> str:
    """Return the sentence that explains the colours and sizes in a network drawing."""
    subject = "Colour shows community, and size" if charts.colours else "Size"
    return f"{subject} shows {charts.size_column}."


def _network_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the drawing of the whole graph, unless it has no nodes."""
    if not findings.graph.node_count:
        return
    figure, caption, shows_groups = charts.plotter.draw_all()
    if shows_groups:
        yield Section("network", "The network of communities", caption, figure, is_wide=True)
        return
    note = _legend_sentence(charts)
    isolated_count = int((findings.people["contacts"] == 0).sum())
    if isolated_count and not caption:
        note += f" Along the bottom: {counted(isolated_count, 'node')} with no tie."
    note += f" {caption} Hover over a dot for its values, and drag to zoom."
    yield Section("network", "The network", note, figure, is_wide=True)


def _ego_network_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield a drawing of the ego network of each node that the user chose."""
    for number, row in enumerate(findings.chosen, start=1):
        node = findings.people.iloc[row]
        details = [counted(node["contacts"], "contact")]
        for role in ("brokerage", "community"):
            if value := format_value(node.get(role)):
                details.append(f"{role} {value}")
        figure, caption, _ = charts.draw_ego_network(row, is_wide=True)
        note = (
            f"{', '.join(details)}. Here are the contacts and the ties among them. "
            f"{caption} {_legend_sentence(charts)}"
        )
        name = "around" if number == 1 else f"around-{number}"
        yield Section(name, f"Around {format_value(node['name'])}", note, figure, is_wide=True)


def _neighbourhood_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield a drawing of a neighbourhood and a table of its nodes, nearest first."""
    internals = structure(findings.graph)
    extent = internals.extent
    assert extent is not None
    matrix = as_matrix(internals.adjacency._replace(weights=None))
    hops = dijkstra(matrix, indices=extent.centres, min_only=True).clip(0, extent.hops).astype(int)
    # The degrees are left out, because the outermost nodes have edges beyond the neighbourhood.
    nodes = findings.people.drop(columns="contacts").assign(hops=hops)
    plotter = replace(charts.plotter, nodes=nodes)
    legend = _legend_sentence(charts).replace("contacts", "contacts in the picture")
    if not charts.colours:
        groups = nodes["hops"].map(str)
        plotter = replace(plotter, groups=groups, colours=_HOP_COLOURS, legend_title="hops")
        legend = f"Colour shows hops. {legend}"
    rows = plotter.sort_by_size(np.arange(len(nodes)))
    rows = rows[np.argsort(hops[rows], kind="stable")]
    caption = f"These are the nearest {MAX_NODES:,} nodes." if len(rows) > MAX_NODES else ""
    drawing = plotter.draw_subgraph(rows[:MAX_NODES], WIDE, extent.centres.tolist(), caption)
    heading = f"Within {counted(extent.hops, 'hop')}"
    note = f"{legend} A centre has a ring. {drawing.caption}"
    yield Section("around", heading, note, drawing.figure, is_wide=True)

    note = "The nearest first."
    if len(rows) > _MAX_TABLE_ROWS:
        note += f" These are {_MAX_TABLE_ROWS} of them."
    yield Section("nodes", "Nodes in the neighbourhood", note, table=_node_table(nodes.iloc[rows]))


def _score_sections(findings: Findings) -> Iterator[Section]:
    """Yield a table of the best nodes by each score that has no role."""
    for number, (column, lowest_first) in enumerate(findings.other_scores.items(), start=1):
        ranked = findings.people.dropna(subset=column)
        ranked = ranked.sort_values(column, ascending=lowest_first, kind="stable")
        columns = ["name", column, "contacts"]
        if findings.has("community"):
            columns.append("community")
        yield Section(
            f"score-{number}",
            f"{'Lowest' if lowest_first else 'Highest'} by {column}",
            "Click a heading to sort.",
            table=ranked.head(_MAX_TABLE_ROWS)[columns],
        )


def _cut_sections(findings: Findings) -> Iterator[Section]:
    """Yield a table for each result that lists articulation points or bridges."""
    for number, result in enumerate(findings.weak_points, start=1):
        table = result.top(_MAX_TABLE_ROWS)
        key_columns = list(table.columns.intersection(["node", "source", "target"]))
        table = _replace_keys_with_names(findings, table[[*key_columns, "cut_off"]], key_columns)
        heading = f"{'Nodes' if 'node' in key_columns else 'Ties'} whose loss would split the graph"
        count = result.summary["count"]
        note = f"There are {count:,}. The column cut_off counts the nodes that each would cut off."
        yield Section(f"weak-{number}", heading, note, table=table)


def _broker_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the top brokers, the ego network of the first, and brokerage against degree."""
    if not findings.has("brokerage"):
        return
    ranked = findings.people.dropna(subset="brokerage")
    ranked = ranked.sort_values("brokerage", ascending=False, kind="stable")
    note = (
        f"Others go through them to reach each other. {LOCAL_BROKERAGE_NOTE.replace('`', '')} "
        "Scroll, or click a heading to sort."
    )
    yield Section("brokers", "Top brokers", note, table=_node_table(ranked))

    top_broker = ranked.iloc[0]
    if top_broker["contacts"] and not findings.chosen:
        figure, caption, _ = charts.draw_ego_network(ranked.index[0], is_wide=False)
        note = f"The top broker's contacts and the ties among them. {caption}"
        yield Section("around", f"Around {format_value(top_broker['name'])}", note, figure)

    note = "Nodes above the trend have high brokerage for their contacts. Zeros are left out."
    if len(ranked) > MAX_SCATTER_POINTS:
        note += f" The top {TOP_BROKERS_PLOTTED:,} are all shown, and the rest sampled."
    yield Section("trend", "Brokerage against contacts", note, charts.plot_brokerage_by_degree())


def _community_sections(charts: Charts) -> Iterator[Section]:
    """Yield the charts of community sizes and of the edges between communities."""
    count = len(charts.community_sizes)
    if count > 0:
        note = "A community has the same colour throughout this page."
        if count > MAX_COMMUNITY_BARS:
            note += f" These are the largest {MAX_COMMUNITY_BARS} of {count:,}."
        yield Section("sizes", "Community sizes", note, charts.plot_community_sizes())
    if count > 1:
        note = "How many ties join each two of the largest communities."
        chart = charts.plot_edges_between_communities()
        yield Section("between", "Ties between communities", note, chart)


def _map_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the map, if any node has a location."""
    locations = structure(findings.graph).locations
    if locations is None:
        return
    located_count = np.count_nonzero(~np.isnan(locations[:, 0]))
    if located_count:
        note = "Each dot is a node, coloured by community. Drag to zoom."
        if located_count > MAX_MAP_POINTS:
            note += f" This is a sample of {MAX_MAP_POINTS:,} from {located_count:,}."
        yield Section("map", "On the map", note, charts.plot_locations(locations), is_wide=True)


def _seed_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the table of seeds and, if their spread is known, its chart."""
    nodes = findings.people
    if findings.has("is_seed") and nodes["is_seed"].any():
        seeds = nodes[nodes["is_seed"]].sort_values("contacts", ascending=False)
        note = "Chosen together, so that their audiences overlap little."
        table = _node_table(seeds.drop(columns="is_seed"))
        yield Section("seeds", "Whom to reach first", note, table=table)
    if findings.seeds:
        note = "The simulated reach of the first 1, 2, 3… seeds together. "
        note += describe_spread_range(findings.seeds.summary)
        chart = charts.plot_spread(findings.seeds, findings.names_of(findings.seeds.nodes))
        yield Section("spread", "How far the seeds reach", note, chart)


def _suggested_edge_sections(findings: Findings) -> Iterator[Section]:
    """Yield a table for each result that suggests new edges."""
    for number, edges in enumerate(findings.suggestions, start=1):
        node = edges.summary["options"].get("node")
        effect = "change everyone's standing" if node is None else f"raise the standing of {node}"
        note = f"Ties that do not exist, and would {effect} most, by eigenvector centrality."
        note += " The figures are that change, as estimated and as recomputed."
        table = edges.to_frame().head(_MAX_TABLE_ROWS).dropna(axis="columns", how="all")
        key_columns = [column for column in ("source", "target") if column in table]
        table = _replace_keys_with_names(findings, table, key_columns)
        yield Section(f"ties-{number}", "New ties that would matter", note, table=table)


def _replace_keys_with_names(
    findings: Findings, table: pd.DataFrame, key_columns: list[str]
) -> pd.DataFrame:
    """Return a copy of `table` with display names in place of the keys in `key_columns`."""
    return table.assign(**{column: findings.names_of(table[column]) for column in key_columns})
