"""The escapes by which xlsx stores any character in XML: `_x0001_` stands for U+0001."""

from __future__ import annotations

import re

# The workbook's "last modified by". A spreadsheet program replaces it when it saves the file.
WORKBOOK_AUTHOR = "neo4j-sna"
TEXT_FORMAT = "@"
# XML forbids most of these, and turns a carriage return into a line feed.
_NOT_IN_XML = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]"
# An underscore is escaped where it would otherwise begin an escape.
_AMBIGUOUS_UNDERSCORE = r"_(?=x[0-9A-Fa-f]{4})"
_NEEDS_ESCAPE = re.compile(f"{_NOT_IN_XML}|{_AMBIGUOUS_UNDERSCORE}")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def escape_characters(text: str, pattern: re.Pattern[str] = _NEEDS_ESCAPE) -> str:
    """Escape each character that the pattern matches. By default, those are what xlsx requires."""
    return pattern.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def unescape_characters(text: str) -> str:
    """Replace each escape with its character."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
