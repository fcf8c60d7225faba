"""The queries that find out how the events' times are stored, and why a window is empty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.bolt.undecoded import UndecodedValue
from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.read.expansions import expand_both_ways, expand_query
from neo4j_sna.database.read.relationships import parse_time_column
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.stored_times import ReadingChangedError, StoredTimes
from neo4j_sna.errors import DataError
from neo4j_sna.graph.events import empty_window_error, no_times_error
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.times.formats import refuse_false_unix_times
from neo4j_sna.graph.times.parsing import TimeParser, most_common_kind

_SAMPLE_SIZE = 1000


def read_in_window(
    connection: Connection, selection: Selection, read: Callable[[Selection], RawGraph]
) -> RawGraph:
    """Call `read` with a selection that knows how its times are stored. Refuse an empty window."""
    if not selection.shape.timing:
        return read(selection)
    selection = with_stored_times(connection, selection)
    assert selection.stored_times
    try:
        raw = read(selection)
    except ReadingChangedError:
        ticks = replace(selection.stored_times, reading="ticks")
        selection = replace(selection, stored_times=ticks)
        raw = read(selection)
    if not len(raw.log.events.sources) and raw.log.shape.timing.has_window:
        _refuse_empty_window(connection, selection)
    return raw


def with_stored_times(connection: Connection, selection: Selection) -> Selection:
    """Return the selection with the type and the reading of a sample of its times."""
    timing = selection.shape.timing
    if timing is None:
        return selection
    events = _match_times(connection, replace(selection, stored_times=None))
    has_events, values = connection.fetch(
        f"RETURN EXISTS {{ {events} RETURN 1 }}, "
        f"COLLECT {{ {events} WHERE sna_time IS NOT NULL RETURN sna_time LIMIT {_SAMPLE_SIZE} }}",
        selection.parameters,
    )
    if has_events and not values:
        raise no_times_error(timing, selection.edge_noun)
    usable = [as_plain(value) for value in values if not isinstance(value, UndecodedValue)]
    sample = pd.Series(object_array(usable), dtype=object)
    kind = most_common_kind(sample) if usable else "dates"
    if not timing.time_format:
        numbers = pd.to_numeric(sample.map(str), errors="coerce").to_numpy(float)
        refuse_false_unix_times(timing.time, numbers)
    try:
        reading = TimeParser(timing, "", str).parse(sample).reading
    except DataError:
        # Without a window, the read meets every invalid value, and can count and locate them.
        timing, reading = replace(timing, since=None, until=None), "dates"
        if kind == "numbers" and not timing.time_format:
            reading = "ticks"
    return replace(selection, stored_times=StoredTimes(timing, kind, reading))


def _match_times(connection: Connection, selection: Selection) -> str:
    """Return Cypher that binds `sna_time` for each selected event, in the form that it travels."""
    if selection.cypher:
        is_selected = f"all(n IN [source, target] WHERE {selection.full_predicate})"
        expansion = expand_query(connection, selection, {}, is_selected)
        return f"{expansion.match} WITH {expansion.time} AS sna_time"
    other_ends = selection.via_nodes if selection.shape.via else selection
    expansion = expand_both_ways(connection, other_ends, None)
    return (
        f"MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate} "
        f"WITH n AS sna_a {expansion.match} WITH {expansion.time} AS sna_time"
    )


def _refuse_empty_window(connection: Connection, selection: Selection) -> None:
    """Raise DataError, with the span of the times, unless some event is in the window.

    A neighbourhood may have no event in a window that does have some elsewhere.
    """
    stored, timing = selection.stored_times, selection.shape.timing
    assert stored and timing
    stored = replace(stored, timing=timing)

    def fetch_times(times: StoredTimes, ending: str) -> np.ndarray:
        events = _match_times(connection, replace(selection, stored_times=times))
        query = f"{events} WHERE sna_time IS NOT NULL {ending}"
        values = [
            value for value in connection.fetch(query, selection.parameters)[0] if value is not None
        ]
        parser = TimeParser(timing, selection.edge_noun, lambda row: "in the database")
        return times.decode(parse_time_column(values), parser).values

    for limit in (f"LIMIT {_SAMPLE_SIZE}", ""):
        times = fetch_times(stored, f"WITH DISTINCT sna_time {limit} RETURN collect(sna_time)")
        if stored.window.contains(times).any():
            return
        if len(times) < _SAMPLE_SIZE:
            break
    if stored.window_test("sna_time"):
        unlimited = replace(stored, timing=replace(timing, since=None, until=None))
        times = fetch_times(unlimited, "RETURN [min(sna_time), max(sna_time)]")
    if not len(times):
        cause = explain_missing_edges(connection, selection) or "Check the options that choose it."
        raise DataError(f"The graph has no events, in the window or outside it. {cause}")
    raise empty_window_error(timing, stored.window, times, selection.edge_noun)
