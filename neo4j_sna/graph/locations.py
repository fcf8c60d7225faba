"""Validation of the `location` option and of nodes' geographic coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.weights import is_number

if TYPE_CHECKING:
    import pandas as pd

Location = str | Sequence[str]


def location_names(location: Location | None) -> tuple[str, ...]:
    """Return the property names in a `location` option.

    There are none, one (a point) or two (a latitude and a longitude).
    """
    if location is None:
        return ()
    names = tuple(location) if isinstance(location, list | tuple) else (location,)
    if len(names) not in (1, 2) or not all(isinstance(name, str) for name in names):
        raise OptionError(
            f"location must name a point, or a latitude and a longitude, not {location!r}."
        )
    return names


def checked_locations(keys: pd.Index, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    """Return (latitude, longitude) rows in degrees, or raise DataError if a coordinate is invalid.

    A node that lacks either coordinate (None or NaN) gets a row of NaN.
    """
    rows = np.column_stack([_to_floats(keys, latitudes), _to_floats(keys, longitudes)])
    rows[np.isnan(rows).any(axis=1)] = np.nan
    is_out_of_range = (np.abs(rows) > (90, 180)).any(axis=1)
    if is_out_of_range.any():
        first = is_out_of_range.argmax()
        if (np.abs(rows) > (180, 90)).any():
            advice = "Give degrees: latitude within ±90 and longitude within ±180."
        else:
            advice = "The two look swapped: latitude comes first."
        raise DataError(
            f"Coordinates are out of range on {counted(int(is_out_of_range.sum()), 'node')}, such "
            f"as latitude {rows[first, 0]}, longitude {rows[first, 1]} on {key_at(keys, first)!r}. "
            f"{advice}"
        )
    return rows


def _to_floats(keys: pd.Index, column: np.ndarray) -> np.ndarray:
    """Convert coordinates to floats, with NaN for None. Raise DataError for any other value."""
    if column.dtype.kind not in "fiu":
        column = column.astype(object)
        is_numeric = np.vectorize(is_number, otypes=[bool])(column)
        is_invalid = ~is_numeric & np.not_equal(column, np.array(None))
        if is_invalid.any():
            first = is_invalid.argmax()
            raise DataError(
                f"A coordinate is not a number on {counted(is_invalid.sum(), 'node')}, such as "
                f"{column[first]!r} on {key_at(keys, first)!r}. "
                "Convert it to degrees (in Cypher, with toFloat())."
            )
        column = np.where(is_numeric, column, np.nan)
    return column.astype(np.float64)
