"""Refusal of a table that would be an adjacency matrix but for some of its rows or columns.

A row of totals or a column of remarks would otherwise make it pass for an edge list.
"""

from __future__ import annotations

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sample import DelimitedText, SampleRow, is_number
from neo4j_sna.files.formats.numbered import is_matrix_entry


def reject_near_matrix(text: DelimitedText, rows: list[SampleRow]) -> None:
    """Raise DataError if most rows and columns share their names, and meet in numbers.

    `rows` are the sampled rows below any title.
    """
    if len(rows) < 3 or not _has_matrix_block(rows[0].cells, [row.cells for row in rows[1:]]):
        return
    column_names = [name for name in rows[0].cells[1:] if name]
    row_names = {
        quotes.split_line(line.partition(text.delimiter)[0], text.delimiter)[0]: line_number
        for line_number, line in text.data_lines(rows[0].position + 1)
    }
    known_columns = set(column_names)
    problems = [
        f"the row {name!r} on line {line_number:,} has no column of that name"
        for name, line_number in row_names.items()
        if name not in known_columns
    ][:1]
    problems += [
        f"the column {name!r} has no row of that name"
        for name in column_names
        if name not in row_names
    ][:1]
    problem = " and ".join(problems) or "a name is repeated, or a column has none"
    raise DataError(
        f"{text.path} seems to be a matrix, but {problem}. Delete what is not a node, or correct "
        "its name. To read the table as it is, pass --matrix or --no-matrix."
    )


def _has_matrix_block(header: list[str], body: list[list[str]]) -> bool:
    """Return whether at least half of the rows are named like a column, and hold numbers there."""
    if is_number(header[0]):
        return False
    columns = {name: column for column, name in enumerate(header) if column and name}
    block_rows = [cells for cells in body if cells[0] in columns]
    names = {cells[0] for cells in block_rows}
    minimum = 3 if any(map(is_number, names)) else 2
    if len(names) < minimum or 2 * len(names) < len(body):
        return False
    entries = [
        cells[columns[name]] for cells in block_rows for name in names if columns[name] < len(cells)
    ]
    return all(map(is_matrix_entry, entries)) and any(map(is_number, entries))
