"""Reader for a community hierarchy saved with --output, which has a row for each node and level."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from neo4j_sna.files.columns import find_column
from neo4j_sna.files.formats.detection import read_node_list
from neo4j_sna.files.formulas import unescape_formulas
from neo4j_sna.files.options import FileOptions

_ADVICE = "Save the hierarchy again"


def read_hierarchy(path: Path) -> pd.Series | None:
    """Return each node's list of communities in order of level, indexed by its key as text.

    The result is None if the file lacks one of the columns `node`, `level` and `community`.
    """
    table = read_node_list(path, FileOptions())
    columns = {}
    for name in ("node", "level", "community"):
        column = find_column(table, name)
        if column is None:
            return None
        columns[name] = column

    rows = pd.DataFrame({"node": unescape_formulas(table.cells[columns["node"]].astype(str))})
    for name in ("level", "community"):
        digits = table.cells[columns[name]].astype(str).str.removesuffix(".0")
        is_integer = digits.str.fullmatch("[0-9]{1,18}")
        table.reject_rows(columns[name], ~is_integer, "is not a number", _ADVICE)
        rows[name] = digits.astype("int64")
    rows = rows.drop_duplicates().sort_values("level", kind="stable")
    by_node = rows.groupby("node", sort=False)
    is_out_of_sequence = rows["level"] != by_node.cumcount()
    table.reject_rows(
        columns["level"], is_out_of_sequence, "skips or repeats a level of its node", _ADVICE
    )
    return by_node["community"].agg(list)
