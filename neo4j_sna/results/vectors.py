"""The result that has a vector for each node, and the form of one vector in a column of values."""

from __future__ import annotations

import html
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

import numpy as np

from neo4j_sna.errors import counted
from neo4j_sna.results.base import NodeResult

if TYPE_CHECKING:
    import pandas as pd

MAX_DIMENSIONS = 4096  # This is the most that a vector index in Neo4j takes.


@dataclass(frozen=True, eq=False, repr=False)
class Vectors(NodeResult):
    """A vector of numbers for each node, such as an embedding or a position.

    In `to_series()` and `to_frame()`, each node's vector is one cell, which holds an array.

    Attributes:
        keys: The key of each node.
        values: A read-only matrix with a row for each node, in the order of `keys`. An algorithm
            gives float32.
        summary: A JSON-serialisable record of the run.
    """

    # A node for which this is false has zeros in `values`, and is neither written nor paired.
    _has_vector: np.ndarray = field(kw_only=True)
    _depends_on_keys: bool = field(default=False, kw_only=True)
    _column_name = "vector"

    def __getitem__(self, key: Any) -> Any:
        return self.values[self._row_of(key)]

    def to_series(self) -> pd.Series:
        """Return a copy of the vectors as a pandas Series of arrays, indexed by key.

        >>> import networkx as nx
        >>> import neo4j_sna as sna
        >>> sna.fastrp(sna.Graph.from_networkx(nx.path_graph("abc"))).to_series()["b"].shape
        (128,)
        """
        import pandas as pd

        rows = np.fromiter(self.values.copy(), object, len(self.keys))
        return pd.Series(rows, self.keys.copy(), name=self._column_name)

    def _top_rows(self, n: int) -> pd.DataFrame:
        return replace(self, keys=self.keys[:n], values=self.values[:n]).to_frame()

    def _headline_detail(self) -> str:
        return f"{super()._headline_detail()}, {counted(self.values.shape[1], 'dimension')}"

    def __repr__(self) -> str:
        return self._headline()

    def _repr_html_(self) -> str:
        return f"<p><b>{html.escape(self._headline())}</b></p>"


@dataclass(frozen=True, eq=False, repr=False)
class Positions(Vectors):
    """The vectors of `layout`, at which drawings and GEXF files place the nodes."""

    def _headline(self) -> str:
        return super()._headline().replace("Positions", "Vectors", 1)


class PackedVector:
    """One list of floats as a cell of a column. It takes an eighth of the memory of a list.

    Unlike a bare array, it compares as a single value.
    """

    __slots__ = ("numbers",)

    def __init__(self, numbers: np.ndarray) -> None:
        self.numbers = numbers

    @classmethod
    def of(cls, floats: Any) -> PackedVector:
        """Pack some floats, as float32 if they are finite and that loses nothing."""
        numbers = np.asarray(floats, np.float64)
        with np.errstate(over="ignore", invalid="ignore"):
            narrow = numbers.astype(np.float32)
            is_exact = not (narrow - numbers).any()  # An infinity gives NaN, which counts as true.
        return cls(narrow if is_exact else numbers)

    @property
    def is_single_precision(self) -> bool:
        """Return whether the numbers are float32."""
        return bool(self.numbers.dtype == np.float32)

    def digest(self) -> int:
        """Return a signed 64-bit hash of the numbers. Saved undo records depend on it."""
        hashed = blake2b(self._canonical_bytes(), digest_size=8).digest()
        return int.from_bytes(hashed, "little", signed=True)

    def _canonical_bytes(self) -> bytes:
        return (self.numbers.astype("<f8") + 0.0).tobytes()  # Adding 0 turns -0 into 0.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PackedVector):
            return False
        return self._canonical_bytes() == other._canonical_bytes()

    def __hash__(self) -> int:
        return self.digest()

    def __str__(self) -> str:
        return f"a vector of {counted(len(self.numbers), 'number')}"

    def __repr__(self) -> str:
        return f"<{self}, {self.digest():x}>"


def has_vector(vectors: Vectors) -> np.ndarray:
    """Return a mask of the nodes that have a vector."""
    return vectors._has_vector


def depends_on_keys(result: NodeResult) -> bool:
    """Return whether a result has vectors that would differ if the nodes had other keys."""
    return isinstance(result, Vectors) and result._depends_on_keys


def packed_vectors(vectors: Vectors) -> np.ndarray:
    """Return a column with a view of each node's vector, or None where it has none."""
    column = np.fromiter(map(PackedVector, vectors.values), object, len(vectors.keys))
    column[~vectors._has_vector] = None
    return column
