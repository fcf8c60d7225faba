"""What a reader hands over, and the options that make one graph of it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from neo4j_sna.errors import OptionError, suggest

if TYPE_CHECKING:
    import pandas as pd

Orientation = Literal["undirected", "natural", "reverse"]
Aggregation = Literal["sum", "min", "max", "count", "single"]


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
    origin: Any = None  # the reader's own note of where results can be written


@dataclass(frozen=True)
class View:
    """The options that settle direction, weight and parallel edges."""

    orientation: Orientation | None = None
    weight: str | None = None
    default_weight: float | None = None
    aggregation: Aggregation | None = None

    def __post_init__(self) -> None:
        for name, kind in (("orientation", Orientation), ("aggregation", Aggregation)):
            value = getattr(self, name)
            if value is not None and value not in get_args(kind):
                raise OptionError(
                    f"Unknown {name} {value!r}. {suggest(str(value), get_args(kind))}"
                )
        if not isinstance(self.weight, str | None):
            raise OptionError(f"weight must be the name of a property, not {self.weight!r}.")
        default = self.default_weight
        if default is not None and not (isinstance(default, Real) and 0 <= default < math.inf):
            raise OptionError(f"default_weight must be a finite number from 0 up, not {default!r}.")
