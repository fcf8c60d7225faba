"""Cytoscape's SIF, and triples like it: a source, a relation, and any number of targets."""

from __future__ import annotations

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sniffer import Page, is_number
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists
from neo4j_sna.runtime.notices import warn

_USUAL_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}


def is_sif(page: Page, options: FileOptions) -> bool:
    """The second column never holds a node, and the third holds some of the first's."""
    rows = [[cell for cell in row.cells if cell] for row in page.data]
    if options.header is not None or options.source_column or any(len(row) == 2 for row in rows):
        return False
    rows = [row for row in rows if row[2:]]
    sources, relations = {row[0] for row in rows}, {row[1] for row in rows}
    targets = {cell for row in rows for cell in row[2:]}
    if not rows or relations & (sources | targets):
        return False
    if relations <= _USUAL_RELATIONS:
        return True
    if options.target_column or all(is_number(row[2]) for row in rows[1:] or rows):
        return False
    could_be_header = not {*rows[0]} & {cell for row in rows[1:] for cell in row}
    if sources & targets and not could_be_header:
        return True
    if sources & targets or (
        2 * len(relations) < len(targets) and not any(map(is_number, relations))
    ):
        warn(
            f"The second column of {page.path} was read as the targets, but it could hold "
            f"relations such as {min(relations)!r}. If so, pass --target-column 3; if not, "
            "--no-header."
        )
    return False


def read_sif(page: Page) -> Lists:
    edges, lines, alone = [], [], []
    for number, line in page.lines(0):
        source, *rest = [cell for cell in quotes.split(line, page.delimiter) if cell] or [""]
        if len(rest) == 1 or quotes.BROKEN_QUOTE in line:
            raise DataError(
                f"Line {number:,} of {page.path} lacks a target or a closing quote. Correct it."
            )
        edges += [(source, target, rest[0]) for target in rest[1:]]
        lines += [number] * len(rest[1:])
        alone += [source] * (not rest)
    return Lists(
        as_table(pd.DataFrame(edges, columns=["source", "target", "relation"]), page.path, lines),
        roster=as_table(pd.DataFrame({"id": alone}), page.path) if alone else None,
        relation_column=2,
    )
