"""Collection of edges between numbered nodes, for the readers of matrices, Pajek and UCINET."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.files.formats.frames import to_raw_table
from neo4j_sna.files.table import ParsedFile
from neo4j_sna.files.values import MISSING_MARKERS

MATRIX_KINDS = ("row", "column")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_ZERO = re.compile(r"[+-]?(0+[.,]?0*|[.,]0+)([eE][+-]?\d+)?", re.ASCII)
_NO_EDGE_MARKERS = {*MISSING_MARKERS, "NaN", "nan", "-", ".", "FALSE", "False"}
_TRUE_MARKERS = ("TRUE", "True")
# Edges are plain tuples of these fields, which are quicker to create than named tuples.
_EDGE_FIELDS = ["source", "target", "weight", "line", "relation", "is_mutual"]


def means_no_edge(cell: str) -> bool:
    """Return whether a matrix cell is zero, false or missing."""
    return cell in _NO_EDGE_MARKERS or bool(_ZERO.fullmatch(cell))


def is_matrix_entry(cell: str) -> bool:
    """Return whether a cell is valid inside a matrix: a number, a boolean or a missing value."""
    return bool(_NUMBER.fullmatch(cell)) or cell in _TRUE_MARKERS or means_no_edge(cell)


def _comparable_weight(weight: str) -> float | str:
    """Return a weight as a number, or as it is if it is not one. An edge without one weighs 1."""
    if _NUMBER.fullmatch(weight):
        return float(weight.replace(",", "."))
    return weight or 1.0


@dataclass
class NumberedEdgeBuilder:
    """A collector of edges between nodes that are numbered from 0.

    Invalid input raises a ValueError whose text completes a sentence that begins "Line N of FILE".

    Attributes:
        relation: The relation of the edges that are added next.
    """

    relation: str = ""
    _edges: list[tuple[int, int, str, int, str, bool]] = field(default_factory=list)
    _matrix_start: int | None = None  # The index in `_edges` where the current matrix begins.

    def add_edge(
        self, source: int, target: int, weight: str, line: int, *, is_mutual: bool = False
    ) -> None:
        """Add an edge. `weight` is the text from the file, or '' if the edge has none."""
        self._edges.append((source, target, weight, line, self.relation, is_mutual))

    def add_matrix_entry(self, row: int, column: int, cell: str, line: int) -> None:
        """Add the edge that a matrix cell describes, if it describes one."""
        if self._matrix_start is None:
            self._matrix_start = len(self._edges)
        cell = cell.strip()
        if means_no_edge(cell):
            return
        if not is_matrix_entry(cell):
            raise ValueError(f"has {cell[:20]!r} where the matrix needs a number")
        self.add_edge(row, column, "1" if cell in _TRUE_MARKERS else cell, line)

    def add_matrix_cells(
        self, cells: list[str], start: int, width: int, line: int, column_offset: int
    ) -> None:
        """Add consecutive cells of a matrix, beginning at position `start` in row-major order.

        `column_offset` is the node number of the matrix's first column.
        """
        for position, cell in enumerate(cells, start):
            if cell != "0":
                row, column = position // width, position % width
                self.add_matrix_entry(row, column + column_offset, cell, line)

    def end_matrix(self, *, is_triangular: bool = False) -> None:
        """Finish the current matrix, and mark its edges mutual if it is symmetric or triangular.

        A symmetric matrix holds each edge twice. Only one is kept, or the weight would double.
        """
        start, self._matrix_start = self._matrix_start, None
        if start is None:
            return
        edges = self._edges[start:]
        weights = {
            (source, target): float(weight.replace(",", "."))
            for source, target, weight, _, _, _ in edges
        }
        if is_triangular or all(weights.get((v, u)) == value for (u, v), value in weights.items()):
            self._edges[start:] = [
                (source, target, weight, line, relation, True)
                for source, target, weight, line, relation, _ in edges
                if is_triangular or source <= target
            ]

    def merge_mirrored_edges(self) -> None:
        """Keep one mutual edge for each two, in the relations that list every edge both ways."""
        counts = Counter(
            (relation, source, target, _comparable_weight(weight))
            for source, target, weight, _, relation, _ in self._edges
        )
        directed_relations = {
            relation
            for (relation, source, target, weight), count in counts.items()
            if counts[relation, target, source, weight] != count
        }
        self._edges = [
            (source, target, weight, line, relation, relation not in directed_relations)
            for source, target, weight, line, relation, _ in self._edges
            if relation in directed_relations or source <= target
        ]

    def build(
        self,
        path: str,
        ids: Sequence[str] | np.ndarray,
        first_kind_count: int | None = None,
        node_columns: Mapping[str, Any] | None = None,
    ) -> ParsedFile:
        """Return the collected edges as a parsed file.

        Args:
            path: The file's name, for messages.
            ids: The id of each node, by number.
            first_kind_count: For a two-mode file, how many nodes are of the first kind.
            node_columns: Further values for each node, by column name.
        """
        edges = pd.DataFrame(self._edges, columns=_EDGE_FIELDS)
        keys = ids if isinstance(ids, np.ndarray) else np.array(ids, object)
        line_numbers = edges.pop("line").tolist()
        is_mutual = edges.pop("is_mutual").to_numpy(bool)
        endpoints = edges[["source", "target"]].to_numpy(np.int64, copy=True)
        if first_kind_count:
            endpoints[is_mutual] = np.sort(endpoints[is_mutual])
            # The file is two-mode only if every edge runs from the first kind to the second.
            if not np.equal(endpoints >= first_kind_count, [False, True]).all():
                first_kind_count = None
        edges["source"], edges["target"] = keys[endpoints[:, 0]], keys[endpoints[:, 1]]

        lacks_weight = edges["weight"] == ""
        if lacks_weight.all():
            del edges["weight"]
        else:
            edges["weight"] = edges["weight"].mask(lacks_weight, "1")
        has_relations = (edges["relation"] != "").any()
        if not has_relations:
            del edges["relation"]
        return ParsedFile(
            to_raw_table(edges, path, line_numbers),
            declared_nodes=to_raw_table(pd.DataFrame({"id": keys, **(node_columns or {})}), path),
            node_kinds=MATRIX_KINDS if first_kind_count else None,
            first_kind_count=first_kind_count or None,
            is_mutual=is_mutual,
            relation_column=edges.shape[1] - 1 if has_relations else None,
        )
