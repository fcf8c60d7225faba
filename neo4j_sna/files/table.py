"""The data that passes between the stages of reading a file.

Each format's reader returns a `ParsedFile` of `RawTable`s. Cleaning turns that into `Tables`.
"""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from neo4j_sna.errors import DataError, counted

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


@dataclass(frozen=True, eq=False)
class RawTable:
    """An edge list or node list as it appears in the file, before any conversion.

    Attributes:
        path: The file's name, for messages.
        header: The column names, or None if the file has no header.
        cells: Columns numbered from 0, each holding int64 or trimmed text ('' if empty). A
            column of times may hold datetimes. The index holds line numbers, unless `line_numbers`
            is set.
        decimal_comma_likely: Whether the file suggests a comma as its decimal mark.
        text_columns: The columns that the format declares to be text.
        location_unit: What messages count in: 'line', or 'row' for a format without lines.
        line_numbers: The line of each index value, for formats where rows can share a line.
        merged_columns: The further target columns of a wide table. Their cells have been moved
            to the first target column, and they can have no role.
    """

    path: str
    header: list[str] | None
    cells: pd.DataFrame
    decimal_comma_likely: bool = False
    text_columns: frozenset[int] = frozenset()
    location_unit: str = "line"
    line_numbers: np.ndarray | None = None
    merged_columns: tuple[int, ...] = ()

    def take_rows(self, positions: np.ndarray) -> RawTable:
        """Return the rows at these positions, which may repeat, with their own line numbers."""
        cells = self.cells.take(positions)
        index = cells.index.to_numpy()
        line_numbers = index if self.line_numbers is None else self.line_numbers[index]
        return replace(self, cells=cells.reset_index(drop=True), line_numbers=line_numbers)

    def column_name(self, column: int) -> str:
        """Return the column's header, or a name such as `column_3` if it has none."""
        if self.header and self.header[column]:
            return self.header[column]
        return f"column_{column + 1}"

    def describe_location(self, row: int) -> str:
        """Return where the row with this index value is in the file, such as 'line 12'."""
        number = row if self.line_numbers is None else self.line_numbers[row]
        return f"{self.location_unit} {number:,}"

    def reject_rows(self, column: int, is_invalid: pd.Series, problem: str, advice: str) -> None:
        """Raise DataError if any row is invalid, giving their count and the first of them."""
        if not is_invalid.any():
            return
        row = is_invalid.index[is_invalid].min()
        example = self.describe_location(row)
        if value := str(self.cells.at[row, column]):
            example = f"{reprlib.repr(value)} on {example}"
        raise DataError(
            f"In {self.path}, column {self.column_name(column)!r} {problem} in "
            f"{counted(is_invalid.sum(), 'row')}, such as {example}. {advice}."
        )


class ParsedFile(NamedTuple):
    """The raw tables of a file, and what its format declares about them.

    Attributes:
        edges: The edge list.
        nodes: The node list, if there is one.
        is_undirected: Whether the format declares the whole graph undirected.
        has_all_nodes: Whether the file lists every node with its attributes, so that a separate
            node list has nothing to add.
        declared_nodes: Ids in column 0 that are nodes even if they have no edge. A format that
            numbers its nodes, such as a matrix, lists them all here.
        node_kinds: In a two-mode file, the kinds of node in the first two columns of `edges`.
        first_kind_count: How many rows at the top of `declared_nodes` are of the first kind.
        is_mutual: For each edge, whether it runs in both directions.
        relation_column: The column of `edges` that names each edge's relation.
        declares_sources: Whether `declared_nodes` are sources whose rows name no target.
    """

    edges: RawTable
    nodes: RawTable | None = None
    is_undirected: bool = False
    has_all_nodes: bool = False
    declared_nodes: RawTable | None = None
    node_kinds: tuple[str, str] | None = None
    first_kind_count: int | None = None
    is_mutual: np.ndarray | None = None
    relation_column: int | None = None
    declares_sources: bool = False


class TwoModePartition(NamedTuple):
    """The division of a two-mode graph's nodes into two kinds. Both arrays are in key order.

    Attributes:
        is_target: Whether each node is of the targets' kind.
        original_ids: Each node's id as the file gives it, without a prefix for its kind.
    """

    is_target: np.ndarray
    original_ids: np.ndarray


@dataclass(frozen=True, eq=False)
class Tables:
    """A graph as two validated tables, which do not depend on the order of the files' rows.

    Attributes:
        pairs: One row for each edge, sorted. `source` and `target` are row numbers in `nodes`.
            They are followed by `weight`, if there is one, and the other columns.
        nodes: One row for each node, in key order. `id` is followed by `latitude` and
            `longitude`, if there are any, and the other columns.
        repeated_rows: How many edge rows were merged into another row with the same ends.
        second_kind: Which nodes are of which kind, or None unless the graph is two-mode.
        naming: The columns of `nodes` that may hold the nodes' names.
        is_mutual: Whether the file declares each row of `pairs` to have no direction, or None if
            it says nothing of direction.
        is_merged: Whether each row of `pairs` stands for several rows, or None if none does.
        id_header: The header of the ids in the node list, or '' if there is no node list.
    """

    pairs: pd.DataFrame
    nodes: pd.DataFrame
    repeated_rows: int
    second_kind: TwoModePartition | None = None
    naming: tuple[str, ...] = ()
    is_mutual: np.ndarray | None = None
    is_merged: np.ndarray | None = None
    id_header: str = ""

    @property
    def edges(self) -> pd.DataFrame:
        """Return `pairs` with node keys in place of row numbers."""
        keys = self.nodes["id"].to_numpy()
        return self.pairs.assign(
            source=keys[self.pairs["source"]], target=keys[self.pairs["target"]]
        )
