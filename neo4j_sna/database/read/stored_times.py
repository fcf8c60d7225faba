"""Cypher for the times of events: what the server sends, and its test of the window.

The server drops only the events that are certainly outside the window. The code that all sources
share then makes the exact choice, and refuses values of the wrong type.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import UTC

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.quoting import literal
from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.graph.raw import EventTimes, Reading
from neo4j_sna.graph.times.instants import (
    INSTANT,
    MICROSECONDS_PER_UNIT,
    NO_INSTANT,
    NUMBER_RANGES,
    format_time,
)
from neo4j_sna.graph.times.options import Timing
from neo4j_sna.graph.times.parsing import TimeColumn, TimeParser, ValueKind
from neo4j_sna.graph.times.window import Window

_DAY = np.timedelta64(1, "D")  # No zone is further than this from UTC.
_JUST_UNDER_A_DAY = _DAY - np.timedelta64(1, "us")
_CALENDAR = (np.datetime64("0001-01-03", "us"), np.datetime64("9999-12-29", "us"))
_ISO_DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?"
_OUTSIDE_CALENDAR = "lies outside the years 1 to 9999"


class ReadingChangedError(Exception):
    """Some numbers lie outside the range that a sample suggested, so all must be read as ticks."""


@dataclass(frozen=True)
class StoredTimes:
    """How a property holds the events' times, as a sample has shown.

    Attributes:
        timing: The user's options.
        kind: The type of the sampled values.
        reading: What those values stand for.
    """

    timing: Timing
    kind: ValueKind
    reading: Reading

    @property
    def window(self) -> Window:
        """Return the window, in the unit of these times."""
        return Window.resolve(self.timing, self.reading)

    def column_expression(self, value: str) -> str:
        """Return the Cypher for what `decode` takes, given the Cypher for a stored value.

        The driver is slow to build dates, so they travel as twice their microseconds since 1970,
        plus 1 if they have no offset. Any other value among dates is wrapped in a list.
        """
        if self.kind != "dates":
            return value
        microseconds = f"duration.inSeconds(datetime('1970-01-01T00:00Z'), {value}).microseconds"
        return (
            f"CASE WHEN {value} IS NULL THEN null "
            f"WHEN NOT {value} IS :: DATE | LOCAL DATETIME | ZONED DATETIME THEN [{value}] "
            f"WHEN NOT 1 <= {value}.year <= 9999 THEN [toString({value}), true] "
            f"WHEN {value} IS :: ZONED DATETIME THEN 2 * {microseconds} "
            f"ELSE 2 * {microseconds} + 1 END"
        )

    def window_test(self, value: str) -> str | None:
        """Return Cypher that is false outside the window, and null for an unexpected value.

        The result is None if there is no window, or if the server cannot read these times.
        """
        if not self.timing.has_window or (self.timing.time_format or "").count("%"):
            return None
        if self.kind == "dates":
            return self._date_test(value)
        if self.kind == "numbers":
            return self._number_test(value)
        if self.reading != "dates":
            return self._number_test(f"CASE WHEN {value} IS :: STRING THEN toFloat({value}) END")
        first, last = (literal(str(end)[:10]) for end in self._widened_window(_DAY))
        return f"CASE WHEN {value} =~ '{_ISO_DATE}' THEN {first} <= left({value}, 10) <= {last} END"

    def decode(self, column: np.ndarray, parser: TimeParser) -> EventTimes:
        """Return the times in a column that the server sent, with None for a missing value."""
        if self.kind == "dates":
            return _decode_dates(column, parser).in_zone(self.timing.zone)
        if column.dtype == object:
            plain_values = object_array([as_plain(value) for value in column])
            parser.find_kind(pd.Series(plain_values, dtype=object), self.kind)
        if self.reading == "ticks":  # The window's numbers alone might suggest another reading.
            parser = replace(parser, timing=replace(self.timing, time_format="ticks"))
        times = parser.parse(column).in_zone(self.timing.zone)
        if times.reading == self.reading:
            return times
        if not np.isnan(times.values).all():
            if "dates" in (times.reading, self.reading):
                row = int(np.isnan(times.values).argmin())
                problem, advice = "mixes types: dates and numbers", "Write them all in one form."
                parser.fail(problem, len(column), column[row], row, advice)
            raise ReadingChangedError
        dtype = np.float64 if self.reading == "ticks" else INSTANT
        return EventTimes(np.full(len(column), None).astype(dtype), self.reading)

    def _widened_window(self, margin: np.timedelta64) -> tuple[np.datetime64, np.datetime64]:
        """Return the window's ends moved apart by a margin, and within the years 1 to 9999."""
        since, until = self.window
        start = _CALENDAR[0] - 2 * _DAY if since is None else np.clip(since, *_CALENDAR) - margin
        stop = _CALENDAR[1] + 2 * _DAY if until is None else np.clip(until, *_CALENDAR) + margin
        return start, stop

    def _date_test(self, value: str) -> str:
        margin = np.timedelta64(0, "D") if self.timing.zone is UTC else _DAY
        tests: dict[str, list[str]] = {"ZONED DATETIME": [], "LOCAL DATETIME": [], "DATE": []}
        ends = zip(self.window, self._widened_window(margin), (">=", "<"), strict=True)
        for end, local_end, operator in ends:
            if end is None:
                continue
            seconds = end.astype(np.int64) / 1e6
            rounded = math.floor(seconds) if operator == ">=" else math.ceil(seconds)
            day = str(local_end if operator == ">=" else local_end + _JUST_UNDER_A_DAY)[:10]
            tests["ZONED DATETIME"].append(f"{value}.epochSeconds {operator} {rounded}")
            tests["LOCAL DATETIME"].append(f"{value} {operator} localdatetime('{local_end}')")
            tests["DATE"].append(f"{value} {operator} date('{day}')")
        cases = [f"WHEN {value} IS :: {name} THEN {' AND '.join(tests[name])}" for name in tests]
        return f"CASE {' '.join(cases)} END"

    def _number_test(self, value: str) -> str:
        tests = []
        for end, operator in zip(self.window, (">=", "<="), strict=True):
            if end is not None:
                tests.append(f"{value} {operator} {literal(self._as_stored_number(end))}")
        is_expected = f"{value} IS :: INTEGER | FLOAT"
        if self.reading in NUMBER_RANGES and not self.timing.number_reading:
            start, stop = NUMBER_RANGES[self.reading]
            is_expected += f" AND {int(start)} <= {value} < {int(stop)}"
            if self.reading == "years":
                is_expected = f"CASE WHEN {is_expected} THEN {value} % 1 = 0 END"
        return f"CASE WHEN {is_expected} THEN {' AND '.join(tests)} END"

    def _as_stored_number(self, end: np.datetime64 | float) -> float:
        """Return an end of the window in the unit of the stored numbers."""
        if not isinstance(end, np.datetime64):
            return float(end)
        if self.reading == "years":
            return int(str(format_time(np.clip(end, *_CALENDAR), self.timing.zone))[:4])
        return int(end.astype(np.int64)) / MICROSECONDS_PER_UNIT[self.reading]


def _decode_dates(column: np.ndarray, parser: TimeParser) -> TimeColumn:
    """Return the dates that `StoredTimes.column_expression` encoded, and refuse anything else."""
    is_missing = np.zeros(len(column), bool)
    if column.dtype == object:
        is_missing = np.equal(column, np.array(None))
        wrapped = {row: value for row, value in enumerate(column) if isinstance(value, list)}
        extreme_rows = [row for row, value in wrapped.items() if len(value) > 1]
        if extreme_rows:
            row, advice = extreme_rows[0], "Correct it, or remove it."
            parser.fail(_OUTSIDE_CALENDAR, len(extreme_rows), wrapped[row][0], row, advice)
        others = object_array([as_plain(value[0]) for value in wrapped.values()])
        parser.find_kind(pd.Series(others, list(wrapped), object), "dates")
    encoded = np.where(is_missing, 0, column).astype(np.int64)
    values = (encoded >> 1).view(INSTANT)
    values[is_missing] = NO_INSTANT
    return TimeColumn(values, (encoded & 1).astype(bool), "dates")
