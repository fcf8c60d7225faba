"""Read in a few large records, and split a read in halves while the server lacks the memory."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from neo4j_sna.database.bolt.errors import BusyServerError, ServerMemoryError

T = TypeVar("T")

# Each partition costs a full scan, so more than this many would take too long on any server.
_MAX_PARTITIONS = 4096
_MEMORY_ERRORS = (ServerMemoryError, BusyServerError)


class IdPartition(NamedTuple):
    """The nodes whose id leaves `remainder` when divided by `divisor`."""

    divisor: int
    remainder: int

    def predicate(self, node_id: str) -> str:
        """Return Cypher for whether the id expression `node_id` belongs to this partition."""
        return f"{node_id} % $sna_divisor = $sna_remainder" if self.divisor > 1 else "true"

    @property
    def parameters(self) -> dict[str, int]:
        """Return the query parameters that `predicate` uses."""
        return {"sna_divisor": self.divisor, "sna_remainder": self.remainder}


def read_with_halving(read: Callable[[np.ndarray], T], ids: np.ndarray) -> list[T]:
    """Call `read` on the ids, and on each half of them whenever the server runs out of memory.

    Returns the results of the calls that succeeded, in the order of `ids`.
    """
    try:
        return [read(ids)]
    except _MEMORY_ERRORS:
        if len(ids) <= 1:
            raise
    return [part for half in np.array_split(ids, 2) for part in read_with_halving(read, half)]


def read_by_partitions(read: Callable[[IdPartition], T], partition: IdPartition) -> list[T]:
    """Call `read` on a partition, and on each half of it whenever the server runs out of memory.

    This serves a scan, whose ids are not known yet. Returns the results of the successful calls.
    """
    try:
        return [read(partition)]
    except _MEMORY_ERRORS:
        if partition.divisor >= _MAX_PARTITIONS:
            raise
    halves = [
        IdPartition(2 * partition.divisor, partition.remainder + shift)
        for shift in (0, partition.divisor)
    ]
    return [part for half in halves for part in read_by_partitions(read, half)]


def split_into_chunks(ids: np.ndarray, size: int) -> list[np.ndarray]:
    """Return consecutive slices of `ids` with at most `size` items each."""
    return [ids[start : start + size] for start in range(0, len(ids), size)]


def id_array(ids: list[int]) -> np.ndarray:
    """Return a list of integers as an int64 array."""
    return np.fromiter(ids, dtype=np.int64, count=len(ids))


def object_array(values: list) -> np.ndarray:
    """Return a list as a one-dimensional object array, even if its items are lists."""
    return np.fromiter(values, dtype=object, count=len(values))
