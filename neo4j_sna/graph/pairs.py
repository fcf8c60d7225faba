"""Convert a user's table of pairs to the result that a write stores as relationships."""

from __future__ import annotations

import reprlib

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph.graph import Graph
from neo4j_sna.graph.keys import find_positions, key_at
from neo4j_sna.results import Pairs
from neo4j_sna.runtime.notices import log

_COLUMNS = ["source", "target", "score"]
_MARKER = "table"  # Stored relationships carry this in place of an algorithm's name.


def pairs_from_table(graph: Graph, name: str, table: pd.DataFrame) -> Pairs:
    """Validate a table with `source`, `target`, `score` and perhaps `rank`, and wrap it.

    The table stands for all the graph's nodes, so a node without a row has no pairs.
    """
    for column in _COLUMNS:
        if list(table.columns).count(column) != 1:
            raise OptionError(
                f"The table for {name!r} needs one column each for source, target and score, but "
                f"has {reprlib.repr(list(table.columns))}. Rename or add them."
            )
    if unused := [column for column in table if column not in (*_COLUMNS, "rank")]:
        log.info("%s stores only score and rank, and not %s.", name, reprlib.repr(unused))
    sources, targets = (_locate_column(graph, name, table[end]) for end in ("source", "target"))
    is_repeated = pd.Index(sources.astype(np.int64) * graph.node_count + targets).duplicated()
    if is_repeated.any():
        row = is_repeated.argmax()
        raise DataError(
            f"The table for {name!r} has more than one row from "
            f"{key_at(graph.keys, sources[row])!r} to {key_at(graph.keys, targets[row])!r}. "
            "Keep one, as with drop_duplicates(['source', 'target'])."
        )
    scores = _read_numbers(name, table["score"])
    if "rank" in table:
        ranks = _read_numbers(name, table["rank"])
        if (ranks % 1).any():
            raise DataError(
                f"The ranks for {name!r} are not whole numbers. Correct them, or drop that column "
                "to rank by score."
            )
    else:
        order = np.lexsort((targets, -scores, sources))
        ranks = np.empty(len(order))
        ranks[order] = pd.Series(order).groupby(sources[order]).cumcount() + 1
    return Pairs(
        graph.keys[sources],
        graph.keys[targets],
        {"score": scores, "rank": ranks.astype(np.int64)},
        graph.keys if graph.hops is None else graph.keys[np.unique(sources)],
        summary={"algorithm": _MARKER},
    )


def _locate_column(graph: Graph, name: str, column: pd.Series) -> np.ndarray:
    """Return the position of each key in a column, or raise DataError if the graph lacks one."""
    wanted = column.tolist()
    rows = find_positions(graph.keys, wanted)
    if (is_unknown := rows < 0).any():
        raise DataError(
            f"The {column.name} is not in the graph in {counted(is_unknown.sum(), 'row')} for "
            f"{name!r}, such as {reprlib.repr(wanted[is_unknown.argmax()])}. Give the graph's "
            f"keys, which are like {reprlib.repr(graph.keys[:3].tolist())}."
        )
    return rows


def _read_numbers(name: str, column: pd.Series) -> np.ndarray:
    """Return a column as floats, or raise DataError unless each is a finite number."""
    numbers = np.full(len(column), np.nan)
    column = column.infer_objects()
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(float, na_value=np.nan)
    if (is_invalid := ~np.isfinite(numbers)).any():
        raise DataError(
            f"The {column.name} is not a finite number in {counted(is_invalid.sum(), 'row')} for "
            f"{name!r}, such as {reprlib.repr(column.tolist()[is_invalid.argmax()])}. Correct or "
            "drop those rows."
        )
    return numbers
