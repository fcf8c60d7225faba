"""Resolution of CSV quoting in one pass, after which every newline and delimiter is a real one.

Characters inside quotes are replaced by placeholders: control characters that the decoder never
lets through. Rows can then be validated by a regular expression, and parsed by pandas with quoting
turned off.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from neo4j_sna.files.options import WHITESPACE

_QUOTED_DELIMITER = "\x01"
QUOTED_NEWLINE = "\x02"
_QUOTED_TAB = "\x03"
# This precedes a quoted cell that would otherwise be taken for a comment, or vanish as whitespace.
_LITERAL_PREFIX = "\x04"
# This replaces a quote that opens a cell but does not close at the end of one.
BROKEN_QUOTE = "\x05"
_BLOCK_SIZE = 1 << 22
# A line is certainly a comment if a space or nothing follows its prefix.
SPACED_COMMENT = r"[#%]+(?:[ \t][^\n]*)?$"


def resolve_quotes(text: str, delimiter: str) -> str:
    """Return the text with its quotes removed, and placeholders for what they protected.

    If the delimiter is whitespace, each run of it becomes a single space.
    """
    if '"' in text:
        quoted_part = text[: _end_of_line(text, text.rfind('"'), default=len(text))]
        unquoted_part = "".join(_unquote_in_blocks(quoted_part, delimiter))
        # Often only the header is quoted. Unlike a slice and a join, this copies the rest once.
        text = text.replace(quoted_part, unquoted_part, 1)
    if delimiter == WHITESPACE:
        text = re.sub("  +", " ", text.replace("\t", " "))
        text = text.replace(" \n", "\n").replace("\n ", "\n").strip(" ")
    return text


def restore_table(delimiter: str) -> dict[int, str]:
    """Return the `str.translate` table that turns placeholders back into their characters."""
    return {
        ord(_QUOTED_DELIMITER): delimiter,
        ord(QUOTED_NEWLINE): "\n",
        ord(_QUOTED_TAB): "\t",
        ord(_LITERAL_PREFIX): "",
    }


def has_placeholders(unquoted: str) -> bool:
    """Return whether any cell of the text needs `restore_table`."""
    placeholders = (_QUOTED_DELIMITER, QUOTED_NEWLINE, _QUOTED_TAB, _LITERAL_PREFIX)
    return any(placeholder in unquoted for placeholder in placeholders)


def split_line(line: str, delimiter: str) -> list[str]:
    """Split a line of unquoted text into trimmed cells, with their original characters."""
    table = restore_table(delimiter)
    return [cell.translate(table).strip() for cell in line.split(delimiter)]


def recurs_as_endpoint(cell: str, unquoted: str, delimiter: str) -> bool:
    """Return whether a value is in the first two columns of two different rows.

    A node's id usually is, and a header is not.
    """
    separator = re.escape(delimiter)
    value = re.escape(cell.translate(_placeholder_table(delimiter)))
    first_column = rf"[^{separator}\n]*+{separator}"
    pattern = rf"(?m)^(?:{first_column})? *+{_LITERAL_PREFIX}?{value} *(?:{separator}.*)?$"
    rows = (match[0] for match in re.finditer(pattern, unquoted))
    first_row = next(rows, None)
    return bool(cell) and any(row != first_row for row in rows)


def _placeholder_table(delimiter: str) -> dict[int, str]:
    """Return the `str.translate` table that replaces the special characters in a quoted cell."""
    return {ord("\t"): _QUOTED_TAB, ord(delimiter): _QUOTED_DELIMITER, ord("\n"): QUOTED_NEWLINE}


def _unquote_in_blocks(text: str, delimiter: str) -> Iterator[str]:
    """Yield the unquoted text in pieces, using the vectorised method for as long as it applies.

    The regular expression is slow, so it gets only the text from the first block with irregular
    quoting onwards.
    """
    start, stop = 0, len(text)
    while start < stop:
        end = min(_end_of_line(text, start + _BLOCK_SIZE, default=stop), stop)
        # Extend the block until it does not end inside a quoted cell.
        while end < min(stop, start + 2 * _BLOCK_SIZE) and text.count('"', start, end) % 2:
            next_quote = text.find('"', end, stop)
            end = _end_of_line(text, next_quote + 1 if next_quote >= 0 else stop, default=stop)
        unquoted = _unquote_vectorised(text[start:end], delimiter)
        if unquoted is None:
            unquoted, end = _unquote_with_regex(text[start:stop], delimiter), stop
        yield unquoted
        start = end


def _end_of_line(text: str, offset: int, default: int) -> int:
    """Return the offset just past the first newline from `offset` on, or `default` if none."""
    newline = text.find("\n", offset)
    return newline + 1 if newline >= 0 else default


def _unquote_vectorised(block: str, delimiter: str) -> str | None:
    """Unquote a block with NumPy, or return None if its quoting is irregular.

    Quoting is regular if each quote opens a cell, closes one or is doubled, and none is inside a
    comment.
    """
    data = np.frombuffer(f"\n{block}\n".encode(), np.uint8).copy()
    is_quote = data == ord('"')
    quote_offsets = np.flatnonzero(is_quote)
    opening, closing = quote_offsets[::2], quote_offsets[1::2]
    boundaries = list(f'\n"{delimiter}'.encode())
    if delimiter == WHITESPACE:
        boundaries.append(ord("\t"))
    if (
        len(quote_offsets) % 2
        or not np.isin(data[np.concatenate([opening - 1, closing + 1])], boundaries).all()
        or re.search(r'\n[#%][^\n"]*+"', f"\n{block}")
    ):
        return None

    is_inside_quotes = np.logical_xor.accumulate(is_quote)
    for character, placeholder in _placeholder_table(delimiter).items():
        data[is_inside_quotes & (data == character)] = ord(placeholder)
    is_doubled = is_quote[opening - 1]
    is_empty = is_quote[opening + 1] & ~is_quote[np.minimum(opening + 2, len(data) - 1)]
    needs_prefix = np.isin(data[opening + 1], list(b"#%"))
    if delimiter == WHITESPACE:
        needs_prefix |= is_empty
    data[opening[needs_prefix & ~is_doubled]] = ord(_LITERAL_PREFIX)
    # Every quote is removed, except those that became a prefix and one of each doubled pair.
    is_quote[opening[needs_prefix | is_doubled]] = False
    return data[~is_quote][1:-1].tobytes().decode()


def _unquote_with_regex(text: str, delimiter: str) -> str:
    """Unquote any text, allowing for padded cells, stray quotes and quotes inside comments."""
    is_whitespace = delimiter == WHITESPACE
    boundaries = r" \t\n" if is_whitespace else re.escape(delimiter) + r"\n"
    padding = "" if is_whitespace else rf"[^\S{boundaries}]*+"
    # Group 1 is the cell's content. It does not match if the quote is not properly closed.
    quoted_cell = (
        rf'(?<![^{boundaries}]){padding}"(?:((?:[^"]++|"")*+)"{padding}(?![^{boundaries}]))?'
    )
    placeholders = _placeholder_table(delimiter)

    def unquote_cell(match: re.Match[str]) -> str:
        cell = match[1]
        if cell is None:
            is_unclosed_quote = match[0].endswith('"') and match[0][0] not in "#%"
            return BROKEN_QUOTE if is_unclosed_quote else match[0]
        if cell.isalnum():
            return cell
        cell = cell.replace('""', '"').translate(placeholders)
        if cell.startswith(("#", "%")) or (is_whitespace and not cell):
            return _LITERAL_PREFIX + cell
        return cell

    return re.sub(rf"{quoted_cell}|^{SPACED_COMMENT}", unquote_cell, text, flags=re.MULTILINE)
