"""Parsing of a column of times. A database, a file and a DataFrame all use this code."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.keys import MISSING_MARKERS
from neo4j_sna.graph.raw import EventTimes, NumberReading, Reading
from neo4j_sna.graph.times.formats import (
    advise_on_format,
    parse_in_format,
    plain_iso_format,
    refuse_false_unix_times,
)
from neo4j_sna.graph.times.instants import (
    INSTANT,
    MICROSECONDS_PER_UNIT,
    NO_INSTANT,
    as_datetime,
    guess_number_reading,
    localise,
    parse_email_date,
    parse_iso,
    to_microseconds,
)
from neo4j_sna.graph.times.options import Timing
from neo4j_sna.graph.weights import is_number

ValueKind = Literal["dates", "text", "numbers"]

_NO_TIME_MARKERS = [*MISSING_MARKERS, "NaN", "nan", "NaT"]
_NUMBER = r"[+-]?[0-9]+(?:\.[0-9]*)?"
_MICROSECOND_RANGE = (to_microseconds(datetime.min), to_microseconds(datetime.max))
_ROWS_PER_CHUNK = 1_000_000  # pandas makes a Python object of each text that it parses.


class TimeColumn(NamedTuple):
    """Parsed times, before any time zone is applied.

    Attributes:
        values: Floats for ticks, with NaN for no time. Otherwise NumPy datetimes, with NaT.
        is_local: Whether each value, or all of them, had no offset. The others are in UTC.
        reading: What the original values were taken to stand for.
    """

    values: np.ndarray
    is_local: np.ndarray | bool
    reading: Reading

    def in_zone(self, zone: tzinfo) -> EventTimes:
        """Return the times as instants, with the local ones taken to be in `zone`."""
        values = self.values
        if self.is_local is True:
            values = localise(values, zone)
        elif np.any(self.is_local):
            values = np.where(self.is_local, localise(values, zone), values)
        return EventTimes(values, self.reading)


@dataclass(frozen=True)
class TimeParser:
    """A parser for the values of one property or column.

    Attributes:
        timing: The user's options.
        noun: The source's word for an event, such as 'row'.
        locate: A function from a position to a phrase such as 'on line 12', for messages.
    """

    timing: Timing
    noun: str
    locate: Callable[[int], str]

    def parse(self, values: pd.Series | np.ndarray) -> TimeColumn:
        """Parse the values, or raise DataError if one is invalid, ambiguous or of another type."""
        if isinstance(values, np.ndarray) and values.dtype == object:
            column = pd.Series(values, dtype=object)
        else:
            column = pd.Series(values).reset_index(drop=True)
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.start_time
        if column.dtype.kind == "M":
            return _from_datetimes(column)
        if column.dtype.kind in "iuf":
            return self._parse_numbers(column)
        if isinstance(column.dtype, pd.StringDtype):
            return self._parse_text(column)
        column = column.astype(object)
        kind = self.find_kind(column)
        if kind == "dates":
            return self._convert_distinct(column, as_datetime, self._refuse_invalid_dates)
        return self._parse_text(column) if kind == "text" else self._parse_numbers(column)

    def find_kind(self, column: pd.Series, expected: ValueKind | None = None) -> ValueKind:
        """Return the kind of all the values in a column of objects, or raise DataError."""
        if expected in (None, "text") and pd.api.types.infer_dtype(column) == "string":
            return "text"
        kinds = _kinds_of(column)
        advice = "A time must be a date, a datetime, text or a number. Choose another time."
        self._refuse(column, kinds.isna(), "is of another type", advice)
        expected = expected or most_common_kind(column)
        is_other = kinds != expected
        if is_other.any():
            other = kinds[is_other].iloc[0]
            problem = f"mixes types: it holds {other} among {expected}"
            self._refuse(column, kinds == other, problem, "Convert them all to one type.")
        return expected

    def _parse_numbers(self, column: pd.Series) -> TimeColumn:
        if self.timing.time_format and not self.timing.number_reading:  # as in 20011001
            return self._parse_text(column.map(_number_as_text, na_action="ignore").astype(object))
        numbers = column.astype("Float64").to_numpy(np.float64, na_value=np.nan)
        self._refuse(column, np.isinf(numbers), "is infinite", "Correct it, or remove it.")
        is_present = ~np.isnan(numbers)
        reading = self.timing.number_reading
        if reading is None:
            present = numbers[is_present]
            refuse_false_unix_times(self.timing.time, present)
            reading = guess_number_reading(present)
        if reading == "ticks":
            return TimeColumn(numbers, False, reading)
        microseconds, is_valid = _numbers_to_microseconds(np.where(is_present, numbers, 1), reading)
        problem = f"cannot be {reading}, as time_format says,"
        self._refuse(column, ~is_valid, problem, "Correct it, or choose another time_format.")
        values = microseconds.view(INSTANT)
        values[~is_present] = NO_INSTANT
        return TimeColumn(values, reading == "years", reading)

    def _parse_text(self, column: pd.Series) -> TimeColumn:
        has_no_time = column.isin(_NO_TIME_MARKERS)
        if has_no_time.any():
            column = column.mask(has_no_time)
        first_row = column.first_valid_index()
        if first_row is None:
            return TimeColumn(np.full(len(column), NO_INSTANT), False, "dates")
        time_format, first = self.timing.time_format, column[first_row]
        if time_format and not self.timing.number_reading:
            return self._parse_with_format(column, time_format)
        if time_format or re.fullmatch(_NUMBER, first):
            is_text = ~column.str.fullmatch(_NUMBER, na=True).astype(bool)
            problem = "mixes types: it holds text among numbers"
            self._refuse(column, is_text, problem, "Write them all in one form.")
            return self._parse_numbers(column.astype(object).astype(np.float64))
        # Nearly always, every time is written like the first, which pandas parses quickly.
        return self._parse_quickly(
            column, plain_iso_format(first), _parse_standard_text, self._refuse_text
        )

    def _parse_with_format(self, column: pd.Series, time_format: str) -> TimeColumn:
        def parse_one(text: str) -> datetime | None:
            with suppress(ValueError):
                return datetime.strptime(text, time_format)
            return None

        def refuse(column: pd.Series, is_invalid: pd.Series) -> None:
            if is_invalid.any():
                problem = f"does not fit time_format {time_format!r}"
                self._refuse(column, is_invalid, problem, advise_on_format(column, is_invalid))

        try:
            return self._parse_quickly(column, time_format, parse_one, refuse)
        except (ValueError, re.error) as error:
            if isinstance(error, DataError):
                raise
            raise OptionError(f"time_format {time_format!r} is invalid: {error}.") from None

    def _parse_quickly(
        self,
        column: pd.Series,
        time_format: str | None,
        parse_one: Callable[[str], datetime | None],
        refuse: Callable[[pd.Series, pd.Series], None],
    ) -> TimeColumn:
        """Parse with pandas the text that has the format, and the rest with `parse_one`."""
        if time_format is None:
            return self._convert_distinct(column, parse_one, refuse)
        values = np.empty(len(column), INSTANT)
        for start in range(0, len(column), _ROWS_PER_CHUNK):
            chunk = column.iloc[start : start + _ROWS_PER_CHUNK]
            values[start : start + len(chunk)] = parse_in_format(chunk, time_format)
        is_local = not re.search("%[zZ]|Z$", time_format)
        is_left = np.isnat(values) & column.notna().to_numpy()
        if not is_left.any():
            return TimeColumn(values, is_local, "dates")
        rest = self._convert_distinct(
            column.where(is_left), parse_one, lambda _, mask: refuse(column, mask)
        )
        return TimeColumn(
            np.where(is_left, rest.values, values),
            np.where(is_left, rest.is_local, is_local),
            "dates",
        )

    def _convert_distinct(
        self,
        column: pd.Series,
        convert: Callable[[Any], datetime | None],
        refuse: Callable[[pd.Series, pd.Series], None],
    ) -> TimeColumn:
        """Convert each distinct value with a function that returns None for an invalid one."""
        codes, distinct = pd.factorize(column.to_numpy(object))
        # A missing value has the code -1, and so takes the extra last entry.
        values = np.full(len(distinct) + 1, NO_INSTANT)
        is_local, is_invalid = np.zeros((2, len(values)), bool)
        microseconds = values.view(np.int64)
        for code, moment in enumerate(map(convert, distinct)):
            if moment is None:
                is_invalid[code] = True
            else:
                microseconds[code], is_local[code] = to_microseconds(moment), moment.tzinfo is None
        refuse(column, pd.Series(is_invalid[codes]))
        return TimeColumn(values[codes], is_local[codes], "dates")

    def _refuse_invalid_dates(self, column: pd.Series, is_invalid: pd.Series) -> None:
        self._refuse(column, is_invalid, "is not a usable date", "Correct it, or remove it.")

    def _refuse_text(self, column: pd.Series, is_invalid: pd.Series) -> None:
        """Refuse text that is not an ISO time, with the formats that would read it."""
        if not is_invalid.any():
            return
        if re.fullmatch(_NUMBER, column[is_invalid].iloc[0]):
            problem = "mixes types: it holds numbers among dates"
            self._refuse(column, is_invalid, problem, "Write them all in one form.")
        advice = advise_on_format(column, is_invalid)
        self._refuse(column, is_invalid, "is not an ISO date or time", advice)

    def _refuse(self, column: pd.Series, is_invalid: Any, problem: str, advice: str) -> None:
        """Raise DataError if the mask, which may cover only some of the rows, selects any."""
        if is_invalid.any():
            is_invalid = pd.Series(is_invalid)
            row = int(is_invalid.idxmax())
            self.fail(problem, int(is_invalid.sum()), column[row], row, advice)

    def fail(self, problem: str, count: int, example: Any, row: int, advice: str) -> NoReturn:
        """Raise the DataError for `count` values, of which the one at `row` is an example."""
        shown = reprlib.repr(example) if isinstance(example, str | list) else example
        if isinstance(example, str) and len(example) <= 60:
            shown = repr(example)
        raise DataError(
            f"The time {self.timing.time!r} {problem} in {counted(count, self.noun)}, such as "
            f"{shown} {self.locate(row)}. {advice}"
        )


def most_common_kind(column: pd.Series) -> ValueKind:
    """Return the kind that most values in a column of objects have, or "text" if none has any."""
    return next(iter(_kinds_of(column).value_counts().index), "text")


def _kinds_of(column: pd.Series) -> pd.Series:
    """Return the kind of each value that is not missing, or None if it cannot be a time."""
    present = column.dropna()
    types = present.map(type)
    return types.map({type(value): _kind_of(value) for value in present[~types.duplicated()]})


def _kind_of(value: Any) -> ValueKind | None:
    if isinstance(value, str):
        return "text"
    if is_number(value) and not isinstance(value, np.timedelta64):
        return "numbers"
    return "dates" if as_datetime(value) else None


def _parse_standard_text(text: str) -> datetime | None:
    return parse_iso(text) or parse_email_date(text)


def _number_as_text(number: Any) -> str:
    return str(int(number)) if float(number).is_integer() else str(number)


def _from_datetimes(column: pd.Series) -> TimeColumn:
    """Return a column of one of pandas' datetime types."""
    is_local = column.dt.tz is None
    if not is_local:
        column = column.dt.tz_convert("UTC").dt.tz_localize(None)
    return TimeColumn(column.astype(INSTANT).to_numpy(), is_local, "dates")


def _numbers_to_microseconds(
    numbers: np.ndarray, reading: NumberReading
) -> tuple[np.ndarray, np.ndarray]:
    """Return the microseconds since 1970, and whether each lies in the years 1 to 9999."""
    if reading == "years":
        is_valid = (numbers >= 1) & (numbers <= 9999) & (numbers % 1 == 0)
        years = np.where(is_valid, numbers - 1970, 0).astype(np.int64).view("datetime64[Y]")
        return years.astype(INSTANT).view(np.int64), is_valid
    microseconds = np.round(numbers * MICROSECONDS_PER_UNIT[reading])
    is_valid = (microseconds >= _MICROSECOND_RANGE[0]) & (microseconds < _MICROSECOND_RANGE[1])
    return np.where(is_valid, microseconds, 0).astype(np.int64), is_valid
