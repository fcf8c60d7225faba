"""Users' names for nodes: their order, and how a typed name finds its node."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import DataError, counted

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_PLAIN_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?e[+-][0-9]+|-?[0-9]+\.[0-9]+")


def key_index(keys: Sequence[Any] | np.ndarray) -> pd.Index:
    """Keys as an index that converts none of them: 64-bit integers, or else objects."""
    import pandas as pd

    if isinstance(keys, np.ndarray) and keys.dtype.kind == "i":
        return pd.Index(keys, dtype=np.int64, name="node")
    if isinstance(keys, np.ndarray) and keys.dtype.kind in "fu":
        keys = keys.tolist()  # NumPy's own scalars compare large integers as floats
    objects = np.fromiter(keys, dtype=object, count=len(keys))
    if pd.api.types.infer_dtype(objects, skipna=False) == "integer":
        try:
            return pd.Index(objects.astype(np.int64), name="node")
        except OverflowError:
            pass
    return pd.Index(objects, dtype=object, name="node", tupleize_cols=False)


def key_order(keys: pd.Index) -> np.ndarray:
    """The permutation that sorts keys. Where kinds are mixed: numbers, text, then the rest."""
    values = keys.to_numpy()
    try:
        return np.argsort(values, kind="stable")
    except TypeError:
        ranks = [_mixed_rank(key) for key in values]
        return np.array(sorted(range(len(ranks)), key=ranks.__getitem__), dtype=np.int64)


def _mixed_rank(key: Hashable) -> tuple[int, Any]:
    if isinstance(key, Real):
        return 0, key
    return (1, key) if isinstance(key, str) else (2, repr(key))


def plain_integer(text: str) -> int | None:
    """The 64-bit integer that is typed exactly so: '7' is one, '007' and '+7' are not."""
    if _PLAIN_INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63:
        return int(text)
    return None


def alternate_key(key: Hashable) -> Hashable:
    """42 for '42' and '42' for 42, since a command line cannot tell them apart."""
    if isinstance(key, str):
        number = float(key) if _PLAIN_DECIMAL.fullmatch(key) else plain_integer(key)
        return key if number is None or str(number) != key else number
    return str(key) if isinstance(key, Integral | float) and not isinstance(key, bool) else key


def as_key_list(nodes: Hashable | Iterable[Hashable]) -> list[Any]:
    """One key or many, as a list of plain Python values. Text is one key, not its letters."""
    many = nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
    return [key.item() if isinstance(key, np.generic) else key for key in many]


def positions(keys: pd.Index, wanted: Sequence[Hashable] | np.ndarray) -> np.ndarray:
    """Where each wanted key stands, under either spelling; -1 where it is absent."""
    found = keys.get_indexer(key_index(wanted))
    absent = np.flatnonzero(found < 0)
    if absent.size:
        found[absent] = keys.get_indexer(
            key_index([alternate_key(wanted[i]) for i in absent.tolist()])
        )
    return found


def locate(keys: pd.Index, wanted: Sequence[Hashable], among: str = "the graph") -> np.ndarray:
    """Like `positions`, but an unknown node is refused by name."""
    found = positions(keys, wanted)
    absent = np.flatnonzero(found < 0)
    if absent.size:
        others = f" (nor {counted(absent.size - 1, 'other')})" if absent.size > 1 else ""
        raise unknown_node_error(wanted[int(absent[0])], among + others)
    return found


def unknown_node_error(key: Hashable, among: str, way_out: str | None = None) -> DataError:
    usual = (
        "Check its spelling, the options that choose the nodes, and the key: "
        "without one, nodes go by element id."
    )
    return DataError(f"Node {key!r} is not in {among}. {way_out or usual}")


def key_at(keys: pd.Index, position: int | np.integer) -> Any:
    """A key as a plain Python value, fit for a message or for JSON."""
    key = keys[position]
    return key.item() if isinstance(key, np.generic) else key
