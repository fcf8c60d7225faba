"""Reader for Matrix Market, through SciPy. Nodes are the row numbers, from 1 as in the file.

SciPy would truncate 0.5 to 0 under the banner 'integer', so each line is validated first.
"""

import io
import re
import reprlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.formats.numbered import MATRIX_KINDS
from neo4j_sna.files.limits import check_declared_nodes
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile

_BANNER = re.compile(
    r"(?i)\s*%+MatrixMarket[ \t]+matrix[ \t]+(?P<format>coordinate|array)"
    r"[ \t]+(?P<field>\w+)[ \t]+(?P<symmetry>[\w-]+).*\n"
    r"(?P<comments>(?:[ \t]*+(?:%.*+)?\n)*+)"
)
_SIZE_LINE = r"[ \t]*([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+(?P<entries>[0-9]{1,18}))?[ \t]*\n"
_THREE_CELLS = re.compile(r"\s*\S+[ \t]+\S+[ \t]+\S")
_REAL = r"[+-]?+(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+|(?i:inf|nan))"
_VALUE_PATTERNS = {
    "integer": r"[+-]?+[0-9]{1,18}+(?:\.0*+)?+",
    "real": _REAL,
    "double": _REAL,
    "pattern": "",
}


class _MatrixMarketHeader(NamedTuple):
    """What the banner and the size line declare.

    Attributes:
        is_coordinate: Whether entries are listed with their positions, and not as a dense array.
        field: The type of the values. 'pattern' means that there are none.
        symmetry: 'general' or 'symmetric'.
        rows: The number of rows.
        columns: The number of columns.
        entries: The number of entries of a coordinate matrix, or 0 for an array.
        data_start: The offset in the text at which the entries begin.
    """

    is_coordinate: bool
    field: str
    symmetry: str
    rows: int
    columns: int
    entries: int
    data_start: int


def read_matrix_market(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read Matrix Market. A symmetric matrix is undirected, and a rectangular one is two-mode."""
    text = text.rstrip() + "\n"
    header = _parse_header(text, path)
    rows, columns = header.rows, header.columns
    is_symmetric = header.symmetry == "symmetric"
    is_two_mode = rows != columns or (bool(options.two_mode) and not is_symmetric)
    column_node_count = columns if is_two_mode else 0
    check_declared_nodes(path, rows + column_node_count, is_two_mode=is_two_mode)
    _validate_entries(text, path, header)

    matrix = _read_with_scipy(text, path, header)
    edges = pd.DataFrame({"source": matrix.row + 1, "target": matrix.col + 1})
    if header.field != "pattern":
        edges["weight"] = matrix.data
    is_mutual = None
    if not (is_symmetric or is_two_mode) and _has_mirrored_entries(matrix):
        # SciPy declares a large matrix 'general' without checking, and writes each edge twice.
        edges = edges[matrix.row <= matrix.col]
        is_mutual = np.ones(len(edges), bool)
    ids = np.concatenate([np.arange(rows), np.arange(column_node_count)]) + 1
    return ParsedFile(
        to_raw_table(edges, path),
        is_undirected=is_symmetric,
        declared_nodes=to_raw_table(pd.DataFrame({"id": ids}), path),
        node_kinds=MATRIX_KINDS if is_two_mode else None,
        first_kind_count=rows if is_two_mode else None,
        is_mutual=is_mutual,
    )


def _has_mirrored_entries(matrix: Any) -> bool:
    """Return whether the entries above the diagonal are the mirror image of those below it."""
    rows, columns, values = matrix.row, matrix.col, matrix.data
    above, below = np.flatnonzero(rows < columns), np.flatnonzero(rows > columns)
    if not 0 < len(above) == len(below):
        return False
    above = above[np.lexsort((values[above], columns[above], rows[above]))]
    below = below[np.lexsort((values[below], rows[below], columns[below]))]
    return (
        np.array_equal(rows[above], columns[below])
        and np.array_equal(columns[above], rows[below])
        and np.array_equal(values[above], values[below])
    )


def _parse_header(text: str, path: str) -> _MatrixMarketHeader:
    """Parse the banner and the size line, or raise DataError if they cannot describe a graph."""
    banner = _BANNER.match(text)
    if not banner:
        raise DataError(
            f"The Matrix Market banner of {path} is incomplete. Correct its first line."
        )
    is_coordinate = banner["format"].lower() == "coordinate"
    field, symmetry = banner["field"].lower(), banner["symmetry"].lower()
    if field not in _VALUE_PATTERNS or symmetry not in ("general", "symmetric"):
        raise DataError(
            f"{path} is a {field}, {symmetry} matrix. A graph's is real. Export an edge list."
        )
    size, data_start = _find_size_line(text, path, banner, is_coordinate)
    rows, columns, entries = (int(count or 0) for count in size.groups())
    if not (rows and columns) or (rows != columns and symmetry == "symmetric"):
        raise DataError(
            f"{path} is no {banner['symmetry']} matrix with {rows:,} by {columns:,}. "
            "Correct its size."
        )
    # Some of Network Repository's files have values under the banner 'pattern'.
    if field == "pattern" and _THREE_CELLS.match(text, data_start):
        field = "real"
    return _MatrixMarketHeader(is_coordinate, field, symmetry, rows, columns, entries, data_start)


def _find_size_line(
    text: str, path: str, banner: re.Match[str], is_coordinate: bool
) -> tuple[re.Match[str], int]:
    """Return the match of the size line, and the offset at which the entries begin.

    The last comment serves as the size line if it counts the remaining lines correctly.
    """
    start = banner.end()
    comment = re.search(rf"(?m)^%+{_SIZE_LINE}\s*\Z", banner["comments"][-200:])
    if comment and comment["entries"] and int(comment["entries"]) == text.count("\n", start):
        return comment, start
    size = re.compile(_SIZE_LINE).match(text, start)
    if size and bool(size["entries"]) == is_coordinate:
        return size, size.end()
    line = text.count("\n", 0, start) + 1
    raise DataError(f"Line {line:,} of {path} must give the size of the matrix. Correct it.")


def _validate_entries(text: str, path: str, header: _MatrixMarketHeader) -> None:
    """Raise DataError if the text is too short for its size, or a line contradicts the banner."""
    minimum_length = header.entries if header.is_coordinate else header.rows * header.columns / 2
    if minimum_length > len(text):
        raise DataError(f"{path} declares more than it holds. Correct the line with its size.")
    has_values = header.field != "pattern"
    cells = ["[0-9]{1,10}+", "[0-9]{1,10}+"] if header.is_coordinate else []
    if has_values:
        cells.append(_VALUE_PATTERNS[header.field])
    entry = r"[ \t]++".join(cells)
    if header.is_coordinate and has_values:
        entry += r"(?:[ \t]++[0-9]++)*+"  # Further integers, such as a time, may follow.
    valid = re.compile(rf"(?:[ \t]*+(?:{entry}[ \t]*+)?+\n)*+").match(text, header.data_start)
    if valid and valid.end() < len(text):
        offset = valid.end()
        line_number = text.count("\n", 0, offset) + 1
        line = text[offset : text.index("\n", offset)]
        raise DataError(
            f"Line {line_number:,} of {path}, {reprlib.repr(line)}, does not fit the banner, which "
            f"says {header.field!r}. Correct one of them. A decimal mark is a point."
        )


def _read_with_scipy(text: str, path: str, header: _MatrixMarketHeader) -> Any:
    """Return the entries as a COO array, with only the lower triangle of a symmetric matrix."""
    from scipy import io as scipy_io
    from scipy import sparse

    matrix_format = "coordinate" if header.is_coordinate else "array"
    banner = f"%%MatrixMarket matrix {matrix_format} {header.field} {header.symmetry}\n"
    # An empty comment for each omitted line keeps the line numbers in SciPy's errors correct.
    comment_count = text.count("\n", 0, header.data_start) - 2
    comments = "%\n" * comment_count
    size = f"{header.rows} {header.columns} {header.entries if header.is_coordinate else ''}\n"
    data = io.BytesIO(f"{banner}{comments}{size}{text[header.data_start :]}".encode())
    try:
        matrix = sparse.coo_array(scipy_io.mmread(data, spmatrix=False))
    except (ValueError, OverflowError) as error:
        reason = str(error).rstrip(".")
        raise DataError(f"{path} is not valid Matrix Market: {reason}. Correct it.") from None
    if header.symmetry == "symmetric":  # SciPy has mirrored the triangle that the file holds.
        return sparse.tril(matrix)
    return matrix
