"""The options that say when each event happened, and which period to keep."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from typing import Annotated, Any, Self, TypedDict, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from neo4j_sna.errors import OptionError, suggest
from neo4j_sna.graph.raw import NumberReading
from neo4j_sna.runtime.options import Option, options_of

Bound = str | int | float | date | None


class TimeParsingOptions(TypedDict, total=False):
    """The options that name the events' times and say how to read them."""

    time: Annotated[
        str | None,
        Option(
            "Read when each event happened from this property or column. With pattern, write "
            "VARIABLE.PROPERTY."
        ),
    ]
    time_format: Annotated[
        str | None,
        Option(
            "Read times in this strptime format, such as %d/%m/%Y. For numbers, give years, "
            "seconds, milliseconds or ticks.",
            metavar="FORMAT",
        ),
    ]
    time_zone: Annotated[
        str | None,
        Option(
            "Take dates, and times without an offset, to be in this zone, such as Europe/Paris. "
            "The default is UTC.",
            metavar="ZONE",
        ),
    ]


class TimeOptions(TimeParsingOptions, total=False):
    """The keyword arguments, flags and job keys from which a Timing is built."""

    since: Annotated[
        Bound,
        Option(
            "Keep the events at or after this time. Write 2001, 2001-10, an ISO date or time, or "
            "90d for 90 days ago.",
            kind="time",
        ),
    ]
    until: Annotated[
        Bound,
        Option("Keep the events before this time. 2002 means the start of 2002.", kind="time"),
    ]


@dataclass(frozen=True)
class Timing:
    """Validated TimeOptions. `now` is fixed once, so that 90d means one time in a whole run."""

    time: str
    time_format: str | None = None
    time_zone: str | None = None
    since: Bound = None
    until: Bound = None
    now: datetime = field(default_factory=lambda: datetime.now(UTC), compare=False)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self | None:
        """Build a timing from the TimeOptions in `options`, or return None if there are none."""
        values = {
            name: option.validate(options[name])
            for name, option in options_of(TimeOptions).items()
            if options.get(name) is not None
        }
        if not values:
            return None
        if "time" not in values:
            name = next(iter(values))
            raise OptionError(
                f"{name} (--{name.replace('_', '-')}) needs to know when each event happened. "
                "Name that property or column with time (--time)."
            )
        return cls(**values)

    def __post_init__(self) -> None:
        _find_zone(self.time_zone)
        if self.time_format and not self.number_reading and "%" not in self.time_format:
            raise OptionError(
                f"time_format {self.time_format!r} is not a strptime format. Write one such as "
                "'%d/%m/%Y %H:%M' for 25/12/2001 09:30. For numbers, give 'years', 'seconds', "
                "'milliseconds' or 'ticks'."
            )
        if _confuses_minutes_and_months(self.time_format or ""):
            raise OptionError(
                f"time_format {self.time_format!r} seems to confuse %m, which is the month, with "
                "%M, which is the minute. Write one such as '%d/%m/%Y %H:%M'."
            )

    @property
    def zone(self) -> tzinfo:
        """Return the zone of dates, and of times without an offset."""
        return _find_zone(self.time_zone)

    @property
    def number_reading(self) -> NumberReading | None:
        """Return what numbers stand for, if `time_format` says so."""
        return next((name for name in get_args(NumberReading) if name == self.time_format), None)

    @property
    def has_window(self) -> bool:
        """Return whether only the events of some period are kept."""
        return self.since is not None or self.until is not None


def _confuses_minutes_and_months(time_format: str) -> bool:
    """Return whether a format has %M in a date but after no hour, or %m just after an hour."""
    has_date = re.search("%[Yyd]", time_format)
    has_stray_minute = "%M" in time_format and not re.search("%[HI].*%M", time_format)
    return bool((has_date and has_stray_minute) or re.search("%[HI]:%m", time_format))


def _find_zone(name: str | None) -> tzinfo:
    """Return the zone with this IANA name, or UTC for None. Raise OptionError if it is unknown."""
    if name is None or name.upper() == "UTC":
        return UTC
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggest(name, available_timezones())
        advice = hint if hint.startswith("Did") else "Give a name such as 'Europe/Paris'."
        raise OptionError(f"There is no time zone {name!r}. {advice}") from None
