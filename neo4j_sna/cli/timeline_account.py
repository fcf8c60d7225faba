"""The short account of a timeline that a command prints: figures, leaders, movers and events."""

from __future__ import annotations

from typing import Any

import pandas as pd

from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.tables import format_cell, to_table, with_node_names
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.names import NameSource, label_node
from neo4j_sna.jobs.outcome import Outcome
from neo4j_sna.results import to_records
from neo4j_sna.results.community_events import describe_event
from neo4j_sna.results.timeline import Timeline, find_period, measure_kinds
from neo4j_sna.results.timeline_digest import describe_coverage, distinct_leaders, notable_events

_MAX_PERIODS_SHOWN = 40
_LEADERS_SHOWN = 3
_EVENTS_PER_ROW = 3  # So many times --rows events are listed.


def timeline_output(outcome: Outcome, row_count: int, period: str | None) -> CommandOutput:
    """Return the account, with the movers of `period` or else of the last one."""
    assert outcome.timeline and outcome.whole_graph
    account = _Account(outcome.timeline, outcome.whole_graph, outcome.names, row_count)
    if row_count:
        account.add_figures()
    for name, kind in measure_kinds(outcome.timeline).items():
        if kind == "scores" and row_count:
            account.add_leaders(name)
            account.add_movers(name, period)
        if kind == "communities" and row_count:
            account.add_events(name)
    notes = describe_coverage(outcome.timeline)
    return CommandOutput({**account.summary, "notes": notes}, account.blocks + notes)


class _Account:
    """The printed blocks and the JSON fields, as they are built up."""

    def __init__(self, timeline: Timeline, graph: Graph, names: NameSource, row_count: int) -> None:
        self._timeline, self._graph, self._names = timeline, graph, names
        self._row_count = row_count
        self._shown_periods = timeline.periods[-max(_MAX_PERIODS_SHOWN, row_count) :]
        self.blocks: list[Any] = []
        self.summary: dict[str, Any] = {"leaders": {}, "movers": {}, "newcomers": {}, "leavers": {}}

    def add_figures(self) -> None:
        figures = self._timeline.figures
        self.blocks.append(to_table(figures.tail(len(self._shown_periods))))
        if len(self._shown_periods) < len(figures):
            self.blocks.append(
                f"… the last {len(self._shown_periods):,} of {len(figures):,} periods. "
                f"--rows {len(figures)} shows all."
            )
        self.blocks.append("")

    def add_leaders(self, name: str) -> None:
        leaders = self._with_names(distinct_leaders(self._timeline, name, _LEADERS_SHOWN))
        self.summary["leaders"][name] = to_records(leaders)
        cells: dict[str, list[str]] = {period: [] for period in self._shown_periods}
        for row in self.summary["leaders"][name]:
            if row["period"] in cells:
                node = format_cell(row.get("name") or row["node"])
                cells[row["period"]].append(f"{node} ({format_cell(row['score'])})")
        rows = [
            [period, *row, *[""] * (_LEADERS_SHOWN - len(row))] for period, row in cells.items()
        ]
        table = to_table(pd.DataFrame(rows, columns=["period", "first", "second", "third"]))
        self.blocks += [f"The leaders by {name}, with their scores:", table, ""]

    def add_movers(self, name: str, period: str | None) -> None:
        timeline = self._timeline
        position = find_period(timeline.periods, period)
        if position == 0:
            return
        earlier, later = timeline.periods[position - 1 : position + 1]
        movers = self._with_names(timeline.movers(name, self._row_count, later))
        self.summary["movers"][name] = to_records(movers)
        if len(movers):
            heading = f"The largest moves by {name} from {earlier} to {later}, among nodes in both:"
            self.blocks += [heading, to_table(movers)]
        else:
            self.blocks.append(f"No node in both {earlier} and {later} changed rank by {name}.")
        groups = {
            "newcomers": (timeline.newcomers, f"New in {later}"),
            "leavers": (timeline.leavers, f"Gone in {later}"),
        }
        for field, (find, heading) in groups.items():
            nodes = find(name, self._graph.node_count, later)
            best = to_records(self._with_names(nodes.head(self._row_count)))
            self.summary[field][name] = best
            if best:
                labels = ", ".join(label_node(row["node"], row.get("name")) for row in best)
                self.blocks.append(
                    f"{heading}: {counted(len(nodes), 'node')}, led by {format_cell(labels)}."
                )
        self.blocks.append("")

    def add_events(self, name: str) -> None:
        if len(self._timeline.periods) == 1:
            return
        events, total = notable_events(self._timeline, name, _EVENTS_PER_ROW * self._row_count)
        suffix = f", by {name}" if "measure" in self._timeline.community_events else ""
        if not total:
            self.blocks += [f"No community merged, split, was born or ended{suffix}.", ""]
            return
        phrases = [describe_event(*row) for row in events.iloc[:, 1:5].itertuples(index=False)]
        table = events[["period"]].assign(event=phrases, best_connected=events["best_connected"])
        table = with_node_names(table, self._graph, self._names, "best_connected")
        self.blocks += [f"What happened to the communities{suffix}:", to_table(table)]
        if len(events) < total:
            self.blocks.append(f"… the largest {len(events):,} of {total:,}. --rows shows more.")
        self.blocks.append("")

    def _with_names(self, frame: pd.DataFrame) -> pd.DataFrame:
        return with_node_names(frame, self._graph, self._names, "node")
