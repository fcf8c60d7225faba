"""Reader for a result that --output saved, so that a later command can use it as a node column."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, suggest
from neo4j_sna.files.columns import NODE_LIST, find_column, find_roles
from neo4j_sna.files.formats.detection import read_node_list
from neo4j_sna.files.formulas import unescape_formulas
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import RawTable
from neo4j_sna.files.values import parse_attribute

_ADVICE = "Save the hierarchy again"
_VALUE_COLUMNS = ("community", "score")
_VECTOR_COLUMNS = ("vector", "embedding", "fastrp", "score")
_SELECTING_COLUMNS = ("is_seed", "is_articulation_point", "score")


def read_saved_result(path: Path) -> pd.Series:
    """Return each node's community or other value, indexed by its key as text."""
    table = read_node_list(path, FileOptions())
    hierarchy = _read_hierarchy(table)
    if hierarchy is not None:
        return hierarchy
    value_column = _find_first(table, _VALUE_COLUMNS)
    if value_column is None:
        advice = suggest("community", map(table.column_name, table.cells))
        raise DataError(f"{path} has no column 'community' or 'score'. {advice}")
    return _read_by_key(table, parse_attribute(table, value_column, None))


def read_saved_selection(path: Path) -> pd.Series:
    """Return a saved flag or score by key, or else true for each node in a list, as of seeds."""
    table = read_node_list(path, FileOptions())
    value_column = _find_first(table, _SELECTING_COLUMNS)
    if value_column is not None:
        return _read_by_key(table, parse_attribute(table, value_column, None))
    if table.cells.shape[1] > 1 and find_column(table, "rank") is None:
        raise DataError(
            f"{path} does not say which nodes to take. Give a saved list of seeds, a file with "
            "only a column of keys, or one with a column 'is_seed' or 'score'."
        )
    return _read_by_key(table, pd.Series(True, table.cells.index))


def read_saved_vectors(path: Path) -> pd.Series:
    """Return each node's saved vector, or else its score, indexed by its key as text."""
    table = read_node_list(path, FileOptions())
    column = _find_first(table, _VECTOR_COLUMNS)
    if column is None:
        raise DataError(
            f"{path} has no column 'vector', 'embedding' or 'score'. Give a file that `fastrp` "
            "saved, or give this one as --node-file and name its column."
        )
    if column == find_column(table, "score"):
        return _read_by_key(table, parse_attribute(table, column, None))
    cells = table.cells[column].astype(str)
    vectors = pd.Series(map(_parse_vector, cells), cells.index, object)
    is_invalid = vectors.isna() & (cells != "")
    table.reject_rows(column, is_invalid, "is not a list of numbers", "Write each as [0.5, -1.5]")
    # fastrp saves zeros for a node that has no vector.
    has_vector = [vector is not None and bool(vector.any()) for vector in vectors]
    return _read_by_key(table, vectors.where(has_vector, None))


def _parse_vector(text: str) -> np.ndarray | None:
    """Return the numbers in text such as "[0.5, -1.5]", or None if it is anything else."""
    if not (text.startswith("[") and text.endswith("]")):
        return None
    try:
        return np.array(text[1:-1].split(","), np.float64)
    except ValueError:
        return None


def _find_first(table: RawTable, names: tuple[str, ...]) -> int | None:
    found = (find_column(table, name) for name in names)
    return next((column for column in found if column is not None), None)


def _read_by_key(table: RawTable, values: pd.Series) -> pd.Series:
    """Return the values of the table's rows, indexed by their keys as text."""
    key_column = find_column(table, "node")
    if key_column is None:
        key_column = find_roles(table, NODE_LIST, FileOptions())["id"]
    keys = unescape_formulas(table.cells[key_column].astype(str))
    is_repeated_row = table.cells.duplicated()
    is_conflict = keys.duplicated() & ~is_repeated_row
    table.reject_rows(key_column, is_conflict, "repeats an id", "Keep one row for each node")
    return values[~is_repeated_row].set_axis(pd.Index(keys[~is_repeated_row], dtype=object))


def _read_hierarchy(table: RawTable) -> pd.Series | None:
    """Return each node's list of communities in order of level, indexed by its key as text.

    The result is None if the file lacks one of the columns `node`, `level` and `community`.
    """
    columns = {}
    for name in ("node", "level", "community"):
        column = find_column(table, name)
        if column is None:
            return None
        columns[name] = column

    rows = pd.DataFrame({"node": unescape_formulas(table.cells[columns["node"]].astype(str))})
    for name in ("level", "community"):
        digits = table.cells[columns[name]].astype(str).str.removesuffix(".0")
        is_integer = digits.str.fullmatch("[0-9]{1,18}")
        table.reject_rows(columns[name], ~is_integer, "is not a number", _ADVICE)
        rows[name] = digits.astype("int64")
    rows = rows.drop_duplicates().sort_values("level", kind="stable")
    by_node = rows.groupby("node", sort=False)
    is_out_of_sequence = rows["level"] != by_node.cumcount()
    table.reject_rows(
        columns["level"], is_out_of_sequence, "skips or repeats a level of its node", _ADVICE
    )
    return by_node["community"].agg(list)
