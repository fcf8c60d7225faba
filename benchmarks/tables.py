"""Markdown tables of measurements, ready to paste into the docs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any


def format_table(title: str, rows: Sequence[Mapping[str, Any]]) -> str:
    """Return a heading and a table. The keys of the first row name the columns."""
    header = list(rows[0])
    lines = [header, ["---"] * len(header)]
    for row in rows:
        lines.append([_format_cell(value) for value in row.values()])
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def print_table(title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Print a table at once, even if the output is buffered."""
    print(format_table(title, rows), flush=True)


def _format_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
