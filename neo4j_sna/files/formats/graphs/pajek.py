"""Reader for Pajek's networks (.net) and projects (.paj).

NetworkX's reader is not used because it silently skips bad rows and weights, takes *Edgeslist for
*Edges, and merges vertices that share a label.
"""

from __future__ import annotations

import html
import re
import reprlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.graphs.parsing import check_text_size, convert_value
from neo4j_sna.files.formats.numbered import NumberedEdgeBuilder
from neo4j_sna.files.limits import check_declared_nodes
from neo4j_sna.files.options import FileOptions
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.runtime.notices import warn

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_CHARACTER_REFERENCE = re.compile(r"&#(?:[0-9]{1,7}|[xX][0-9a-fA-F]{1,6});")
_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# An edge without a weight may continue with a drawing parameter, such as its colour or label.
_DRAWING_PARAMETERS = ("c", "l", "w", "p", "s", "a")
_NODE_COLUMN_KEYWORDS = ("*partition", "*vector")
_OBJECT_KEYWORDS = ("*network", *_NODE_COLUMN_KEYWORDS, "*permutation", "*cluster", "*hierarchy")


class _PajekObject(NamedTuple):
    """A network, partition or other object of a project, with its (line number, cells) pairs."""

    keyword: str
    name: str
    lines: list[tuple[int, list[str]]]


def read_pajek(text: str, path: str, options: FileOptions) -> ParsedFile:
    """Read one network from a Pajek file. Partitions and vectors become node columns."""
    check_text_size(text, path, "Pajek")
    objects = _split_objects(text)
    network = _choose_network(objects, path, options.relation)
    parser = _PajekParser(path, network.name if network.name == options.relation else "")
    # A final keyword closes the last section, so that an incomplete matrix is reported.
    last_line_number = network.lines[-1][0]
    for line_number, cells in [*network.lines, (last_line_number, ["*network"])]:
        try:
            parser.parse_line(cells, line_number)
        except DataError:
            raise
        except ValueError as error:
            line = text.split("\n", line_number)[line_number - 1].strip()
            raise DataError(
                f"Line {line_number:,} of {path}, {reprlib.repr(line)}, {error}. Correct it."
            ) from None
    return parser.build(_read_node_columns(objects, parser.vertex_count))


def _split_objects(text: str) -> list[_PajekObject]:
    """Split the text into objects. Lines before the first keyword form an unnamed network."""
    objects = [_PajekObject("*network", "", [])]
    for line_number, line in enumerate(text.split("\n"), 1):
        if '"' in line:
            cells = [quoted or bare for quoted, bare in _CELL.findall(line)]
        else:
            cells = line.split()
        if not cells or cells[0].startswith("%"):
            continue
        if "&#" in line:
            cells = [_CHARACTER_REFERENCE.sub(_decode_character, cell) for cell in cells]
        if cells[0].lower() in _OBJECT_KEYWORDS:
            objects.append(_PajekObject(cells[0].lower(), " ".join(cells[1:]), []))
        else:
            objects[-1].lines.append((line_number, cells))
    return objects


def _decode_character(reference: re.Match[str]) -> str:
    """Return the character for a reference such as `&#34;`. A line break becomes a space."""
    return re.sub(r"[\r\n]", " ", html.unescape(reference[0]))


def _choose_network(objects: list[_PajekObject], path: str, name: str | None) -> _PajekObject:
    """Return the network with this name, or else the first, with a warning if there are more."""
    networks = [item for item in objects if item.keyword == "*network" and item.lines]
    if not networks:
        raise DataError(f"{path} holds no network. Give Pajek's .net or .paj file.")
    for network in networks:
        if network.name == name:
            return network
    if len(networks) > 1:
        names = ", ".join(repr(network.name) for network in networks)
        warn(f"{path} holds the networks {names}. The first was read: --relation chooses another.")
    return networks[0]


def _read_node_columns(objects: list[_PajekObject], vertex_count: int) -> dict[str, pd.Series]:
    """Return the partitions and vectors that have a value for each vertex, by name."""
    columns = {}
    for keyword, name, lines in objects:
        is_complete = len(lines) == vertex_count + 1  # The first line is *Vertices.
        if keyword in _NODE_COLUMN_KEYWORDS and is_complete and name.lower() not in ("id", "label"):
            values = [convert_value(cells[0], "double") for _, cells in lines[1:]]
            columns[name or keyword.removeprefix("*")] = pd.Series(values)
    return columns


class _PajekParser:
    """A line-by-line parser for one network.

    If the user chose the network by name, that is `network_name`, and all its edges form one
    relation of that name. A bad line raises a ValueError that says what is wrong with it.
    """

    def __init__(self, path: str, network_name: str) -> None:
        self.path = path
        self.network_name = network_name
        self.builder = NumberedEdgeBuilder()
        self.vertex_count = 0
        self.first_kind_count = 0  # This stays 0 unless the network is two-mode.
        self.labels: dict[int, str] = {}
        self.relation_names: dict[str, str] = {}  # The keys are the relations' numbers.
        self.section = ""
        self.section_relation = ""
        self.edge_sections_seen: set[str] = set()
        self.matrix_cells_read = 0

    def parse_line(self, cells: list[str], line: int) -> None:
        """Parse one line according to the current section, or begin a new section."""
        if cells[0].startswith("*"):
            self._end_section()
            self._begin_section(cells)
        elif self.section == "*vertices":
            label = cells[1] if len(cells) > 1 else cells[0]
            self.labels[self._vertex_index(cells[0])] = label
        elif self.section == "*matrix":
            self._parse_matrix_line(cells, line)
        elif self.section in _EDGE_SECTIONS:
            self._parse_edge_line(cells, line)
        else:
            raise ValueError("stands outside any section")

    def build(self, node_columns: dict[str, pd.Series]) -> ParsedFile:
        """Return the network. Vertices go by label if each has a distinct one, else by number."""
        ids: list[str] | np.ndarray = np.arange(1, self.vertex_count + 1)
        if len(set(self.labels.values()) - {""}) == self.vertex_count:
            ids = [self.labels[vertex] for vertex in range(self.vertex_count)]
        elif self.labels:
            warn(
                f"The labels in {self.path} are missing or repeated, so its vertices go by number."
            )
            labels = pd.Series(self.labels).reindex(range(self.vertex_count))
            node_columns = {"label": labels, **node_columns}
        parsed = self.builder.build(self.path, ids, self.first_kind_count, node_columns)
        return parsed._replace(
            nodes=parsed.declared_nodes,
            is_undirected=self.edge_sections_seen == {"*edges"},
            has_all_nodes=True,
        )

    def _begin_section(self, cells: list[str]) -> None:
        """Parse a keyword line, which may declare a relation, as in `*Arcs :1 "likes"`."""
        self.section = cells[0].lower()
        if self.section == "*vertices":
            self._parse_vertex_counts(cells)
            return
        if self.section not in ("*network", *_EDGE_SECTIONS):
            raise ValueError("begins a section that is not read: only edges, arcs and matrices are")
        if declaration := re.fullmatch(r": ?(\d+) ?(.*)", " ".join(cells[1:])):
            number, name = declaration.groups()
            self.relation_names[number] = name or self._relation_name(number)
            self.section_relation = self._relation_name(number)
        else:
            self.section_relation = self.network_name
        self.builder.relation = self.section_relation

    def _parse_vertex_counts(self, cells: list[str]) -> None:
        """Parse `*Vertices n`, or `*Vertices n k` where the first k vertices are of one kind."""
        counts = [int(cell) for cell in cells[1:3] if re.fullmatch("[0-9]{1,18}", cell)]
        if self.vertex_count or not counts or counts[-1] > counts[0]:
            raise ValueError("must come once, with the number of vertices")
        check_declared_nodes(self.path, counts[0])
        self.vertex_count = counts[0]
        self.first_kind_count = counts[-1] if counts[-1] < counts[0] else 0

    def _parse_edge_line(self, cells: list[str], line: int) -> None:
        """Parse one edge with an optional weight or, in a list section, a source and its targets.

        A prefix such as `2:` gives the line's relation by number.
        """
        if cells[0].endswith(":") and len(cells) > 1:
            self.builder.relation = self._relation_name(cells[0][:-1])
            cells = cells[1:]
        else:
            self.builder.relation = self.section_relation
        self.edge_sections_seen.add(self.section.removesuffix("list"))
        source = self._vertex_index(cells[0])
        weight = ""
        if self.section.endswith("list"):
            targets = cells[1:]
        else:
            targets = [cells[1] if len(cells) > 1 else ""]  # An empty target is reported below.
            if len(cells) > 2 and cells[2] not in _DRAWING_PARAMETERS:
                weight = cells[2]
        is_mutual = "edges" in self.section
        for target in map(self._vertex_index, targets):
            self.builder.add_edge(source, target, weight, line, is_mutual=is_mutual)

    def _parse_matrix_line(self, cells: list[str], line: int) -> None:
        """Parse the next cells of a matrix. A long row may continue over several lines."""
        self.edge_sections_seen.add(self.section)
        rows, columns = self._matrix_shape()
        if self.matrix_cells_read + len(cells) > rows * columns:
            raise ValueError(f"goes beyond a matrix of {rows:,} by {columns:,}")
        self.builder.add_matrix_cells(
            cells, self.matrix_cells_read, columns, line, column_offset=self.first_kind_count
        )
        self.matrix_cells_read += len(cells)

    def _end_section(self) -> None:
        """Finish the current section, and raise ValueError if it is an incomplete matrix."""
        rows, columns = self._matrix_shape()
        if self.section == "*matrix" and self.matrix_cells_read < rows * columns:
            raise ValueError(f"ends a matrix of {rows:,} by {columns:,} too early")
        self.builder.end_matrix()
        self.matrix_cells_read = 0

    def _matrix_shape(self) -> tuple[int, int]:
        if self.first_kind_count:
            return self.first_kind_count, self.vertex_count - self.first_kind_count
        return self.vertex_count, self.vertex_count

    def _relation_name(self, number: str) -> str:
        return self.network_name or self.relation_names.get(number, number)

    def _vertex_index(self, cell: str) -> int:
        """Convert a vertex number from 1 to an index from 0, or raise ValueError."""
        if not cell.isdecimal() or not 1 <= int(cell[:20]) <= self.vertex_count:
            raise ValueError(f"needs a vertex from 1 to {self.vertex_count:,}, not {cell[:20]!r}")
        return int(cell) - 1
