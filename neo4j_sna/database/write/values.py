"""Helpers for columns of property values, in which None means that a node has no value."""

from collections.abc import Sequence

import numpy as np

from neo4j_sna.results import PackedVector

# Floating-point scores that differ by less than this share count as unchanged.
RELATIVE_TOLERANCE = 1e-9

_NUMPY_TYPES = {float: np.float64, int: np.int64, bool: np.bool_}


def has_value(values: np.ndarray) -> np.ndarray:
    """Return a mask of the entries that are not None."""
    if values.dtype != object:
        return np.ones(len(values), bool)
    return np.not_equal(values, np.array(None))


def compact(values: np.ndarray) -> np.ndarray:
    """Convert an object array to a typed one if its values are all floats, integers or booleans."""
    if values.dtype != object:
        return values
    types = set(map(type, values))
    if len(types) == 1 and types <= _NUMPY_TYPES.keys():
        return values.astype(_NUMPY_TYPES[types.pop()])
    return values


def top_level(values: np.ndarray) -> np.ndarray:
    """Replace each list of nested communities with its first, coarsest community."""
    return np.fromiter((next(iter(v), None) if type(v) is list else v for v in values), object)


def concatenate_columns(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate columns without letting NumPy turn integers into floats."""
    columns = [column for column in columns if len(column)] or columns
    if len({column.dtype for column in columns}) > 1:
        columns = [column.astype(object) for column in columns]
    return np.concatenate(columns)


def holds_vectors(values: np.ndarray) -> bool:
    """Return whether any of the values is a packed vector."""
    return values.dtype == object and PackedVector in map(type, values)


def are_json_scalars(values: np.ndarray) -> bool:
    """Return whether every value is a number, a boolean, text or None."""
    return values.dtype != object or set(map(type, values)) <= {*_NUMPY_TYPES, str, type(None)}


def identical_values(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Compare two columns by value and by type, so that 1, 1.0 and True all differ."""
    if first.dtype == second.dtype != object:
        return np.asarray(first == second)
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return np.fromiter((type(a) is type(b) and a == b for a, b in pairs), bool, len(first))
