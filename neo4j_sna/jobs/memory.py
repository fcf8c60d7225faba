"""Refuse a graph that will not fit in memory before reading it, rather than be killed later."""

from __future__ import annotations

import re

from neo4j_sna.database import Store
from neo4j_sna.database.read.checks.size import GraphSize
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.jobs.step import Step
from neo4j_sna.runtime.memory import memory_limit

# These are in bytes, and are fitted to the peaks that `make bench` measures.
_INTERPRETER = 400_000_000
_PER_NODE, _PER_NODE_AND_STEP = 150, 40
_PER_EDGE_READ, _PER_EDGE_AND_VIEW, _PER_WEIGHT = 50, 8, 50
_PER_TIME = 50

_UNIT_EXPONENTS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def parse_size(size: int | str) -> int:
    """Return the bytes in a number, or in text such as '512MB', '4G' or '2GiB'.

    >>> parse_size("1.5G"), parse_size("2 MiB")
    (1500000000, 2097152)
    """
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    if not match or not float(match[1]):
        raise OptionError(f"max_memory must be a size such as 512MB or 4GB, not {size!r}.")
    number, unit, is_binary = match.groups("")
    base = 1024 if is_binary else 1000
    return int(float(number) * base ** _UNIT_EXPONENTS[unit])


def estimate_memory(size: GraphSize, steps: tuple[Step, ...], extra_per_edge: int = 0) -> int:
    """Return the peak number of bytes that reading a graph and running these steps will need."""
    views = {step.view for step in steps}
    weighted_views = sum(bool(view.weight or view.aggregation == "count") for view in views)
    # The steps run one after another, and only once the reader's buffers have been freed.
    working = max(_PER_EDGE_READ, *(step.algorithm.bytes_per_edge for step in steps))
    per_edge = working + _PER_EDGE_AND_VIEW * len(views) + _PER_WEIGHT * weighted_views
    per_node = _PER_NODE + _PER_NODE_AND_STEP * len(steps)
    per_node += sum(step.algorithm.bytes_per_node(step.options) for step in steps)
    return _INTERPRETER + size.nodes * per_node + size.edges * (per_edge + extra_per_edge)


def check_memory(
    store: Store,
    selection: Selection,
    steps: tuple[Step, ...],
    max_memory: int | None,
    size: GraphSize,
) -> None:
    """Raise DataError if the steps are expected to need more memory than is allowed.

    `size` comes from the server's counters, which ignore filters and derived edges. The selection
    is counted exactly only where that could change the answer.
    """
    limit, limit_description = memory_limit(max_memory)
    has_window = selection.shape.timing and selection.shape.timing.has_window
    is_filtered = not selection.pattern and (
        selection.is_filtered or selection.edge_where or has_window
    )
    time_bytes = _PER_TIME if selection.shape.timing else 0
    if selection.cypher or (is_filtered and estimate_memory(size, steps, time_bytes) > limit):
        size = store.count_selection(selection)
    needed = estimate_memory(size, steps, time_bytes)
    if needed > limit:
        raise DataError(
            f"{counted(size.nodes, 'node')} and {counted(size.edges, selection.edge_noun)} need "
            f"about {needed / 1e6:,.0f} MB, but {limit_description} {limit / 1e6:,.0f} MB. "
            "Select less with labels, types or where, allow more memory, "
            "or for an ego measure use --stream."
        )
