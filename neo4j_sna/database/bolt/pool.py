"""Share a driver's pool among threads that hold one connection while they need another.

If enough such threads ran at once, each would get its first connection and none its second.
"""

from __future__ import annotations

import math
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import neo4j

_DEFAULT_POOL_SIZE = 100
# A run may hold a job's lock, a write lock, an id guard and four batches, and then send a read.
_CONNECTIONS_PER_RUN = 8


class _PoolShares:
    """The shares of one driver's pool."""

    def __init__(self, driver: neo4j.Driver) -> None:
        # The driver has no public way to ask for its pool's size. A negative size means no limit.
        settings = getattr(getattr(driver, "_pool", None), "pool_config", None)
        size = getattr(settings, "max_connection_pool_size", _DEFAULT_POOL_SIZE)
        if not 0 < size < math.inf:
            size = _DEFAULT_POOL_SIZE
        self.free = threading.Semaphore(max(1, int(size) // _CONNECTIONS_PER_RUN))
        self.holders: set[int] = set()  # the ids of the threads that have a share


_shares_by_driver: weakref.WeakKeyDictionary[neo4j.Driver, _PoolShares] = (
    weakref.WeakKeyDictionary()
)


@contextmanager
def reserve_connections(driver: neo4j.Driver) -> Iterator[None]:
    """Wait until the pool has room for one more run, and keep that room during the block.

    A thread that already has a share keeps using it.
    """
    shares, thread = (
        _shares_by_driver.setdefault(driver, _PoolShares(driver)),
        threading.get_ident(),
    )
    if thread in shares.holders:
        yield
        return
    with shares.free:
        shares.holders.add(thread)
        try:
            yield
        finally:
            shares.holders.remove(thread)
