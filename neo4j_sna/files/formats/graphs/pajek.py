"""Pajek's networks (.net) and projects (.paj).

NetworkX's reader passes over bad rows and weights, takes *Edgeslist for *Edges, and merges
vertices that share a label, all in silence. So this is our own.
"""

from __future__ import annotations

import re
import reprlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.builder import check_size, typed
from neo4j_sna.files.formats.numbered import NumberedEdges
from neo4j_sna.files.limits import check_declared_nodes
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import Lists
from neo4j_sna.runtime.notices import warn

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_DRAWING = (
    "c",
    "l",
    "w",
    "p",
    "s",
    "a",
)  # an edge with no weight may go on with its colour or label
_NODE_COLUMNS = ("*partition", "*vector")
_PARTS = ("*network", *_NODE_COLUMNS, "*permutation", "*cluster", "*hierarchy")


class _Part(NamedTuple):
    kind: str
    name: str
    lines: list[tuple[int, list[str]]]


def read_pajek(text: str, path: str, options: FileOptions) -> Lists:
    check_size(text, path, "Pajek")
    parts = list(_parts(text))
    networks = [part for part in parts if part.kind == "*network" and part.lines]
    if not networks:
        raise DataError(f"{path} holds no network. Give Pajek's .net or .paj file.")
    chosen = next((own for own in networks if own.name == options.relation), networks[0])
    if networks[1:] and chosen.name != options.relation:
        names = ", ".join(repr(own.name) for own in networks)
        warn(f"{path} holds the networks {names}. The first was read: --relation chooses another.")
    reader = _Reader(path, chosen.name if chosen.name == options.relation else "")
    for number, cells in [*chosen.lines, (chosen.lines[-1][0], ["*network"])]:
        try:
            reader.take(cells, number)
        except DataError:
            raise
        except ValueError as fault:
            line = text.split("\n", number)[number - 1].strip()
            raise DataError(
                f"Line {number:,} of {path}, {reprlib.repr(line)}, {fault}. Correct it."
            ) from None
    return reader.lists(_node_columns(parts, reader.count))


def _parts(text: str) -> Iterator[_Part]:
    yield (part := _Part("*network", "", []))
    for number, line in enumerate(text.split("\n"), 1):
        cells = [q or bare for q, bare in _CELL.findall(line)] if '"' in line else line.split()
        if cells and cells[0].lower() in _PARTS:
            yield (part := _Part(cells[0].lower(), " ".join(cells[1:]), []))
        elif cells and not cells[0].startswith("%"):
            part.lines.append((number, cells))


def _node_columns(parts: list[_Part], count: int) -> dict[str, pd.Series]:
    """The partitions and vectors that have a value for each vertex."""
    return {
        part.name or part.kind[1:]: pd.Series(
            [typed(own[0], "double") for _, own in part.lines[1:]]
        )
        for part in parts
        if part.kind in _NODE_COLUMNS and len(part.lines) == count + 1
        if part.name.lower() not in ("id", "label")
    }


class _Reader:
    """A `network` that was chosen by its name counts as one relation of that name."""

    def __init__(self, path: str, network: str) -> None:
        self.path, self.network, self.section, self.relation = path, network, "", ""
        self.count = self.first_kind_count = self.cells_read = 0
        self.edges, self.sections = NumberedEdges(), set[str]()
        self.labels: dict[int, str] = {}
        self.relations: dict[str, str] = {}  # their names, by number

    def take(self, cells: list[str], line: int) -> None:
        if cells[0].startswith("*"):
            self._end_matrix()
            self._begin(cells)
        elif self.section == "*vertices":
            self.labels[self._vertex(cells[0])] = (cells[1:] or cells)[0]
        elif self.section == "*matrix":
            self._take_matrix_cells(cells, line)
        elif self.section in _EDGE_SECTIONS:
            self._take_edges(cells, line)
        else:
            raise ValueError("stands outside any section")

    def _begin(self, cells: list[str]) -> None:
        self.section = cells[0].lower()
        if self.section == "*vertices":
            counts = [int(cell) for cell in cells[1:3] if re.fullmatch("[0-9]{1,18}", cell)]
            if self.count or not counts or counts[-1] > counts[0]:
                raise ValueError("must come once, with the number of vertices")
            check_declared_nodes(self.path, counts[0])
            self.count, self.first_kind_count = counts[0], counts[-1] % (counts[0] or 1)
        elif self.section not in ("*network", *_EDGE_SECTIONS):
            raise ValueError("begins a section that is not read: only edges, arcs and matrices are")
        elif declared := re.fullmatch(r": ?(\d+) ?(.*)", " ".join(cells[1:])):
            self.relations[declared[1]] = declared[2] or self._name(declared[1])
            self.edges.relation = self.relation = self._name(declared[1])
        else:
            self.edges.relation = self.relation = self.network

    def _take_edges(self, cells: list[str], line: int) -> None:
        own = cells.pop(0)[:-1] if cells[0].endswith(":") and cells[1:] else None
        self.edges.relation = self.relation if own is None else self._name(own)
        self.sections.add(self.section.removesuffix("list"))
        source, is_list = self._vertex(cells[0]), self.section.endswith("list")
        weight = "" if is_list else [*cells, "", ""][2]
        weight = "" if weight in _DRAWING else weight
        for target in map(self._vertex, cells[1:] if is_list else [[*cells, ""][1]]):
            self.edges.add(source, target, weight, line, mutual="edges" in self.section)

    def _take_matrix_cells(self, cells: list[str], line: int) -> None:
        """A long row may run on over several lines."""
        self.sections.add(self.section)
        rows, columns = self._matrix_shape()
        if self.cells_read + len(cells) > rows * columns:
            raise ValueError(f"goes beyond a matrix of {rows:,} by {columns:,}")
        self.edges.add_matrix_cells(cells, self.cells_read, columns, line, self.first_kind_count)
        self.cells_read += len(cells)

    def _end_matrix(self) -> None:
        rows, columns = self._matrix_shape()
        if self.section == "*matrix" and self.cells_read < rows * columns:
            raise ValueError(f"ends a matrix of {rows:,} by {columns:,} too early")
        self.edges.end_matrix()
        self.cells_read = 0

    def _matrix_shape(self) -> tuple[int, int]:
        return self.first_kind_count or self.count, self.count - self.first_kind_count

    def _name(self, number: str) -> str:
        return self.network or self.relations.get(number, number)

    def _vertex(self, cell: str) -> int:
        if not cell.isdecimal() or not 1 <= int(cell[:20]) <= self.count:
            raise ValueError(f"needs a vertex from 1 to {self.count:,}, not {cell[:20]!r}")
        return int(cell) - 1

    def lists(self, columns: dict[str, pd.Series]) -> Lists:
        ids: list[str] | np.ndarray = np.arange(1, self.count + 1)
        if len(set(self.labels.values()) - {""}) == self.count:
            ids = [self.labels[vertex] for vertex in range(self.count)]
        elif self.labels:
            warn(
                f"The labels in {self.path} are missing or repeated, so its vertices go by number."
            )
            columns = {"label": pd.Series(self.labels).reindex(range(self.count)), **columns}
        lists = self.edges.lists(self.path, ids, self.first_kind_count, columns)
        is_undirected = self.sections == {"*edges"}
        return lists._replace(
            nodes=lists.roster, is_undirected=is_undirected, holds_every_node=True
        )
