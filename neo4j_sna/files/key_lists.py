"""A plain list of keys, one on each line."""

from __future__ import annotations

import csv

from neo4j_sna.errors import DataError
from neo4j_sna.files.text import FilePath, read_text


def read_keys(path: FilePath) -> list[str]:
    """As text, which finds an integer key too. A key may stand in quotes, as CSV has it."""
    keys = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        key = line.strip()
        if key.startswith('"'):
            key, *others = next(csv.reader([key]))
            if any(others):
                raise DataError(
                    f"Line {number:,} of {path} holds several cells. Give one key a line."
                )
        if key:
            keys.append(key)
    return keys
