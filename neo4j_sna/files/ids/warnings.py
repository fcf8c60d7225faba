"""Warnings about ids that are probably mistakes. The ids themselves are never corrected."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd

from neo4j_sna.errors import counted
from neo4j_sna.files.ids.numbering import IdColumn, IndexedIds
from neo4j_sna.files.table import RawTable
from neo4j_sna.files.values import MISSING_IDS
from neo4j_sna.runtime.notices import warn


def warn_of_text_among_integers(ids: IdColumn) -> None:
    """Warn if a column of integer ids has a little text, such as a row of totals or #N/A."""
    table = ids.table
    is_text = ids.row_mask(~ids.distinct.astype(str).str.fullmatch(r"'?-?[0-9]+"))
    if 0 < is_text.sum() <= len(is_text) / 3:
        row = is_text.idxmax()
        advice = "correct or delete the rows"
        if table.cells.at[row, ids.column] in MISSING_IDS:
            advice += ", or in an edge list pass --skip-missing"
        warn(
            f"In {table.path}, column {table.column_name(ids.column)!r} holds integers except in "
            f"{counted(is_text.sum(), 'row')}, such as {table.cells.at[row, ids.column]!r} on "
            f"{table.describe_location(row)}. So all ids were read as text. If those are not "
            f"nodes, {advice}."
        )


def warn_of_similar_ids(keys: np.ndarray) -> None:
    """Warn if two ids differ only by case, '.0', a no-break space or how an accent is encoded."""
    text = unicodedata.normalize("NFKC", "\n".join(keys) + "\n").casefold().replace(".0\n", "\n")
    normalised = text.split("\n")[:-1]
    if len(set(normalised)) < len(keys):
        series = pd.Series(normalised, dtype=object)
        first_duplicate = series[series.duplicated().idxmax()]
        first, second = keys[series == first_duplicate][:2]
        warn(
            f"Ids that look alike were read as different nodes, such as {first!a} and {second!a}. "
            "If they are one node, spell them the same way."
        )


def warn_of_rounded_ids(keys: np.ndarray) -> None:
    """Warn if an id is in scientific notation.

    Excel saves a long number as 1.23457E+17, and R saves 100000 as 1e+05.
    """
    if rounded := re.search(r"\n(\d(?:[.,]\d+)?[Ee]\+\d+)\n", "\n".join(["", *keys, ""])):
        warn(
            f"The id {rounded[1]!r} seems to be a number that a spreadsheet rounded, so different "
            "nodes may now share it. Export the ids again, as text."
        )


def warn_of_missing_targets(sources: IdColumn, targets: IdColumn) -> None:
    """Warn if some targets, and no source, are a missing-value marker such as NA.

    In a survey, all the respondents who named no one would be connected to one node called NA.
    """
    is_missing = targets.distinct.isin(MISSING_IDS)
    if is_missing.any() and not sources.distinct.isin(MISSING_IDS).any():
        count = targets.row_mask(is_missing).sum()
        marker = targets.distinct[is_missing].iloc[0]
        verb = "leads" if count == 1 else "lead"
        warn(
            f"In {targets.table.path}, {counted(count, 'edge')} {verb} to {marker!r}, which was "
            "read as a node. If it stands for nobody, pass --skip-missing."
        )


def warn_of_unmatched_node_list(edges: RawTable, nodes: RawTable, ids: IndexedIds) -> None:
    """Warn if no id in the node list occurs in the edge list."""
    has_edge = ids.key_mask(ids.sources, ids.targets)
    if len(ids.listed) and has_edge.any() and not has_edge[ids.listed].any():
        warn(
            f"No id in {nodes.path} occurs in {edges.path}, so all its nodes are isolated. "
            "If another column holds the ids, name it with --id-column."
        )
