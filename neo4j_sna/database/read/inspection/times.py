"""Find the properties of a label or a relationship type that the option `time` could read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.bolt.undecoded import UndecodedValue
from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.read.inspection import naming
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.raw import EventTimes
from neo4j_sna.graph.times.formats import guess_formats
from neo4j_sna.graph.times.instants import format_time
from neo4j_sna.graph.times.options import Timing
from neo4j_sna.graph.times.parsing import TimeParser

# These columns extend the query that samples each property's `value`.
SAMPLE_COLUMNS = """
    count(CASE WHEN value IS :: DATE | LOCAL DATETIME | ZONED DATETIME THEN 1 END) AS dates,
    min(CASE WHEN value IS :: STRING THEN CASE WHEN size(toStringOrNull(value)) <= 64
        AND toStringOrNull(value) =~ '.*[0-9]{2}.*' THEN value END END) AS text"""

_MAX_PROPERTIES = 8  # Each one costs a pass over the label or type.
_MAX_TEXTS_PARSED = 50_000
_FULL_ISO_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")


@dataclass(frozen=True)
class TimeSummary:
    """A property that holds times."""

    name: str
    kind: str  # It is "dates", "iso_text", "formatted_text", "years", "seconds" or "milliseconds".
    formats: list[str]  # These fit formatted text. With two, the order of day and month is unknown.
    missing: int  # The number of nodes or relationships without a time.
    first: str | None  # The span is None if it is not known exactly.
    last: str | None

    @property
    def is_ambiguous(self) -> bool:
        """Return whether only the user can say which format the text has."""
        return len(self.formats) > 1

    def to_options(self, reference: str) -> dict[str, Any]:
        """Return the graph options that read these times, without a format if it is ambiguous."""
        if len(self.formats) == 1:
            return {"time": reference, "time_format": self.formats[0]}
        return {"time": reference}


def find_times(
    connection: Connection, pattern: str, total_count: int, sample: Iterable[Mapping[str, Any]]
) -> list[TimeSummary]:
    """Return the times of the `x` in `pattern`. The likeliest time of an event is first.

    `sample` has a row for each property, which includes the `SAMPLE_COLUMNS`.
    """
    names = [row["name"] for row in sample if _may_be_time(row)]
    names.sort(key=naming.names_side_time)
    checked = (_check(connection, pattern, name, total_count) for name in names[:_MAX_PROPERTIES])
    return sorted(
        filter(None, checked),
        key=lambda time: (
            naming.names_side_time(time.name),
            time.is_ambiguous,
            naming.names_later_time(time.name),
            time.missing,
            time.kind == "years",
        ),
    )


def find_common_time(time_lists: list[list[TimeSummary]]) -> TimeSummary | None:
    """Return the likeliest time of an event that is in all the lists, and is stored in one way."""
    for time in time_lists[0]:
        alike = [
            other
            for times in time_lists
            for other in times
            if (other.name, other.kind, other.formats) == (time.name, time.kind, time.formats)
        ]
        if len(alike) == len(time_lists) and not naming.names_side_time(time.name):
            missing = sum(other.missing for other in alike)
            return replace(time, missing=missing, first=None, last=None)
    return None


def _may_be_time(row: Mapping[str, Any]) -> bool:
    """Return whether a property's sample justifies a pass over all its values."""
    name, text = row["name"], row["text"]
    if row["dates"] == row["held"]:
        return True
    if row["numbers"] == row["held"]:
        return naming.names_time(name)
    if text is None or naming.names_identifier(name):
        return False
    if _parse([text]) is not None:
        return naming.names_time(name) or bool(_FULL_ISO_DATE.match(text))
    return bool(_guess_formats(name, text))


def _check(connection: Connection, pattern: str, name: str, total_count: int) -> TimeSummary | None:
    """Summarise a property, or return None if some of its values are not times."""
    counts, extremes = _read_extremes(connection, pattern, name)
    if "other" in counts or any(isinstance(value, UndecodedValue) for value in extremes):
        return None
    missing = max(0, total_count - sum(counts.values()))
    if counts.keys() == {"text"}:
        return _check_text(connection, pattern, name, missing, extremes, total_count)
    times = _parse([as_plain(value) for value in extremes])
    if times is None or not _is_plausible(name, times):
        return None
    return TimeSummary(name, times.reading, [], missing, *_span(times))


def _read_extremes(
    connection: Connection, pattern: str, name: str
) -> tuple[dict[str, int], list[Any]]:
    """Return how many values a property has of each type, and the least and greatest of each."""
    kinds, counts, lowest, highest = connection.fetch(
        f"""
        MATCH {pattern} WITH x.{quote(name)} AS value WHERE value IS NOT NULL
        WITH value, CASE
            WHEN value IS :: INTEGER THEN 'integer'
            WHEN value IS :: STRING THEN 'text'
            WHEN value IS :: DATE THEN 'date'
            WHEN value IS :: LOCAL DATETIME THEN 'local'
            WHEN value IS :: ZONED DATETIME THEN 'zoned'
            WHEN value IS :: FLOAT THEN
                CASE WHEN value % 1 = 0 THEN 'integer' WHEN value % 1 > 0 THEN 'fraction'
                ELSE 'other' END
            ELSE 'other' END AS kind
        WITH kind, CASE WHEN kind <> 'other' THEN value END AS value
        WITH kind, count(*) AS total, min(value) AS lowest, max(value) AS highest
        RETURN collect(kind), collect(total), collect(lowest), collect(highest)""",
        {},
    )
    return dict(zip(kinds, counts, strict=True)), [*lowest, *highest]


def _check_text(
    connection: Connection,
    pattern: str,
    name: str,
    missing: int,
    extremes: list[str],
    total_count: int,
) -> TimeSummary | None:
    """Summarise text, from a bounded number of values and the two that sort first and last."""
    texts, counts = connection.fetch(
        f"MATCH {pattern} WITH x.{quote(name)} AS value WHERE value IS NOT NULL "
        f"WITH value LIMIT {_MAX_TEXTS_PARSED} WITH value, count(*) AS total "
        "RETURN collect(value), collect(total)",
        {},
    )
    is_complete = sum(counts) >= total_count - missing
    texts = [*texts, *extremes]
    formats: list[str] = []
    times = _parse(texts)
    if times is None:
        example = next((text for text in texts if re.search("[0-9]", text)), "")
        parsed = {guess: _parse(texts, guess) for guess in _guess_formats(name, example)}
        formats = [guess for guess, result in parsed.items() if result is not None]
        times = parsed[formats[0]] if formats else None
    if times is None or not _is_plausible(name, times):
        return None
    kind: str = times.reading
    if kind == "dates":
        kind = "formatted_text" if formats else "iso_text"
    missing += int(np.dot(np.isnat(times.values[: len(counts)]), counts))  # Text such as "NA".
    first, last = _span(times) if is_complete and len(formats) < 2 else (None, None)
    return TimeSummary(name, kind, formats, missing, first, last)


def _parse(values: list[Any], time_format: str | None = None) -> EventTimes | None:
    """Parse the values as a graph's reader would, or return None if it would refuse them."""
    try:
        parser = TimeParser(Timing("time", time_format), "value", str)
        return parser.parse(object_array(values)).in_zone(UTC)
    except (DataError, OptionError):
        return None


def _is_plausible(name: str, times: EventTimes) -> bool:
    """Return whether some values are times, given that numbers need a name that says so."""
    if times.reading == "ticks" or np.isnat(times.values).all():
        return False
    if times.reading == "dates":
        return True
    return naming.names_time(name) and (times.reading != "years" or naming.may_name_year(name))


def _guess_formats(name: str, example: str) -> list[str]:
    """Return the formats with a year, a month and a day that some text may be written in."""
    formats = [guess for guess in guess_formats(example) if "%d" in guess]
    # With a year of two digits, a version number looks the same, so the name must suggest a time.
    return [
        guess for guess in formats if "%Y" in guess or ("%y" in guess and naming.names_time(name))
    ]


def _span(times: EventTimes) -> tuple[str, str]:
    """Return the first and the last time as ISO text in UTC, or as years."""
    values = times.values[~pd.isna(times.values)]
    first, last = (str(format_time(value, UTC)) for value in (values.min(), values.max()))
    return (first[:4], last[:4]) if times.reading == "years" else (first, last)
