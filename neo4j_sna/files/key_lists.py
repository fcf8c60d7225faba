"""Reader for a plain list of node keys, one on each line."""

from __future__ import annotations

import csv

from neo4j_sna.errors import DataError
from neo4j_sna.files.text import FilePath, read_text


def read_keys(path: FilePath) -> list[str]:
    """Read node keys from a file that has one on each line.

    Empty lines are skipped, and a key may be quoted as in CSV. The keys are returned as text,
    which also matches the nodes of a graph whose keys are integers.

    Args:
        path: The file to read.

    Example:
        from pathlib import Path
        from neo4j_sna.files import read_keys

        Path("seeds.txt").write_text("Ann\\n17\\n")
        assert read_keys("seeds.txt") == ["Ann", "17"]
    """
    keys = []
    for line_number, line in enumerate(read_text(path).split("\n"), 1):
        key = line.strip()
        if key.startswith('"'):
            key, *other_cells = next(csv.reader([key]))
            if any(other_cells):
                raise DataError(
                    f"Line {line_number:,} of {path} holds several cells. Give one key a line."
                )
        if key:
            keys.append(key)
    return keys
