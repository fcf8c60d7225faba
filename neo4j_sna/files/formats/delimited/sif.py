"""Reader for Cytoscape's SIF and similar triples: a source, a relation and one or more targets."""

from __future__ import annotations

import re
from typing import NamedTuple

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.delimited import quotes
from neo4j_sna.files.formats.delimited.sample import DelimitedText, is_number
from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

_SIF_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}
# These are not part of the format, but are common in pathway and regulatory networks.
_RELATION_VERB = re.compile(
    r"(?i)(?:(?:up|down|de|co)[-_]?)?(?:activat|inhibit|regulat|stimulat|phosphorylat|induc"
    r"|cataly[sz]|repress|suppress|express|bind|interact|control)(?:e?s|ion|ing|ed)"
    r"(?:[-_ ].*)?|in-complex-with|neighbor-of|reacts-with|knows|likes|follows|cites"
)


class _Triples(NamedTuple):
    """The sampled rows of three cells or more, and the distinct values in their columns."""

    rows: list[list[str]]
    sources: set[str]
    relations: set[str]
    targets: set[str]

    @property
    def has_numeric_targets(self) -> bool:
        """Return whether the third column holds only numbers, which could be weights."""
        return all(is_number(row[2]) for row in self.rows[1:] or self.rows)

    @property
    def has_numbered_nodes(self) -> bool:
        """Return whether words stand between two overlapping columns of whole numbers."""
        return (
            all(map(str.isdecimal, self.sources | self.targets))
            and not any(map(is_number, self.relations))
            and bool(self.sources & self.targets)
        )


def is_sif(text: DelimitedText, options: FileOptions) -> bool:
    """Return whether the second column holds relations.

    The second column must never hold a node. Its values must be well-known relations, or else
    some sources must also occur in the later columns.
    """
    if options.header is not None or options.source_column or options.has_several_targets:
        return False
    if options.column("time"):
        return False
    triples = _sample_triples(text)
    if not triples:
        return False
    rows, sources, relations, targets = triples
    if relations <= _SIF_RELATIONS:
        return True
    if options.target_column:
        return False
    could_have_header = set(rows[0]).isdisjoint(cell for row in rows[1:] for cell in row)
    has_verbs = all(map(_RELATION_VERB.fullmatch, relations))
    if not triples.has_numeric_targets:
        if could_have_header:  # A noun such as 'regulation' may be the name of the column.
            return has_verbs and rows[0][1].endswith("s")
        return has_verbs or bool(sources & targets)
    if has_verbs and all(map(str.isdecimal, sources | targets)):
        return True
    if not triples.has_numbered_nodes or len(relations) > 1 or len(targets) < 3:
        return False
    # The sample of a file that is sorted by its targets could hold just one of them.
    relation_count = text.unquoted.count(f"{text.delimiter}{rows[0][1]}{text.delimiter}")
    return 2 * relation_count > text.line_count


def warn_if_possibly_sif(text: DelimitedText) -> None:
    """Warn if the second column of an edge list without a header could hold relations."""
    triples = _sample_triples(text)
    if not triples:
        return
    rows, sources, relations, targets = triples
    if triples.has_numeric_targets:
        is_possible = triples.has_numbered_nodes and 2 * len(relations) < len(targets)
    else:
        has_few_relations = len(relations) < min(len(targets), len(rows))
        is_possible = bool(sources & targets) or (
            has_few_relations and not any(map(is_number, relations)) and not _are_dates(targets)
        )
    if is_possible:
        warn(
            f"The second column of {text.path} was read as the targets, but it could hold "
            f"relations such as {min(relations)!r}. If so, pass --target-column 3; if not, "
            "--no-header."
        )


def _sample_triples(text: DelimitedText) -> _Triples | None:
    """Return the sample as triples, or None if it has pairs, or a node in its second column."""
    rows = [[cell for cell in row.cells if cell] for row in text.data_sample]
    if any(len(row) == 2 for row in rows):
        return None
    rows = [row for row in rows if len(row) > 2]
    sources = {row[0] for row in rows}
    relations = {row[1] for row in rows}
    targets = {cell for row in rows for cell in row[2:]}
    if not rows or relations & (sources | targets):
        return None
    return _Triples(rows, sources, relations, targets)


def _are_dates(cells: set[str]) -> bool:
    return all(re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d", cell) for cell in cells)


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
