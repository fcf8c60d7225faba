"""Refuse a graph that will not fit, before reading it rather than when the kernel kills us."""

from __future__ import annotations

import re

from neo4j_sna.database import Store
from neo4j_sna.database.read.checks.size import GraphSize
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.jobs.plan import Step
from neo4j_sna.runtime.memory import memory_limit

# In bytes, fitted to the peaks that `make bench` measures.
_INTERPRETER = 400_000_000
_PER_NODE, _PER_NODE_AND_STEP = 150, 40
_PER_EDGE_READ, _PER_EDGE_AND_VIEW, _PER_WEIGHT = 50, 8, 50
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


def parse_size(size: int | str) -> int:
    """Bytes, from a number or from text such as '512MB', '4G' or '2GiB'.

    >>> parse_size("1.5G"), parse_size("2 MiB")
    (1500000000, 2097152)
    """
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    if not match or not float(match[1]):
        raise OptionError(f"max_memory must be a size such as 512MB or 4GB, not {size!r}.")
    unit = match[2] or ""
    return int(float(match[1]) * (1024 ** list(_UNITS).index(unit) if match[3] else _UNITS[unit]))


def estimate(size: GraphSize, steps: tuple[Step, ...]) -> int:
    views = {step.view for step in steps}
    weighted = sum(bool(view.weight or view.aggregation == "count") for view in views)
    # Steps run one after another, and only once the reader's buffers have gone.
    working = max(step.algorithm.bytes_per_edge for step in steps)
    per_edge = (
        max(_PER_EDGE_READ, working) + _PER_EDGE_AND_VIEW * len(views) + _PER_WEIGHT * weighted
    )
    per_node = _PER_NODE + _PER_NODE_AND_STEP * len(steps)
    return _INTERPRETER + size.nodes * per_node + size.edges * per_edge


def check_fit(
    store: Store,
    selection: Selection,
    steps: tuple[Step, ...],
    max_memory: int | None,
    size: GraphSize,
) -> None:
    """`size` is from the server's counters, which know nothing of filters or derived edges."""
    limit, name = memory_limit(max_memory)
    is_filtered = selection.is_filtered or selection.edge_where
    if selection.cypher or (is_filtered and estimate(size, steps) > limit):
        size = store.count_selection(selection)
    if (needed := estimate(size, steps)) > limit:
        raise DataError(
            f"{counted(size.nodes, 'node')} and {counted(size.edges, selection.edge_noun)} need "
            f"about {needed / 1e6:,.0f} MB, but {name} {limit / 1e6:,.0f} MB. "
            "Select less with labels, types or where, allow more memory, "
            "or for an ego measure use --stream."
        )
