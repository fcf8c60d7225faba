"""The overlaps between two partitions of the same nodes, and the matching of their communities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Overlaps(NamedTuple):
    """The pairs of an earlier and a later community that share nodes, in the order of both codes.

    Attributes:
        earlier: The code of each pair's earlier community.
        later: The code of its later community.
        shared: The number of nodes in both.
    """

    earlier: np.ndarray
    later: np.ndarray
    shared: np.ndarray

    @classmethod
    def between(cls, earlier: np.ndarray, later: np.ndarray) -> Overlaps:
        """Count the overlaps, given each node's two codes. A node with a code of −1 is left out."""
        in_both = (earlier >= 0) & (later >= 0)
        packed = earlier[in_both].astype(np.int64) << 32 | later[in_both]
        pairs, shared = np.unique(packed, return_counts=True)
        return cls(pairs >> 32, pairs & 0xFFFFFFFF, shared)

    def select(self, pairs: np.ndarray) -> Overlaps:
        """Return the pairs that a mask or a list of positions selects."""
        return Overlaps(self.earlier[pairs], self.later[pairs], self.shared[pairs])

    def match(self) -> Overlaps:
        """Return pairs that are one to one, the largest overlap first and then the lowest codes.

        >>> overlaps = Overlaps.between(np.array([0, 0, 0, 1]), np.array([0, 1, 1, 1]))
        >>> overlaps.match().later.tolist()
        [1]
        """
        ranked = np.argsort(-self.shared, kind="stable")
        candidates = (column.tolist() for column in (ranked, *self.select(ranked)[:2]))
        chosen, taken_earlier, taken_later = [], set(), set()
        for position, earlier, later in zip(*candidates, strict=True):
            if earlier not in taken_earlier and later not in taken_later:
                chosen.append(position)
                taken_earlier.add(earlier)
                taken_later.add(later)
        return self.select(np.array(chosen, np.int64))
