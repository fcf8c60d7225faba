"""The sections of a report about its nodes, scores and groups, in page order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.matrices import as_matrix
from neo4j_sna.errors import counted
from neo4j_sna.graph import structure
from neo4j_sna.report.charts import MAX_MAP_POINTS, MAX_SCATTER_POINTS, TOP_BROKERS_PLOTTED, Charts
from neo4j_sna.report.columns import ReportColumn
from neo4j_sna.report.explorer import build_explorer, choose_encodings
from neo4j_sna.report.findings import CONTACTS, Findings
from neo4j_sna.report.options import ExplorerOptions
from neo4j_sna.report.result_sections import build_result_sections
from neo4j_sna.report.section import MAX_TABLE_ROWS, Section, format_value
from neo4j_sna.report.style import group_sizes
from neo4j_sna.report.tables import node_table
from neo4j_sna.results import Stability

_MAX_GROUP_BARS = 20
_MAX_HEATMAP_GROUPS = 10


def build_sections(findings: Findings, options: ExplorerOptions) -> list[Section]:
    """Return the sections for which the findings have data."""
    encodings = choose_encodings(findings, options)
    findings = replace(findings, colour_column=encodings.colour)
    if findings.is_a_neighbourhood:
        return list(_neighbourhood_sections(findings, options))
    charts = Charts(findings, encodings)
    return [
        *_ego_network_sections(findings, charts),
        *([build_explorer(findings, options)] if findings.graph.node_count else []),
        *_broker_sections(findings, charts),
        *_score_sections(findings),
        *_group_sections(findings, charts, list_group_columns(findings, options)),
        *_map_sections(findings, charts),
        *build_result_sections(findings, charts),
    ]


def list_group_columns(findings: Findings, options: ExplorerOptions) -> list[str]:
    """Return the columns of groups that the page is about: the colours, and the communities."""
    names = [choose_encodings(findings, options).colour, findings.roles.get(Role.COMMUNITY)]
    return [
        name for name in dict.fromkeys(names) if name and findings.columns[name].kind == "group"
    ]


def _ego_network_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield a drawing of the ego network of each node that the user chose."""
    for number, row in enumerate(findings.chosen, start=1):
        node = findings.people.iloc[row]
        details = [counted(node[CONTACTS], "contact")]
        for name in filter(None, map(findings.roles.get, (Role.BROKERAGE, Role.COMMUNITY))):
            if value := format_value(node[name]):
                details.append(f"{name} {value}")
        figure, caption = charts.draw_ego_network(row, is_wide=True)
        colour = f"Colour shows {charts.colour_column}. " if charts.colour_column else ""
        note = (
            f"{', '.join(details)}. Here are the contacts and the ties among them. "
            f"{caption} {colour}Size shows {charts.size_column}."
        )
        section_name = "around" if number == 1 else f"around-{number}"
        yield Section(section_name, f"Around {findings.link(row).name}", note, figure, is_wide=True)


def _neighbourhood_sections(findings: Findings, options: ExplorerOptions) -> Iterator[Section]:
    """Yield the explorer for a neighbourhood, and a table of its nodes, nearest first."""
    internals = structure(findings.graph)
    extent = internals.extent
    assert extent is not None
    hops = dijkstra(as_matrix(internals.adjacency), indices=extent.centres, min_only=True)
    hops = hops.clip(0, extent.hops).astype(int)
    # A rank among these nodes alone would be mistaken for one in the whole graph.
    columns = {
        name: replace(column, kind="number") if column.kind == "score" else column
        for name, column in findings.columns.items()
    }
    findings = replace(findings, columns={"hops": ReportColumn.of(pd.Series(hops)), **columns})
    if Role.COMMUNITY not in findings.roles:
        options = replace(options, color="hops")
    explorer = build_explorer(findings, options, centres=extent.centres.tolist())
    note = f"{explorer.note} A centre has a ring. Only the contacts in the picture are counted."
    yield replace(
        explorer, name="around", heading=f"Within {counted(extent.hops, 'hop')}", note=note
    )

    rows = findings.ranked(choose_encodings(findings, options).size)
    rows = np.append(rows, np.setdiff1d(np.arange(len(hops)), rows))
    rows = rows[np.argsort(hops[rows], kind="stable")]
    note = "The nearest first."
    if len(rows) > MAX_TABLE_ROWS:
        note += f" These are {MAX_TABLE_ROWS} of them."
    # The degrees are left out, because the outermost nodes have edges beyond the neighbourhood.
    table = node_table(findings, rows, ["hops"], all_columns=True).drop(columns=CONTACTS)
    yield Section("nodes", "Nodes in the neighbourhood", note, table=table)


def _broker_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the top brokers, the ego network of the first, and brokerage against degree."""
    name = findings.roles.get(Role.BROKERAGE)
    if name is None:
        return
    ranked, note = findings.ranked(name), "A broker lies on the shortest paths between others."
    caveat = "measured within two hops, which can overrate a node with few contacts."
    if findings.has_local_brokerage:
        note += f" That was {caveat}"
    elif findings.are_stored and not findings.columns[name].algorithm:
        note += f" The stored score may have been {caveat}"
    table = node_table(findings, ranked, [name], all_columns=True)
    yield Section("brokers", "Top brokers", f"{note} Click a heading to sort.", table=table)

    if findings.people[CONTACTS][ranked[0]] and not findings.chosen:
        figure, caption = charts.draw_ego_network(ranked[0], is_wide=False)
        note = f"The top broker's contacts and the ties among them. {caption}"
        yield Section("around", f"Around {findings.link(ranked[0]).name}", note, figure)

    note = (
        "A node above the others has high brokerage for its number of contacts. Zeros are left out."
    )
    if len(ranked) > MAX_SCATTER_POINTS:
        note += f" The top {TOP_BROKERS_PLOTTED:,} are all shown, and the rest sampled."
    yield Section("trend", "Brokerage against contacts", note, charts.plot_score_by_degree(name))


def _score_sections(findings: Findings) -> Iterator[Section]:
    """Yield a table of the best nodes by each score that has no section of its own."""
    names = [
        name
        for name, column in findings.columns.items()
        if column.kind == "score"
        and name not in (CONTACTS, *findings.roles.values())
        and not column.comes_from(Stability)
    ]
    for number, name in enumerate(names, start=1):
        end = "Lowest" if findings.columns[name].lowest_first else "Highest"
        heading = f"{end} by {findings.describe_column(name)}"
        table = node_table(findings, findings.ranked(name), [name])
        yield Section(f"score-{number}", heading, "Click a heading to sort.", table=table)


def _group_sections(findings: Findings, charts: Charts, names: list[str]) -> Iterator[Section]:
    """Yield, for each of some columns, the sizes of its groups and the edges between them."""
    for number, name in enumerate(names, start=1):
        sizes, noun = group_sizes(findings.people[name]), findings.describe_groups(name)
        suffix, note = f"-{number}" if number > 1 else "", "How many members each has."
        if len(sizes) > _MAX_GROUP_BARS:
            note += f" These are the largest {_MAX_GROUP_BARS} of {len(sizes):,}."
        chart = charts.plot_group_sizes(name, sizes.head(_MAX_GROUP_BARS))
        yield Section(f"sizes{suffix}", f"Sizes of the {noun}", note, chart)
        if len(sizes) > 1:
            note = "How many ties join each two. The diagonal counts the ties inside one."
            if len(sizes) > _MAX_HEATMAP_GROUPS:
                note += f" These are the largest {_MAX_HEATMAP_GROUPS}."
            chart = charts.plot_edges_between_groups(name, sizes.index[:_MAX_HEATMAP_GROUPS])
            yield Section(f"between{suffix}", f"Ties between {noun}", note, chart)


def _map_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the map, if any node has a location."""
    locations = structure(findings.graph).locations
    if locations is None:
        return
    located_count = np.count_nonzero(~np.isnan(locations[:, 0]))
    if located_count:
        colour = f", coloured by {charts.colour_column}" if charts.colour_column else ""
        note = f"Each dot is a node{colour}. Drag to zoom."
        if located_count > MAX_MAP_POINTS:
            note += f" This is a sample of {MAX_MAP_POINTS:,} from {located_count:,}."
        yield Section("map", "On the map", note, charts.plot_locations(locations), is_wide=True)
