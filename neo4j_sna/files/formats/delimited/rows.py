"""CSV, TSV and whitespace lists: every row is checked, and keeps its line number."""

from __future__ import annotations

import csv
import io
import re
import reprlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, counted
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sniffer import Layout, Page, is_comment
from neo4j_sna.files.limits import check_columns, check_memory
from neo4j_sna.files.table import Table
from neo4j_sna.runtime.notices import warn

_BYTES_PER_CELL = 30


def read_rows(page: Page, layout: Layout) -> Table:
    check_columns(page.path, layout.width)
    cell_count = layout.width * page.flat.count("\n")
    check_memory(
        page.path, f"{cell_count:,} cells", 2 * len(page.flat) + _BYTES_PER_CELL * cell_count
    )
    start = 0
    for _ in range(layout.start):
        start = page.flat.index("\n", start) + 1
    line_above = layout.start + page.flat.count(quotes.NEWLINE, 0, start)
    body = _Body(page.path, page.delimiter, layout, line_above)
    cells = body.cells(page.flat[start - 1 :] if start else "\n" + page.flat)
    return Table(page.path, layout.header, cells, decimal_comma_likely=page.delimiter == ";")


@dataclass(frozen=True)
class _Body:
    """The flattened lines under the header, after a newline: patterns that start so are quick."""

    path: str
    delimiter: str
    layout: Layout
    line_above: int

    def cells(self, text: str) -> pd.DataFrame:
        text = self._without_comments(text)
        integers, is_protected = self._integer_columns(text), quotes.is_protected(text)
        if is_unchecked := integers < self.layout.width:
            text = re.sub(rf"\n(?:[^\S\n]|{re.escape(self.delimiter)})++(?=\n)", "\n", text)
        header = self.delimiter.join(map(str, range(self.layout.width)))
        data = header.encode() + text.encode()
        lines = self._line_numbers(np.frombuffer(data, np.uint8)[len(header) :])
        if is_unchecked and not self._is_regular(data, len(lines) + 1):
            self._refuse_broken_rows(text)
        del text
        cells = self._parse(data, integers).set_axis(lines)
        for column in range(integers, self.layout.width):
            if is_protected:
                codes, distinct = cells[column].factorize()
                restored = distinct.str.translate(quotes.restoring(self.delimiter))
                cells[column] = restored.str.strip().take(codes)
            else:
                cells[column] = cells[column].str.strip()
        return self._without_repeated_header(cells)

    def _is_regular(self, data: bytes, row_count: int) -> bool:
        """Whether every row has just the delimiters that it needs."""
        if quotes.BROKEN_QUOTE.encode() in data:
            return False
        mark = self.delimiter.encode()
        skeleton = data.translate(None, bytes(set(range(256)) - {*mark, *b"\n"}))
        row = mark * (self.layout.width - 1) + b"\n"
        return skeleton.count(row) == row_count and mark not in skeleton.replace(row, b"")

    def _integer_columns(self, text: str) -> int:
        """All, the first two or none. Parsed straight to integers, large files stay small."""
        mark, width = re.escape(self.delimiter), self.layout.width
        for count, rest in ((width, ""), (min(2, width - 1), f"{mark}.*+")):
            row = mark.join(["(?:[1-9][0-9]{0,17}+|0)"] * count) + rest
            if re.fullmatch(rf"(?:{row}\n|\n)*+", text):
                return count
        return 0

    def _parse(self, data: bytes, integers: int) -> pd.DataFrame:
        columns = range(self.layout.width)
        return pd.read_csv(
            io.BytesIO(data),
            sep=self.delimiter,
            usecols=columns,
            index_col=False,
            dtype={str(column): np.int64 if column < integers else str for column in columns},
            na_filter=False,
            quoting=csv.QUOTE_NONE,
        ).set_axis(list(columns), axis="columns")

    def _without_comments(self, text: str) -> str:
        doubtful: list[tuple[int, str]] = []

        def blanked(match: re.Match[str]) -> str:
            line = match[1]
            comment = is_comment(line, self.delimiter, self.layout.width)
            fits = line.count(self.delimiter) + 1 == self.layout.width
            prose = self.delimiter == " " and re.match(quotes.SPACED_COMMENT, line)
            if fits and not prose and not doubtful and (comment or line[1].isdigit()):
                doubtful.append((match.start(1), "a comment" if comment else "data"))
            return "\n" if comment else match[0]

        kept = re.sub(r"\n *+([#%].*)", blanked, text) if "#" in text or "%" in text else text
        for offset, reading in doubtful:
            warn(
                f"{self._place(text, offset)} was read as {reading}, as were any like it. "
                "Put an id that begins with # or % in double quotes, and delete rows that are void."
            )
        return kept

    def _refuse_broken_rows(self, text: str) -> None:
        if (offset := text.find(quotes.BROKEN_QUOTE)) >= 0:
            raise DataError(
                f"{self._place(text, offset)} opens a quote that does not close at the end of its "
                'cell. Put the whole cell in quotes, and double those inside it ("").'
            )
        mark, width = re.escape(self.delimiter), self.layout.width
        cell, spare = rf"[^{mark}\n]*+", rf"(?:{mark} *+)*+"
        sound = re.match(rf"(?:\n|(?:{cell}{mark}){{{width - 1}}}{cell}{spare}\n)*+", text)
        if sound and (offset := sound.end()) < len(text):
            found = text.count(self.delimiter, offset, text.index("\n", offset)) + 1
            raise DataError(
                f"{self._place(text, offset)} has {counted(found, 'cell')}, but the "
                f"{'header' if self.layout.header else 'first row'} has {width}. Correct the row, "
                f"quote cells that hold {self.delimiter!r}, or set --delimiter."
            )

    def _place(self, text: str, offset: int) -> str:
        line = self.line_above + sum(text.count(end, 0, offset) for end in ("\n", quotes.NEWLINE))
        row = text[text.rfind("\n", 0, offset) + 1 : text.index("\n", offset)]
        row = row.translate(quotes.restoring(self.delimiter)).replace(quotes.BROKEN_QUOTE, '"')
        return f"Line {line:,} of {self.path}, {reprlib.repr(row)},"

    def _line_numbers(self, data: np.ndarray) -> pd.Index:
        """The line on which each row starts. Empty lines and newlines inside quotes count."""
        ends, inner = (np.flatnonzero(data == ord(sign)) for sign in ("\n", quotes.NEWLINE))
        lines = pd.RangeIndex(self.line_above + 1, self.line_above + len(ends))
        if len(inner):
            lines += np.searchsorted(inner, ends[:-1])
        is_filled = np.diff(ends) > 1
        return lines if is_filled.all() else lines[is_filled]

    def _without_repeated_header(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Files that were joined end to end bring their headers along."""
        header = self.layout.header
        if header is None or not (cells[0] == header[0]).any():
            return cells
        if not (repeats := cells.eq(header).all(axis=1)).any():
            return cells
        warn(
            f"Line {repeats.idxmax():,} of {self.path} repeats the header, and was skipped. "
            "If both are data, pass --no-header."
        )
        return cells[~repeats]
