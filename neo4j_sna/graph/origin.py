"""The link from a graph's nodes back to the place where they are stored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from neo4j_sna.graph.view import View


class Origin:
    """Describes where a graph's nodes are stored. A reader that can write back subclasses it."""

    def restricted(self, nodes: np.ndarray) -> Origin:
        """Return the origin of the subgraph that the boolean mask `nodes` selects."""
        return self

    def weight_sums(self, nodes: np.ndarray, view: View, unit: float, power: int) -> np.ndarray:
        """Return Σ (weight / unit)^power over each node's edges in the whole stored graph.

        A neighbourhood lacks some edges of its outermost nodes, so these totals must be read from
        the place where the graph is stored.
        """
        raise NotImplementedError

    def relationship_types(
        self, hops: Sequence[tuple[int, int]], view: View, window: tuple[Any, Any]
    ) -> dict[tuple[int, int], list[str]]:
        """Return the types of the stored relationships behind some edges, where those are known."""
        return {}
