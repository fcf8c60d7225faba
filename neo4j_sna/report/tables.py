"""The report's tables of nodes, in which each name is a link to the explorer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.report.explorer import colours_of
from neo4j_sna.report.findings import CONTACTS, Findings
from neo4j_sna.report.section import MAX_TABLE_ROWS, GroupLabel
from neo4j_sna.report.style import FALLBACK_COLOUR


def node_table(
    findings: Findings, rows: np.ndarray, leading: Sequence[str] = (), *, all_columns: bool = False
) -> pd.DataFrame:
    """Return the first of some nodes, with the `leading` columns, their contacts and group."""
    rows = rows[:MAX_TABLE_ROWS]
    names = [*leading, CONTACTS, findings.colour_column, findings.roles.get(Role.COMMUNITY)]
    if all_columns:
        names += findings.columns
    table = pd.DataFrame({"name": pd.Series(map(findings.link, rows), dtype=object)})
    for name in dict.fromkeys(filter(None, names)):
        column = findings.columns[name]
        cells = column.values.iloc[rows].astype(object).tolist()
        if name == findings.colour_column and column.kind == "group":
            colours = colours_of(column)
            cells = [
                cell and GroupLabel(cell, colours.get(cell, FALLBACK_COLOUR)) for cell in cells
            ]
        table[name] = pd.Series(cells, dtype=object)
    return table


def with_links(findings: Findings, table: pd.DataFrame) -> pd.DataFrame:
    """Return the first rows of a result's table, with links in place of its keys."""
    table = table.head(MAX_TABLE_ROWS).reset_index(drop=True)
    for column in table.columns.intersection(["node", "source", "target"]):
        table[column] = pd.Series(findings.links_of(table[column]), dtype=object)
    return table.rename(columns={"node": "name"})
