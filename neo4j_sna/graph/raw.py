"""The unprocessed edge list that every reader produces, and from which a Graph is built."""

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
    """The part of a larger graph that a neighbourhood covers.

    Attributes:
        centres: The positions of the nodes around which the neighbourhood was read.
        hops: The greatest distance from a centre.
        outer_edges: Whether the edges between two nodes at that distance are included.
    """

    centres: np.ndarray
    hops: int
    outer_edges: bool

    def contains_ego_network(self, hops: int) -> bool:
        """Return whether each centre's ego network (1 hop) or expanded one (2 hops) is complete."""
        return self.hops == 2 or (hops == 1 and self.outer_edges)


@dataclass(frozen=True, eq=False)
class RawGraph:
    """A directed edge list, which may still have self-loops, parallel edges and invalid weights.

    Attributes:
        keys: The key of each node.
        sources: The position in `keys` of each edge's source.
        targets: The position in `keys` of each edge's target.
        weights: Weight columns by name. Each is numeric, or holds objects with None for missing.
        locations: A (latitude, longitude) row for each node, with NaN where it is unknown.
        noun: The source's word for an edge, for messages.
        conversion_hint: How to convert a weight to numbers in this source, for messages.
        orientation: The orientation to use if the caller gives none.
        weight: The weight to use if the caller names none.
        aggregation: The aggregation of a weight to use if the caller gives none.
        is_undirected: Whether the source declares that its edges have no direction.
        summed: Whether the reader has already added up the weights of repeated rows.
        extent: What a neighbourhood covers, or None for a whole graph.
        origin: Where the nodes are stored, if results can be written back.
        properties: The node properties, with a row for each key.
        names: The nodes' display names, if the source cannot be queried for them later.
    """

    keys: pd.Index
    sources: np.ndarray
    targets: np.ndarray
    weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    locations: np.ndarray | None = None
    noun: str = "edge"
    conversion_hint: str = "Convert it to numbers"
    orientation: Orientation | None = None
    weight: str | None = None
    aggregation: Aggregation = "sum"
    is_undirected: bool = False
    summed: bool = False
    extent: Extent | None = None
    origin: Origin | None = None
    properties: pd.DataFrame | None = None
    names: NameSource | None = None
