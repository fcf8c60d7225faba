"""What commands print about a campaign, a removal, paths and distances."""

from __future__ import annotations

from typing import Any

import pandas as pd

from neo4j_sna.cli.tables import format_cell, to_table, with_node_names
from neo4j_sna.errors import counted
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.names import NameSource, look_up_names, name_with_key
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.outcome import StepOutcome
from neo4j_sna.results import Impact, KeyPlayers, Paths, Result, to_records
from neo4j_sna.results.connections import describe_length, describe_paths
from neo4j_sna.results.spread_text import describe_limits, describe_spread

# The sentences below say all that these entries of a summary do.
EXPLAINED_STATISTICS = {
    "spread", "target_count", "target_value", "cost", "fragmentation", "fragmentation_before",
    "more_as_short", "unreached", "affordable_candidates", "unknown_sources", "weighted_sources",
    "conclusion", "zero_vectors", "without_vector",
}  # fmt: skip
_COUNTED_FIGURES = ("edges", "largest_component", "nodes_cut_off")


def explain_result(result: Result) -> list[str]:
    """Return the sentences without which a result's numbers would be misread, if it needs any."""
    summary, sentences = result.summary, []
    if "spread_range" in summary:
        sentences.append(describe_spread(summary))
    if summary["algorithm"] == "reach_probability" and summary.get("target_count"):
        sentences.append("Only that total is limited to the targets. Every node has a score.")
    if summary.get("unknown_sources"):
        examples = ", ".join(map(format_cell, map(str, summary["first_unknown_sources"])))
        skipped = counted(summary["unknown_sources"], "source")
        sentences.append(f"Skipped {skipped} that the graph lacks, starting with: {examples}.")
    if summary.get("weighted_sources"):
        sentences.append(
            f"sources_from holds amounts, not true or false. So {summary['weighted_sources']:,} "
            "nodes are sources, and a higher amount counts for more."
        )
    sentences += describe_limits(summary)
    if isinstance(result, KeyPlayers):
        sentences.append(
            f"Without them, fragmentation goes from {summary['fragmentation_before']:.4f} to "
            f"{summary['fragmentation']:.4f}. At 1, nobody could reach anybody."
        )
    if counts := summary.get("nodes_by_hops"):
        listed = ", ".join(f"{count:,} at {hops}" for hops, count in enumerate(counts[:12]))
        sentences.append(
            "A score is the number of hops from the nearest source. The counts of nodes are "
            f"{listed}{', …' if counts[12:] else '.'}"
        )
    if count := summary.get("zero_vectors"):
        sentences.append(
            f"The vector is all zeros, and so is neither stored nor paired, for "
            f"{counted(count, 'node')}. Those have no edges, or their outgoing edges lead nowhere."
        )
    if count := summary.get("without_vector"):
        sentences.append(f"Not paired, for lack of a vector: {counted(count, 'node')}.")
    if summary.get("unreached"):
        sentences.append(f"No source reaches {counted(summary['unreached'], 'node')}.")
    return sentences


def path_lines(
    result: Paths, step_outcome: StepOutcome, names: NameSource, count: int
) -> list[str]:
    """Return a line for each of the first paths, with names and relationship types."""
    steps, graph = result.top(count), step_outcome.graph
    name_by_key = look_up_names(names, node_set(graph), steps["node"].tolist())
    # An arrow shows the stored direction, as in Cypher, and not the direction of travel.
    left, right = "-", "-"
    if step_outcome.step.view.orientation == "reverse":
        left = "<-"
    elif isinstance(graph, Graph) and graph.directed:
        right = "->"
    lines = []
    for row in to_records(steps):
        node = format_cell(name_with_key(row["node"], name_by_key.get(row["node"])))
        if row["step"] == 0:
            lines.append(f"{row['rank']}. {describe_length(result, row['rank'])}: {node}")
        elif isinstance(row.get("types"), list) and row["types"]:
            lines[-1] += f" {left}[{format_cell('|'.join(row['types']))}]{right} {node}"
        else:
            lines[-1] += f" {left}{right} {node}"
    advice = " A higher k (-k) shows them." if result.summary["more_as_short"] else ""
    return [*lines, describe_paths(result) + advice]


def impact_blocks(result: Impact, gainers: pd.DataFrame) -> list[Any]:
    """Return the table of figures, and that of the nodes who would take over."""
    rows = []
    for figure, *values in result.to_frame().itertuples(index=False):
        form = "{:,.1f}" if figure in _COUNTED_FIGURES else "{:.4f}"
        cells = [
            "" if pd.isna(value) else form.format(value).removesuffix(".0") for value in values
        ]
        rows.append([figure, *cells])
    removed = counted(result.summary["removed"], "node")
    blocks = [
        to_table(pd.DataFrame(rows, columns=["figure", "before", "after", "random"])),
        f"random: the mean effect of removing {removed} at random. Nothing was deleted.",
    ]
    if len(gainers):
        blocks += ["", "Who would gain most brokerage, by betweenness:", to_table(gainers)]
    if not result.summary["exact"]:
        blocks.append("Distances and gains are estimates. More --samples make them closer.")
    return blocks


def named_gainers(
    result: Impact, graph: Graph | NodeSet, names: NameSource, count: int
) -> pd.DataFrame:
    """Return the first few nodes that gain from a removal, with their names."""
    return with_node_names(result.gainers.head(count), graph, names, "node")
