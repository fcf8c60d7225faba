"""Run measures on each period, in parallel, and collect their results in a Timeline."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.repeated import RepeatedMeasure, warn_once
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.algorithms.temporal.tracking import CommunityTracker
from neo4j_sna.errors import SnaError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.period_graphs import PeriodContents, PeriodSplitter
from neo4j_sna.results import Communities, NodeResult, Scores
from neo4j_sna.results.community_events import EVENT_COLUMNS
from neo4j_sna.results.timeline import Timeline, modularities
from neo4j_sna.runtime.notices import collecting_warnings, running_silently, warn
from neo4j_sna.runtime.parallel import map_chunks, thread_count

_PERIODS_AHEAD_PER_THREAD = 2  # A finished period holds its graph until its turn comes.


@dataclass(frozen=True)
class TimelineStep:
    """One measure of a timeline.

    Attributes:
        measure: The measure.
        graph: The whole graph, in the view that the measure takes.
        earlier_results: For each option that takes an earlier measure's result in the same
            period, the name of that measure.
    """

    measure: RepeatedMeasure
    graph: Graph
    earlier_results: Mapping[str, str] = field(default_factory=dict)


class _PeriodRun(NamedTuple):
    contents: PeriodContents  # Its first graph is in the timeline's view, and the rest the steps'.
    results: list[NodeResult | None]
    warnings: list[str]


class TimelineRun:
    """The computation of one timeline. Creating it divides the events into periods.

    Attributes:
        periods: The labels of the periods.
    """

    def __init__(self, graph: Graph, options: PeriodOptions) -> None:
        self._started = time.perf_counter()
        self._graph, self._options = graph, options
        self._splitter = PeriodSplitter(graph, options.every, options.span)
        self.periods = self._splitter.periods.labels
        self._period_keys: dict[str, pd.Index] = {}
        self._figures: dict[str, dict[str, Any]] = {}
        self._results: dict[str, list[NodeResult | None]] = {}
        self._trackers: dict[str, CommunityTracker] = {}
        self._warnings: dict[str, list[str]] = {}

    def compute(self, steps: Sequence[TimelineStep], threads: int | None, client: Any) -> Timeline:
        """Run the steps on every period, and return the timeline."""
        period_threads = min(thread_count(threads), len(self.periods))
        threads_each = thread_count(threads) // period_threads
        steps = [
            replace(step, measure=step.measure.with_workers(threads_each, client)) for step in steps
        ]
        for independent_steps in _split_at_dependencies(steps):
            self._run_on_all_periods(independent_steps, period_threads)
        with collecting_warnings() as warnings:
            for message in self._splitter.describe_cut_periods():
                warn(message)
            if not self._warnings:
                warn("No period has an edge. Choose longer periods, or a lower min_weight.")
            warn_once(self._warnings, "period")
        return self._assemble(warnings)

    def _run_on_all_periods(self, steps: Sequence[TimelineStep], threads: int) -> None:
        """Run steps that do not need each other. Communities are tracked in the periods' order."""
        for step in steps:
            self._results[step.measure.name] = []
        runs = map_chunks(
            self._run_on_period,
            steps,
            range(len(self.periods)),
            threads=threads,
            description="Periods",
            ahead=_PERIODS_AHEAD_PER_THREAD,
        )
        for period, run in zip(self.periods, runs, strict=True):
            graph, *step_graphs = run.contents.graphs
            self._period_keys[period] = graph.keys
            self._figures[period] = _describe_period(run.contents.event_count, graph)
            if graph.node_count:
                self._warnings.setdefault(period, []).extend(run.warnings)
            for step, step_graph, result in zip(steps, step_graphs, run.results, strict=True):
                name = step.measure.name
                self._results[name].append(self._track(name, period, step_graph, result))

    def _run_on_period(self, steps: Sequence[TimelineStep], position: int) -> _PeriodRun:
        """Build one period's graphs, and run the steps on them. This runs on any thread."""
        results: list[NodeResult | None] = []
        try:
            with running_silently() as warnings:
                contents = self._splitter.build(position, [self._graph, *(s.graph for s in steps)])
                for step, graph in zip(steps, contents.graphs[1:], strict=True):
                    columns = {
                        option: self._results[name][position]
                        for option, name in step.earlier_results.items()
                    }
                    can_run = graph.node_count and all(c is not None for c in columns.values())
                    results.append(step.measure.run(graph, **columns) if can_run else None)
        except SnaError as error:
            error.args = (f"In the period {self.periods[position]}: {error}",)
            raise
        return _PeriodRun(contents, results, warnings)

    def _track(
        self, name: str, period: str, graph: Graph, result: NodeResult | None
    ) -> NodeResult | None:
        """Return communities as they are tracked, and any other result as it is."""
        none_found = Communities(graph.keys[:0], np.zeros(0, np.int64))
        if isinstance(result, Communities) and name not in self._trackers:
            self._trackers[name] = CommunityTracker()
            if period != self.periods[0]:  # The earlier periods were empty.
                self._trackers[name].add(period, graph, none_found)
        if name not in self._trackers:
            return result
        communities = result if isinstance(result, Communities) else none_found
        return self._trackers[name].add(period, graph, communities)

    def _assemble(self, warnings: list[str]) -> Timeline:
        graph = self._graph
        results = {name: self._fill_empty_periods(name) for name in self._results}
        figures = pd.DataFrame([{"period": p, **row} for p, row in self._figures.items()])
        community_measures = [name for name in results if name in self._trackers]
        if community_measures:
            figures["modularity"] = modularities(results[community_measures[0]])
        rows = [(*row, name) for name in community_measures for row in self._trackers[name].events]
        events = pd.DataFrame(rows, columns=["period", *EVENT_COLUMNS, "measure"])
        if len(community_measures) < 2:
            events = events.drop(columns="measure")
        summary = {
            "algorithm": "timeline",
            "options": {**vars(self._options), "measures": list(results)},
            "node_count": graph.node_count,
            "edge_count": graph.edge_count,
            "period_count": len(self.periods),
            "early_end": self._splitter.find_early_end(),
            "seconds": time.perf_counter() - self._started,
            "warnings": warnings,
        }
        properties = None if structure(graph).properties is None else graph.nodes
        period_keys = list(self._period_keys.values())
        return Timeline(
            figures, events, graph.keys, period_keys, results, properties, summary=summary
        )

    def _fill_empty_periods(self, name: str) -> list[NodeResult]:
        """Return a measure's results, with one for no nodes where it did not run."""
        result_type = Communities if name in self._trackers else Scores
        empty = result_type(self._graph.keys[:0], np.zeros(0))
        return [empty if result is None else result for result in self._results[name]]


def _split_at_dependencies(steps: Sequence[TimelineStep]) -> list[list[TimelineStep]]:
    """Divide the steps into groups, so that none needs the result of another in its group."""
    groups: list[list[TimelineStep]] = [[]]
    for step in steps:
        if any(other.measure.name in step.earlier_results.values() for other in groups[-1]):
            groups.append([])
        groups[-1].append(step)
    return groups


def _describe_period(event_count: int, graph: Graph) -> dict[str, Any]:
    pair_count = graph.node_count * (graph.node_count - 1) / (1 if graph.directed else 2)
    return {
        "events": event_count,
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "density": graph.edge_count / pair_count if pair_count else np.nan,
    }
