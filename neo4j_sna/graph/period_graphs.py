"""The graph of each period, built from the events that a graph was read with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.adjacency import resolve_view
from neo4j_sna.graph.events import EventLog, event_times, require_times
from neo4j_sna.graph.graph import Graph, build_resolved_graph
from neo4j_sna.graph.keys import factorise_integers
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.shaping.pruning import meets_min_weight, prune
from neo4j_sna.graph.times.instants import format_time
from neo4j_sna.graph.times.periods import divide_into_periods

_DAY = np.timedelta64(1, "D")
_LARGEST_UNNOTICED_GAP = 0.1  # This is the share of the last period that may follow the last event.


class PeriodContents(NamedTuple):
    """What one period holds.

    Attributes:
        event_count: Its events, including loops and those whose edge was pruned.
        graphs: Its graph in each requested view. All have only the nodes with an edge.
    """

    event_count: int
    graphs: list[Graph]


class PeriodSplitter:
    """A graph's events, sorted by period once. Any thread can then build a period's graph.

    Building one costs time and memory in proportion to its own events, not to the whole graph.

    Attributes:
        periods: The periods, from that of the first event to that of the last.
    """

    def __init__(self, graph: Graph, every: str | float, span: int | None) -> None:
        """`span` is how many periods a graph covers, up to its own. None covers all so far."""
        graph._require_edges()
        self._graph, self._span = graph, span
        self._log = log = require_times(graph._log, "A timeline")
        if graph._extent:
            raise OptionError(
                "A timeline needs a whole graph, because a neighbourhood differs from period to "
                "period. Read the graph with project()."
            )
        assert log.shape.timing and log.events.times
        self._timing, self._reading = log.shape.timing, log.events.times.reading
        self._positions = None  # It holds the graph's position of each node of the log, or −1.
        if len(log.events.keys) > graph.node_count:
            self._positions = graph.keys.get_indexer(log.events.keys)
        selection = log.rows_among(graph.keys)
        times = event_times(log.events, log.shape)
        selected_times = times[selection]
        if not len(selected_times):
            raise DataError(
                "The graph has no events, so it has no periods. Check the options that choose it."
            )
        self._first, self._last = selected_times.min(), selected_times.max()
        self.periods = divide_into_periods(
            self._first, self._last, every, self._reading, self._timing
        )
        period_of_event = self.periods.locate(times)
        # A member outside the graph still counts towards the size of a group.
        if not log.shape.via and not isinstance(selection, slice):
            period_of_event[~selection] = -1
        self._order = np.argsort(period_of_event, kind="stable")
        period_numbers = np.arange(len(self.periods.labels) + 1, dtype=np.int16)
        self._starts = np.searchsorted(period_of_event[self._order], period_numbers)

    def build(self, period: int, wholes: Sequence[Graph]) -> PeriodContents:
        """Return a period's graphs, in the views of some graphs that come from the same read."""
        first_period = 0 if self._span is None else max(period + 1 - self._span, 0)
        rows = self._order[self._starts[first_period] : self._starts[period + 1]]
        events = replace(self._log.events, times=None).select_rows(rows)
        event_count = len(rows)
        if events.event_ids is not None:
            event_ids, distinct_ids = pd.factorize(events.event_ids)
            events = replace(events, event_ids=event_ids)
            if not self._graph.directed:
                event_count = len(distinct_ids)
        edges = replace(self._log, events=events).edges()
        if self._positions is not None:
            ends = self._positions[edges.sources], self._positions[edges.targets]
            edges = replace(edges, sources=ends[0], targets=ends[1])
            edges = edges.select_rows((ends[0] >= 0) & (ends[1] >= 0))
        edges = self._prune(self._keep_connected_nodes(edges))
        if edges.event_ids is not None:  # Dropping the direction later needs the matches.
            edges = replace(edges, log=EventLog(edges, Shape()))
        views = dict.fromkeys(whole._view for whole in wholes)
        by_view = {view: build_resolved_graph(edges, view) for view in views}
        return PeriodContents(event_count, [by_view[whole._view] for whole in wholes])

    def describe_cut_periods(self) -> list[str]:
        """Return a warning for each way in which the window leaves some periods short."""
        labels, boundaries = self.periods
        since, until = self._log.window
        cuts = []
        if since is not None and since > boundaries[0]:
            cuts.append(("since", labels[0]))
        if until is not None and until < boundaries[-1]:
            cuts.append(("until", labels[-1]))
        warnings = [
            f"{option} (--{option}) falls inside the period {label}, so that has fewer events than "
            "a whole one would."
            for option, label in cuts
        ]
        if since is not None and self._span and self._span > 1:
            last_short = labels[: self._span - 1][-1]
            warnings.append(
                f"No event before since (--since) was read, so up to {last_short} the graphs cover "
                f"fewer than {self._span} periods. Start earlier if you need those complete."
            )
        return warnings

    def find_early_end(self) -> str | None:
        """Return the day of the last event, if much of the last period comes after it."""
        if self._reading in ("ticks", "years"):
            return None
        start, end = self.periods.boundaries[-2:]
        if end - self._last <= _DAY + (end - start) * _LARGEST_UNNOTICED_GAP:
            return None
        return str(format_time(self._last, self._timing.zone))[:10]

    def _keep_connected_nodes(self, edges: RawGraph) -> RawGraph:
        """Return the rows that are not loops, with only the nodes at their ends."""
        is_edge = edges.sources != edges.targets
        if not is_edge.all():
            edges = edges.select_rows(is_edge)
        ends, nodes = factorise_integers(np.concatenate([edges.sources, edges.targets]))
        sources, targets = np.split(ends, 2)
        graph = self._graph
        return replace(
            edges,
            keys=graph.keys[nodes],
            sources=sources,
            targets=targets,
            locations=None if graph._locations is None else graph._locations[nodes],
            properties=None if graph._properties is None else graph._properties.iloc[nodes],
            origin=None,
            log=None,
        )

    def _prune(self, edges: RawGraph) -> RawGraph:
        """Apply `min_weight` and `largest_component` to one period's edges."""
        shape = self._log.shape
        if shape.min_weight is None and not shape.largest_component:
            return edges
        if shape.min_weight is not None:
            view = resolve_view(edges, shape.view)
            edges = edges.select_rows(meets_min_weight(edges, view, shape.min_weight))
        return prune(edges, Shape(isolated=False, largest_component=shape.largest_component))
