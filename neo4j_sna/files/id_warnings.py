"""Ids stay as typed. Where that is probably not what was meant, the user hears of it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.errors import counted
from neo4j_sna.files.columns import EDGES, admin_part
from neo4j_sna.files.table import Table
from neo4j_sna.runtime.notices import warn


def mention_stray_text(table: Table, column: int) -> None:
    """A row of totals or an error such as #N/A, in a column of numbered nodes."""
    cells = table.cells[column].astype(str)
    stray = ~cells.str.fullmatch(r"'?-?[0-9]+")
    if 0 < stray.sum() <= len(cells) / 3:
        line = stray.idxmax()
        warn(
            f"In {table.path}, column {table.name(column)!r} holds integers except in "
            f"{counted(stray.sum(), 'row')}, such as {cells[line]!r} on {table.place} {line:,}. "
            "So all ids were read as text. If those are not nodes, correct or delete the rows."
        )


def mention_twins(keys: np.ndarray) -> None:
    """Ids that differ only by '.0', a no-break space or the way an accent is stored."""
    joined = "\n".join(keys) + "\n"
    if joined.isascii() and ".0\n" not in joined:
        return
    plain = pd.Series(keys, dtype=object).str.normalize("NFKC").str.removesuffix(".0")
    if (repeated := plain.duplicated()).any():
        first, second = keys[plain == plain[repeated.idxmax()]][:2]
        warn(
            f"Ids that look alike were read as different nodes, such as {first!a} and {second!a}. "
            "If they are one node, spell them the same way."
        )


def mention_shared_id_spaces(
    table: Table, roles: dict[str, int], sources: np.ndarray, targets: np.ndarray
) -> None:
    start, end = (admin_part(table.name(roles[role]), "space") for role in EDGES.ids)
    if start != end and np.isin(sources, targets).any():
        warn(
            f"In {table.path}, some ids stand in both {start or '()'} and {end or '()'}, and each "
            "was read as one node. If they are different nodes, give one column a prefix."
        )


def mention_strangers(edges: Table, nodes: Table, listed: np.ndarray, ends: np.ndarray) -> None:
    if len(listed) and len(ends) and not np.isin(listed, ends).any():
        warn(
            f"No id in {nodes.path} occurs in {edges.path}, so all its nodes are isolated. "
            "If another column holds the ids, name it with --id-column."
        )
