"""Cells that hold several ids, such as a message's recipients: splitting and detecting them."""

from __future__ import annotations

import ast
import json
import reprlib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from neo4j_sna.files.options import WHITESPACE
from neo4j_sna.files.table import RawTable
from neo4j_sna.files.values import MISSING_MARKERS, has_integer_dtype
from neo4j_sna.runtime.notices import warn

_SAMPLE_SIZE = 1000
# The separators that are looked for, in order of preference, as `--split` spells them.
_SEPARATORS = {";": "';'", "|": "'|'", ",": "','", WHITESPACE: "space"}


def split_cells(cells: Sequence[str], separator: str) -> list[list[str]]:
    """Return the ids in each of a column's cells. A cell without any gives one empty id.

    A column may hold lists as Python, JSON and Cypher write them, such as `["Ann", "Bo"]`.
    """
    split = _split_bracketed if _are_bracketed(cells) else _split_plain
    return [split(cell, separator) or [""] for cell in cells]


def warn_of_id_lists(table: RawTable, columns: Sequence[int], split_at: str | None = None) -> None:
    """Warn if a sample of the id columns suggests that some cells hold several ids.

    `split_at` is the separator at which the cells have already been split, if they have.
    """
    if all(has_integer_dtype(table.cells[column]) for column in columns):
        return
    step = max(len(table.cells) // _SAMPLE_SIZE, 1)
    samples = {column: _sample_cells(table.cells[column], step) for column in columns}
    whole_ids = {cell for sample in samples.values() for cell in sample}
    for column, sample in samples.items():
        if found := _find_list(list(sample), whole_ids):
            cell, separator = found
            row = sample.index[sample == cell][0]
            advice = f"pass --split {_SEPARATORS[separator]}; if not, --split ''"
            if split_at:
                advice = f"edit the file so that {split_at!r} separates them all"
            warn(
                f"In {table.path}, {reprlib.repr(cell)} on {table.describe_location(row)}, under "
                f"{table.column_name(column)!r}, was read as one id. If such cells hold several "
                f"ids, {advice}."
            )
            return


def _sample_cells(cells: pd.Series, step: int) -> pd.Series:
    """Return the distinct cells among the first rows, and among rows from the whole column."""
    sample = pd.concat([cells.iloc[:_SAMPLE_SIZE], cells.iloc[::step]])
    return sample.astype(str).drop_duplicates()


def _split_plain(cell: str, separator: str) -> list[str]:
    parts = cell.split() if separator == WHITESPACE else cell.split(separator)
    return [part for part in map(str.strip, parts) if part]


def _are_bracketed(cells: Sequence[str]) -> bool:
    """Return whether every cell is either missing or in square brackets."""
    return all(_is_bracketed(cell) or cell in MISSING_MARKERS for cell in cells)


def _is_bracketed(cell: str) -> bool:
    return cell.startswith("[") and cell.endswith("]")


def _split_bracketed(cell: str, separator: str) -> list[str]:
    """Return the items of a list in brackets, without the quotes around them."""
    if not _is_bracketed(cell):
        return [cell]
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            items = parse(cell)
            if all(isinstance(item, str | int | None) for item in items):
                return [str(item).strip() for item in items if item not in (None, "")]
    return _split_plain(cell[1:-1], separator)


def _find_list(cells: list[str], whole_ids: set[str]) -> tuple[str, str] | None:
    """Return a cell that probably holds several ids, with their separator, or None."""
    if _are_bracketed(cells):
        return next(((cell, ",") for cell in cells if "," in cell), None)
    for separator in _SEPARATORS:
        parts = {cell: _split_plain(cell, separator) for cell in cells if separator in cell}
        lists = {cell: ids for cell, ids in parts.items() if len(ids) > 1}
        if lists and _are_id_lists(list(lists.values()), separator, len(cells), whole_ids):
            return next(iter(lists)), separator
    return None


def _are_id_lists(
    lists: list[list[str]], separator: str, cell_count: int, whole_ids: set[str]
) -> bool:
    """Return whether the parts of some cells are more likely ids than parts of one name.

    Spaces and commas are common inside names, as in 'Lee, Ann', so they need more evidence.
    """

    def is_id(part: str) -> bool:
        return part in whole_ids or ("@" in part[1:] and " " not in part)

    certain_count = sum(all(map(is_id, parts)) for parts in lists)
    if separator == WHITESPACE:
        return certain_count > 1 and 2 * certain_count > len(lists)
    counts = Counter(part for parts in lists for part in set(parts))
    has_recurring_part = any(count > 1 or part in whole_ids for part, count in counts.items())
    if separator != ",":
        return has_recurring_part or (len(lists) > 1 and 5 * len(lists) >= cell_count)
    lengths = [len(parts) for parts in lists]
    has_varied_lengths = len(set(lengths)) > 1 and 4 * sum(n > 2 for n in lengths) >= len(lengths)
    is_common = 2 * len(lists) >= cell_count
    return 10 * certain_count >= len(lists) or (
        has_recurring_part and has_varied_lengths and is_common
    )
