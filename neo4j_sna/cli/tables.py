"""Tables for the terminal and rows for JSON, with the nodes' names beside their keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

from neo4j_sna.cli.streams import escape_for_stdout
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.names import NameSource, look_up_names
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import to_records, unique_name

_COUNT_COLUMNS = {
    "size",
    "nodes",
    "relationships",
    "contacts",
    "community_count",
    "events",
    "edges",
}
# For each column that holds a node or a list of nodes, the column that holds their names.
_NAME_COLUMNS = {
    "node": "name",
    "person": "name",
    "source": "source_name",
    "target": "target_name",
    "leader": "leader_name",
    "best_connected": "best_connected_names",
    "brokers": "brokers_names",
    "seeds": "seeds_names",
}


def with_node_names(
    frame: pd.DataFrame, graph: Graph | NodeSet, names: NameSource, *key_columns: str
) -> pd.DataFrame:
    """Return the frame with a column of names after each column of the graph's keys."""
    keys = []
    for column in key_columns:
        for cell in frame[column].tolist():
            keys += _as_list(cell)
    name_by_key = look_up_names(names, node_set(graph), keys)
    for column in key_columns:
        frame = with_name_column(frame, column, _map_keys(frame[column], name_by_key.get))
    return frame


def with_name_column(frame: pd.DataFrame, key_column: str, names: list[Any]) -> pd.DataFrame:
    """Return the frame with `names` after `key_column`, unless they repeat the keys or a column.

    Each cell of `key_column` holds a key or a list of keys, and `names` has the same shape.
    """
    heading = _NAME_COLUMNS[key_column]
    pairs_by_row = [
        list(zip(_as_list(row_keys), _as_list(row_names), strict=True))
        for row_keys, row_names in zip(frame[key_column].tolist(), names, strict=True)
    ]
    if all(name in (None, str(key)) for pairs in pairs_by_row for key, name in pairs):
        return frame
    rows = to_records(frame)
    if any([row[column] for row in rows] == names for column in frame):
        return frame
    if heading.endswith("_names"):
        names = [[name or key for key, name in pairs] for pairs in pairs_by_row]
    frame = frame.copy()
    position = list(frame).index(key_column) + 1
    frame.insert(position, unique_name(heading, set(frame)), pd.Series(names, frame.index, object))
    return frame


def to_table(frame: pd.DataFrame) -> Table:
    """Return a table for the terminal. A list of nodes is shown by their names alone."""
    for column in [column for column in frame if f"{column}_names" in frame]:
        frame = frame.drop(columns=column).rename(columns={f"{column}_names": column})
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, column in frame.items():
        justify: Any = "right" if column.dtype.kind in "if" else "left"
        table.add_column(Text(str(name)), justify=justify, overflow="fold")
    for row in to_records(frame):
        cells = [format_cell(value, is_count=name in _COUNT_COLUMNS) for name, value in row.items()]
        table.add_row(*(Text(escape_for_stdout(cell)) for cell in cells))
    return table


def format_cell(value: Any, *, is_count: bool = False) -> str:
    """Return a value as text. Only a count gets thousands separators, as most integers are ids."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:#.4g}"
    if isinstance(value, int) and is_count:
        return f"{value:,}"
    if isinstance(value, list):
        return ", ".join(map(format_cell, value))
    # A name must not carry escape sequences to the terminal.
    text = "" if value is None else str(value)
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def _map_keys(column: pd.Series, function: Callable[[Any], Any]) -> list[Any]:
    """Apply a function to each key in a column whose cells hold a key or a list of keys."""
    return [
        list(map(function, cell)) if isinstance(cell, list) else function(cell)
        for cell in column.tolist()
    ]


def _as_list(cell: Any) -> list[Any]:
    return cell if isinstance(cell, list) else [cell]
