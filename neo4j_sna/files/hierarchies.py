"""A hierarchy that was saved with --output, which has a row for each node and level."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from neo4j_sna.files.columns import column_named
from neo4j_sna.files.formats.detection import read_node_list
from neo4j_sna.files.formulas import unguard
from neo4j_sna.files.options import FileOptions

_WAY_OUT = "Save the hierarchy again"


def read_hierarchy(path: Path) -> pd.Series | None:
    """Each node's list of communities, by key; or None if the file is no such table."""
    table = read_node_list(path, FileOptions())
    columns = {name: column_named(table, name) for name in ("node", "level", "community")}
    found = {name: column for name, column in columns.items() if column is not None}
    if found != columns:
        return None
    rows = pd.DataFrame({"node": unguard(table.cells[found["node"]].astype(str))})
    for name in ("level", "community"):
        digits = table.cells[found[name]].astype(str).str.removesuffix(".0")
        table.refuse(found[name], ~digits.str.fullmatch("[0-9]{1,18}"), "is no number", _WAY_OUT)
        rows[name] = digits.astype("int64")
    rows = rows.drop_duplicates().sort_values("level", kind="stable")
    by_node = rows.groupby("node", sort=False)
    is_astray = rows["level"] != by_node.cumcount()
    table.refuse(found["level"], is_astray, "skips or repeats a level of its node", _WAY_OUT)
    return by_node["community"].agg(list)
