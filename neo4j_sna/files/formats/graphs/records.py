"""Reader for JSON that is a list of records, as Neo4j Browser and pandas write a table."""

from __future__ import annotations

import json

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.formats.graphs.parsing import (
    check_text_size,
    replace_surrogates,
    translate_parser_errors,
)
from neo4j_sna.files.limits import check_column_count, check_memory
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile

_BYTES_PER_CELL = 30


def read_records(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read a list of flat objects as a table that has a column for each of their keys."""
    check_text_size(text, path, "JSON")
    with translate_parser_errors(path, "JSON"):
        records = json.loads(text)
    rows = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or any(map(_is_nested, record.values())):
            raise DataError(
                f"Record {number:,} of {path} is not an object of plain values. Export one id for "
                "each end of an edge, as with RETURN a.name AS source, b.name AS target."
            )
        rows.append({replace_surrogates(key): replace_surrogates(record[key]) for key in record})
    column_count = len({key for row in rows for key in row})
    check_column_count(path, column_count)
    cell_count = len(rows) * column_count
    check_memory(path, f"{cell_count:,} cells", _BYTES_PER_CELL * cell_count)
    if not column_count:
        raise DataError(f"{path} holds only empty records. Check that it is the right file.")
    return ParsedFile(to_raw_table(pd.DataFrame(rows, dtype=object), path))


def _is_nested(value: object) -> bool:
    """Return whether a value is an object, or a list that holds objects or lists."""
    if isinstance(value, list):
        return any(isinstance(item, dict | list) for item in value)
    return isinstance(value, dict)
