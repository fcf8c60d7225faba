"""Convert the lists and arrays of numbers that a user supplies to `Vectors`."""

from __future__ import annotations

import reprlib
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.keys import key_at
from neo4j_sna.results import PackedVector, Vectors

VECTOR_TYPES = (list, tuple, np.ndarray, PackedVector)
_LARGEST_NUMBER = float(np.finfo(np.float32).max)


def has_vector_cells(cells: np.ndarray) -> bool:
    """Return whether any cell of an object array is a list or an array."""
    return any(issubclass(cell_type, VECTOR_TYPES) for cell_type in set(map(type, cells)))


def vectors_from_cells(keys: pd.Index, name: str, cells: np.ndarray) -> Vectors:
    """Return the vectors in an object array, in which None or NaN means that a node has none."""
    is_present = pd.notna(cells)
    rows = np.flatnonzero(is_present)
    arrays = [_as_numbers(cell) for cell in cells[rows]]
    lengths = np.fromiter(map(len, arrays), np.int64, len(arrays))
    if (is_invalid := lengths == 0).any():
        row = rows[is_invalid.argmax()]
        raise DataError(
            f"{name!r} is not a list of numbers on {counted(is_invalid.sum(), 'node')}, such as "
            f"{reprlib.repr(cells[row])} on {key_at(keys, row)!r}. Give each node a list of "
            "numbers, or no value. For a category, make a column of 0 and 1 for each of its values."
        )
    dimensions = int(np.bincount(lengths).argmax()) if len(rows) else 0
    if (is_other := lengths != dimensions).any():
        first = is_other.argmax()
        raise DataError(
            f"The vectors in {name!r} differ in length. The usual length is {dimensions:,}, but "
            f"it is not on {counted(is_other.sum(), 'node')}: {key_at(keys, rows[first])!r} has "
            f"the length {lengths[first]:,}. Compute them all in the same way."
        )
    is_single = all(array.dtype == np.float32 for array in arrays)
    matrix = np.zeros((len(keys), dimensions), np.float32 if is_single else np.float64)
    for row, array in zip(rows.tolist(), arrays, strict=True):
        matrix[row] = array
    return _checked_vectors(keys, name, matrix, is_present)


def vectors_from_matrix(keys: pd.Index, name: str, matrix: np.ndarray) -> Vectors:
    """Return the vectors in a matrix with a row for each key."""
    if matrix.dtype.kind not in "iuf" or not matrix.shape[1]:
        raise DataError(
            f"{name!r} must hold only numbers to be a vector for each node, but it has "
            f"{counted(matrix.shape[1], 'column')} of the type {matrix.dtype}. Choose its numeric "
            "columns, or give each column a name of its own."
        )
    dtype = np.float32 if matrix.dtype in (np.float16, np.float32) else np.float64
    copy = np.array(matrix, dtype, order="C")  # A result is read-only, unlike the user's array.
    return _checked_vectors(keys, name, copy, np.ones(len(keys), bool))


def _as_numbers(cell: Any) -> np.ndarray:
    """Return a cell's numbers, or an empty array if it is not a flat list of numbers."""
    if isinstance(cell, PackedVector):
        return cell.numbers
    try:
        numbers = np.asarray(cell)
    except ValueError:  # It has lists of different lengths inside it.
        return np.zeros(0)
    return numbers if numbers.ndim == 1 and numbers.dtype.kind in "iuf" else np.zeros(0)


def _checked_vectors(
    keys: pd.Index, name: str, matrix: np.ndarray, is_present: np.ndarray
) -> Vectors:
    """Return the result, or raise DataError if a vector index would refuse one of the numbers."""
    highest, lowest = matrix.max(axis=1, initial=0), matrix.min(axis=1, initial=0)
    is_invalid = ~((highest <= _LARGEST_NUMBER) & (lowest >= -_LARGEST_NUMBER))
    if is_invalid.any():
        raise DataError(
            f"{name!r} holds NaN, infinity or a number beyond ±3e38 on "
            f"{counted(is_invalid.sum(), 'node')}, such as {key_at(keys, is_invalid.argmax())!r}. "
            "Replace those numbers, or leave those nodes out."
        )
    return Vectors(keys, matrix, _has_vector=is_present)
