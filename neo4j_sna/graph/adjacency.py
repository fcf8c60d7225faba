"""A raw graph becomes CSR arrays: direction, loops and parallel edges are settled here, once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import Aggregation, Orientation, View
from neo4j_sna.graph.weights import checked_weights
from neo4j_sna.runtime.notices import warn, warn_of_unused

# An edge is packed as source << 32 | target, so that one plain sort puts it in CSR order.
_TARGET_BITS = 32


class Adjacency(NamedTuple):
    """Node i's neighbours are indices[indptr[i]:indptr[i + 1]], ascending."""

    indptr: np.ndarray  # int64
    indices: np.ndarray  # int32
    weights: np.ndarray | None  # float64

    def sources(self) -> np.ndarray:
        """The node under which each of `indices` stands."""
        return np.repeat(np.arange(len(self.indptr) - 1, dtype=np.int32), np.diff(self.indptr))

    def only(self, kept: np.ndarray) -> Adjacency:
        """With the entries in the mask."""
        indptr = np.append(0, np.cumsum(kept))[self.indptr]
        weights = None if self.weights is None else self.weights[kept]
        return Adjacency(indptr, self.indices[kept], weights)

    def frozen(self) -> Adjacency:
        for array in self:
            if array is not None:
                array.flags.writeable = False
        return self

    def unsigned(self) -> tuple[np.ndarray, np.ndarray]:
        """`indptr` and `indices` for a kernel, which then need not allow for a negative index."""
        return self.indptr.view(np.uint64), self.indices.view(np.uint32)


def resolve_view(raw: RawGraph, view: View) -> View:
    """The view with what was left open filled in. `orientation` stays None if nobody chose."""
    weight = raw.weight if view.weight is None else view.weight or None
    check_weight_options(weight, view)
    aggregation = view.aggregation or (raw.aggregation if weight else "single")
    if view.weight and aggregation == "count":
        warn_of_unused(f"The weight {weight!r}", "with aggregation='count', which counts the edges")
    if raw.is_undirected and view.is_directed:
        warn(
            f"The file says that its graph is undirected, so {view.orientation!r} was not applied."
        )
    orientation = "undirected" if raw.is_undirected else view.orientation or raw.orientation
    return View(orientation, weight, view.default_weight, aggregation)


def check_weight_options(weight: str | None, view: View) -> None:
    if weight is None and view.aggregation in ("sum", "min", "max"):
        raise OptionError(
            f"aggregation={view.aggregation!r} needs a weight. Name one, or use "
            "aggregation='count' to weigh each pair by its number of parallel edges."
        )
    if weight is None and view.default_weight is not None:
        raise OptionError("default_weight fills gaps in a weight. Name the weight too.")


def build_adjacency(raw: RawGraph, view: View) -> Adjacency:
    """The arrays for a settled view. An undirected edge stands under both its ends."""
    weights = None
    if view.weight and view.aggregation != "count":
        weights = checked_weights(raw, view.weight, view.default_weight)
    packed, weights = _orient(raw, weights, view.orientation or "undirected")
    if weights is None:
        packed.sort()
    else:
        packed, weights = _sorted_together(packed, weights)
    packed, weights = _merge(raw, packed, weights, view.aggregation or "single")
    row_starts = np.arange(len(raw.keys) + 1, dtype=np.int64) << _TARGET_BITS
    return Adjacency(np.searchsorted(packed, row_starts), packed.astype(np.int32), weights)


def _orient(
    raw: RawGraph, weights: np.ndarray | None, orientation: Orientation
) -> tuple[np.ndarray, np.ndarray | None]:
    sources, targets = raw.sources, raw.targets
    proper = sources != targets
    if not proper.all():
        sources, targets = sources[proper], targets[proper]
        weights = None if weights is None else weights[proper]
    forward, backward = (sources, targets), (targets, sources)
    ways = {"natural": [forward], "reverse": [backward], "undirected": [forward, backward]}
    packed = np.concatenate([tails for tails, _ in ways[orientation]], dtype=np.int64)
    packed <<= _TARGET_BITS
    packed |= np.concatenate([heads for _, heads in ways[orientation]])
    return packed, None if weights is None else np.tile(weights, len(ways[orientation]))


def _sorted_together(packed: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(packed)
    packed, weights = packed[order], weights[order]
    # Three or more floats add up differently in another order, so their weights are sorted too.
    starts = np.flatnonzero(packed[2:] == packed[:-2])
    is_crowded = np.zeros(len(packed), bool)
    is_crowded[starts] = is_crowded[starts + 1] = is_crowded[starts + 2] = True
    crowded = weights[is_crowded]
    weights[is_crowded] = crowded[np.lexsort((crowded, packed[is_crowded]))]
    return packed, weights


def _merge(
    raw: RawGraph, packed: np.ndarray, weights: np.ndarray | None, aggregation: Aggregation
) -> tuple[np.ndarray, np.ndarray | None]:
    is_first = np.ones(len(packed), dtype=bool)
    is_first[1:] = packed[1:] != packed[:-1]
    if aggregation == "count":
        weights = np.ones(len(packed))
    if is_first.all():
        return packed, weights
    if weights is None:
        return packed[is_first], None
    if aggregation == "single":
        _refuse_disagreement(raw, packed, ~is_first[1:] & (weights[1:] != weights[:-1]))
    combine = {"min": np.minimum, "max": np.maximum, "single": np.maximum}.get(aggregation, np.add)
    return packed[is_first], combine.reduceat(weights, np.flatnonzero(is_first))


def _refuse_disagreement(raw: RawGraph, packed: np.ndarray, differs: np.ndarray) -> None:
    if differs.any():
        ends = divmod(int(packed[differs.argmax()]), 1 << _TARGET_BITS)
        source, target = (key_at(raw.keys, end) for end in ends)
        raise DataError(
            f"aggregation='single' keeps one weight for a pair, but those between {source!r} and "
            f"{target!r} differ. Choose 'sum', 'min' or 'max'."
        )
