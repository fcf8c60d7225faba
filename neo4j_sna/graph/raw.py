"""The unprocessed edge list that every reader produces, and from which a Graph is built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.origin import Origin
from neo4j_sna.graph.view import Aggregation, Orientation

if TYPE_CHECKING:
    import pandas as pd

    from neo4j_sna.graph.names import NameSource

# What a column of numbers can stand for. Ticks are plain numbers, with no place in the calendar.
NumberReading = Literal["years", "seconds", "milliseconds", "ticks"]
Reading = Literal["dates"] | NumberReading


class EventTimes(NamedTuple):
    """When each event happened.

    Attributes:
        values: Floats for ticks, with NaN for no time. Otherwise instants in UTC, with NaT.
        reading: What the original values were taken to stand for.
    """

    values: np.ndarray
    reading: Reading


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
    """A directed list of events, which may have self-loops, parallel edges and invalid weights.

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
        summed: Whether the weights are already sums, as they are with `via`.
        sums_repeats: Whether the aggregation "single" first adds up the rows that have the same
            source and the same target, as it does for a file.
        has_signed_weights: Whether a weight may be negative, because `min_weight` will drop it.
        extent: What a neighbourhood covers, or None for a whole graph.
        origin: Where the nodes are stored, if results can be written back.
        properties: The node properties, with a row for each key.
        names: The nodes' display names, if the source cannot be queried for them later.
        node_columns: Further columns of a node list, by key, which a step's options may name.
        times: When each event happened, if the user named a time.
        event_ids: For the matches of a pattern, a number from 0 that is the same for those which
            are one event in an undirected graph. It is None if every row is a separate event.
        log: The `EventLog` that the rows were formed from, if the graph may be built again.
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
    sums_repeats: bool = False
    has_signed_weights: bool = False
    extent: Extent | None = None
    origin: Origin | None = None
    properties: pd.DataFrame | None = None
    names: NameSource | None = None
    node_columns: pd.DataFrame | None = None
    times: EventTimes | None = None
    event_ids: np.ndarray | None = None
    log: Any = None

    def select_rows(self, rows: np.ndarray | slice) -> RawGraph:
        """Return the graph of the rows that a mask selects, with all the nodes."""
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            weights={name: column[rows] for name, column in self.weights.items()},
            times=self.times and self.times._replace(values=self.times.values[rows]),
            event_ids=None if self.event_ids is None else self.event_ids[rows],
        )

    def describe_row(self, row: int) -> str:
        """Return a phrase such as "between 17 and 42", for a message about one row."""
        source, target = key_at(self.keys, self.sources[row]), key_at(self.keys, self.targets[row])
        return f"between {source!r} and {target!r}"
