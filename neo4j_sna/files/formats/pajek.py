"""Pajek's .net files.

NetworkX's reader passes over bad rows and weights, takes *Edgeslist for *Edges, and merges
vertices that share a label, all in silence. So this is our own.
"""

from __future__ import annotations

import re
import reprlib

import pandas as pd

from neo4j_sna.errors import DataError
from neo4j_sna.files.formats.frames import as_table
from neo4j_sna.files.formats.graph_files import NODE_LIMIT
from neo4j_sna.files.table import Lists
from neo4j_sna.runtime.notices import warn

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist")


def read_pajek(text: str, path: str) -> Lists:
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), 1):
        cells = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        if cells and not cells[0].startswith("%"):
            try:
                reader.take(cells, number)
            except ValueError as fault:
                raise DataError(
                    f"Line {number:,} of {path}, {reprlib.repr(line.strip())}, {fault}. Correct it."
                ) from None
    return reader.lists(path)


class _Reader:
    def __init__(self) -> None:
        self.section, self.count = "", 0
        self.labels: dict[int, str] = {}
        self.edges: list[tuple[int, int, str, int]] = []  # with the weight and the line
        self.kinds: set[str] = set()

    def take(self, cells: list[str], line: int) -> None:
        if cells[0].startswith("*"):
            self._begin(cells)
        elif self.section == "*vertices":
            self.labels[self._vertex(cells[0])] = (cells[1:] or cells)[0]
        elif self.section not in _EDGE_SECTIONS:
            raise ValueError("stands outside any section")
        else:
            self.kinds.add(self.section.removesuffix("list"))
            source = self._vertex(cells[0])
            if self.section.endswith("list"):
                self.edges += [(source, self._vertex(cell), "", line) for cell in cells[1:]]
            else:
                target, weight = [*cells[1:], "", ""][:2]
                self.edges.append((source, self._vertex(target), weight, line))

    def _begin(self, cells: list[str]) -> None:
        self.section = cells[0].lower()
        if self.section == "*vertices":
            if self.count or not (
                cells[1:] and cells[1].isdecimal() and int(cells[1]) <= NODE_LIMIT
            ):
                raise ValueError(f"must come once, with a number of vertices up to {NODE_LIMIT:,}")
            self.count = int(cells[1])
        elif self.section not in ("*network", *_EDGE_SECTIONS):
            raise ValueError(
                "begins a section that is not read: only *Edges, *Arcs and their lists are"
            )

    def _vertex(self, cell: str) -> int:
        if not cell.isdecimal() or not 1 <= int(cell) <= self.count:
            raise ValueError(f"needs a vertex from 1 to {self.count:,}, not {cell!r}")
        return int(cell)

    def lists(self, path: str) -> Lists:
        edges = pd.DataFrame(self.edges, columns=["source", "target", "weight", "line"])
        nodes = pd.DataFrame({"id": range(1, self.count + 1)})
        if len(set(self.labels.values())) == self.count:
            nodes["id"] = nodes["id"].map(self.labels)
            edges = edges.assign(
                **{end: edges[end].map(self.labels) for end in ("source", "target")}
            )
        elif self.labels:
            warn(f"The labels in {path} are missing or repeated, so its vertices go by number.")
            nodes["label"] = nodes["id"].map(self.labels)
        if len(self.kinds) > 1:
            warn(f"{path} mixes *Edges and *Arcs. With an orientation, its edges run one way only.")
        lines, weights = edges.pop("line").tolist(), edges.pop("weight")
        if (weights != "").any():
            edges["weight"] = weights.mask(weights == "", "1")  # Pajek's default
        return Lists(
            as_table(edges, path, lines),
            as_table(nodes, path),
            is_undirected=self.kinds == {"*edges"},
            holds_every_node=True,
        )
