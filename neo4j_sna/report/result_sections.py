"""The sections of a report for particular results, such as campaigns and tests against chance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from neo4j_sna.report.charts import Charts, plot_mixing
from neo4j_sna.report.findings import Findings
from neo4j_sna.report.section import MAX_TABLE_ROWS, Section
from neo4j_sna.report.tables import node_table, with_links
from neo4j_sna.results import (
    Bridges,
    Edges,
    Impact,
    KeyPlayers,
    Marks,
    Mixing,
    Pairs,
    RandomComparison,
    Result,
    Seeds,
    Stability,
    unique_name,
)
from neo4j_sna.results.spread_text import describe_limits, describe_spread, describe_spread_range

_MAX_MIXING_BARS = 12
_ALWAYS_NUMBERED = ("weak", "ties")
_P_VALUE = "The p-value says how often chance alone gives a value that is as extreme."
_HEADINGS = {
    "ei_index": "E-I index",
    "expected_ei_index": "by chance",
    "p_value": "p-value",
    "internal": "ties inside",
    "external": "ties outside",
    "rank_low": "best rank",
    "rank_high": "worst rank",
    "top_share": "share in the top",
    "mean": "by chance",
    "std": "std. dev.",
    "cut_off": "nodes cut off",
}


def build_result_sections(findings: Findings, charts: Charts) -> Iterator[Section]:
    """Yield the sections of all the results. A second one of a kind gets a number in its id."""
    counts: Counter[str] = Counter()
    for name in dict.fromkeys([*findings.results, *findings.columns]):
        for section in _sections_for(findings, charts, name):
            counts[section.name] += 1
            if counts[section.name] > 1 or section.name in _ALWAYS_NUMBERED:
                section = replace(section, name=f"{section.name}-{counts[section.name]}")
            yield section


def _sections_for(findings: Findings, charts: Charts, name: str) -> Iterator[Section]:
    """Yield the sections for a result that is at hand, or of which only the column was stored."""
    result, column = findings.results.get(name), findings.columns.get(name)
    if column and column.comes_from(Seeds):
        yield from _seed_sections(findings, charts, name, result)
    elif column and column.comes_from(KeyPlayers):
        yield _key_player_section(findings, name, result)
    elif column and column.comes_from(Stability):
        yield _stability_section(findings, name, result)
    elif isinstance(result, Marks | Bridges):
        yield _cut_section(findings, result)
    elif isinstance(result, Mixing):
        yield from _mixing_sections(result)
    elif isinstance(result, RandomComparison):
        note = f"{result.summary['conclusion']} {_P_VALUE}"
        yield Section(
            "chance", "Compared with random networks", note, table=_figures(result.to_frame())
        )
    elif isinstance(result, Impact):
        note = "The last column is the mean effect of removing as many nodes at random."
        yield Section("impact", "The effect of a removal", note, table=_figures(result.to_frame()))
    elif isinstance(result, Edges):
        yield _suggested_edge_section(findings, result)
    elif isinstance(result, Pairs):
        note = "These have the highest scores. A score ranks the pairs, and is not a probability."
        table = with_links(findings, result.top(MAX_TABLE_ROWS)[["source", "target", "score"]])
        yield Section("pairs", f"Pairs by {name}", note, table=table)


def _figures(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(figure=frame["figure"].str.replace("_", " ")).rename(columns=_HEADINGS)


def _seed_sections(
    findings: Findings, charts: Charts, name: str, result: Result | None
) -> Iterator[Section]:
    """Yield the table of seeds and, if their spread is known, its chart."""
    rows = findings.chosen_rows(name)
    if not len(rows):
        return
    table, note = (
        node_table(findings, rows),
        "Chosen together, so that their audiences overlap little.",
    )
    if not isinstance(result, Seeds):
        yield Section("seeds", "Whom to reach first", note, table=table)
        return
    if result.summary.get("cost") is not None:
        costs = result.to_frame()["cost"].to_numpy()[: len(table)]
        table.insert(1, unique_name("cost", set(table)), costs)
    if "baselines" in result.summary:
        note = " ".join([describe_spread(result.summary), *describe_limits(result.summary)])
        yield Section("campaign", "The campaign's seeds", note, table=table)
    else:
        yield Section("seeds", "Whom to reach first", note, table=table)
    note = "The simulated reach of the first 1, 2, 3… seeds together. "
    note += describe_spread_range(result.summary)
    chart = charts.plot_spread(result, [findings.link(row).name for row in rows])
    yield Section("spread", "How far the seeds reach", note, chart)


def _key_player_section(findings: Findings, name: str, result: Result | None) -> Section:
    note = "Losing these nodes together would leave the others furthest apart."
    if result:
        note += (
            f" Fragmentation would go from {result.summary['fragmentation_before']:.3f} to "
            f"{result.summary['fragmentation']:.3f}. It is 0 if everyone is tied to everyone, "
            "rises as paths get longer, and is 1 if nobody can reach anybody."
        )
    table = node_table(findings, findings.chosen_rows(name))
    return Section("key-players", "Key players", note, table=table)


def _stability_section(findings: Findings, name: str, result: Result | None) -> Section:
    if not isinstance(result, Stability):
        note = (
            "In each round, some ties were left out at random. This is the share of the rounds in "
            "which a node stayed in the top ranks, or in its community."
        )
        table = node_table(findings, findings.ranked(name), [name])
        return Section("stability", f"How stable the result is ({name})", note, table=table)
    top = result.top(MAX_TABLE_ROWS)
    if result.to_series().name == "confidence":
        columns = ["node", "community", "confidence"]
        note = "Confidence is the share of the rounds in which a node kept its community."
    else:
        columns = ["node", "rank", "rank_low", "rank_high", "top_share"]
        note = "In nine rounds out of ten, a node's rank lay between the best and the worst here."
    table = with_links(findings, top[columns]).rename(columns=_HEADINGS)
    heading = f"Would {result.summary['measure']} survive missing ties?"
    return Section("stability", heading, f"{result.summary['conclusion']} {note}", table=table)


def _mixing_sections(result: Mixing) -> Iterator[Section]:
    groups, column = result.to_frame(), result.summary["options"]["groups"]
    noun = "groups" if column.startswith("<") else f"groups by {column}"
    note = result.summary["conclusion"]
    if len(groups) > _MAX_MIXING_BARS:
        note += f" These are the largest {_MAX_MIXING_BARS} of {len(groups):,}."
    chart = plot_mixing(groups.head(_MAX_MIXING_BARS))
    yield Section("mixing", f"Do the {noun} keep to themselves?", note, chart)
    columns = ["group", "size", "ei_index", "expected_ei_index", "p_value"]
    table = groups[columns].head(MAX_TABLE_ROWS).astype({"group": str}).rename(columns=_HEADINGS)
    note = (
        "The E-I index runs from −1, if all of a group's ties stay inside it, to 1, if none does. "
        f"{_P_VALUE}"
    )
    yield Section("mixing-table", f"The {noun}, compared with chance", note, table=table)


def _cut_section(findings: Findings, result: Marks | Bridges) -> Section:
    is_nodes = isinstance(result, Marks)
    columns = ["node", "cut_off"] if is_nodes else ["source", "target", "cut_off"]
    table = with_links(findings, result.top(MAX_TABLE_ROWS)[columns]).rename(columns=_HEADINGS)
    heading = f"{'Nodes' if is_nodes else 'Ties'} whose loss would split the graph"
    return Section("weak", heading, f"There are {result.summary['count']:,}.", table=table)


def _suggested_edge_section(findings: Findings, edges: Edges) -> Section:
    node = edges.summary["options"].get("node")
    effect = "change everyone's standing" if node is None else f"raise the standing of {node}"
    note = (
        f"Ties that do not exist, and would {effect} most, by eigenvector centrality. The figures "
        "are that change, as estimated and as recomputed."
    )
    table = with_links(findings, edges.to_frame()).dropna(axis="columns", how="all")
    return Section("ties", "New ties that would matter", note, table=table)
