"""What a format hands over, and what is made of it."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from neo4j_sna.errors import DataError, counted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    """One list as it was typed. A column holds trimmed text ('' if empty), or int64."""

    path: str
    header: list[str] | None
    cells: pd.DataFrame  # columns are numbered from 0, and the index holds line numbers
    decimal_comma_likely: bool = False
    text_columns: frozenset[int] = frozenset()  # those that the format declares to be text
    place: str = "line"  # or 'row', in a format that has no lines

    def name(self, column: int) -> str:
        return (self.header and self.header[column]) or f"column_{column + 1}"

    def refuse(self, column: int, faulty: pd.Series, fault: str, way_out: str) -> None:
        """Raise if any line is faulty, with their count and the first of them."""
        if faulty.any():
            line = faulty.index[faulty].min()
            value = str(self.cells.at[line, column])
            raise DataError(
                f"In {self.path}, column {self.name(column)!r} {fault} in "
                f"{counted(faulty.sum(), 'row')}, such as "
                f"{f'{reprlib.repr(value)} on ' if value else ''}{self.place} {line:,}. {way_out}."
            )


class Lists(NamedTuple):
    edges: Table
    nodes: Table | None
    is_undirected: bool = False  # the format says so
    holds_every_node: bool = False  # with its attributes, so that a node list has nothing to add


@dataclass(frozen=True, eq=False)
class Tables:
    """A graph as two clean tables, which do not depend on the order of the files' rows."""

    edges: pd.DataFrame  # source, target, perhaps weight, the rest; each pair once, in key order
    nodes: pd.DataFrame  # id, perhaps latitude and longitude, the rest; in key order
    repeated_rows: int  # edge rows that were merged into another
