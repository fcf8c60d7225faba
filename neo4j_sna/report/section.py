"""One panel of a report, and the cells of its table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import urlencode

import pandas as pd

from neo4j_sna.graph.weights import is_number

MAX_TABLE_ROWS = 100
_MAX_TEXT_LENGTH = 200
_MAX_NARROW_COLUMNS = 5
_COUNT_COLUMNS = {"contacts", "events", "nodes", "ties", "size", "ties inside", "ties outside"}


@dataclass(frozen=True)
class NodeLink:
    """A node's name, as a link that chooses it in the explorer, perhaps in a certain period."""

    name: str
    key: str
    period: str | None = None
    has_namesake: bool = False

    @property
    def address(self) -> str:
        """Return the link's target."""
        choices = {"node": self.key, "period": self.period} if self.period else {"node": self.key}
        return "#" + urlencode(choices, errors="replace")

    @property
    def name_in_sentence(self) -> str:
        """Return the name in a form that cannot be mistaken for a count, or for another node."""
        if self.has_namesake:
            return f"{self.name} ({self.key})"
        return f"node {self.name}" if self.name.isdigit() else self.name


@dataclass(frozen=True)
class GroupLabel:
    """A group's name, with the colour that it has in the pictures."""

    text: str
    colour: str


Words = list[str | NodeLink]  # This is a sentence in which some of the words are links.


class Cell(NamedTuple):
    """What the template shows in one cell of a table."""

    parts: Words
    number: float | None = None  # The rows are sorted by this, if it is set.
    key: str | None = None
    colour: str | None = None


@dataclass(frozen=True)
class Section:
    """One panel of the report. It has a chart, a table or the explorer.

    Attributes:
        name: The section's HTML id.
        heading: Its title.
        note: The explanation under the title.
        chart: A Plotly figure.
        table: The rows to list. A cell may be a NodeLink, a GroupLabel or Words.
        is_wide: Whether the section takes the full width of the page.
        height: The chart's height in pixels, if it is not the usual one.
        explorer: The data that the explorer's script reads.
    """

    name: str
    heading: str
    note: str
    chart: Any = None
    table: pd.DataFrame | None = None
    is_wide: bool = False
    height: int | None = None
    explorer: dict[str, Any] | None = None

    @property
    def needs_full_width(self) -> bool:
        """Return whether the section is wide, or has too many columns for half of the page."""
        has_many_columns = self.table is not None and self.table.shape[1] > _MAX_NARROW_COLUMNS
        return self.is_wide or has_many_columns

    @property
    def column_classes(self) -> list[str]:
        """Return the CSS classes of each column. Text goes on the left, and only Words wrap."""
        assert self.table is not None
        classes = []
        for _, column in self.table.items():
            cell_types = set(map(type, column))
            if list in cell_types:
                classes.append("text prose")
            else:
                classes.append("text" if cell_types & {str, NodeLink, GroupLabel} else "")
        return classes

    @property
    def rows(self) -> Iterator[list[Cell]]:
        """Yield the cells of each row of the table."""
        assert self.table is not None
        for row in self.table.astype(object).itertuples(index=False):
            yield [_to_cell(*pair) for pair in zip(self.table.columns, row, strict=True)]


def _to_cell(column: str, value: Any) -> Cell:
    if isinstance(value, NodeLink):
        return Cell([value], key=None if value.key == value.name else value.key)
    if isinstance(value, GroupLabel):
        return Cell([value.text], colour=value.colour)
    if isinstance(value, list):
        return Cell(value)
    if column in _COUNT_COLUMNS and isinstance(value, int):
        return Cell([f"{value:,}"], value)
    return Cell([format_value(value)], value if is_number(value) and pd.notna(value) else None)


def format_value(value: Any) -> str:
    """Format a value for a table cell or a tooltip. False and missing values become ""."""
    if isinstance(value, bool):
        return "●" if value else ""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:#.3g}"
    return str(value)[:_MAX_TEXT_LENGTH]


def link_to(key: Any, name: Any, period: str | None = None) -> NodeLink:
    """Return the link to a node, which goes by its key if its name is None."""
    return NodeLink(str(key if name is None else name)[:_MAX_TEXT_LENGTH], str(key), period)


def list_in_words(links: Iterable[NodeLink]) -> Words:
    """Return the links as in "Ann, Bo and Cy"."""
    words: Words = [part for link in links for part in (", ", link)][1:]
    if len(words) > 1:
        words[-2] = " and "
    return words
