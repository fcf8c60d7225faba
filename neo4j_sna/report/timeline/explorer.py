"""The explorer of a timeline's report. Its slider shows one period, in the whole graph's layout."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import in_plain_view, out_degrees
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.period_graphs import PeriodSplitter
from neo4j_sna.graph.values import align_result
from neo4j_sna.report.columns import ReportColumn
from neo4j_sna.report.explorer import MAX_EDGES, PeriodView, build_explorer
from neo4j_sna.report.findings import CONTACTS, build_findings
from neo4j_sna.report.options import ExplorerOptions
from neo4j_sna.report.section import Section
from neo4j_sna.results import (
    Communities,
    Marks,
    Result,
    Scores,
    Values,
    lower_is_better,
    unique_name,
)
from neo4j_sna.results.timeline import Timeline, find_period, measure_kinds, results_by_period
from neo4j_sna.runtime.options import select_options

_MAX_PERIODS = 240
_MAX_TOTAL_EDGES = 2 * MAX_EDGES
_RESULT_TYPES: dict[str, type[Result]] = {
    "scores": Scores,
    "communities": Communities,
    "flags": Marks,
    "values": Values,
}


def build_timeline_explorer(
    timeline: Timeline,
    graph: Graph,
    names: NameSource,
    period: str | None,
    options: ExplorerOptions,
) -> Section:
    """Return the explorer's section, which opens at `period` or else at the busiest one."""
    figures, findings = timeline.figures, build_findings(graph, names, {}, {})
    opening = int(figures["edges"].argmax())
    if period is not None:
        opening = find_period(timeline.periods, period)
    positions = _choose_periods(figures["edges"].tolist(), opening)
    periods = PeriodOptions(**select_options(PeriodOptions, timeline.summary["options"]))
    splitter = PeriodSplitter(graph, periods.every, periods.span)
    graphs = [splitter.build(position, [graph]).graphs[0] for position in positions]

    # Each column is built from all the periods together, so that it has one kind and one scale.
    degrees = [pd.Series(out_degrees(in_plain_view(one, weighted=False))) for one in graphs]
    columns = {}
    for name, kind in measure_kinds(timeline).items():
        results = [results_by_period(timeline, name)[position] for position in positions]
        parts = [
            align_result(one.keys, r).astype(object) for one, r in zip(graphs, results, strict=True)
        ]
        lowest_first = any(map(lower_is_better, results))
        column = ReportColumn.of(pd.concat(parts), _RESULT_TYPES[kind], lowest_first)
        columns[unique_name(name, set(findings.columns))] = column
    columns[CONTACTS] = ReportColumn.of(pd.concat(degrees), Scores)
    views, start = [], 0
    for position, one in zip(positions, graphs, strict=True):
        rows = slice(start, start + one.node_count)
        period_columns = {
            name: replace(column, values=column.values.iloc[rows])
            for name, column in columns.items()
        }
        views.append(PeriodView(timeline.periods[position], one, period_columns))
        start = rows.stop

    properties = {name: one for name, one in findings.columns.items() if name != CONTACTS}
    roles = {Role.BROKERAGE.value: Role.BROKERAGE.value} if Role.BROKERAGE in columns else {}
    findings = replace(findings, columns=columns | properties, roles=roles)
    section = build_explorer(findings, options, views, timeline.periods[opening])
    note = f"{section.note} The slider changes the period, and each node keeps its place."
    if len(views) < len(figures):
        note += f" It covers {views[0].label} to {views[-1].label}. --period moves that range."
    return replace(section, heading="The network in each period", note=note)


def _choose_periods(edge_counts: list[int], opening: int) -> range:
    """Return as many periods around the opening one as a page can hold."""
    first, last, total = opening, opening, edge_counts[opening]
    for position in sorted(range(len(edge_counts)), key=lambda one: abs(one - opening))[1:]:
        total += edge_counts[position]
        if total > _MAX_TOTAL_EDGES or last - first + 1 == _MAX_PERIODS:
            break
        first, last = min(first, position), max(last, position)
    return range(first, last + 1)
