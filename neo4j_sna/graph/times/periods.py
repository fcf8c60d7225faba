"""The division of time into periods: those of the calendar, or equal numbers of ticks."""

from __future__ import annotations

import math
from collections import Counter
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import Any, NamedTuple, cast

import numpy as np

from neo4j_sna.errors import DataError
from neo4j_sna.graph.raw import Reading
from neo4j_sna.graph.times.instants import INSTANT, format_time, localise
from neo4j_sna.graph.times.options import Timing

MAX_PERIODS = 10_000

# Each period is so many of one of NumPy's units. The periods start at multiples of that length,
# counted from the offset, since NumPy counts days from a Thursday.
_UNIT_LENGTH_AND_OFFSET = {
    "day": ("D", 1, 0),
    "week": ("D", 7, 4),
    "month": ("M", 1, 0),
    "quarter": ("M", 3, 0),
    "year": ("Y", 1, 0),
}
_HOUR = np.timedelta64(1, "h")


class Periods(NamedTuple):
    """Consecutive periods. Period i runs from `boundaries[i]` to just before the next boundary."""

    labels: list[str]
    boundaries: np.ndarray

    def locate(self, times: np.ndarray) -> np.ndarray:
        """Return the position of the period that holds each time."""
        # NumPy sorts 16-bit integers in linear time, and they hold any allowed count.
        return (np.searchsorted(self.boundaries, times, "right") - 1).astype(np.int16)


def divide_into_periods(
    first: Any, last: Any, every: str | float, reading: Reading, timing: Timing
) -> Periods:
    """Return the periods from the one that holds the time `first` to the one that holds `last`."""
    _check_period_suits_times(every, reading, timing)
    if not isinstance(every, str):
        return _tick_periods(first, last, every, timing)
    if every == "hour":
        return _hours(first, last, timing)
    unit, length, offset = _UNIT_LENGTH_AND_OFFSET[every]
    dtype = f"datetime64[{unit}]"
    ends = [np.datetime64(_wall_time(end, timing.zone)).astype(dtype) for end in (first, last)]
    start, stop = ((int(end.astype(np.int64)) - offset) // length for end in ends)
    _check_count(stop - start + 1, every, first, last, timing)
    starts = (np.arange(start, stop + 2) * length + offset).astype(dtype)
    labels = [_calendar_label(moment, every) for moment in starts[:-1]]
    return Periods(labels, localise(starts.astype(INSTANT), timing.zone))


def _check_period_suits_times(every: str | float, reading: Reading, timing: Timing) -> None:
    name = timing.time
    if reading == "ticks" and isinstance(every, str):
        raise DataError(
            f"The time {name!r} holds plain numbers, so every (--every) must be a number too, and "
            f"not {every!r}. If the numbers stand for dates, give time_format (--time-format): "
            "'seconds' or 'milliseconds' since 1970, or one such as '%Y%m%d'."
        )
    if reading != "ticks" and not isinstance(every, str):
        advice = "For several periods at once, give rolling (--rolling)."
        if reading != "dates":
            advice = "To count in the numbers themselves, give time_format (--time-format) 'ticks'."
        raise DataError(
            f"The time {name!r} holds dates, so every (--every) must be hour, day, week, month, "
            f"quarter or year, and not {every:g}. {advice}"
        )
    if reading == "years" and every != "year":
        raise DataError(
            f"The time {name!r} holds only years, so it cannot be divided by {every}. Give "
            "every='year' (--every year)."
        )


def _check_count(count: float, every: str | float, first: Any, last: Any, timing: Timing) -> None:
    if count > MAX_PERIODS:
        start, end = (format_time(time, timing.zone) for time in (first, last))
        raise DataError(
            f"The events run from {start} to {end}, so every={every!r} gives {count:,.0f} periods. "
            f"The limit is {MAX_PERIODS:,}. Choose a longer period, or fewer events with since "
            "(--since) and until (--until)."
        )


def _wall_time(instant: np.datetime64, zone: tzinfo) -> datetime:
    """Return what the clocks in a zone showed at an instant."""
    moment = cast(datetime, instant.astype(INSTANT).item())
    try:
        return moment.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)
    except OverflowError:  # In that zone, it lies just outside the years 1 to 9999.
        return moment


def _calendar_label(start: Any, every: str) -> str:
    if every == "week":
        year, week, _ = start.item().isocalendar()
        return f"{year:04}W{week:02}"
    if every == "quarter":
        month = start.item()
        return f"{month.year:04}Q{month.month // 3 + 1}"
    return str(start)


def _hours(first: np.datetime64, last: np.datetime64, timing: Timing) -> Periods:
    """Return periods of 60 minutes. An hour that the clocks repeat is labelled with its offset."""
    clock = _wall_time(first, timing.zone)
    start = first - np.timedelta64(clock - clock.replace(minute=0, second=0, microsecond=0))
    count = int((last - start) // _HOUR) + 1
    _check_count(count, "hour", first, last, timing)
    boundaries = start + np.arange(count + 1) * _HOUR
    clocks = [_wall_time(boundary, timing.zone) for boundary in boundaries[:-1]]
    labels = [clock.isoformat(timespec="minutes").removesuffix(":00") for clock in clocks]
    uses = Counter(labels)
    for position, label in enumerate(labels):
        if uses[label] > 1:
            offset = clocks[position] - boundaries[position].item()
            labels[position] += f"{offset // timedelta(hours=1):+03}"
    return Periods(labels, boundaries)


def _tick_periods(first: float, last: float, every: float, timing: Timing) -> Periods:
    """Return periods that start at the multiples of `every`, each labelled by its start."""
    # In decimal, three periods of 0.1 end at 0.3, as the user expects.
    length = Decimal(repr(every))
    start, stop = (math.floor(Decimal(repr(float(end))) / length) for end in (first, last))
    _check_count(stop - start + 1, every, first, last, timing)
    boundaries = np.array([float(number * length) for number in range(start, stop + 2)])
    if not (np.diff(boundaries) > 0).all():
        raise DataError(f"every={every:g} is too small for times as large as {last:g}. Raise it.")
    labels = [str(format_time(boundary, timing.zone)) for boundary in boundaries[:-1]]
    return Periods(labels, boundaries)
