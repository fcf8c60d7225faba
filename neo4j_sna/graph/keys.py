"""Node keys, the identifiers by which users refer to nodes: their storage, order and lookup."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any
from uuid import UUID

import numpy as np

from neo4j_sna.errors import DataError, counted

if TYPE_CHECKING:
    import pandas as pd

# The ways in which tables say that a cell has no value.
MISSING_MARKERS = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "\\N"]

_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?e[+-][0-9]+|-?[0-9]+\.[0-9]+")
_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")


def key_index(keys: Sequence[Any] | np.ndarray) -> pd.Index:
    """Return the keys as an index of 64-bit integers if they all fit, and otherwise of objects.

    Unlike a plain `pd.Index(keys)`, this never coerces a key to another type.
    """
    import pandas as pd

    if isinstance(keys, np.ndarray) and keys.dtype.kind == "i":
        return pd.Index(keys, dtype=np.int64, name="node")
    if isinstance(keys, np.ndarray) and keys.dtype.kind in "fu":
        keys = keys.tolist()  # NumPy scalars would compare large integers as floats.
    objects = np.fromiter(keys, dtype=object, count=len(keys))
    if pd.api.types.infer_dtype(objects, skipna=False) == "integer":
        try:
            return pd.Index(objects.astype(np.int64), name="node")
        except OverflowError:
            pass
    return pd.Index(objects, dtype=object, name="node", tupleize_cols=False)


def factorise_integers(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the position of each integer among the sorted distinct ones, and those.

    >>> [part.tolist() for part in factorise_integers(np.array([3, 0, 3]))]
    [[1, 0, 1], [0, 3]]
    """
    import pandas as pd

    if len(numbers) and 0 <= numbers.min() <= numbers.max() <= 2 * len(numbers):
        # Densely numbered nodes need no hashing.
        is_present = np.zeros(int(numbers.max()) + 1, bool)
        is_present[numbers] = True
        return (np.cumsum(is_present, dtype=np.int32) - 1)[numbers], np.flatnonzero(is_present)
    codes, distinct = pd.factorize(numbers, sort=True)
    return codes.astype(np.int32), distinct


def key_order(keys: pd.Index) -> np.ndarray:
    """Return the permutation that sorts the keys.

    If their types are mixed, numbers come first, then strings, then everything else.
    """
    values = keys.to_numpy()
    try:
        return np.argsort(values, kind="stable")
    except TypeError:
        sort_keys = [_mixed_type_sort_key(key) for key in values]
        return np.array(sorted(range(len(sort_keys)), key=sort_keys.__getitem__), dtype=np.int64)


def _mixed_type_sort_key(key: Hashable) -> tuple[int, Any]:
    if isinstance(key, Real):
        return 0, key
    if isinstance(key, str):
        return 1, key
    return 2, repr(key)


def parse_canonical_integer(text: str) -> int | None:
    """Parse a 64-bit integer written in canonical form ('7', not '007' or '+7'), or return None."""
    if _CANONICAL_INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63:
        return int(text)
    return None


def alternate_key(key: Hashable) -> Hashable:
    """Return 42 for '42' and '42' for 42, since a command line cannot tell them apart.

    A UUID and its text are such a pair too. A key that has no counterpart is returned unchanged.
    """
    if isinstance(key, UUID):
        return str(key)
    if isinstance(key, str):
        if _UUID.fullmatch(key):
            return UUID(key)
        number = float(key) if _DECIMAL.fullmatch(key) else parse_canonical_integer(key)
        return key if number is None or str(number) != key else number
    return str(key) if isinstance(key, Integral | float) and not isinstance(key, bool) else key


def as_key_list(nodes: Hashable | Iterable[Hashable]) -> list[Any]:
    """Return one key or several as a list of plain Python values. A string is a single key."""
    keys = nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
    return [key.item() if isinstance(key, np.generic) else key for key in keys]


def find_positions(keys: pd.Index, wanted: Sequence[Hashable] | np.ndarray) -> np.ndarray:
    """Return the position in `keys` of each wanted key or its `alternate_key`, or -1 if absent."""
    indices = keys.get_indexer(key_index(wanted))
    absent = np.flatnonzero(indices < 0)
    if absent.size:
        alternates = key_index([alternate_key(wanted[i]) for i in absent.tolist()])
        indices[absent] = keys.get_indexer(alternates)
    return indices


def locate(keys: pd.Index, wanted: Sequence[Hashable], scope: str = "the graph") -> np.ndarray:
    """Return the position in `keys` of each wanted key, or raise DataError if one is absent.

    `scope` describes the nodes that were searched, for the error message.
    """
    indices = find_positions(keys, wanted)
    absent = np.flatnonzero(indices < 0)
    if absent.size:
        others = f" (nor {counted(absent.size - 1, 'other')})" if absent.size > 1 else ""
        raise unknown_node_error(wanted[int(absent[0])], scope + others)
    return indices


def unknown_node_error(key: Hashable, scope: str, advice: str | None = None) -> DataError:
    """Return the error for a key that is not in `scope`, with `advice` or a general hint."""
    default_advice = (
        "Check its spelling, the options that choose the nodes, and the key: "
        "without one, nodes are identified by element id."
    )
    return DataError(f"Node {key!r} is not in {scope}. {advice or default_advice}")


def key_at(keys: pd.Index, position: int | np.integer) -> Any:
    """Return the key at a position as a plain Python value, suitable for a message or JSON."""
    key = keys[position]
    return key.item() if isinstance(key, np.generic) else key


def json_key(key: Any) -> str | int | float:
    """Return a key as it is if JSON can hold it, and otherwise as text."""
    return key if isinstance(key, str | int | float) else repr(key)
