"""Writer for result tables in CSV, TSV, JSON, Parquet or xlsx."""

from __future__ import annotations

import csv
import gzip
import json
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import OptionError, missing_extra
from neo4j_sna.files.formulas import escape_formulas
from neo4j_sna.files.output.atomic import check_writable, replacing
from neo4j_sna.files.text import FilePath, as_path

if TYPE_CHECKING:
    import pandas as pd

_TABLE_EXTENSIONS = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".json", ".parquet", ".xlsx")
_GRAPH_EXTENSIONS = (".graphml", ".gexf")


def names_a_graph(path: FilePath) -> bool:
    """Return whether the path has the extension of a graph format, GraphML or GEXF.

    Args:
        path: The name of an output file.

    >>> names_a_graph("people.gexf"), names_a_graph("people.csv")
    (True, False)
    """
    return as_path(path).name.lower().endswith(_GRAPH_EXTENSIONS)


def check_output(path: FilePath, *, graph_allowed: bool = False) -> None:
    """Raise an error if a result could not be written to this path.

    Call it before any work is done. It checks the extension, the optional dependency that the
    format needs, and the permissions.

    Args:
        path: The file that will be written. The check does not create it.
        graph_allowed: Whether the result can also be saved as GraphML or GEXF.

    Example:
        from neo4j_sna.files import check_output

        check_output("scores.csv")
    """
    if names_a_graph(path) and not graph_allowed:
        raise OptionError(
            f"This result is not a graph, so it cannot go in {path}. Use CSV or JSON."
        )
    extension = _output_extension(path)
    if extension == ".parquet" and not find_spec("pyarrow"):
        raise missing_extra("Writing Parquet", "parquet")
    if extension == ".xlsx" and not find_spec("openpyxl"):
        raise missing_extra("Writing a workbook", "xlsx")
    check_writable(path)


def write_table(frame: pd.DataFrame, path: FilePath, *, raw_csv: bool = False) -> None:
    """Write a table in the format that the path's extension names.

    An existing file is replaced only once the new one is complete.

    Args:
        frame: The table. Its index is not written.
        path: A name that ends in .csv, .tsv, .csv.gz, .tsv.gz, .json, .parquet or .xlsx.
        raw_csv: Whether to leave text that a spreadsheet would run as a formula unescaped.

    Example:
        import pandas as pd
        from neo4j_sna.files import write_table

        write_table(pd.DataFrame({"node": ["Ann"], "score": [0.5]}), "scores.csv")
    """
    check_output(path)
    extension = _output_extension(path)
    with replacing(path) as temporary:
        if extension == ".parquet":
            _stringify_mixed_columns(frame).to_parquet(temporary, index=False)
        elif extension == ".xlsx":
            from neo4j_sna.files.output.workbook import write_workbook

            write_workbook(_with_plain_lists(frame), temporary, path)
        elif extension == ".json":
            temporary.write_bytes(_format_json(frame).encode())
        else:
            delimiter = "\t" if ".tsv" in extension else ","
            data = _format_delimited(frame, delimiter, raw_csv).encode()
            if ".gz" in extension:
                data = gzip.compress(data, 6, mtime=0)
            temporary.write_bytes(data)


def csv_text(frame: pd.DataFrame, raw_csv: bool = False) -> str:
    """Return a table as CSV text.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Args:
        frame: The table. Its index is not written.
        raw_csv: Whether to leave such text unescaped.

    >>> import pandas as pd
    >>> csv_text(pd.DataFrame({"node": ["=Ann"], "score": [-1]})).splitlines()
    ['node,score', "'=Ann,-1"]
    """
    return _format_delimited(frame, ",", raw_csv)


def with_plain_items(value: Any) -> Any:
    """Return a list with text for each date or UUID in it, which would print as Python code.

    A vector, which is an array, becomes a list.
    """
    if isinstance(value, np.ndarray):
        return value.tolist()
    if type(value) is not list:
        return value
    return [
        with_plain_items(item) if isinstance(item, list | int | float | None) else str(item)
        for item in value
    ]


def _with_plain_lists(
    frame: pd.DataFrame, cell_types: tuple[type, ...] = (list, np.ndarray)
) -> pd.DataFrame:
    """Return the table with `with_plain_items` applied to the columns that have such cells."""
    frame = frame.copy(deep=False)
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype == object and _has_cells_of(column, cell_types):
            cells = type(column)(map(with_plain_items, column), column.index, dtype=object)
            frame.isetitem(position, cells)
    return frame


def _has_cells_of(column: pd.Series, cell_types: tuple[type, ...]) -> bool:
    return not set(cell_types).isdisjoint(map(type, column))


def _output_extension(path: FilePath) -> str:
    """Return the path's extension in lower case, or raise OptionError if it is not supported."""
    extensions = _TABLE_EXTENSIONS + _GRAPH_EXTENSIONS
    for extension in extensions:
        if as_path(path).name.lower().endswith(extension):
            return extension
    raise OptionError(
        f"Cannot tell a format from {path}. End it in one of {', '.join(extensions)}."
    )


def _format_delimited(frame: pd.DataFrame, delimiter: str, raw_csv: bool) -> str:
    """Return the table as delimited text that this package's reader reads back unchanged."""
    frame = _with_plain_lists(frame)
    if not raw_csv:
        names = _escape_text_cells(frame.columns.to_series()).tolist()
        frame = frame.apply(_escape_text_cells).set_axis(names, axis="columns")
    text = frame.to_csv(sep=delimiter, index=False, lineterminator="\n")
    # Without quotes, these would be read as a comment or as the end of a row.
    if any(sequence in text for sequence in ("\n#", "\n%", "\r")):
        quoting = csv.QUOTE_NONNUMERIC
        return frame.to_csv(sep=delimiter, index=False, lineterminator="\n", quoting=quoting)
    return text


def _escape_text_cells(column: pd.Series) -> pd.Series:
    """Escape formulas in the column's strings, and leave values such as -2 as they are."""
    if column.dtype.kind != "O":
        return column
    column = column.astype(object)
    is_text = column.map(lambda value: isinstance(value, str)).to_numpy(dtype=bool)
    cells = column.to_numpy(copy=True)
    cells[is_text] = escape_formulas(column[is_text].astype(str)).to_numpy()
    return type(column)(cells, column.index, dtype=object)


def _format_json(frame: pd.DataFrame) -> str:
    """Return the table as a JSON list of records, with null for missing or infinite values."""
    frame = _with_plain_lists(frame, (np.ndarray,))
    # DataFrame.to_json would round the floats.
    is_representable = frame.notna() & ~frame.isin([float("inf"), -float("inf")])
    records = frame.astype(object).where(is_representable, None).to_dict("records")
    return json.dumps(records, ensure_ascii=False, default=str) + "\n"


def _stringify_mixed_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Convert columns of mixed types to text, because a Parquet column has a single type."""
    from pandas.api.types import infer_dtype

    # Parquet stores a column of vectors as it is.
    mixed = [
        name
        for name in frame
        if infer_dtype(frame[name]).startswith("mixed")
        and not _has_cells_of(frame[name], (np.ndarray,))
    ]
    return _with_plain_lists(frame, (list,)).astype(dict.fromkeys(mixed, "string"))
