"""Store one column of an undo record in a zip archive, compactly and without loss."""

import io
import json
import zipfile

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.values import from_json, to_json
from neo4j_sna.database.read.chunks import object_array
from neo4j_sna.database.write.values import are_json_scalars, compact, holds_vectors
from neo4j_sna.results import PackedVector

_FLOAT_TYPES = {"float32": "<f4", "float64": "<f8"}


def write_column(archive: zipfile.ZipFile, name: str, column: np.ndarray) -> None:
    """Store a typed column in NumPy's format, and a column of objects as JSON."""
    column = compact(column)
    if column.dtype != object:
        _write_array(archive, f"{name}.npy", column)
        return
    if holds_vectors(column):
        column = _write_vectors(archive, name, column)
    if set(map(type, column)) == {str}:  # a node's key is repeated for each of its relationships
        distinct = dict.fromkeys(column)
        if 2 * len(distinct) <= len(column):
            texts = object_array(list(distinct))
            codes = pd.Index(texts, dtype=object).get_indexer(pd.Index(column, dtype=object))
            _write_array(archive, f"{name}.codes.npy", codes)
            column = texts
    values = column.tolist()
    if not are_json_scalars(column):
        values = to_json(values)
    archive.writestr(f"{name}.json", json.dumps(values, separators=(",", ":")))


def read_column(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Read one column, in whichever encoding it was stored."""
    members = archive.namelist()
    if f"{name}.json" not in members:
        return _read_array(archive, f"{name}.npy")
    values = object_array(json.loads(archive.read(f"{name}.json"), object_hook=from_json))
    if f"{name}.codes.npy" in members:
        return np.asarray(values[_read_array(archive, f"{name}.codes.npy")])
    if f"{name}.lengths.npy" in members:
        _read_vectors(archive, name, values)
    return values


def _write_vectors(archive: zipfile.ZipFile, name: str, column: np.ndarray) -> np.ndarray:
    """Store a column's vectors end to end, and return the column with None in their place."""
    lengths = np.array([len(one.numbers) if type(one) is PackedVector else 0 for one in column])
    vectors = column[lengths > 0]
    suffix = "float32" if all(vector.is_single_precision for vector in vectors) else "float64"
    _write_array(archive, f"{name}.lengths.npy", lengths)
    with archive.open(f"{name}.{suffix}", "w", force_zip64=True) as member:
        for vector in vectors:
            member.write(vector.numbers.astype(_FLOAT_TYPES[suffix]).tobytes())
    return np.where(lengths > 0, np.array(None), column)


def _read_vectors(archive: zipfile.ZipFile, name: str, column: np.ndarray) -> None:
    """Put the vectors that `_write_vectors` stored back into the column."""
    lengths = _read_array(archive, f"{name}.lengths.npy")
    suffix = "float32" if f"{name}.float32" in archive.namelist() else "float64"
    numbers = np.frombuffer(archive.read(f"{name}.{suffix}"), _FLOAT_TYPES[suffix])
    if len(lengths) != len(column) or lengths.sum() != len(numbers):
        raise ValueError("its vectors do not match their lengths")
    pack = PackedVector if suffix == "float32" else PackedVector.of
    ends = lengths.cumsum()
    for row in np.flatnonzero(lengths):
        column[row] = pack(numbers[ends[row] - lengths[row] : ends[row]])


def _write_array(archive: zipfile.ZipFile, member_name: str, array: np.ndarray) -> None:
    """Store an array. Integers take the smallest signed type that holds them all."""
    if array.dtype.kind == "i" and len(array):
        most_negative = min(int(array.min()), -1 - int(array.max()))
        array = array.astype(np.min_scalar_type(most_negative))
    with archive.open(member_name, "w", force_zip64=True) as member:
        np.save(member, array, allow_pickle=False)


def _read_array(archive: zipfile.ZipFile, member_name: str) -> np.ndarray:
    # The member is read whole, because only then does zipfile verify its checksum.
    array: np.ndarray = np.load(io.BytesIO(archive.read(member_name)), allow_pickle=False)
    return array.astype(np.int64, copy=False) if array.dtype.kind == "i" else array
