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
from neo4j_sna.files.columns import Kind
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.layout import Layout, Sniffer, is_comment
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Table
from neo4j_sna.runtime.notices import warn

COLUMN_LIMIT = 2_000


def parse_delimited(text: str, path: str, kind: Kind, options: FileOptions) -> Table:
    text = text.removesuffix("\n") + "\n"
    sniffer, delimiter = Sniffer(path, kind, options), options.delimiter
    if hint := re.match(r'"?sep=([,;|\t])"?[,;]*(?=\n)', text):  # a first line that Excel obeys
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    delimiter = delimiter or sniffer.delimiter(text)
    text = quotes.flatten(text, delimiter)
    layout = sniffer.layout(text, delimiter)
    if layout.width > COLUMN_LIMIT:
        raise DataError(
            f"{path} has {layout.width:,} columns, over the limit of {COLUMN_LIMIT:,}. "
            "Give a list with one row for each edge or node."
        )
    *above, text = text.split("\n", layout.start)
    first_line = 1 + len(above) + "".join(above).count(quotes.NEWLINE)
    cells = _Body(path, delimiter, layout, first_line).cells(text)
    return Table(path, layout.header, cells, decimal_comma_likely=delimiter == ";")


@dataclass(frozen=True)
class _Body:
    """The flattened lines under the header."""

    path: str
    delimiter: str
    layout: Layout
    first_line: int

    def cells(self, text: str) -> pd.DataFrame:
        text = self._without_comments(text)
        if (integers := self._integer_columns(text)) < self.layout.width:
            text = re.sub(rf"(?m)^(?:[^\S\n]|{re.escape(self.delimiter)})++$", "", text)
            self._refuse_broken_rows(text)
        cells = self._parse(text, integers).set_axis(self._line_numbers(text))
        restoring = quotes.restoring(self.delimiter) if quotes.is_protected(text) else None
        for column in range(integers, self.layout.width):
            typed = cells[column].str.translate(restoring) if restoring else cells[column]
            cells[column] = typed.str.strip()
        return self._without_repeated_header(cells)

    def _integer_columns(self, text: str) -> int:
        """All, the first two or none. Parsed straight to integers, large files stay small."""
        mark, width = re.escape(self.delimiter), self.layout.width
        for count, rest in ((width, ""), (min(2, width - 1), f"{mark}.*+")):
            row = mark.join(["(?:[1-9][0-9]{0,17}+|0)"] * count) + rest
            if re.fullmatch(rf"(?:{row}\n|\n)*+", text):
                return count
        return 0

    def _parse(self, text: str, integers: int) -> pd.DataFrame:
        columns = range(self.layout.width)
        header = self.delimiter.join(map(str, columns))
        return pd.read_csv(
            io.BytesIO(f"{header}\n{text}".encode()),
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
                doubtful.append((match.start(), "a comment" if comment else "data"))
            return "" if comment else match[0]

        kept = re.sub(r"(?m)^ *+([#%].*)", blanked, text) if "#" in text or "%" in text else text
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
        line = self.first_line + sum(text.count(end, 0, offset) for end in ("\n", quotes.NEWLINE))
        row = text[text.rfind("\n", 0, offset) + 1 : text.index("\n", offset)]
        row = row.translate(quotes.restoring(self.delimiter)).replace(quotes.BROKEN_QUOTE, '"')
        return f"Line {line:,} of {self.path}, {reprlib.repr(row)},"

    def _line_numbers(self, text: str) -> np.ndarray:
        """The line on which each row starts. Empty lines and newlines inside quotes count."""
        data = np.frombuffer(text.encode(), dtype=np.uint8)
        ends = np.flatnonzero(data == ord("\n"))
        starts = np.concatenate([[0], ends + 1])[:-1]
        inner = np.searchsorted(np.flatnonzero(data == ord(quotes.NEWLINE)), starts)
        return (self.first_line + np.arange(len(ends)) + inner)[starts < ends]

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
