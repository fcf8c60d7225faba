"""Selection of the events that become edges. Every reader passes its rows through `form_edges`.

An *event* is one relationship, one match of a pattern, or one row of a table. `adjacency.py` then
merges the events between two nodes into one edge.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.raw import RawGraph, Reading
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.times.instants import format_time
from neo4j_sna.graph.times.options import Bound, Timing
from neo4j_sna.graph.times.window import Window, looks_like_year
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.notices import log, warn

if TYPE_CHECKING:
    import pandas as pd

_READING_PHRASES = {
    "years": "years",
    "seconds": "Unix time, in seconds",
    "milliseconds": "Unix time, in milliseconds",
    "ticks": "plain numbers (ticks), and not as dates",
}


@dataclass(frozen=True, eq=False)
class EventLog:
    """The events that a graph was built from, kept so that it can be built again from fewer.

    Attributes:
        events: The events in the window. With `via`, each is a membership: its source is the
            member, or a negative number for one outside the graph, and its target is the group.
        shape: The options that the graph was read with.
        via_weights: With `via`, the weights to compute.
        window: The period that the events were taken from.
        undated_count: How many events were left out because they have no time.
    """

    events: RawGraph
    shape: Shape
    via_weights: tuple[str, ...] = ()
    window: Window = Window()  # noqa: RUF009 (it is immutable)
    undated_count: int = 0

    def edges(self) -> RawGraph:
        """Return a row for each event or, with `via`, for each two members of a group."""
        if not self.shape.via:
            return self.events
        from neo4j_sna.graph.shaping.one_mode import project_one_mode

        return project_one_mode(self.events, self.shape, self.via_weights)

    def between(self, since: Bound, until: Bound) -> EventLog:
        """Return the log of the events in a window, or raise DataError if there are none."""
        assert self.shape.timing and self.events.times
        timing = Timing(
            self.shape.timing.time, None, self.shape.timing.time_zone, since=since, until=until
        )
        requested = Window.resolve(timing, self.events.times.reading)
        window = requested.intersect(self.window)
        times = event_times(self.events, self.shape)
        is_kept = window.contains(times)
        if not is_kept.any():
            raise empty_window_error(timing, requested, times, "event of this graph")
        if any(
            end is not None and end != kept for end, kept in zip(requested, window, strict=True)
        ):
            warn(
                f"The graph holds only the events {self.window.describe(timing)}, so the window "
                "has no others. Read the graph with a wider window."
            )
        return replace(self, events=self.events.select_rows(is_kept), window=window)

    def with_pruning(self, shape: Shape, view: View) -> EventLog:
        """Return the log of a graph in this view, which was pruned as `shape` says too."""
        merged = self.shape
        if shape.min_weight is not None:
            highest = max(shape.min_weight, merged.min_weight or 0)
            merged = replace(merged, min_weight=highest, view=view)
        if shape.largest_component:
            merged = replace(merged, largest_component=True)
        return replace(self, shape=merged)

    def summary(self, keys: pd.Index, is_directed: bool) -> dict[str, Any]:
        """Return the fields that describe the dated events among the nodes `keys`, if any."""
        timing, times = self.shape.timing, self.events.times
        if not (timing and times):
            return {}
        ends = {"since": self.window.since, "until": self.window.until}
        ends |= dict.fromkeys(["first_time", "last_time"])
        rows, event_ids = self.rows_among(keys), self.events.event_ids
        values = times.values[rows]
        event_count = len(values)
        if event_ids is not None and not is_directed:
            event_count = int(np.count_nonzero(np.bincount(event_ids[rows])))
        values = values[~np.isnan(values)]
        if len(values):
            ends |= {"first_time": values.min(), "last_time": values.max()}
        return {
            "event_count": event_count,
            "time": timing.time,
            "time_reading": times.reading,
            **{
                name: None if end is None else format_time(end, timing.zone)
                for name, end in ends.items()
            },
            "events_without_time": self.undated_count,
        }

    def rows_among(self, keys: pd.Index) -> np.ndarray | slice:
        """Return what selects the events among the nodes `keys`, which pruning may have reduced."""
        events = self.events
        if len(keys) == len(events.keys):
            return slice(None)
        is_kept = events.keys.isin(keys)
        if self.shape.via:
            return np.asarray((events.sources >= 0) & is_kept[np.maximum(events.sources, 0)])
        return np.asarray(is_kept[events.sources] & is_kept[events.targets])


def form_edges(
    events: RawGraph, shape: Shape, via_weights: Collection[str] = (), *, may_be_empty: bool = False
) -> RawGraph:
    """Keep the events in the window, and then join the nodes that share a group, if `via` says so.

    Raises DataError if the window holds no event, unless it `may_be_empty`.
    """
    events = replace(events, has_signed_weights=shape.min_weight is not None)
    event_log = EventLog(events, shape, tuple(via_weights))
    if shape.timing:
        event_log = _apply_window(event_log, shape.timing, may_be_empty)
    edges = event_log.edges()
    if shape.timing or events.event_ids is not None:
        return replace(edges, log=event_log)
    return edges


def describe_reading(timing: Timing, reading: Reading) -> str | None:
    """Return a sentence on what a column of numbers was taken for, unless the user said so."""
    if reading == "dates" or timing.number_reading:
        return None
    return (
        f"The time {timing.time!r} was read as {_READING_PHRASES[reading]}. "
        "time_format (--time-format) chooses another reading."
    )


def empty_window_error(timing: Timing, window: Window, times: np.ndarray, noun: str) -> DataError:
    """Return the error for a window that holds none of the times, or of their extremes."""
    times = times[~np.isnan(times)]
    problem = f"No {noun} has a time {window.describe(timing)}."
    if not len(times):
        return DataError(f"{problem} Choose another since (--since) or until (--until).")
    first, last = (format_time(end, timing.zone) for end in (times.min(), times.max()))
    return DataError(
        f"{problem} The times in {timing.time!r} run from {first} to {last}. "
        "Choose another since (--since) or until (--until)."
    )


def no_times_error(timing: Timing, noun: str) -> DataError:
    """Return the error for a time that no event has."""
    return DataError(
        f"No {noun} has a value for the time {timing.time!r}. Name another time (--time)."
    )


def require_times(event_log: EventLog | None, subject: str) -> EventLog:
    """Return a graph's log, or raise OptionError unless it says when the events happened."""
    if event_log is None or event_log.events.times is None:
        raise OptionError(
            f"{subject} needs to know when each event happened. Read the graph again, and name "
            "that property or column with time=."
        )
    return event_log


def _apply_window(event_log: EventLog, timing: Timing, may_be_empty: bool) -> EventLog:
    """Leave out the events that have no time or lie outside the window, and report on them."""
    events = event_log.events
    assert events.times is not None
    times, reading = event_times(events, event_log.shape), events.times.reading
    undated_count = int(np.isnan(times).sum())
    if not len(times) and timing.has_window and not may_be_empty:
        raise DataError(
            f"There is no {events.noun} at all, so the window is empty. Check the data."
        )
    if 0 < undated_count == len(times) and not may_be_empty:
        raise no_times_error(timing, events.noun)
    if sentence := describe_reading(timing, reading):
        log.info("%s", sentence)
    window = Window.resolve(timing, reading)
    is_kept = window.contains(times)
    if timing.has_window and not is_kept.any() and not may_be_empty:
        raise empty_window_error(timing, window, times, events.noun)
    if undated_count:
        verb = "has" if undated_count == 1 else "have"
        warn(
            f"Left out {counted(undated_count, events.noun)} that {verb} no value for the time "
            f"{timing.time!r}."
        )
    if reading == "ticks" and not timing.number_reading:
        _warn_of_dates_among_ticks(timing, times[is_kept])
    kept = events if is_kept.all() else events.select_rows(is_kept)
    return replace(event_log, events=kept, window=window, undated_count=undated_count)


def _warn_of_dates_among_ticks(timing: Timing, ticks: np.ndarray) -> None:
    """Warn of ticks such as 20011025, or of a year that is compared with ticks such as 37189."""
    from neo4j_sna.graph.times.formats import describe_compact_dates

    if advice := describe_compact_dates(timing.time, ticks):
        warn(advice)
    elif looks_like_year(timing.since) and len(ticks) and np.median(ticks) > 10_000:
        warn(
            f"since={timing.since} was compared with plain numbers such as "
            f"{format_time(ticks.max(), timing.zone)}, and not taken for a year. If they stand for "
            "dates, give time_format (--time-format), such as 'seconds'. If they are a "
            "spreadsheet's day numbers, format the column as dates and save it again."
        )


def event_times(events: RawGraph, shape: Shape) -> np.ndarray:
    """Return each row's time. Without direction, the matches of one event share their latest."""
    times = events.times
    assert times is not None
    if events.event_ids is None or shape.view.is_directed or not len(events.event_ids):
        return times.values
    latest = np.full(events.event_ids.max() + 1, None).astype(times.values.dtype)
    np.fmax.at(latest, events.event_ids, times.values)
    return np.asarray(latest[events.event_ids])
