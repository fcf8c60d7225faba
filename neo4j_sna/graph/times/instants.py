"""Conversion between Python's dates and instants, which are NumPy datetimes in UTC."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from neo4j_sna.graph.raw import NumberReading

INSTANT = np.dtype("datetime64[us]")
NO_INSTANT = np.datetime64("NaT", "us")
# The numbers that each reading is assumed for, from the first up to but excluding the second.
NUMBER_RANGES: dict[NumberReading, tuple[float, float]] = {
    "years": (1000, 3000),
    "seconds": (1e8, 1e11),
    "milliseconds": (1e11, 2.5e14),  # Larger ones would lie beyond the year 9999.
}
MICROSECONDS_PER_UNIT = {"seconds": 1_000_000, "milliseconds": 1000}

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?)([T ].+)?)?")
_ZONE_NAME = re.compile(r"\[[^]]*]$")  # Neo4j writes this after the offset.
_EMAIL_DATE = re.compile(
    r"(\w{3}, +)?\d\d? \w{3} \d{4} \d\d:\d\d(:\d\d)? ([+-]\d{4}|GMT|UTC?)( \(.*\))?"
)


def guess_number_reading(numbers: np.ndarray) -> NumberReading:
    """Return what some numbers stand for, judging by the range in which they all lie.

    >>> [guess_number_reading(np.array(n)) for n in ([1999, 2001], [1082040961], [5, 2001])]
    ['years', 'seconds', 'ticks']
    """
    if len(numbers):
        lowest, highest = numbers.min(), numbers.max()
        for reading, (start, stop) in NUMBER_RANGES.items():
            if start <= lowest and highest < stop:
                is_fractional_year = reading == "years" and (numbers % 1).any()
                return "ticks" if is_fractional_year else reading
    return "ticks"


def parse_iso(text: str) -> datetime | None:
    """Parse a date or time that begins with its year, or return None. A month means its start.

    >>> parse_iso("2001-10"), parse_iso("04/08/2017")
    (datetime.datetime(2001, 10, 1, 0, 0), None)
    """
    match = _YEAR_FIRST.fullmatch(text)
    if not match:
        return None
    year, month, day, clock = match.groups()
    if not day and text[4] != "-":  # 2001.5 is a number.
        return None
    if clock:
        clock = _ZONE_NAME.sub("", clock[1:]).replace("UTC", "Z").replace(" ", "")
        clock = "T0" + clock if clock[1:2] == ":" else "T" + clock
    try:
        return datetime.fromisoformat(f"{year}-{month:0>2}-{day or 1:0>2}{clock or ''}")
    except ValueError:
        return None


def parse_email_date(text: str) -> datetime | None:
    """Parse the Date header of an e-mail (RFC 5322), or return None.

    >>> parse_email_date("Mon, 14 May 2001 16:39:00 -0700 (PDT)").isoformat()
    '2001-05-14T16:39:00-07:00'
    """
    from email.utils import parsedate_to_datetime

    if not _EMAIL_DATE.fullmatch(text):
        return None
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)  # The offset was -0000.


def as_datetime(value: Any) -> datetime | None:
    """Return a date or datetime of Python, NumPy, pandas or Neo4j as a datetime, or else None."""
    if hasattr(value, "to_native"):
        value = value.to_native()
    elif hasattr(value, "start_time"):  # It is a pandas Period.
        value = value.start_time
    elif isinstance(value, np.datetime64):
        value = value.astype(INSTANT).item()
    if hasattr(value, "to_pydatetime"):
        value = value.to_pydatetime(warn=False)
    if isinstance(value, datetime):
        return value
    return datetime(value.year, value.month, value.day) if isinstance(value, date) else None


def to_microseconds(moment: datetime, zone: tzinfo = UTC) -> int:
    """Return the microseconds since 1970 in UTC. A datetime without an offset is in `zone`."""
    offset = moment.utcoffset()
    if offset is None:
        offset = zone.utcoffset(moment) or timedelta()
    return (moment.replace(tzinfo=None) - _EPOCH - offset) // _MICROSECOND


def localise(wall_times: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Return the instants at which the clocks in `zone` showed these times.

    A time that the clocks skipped or repeated takes the offset from before the change.
    """
    import pandas as pd

    if zone is UTC:
        return wall_times
    instants = np.full(len(wall_times), NO_INSTANT)
    # pandas knows the offsets of these years in every version. Python converts the rest.
    is_usual = (wall_times >= np.datetime64("1970")) & (wall_times < np.datetime64("2037"))
    usual = pd.DatetimeIndex(wall_times[is_usual])
    zoned = usual.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    instants[is_usual] = zoned.tz_convert(None).to_numpy()
    is_left = np.isnat(instants) & ~np.isnat(wall_times)
    distinct, codes = np.unique(wall_times[is_left], return_inverse=True)
    converted = [to_microseconds(moment, zone) for moment in distinct.tolist()]
    instants[is_left] = np.array(converted, np.int64).view(INSTANT)[codes]
    return instants


def format_time(value: Any, zone: tzinfo) -> str | int | float:
    """Return a tick as a plain number, or an instant as ISO text in `zone`, without a midnight."""
    if not isinstance(value, np.datetime64):
        return int(value) if float(value).is_integer() else float(value)
    try:
        moment = value.item().replace(tzinfo=UTC).astimezone(zone)
    except (AttributeError, OverflowError):  # It lies just outside the years 1 to 9999.
        return f"{value}Z"
    if moment.time() == datetime.min.time():
        return moment.date().isoformat()
    return moment.isoformat().replace("+00:00", "Z")
