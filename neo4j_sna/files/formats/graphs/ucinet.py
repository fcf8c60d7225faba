"""Reader for UCINET's DL: a header of keywords and labels, then matrices, edge or node lists."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.parsing import check_text_size, line_error
from neo4j_sna.files.formats.numbered import NumberedEdgeBuilder, means_no_edge
from neo4j_sna.files.limits import check_declared_nodes
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

_CELL = re.compile(r'"([^"]*)"|([^\s,]+)')
_LABELS_KEYWORD = re.compile(r"(?i)\b(?:(row|col|matrix|level)(?:umn)?[ \t]+)?labels[ \t]*:")
_SETTING_KEYWORD = re.compile(
    r"(?i)\b(?:format|diagonal|n[rcm]?)[ \t]*=|\b(?:(?:row|col\w*) )?labels embedded"
)
_NO_EDGE = re.compile(r"0|1(\.0*)?[eE]\+?0*38")  # UCINET writes a missing value as 1E38.
_FORMAT_ABBREVIATIONS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}
NumberedLine = tuple[int, list[str]]


def read_ucinet(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read a DL file. Each of several matrices or lists becomes a relation."""
    check_text_size(text, path, "UCINET's DL")
    data_keyword = re.search(r"(?i)\bdata[ \t]*:", text)
    if not data_keyword:
        raise DataError(f"{path} is UCINET's DL, but has no line 'data:'. Add it above the data.")
    first_line = text.count("\n", 0, data_keyword.end()) + 1
    header = text[: data_keyword.start()]
    lines = [
        (line_number, cells)
        for line_number, line in enumerate(text[data_keyword.end() :].split("\n"), first_line)
        if (cells := _split_cells(line))
    ]

    def parse(*, matches_case: bool) -> _UcinetParser:
        parser = _UcinetParser(header, path, first_line, matches_case)
        try:
            parser.parse_data(lines)
        except ValueError as error:
            raise line_error(path, parser.line, str(error)) from None
        return parser

    parser = parse(matches_case=False)
    if _has_case_sensitive_labels(path, [parser.rows, parser.columns]):
        parser = parse(matches_case=True)
    if "list" in parser.format and not options.two_mode:
        parser.builder.merge_mirrored_edges()  # Gephi lists an undirected edge in each direction.
    return parser.build(path)


def _has_case_sensitive_labels(path: str, axes: list[_UcinetAxis]) -> bool:
    """Return whether only labels that differ in case, like US and us, give the declared count.

    UCINET ignores case, but other programs that write DL do not. If the count fits neither
    reading, case is ignored with a warning.
    """
    if any(len(axis.spellings) > axis.count for axis in axes):
        return False
    for axis in axes:
        by_folded = {label.casefold(): label for label in sorted(axis.spellings)}
        if variants := sorted(axis.spellings - set(by_folded.values())):
            if len(axis.spellings) == axis.count:
                return True
            warn(
                f"In {path}, {variants[0]!r} and {by_folded[variants[0].casefold()]!r} were read "
                "as one node, because UCINET ignores case. If they are two, rename one."
            )
            break
    return False


@dataclass
class _UcinetAxis:
    """The nodes of the rows, or those of the columns.

    Attributes:
        count: How many nodes the header declares.
        labels: Their labels, from the header and then in order of appearance in the data.
        has_embedded_labels: Whether the data refers to nodes by label, and not by number.
        matches_case: Whether labels that differ only in case are different nodes.
        spellings: Every way in which a label has been written so far.
    """

    count: int
    labels: list[str]
    has_embedded_labels: bool
    matches_case: bool
    spellings: set[str] = field(init=False)
    _indices: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self.spellings = set(self.labels) if self.has_embedded_labels else set()
        self._indices = {self._fold(label): index for index, label in enumerate(self.labels)}

    def _fold(self, label: str) -> str:
        return label if self.matches_case else label.casefold()

    def node_index(self, cell: str) -> int:
        """Return the index of the node that a cell refers to, and record a new label."""
        if not self.has_embedded_labels:
            if not re.fullmatch("[0-9]{1,18}", cell) or not 1 <= int(cell) <= self.count:
                raise ValueError(f"needs a node from 1 to {self.count:,}, not {cell[:20]!r}")
            return int(cell) - 1
        self.spellings.add(cell)
        folded = self._fold(cell)
        if folded not in self._indices:
            if len(self.labels) == self.count:
                raise ValueError(f"names {cell[:20]!r}, which is one node more than {self.count:,}")
            self._indices[folded] = len(self.labels)
            self.labels.append(cell)
        return self._indices[folded]

    def node_ids(self, path: str) -> list[str] | np.ndarray:
        """Return the labels, padded with placeholders, or numbers from 1 if there are none."""
        if not self.labels:
            return np.arange(1, self.count + 1)
        has_duplicates = len(set(self.labels)) != len(self.labels)
        has_wrong_count = not self.has_embedded_labels and len(self.labels) != self.count
        if has_duplicates or has_wrong_count:
            raise DataError(f"{path} needs {self.count:,} different labels. Correct them, or n.")
        return [*self.labels, *(f"unnamed {n + 1}" for n in range(len(self.labels), self.count))]


class _UcinetParser:
    """A parser for the data section, configured by the header.

    Bad data raises a ValueError that says what is wrong, and `line` is then the offending line.
    """

    def __init__(self, header: str, path: str, first_line: int, matches_case: bool) -> None:
        settings, labels = _split_header(header)
        sizes = {
            name: int(value)
            for name, value in re.findall(r"\b(n[rcm]?)\s*=?\s*([0-9]{1,18})\b", settings)
        }
        format_setting = re.search(r"format\s*=?\s*(\w+)", settings)
        format_name = format_setting[1] if format_setting else "fullmatrix"
        self.format = _FORMAT_ABBREVIATIONS.get(format_name, format_name)
        has_size = sizes.get("n") or (sizes.get("nr") and sizes.get("nc"))
        if self.format not in _FORMAT_ABBREVIATIONS.values() or not has_size:
            raise DataError(
                f"The header of {path} needs n, or nr and nc, and one of the formats "
                f"{', '.join(_FORMAT_ABBREVIATIONS.values())}. Correct it."
            )

        rows = _make_axis("row", sizes.get("nr") or sizes["n"], settings, labels, matches_case)
        columns = _make_axis("col", sizes.get("nc") or sizes["n"], settings, labels, matches_case)
        is_two_mode = (
            self.format.endswith("2")
            or rows.count != columns.count
            or ("n" not in sizes and (rows.has_embedded_labels or rows.labels != columns.labels))
        )
        # In a two-mode file, the columns' nodes are numbered after those of the rows.
        self.column_offset = rows.count if is_two_mode else 0
        check_declared_nodes(path, self.column_offset + columns.count, is_two_mode=is_two_mode)
        self.has_row_labels_in_data = rows.has_embedded_labels
        self.has_column_labels_in_data = columns.has_embedded_labels
        if not is_two_mode:  # Both sides share the axis that has labels.
            rows = columns = rows if rows.labels or rows.has_embedded_labels else columns
        self.rows, self.columns = rows, columns
        self.has_diagonal = not re.search(r"diagonal\s*=?\s*absent", settings)
        self.matrix_count = sizes.get("nm", 1)
        self.relation_names = labels.get("matrix", labels.get("level", []))
        self.builder = NumberedEdgeBuilder()
        self.line = first_line

    def parse_data(self, lines: list[NumberedLine]) -> None:
        """Collect the edges of all the lists or matrices."""
        if "list" in self.format:
            self._parse_lists(lines)
            return
        cells = self._iter_cells(lines)
        for index in range(self.matrix_count):
            self._begin_relation(index)
            self._parse_matrix(cells)
        if next(cells, None) is not None:
            raise ValueError("goes beyond the size that the header gives")

    def build(self, path: str) -> ParsedFile:
        """Return the collected edges, with the rows' nodes first in a two-mode file."""
        ids = self.rows.node_ids(path)
        if self.column_offset:
            column_ids = self.columns.node_ids(path)
            if self.rows.labels or self.columns.labels:
                ids = [*map(str, ids), *map(str, column_ids)]
            else:
                ids = np.concatenate([ids, column_ids])
        return self.builder.build(path, ids, first_kind_count=self.column_offset)

    def _begin_relation(self, index: int) -> None:
        """Name the relation of the next edges by its label, or by number if there are several."""
        if index < len(self.relation_names):
            self.builder.relation = self.relation_names[index]
        else:
            self.builder.relation = str(index + 1) if self.matrix_count > 1 else ""

    def _iter_cells(self, lines: list[NumberedLine]) -> Iterator[str]:
        """Yield every cell except the separator '!', and keep `self.line` up to date."""
        for line, cells in lines:
            self.line = line
            yield from (cell for cell in cells if cell != "!")

    def _parse_matrix(self, cells: Iterator[str]) -> None:
        """Consume the cells of one full or triangular matrix, with any embedded labels."""

        def next_cell() -> str:
            if (cell := next(cells, None)) is None:
                raise ValueError("ends the matrix before the size that the header gives")
            return cell

        targets: Sequence[int] = range(self.columns.count)
        if self.has_column_labels_in_data:
            targets = [self.columns.node_index(next_cell()) for _ in range(self.columns.count)]
        for row in range(self.rows.count):
            source = self.rows.node_index(next_cell()) if self.has_row_labels_in_data else row
            for column in self._stored_columns(row):
                if column == row and not self.has_diagonal:
                    continue
                cell = next_cell()
                if not _NO_EDGE.fullmatch(cell):
                    target = targets[column] + self.column_offset
                    self.builder.add_matrix_entry(source, target, cell, self.line)
        self.builder.end_matrix(is_triangular=self.format != "fullmatrix")

    def _stored_columns(self, row: int) -> range:
        """Return the columns that the format stores for a row, including the diagonal."""
        if self.format == "upperhalf":
            return range(row, self.columns.count)
        if self.format == "lowerhalf":
            return range(min(row + 1, self.columns.count))
        return range(self.columns.count)

    def _parse_lists(self, lines: list[NumberedLine]) -> None:
        """Parse edge lists or node lists. A line with only '!' begins the next relation."""
        is_edge_list = self.format.startswith("edge")
        relation_index = 0
        self._begin_relation(relation_index)
        for line, cells in lines:
            self.line = line
            if cells == ["!"]:
                relation_index += 1
                self._begin_relation(relation_index)
                continue
            source = self.rows.node_index(cells[0])
            if not is_edge_list:
                targets, weight = cells[1:], ""
            elif len(cells) <= 3:
                targets, weight = cells[1:2], cells[2] if len(cells) == 3 else ""
            else:
                raise ValueError("has more than two nodes and a weight")
            is_edge = not (weight and (means_no_edge(weight) or _NO_EDGE.fullmatch(weight)))
            for target in map(self.columns.node_index, targets):
                if is_edge:
                    self.builder.add_edge(source, target + self.column_offset, weight, line)


def _split_cells(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _CELL.findall(text)]


def _split_header(header: str) -> tuple[str, dict[str, list[str]]]:
    """Return the header's settings as lower-case text, and its lists of labels.

    The lists are keyed by 'row', 'col', 'matrix' or 'level', or by '' for a plain `labels:`.
    """
    settings, *sections = _LABELS_KEYWORD.split(header)
    labels = {}
    for qualifier, text in zip(sections[::2], sections[1::2], strict=True):
        next_setting = _SETTING_KEYWORD.search(text)
        end = next_setting.start() if next_setting else len(text)
        labels[(qualifier or "").lower()] = _split_cells(text[:end])
        settings += f" {text[end:]}"
    return settings.lower(), labels


def _make_axis(
    side: str, count: int, settings: str, labels: dict[str, list[str]], matches_case: bool
) -> _UcinetAxis:
    """Return the axis for the side 'row' or 'col', as the header describes it."""
    embedded = rf"(?<!row )(?<!col )(?<!column )labels\s+embedded|{side}\w* labels\s+embedded"
    side_labels = labels.get(side, labels.get("", []))
    return _UcinetAxis(count, list(side_labels), bool(re.search(embedded, settings)), matches_case)
