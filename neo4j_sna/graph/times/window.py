"""A window: the period from `since`, included, to `until`, excluded."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.raw import Reading
from neo4j_sna.graph.times.instants import (
    MICROSECONDS_PER_UNIT,
    as_datetime,
    format_time,
    guess_number_reading,
    parse_iso,
    to_microseconds,
)
from neo4j_sna.graph.times.options import Bound, Timing
from neo4j_sna.graph.weights import is_number

_AGO = re.compile(r"(\d+) ?([hdw])")
_AGO_UNITS = {"h": "hours", "d": "days", "w": "weeks"}
_QUARTER = re.compile(r"([1-9]\d{3})-?Q([1-4])", re.IGNORECASE)
_FORMS = "Write 2001, 2001-10, 2001-10-25, 2001-10-25T09:30, 2001Q4, or 90d for 90 days ago."


class Window(NamedTuple):
    """The two ends of a window, as instants or as ticks. None leaves an end open."""

    since: Any = None
    until: Any = None

    @classmethod
    def resolve(cls, timing: Timing, reading: Reading) -> Window:
        """Return the timing's window, in the unit of times that were read in this way."""
        convert = _as_tick if reading == "ticks" else _as_instant
        since, until = (
            None if bound is None else convert(name, bound, timing)
            for name, bound in _bounds(timing).items()
        )
        if since is not None and until is not None and since >= until:
            raise OptionError(
                f"since ({timing.since}) must come before until ({timing.until}). The window "
                "ends at the start of until, so for the year 2001, give since 2001 and until 2002."
            )
        return cls(since, until)

    def contains(self, times: np.ndarray) -> np.ndarray:
        """Return a mask of the times in the window. A missing time is in none."""
        mask = ~np.isnan(times)
        if self.since is not None:
            mask &= times >= self.since
        if self.until is not None:
            mask &= times < self.until
        return mask

    def intersect(self, other: Window) -> Window:
        """Return the period that both windows cover."""
        starts = [start for start in (self.since, other.since) if start is not None]
        ends = [end for end in (self.until, other.until) if end is not None]
        return Window(max(starts, default=None), min(ends, default=None))

    def describe(self, timing: Timing) -> str:
        """Return a phrase such as 'since 2001-10-01 and before 2002-01-01'."""
        ends = zip(("since", "before"), self, strict=True)
        return " and ".join(
            f"{word} {format_time(end, timing.zone)}" for word, end in ends if end is not None
        )


def check_bounds(timing: Timing) -> None:
    """Raise OptionError if the window is invalid, whatever the times turn out to be."""
    bounds = [bound for bound in _bounds(timing).values() if bound is not None]
    if not all(_as_number(bound) is not None for bound in bounds):
        Window.resolve(timing, "dates")
    elif len(bounds) == 2:
        readings = {guess_number_reading(np.array([_as_number(bound)])) for bound in bounds}
        if len(readings) == 1:  # Otherwise they may be in different units.
            Window.resolve(timing, "ticks")


def looks_like_year(bound: Bound) -> bool:
    """Return whether a bound is a number that would be a year if the times were dates."""
    number = _as_number(bound)
    return number is not None and guess_number_reading(np.array([number])) == "years"


def _bounds(timing: Timing) -> dict[str, Bound]:
    return {"since": timing.since, "until": timing.until}


def _as_number(bound: Bound) -> float | None:
    """Return a bound that is a finite number, or its text, as a float. Otherwise return None."""
    value: Any = bound
    if is_number(value) or isinstance(value, str):
        with suppress(ValueError, OverflowError):
            if np.isfinite(float(value)):
                return float(value)
    return None


def _as_tick(name: str, bound: Bound, timing: Timing) -> float:
    number = _as_number(bound)
    if number is None:
        raise DataError(
            f"The time {timing.time!r} holds plain numbers, so {name} must be a number too, and "
            f"not {str(bound)!r}. If the numbers stand for dates, give time_format "
            "(--time-format): 'seconds' or 'milliseconds' since 1970, or one such as '%Y%m%d'."
        )
    return number


def _as_instant(name: str, bound: Bound, timing: Timing) -> np.datetime64:
    number = _as_number(bound)
    reading = None if number is None else guess_number_reading(np.array([number]))
    if number is not None and reading in MICROSECONDS_PER_UNIT:
        return np.datetime64(round(number * MICROSECONDS_PER_UNIT[reading]), "us")
    moment = None
    if number is not None and reading == "years":
        moment = datetime(int(number), 1, 1)
    elif isinstance(bound, str | int):
        moment = _parse_text(str(bound).strip(), timing.now)
    elif bound == bound:  # NaT differs from itself.
        moment = as_datetime(bound)
    if moment is None:
        raise OptionError(f"{name} (--{name}) must be a date or time, not {bound!r}. {_FORMS}")
    return np.datetime64(to_microseconds(moment, timing.zone), "us")


def _parse_text(text: str, now: datetime) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if ago := _AGO.fullmatch(text):
            return now - timedelta(**{_AGO_UNITS[ago[2]]: int(ago[1])})
        if quarter := _QUARTER.fullmatch(text):
            return datetime(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
        return parse_iso(text) or datetime.fromisoformat(text)
    return None
