"""What a reader hands over."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from neo4j_sna.graph.origin import Origin
from neo4j_sna.graph.view import Aggregation, Orientation

if TYPE_CHECKING:
    import pandas as pd

    from neo4j_sna.graph.names import NameSource


@dataclass(frozen=True, eq=False)
class Extent:
    """How far a neighbourhood reaches from its centres, which are node positions."""

    centres: np.ndarray
    hops: int
    outer_edges: bool

    def holds_ego_network(self, hops: int) -> bool:
        """Whether every centre's ego network (1 hop) or expanded one (2 hops) is whole."""
        return self.hops == 2 or (hops == 1 and self.outer_edges)


@dataclass(frozen=True, eq=False)
class RawGraph:
    """Directed edges between positions in `keys`: loops, repeats and bad weights included."""

    keys: pd.Index
    sources: np.ndarray
    targets: np.ndarray
    # A column is numeric, or holds objects with None for a missing value.
    weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    locations: np.ndarray | None = None  # (latitude, longitude) rows, NaN where unknown
    noun: str = "edge"  # what the source calls an edge, for messages
    conversion_hint: str = "Convert it to numbers"
    # What the source implies where the caller says nothing.
    orientation: Orientation | None = None
    weight: str | None = None
    aggregation: Aggregation = "sum"
    is_undirected: bool = False  # which end is the source means nothing
    summed: bool = False  # the reader has already added up the weights of repeated rows
    extent: Extent | None = None
    origin: Origin | None = None
    properties: pd.DataFrame | None = None  # a row for each key
    names: NameSource | None = None  # where the source cannot be asked for them later
