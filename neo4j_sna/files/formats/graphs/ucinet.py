"""UCINET's DL: a header of keywords and labels, then matrices, edge lists or node lists."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import check_size, fault_at
from neo4j_sna.files.formats.numbered import NumberedEdges
from neo4j_sna.files.limits import check_declared_nodes
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists

_CELL = re.compile(r'"([^"]*)"|([^\s,]+)')
_LABELS = re.compile(r"(?i)\b(?:(row|col|matrix|level)(?:umn)?[ \t]+)?labels[ \t]*:")
_KEYWORD = re.compile(
    r"(?i)\b(?:format|diagonal|n[rcm]?)[ \t]*=|\b(?:(?:row|col\w*) )?labels embedded"
)
_NO_TIE = re.compile(r"0|1(\.0*)?[eE]\+?0*38")  # the latter stands for a missing value
_SHORT_FORMATS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"} | {
    f"{short}{mode}": f"{name}list{mode}"
    for short, name in (("el", "edge"), ("nl", "node"))
    for mode in "12"
}
Line = tuple[int, list[str]]


@dataclass
class _Side:
    """The nodes of the rows, or those of the columns."""

    count: int
    labels: list[str]
    is_embedded: bool  # the data names them
    _numbers: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self._numbers = {label.casefold(): n for n, label in enumerate(self.labels)}

    def node(self, cell: str) -> int:
        if not self.is_embedded:
            if not re.fullmatch("[0-9]{1,18}", cell) or not 1 <= int(cell) <= self.count:
                raise ValueError(f"needs a node from 1 to {self.count:,}, not {cell[:20]!r}")
            return int(cell) - 1
        if cell.casefold() not in self._numbers:  # UCINET ignores case
            if len(self.labels) == self.count:
                raise ValueError(f"names {cell[:20]!r}, which is one node more than {self.count:,}")
            self._numbers[cell.casefold()] = len(self.labels)
            self.labels.append(cell)
        return self._numbers[cell.casefold()]

    def ids(self, path: str) -> list[str] | np.ndarray:
        if not self.labels:
            return np.arange(1, self.count + 1)
        if len(set(self.labels)) != len(self.labels) or not (
            self.is_embedded or len(self.labels) == self.count
        ):
            raise DataError(f"{path} needs {self.count:,} different labels. Correct them, or n.")
        return [*self.labels, *(f"unnamed {n + 1}" for n in range(len(self.labels), self.count))]


def read_ucinet(text: str, path: str, options: FileOptions) -> Lists:
    check_size(text, path, "UCINET's DL")
    if not (start := re.search(r"(?i)\bdata[ \t]*:", text)):
        raise DataError(f"{path} is UCINET's DL, but has no line 'data:'. Add it above the data.")
    reader = _Reader(text[: start.start()], path)
    first = text.count("\n", 0, start.end()) + 1
    lines = [
        (n, own)
        for n, line in enumerate(text[start.end() :].split("\n"), first)
        if (own := _cells(line))
    ]
    reader.line = first
    try:
        reader.read(lines)
    except ValueError as fault:
        raise fault_at(path, reader.line, str(fault)) from None
    return reader.lists(path)


def _cells(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _CELL.findall(text)]


class _Reader:
    def __init__(self, header: str, path: str) -> None:
        settings, *named = _LABELS.split(header)
        labels: dict[str, list[str]] = {}
        for kind, text in zip(named[::2], named[1::2], strict=True):
            end = found.start() if (found := _KEYWORD.search(text)) else len(text)
            labels[(kind or "").lower()], settings = _cells(text[:end]), f"{settings} {text[end:]}"
        settings = settings.lower()
        sizes = {k: int(v) for k, v in re.findall(r"\b(n[rcm]?)\s*=?\s*([0-9]{1,18})\b", settings)}
        form = found[1] if (found := re.search(r"format\s*=?\s*(\w+)", settings)) else "fm"
        self.form = _SHORT_FORMATS.get(form, form)
        self.has_diagonal = not re.search(r"diagonal\s*=?\s*absent", settings)
        if self.form not in _SHORT_FORMATS.values() or not (
            sizes.get("n") or (sizes.get("nr") and sizes.get("nc"))
        ):
            raise DataError(
                f"The header of {path} needs n, or nr and nc, and one of the formats "
                f"{', '.join(_SHORT_FORMATS.values())}. Correct it."
            )

        def side(kind: str, size: str) -> _Side:
            words = rf"(?<!row )(?<!col )(?<!column )labels\s+embedded|{kind}\w* labels\s+embedded"
            own = labels.get(kind, labels.get("", []))
            return _Side(sizes.get(size) or sizes["n"], list(own), bool(re.search(words, settings)))

        self.rows, self.columns = side("row", "nr"), side("col", "nc")
        is_two_mode = (
            self.form.endswith("2")
            or self.rows.count != self.columns.count
            or (
                "n" not in sizes
                and (self.rows.is_embedded or self.rows.labels != self.columns.labels)
            )
        )
        self.shift = self.rows.count * is_two_mode
        check_declared_nodes(path, self.shift + self.columns.count, is_two_mode=is_two_mode)
        self.embedded = self.rows.is_embedded, self.columns.is_embedded
        if not is_two_mode:
            self.rows = self.columns = (
                self.rows if self.rows.labels or self.embedded[0] else self.columns
            )
        self.matrix_count, self.names = (
            sizes.get("nm", 1),
            labels.get("matrix", labels.get("level", [])),
        )
        self.edges, self.line = NumberedEdges(), 0

    def read(self, lines: list[Line]) -> None:
        if "list" in self.form:
            self._read_lists(lines)
            return
        cells = self._each_cell(lines)
        for number in range(self.matrix_count):
            self._begin(number)
            self._read_matrix(cells)
        if next(cells, None) is not None:
            raise ValueError("goes beyond the size that the header gives")

    def _begin(self, number: int) -> None:
        numbered = str(number + 1) if self.matrix_count > 1 else ""
        self.edges.relation = self.names[number] if number < len(self.names) else numbered

    def _each_cell(self, lines: list[Line]) -> Iterator[str]:
        for self.line, cells in lines:
            yield from (cell for cell in cells if cell != "!")

    def _read_matrix(self, cells: Iterator[str]) -> None:
        def take() -> str:
            if (cell := next(cells, None)) is None:
                raise ValueError("ends the matrix before the size that the header gives")
            return cell

        width = self.columns.count
        columns = (
            [self.columns.node(take()) for _ in range(width)] if self.embedded[1] else range(width)
        )
        for row in range(self.rows.count):
            source = self.rows.node(take()) if self.embedded[0] else row
            span = {"upperhalf": range(row, width), "lowerhalf": range(min(row + 1, width))}
            for column in span.get(self.form, range(width)):
                if (self.has_diagonal or column != row) and not _NO_TIE.fullmatch(cell := take()):
                    self.edges.add_entry(source, columns[column] + self.shift, cell, self.line)
        self.edges.end_matrix(is_half=self.form != "fullmatrix")

    def _read_lists(self, lines: list[Line]) -> None:
        self._begin(number := 0)
        for self.line, cells in lines:
            if cells == ["!"]:
                self._begin(number := number + 1)
                continue
            source, is_edge = self.rows.node(cells[0]), self.form.startswith("edge")
            if is_edge and cells[3:]:
                raise ValueError("has more than two nodes and a weight")
            for target in map(self.columns.node, cells[1:2] if is_edge else cells[1:]):
                weight = "".join(cells[2:]) if is_edge else ""
                self.edges.add(source, target + self.shift, weight, self.line)

    def lists(self, path: str) -> Lists:
        ids = self.rows.ids(path)
        if self.shift:
            sides = [ids, self.columns.ids(path)]
            is_text = self.rows.labels or self.columns.labels
            ids = [str(id) for side in sides for id in side] if is_text else np.concatenate(sides)
        return self.edges.lists(path, ids, self.shift)
