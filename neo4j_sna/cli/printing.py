"""The tables, notes and JSON summaries in which commands present their results."""

from __future__ import annotations

from typing import Any

import pandas as pd

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.cli.decisions import (
    EXPLAINED_STATISTICS,
    explain_result,
    impact_blocks,
    named_gainers,
    path_lines,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.table_notes import explain_table
from neo4j_sna.cli.tables import format_cell, to_table, with_node_names
from neo4j_sna.cli.write_messages import describe_dry_run, describe_write
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import out_degrees
from neo4j_sna.graph.names import NameSource
from neo4j_sna.jobs.outcome import Outcome, StepOutcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.summary import write_summary
from neo4j_sna.results import (
    MEMBERS_SHOWN,
    Bridges,
    ChosenNodes,
    Communities,
    Description,
    EdgeResult,
    Edges,
    Grouping,
    Impact,
    Marks,
    Mixing,
    NodeResult,
    Paths,
    RandomComparison,
    Result,
    Scores,
    Vectors,
    rename_clashing_columns,
    to_records,
)
from neo4j_sna.runtime.commit_state import CommitState

_STATISTICS_NOT_SHOWN = {"algorithm", "node_count", "edge_count", "partial", "seconds"}
_BROKER_COLUMNS = {"brokerage", "contacts", "community"}
_EDGES_SHOWN = 3
_NUMBERS_SHOWN = 4
# Exact betweenness visits every edge from every node. This many visits take seconds on two cores.
_QUICK_EXACT_WORK = 10**9
_EXACT_ADVICE = "A local score can overrate a node. --exact uses the whole graph, in seconds here."


def analysis_output(
    plan: Plan, outcome: Outcome, row_count: int, commit_state: CommitState
) -> CommandOutput:
    """Return the output of an algorithm's command, whose plan has a single step."""
    (step_outcome,) = outcome.steps
    result = step_outcome.result
    top = _top_rows(step_outcome, outcome.names, row_count)
    json_rows = top
    if isinstance(result, Vectors):
        top = top.assign(vector=list(map(_abbreviate_vector, top["vector"])))
    if isinstance(result, Communities):
        json_rows = top.assign(first_members=_first_members(result, top["community"]))
    summary = {**result.summary, "graph": step_outcome.graph.summary, "rows": to_records(json_rows)}
    blocks: list[Any] = []
    if isinstance(result, Paths):
        blocks += path_lines(result, step_outcome, outcome.names, row_count)
    elif isinstance(result, Impact):
        gainers = named_gainers(result, step_outcome.graph, outcome.names, row_count)
        summary["gainers"] = to_records(gainers)
        blocks += impact_blocks(result, gainers)
    elif len(top):
        blocks += (
            _description_blocks(result) if isinstance(result, Description) else [to_table(top)]
        )
    if isinstance(result, NodeResult | EdgeResult | Mixing | RandomComparison):
        shows_element_ids = isinstance(plan.source, Selection) and not plan.source.key
        shows_element_ids &= isinstance(result, NodeResult | EdgeResult)
        blocks += _table_notes(result, top, shows_element_ids)
    blocks += explain_result(result)
    if plan.dry_run:
        summary |= {"dry_run": True, **write_summary(plan, outcome)}
        blocks.append(describe_dry_run(summary))
        return CommandOutput(summary, blocks)
    if outcome.write:
        summary |= write_summary(plan, outcome)
        blocks.append(describe_write(outcome.write, commit_state))
    if step_outcome.step.output:
        blocks.append(f"Saved {step_outcome.step.output}.")
    return CommandOutput(summary, blocks)


def enrich_output(outcome: Outcome, row_count: int) -> CommandOutput:
    """Return the tables of the brokers, communities and seeds that the main job found."""
    communities, seeds = outcome.step_for(Role.COMMUNITY), outcome.step_for(Role.SEEDS)
    frames = {
        "brokers": _top_brokers(outcome, row_count),
        "communities": _top_rows(communities, outcome.names, row_count),
        "seeds": rename_clashing_columns(
            _top_rows(seeds, outcome.names, row_count), _BROKER_COLUMNS
        ),
    }
    count = communities.result.summary["community_count"]
    modularity = communities.result.summary["modularity"]
    direction = "one way" if seeds.graph_with_edges.directed else "both ways"
    brokerage = outcome.step_for(Role.BROKERAGE)
    is_local = bool(brokerage.step.algorithm.hops)
    scope = "within two hops" if is_local else "in the whole graph"
    if communities.graph_with_edges.weighted:
        scope += ", without weights"
    headings = {
        "brokers": f"The strongest brokers, by betweenness {scope}:",
        "communities": f"The largest communities, of {count:,} (modularity {modularity:.3f}):",
        "seeds": f"The seeds, and how many nodes they reach together, if ties run {direction}:",
    }
    blocks: list[Any] = []
    if row_count:
        for name, frame in frames.items():
            blocks += [headings[name], to_table(frame), ""]
            if name == "brokers" and is_local and _is_exact_quick(brokerage.graph_with_edges):
                blocks.insert(-1, _EXACT_ADVICE)
        blocks[-1:] = [*explain_result(seeds.result), ""]
    return CommandOutput({name: to_records(frame) for name, frame in frames.items()}, blocks)


def _is_exact_quick(graph: Graph) -> bool:
    return graph.node_count * graph.edge_count <= _QUICK_EXACT_WORK


def describe_steps(outcome: Outcome) -> list[str]:
    """Return a few lines for each step of a job: where its result went, and its highlights."""
    lines = []
    for step_outcome in outcome.steps:
        step = step_outcome.step
        destinations = (step.write, step.community_label, step.write_type, step.output)
        targets = ", ".join(str(destination) for destination in destinations if destination)
        lines.append(f"{step.algorithm.name} → {targets}" if targets else step.algorithm.name)
        if outcome.timeline:
            continue
        details = (
            _format_statistics(step_outcome.result),
            _format_first_picks(step_outcome, outcome.names),
            *_describe_answer(step_outcome, outcome.names),
        )
        lines += [f"  {line}" for line in details if line]
    return lines


def _describe_answer(step_outcome: StepOutcome, names: NameSource) -> list[str]:
    """Return the lines that give a step's answer, where its statistics alone do not."""
    result = step_outcome.result
    if isinstance(result, Paths):
        return path_lines(result, step_outcome, names, _EDGES_SHOWN)
    if isinstance(result, Impact):
        before, after = result.summary["before"], result.summary["after"]
        return [
            f"That cuts off {counted(after['nodes_cut_off'], 'node')}, and fragmentation goes from "
            f"{before['fragmentation']:.4f} to {after['fragmentation']:.4f}."
        ]
    return [*explain_result(result), result.summary.get("conclusion", "")]


def _top_rows(step_outcome: StepOutcome, names: NameSource, count: int) -> pd.DataFrame:
    """Return the first rows of a step's result, with the names of the nodes in them."""
    result, graph = step_outcome.result, step_outcome.graph
    if isinstance(result, Grouping):
        return with_node_names(result.top(count), graph, names, "best_connected")
    if isinstance(result, EdgeResult):
        return with_node_names(result.top(count), graph, names, "source", "target")
    if isinstance(result, Vectors):
        top = result.top(count)
        top = top.assign(vector=[vector.tolist() for vector in top["vector"]])
        return with_node_names(top, graph, names, "node")
    if isinstance(result, NodeResult | Paths):
        return with_node_names(result.top(count), graph, names, "node")
    return result.to_frame() if isinstance(result, Impact) else result.to_frame().head(count)


def _abbreviate_vector(numbers: list[float]) -> str:
    shown = " ".join(f"{number:7.3f}" for number in numbers[:_NUMBERS_SHOWN])
    return f"{shown} …" if len(numbers) > _NUMBERS_SHOWN else shown


def _top_brokers(outcome: Outcome, count: int) -> pd.DataFrame:
    """Return the strongest brokers, each with its number of contacts and its community."""
    brokerage = outcome.step_for(Role.BROKERAGE)
    graph, scores = brokerage.graph_with_edges, brokerage.result
    communities = outcome.step_for(Role.COMMUNITY).result
    assert isinstance(scores, Scores) and isinstance(communities, Communities)
    brokers = rename_clashing_columns(scores.top(count), _BROKER_COLUMNS)
    brokers = brokers.rename(columns={"score": "brokerage"})
    positions = graph.keys.get_indexer(brokers["node"])
    brokers.insert(2, "contacts", out_degrees(graph)[positions])
    brokers.insert(3, "community", communities.values[positions])
    return with_node_names(brokers, graph, outcome.names, "node")


def _table_notes(result: Result, top: pd.DataFrame, shows_element_ids: bool) -> list[str]:
    """Return the lines that explain a table of nodes or edges."""
    notes = []
    total = _total_row_count(result)
    if len(top) < total:
        notes.append(f"… the first {len(top):,} of {total:,}. --rows shows more.")
    if isinstance(result, Edges) and len(top):
        notes.append(
            "estimate and actual: the change in eigenvector centrality, foreseen and recomputed."
        )
    if isinstance(result, Marks | Bridges) and len(top):
        notes.append("cut_off: how many nodes its loss would part from the rest.")
    if len(top):
        notes += explain_table(result, top.columns)
    if result.summary.get("exact") is False:
        notes.append("These are estimates. More --samples make them closer.")
    if statistics := _format_statistics(result):
        notes.append(statistics)
    has_names = any("name" in column for column in top)
    if shows_element_ids and len(top) and not has_names:
        notes.append(
            "Nodes are shown by element id. To name them by a property, add --key or --name."
        )
    return notes


def _total_row_count(result: Result) -> int:
    """Return how many rows the table would have if none were left out."""
    for name in ("community_count", "count"):
        if result.summary.get(name) is not None:
            return result.summary[name]
    return len(result.keys) if isinstance(result, Vectors) else len(result.to_frame())


def _description_blocks(result: Description) -> list[Any]:
    """Return a graph's description as a table with a row for each figure, and notes on it."""
    (row,) = to_records(result.to_frame())
    figures = {
        name: format_cell(value, is_count=True) for name, value in row.items() if value is not None
    }
    frame = pd.DataFrame({"figure": list(figures), "value": list(figures.values())})
    blocks: list[Any] = [to_table(frame)]
    if result.ei_index is not None:
        blocks.append("An ei_index of 0 is not neutral. `group-mixing` compares it with chance.")
    if result.component_count > 1:
        blocks.append("mean_distance and diameter are those of the largest component.")
    if ungrouped := result.summary.get("ungrouped"):
        blocks.append(f"Left out of the group statistics: {counted(ungrouped, 'ungrouped node')}.")
    if result.numeric_assortativity is not None:
        blocks.append("numeric_assortativity applies only if the groups are amounts, such as ages.")
    if not result.summary["exact"]:
        blocks.append(
            f"Distances are from a sample of {counted(result.summary['sources'], 'node')}: the "
            "mean is an estimate, and the diameter may be larger. --samples takes more."
        )
    return blocks


def _first_members(result: Communities, communities: pd.Series) -> list[list[Any]]:
    """Return the keys of the first few members of each of these communities."""
    membership = pd.Series(result.values)
    first_rows = membership.groupby(membership).head(MEMBERS_SHOWN)
    positions = first_rows.groupby(first_rows).groups
    return [result.keys[positions[community]].tolist() for community in communities]


def _format_statistics(result: Result) -> str:
    """Return the scalar values of a result's summary, on one line."""
    return "; ".join(
        f"{name.replace('_', ' ')}: {format_cell(value, is_count=True)}"
        for name, value in result.summary.items()
        if isinstance(value, str | int | float)
        and name not in _STATISTICS_NOT_SHOWN | EXPLAINED_STATISTICS
    )


def _format_first_picks(step_outcome: StepOutcome, names: NameSource) -> str:
    """Return the first few seeds or edges on one line, or "" for any other kind of result."""
    result = step_outcome.result
    if isinstance(result, ChosenNodes):
        top = result.top(MEMBERS_SHOWN)[["node"]]
        seeds = to_records(with_node_names(top, step_outcome.graph, names, "node"))
        return "first: " + ", ".join(_name_or_key(seed, "name", "node") for seed in seeds)
    if not isinstance(result, EdgeResult):
        return ""
    edges = []
    for row in to_records(_top_rows(step_outcome, names, _EDGES_SHOWN)):
        source = _name_or_key(row, "source_name", "source")
        target = _name_or_key(row, "target_name", "target")
        edges.append(f"{source} – {target}")
    return "first: " + ", ".join(edges) if edges else ""


def _name_or_key(row: dict[str, Any], name_column: str, key_column: str) -> str:
    return format_cell(row.get(name_column) or row[key_column])
