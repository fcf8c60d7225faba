"""Parsing text in a strptime format, and finding the formats that some text may be written in."""

from __future__ import annotations

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from neo4j_sna.errors import DataError
from neo4j_sna.graph.times.instants import INSTANT, guess_number_reading

_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?(Z)?")
_SHORT_YEAR = re.compile(r"\d\d?([./-])\d\d?\1\d\d( \d\d?:\d\d(:\d\d)?)?")
_SAMPLE_SIZE = 1000
_COMPACT_FORMATS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}  # by length
_COMPACT_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2})?"
)
_FIRST_FIELDS = {"%d": "day", "%m": "month", "%y": "year"}


def plain_iso_format(text: str) -> str | None:
    """Return the strptime format of an ISO time that has no offset other than Z, or else None."""
    match = _PLAIN_ISO.fullmatch(text)
    if not match:
        return None
    separator, seconds, fraction, utc = match.groups()
    parts = {f"{separator}%H:%M": separator, ":%S": seconds, ".%f": fraction, "%z": utc}
    return "%Y-%m-%d" + "".join(part for part, is_present in parts.items() if is_present)


def parse_in_format(text: pd.Series, time_format: str) -> np.ndarray:
    """Parse text with pandas, in UTC if it has offsets, and with NaT for what does not fit."""
    text = text.mask(text.isin(["now", "today"]))  # pandas would take these from the clock.
    parsed = pd.to_datetime(text, format=time_format, errors="coerce", utc=True, cache=False)
    return np.asarray(parsed.dt.tz_localize(None).to_numpy().astype(INSTANT, copy=False))


def guess_formats(example: str) -> list[str]:
    """Return the formats, other than ISO's, that a text may have. One with the day first is first.

    >>> guess_formats("04/08/2017"), guess_formats("25.12.01 09:30")[0]
    (['%d/%m/%Y', '%m/%d/%Y'], '%d.%m.%y %H:%M')
    """
    if short_year := _SHORT_YEAR.fullmatch(example):
        mark, clock, seconds = short_year.groups()
        time = " %H:%M" if clock else ""
        if seconds:
            time += ":%S"
        orders = [("%d", "%m", "%y"), ("%m", "%d", "%y")]
        if mark == "-":  # With another mark, a short year is hardly ever written first.
            orders.append(("%y", "%m", "%d"))
        return [mark.join(order) + time for order in orders]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns if the order is not the requested one.
        try:
            guesses = [guess_datetime_format(example, dayfirst=first) for first in (True, False)]
        except (ValueError, ArithmeticError):
            return []
    return [guess for guess in dict.fromkeys(guesses) if guess and not guess.startswith("%Y")]


def advise_on_format(column: pd.Series, is_invalid: pd.Series) -> str:
    """Return advice that names the formats which fit a sample of the whole column, if any do."""
    invalid, present = column[is_invalid], column.dropna()
    sample = pd.concat([present.iloc[:: len(present) // _SAMPLE_SIZE + 1], invalid.head(10)])
    formats = [
        guess
        for guess in guess_formats(invalid.iloc[0])
        if not np.isnat(parse_in_format(sample, guess)).any()
    ]
    if len(formats) > 1:
        fields = [_FIRST_FIELDS[re.findall("%[dmy]", guess)[0]] for guess in formats]
        choices = [f"{formats[0]!r} if the {fields[0]} comes first"]
        choices += [
            f"{guess!r} if the {field} does"
            for guess, field in zip(formats[1:], fields[1:], strict=True)
        ]
        return f"That is ambiguous. Give time_format (--time-format): {', or '.join(choices)}."
    if formats:
        return f"Give time_format (--time-format) {formats[0]!r}, if that is how they are written."
    advice = (
        "For a form other than ISO's, give time_format (--time-format), such as '%d/%m/%Y %H:%M'."
    )
    if len(invalid) < len(present):
        return f"Correct it, so that all the times have one form. {advice}"
    return advice


def describe_compact_dates(name: str, numbers: np.ndarray) -> str | None:
    """Return advice if the numbers all spell dates, as 20011025 and 200110250930 do."""
    sample = numbers[:: len(numbers) // _SAMPLE_SIZE + 1].tolist()
    texts = [f"{number:.1f}".removesuffix(".0") for number in sample]
    if len(set(map(len, texts))) != 1 or not all(map(_COMPACT_DATE.fullmatch, texts)):
        return None
    return (
        f"The time {name!r} holds numbers that spell dates, such as {texts[0]}. To read them as "
        f"dates, give time_format (--time-format) {_COMPACT_FORMATS[len(texts[0])]!r}. Otherwise "
        "give 'seconds', 'milliseconds' or 'ticks'."
    )


def refuse_false_unix_times(name: str, numbers: np.ndarray) -> None:
    """Raise DataError if numbers that spell dates would be taken for Unix times."""
    advice = describe_compact_dates(name, numbers)
    if advice and guess_number_reading(numbers[:1]) != "ticks":
        raise DataError(advice)
