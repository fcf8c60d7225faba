"""Results as tables and sentences."""

from __future__ import annotations

from typing import Any

import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

from neo4j_sna.cli.command import Answer
from neo4j_sna.database import WriteResult
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import counted
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.runner import Outcome
from neo4j_sna.results import Communities, Edges, NodeResult, Result, Scores, Seeds
from neo4j_sna.runtime.ledger import Ledger

_MEMBERS_SHOWN = 5
_COUNTS = {"size", "nodes", "relationships", "contacts", "community_count"}
_SAID_ELSEWHERE = {"algorithm", "node_count", "edge_count", "partial", "seconds"}


def step_answer(plan: Plan, outcome: Outcome, rows: int, ledger: Ledger) -> Answer:
    graph, result, write = outcome.graphs[0], outcome.results[0], outcome.write
    top = leading_rows(result, rows)
    summary = {**result.summary, "graph": graph.summary, "rows": records(top)}
    is_listing = isinstance(result, NodeResult | Edges)
    blocks: list[Any] = [table(top)] if len(top) else []
    total = result.summary.get("community_count") or len(result.to_frame())
    if is_listing and len(top) < total:
        blocks.append(f"… the first {len(top):,} of {total:,}. --rows shows more.")
    if isinstance(result, Edges) and len(top):
        blocks.append(
            "estimate and actual: the change in eigenvector centrality, foreseen and recomputed."
        )
    if is_listing and (figures := figures_of(result)):
        blocks.append(figures)
    is_keyless = isinstance(plan.source, Selection) and not plan.source.key
    if is_keyless and any(dtype.kind == "O" for dtype in top.dtypes):
        blocks.append("Nodes are shown by element id. To name them by a property, add --key.")
    if write:
        summary |= write.summary
        blocks.append(write_sentence(write, ledger))
    if output := plan.steps[0].output:
        blocks.append(f"Saved {output}.")
    return Answer(summary, blocks)


def leading_rows(result: Result, rows: int) -> pd.DataFrame:
    frame = result.to_frame()
    if isinstance(result, Scores):
        return frame.sort_values("score", ascending=False, kind="stable").head(rows)
    if isinstance(result, Communities):
        sizes = frame.groupby("community").size().sort_values(ascending=False, kind="stable")
        shown = sizes.head(rows).rename("size").reset_index()
        firsts = frame[frame["community"].isin(shown["community"])].groupby("community")
        members = firsts.head(_MEMBERS_SHOWN).groupby("community")["node"].agg(list)
        return shown.assign(first_members=shown["community"].map(members))
    if isinstance(result, Seeds):
        frame["spread"] = result.cumulative_spread
    return frame.head(rows)


def figures_of(result: Result) -> str:
    """The single values of a summary, on one line."""
    figures = {
        name.replace("_", " "): value
        for name, value in result.summary.items()
        if isinstance(value, str | int | float) and name not in _SAID_ELSEWHERE
    }
    return "; ".join(f"{name}: {cell(value, grouped=True)}" for name, value in figures.items())


def leaders_of(result: Result) -> str:
    """The first few seeds or suggested ties, on one line."""
    if isinstance(result, Seeds):
        return f"first: {cell(result.nodes[:_MEMBERS_SHOWN])}"
    if isinstance(result, Edges) and len(edges := records(result.to_frame().head(3))):
        return "first: " + ", ".join(f"{cell(e['source'])} – {cell(e['target'])}" for e in edges)
    return ""


def write_sentence(write: WriteResult, ledger: Ledger) -> str:
    parts = [f"{counted(write.properties_set, 'value')} set", f"{write.unchanged:,} unchanged"]
    if write.cleared:
        parts.append(f"{write.cleared:,} cleared")
    if write.missing:
        parts.append(f"{counted(write.missing, 'node')} gone since the read")
    sentence = f"Wrote {', '.join(write.results)}: {', '.join(parts)}."
    if not write.replaced:
        return sentence
    way_back = (
        f"To get them back, run: {ledger.undo_command}"
        if ledger.undo_command
        else "No undo record was saved."
    )
    return f"{sentence}\nThat replaced {counted(write.replaced, 'stored value')}. {way_back}"


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON, which has null and no NaN."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def table(frame: pd.DataFrame) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, column in frame.items():
        is_figure = column.dtype.kind in "if"
        drawn.add_column(Text(str(name)), justify="right" if is_figure else "left", overflow="fold")
    for row in records(frame):
        drawn.add_row(*(Text(cell(value, grouped=name in _COUNTS)) for name, value in row.items()))
    return drawn


def cell(value: Any, *, grouped: bool = False) -> str:
    """Integers are `grouped` in thousands only on request, since most are ids."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:#.4g}"
    if isinstance(value, int) and grouped:
        return f"{value:,}"
    if isinstance(value, list):
        return ", ".join(map(cell, value))
    # A name must not carry escape sequences to the terminal.
    text = "" if value is None else str(value)
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
