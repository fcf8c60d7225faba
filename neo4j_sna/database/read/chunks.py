"""Reads in few large records, each halved for as long as the server lacks the memory for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from neo4j_sna.database.bolt.errors import BusyServerError, ServerMemoryError

T = TypeVar("T")

# Past this many shares, the scans would cost more than any server's patience.
_MOST_SHARES = 4096
_NO_ROOM = (ServerMemoryError, BusyServerError)


class Share(NamedTuple):
    """The nodes whose id leaves `remainder` when divided by `divisor`."""

    divisor: int
    remainder: int

    def predicate(self, node_id: str) -> str:
        return f"{node_id} % $sna_divisor = $sna_remainder" if self.divisor > 1 else "true"

    @property
    def parameters(self) -> dict[str, int]:
        return {"sna_divisor": self.divisor, "sna_remainder": self.remainder}


def read_with_halving(read: Callable[[np.ndarray], T], ids: np.ndarray) -> list[T]:
    try:
        return [read(ids)]
    except _NO_ROOM:
        if len(ids) <= 1:
            raise
    return [part for half in np.array_split(ids, 2) for part in read_with_halving(read, half)]


def by_shares(read: Callable[[Share], T], share: Share) -> list[T]:
    """Like `read_with_halving`, for a scan whose ids are not known yet."""
    try:
        return [read(share)]
    except _NO_ROOM:
        if share.divisor >= _MOST_SHARES:
            raise
    halves = [Share(2 * share.divisor, share.remainder + shift) for shift in (0, share.divisor)]
    return [part for half in halves for part in by_shares(read, half)]


def split_into_chunks(ids: np.ndarray, size: int) -> list[np.ndarray]:
    return [ids[start : start + size] for start in range(0, len(ids), size)]


def id_array(ids: list[int]) -> np.ndarray:
    return np.fromiter(ids, dtype=np.int64, count=len(ids))


def object_array(values: list) -> np.ndarray:
    return np.fromiter(values, dtype=object, count=len(values))
