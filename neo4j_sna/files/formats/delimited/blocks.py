"""The blocks in which a large table is parsed: splitting its text, and joining their columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.files.formats.delimited.iso_times import IrregularTimesError
from neo4j_sna.files.formats.delimited.quotes import QUOTED_NEWLINE
from neo4j_sna.graph.times.instants import INSTANT


class TextBlock(NamedTuple):
    """Whole lines of the unquoted text, from the offset `start` up to `stop`."""

    start: int
    stop: int
    lines_above: int  # This counts the lines of the file, where a row may span several.
    max_rows: int


def split_into_blocks(unquoted: str, data_start: int, size: int) -> list[TextBlock]:
    """Split the text below its first `data_start` lines into at least one block."""
    start = 0
    for _ in range(data_start):
        start = unquoted.index("\n", start) + 1
    lines_above = data_start + unquoted.count(QUOTED_NEWLINE, 0, start)
    has_quoted_newlines = QUOTED_NEWLINE in unquoted
    blocks: list[TextBlock] = []
    while not blocks or start < len(unquoted):
        stop = unquoted.find("\n", start + size) + 1 or len(unquoted)
        blocks.append(TextBlock(start, stop, lines_above, unquoted.count("\n", start, stop)))
        lines_above += blocks[-1].max_rows
        if has_quoted_newlines:
            lines_above += unquoted.count(QUOTED_NEWLINE, start, stop)
        start = stop
    return blocks


class ColumnBuilder:
    """Collects the blocks of one column. Integers and datetimes go straight into one array."""

    def __init__(self, max_rows: int) -> None:
        self._max_rows = max_rows
        self._dtype: object = None
        self._numbers = np.empty(0)
        self._number_count = 0
        self._text_blocks: list[pd.Series] = []

    def append(self, block: pd.Series) -> None:
        """Add a block. If any block of a column is text, all of the column becomes text."""
        if self._dtype is None:
            self._dtype = block.dtype
            if block.dtype.kind in "iM":
                self._numbers = np.empty(
                    self._max_rows, np.int64 if block.dtype.kind == "i" else INSTANT
                )
        if block.dtype.kind == "M" and block.dtype != self._dtype:  # Only some have an offset.
            raise IrregularTimesError
        if self._text_blocks or block.dtype.kind not in "iM":
            self._text_blocks.append(block.astype(str))
            return
        stop = self._number_count + len(block)
        self._numbers[self._number_count : stop] = block.to_numpy(self._numbers.dtype)
        self._number_count = stop

    def build(self) -> pd.Series:
        """Return the whole column, indexed from 0."""
        numbers = pd.Series(self._numbers[: self._number_count], copy=False)
        if self._text_blocks:
            return pd.concat([numbers.astype(str), *self._text_blocks], ignore_index=True)
        if isinstance(self._dtype, pd.DatetimeTZDtype):
            return numbers.dt.tz_localize("UTC")
        return numbers
