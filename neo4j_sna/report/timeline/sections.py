"""The words, tables and charts of a timeline's report, in page order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.names import NameSource, label_node, look_up_names
from neo4j_sna.report.section import (
    MAX_TABLE_ROWS,
    NodeLink,
    Section,
    Words,
    link_to,
    list_in_words,
)
from neo4j_sna.report.timeline.charts import RANKS_DRAWN, RankLine, plot_figures, plot_ranks
from neo4j_sna.report.timeline.flow import MAX_FLOW_COMMUNITIES, MAX_FLOW_PERIODS, plot_flow
from neo4j_sna.results.community_events import describe_event
from neo4j_sna.results.timeline import (
    Timeline,
    events_of,
    find_period,
    measure_kinds,
    results_by_period,
)
from neo4j_sna.results.timeline_digest import describe_coverage, distinct_leaders, notable_events

_MOVERS_LISTED = 25
_LEADERS_DRAWN = 7
_PANEL_HEIGHT = 125


class TimelinePage:
    """The contents of a timeline's report. `period` is the one whose movers it shows."""

    def __init__(
        self, timeline: Timeline, graph: Graph, names: NameSource, period: str | None
    ) -> None:
        self._timeline, self._graph, self._names = timeline, graph, names
        self._periods = timeline.periods
        self._position = find_period(self._periods, period)
        kinds = measure_kinds(timeline)
        self._groupings = [name for name, kind in kinds.items() if kind == "communities"]
        self._leaders = {
            name: distinct_leaders(timeline, name, RANKS_DRAWN)
            for name, kind in kinds.items()
            if kind == "scores"
        }

    def describe_periods(self) -> str:
        """Return the sentences that say how the events are divided."""
        every = self._timeline.summary["options"]["every"]
        length = every if isinstance(every, str) else f"periods of {every:g}"
        sentence = (
            f"They are divided by {length}. Two nodes have a tie in a period if they share an "
            "event in it."
        )
        return " ".join([sentence, *describe_coverage(self._timeline)])

    def list_findings(self) -> list[Words]:
        """Return the main findings in words."""
        figures = self._timeline.figures
        busiest = figures.iloc[int(figures["events"].argmax())]
        events = counted(busiest["events"], "event")
        options = self._timeline.summary["options"]
        is_one_period = options["rolling"] == 1 and not options["cumulative"]
        verb = "period is" if is_one_period else "run of periods ends in"
        findings: list[Words] = [
            [
                f"The busiest {verb} {busiest['period']}, with {events} "
                f"and {counted(busiest['edges'], 'tie')} among {counted(busiest['nodes'], 'node')}."
            ]
        ]
        for name, leaders in self._leaders.items():
            for key, link in self._link_nodes(self._leading_nodes(name)[:1]).items():
                ranks = leaders.loc[leaders["node"].isin([key]), "rank"]
                record = (
                    f" led most steadily: first in {(ranks == 1).sum():,} of "
                    f"{counted(len(figures), 'period')}, and in the top {RANKS_DRAWN} in "
                    f"{len(ranks):,}."
                )
                findings.append([f"By {name}, ", link, record])
            if self._position:
                findings += self._describe_largest_moves(name)
        for name in self._groupings if len(self._periods) > 1 else ():
            counts = Counter(events_of(self._timeline, name)["event"])
            subject = "Communities" if len(self._groupings) == 1 else f"Communities by {name}"
            nouns = {"merged": "merger", "split": "split", "born": "birth", "ended": "end"}
            kinds = [counted(counts[kind], noun) for kind, noun in nouns.items() if counts[kind]]
            findings.append([f"{subject} went through {', '.join(kinds) or 'no clear change'}."])
        return findings

    def _describe_largest_moves(self, name: str) -> list[Words]:
        movers, words = self._movers(name), []
        has_risen = movers["places gained"] > 0
        for verb, rows in (("rose", movers[has_risen]), ("fell", movers[~has_risen])):
            for row in rows.head(1).to_dict("records"):
                ranks = f"from rank {row['rank before']:,} to {row['rank after']:,}"
                words += [", and ", row["name"], f" {verb} furthest, {ranks}"]
        period = self._periods[self._position]
        return [[f"By {name} in {period}, ", *words[1:], "."]] if words else []

    def build_sections(self) -> list[Section]:
        """Return the sections in page order."""
        figures = self._timeline.figures
        panel_count = 4 if "modularity" in figures else 3
        note = "Hover over a period for its values."
        if "modularity" in figures:
            note += " Modularity says how distinct the communities are, up to 1."
        chart, height = plot_figures(figures), _PANEL_HEIGHT * panel_count
        sections = [Section("figures", "The network over time", note, chart, None, True, height)]
        for number, name in enumerate(self._leaders, start=1):
            sections += self._score_sections(number, name)
        for number, name in enumerate(self._groupings, start=1):
            sections += self._community_sections(number, name)
        note = "Density is the share of the possible ties that exist."
        if len(figures) > MAX_TABLE_ROWS:
            note += f" These are the last {MAX_TABLE_ROWS} periods."
        table = figures.tail(MAX_TABLE_ROWS).rename(columns={"edges": "ties"})
        return [*sections, Section("periods", "The figures of each period", note, table=table)]

    def _score_sections(self, number: int, name: str) -> Iterator[Section]:
        leaders = self._leaders[name]
        if len(leaders):
            chart = plot_ranks(self._periods, self._rank_lines(name))
            note = (
                "The lines follow the nodes that ranked highest most often, while they "
                "have a tie. Double-click a name to see its line alone."
            )
            yield Section(f"ranks-{number}", f"Who led by {name}", note, chart, None, True, 440)
            yield self._leader_table(number, name)
        if self._position and len(movers := self._movers(name)):
            earlier, later = self._periods[self._position - 1 : self._position + 1]
            note = f"From {earlier} to {later}. Only the nodes that have a tie in both are ranked."
            yield Section(f"movers-{number}", f"The largest moves by {name}", note, table=movers)

    def _leading_nodes(self, name: str) -> list[Any]:
        """Return the best nodes over all periods. A place among many counts more than among few."""
        leaders = self._leaders[name]
        node_counts = self._timeline.figures.set_index("period")["nodes"]
        points = node_counts[leaders["period"]].to_numpy() / leaders["rank"]
        totals = points.groupby(leaders["node"], sort=False).sum()
        return list(totals.nlargest(_LEADERS_DRAWN).index.tolist())

    def _rank_lines(self, name: str) -> list[RankLine]:
        labels = self._label_nodes(self._leading_nodes(name))
        leaders = self._leaders[name]
        places = zip(leaders["period"], leaders["node"].tolist(), strict=True)
        rank_at = dict(zip(places, leaders["rank"].tolist(), strict=True))
        results = dict(zip(self._periods, results_by_period(self._timeline, name), strict=True))
        return [
            RankLine(
                label,
                [
                    rank_at.get((period, key), RANKS_DRAWN + 1) if key in result else None
                    for period, result in results.items()
                ],
            )
            for key, label in labels.items()
        ]

    def _leader_table(self, number: int, name: str) -> Section:
        leaders = self._leaders[name].groupby("period", sort=False).head(3)
        leaders = leaders[leaders["period"].isin(self._periods[-MAX_TABLE_ROWS:])]
        links = self._link_nodes(leaders["node"].tolist())
        rows = [
            [period, *(replace(links[key], period=period) for key in keys.tolist()), "", ""][:4]
            for period, keys in leaders.groupby("period", sort=False)["node"]
        ]
        table = pd.DataFrame(rows[::-1], columns=["period", "first", "second", "third"])
        heading = f"The leaders of each period by {name}"
        return Section(f"leaders-{number}", heading, "The latest period is first.", table=table)

    def _movers(self, name: str) -> pd.DataFrame:
        movers = self._timeline.movers(name, _MOVERS_LISTED, self._periods[self._position])
        links = self._link_nodes(movers["node"].tolist(), self._periods[self._position])
        columns = {
            "name": [links[key] for key in movers["node"].tolist()],
            "rank before": movers["rank_before"],
            "rank after": movers["rank_after"],
            "places gained": movers["change"],
            "score before": movers["score_before"],
            "score after": movers["score_after"],
        }
        return pd.DataFrame(columns)

    def _community_sections(self, number: int, name: str) -> Iterator[Section]:
        suffix = "" if len(self._groupings) == 1 else f", by {name}"
        shown = slice(max(self._position + 1 - MAX_FLOW_PERIODS, 0), None)
        periods = self._periods[shown][:MAX_FLOW_PERIODS]
        results = results_by_period(self._timeline, name)[shown][:MAX_FLOW_PERIODS]
        note = (
            "A bar is a community, as tall as it has members. It keeps its number and colour while "
            "it lasts. A band shows the members that pass from one to the next, and is pale if "
            "they are few. Hover over a bar for its best-connected members."
        )
        if any(
            result.summary.get("community_count", 0) > MAX_FLOW_COMMUNITIES for result in results
        ):
            note += f" Each period shows its largest {MAX_FLOW_COMMUNITIES}."
        if len(periods) < len(self._periods):
            note += f" It shows only the periods from {periods[0]} to {periods[-1]}."
        chart = plot_flow(periods, results, self._label_nodes)
        heading = f"How communities merged and split{suffix}"
        yield Section(f"flow-{number}", heading, note, chart, None, True, 560)

        events, total = notable_events(self._timeline, name, MAX_TABLE_ROWS)
        if not total:
            return
        links = self._link_nodes([key for keys in events["best_connected"] for key in keys])
        rows = [
            (
                period,
                [describe_event(*event)],
                list_in_words(replace(links[key], period=period) for key in members),
            )
            for period, *event, members in events.itertuples(index=False)
        ]
        table = pd.DataFrame(rows[::-1], columns=["period", "event", "best connected"])
        note = "The latest period is first."
        if len(events) < total:
            note += f" These are the largest {len(events)} of {total:,}."
        yield Section(f"events-{number}", f"What happened to them{suffix}", note, table=table)

    def _label_nodes(self, keys: list[Any]) -> dict[Any, str]:
        """Return what to call each of some nodes, in their order."""
        names = look_up_names(self._names, node_set(self._graph), keys)
        return {key: label_node(key, names.get(key)) for key in keys}

    def _link_nodes(self, keys: list[Any], period: str | None = None) -> dict[Any, NodeLink]:
        """Return a link to each of some nodes."""
        names = look_up_names(self._names, node_set(self._graph), keys)
        return {key: link_to(key, names.get(key), period) for key in keys}
