"""Rows for a terminal and for JSON, with nodes' names beside their keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

from neo4j_sna.cli.streams import as_shown
from neo4j_sna.errors import UnavailableError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import node_set
from neo4j_sna.graph.keys import key_index
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import unique_name
from neo4j_sna.runtime.notices import warn

_COUNTS = {"size", "nodes", "relationships", "contacts", "community_count"}
# The columns that hold a node, or a list of nodes, each with the one for their names.
_NAME_COLUMNS = {
    **dict.fromkeys(["node", "person"], "name"),
    **{column: f"{column}_name" for column in ("source", "target", "leader")},
    **{column: f"{column}_names" for column in ("best_connected", "brokers", "seeds")},
}


def named(
    frame: pd.DataFrame, graph: Graph | NodeSet, names: NameSource, *columns: str
) -> pd.DataFrame:
    """With a column of names after each of the `columns`, which hold the graph's keys."""
    cells = [cell for column in columns for cell in frame[column].tolist()]
    keys = key_index([key for cell in cells for key in _listed(cell)]).unique()
    try:
        found = names.of(node_set(graph), keys).to_dict()
    except UnavailableError as error:  # the work is done, and may have been committed
        warn(f"The nodes' names could not be read. {error}")
        return frame
    for column in columns:
        frame = beside(frame, column, each_node(frame[column], found.get))
    return frame


def each_node(column: pd.Series, change: Callable[[Any], Any]) -> list[Any]:
    return [[*map(change, c)] if isinstance(c, list) else change(c) for c in column.tolist()]


def beside(frame: pd.DataFrame, column: str, names: list[Any]) -> pd.DataFrame:
    """Names that say no more than the keys, or than another column, are left out."""
    keys, heading, rows = frame[column].tolist(), _NAME_COLUMNS[column], records(frame)
    pairs = [[*zip(_listed(k), _listed(n), strict=True)] for k, n in zip(keys, names, strict=True)]
    if all(name in (None, str(key)) for row in pairs for key, name in row) or any(
        [row[own] for row in rows] == names for own in frame
    ):
        return frame
    if heading.endswith("_names"):
        names = [[name or key for key, name in row] for row in pairs]
    frame = frame.copy()
    place = list(frame).index(column) + 1
    frame.insert(place, unique_name(heading, set(frame)), pd.Series(names, frame.index, object))
    return frame


def _listed(cell: Any) -> list[Any]:
    return cell if isinstance(cell, list) else [cell]


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON, which has null and no NaN."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def table(frame: pd.DataFrame) -> Table:
    """A list of nodes is shown by their names alone."""
    for column in [column for column in frame if f"{column}_names" in frame]:
        frame = frame.drop(columns=column).rename(columns={f"{column}_names": column})
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, column in frame.items():
        is_figure = column.dtype.kind in "if"
        drawn.add_column(Text(str(name)), justify="right" if is_figure else "left", overflow="fold")
    for row in records(frame):
        texts = (cell(value, grouped=name in _COUNTS) for name, value in row.items())
        drawn.add_row(*(Text(as_shown(text)) for text in texts))
    return drawn


def cell(value: Any, *, grouped: bool = False) -> str:
    """Integers are `grouped` in thousands only on request, since most are ids."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:#.4g}"
    if isinstance(value, int) and grouped:
        return f"{value:,}"
    if isinstance(value, list):
        return ", ".join(map(cell, value))
    # A name must not carry escape sequences to the terminal.
    text = "" if value is None else str(value)
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
