"""One panel of a report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Section:
    """One panel of the report.

    Attributes:
        name: The section's HTML id.
        heading: Its title.
        note: The explanation under the title.
        chart: A Plotly figure, or None if the section has a table.
        table: The rows to list, or None if the section has a chart.
        is_wide: Whether the section takes the full width of the page.
        height: The chart's height in pixels, if it is not the usual one.
    """

    name: str
    heading: str
    note: str
    chart: Any = None
    table: pd.DataFrame | None = None
    is_wide: bool = False
    height: int | None = None

    @property
    def text_columns(self) -> list[str]:
        """Return the table's columns that hold text, which is aligned on the left."""
        columns = () if self.table is None else self.table.items()
        return [
            name
            for name, column in columns
            if name != "community" and pd.api.types.infer_dtype(column) == "string"
        ]
