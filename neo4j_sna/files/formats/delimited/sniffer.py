"""The top of a text file shows its delimiter, its header and where its rows begin."""

from __future__ import annotations

import re
import reprlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from neo4j_sna.errors import DataError
from neo4j_sna.files.columns import NODES, Kind, names_any_role, names_ids
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.options import WHITESPACE, FileOptions
from neo4j_sna.runtime.notices import warn

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_TOP = re.compile(r"(?:[#%] .*\n|\n)*+(?:\n++|.{1,1000000}+\n){0,200}")  # comments, then rows
_TITLE_ROWS = 30
UNNAMED_COLUMNS = 4  # KONECT's widest: source, target, weight and time
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?")


class Row(NamedTuple):
    position: int  # among the lines of the flattened text
    cells: list[str]
    marked: bool  # it begins like a comment

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


class Layout(NamedTuple):
    header: list[str] | None
    width: int
    start: int  # the position of the first line of data


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_comment(line: str, delimiter: str, width: int) -> bool:
    """For a line that begins with # or %. It is data if it fits, as '#python,#rust' does."""
    spaced = re.match(quotes.SPACED_COMMENT, line)
    return bool(spaced) or delimiter == WHITESPACE or line.count(delimiter) + 1 != width


class Page(NamedTuple):
    """A table's flattened text, with its top rows."""

    path: str
    flat: str
    delimiter: str
    rows: list[Row]
    begins_quoted: bool  # its last top row does

    @property
    def data(self) -> list[Row]:
        """The top rows that are no comments."""
        return _unmarked(self.rows)

    def lines(self, start: int) -> Iterator[tuple[int, str]]:
        """From a position on, each line with its number, unless it is empty or a comment."""
        blank = f"{self.delimiter} \t"
        for number, line in enumerate(self.flat.split("\n")[start:], start + 1):
            is_marked, width = line.lstrip().startswith(("#", "%")), line.count(self.delimiter) + 1
            if line.strip(blank) and not (
                is_marked and is_comment(line, self.delimiter, max(width, 2))
            ):
                yield number, line

    def has_row_count(self, start: int, count: int) -> bool:
        """Whether there are that many rows from a position on."""
        is_near = count <= self.flat.count("\n") - start <= 2 * count + 100
        return is_near and sum(1 for _ in self.lines(start)) == count


@dataclass(frozen=True)
class Sniffer:
    path: str
    kind: Kind
    options: FileOptions

    def page(self, text: str) -> Page:
        text, delimiter = text if text.endswith("\n") else text + "\n", self.options.delimiter
        if hint := re.match(r'"?sep=([,;|\t])"?[,;]*(?=\n)', text):  # a first line that Excel obeys
            text, delimiter = text[hint.end() :], delimiter or hint[1]
        delimiter = delimiter or self._delimiter(text)
        flat, last = quotes.flatten(text, delimiter), _top(text).rstrip().rpartition("\n")[2]
        return Page(self.path, flat, delimiter, _rows(_top(flat), delimiter), last.startswith('"'))

    def _delimiter(self, text: str) -> str:
        top = _top(text)
        if not top:
            raise DataError(f"Line 1 of {self.path} is over a million characters long. Split it.")
        rows = {mark: _rows(quotes.flatten(top, mark), mark) for mark in _DELIMITERS}
        named = [mark for mark in _DELIMITERS if self.named_header(rows[mark], mark)]
        if named:
            return next((mark for mark in named if mark in top and mark != WHITESPACE), named[0])
        return self._steadiest({mark: _unmarked(rows[mark]) for mark in _DELIMITERS})

    def layout(self, page: Page) -> Layout:
        _, flat, delimiter, rows, _ = page
        if header := self.named_header(rows, delimiter):
            above = [row for row in rows if row.position < header.position and not row.marked]
            self.mention_skipped([row for row in above if row.filled >= header.filled])
            return _under(header)
        rows = self._without_title(rows, delimiter)
        if not rows:
            raise DataError(f"{self.path} holds no rows. Check that it is the right file.")
        if self._is_header(rows, flat, delimiter):
            return _under(rows[0])
        return Layout(None, len(rows[0].cells), rows[0].position)

    def named_header(self, rows: list[Row], delimiter: str) -> Row | None:
        """The row that names the ids, be it under a title or in a comment as SNAP has it."""
        data = _unmarked(rows)
        last = data[:_TITLE_ROWS][-1].position if data else -1
        if self.options.header is False:  # it speaks of the edges: a node list may still have one
            last = data[0].position if data and self.kind is NODES else -1
        width = _usual_width(data)
        for row in (row for row in rows if row.position <= last):
            if row.marked:
                cells = [row.cells[0].lstrip("#% "), *row.cells[1:]]
                row = row._replace(cells=cells if cells[0] else cells[1:])
            loose = row.marked or delimiter == WHITESPACE or self.kind is NODES
            fits = len(row.cells) == width or not loose
            if row.marked and data[0].position < row.position:
                continue
            if fits and names_ids(row.cells, self.kind, self.options):
                return row
        return None

    def _steadiest(self, rows: dict[str, list[Row]]) -> str:
        """The delimiter that gives most rows one width."""
        steady = [mark for mark in _DELIMITERS if _is_steady(rows[mark])]
        words = [row.cells for row in rows[WHITESPACE][1:] or rows[WHITESPACE]]
        if self.kind is NODES and not all(is_number(cells[-1]) for cells in words):
            steady = [mark for mark in steady if mark != WHITESPACE]  # names hold spaces
        if WHITESPACE in steady and all(is_number(cell) for cells in words for cell in cells):
            ids = [row.cells[:2] for row in rows["\t"]]
            tabbed = all(len(cells) == 2 and " " not in "".join(cells) for cells in ids)
            return "\t" if tabbed else WHITESPACE
        if any(_commas_are_decimal(rows[mark]) for mark in steady if mark != ","):
            steady = [mark for mark in steady if mark != ","]
        if (
            len(rivals := [mark for mark in steady if mark != WHITESPACE]) > 1
            and "\t" not in rivals
        ):
            raise DataError(
                f"Both {rivals[0]!r} and {rivals[1]!r} could part the columns of {self.path}. "
                "Choose with --delimiter."
            )
        found = (mark for mark in _DELIMITERS[:-1] if any(r.cells[1:] for r in rows[mark][:1]))
        return steady[0] if steady else next(found, "," if self.kind is NODES else WHITESPACE)

    def _without_title(self, rows: list[Row], delimiter: str) -> list[Row]:
        width = _usual_width(_unmarked(rows) or rows)
        rows = [
            row
            for row in rows
            if not (row.marked and is_comment(delimiter.join(row.cells), delimiter, width))
        ]
        for count, row in enumerate(rows[:_TITLE_ROWS]):
            misfit = len(row.cells) != width
            alone = row.filled == 1 and " " in row.cells[0] and (misfit or self.kind is not NODES)
            wordy = delimiter == WHITESPACE and misfit and is_number(rows[-1].cells[0])
            if is_number(row.cells[0]) or not (alone or wordy):
                self.mention_skipped(rows[:count])
                return rows[count:]
        return rows

    def mention_skipped(self, rows: list[Row]) -> None:
        if rows:
            warn(
                f"The top of {self.path}, down to line {rows[-1].position + 1} "
                f"({reprlib.repr(rows[-1].cells)}), was skipped as a title. "
                "If it is data, correct it or pass --no-header; if not, put '# ' before it."
            )

    def _is_header(self, rows: list[Row], flat: str, delimiter: str) -> bool:
        """For a first row that does not name the ids."""
        if self.options.header is not None:
            return self.options.header
        first, ids = rows[0].cells, rows[0].cells[: len(self.kind.ids)]
        asked = [name for role in self.kind.ids if (name := self.options.column(role))]
        by_name = not all(name.removeprefix("column_").isdecimal() for name in asked)
        if by_name or names_any_role(first, self.kind, self.options):
            return True
        if any(map(is_number, first)):
            if len(first) <= UNNAMED_COLUMNS or asked:
                return False
        elif self.kind is not NODES and any(quotes.recurs(cell, flat, delimiter) for cell in ids):
            return False
        elif any(all(map(is_number, cells)) for cells in _columns(rows[1:])):
            return True
        raise DataError(
            f"Line {rows[0].position + 1} of {self.path}, {reprlib.repr(first)}, could be a header "
            f"or data. Pass --header, or --no-header if each row begins with its "
            f"{' and '.join(self.kind.ids)}{', or --matrix' * (self.kind is not NODES)}."
        )


def _top(text: str) -> str:
    return match[0] if (match := _TOP.match(text)) else ""


def _rows(flat: str, delimiter: str) -> list[Row]:
    rows = (
        Row(position, quotes.split(line, delimiter), line.lstrip(" ").startswith(("#", "%")))
        for position, line in enumerate(flat.split("\n"))
    )
    return [row for row in rows if row.filled]


def _unmarked(rows: list[Row]) -> list[Row]:
    """The rows that are surely no comments or, in a list of hashtags, those that may not be."""
    tight = [row for row in rows if not re.match(quotes.SPACED_COMMENT, row.cells[0])]
    return [row for row in rows if not row.marked] or tight


def _under(header: Row) -> Layout:
    width = max(column for column, cell in enumerate(header.cells) if cell) + 1
    return Layout(header.cells[:width], width, header.position + 1)


def _usual_width(rows: list[Row]) -> int:
    """The commonest width. Later rows win a draw, since titles come first."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0] if rows else 0


def _is_steady(rows: list[Row]) -> bool:
    width = _usual_width(rows)
    return width > 1 and 2 * sum(len(row.cells) == width for row in rows) >= len(rows)


def _commas_are_decimal(rows: list[Row]) -> bool:
    return all(is_number(cell) for row in rows for cell in row.cells if "," in cell)


def _columns(rows: list[Row]) -> list[list[str]]:
    """The filled cells of each column that has any."""
    columns = zip(*(row.cells for row in rows), strict=False)
    return [filled for cells in columns if (filled := [cell for cell in cells if cell])]
