"""What a command says of its results."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from neo4j_sna.cli.command import Answer
from neo4j_sna.cli.tables import cell, named, records, table
from neo4j_sna.database import WriteResult
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.operations.results import DERIVED_COUNTS
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import contact_counts
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.job import write_summary
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.runner import Outcome
from neo4j_sna.results import (
    MEMBERS_SHOWN,
    Bridges,
    Communities,
    Description,
    EdgeResult,
    Edges,
    Grouping,
    Marks,
    NodeResult,
    Result,
    Scores,
    Seeds,
    rename_clashing_columns,
)
from neo4j_sna.runtime.commit_state import CommitState

_SAID_ELSEWHERE = {"algorithm", "node_count", "edge_count", "partial", "seconds"}


def step_answer(plan: Plan, outcome: Outcome, rows: int, commit_state: CommitState) -> Answer:
    graph, result, write = outcome.graphs[0], outcome.results[0], outcome.write
    top = listed = leading_rows(result, graph, outcome.names, rows)
    if isinstance(result, Communities):
        listed = top.assign(first_members=_first_members(result, top["community"]))
    summary = {**result.summary, "graph": graph.summary, "rows": records(listed)}
    is_listing = isinstance(result, NodeResult | EdgeResult)
    blocks: list[Any] = [table(top)] if len(top) else []
    if isinstance(result, Description) and len(top):
        blocks = _downwards(result)
    counts = (result.summary.get(name) for name in ("community_count", "count"))
    total = next((count for count in counts if count is not None), None)
    total = len(result.to_frame()) if total is None else total
    if is_listing and len(top) < total:
        blocks.append(f"… the first {len(top):,} of {total:,}. --rows shows more.")
    if isinstance(result, Edges) and len(top):
        blocks.append(
            "estimate and actual: the change in eigenvector centrality, foreseen and recomputed."
        )
    if isinstance(result, Marks | Bridges) and len(top):
        blocks.append("cut_off: how many nodes its loss would part from the rest.")
    if is_listing and result.summary.get("exact") is False:
        blocks.append("These are estimates. More --samples make them closer.")
    if is_listing and (figures := figures_of(result)):
        blocks.append(figures)
    is_keyless = isinstance(plan.source, Selection) and not plan.source.key
    is_named = any("name" in column for column in top)
    if is_keyless and is_listing and len(top) and not is_named:
        blocks.append(
            "Nodes are shown by element id. To name them by a property, add --key or --name."
        )
    if plan.dry_run:
        summary |= {"dry_run": True, **write_summary(plan, outcome)}
        blocks.append(dry_run_sentence(summary))
    elif write:
        summary |= write.summary
        blocks.append(write_sentence(write, commit_state))
    if (output := plan.steps[0].output) and not plan.dry_run:
        blocks.append(f"Saved {output}.")
    return Answer(summary, blocks)


def enriched_answer(outcome: Outcome, rows: int) -> Answer:
    """The brokers, communities and seeds of the main job."""
    graph, names = outcome.graph_with_edges(0), outcome.names
    scores, groups, seeds = outcome.results[:3]
    assert isinstance(scores, Scores) and isinstance(groups, Communities)
    brokers = rename_clashing_columns(
        scores.top(rows), own := {"brokerage", "contacts", "community"}
    )
    brokers = brokers.rename(columns={"score": "brokerage"})
    at = graph.keys.get_indexer(brokers["node"])
    brokers.insert(2, "contacts", contact_counts(graph)[at])
    brokers.insert(3, "community", groups.values[at])
    frames = {
        "brokers": named(brokers, graph, names, "node"),
        "communities": leading_rows(groups, graph, names, rows),
        "seeds": rename_clashing_columns(leading_rows(seeds, graph, names, rows), own),
    }
    count, modularity = groups.summary["community_count"], groups.summary["modularity"]
    headings = [
        "The strongest brokers, and how many pairs of others each stands between:",
        f"The largest communities, of {count:,} (modularity {modularity:.3f}):",
        "The seeds, and how many nodes they reach together, if ties run "
        + ("one way:" if outcome.graph_with_edges(2).directed else "both ways:"),
    ]
    shown = zip(headings, frames.values(), strict=True)
    blocks = [block for heading, frame in shown for block in (heading, table(frame), "")]
    return Answer({name: records(frame) for name, frame in frames.items()}, blocks * bool(rows))


def leading_rows(
    result: Result, graph: Graph | NodeSet, names: NameSource, count: int
) -> pd.DataFrame:
    top = result.top(count)
    if isinstance(result, Grouping):
        return named(top, graph, names, "best_connected")
    if isinstance(result, EdgeResult):
        return named(top, graph, names, "source", "target")
    return (
        named(top, graph, names, "node")
        if isinstance(result, NodeResult)
        else result.to_frame().head(count)
    )


def _downwards(result: Description) -> list[Any]:
    (row,) = records(result.to_frame())
    known = {name: cell(value, grouped=True) for name, value in row.items() if value is not None}
    blocks: list[Any] = [table(pd.DataFrame({"figure": [*known], "value": [*known.values()]}))]
    if result.component_count > 1:
        blocks.append("mean_distance and diameter are those of the largest component.")
    if not result.summary["exact"]:
        blocks.append(
            f"Distances are from a sample of {counted(result.summary['sources'], 'node')}: the "
            "mean is an estimate, and the diameter may be larger. --samples takes more."
        )
    return blocks


def _first_members(result: Communities, numbers: pd.Series) -> list[list[Any]]:
    values = pd.Series(result.values)
    rows = (first := values.groupby(values).head(MEMBERS_SHOWN)).groupby(first).groups
    return [result.keys[rows[number]].tolist() for number in numbers]


def figures_of(result: Result) -> str:
    """The single values of a summary, on one line."""
    figures = {
        name.replace("_", " "): value
        for name, value in result.summary.items()
        if isinstance(value, str | int | float) and name not in _SAID_ELSEWHERE
    }
    return "; ".join(f"{name}: {cell(value, grouped=True)}" for name, value in figures.items())


def step_lines(plan: Plan, outcome: Outcome) -> Iterator[str]:
    for step, graph, result in zip(plan.steps, outcome.graphs, outcome.results, strict=True):
        places = step.write, step.community_label, step.write_type, step.output
        targets = ", ".join(str(target) for target in places if target)
        yield step.algorithm.name + f" → {targets}" * bool(targets)
        facts = figures_of(result), _leaders_of(result, graph, outcome.names)
        yield from (f"  {line}" for line in facts if line)


def _leaders_of(result: Result, graph: Graph | NodeSet, names: NameSource) -> str:
    """The first few seeds or suggested ties, on one line."""
    if isinstance(result, Seeds):
        rows = named(result.top(MEMBERS_SHOWN)[["node"]], graph, names, "node")
        return "first: " + ", ".join(_called(row, "node", "name") for row in records(rows))
    if isinstance(result, EdgeResult) and (edges := records(leading_rows(result, graph, names, 3))):
        ends = [[_called(e, end, f"{end}_name") for end in ("source", "target")] for e in edges]
        return "first: " + ", ".join(map(" – ".join, ends))
    return ""


def _called(row: dict[str, Any], key: str, name: str) -> str:
    return cell(row.get(name) or row[key])


def dry_run_sentence(summary: dict[str, Any]) -> str:
    made = _made(summary["would_make"], "would be ")
    return (
        f"Dry run: {counted(summary['would_set'] + summary['would_clear'], 'value')} would "
        f"change and {summary['unchanged']:,} would not. That would replace "
        f"{counted(summary['would_replace'], 'stored value')}. {made + ' ' * bool(made)}"
        "Nothing was written."
    )


def _made(counts: dict[str, Any], verb: str = "") -> str:
    """Such as 'Relationships: 12 created, 3 deleted.'"""
    by_things: dict[str, list[str]] = {}
    for name in filter(counts.get, DERIVED_COUNTS):
        things, change = name.replace("_", " ").capitalize().rsplit(" ", 1)
        by_things.setdefault(things, []).append(f"{counts[name]:,} {verb}{change}")
    return " ".join(f"{things}: {', '.join(parts)}." for things, parts in by_things.items())


def write_sentence(write: WriteResult, commit_state: CommitState) -> str:
    if not write.results:
        return _made(write.summary) or "The relationships were already up to date."
    parts = [f"{counted(write.properties_set, 'value')} set", f"{write.unchanged:,} unchanged"]
    if write.cleared:
        parts.append(f"{write.cleared:,} cleared")
    if write.missing:
        parts.append(f"{counted(write.missing, 'node')} gone since the read")
    sentence = f"Wrote {', '.join(write.results)}: {', '.join(parts)}."
    sentence = f"{sentence} {_made(write.summary)}".rstrip()
    if not write.replaced:
        return sentence
    replaced = counted(write.replaced, "stored value")
    return f"{sentence}\nThat replaced {replaced}. {commit_state.undo_hint}"
