"""Hash the properties of nodes or relationships, so that undo can tell if they have changed.

Saved records hold these hashes, so their definition is part of the stored format.
"""

import json
from collections.abc import Mapping
from zlib import crc32

import numpy as np

from neo4j_sna.database.bolt.values import is_restorable, to_json
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.time_cells import TimeCell, json_texts
from neo4j_sna.results import PackedVector

_NUMPY_TYPES = {int: np.int64, float: np.float64, bool: np.bool_}


def digest_rows(columns: Mapping[str, np.ndarray], row_count: int) -> np.ndarray:
    """Return a 64-bit hash of each row's properties, which is 0 for a row that has none.

    Missing values and this package's bookkeeping properties do not count. Types do.

    >>> digest_rows({"x": np.array([1, 1.0, None], object)}, 3) == digest_rows({"x": np.ones(3)}, 3)
    array([False,  True, False])
    """
    digests = np.zeros(row_count, np.uint64)
    for name, column in columns.items():
        if name.startswith(MARKER):
            continue
        if column.dtype != object:
            digests += _hash_typed_values(name, column)
            continue
        types = np.fromiter(map(type, column), object, row_count)
        for value_type in set(types) - {type(None)}:
            rows = np.flatnonzero([one is value_type for one in types])
            digests[rows] += _hash_values(name, value_type, column[rows])
    return digests.view(np.int64)


def digest_vectors(column: np.ndarray) -> np.ndarray:
    """Return a 64-bit hash of each vector, with 0 for no value and 1 for any other value."""
    digests = (
        value.digest() if type(value) is PackedVector else int(value is not None)
        for value in column.tolist()
    )
    return np.fromiter(digests, np.int64, len(column))


def _hash_values(name: str, value_type: type, values: np.ndarray) -> np.ndarray:
    """Hash a property's values, which are Python objects of one type."""
    if value_type in _NUMPY_TYPES:
        return _hash_typed_values(name, values.astype(_NUMPY_TYPES[value_type]))
    if value_type is str:
        return _mix(f"s:{name}", np.fromiter(map(_checksum, values), np.uint64, len(values)))
    if value_type is TimeCell:
        checksums = np.fromiter(map(_checksum, json_texts(values)), np.uint64, len(values))
        return _mix(f"j:{name}", checksums)
    texts = (json.dumps(to_json(value)) if is_restorable(value) else "" for value in values)
    return _mix(f"j:{name}", np.fromiter(map(_checksum, texts), np.uint64, len(values)))


def _hash_typed_values(name: str, values: np.ndarray) -> np.ndarray:
    """Hash a property's integers, floats or booleans."""
    if values.dtype.kind == "f":
        return _mix(f"f:{name}", values.astype(np.float64).view(np.uint64))
    prefix = "b" if values.dtype.kind == "b" else "i"
    return _mix(f"{prefix}:{name}", values.astype(np.int64).view(np.uint64))


def _checksum(text: str) -> int:
    return crc32(text.encode(errors="replace"))


def _mix(salt: str, bits: np.ndarray) -> np.ndarray:
    """Scramble 64-bit numbers with the SplitMix64 generator, at a position that `salt` chooses."""
    bits = bits + np.uint64(_checksum(salt) * 0x9E3779B97F4A7C15 % 2**64)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))
