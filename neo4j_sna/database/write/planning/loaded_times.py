"""Choose the Neo4j type of each time in a file, and read stored times so that they compare."""

from __future__ import annotations

import re
from datetime import UTC
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.read.stored_times import StoredTimes
from neo4j_sna.database.write.changes.time_cells import DATE, LOCAL, UTC_OFFSET, as_time_cells
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files.loading import LoadedTimes
from neo4j_sna.graph.keys import MISSING_MARKERS, alternate_key
from neo4j_sna.graph.times.instants import INSTANT
from neo4j_sna.graph.times.parsing import TimeColumn

NO_TIME = np.iinfo(np.int64).min  # NaT, as an integer
UNKNOWN_TIME = NO_TIME + 1  # a stored value that is neither a date nor one of the file's cells

_OFFSET_SUFFIX = re.compile(r".*([+-])(0\d|1[0-7]):?([0-5]\d)")


class ComparableTimes(NamedTuple):
    """The times of some stored relationships."""

    instants: np.ndarray  # microseconds since 1970 in UTC, NO_TIME or UNKNOWN_TIME
    is_local: np.ndarray  # whether each is a date or a datetime without a zone
    unconverted: np.ndarray  # the text or number that stands in place of a date, or None


class FileTimes:
    """A file's times, as they are compared and as they are stored."""

    def __init__(self, connection: Connection, times: LoadedTimes) -> None:
        self.name, self._timing = times.name, times.timing
        self.instants = times.parsed.in_zone(times.timing.zone).values.view(np.int64)
        self._forms = _choose_forms(connection, times)
        self.is_zoned = (self._forms != DATE) & (self._forms != LOCAL)
        self._values = np.where(self.is_zoned, self.instants.view(INSTANT), times.parsed.values)

    @property
    def encoding(self) -> str:
        """Return the Cypher for the time of a relationship `r`, which `decode` takes."""
        stored = StoredTimes(self._timing, "dates", "dates")
        return stored.column_expression(f"r.{quote(self.name)}")

    def cells(self, rows: np.ndarray) -> np.ndarray:
        """Return the values to store for some rows."""
        return as_time_cells(self._values[rows], self._forms[rows])

    def decode(self, stored: np.ndarray, plain_cells: pd.Series) -> ComparableTimes:
        """Return stored times as instants, with the local ones taken to be in the file's zone.

        `plain_cells` has what a load without --time stores for each row. A stored value that is
        one of those stands for that row's time.
        """
        is_date, unconverted = np.ones(len(stored), bool), np.full(len(stored), None)
        if stored.dtype == object:
            is_date = np.fromiter((type(value) is int for value in stored), bool, len(stored))
            others = [value and value[0] for value in stored[~is_date]]
            unconverted[~is_date] = object_array(others)
        encoded = stored[is_date].astype(np.int64)
        is_local = np.zeros(len(stored), bool)
        is_local[is_date] = encoded & 1
        dates = TimeColumn((encoded >> 1).view(INSTANT), is_local[is_date], "dates")
        instants = np.full(len(stored), NO_TIME)
        instants[is_date] = dates.in_zone(self._timing.zone).values.view(np.int64)
        rows = np.flatnonzero([value is not None for value in unconverted])
        if len(rows):
            instants[rows] = self._look_up(unconverted[rows], plain_cells)
        return ComparableTimes(instants, is_local, unconverted)

    def _look_up(self, values: np.ndarray, plain_cells: pd.Series) -> list[int]:
        """Return the time of the file's cell that equals each value."""
        known = dict.fromkeys(MISSING_MARKERS, NO_TIME)
        known |= zip(plain_cells.tolist(), self.instants.tolist(), strict=True)

        def look_up(value: Any) -> int:
            if type(value) not in (str, int, float):
                return UNKNOWN_TIME
            if value not in known and not isinstance(value, float):
                value = alternate_key(value)  # the column's type depends on the rest of its file
            return known.get(value, UNKNOWN_TIME)

        return list(map(look_up, values))


def _choose_forms(connection: Connection, times: LoadedTimes) -> np.ndarray:
    """Return the form in which each row's time is stored, as `TimeCell` names it."""
    values, is_local, reading = times.parsed
    is_present = ~np.isnat(values)
    is_local = np.broadcast_to(is_local, len(values))
    forms = np.empty(len(values), object)
    has_only_midnights = (is_local & (values == values.astype("datetime64[D]")))[is_present].all()
    if has_only_midnights and not times.cells.astype(str).str.contains(":", regex=False).any():
        forms[:] = DATE
        return forms
    zone = _find_zone(connection, times)
    forms[:] = zone or (LOCAL if reading == "dates" else UTC_OFFSET)
    has_offset = ~is_local & is_present
    if reading == "dates" and has_offset.any():
        codes, endings = pd.factorize(times.cells[has_offset].astype(str).str[-6:])
        forms[has_offset] = object_array(list(map(_offset_of, endings)))[codes]
    return forms


def _offset_of(ending: str) -> str:
    """Return the offset at the end of a time, as Neo4j writes it, or else Z.

    It only decides how the instant is shown, so a form that is not recognised does no harm.

    >>> [_offset_of(ending) for ending in ("+02:00", "0-0930", "00:00Z", "+00:00")]
    ['+02:00', '-09:30', 'Z', 'Z']
    """
    match = _OFFSET_SUFFIX.fullmatch(ending)
    if not match or match[2] == match[3] == "00":
        return UTC_OFFSET
    return f"{match[1]}{match[2]}:{match[3]}"


def _find_zone(connection: Connection, times: LoadedTimes) -> str | None:
    """Return the server's name for the zone that the user gave, if any, or raise OptionError."""
    zone = times.timing.time_zone
    if zone is None:
        return None
    if times.timing.zone is UTC:
        return UTC_OFFSET
    try:
        (name,) = connection.fetch("RETURN datetime({timezone: $zone}).timezone", {"zone": zone})
    except (DataError, OptionError) as error:
        raise OptionError(
            f"Neo4j does not know the time zone {zone!r}. Give --time-zone a city that has the "
            "same time, such as America/New_York."
        ) from error
    return str(name)
