"""Dates that travel to and from the server as numbers, since the driver is slow to convert them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.graph.times.instants import INSTANT

DATE, LOCAL, UTC_OFFSET = "date", "local", "Z"

_EPOCH = "datetime('1970-01-01T00:00Z')"
_OFFSET = re.compile(r"([+-])(\d\d):(\d\d)")
_ROWS_PER_CHUNK = 100_000


class TimeCell(NamedTuple):
    """A DATE, a LOCAL DATETIME or a ZONED DATETIME, in a column of property values."""

    microseconds: int  # since 1970, in UTC for a zoned datetime
    form: str  # DATE, LOCAL, or Neo4j's text for a zone, such as Z, +02:00 or Europe/Paris


def as_time_cells(values: np.ndarray, forms: np.ndarray) -> np.ndarray:
    """Return NumPy datetimes as a column of cells, with None for NaT."""
    cells = object_array(list(map(TimeCell, values.view(np.int64).tolist(), forms)))
    cells[np.isnat(values)] = None
    return cells


def holds_time_cells(values: np.ndarray) -> bool:
    """Return whether a column of a file's values is one of dates."""
    if values.dtype != object:
        return False
    return isinstance(next((value for value in values if value is not None), None), TimeCell)


def time_parameters(name: str, cells: np.ndarray) -> tuple[str, dict[str, np.ndarray]]:
    """Return the Cypher that builds a row's date, and the two columns that it reads."""
    number, form = f"${name}[row]", f"${name}_forms[row]"
    # Neo4j counts a duration's fraction in nanoseconds, which would overflow after 292 years.
    moment = (
        f"{_EPOCH} + duration({{seconds: {number} / 1000000, microseconds: {number} % 1000000}})"
    )
    expression = (
        f"CASE WHEN {form} IS NULL THEN null WHEN {form} = '{DATE}' THEN date({moment}) "
        f"WHEN {form} = '{LOCAL}' THEN localdatetime({moment}) "
        f"ELSE datetime({{datetime: {moment}, timezone: {form}}}) END"
    )
    return expression, {
        name: object_array([cell and cell.microseconds for cell in cells]),
        f"{name}_forms": object_array([cell and cell.form for cell in cells]),
    }


def time_cell_expression(value: str) -> str:
    """Return Cypher for a stored value, in the form that `decode_time_cells` takes.

    A date becomes a list of a number and a text, which no property can be. Any other value stays
    as it is, and so does a date that a cell cannot hold exactly.
    """
    number = f"duration.inSeconds({_EPOCH}, {value}).microseconds"
    return (
        f"CASE WHEN NOT {value} IS :: DATE NOT NULL | LOCAL DATETIME NOT NULL "
        f"| ZONED DATETIME NOT NULL THEN {value} "
        f"WHEN NOT 1 <= {value}.year <= 9999 THEN {value} "
        f"WHEN {value} IS :: DATE THEN [{number}, '{DATE}'] "
        f"WHEN {value}.nanosecond % 1000 <> 0 THEN {value} "
        f"WHEN {value} IS :: LOCAL DATETIME THEN [{number}, '{LOCAL}'] "
        f"WHEN {value}.timezone =~ '[+-].*:.*:.*' THEN {value} "
        f"ELSE [{number}, {value}.timezone] END"
    )


def decode_time_cells(values: np.ndarray) -> np.ndarray:
    """Return a column that `time_cell_expression` gave, with a cell for each encoded date."""
    if values.dtype != object or list not in set(map(type, values)):
        return values
    return object_array([TimeCell(*value) if _is_encoded(value) else value for value in values])


def json_texts(cells: np.ndarray) -> Iterator[str]:
    """Yield the JSON that `to_json` gives for each cell's date, once the driver has read it.

    >>> list(json_texts(object_array([TimeCell(0, DATE), TimeCell(0, "+02:00")])))
    ['{"date": "1970-01-01"}', '{"datetime": "1970-01-01T02:00:00.000000000+02:00"}']
    """
    for start in range(0, len(cells), _ROWS_PER_CHUNK):
        chunk = cells[start : start + _ROWS_PER_CHUNK]
        moments = np.array([cell.microseconds for cell in chunk], np.int64).view(INSTANT)
        codes, forms = pd.factorize(object_array([cell.form for cell in chunk]))
        texts = np.empty(len(chunk), object)
        for code, form in enumerate(forms):
            texts[codes == code] = _format_as_json(moments[codes == code], form)
        yield from texts


def _is_encoded(value: object) -> bool:
    return type(value) is list and len(value) == 2 and list(map(type, value)) == [int, str]


def _format_as_json(moments: np.ndarray, form: str) -> list[str]:
    """Return the JSON of some dates that have one form."""
    if form == DATE:
        return [f'{{"date": "{day}"}}' for day in np.datetime_as_string(moments, "D").tolist()]
    start, end = '{"datetime": "', '"}'
    if offset := _OFFSET.fullmatch(form):
        minutes = int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3]))
        moments, end = moments + np.timedelta64(minutes, "m"), f"{form}{end}"
    elif form != LOCAL:
        zone = "UTC" if form == UTC_OFFSET else form  # the driver does not tell the two apart
        start, end = '{"zoned": ["', f'+00:00", {json.dumps(zone)}]}}'
    return [f"{start}{text}000{end}" for text in np.datetime_as_string(moments, "us").tolist()]
