"""Parsing text in a strptime format, and finding the formats that some text may be written in."""

from __future__ import annotations

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from neo4j_sna.graph.times.instants import INSTANT

_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?(Z)?")
_SHORT_YEAR = re.compile(r"\d\d?([./-])\d\d?\1\d\d( \d\d?:\d\d(:\d\d)?)?")
_SAMPLE_SIZE = 1000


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
        return [f"%d{mark}%m{mark}%y{time}", f"%m{mark}%d{mark}%y{time}"]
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
    if len(formats) == 2:
        return (
            f"That is ambiguous. Give time_format (--time-format): {formats[0]!r} if the day comes "
            f"first, or {formats[1]!r} if the month does."
        )
    if formats:
        return f"Give time_format (--time-format) {formats[0]!r}, if that is how they are written."
    return (
        "Correct it, so that all the times have one form. For a form other than ISO's, give "
        "time_format (--time-format), such as '%d/%m/%Y %H:%M'."
    )
