"""Delimited text with a sample of its first rows, from which its structure is inferred."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.options import WHITESPACE

# The widest usual edge list without a header is KONECT's: source, target, weight and time.
MAX_HEADERLESS_COLUMNS = 4
# The sample is any leading comments, and then up to 200 lines.
_SAMPLE = re.compile(r"(?:[#%] .*\n|\n)*+(?:\n++|.{1,1000000}+\n){0,200}")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?")


class SampleRow(NamedTuple):
    """A non-empty row from the start of a file.

    Attributes:
        position: The row's index among the lines of the unquoted text, from 0.
        cells: Its trimmed cells.
        has_comment_prefix: Whether it begins with # or %, and so may be a comment.
    """

    position: int
    cells: list[str]
    has_comment_prefix: bool

    @property
    def filled_count(self) -> int:
        """Return the number of cells that are not empty."""
        return sum(map(bool, self.cells))


class TableLayout(NamedTuple):
    """A table's header (or None), its number of columns, and the position of its first data row."""

    header: list[str] | None
    width: int
    data_start: int


@dataclass(frozen=True)
class DelimitedText:
    """A delimited file whose delimiter is known and whose quotes are resolved.

    Attributes:
        path: The file's name, for messages.
        unquoted: The whole text, as `quotes.resolve_quotes` returns it.
        delimiter: The character between cells.
        sample: The first rows, including comments.
        last_sample_row_is_quoted: Whether the last sampled line began with a quote.
    """

    path: str
    unquoted: str
    delimiter: str
    sample: list[SampleRow]
    last_sample_row_is_quoted: bool

    @cached_property
    def line_count(self) -> int:
        """Return the number of lines, each of which ends in a newline."""
        return self.unquoted.count("\n")

    @property
    def data_sample(self) -> list[SampleRow]:
        """Return the sampled rows that are not comments."""
        return without_comments(self.sample)

    def data_lines(self, start: int) -> Iterator[tuple[int, str]]:
        """Yield (line number, line) from position `start` on, skipping blanks and comments."""
        blank_characters = f"{self.delimiter} \t"
        for line_number, line in enumerate(self.unquoted.split("\n")[start:], start + 1):
            if not line.strip(blank_characters):
                continue
            if line.lstrip().startswith(("#", "%")):
                width = max(line.count(self.delimiter) + 1, 2)
                if is_comment(line, self.delimiter, width):
                    continue
            yield line_number, line

    def has_row_count(self, start: int, count: int) -> bool:
        """Return whether there are exactly `count` data rows from position `start` on."""
        # Counting newlines is quick, and rules out most files.
        is_possible = count <= self.line_count - start <= 2 * count + 100
        return is_possible and sum(1 for _ in self.data_lines(start)) == count


def is_number(cell: str) -> bool:
    """Return whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))


def is_comment(line: str, delimiter: str, width: int) -> bool:
    """Return whether a line that begins with # or % is a comment.

    It is data if it has `width` cells and no space after the prefix, like '#python,#rust'. In a
    whitespace-separated file it is always a comment.
    """
    if re.match(quotes.SPACED_COMMENT, line):
        return True
    return delimiter == WHITESPACE or line.count(delimiter) + 1 != width


def sample_text(text: str) -> str:
    """Return the start of the text, or '' if its first line is over a million characters long."""
    match = _SAMPLE.match(text)
    return match[0] if match else ""


def split_rows(unquoted: str, delimiter: str) -> list[SampleRow]:
    """Split unquoted text into rows, and leave out the empty ones."""
    rows = (
        SampleRow(
            position, quotes.split_line(line, delimiter), line.lstrip(" ").startswith(("#", "%"))
        )
        for position, line in enumerate(unquoted.split("\n"))
    )
    return [row for row in rows if row.filled_count]


def without_comments(rows: list[SampleRow]) -> list[SampleRow]:
    """Return the rows that have no comment prefix.

    If all have one, as in a list of hashtags, return those with no space after the prefix.
    """
    if unprefixed := [row for row in rows if not row.has_comment_prefix]:
        return unprefixed
    return [row for row in rows if not re.match(quotes.SPACED_COMMENT, row.cells[0])]
