"""Reader for Cytoscape's SIF and similar triples: a source, a relation and one or more targets."""

from __future__ import annotations

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sample import DelimitedText, is_number
from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

_SIF_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}


def is_sif(text: DelimitedText, options: FileOptions) -> bool:
    """Return whether the second column holds relations, and warn if it only might.

    The second column must never hold a node. Its values must be SIF's standard relations, or else
    some sources must also occur in the later columns.
    """
    rows = [[cell for cell in row.cells if cell] for row in text.data_sample]
    if options.header is not None or options.source_column or any(len(row) == 2 for row in rows):
        return False
    rows = [row for row in rows if len(row) > 2]
    sources = {row[0] for row in rows}
    relations = {row[1] for row in rows}
    targets = {cell for row in rows for cell in row[2:]}
    if not rows or relations & (sources | targets):
        return False
    if relations <= _SIF_RELATIONS:
        return True
    has_numeric_third_column = all(is_number(row[2]) for row in rows[1:] or rows)
    if options.target_column or has_numeric_third_column:
        return False
    could_have_header = set(rows[0]).isdisjoint(cell for row in rows[1:] for cell in row)
    sources_are_targets = bool(sources & targets)
    if sources_are_targets and not could_have_header:
        return True
    has_few_relations = 2 * len(relations) < len(targets) and not any(map(is_number, relations))
    if sources_are_targets or has_few_relations:
        warn(
            f"The second column of {text.path} was read as the targets, but it could hold "
            f"relations such as {min(relations)!r}. If so, pass --target-column 3; if not, "
            "--no-header."
        )
    return False


def read_sif(text: DelimitedText) -> ParsedFile:
    """Read SIF. A line with a single cell declares a node that may have no edges."""
    edges, line_numbers, lone_nodes = [], [], []
    for line_number, line in text.data_lines(0):
        cells = [cell for cell in quotes.split_line(line, text.delimiter) if cell]
        if len(cells) == 2 or quotes.BROKEN_QUOTE in line:
            raise DataError(
                f"Line {line_number:,} of {text.path} lacks a target or a closing quote. "
                "Correct it."
            )
        if len(cells) < 2:
            lone_nodes.append(cells[0] if cells else "")
            continue
        source, relation, *targets = cells
        edges += [(source, target, relation) for target in targets]
        line_numbers += [line_number] * len(targets)
    frame = pd.DataFrame(edges, columns=["source", "target", "relation"])
    declared = to_raw_table(pd.DataFrame({"id": lone_nodes}), text.path) if lone_nodes else None
    return ParsedFile(
        to_raw_table(frame, text.path, line_numbers), declared_nodes=declared, relation_column=2
    )
