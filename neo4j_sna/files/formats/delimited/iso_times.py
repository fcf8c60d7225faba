"""A quick parser for a large log's column of ISO times, straight from the file's bytes.

Making a string of each time would take longer than all the rest of the read. This applies only if
every time has the same form. Any other column is left to the general parser, which reports errors.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from neo4j_sna.graph.times.instants import INSTANT, NO_INSTANT

_ISO_TIME = re.compile(
    rb"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(?P<offset>Z|[+-]\d\d:\d\d)?)?"
)
_ZERO = np.uint8(ord("0"))


class IrregularTimesError(Exception):
    """The column has a value that only the general parser can read or report."""


def parse_iso_column(data: np.ndarray, delimiter: str, column: int) -> pd.Series:
    """Return one column of validated rows as datetimes, which are in UTC if they have offsets.

    `data` holds the bytes of the rows, with a newline before the first and after the last.
    """
    starts, stops = _find_cells(data, delimiter, column)
    is_filled = stops > starts
    starts, widths = starts[is_filled], (stops - starts)[is_filled]
    if not len(starts) or (widths != widths[0]).any():
        raise IrregularTimesError
    cells = sliding_window_view(data, widths[0])[starts]
    form = _ISO_TIME.fullmatch(cells[0].tobytes())
    if not form:
        raise IrregularTimesError
    offset_width = len(form["offset"] or b"")
    local_width = widths[0] - offset_width
    values = np.full(len(is_filled), NO_INSTANT)
    offsets = _parse_offsets(cells[:, local_width:])
    values[is_filled] = _parse_local_times(cells[:, :local_width]) - offsets
    times = pd.Series(values)
    return times.dt.tz_localize("UTC") if offset_width else times


def _find_cells(data: np.ndarray, delimiter: str, column: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the offsets at which the column's cell starts and stops, in each line that has any."""
    boundaries = np.flatnonzero((data == ord(delimiter)) | (data == ord("\n")))
    newlines = np.flatnonzero(data[boundaries] == ord("\n"))
    row_starts = newlines[:-1][np.diff(boundaries[newlines]) > 1]
    return boundaries[row_starts + column] + 1, boundaries[row_starts + column + 1]


def _parse_local_times(cells: np.ndarray) -> np.ndarray:
    _require_form_of_first(cells)
    try:
        return np.ascontiguousarray(cells).view(f"S{cells.shape[1]}")[:, 0].astype(INSTANT)
    except ValueError:
        raise IrregularTimesError from None


def _parse_offsets(cells: np.ndarray) -> np.ndarray | np.timedelta64:
    """Return the offsets from UTC that are written as +02:00, as Z, or not at all."""
    if cells.shape[1] <= 1:
        _require_form_of_first(cells)
        return np.timedelta64(0, "m")
    _require_form_of_first(cells[:, 1:])
    digits = (cells - _ZERO).astype(np.int64)
    hours, minutes = 10 * digits[:, 1] + digits[:, 2], 10 * digits[:, 4] + digits[:, 5]
    signs = (cells[:, 0] == ord("+")).astype(np.int64) - (cells[:, 0] == ord("-"))
    if not signs.all() or (hours > 23).any() or (minutes > 59).any():
        raise IrregularTimesError
    return np.asarray(signs * (60 * hours + minutes)).view("timedelta64[m]")


def _require_form_of_first(cells: np.ndarray) -> None:
    """Raise unless each row has digits where the first has, and the same characters elsewhere."""
    is_digit = cells[0] - _ZERO <= 9
    lowest, spread = np.where(is_digit, _ZERO, cells[0]), (9 * is_digit).astype(np.uint8)
    if ((cells - lowest) > spread).any():  # A byte below the lowest wraps round to a large one.
        raise IrregularTimesError
