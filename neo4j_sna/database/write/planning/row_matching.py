"""Pair a file's rows one to one with the stored relationships that have the same values.

Each column is reduced to integer codes, so that millions of rows are matched by sorting.
"""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.values import as_plain
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.write.values import concatenate_columns
from neo4j_sna.files.loading import as_boolean
from neo4j_sna.graph.keys import MISSING_MARKERS
from neo4j_sna.graph.times.instants import as_datetime, parse_iso

_KIND_BY_TYPE = {int: "number", float: "number", str: "text", bool: "boolean", type(None): None}
_NO_VALUE_MARKERS = {*MISSING_MARKERS, "NaN", "nan"}


class Codes(NamedTuple):
    """A number from 0 for each row and each stored relationship. Equal values share one."""

    rows: np.ndarray
    stored: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, stored: np.ndarray) -> Codes:
        """Number the values of two columns. None is a value like any other."""
        codes = pd.factorize(concatenate_columns([rows, stored]))[0] + 1
        return cls(codes[: len(rows)], codes[len(rows) :])

    def combined_with(self, other: Codes) -> Codes:
        """Return codes that are equal where both these and the others are."""
        size = max(other.rows.max(initial=0), other.stored.max(initial=0)) + 1
        return Codes.of(self.rows * size + other.rows, self.stored * size + other.stored)


class ComparedColumn:
    """One column of the rows, beside the same property of the stored relationships."""

    def __init__(self, cells: np.ndarray, stored: np.ndarray) -> None:
        self._cell_kinds, self._stored_kinds = _kinds_in(cells), _kinds_in(stored)
        if "other" in self._stored_kinds:
            stored = object_array(list(map(_as_hashable, stored)))
        self._cells, self._stored = cells, stored
        self.exact = Codes.of(cells, stored)

    @property
    def has_other_types(self) -> bool:
        """Return whether the two sides differ in type, as when a longer file turns 5 into '5'."""
        kinds = self._cell_kinds, self._stored_kinds
        return all(kinds) and kinds[0] != kinds[1]

    @cached_property
    def lenient(self) -> Codes:
        """Return codes that are also equal for one value in two types, such as 'yes' and true."""
        if not self.has_other_types:
            return self.exact
        kinds = self._cell_kinds | self._stored_kinds
        codes, distinct = pd.factorize(concatenate_columns([self._cells, self._stored]))
        meanings = [_meaning_of(value, kinds) for value in distinct.tolist()]
        values = object_array([*meanings, None])[codes]
        return Codes.of(values[: len(self._cells)], values[len(self._cells) :])


def pair_up(codes: Codes, rows: np.ndarray, stored: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair the n-th of the `rows` that have a code with the n-th of the `stored` that have it.

    >>> codes = Codes(np.array([1, 1, 2, 1]), np.array([3, 1, 1]))
    >>> pair_up(codes, np.arange(4), np.arange(3))
    (array([0, 1]), array([1, 2]))
    """
    rows = rows[np.argsort(codes.rows[rows], kind="stable")]
    stored = stored[np.argsort(codes.stored[stored], kind="stable")]
    row_codes, stored_codes = codes.rows[rows], codes.stored[stored]
    ranks = np.arange(len(rows)) - np.searchsorted(row_codes, row_codes)
    positions = np.searchsorted(stored_codes, row_codes) + ranks
    is_paired = positions < np.searchsorted(stored_codes, row_codes, "right")
    return rows[is_paired], stored[positions[is_paired]]


def _kinds_in(values: np.ndarray) -> set[str]:
    """Return the kinds of value in a column."""
    types = set(map(type, values if values.dtype == object else values[:1].tolist()))
    return set(filter(None, (_KIND_BY_TYPE.get(value_type, "other") for value_type in types)))


def _as_hashable(value: Any) -> Any:
    """Return a stored date as a datetime, and any other value that no cell can be as text."""
    if type(value) in _KIND_BY_TYPE:
        return value
    plain = as_plain(value)
    moment = as_datetime(plain) if isinstance(plain, date) else None
    if moment is None:
        return str(plain)
    # A file has no place for a zone's name, so it gives the time that the clocks there showed.
    has_named_zone = getattr(moment.tzinfo, "zone", None) not in (None, "UTC")
    return moment.replace(tzinfo=None) if has_named_zone else _in_utc(moment)


def _in_utc(moment: datetime) -> datetime:
    """Return a datetime without an offset, having moved it to UTC if it has one."""
    return moment if moment.tzinfo is None else moment.astimezone(UTC).replace(tzinfo=None)


def _meaning_of(value: Any, kinds: set[str]) -> Any:
    """Return a value in the most specific of these kinds that it spells."""
    if "boolean" in kinds and (boolean := as_boolean(value)) is not None:
        return boolean
    if not isinstance(value, str):
        return value
    if value in _NO_VALUE_MARKERS:
        return None
    if "other" in kinds and (moment := parse_iso(value)):
        with suppress(OverflowError):
            return _in_utc(moment)
    if "number" in kinds:
        for convert in (int, float):
            with suppress(ValueError):
                return convert(value.replace(",", "."))
    return value
