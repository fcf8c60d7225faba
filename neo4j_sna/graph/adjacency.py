"""Conversion of a list of events to edges, as compressed sparse row (CSR) arrays.

This is the only place that applies an orientation, drops self-loops and merges events.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import Aggregation, Orientation, View
from neo4j_sna.graph.weights import checked_weights, looks_like_length
from neo4j_sna.runtime.notices import warn, warn_of_unused

# An edge is packed as source << 32 | target, so that one plain sort puts the edges in CSR order.
_TARGET_BITS = 32

# Under "single" the parallel weights are known to be equal, so their maximum is that one weight.
_REDUCERS: dict[Aggregation, np.ufunc] = {
    "sum": np.add,
    "count": np.add,
    "min": np.minimum,
    "max": np.maximum,
    "single": np.maximum,
}


class Adjacency(NamedTuple):
    """A graph's edges as CSR arrays.

    The neighbours of node i are `indices[indptr[i]:indptr[i + 1]]`, in ascending order. An
    undirected edge has two entries, one for each of its endpoints.
    """

    indptr: np.ndarray  # int64
    indices: np.ndarray  # int32
    weights: np.ndarray | None  # float64

    def sources(self) -> np.ndarray:
        """Return the source node of each entry in `indices`."""
        return np.repeat(np.arange(len(self.indptr) - 1, dtype=np.int32), np.diff(self.indptr))

    def select_entries(self, mask: np.ndarray) -> Adjacency:
        """Return a copy that keeps only the entries that the boolean mask selects."""
        indptr = np.append(0, np.cumsum(mask))[self.indptr]
        weights = None if self.weights is None else self.weights[mask]
        return Adjacency(indptr, self.indices[mask], weights)

    def has_rows(self, raw: RawGraph, view: View) -> np.ndarray:
        """Return a mask of the raw graph's rows that, in this view, run along one of the edges."""
        sources, targets = raw.sources, raw.targets
        if view.orientation == "reverse":
            sources, targets = targets, sources
        packed = self.sources().astype(np.int64) << _TARGET_BITS | self.indices
        wanted = sources.astype(np.int64) << _TARGET_BITS | targets
        return np.asarray(np.append(packed, -1)[np.searchsorted(packed, wanted)] == wanted)

    def frozen(self) -> Adjacency:
        """Make the arrays read-only in place, and return this adjacency."""
        for array in self:
            if array is not None:
                array.flags.writeable = False
        return self

    def unsigned(self) -> tuple[np.ndarray, np.ndarray]:
        """Return unsigned views of `indptr` and `indices`.

        A numba kernel that indexes with these skips the check for negative indices.
        """
        return self.indptr.view(np.uint64), self.indices.view(np.uint32)


class MergedEvents(NamedTuple):
    """The edges that some events form, and what was dropped or merged on the way."""

    adjacency: Adjacency
    loop_count: int
    merged_count: int  # The events beyond the first of each edge.
    is_summed: bool  # Whether some weights are sums.


def resolve_view(raw: RawGraph, view: View) -> View:
    """Return the view with its unset options filled in from the source's defaults.

    `orientation` stays None if neither the user nor the source specified one.
    """
    # None asks for the source's default weight, whereas "" asks for no weight.
    weight = raw.weight if view.weight is None else (view.weight or None)
    check_weight_options(weight, view)
    aggregation = view.aggregation or (raw.aggregation if weight else "single")
    if view.weight and aggregation == "count":
        warn_of_unused(f"The weight {weight!r}", "with aggregation='count', which counts the edges")
    if raw.is_undirected and view.is_directed:
        warn(
            f"The file says that its graph is undirected, so {view.orientation!r} was not applied."
        )
    orientation = "undirected" if raw.is_undirected else (view.orientation or raw.orientation)
    return View(orientation, weight, view.default_weight, aggregation)


def check_weight_options(weight: str | None, view: View) -> None:
    """Raise OptionError if the view has an option that needs a weight, but `weight` is None."""
    if weight is None and view.aggregation in ("sum", "min", "max"):
        raise OptionError(
            f"aggregation={view.aggregation!r} needs a weight. Name one, or use "
            "aggregation='count' to weigh each pair by its number of parallel edges."
        )
    if weight is None and view.default_weight is not None:
        raise OptionError("default_weight fills gaps in a weight. Name the weight too.")


def merge_events(raw: RawGraph, view: View) -> MergedEvents:
    """Merge the events between each two nodes into an edge, in a view from `resolve_view`."""
    weights = None
    if view.weight and view.aggregation != "count":
        weights = checked_weights(raw, view.weight, view.default_weight)
    if raw.event_ids is not None and not view.is_directed:
        raw, weights = _one_match_per_event(raw, raw.event_ids, weights)
    loop_count = int(np.count_nonzero(raw.sources == raw.targets))
    event_count = len(raw.sources) - loop_count
    is_summed = raw.summed
    if raw.sums_repeats and view.aggregation == "single" and weights is not None:
        totals = _build_adjacency(raw, weights, "natural", "sum")
        raw, weights = (
            replace(raw, sources=totals.sources(), targets=totals.indices),
            totals.weights,
        )
        is_summed = len(totals.indices) < event_count
    aggregation = view.aggregation or "single"
    adjacency = _build_adjacency(raw, weights, view.orientation or "undirected", aggregation)
    merged_count = event_count - len(adjacency.indices) // (1 if view.is_directed else 2)
    is_summed = is_summed or (merged_count > 0 and aggregation in ("sum", "count"))
    return MergedEvents(adjacency, loop_count, merged_count, is_summed)


def warn_of_zero_weights(adjacency: Adjacency, view: View) -> None:
    """Warn of edges that weigh 0. A survey that lists every pair means no tie by that."""
    weights = adjacency.weights
    if weights is None or weights.all() or looks_like_length(view.weight):
        return
    entries_per_edge = 1 if view.is_directed else 2
    zero_count = int(np.count_nonzero(weights == 0)) // entries_per_edge
    smallest = weights[weights > 0].min() if weights.any() else 1
    warn(
        f"Weight {view.weight!r} is 0 on {zero_count:,} of "
        f"{counted(len(weights) // entries_per_edge, 'edge')}. Measures that ignore weights, such "
        "as brokerage and density, still count those as ties. If 0 means no tie, drop them with "
        f"min_weight (--min-weight {smallest}). To keep them without this warning, give 0."
    )


def _one_match_per_event(
    raw: RawGraph, event_ids: np.ndarray, weights: np.ndarray | None
) -> tuple[RawGraph, np.ndarray | None]:
    """Keep one row of each event, and give it the largest weight among the event's rows."""
    row_of_event = np.full(event_ids.max(initial=-1) + 1, -1)
    row_of_event[event_ids] = np.arange(len(event_ids))
    rows = row_of_event[row_of_event >= 0]
    if weights is not None:
        largest = np.full(len(row_of_event), -np.inf)
        np.maximum.at(largest, event_ids, weights)
        weights = largest[row_of_event >= 0]
    return replace(raw, sources=raw.sources[rows], targets=raw.targets[rows]), weights


def _build_adjacency(
    raw: RawGraph, weights: np.ndarray | None, orientation: Orientation, aggregation: Aggregation
) -> Adjacency:
    """Build the CSR arrays of the raw graph's rows, which have these validated weights."""
    packed, weights = _pack_edges(raw, weights, orientation)
    if weights is None:
        packed.sort()
    else:
        packed, weights = _sort_weighted_edges(packed, weights)
    packed, weights = _merge_parallel_edges(raw, packed, weights, aggregation)
    row_starts = np.arange(len(raw.keys) + 1, dtype=np.int64) << _TARGET_BITS
    # The cast to int32 keeps the low bits, which hold the target.
    return Adjacency(np.searchsorted(packed, row_starts), packed.astype(np.int32), weights)


def _pack_edges(
    raw: RawGraph, weights: np.ndarray | None, orientation: Orientation
) -> tuple[np.ndarray, np.ndarray | None]:
    """Drop self-loops, apply the orientation, and return the packed edges and their weights."""
    sources, targets = raw.sources, raw.targets
    is_not_loop = sources != targets
    if not is_not_loop.all():
        sources, targets = sources[is_not_loop], targets[is_not_loop]
        weights = None if weights is None else weights[is_not_loop]
    forward, backward = (sources, targets), (targets, sources)
    by_orientation = {
        "natural": [forward],
        "reverse": [backward],
        "undirected": [forward, backward],
    }
    directions = by_orientation[orientation]
    packed = np.concatenate([tails for tails, _ in directions], dtype=np.int64)
    packed <<= _TARGET_BITS
    packed |= np.concatenate([heads for _, heads in directions])
    return packed, None if weights is None else np.tile(weights, len(directions))


def _sort_weighted_edges(packed: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort packed edges together with their weights.

    The sum of three or more floats depends on their order. So the weights of three or more
    parallel edges are sorted too, which makes the sum independent of the order of the input.
    """
    order = np.argsort(packed)
    packed, weights = packed[order], weights[order]
    triple_starts = np.flatnonzero(packed[2:] == packed[:-2])
    in_long_run = np.zeros(len(packed), bool)
    for offset in range(3):
        in_long_run[triple_starts + offset] = True
    run_weights = weights[in_long_run]
    weights[in_long_run] = run_weights[np.lexsort((run_weights, packed[in_long_run]))]
    return packed, weights


def _merge_parallel_edges(
    raw: RawGraph, packed: np.ndarray, weights: np.ndarray | None, aggregation: Aggregation
) -> tuple[np.ndarray, np.ndarray | None]:
    """Reduce each run of equal edges in the sorted array `packed` to one edge and one weight."""
    is_first = np.ones(len(packed), dtype=bool)
    is_first[1:] = packed[1:] != packed[:-1]
    if aggregation == "count":
        weights = np.ones(len(packed))
    if is_first.all():
        return packed, weights
    if weights is None:
        return packed[is_first], None
    if aggregation == "single":
        _check_parallel_weights_equal(raw, packed, ~is_first[1:] & (weights[1:] != weights[:-1]))
    with np.errstate(over="ignore"):
        merged = _REDUCERS[aggregation].reduceat(weights, np.flatnonzero(is_first))
    if np.isinf(merged).any():
        pair = _describe_pair(raw, packed[is_first][np.isinf(merged).argmax()])
        raise DataError(f"The weight {pair} adds up to infinity. Scale the weights down.")
    return packed[is_first], merged


def _check_parallel_weights_equal(raw: RawGraph, packed: np.ndarray, differs: np.ndarray) -> None:
    """Raise DataError if `differs` marks an edge whose next parallel edge has another weight."""
    if differs.any():
        raise DataError(
            "aggregation='single' keeps one weight for a pair, but those "
            f"{_describe_pair(raw, packed[differs.argmax()])} differ. "
            "Choose 'sum', 'min' or 'max'."
        )


def _describe_pair(raw: RawGraph, packed_edge: np.integer) -> str:
    source, target = divmod(int(packed_edge), 1 << _TARGET_BITS)
    return f"between {key_at(raw.keys, source)!r} and {key_at(raw.keys, target)!r}"
