"""Save results as a table or as a graph file, as the path's extension says."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output, names_a_graph, write_table
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.outcome import Outcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.report.page import is_html_path, write_paths_page
from neo4j_sna.results import NodeResult, Paths, Result, rename_clashing_columns, unique_name
from neo4j_sna.results.timeline import Timeline
from neo4j_sna.results.vectors import Positions


def export(
    path: Path,
    graph: Graph | NodeSet,
    result: Result | None,
    name: str | None,
    names: NameSource,
    raw_csv: bool,
) -> None:
    """Save one result, or without a result the graph's edges. `name` labels it in a graph file."""
    if isinstance(result, Paths) and is_html_path(path):
        write_paths_page(result, node_set(graph), names, path)
        return
    if result and not names_a_graph(path):
        write_table(_to_table(result), path, raw_csv=raw_csv)
        return
    assert isinstance(graph, Graph)  # a plan refuses graph formats for a stream or a refresh
    if not names_a_graph(path):
        write_table(graph.to_frame(), path, raw_csv=raw_csv)
        return
    from neo4j_sna.files.output.graphs import write_graph

    if isinstance(result, NodeResult):
        name = name or result.to_series().name
    labels = names.get_names(node_set(graph), graph.keys).dropna().to_dict()
    write_graph(graph, path, {name or "": result} if result else {}, labels)


def export_together(
    path: Path, graph: Graph, results: Mapping[str, NodeResult], names: NameSource, raw_csv: bool
) -> None:
    """Save several results, with a row for each node: its key, name, properties and results."""
    node_names = names.get_names(node_set(graph), graph.keys)
    known_names = node_names.dropna()
    if names_a_graph(path):
        from neo4j_sna.files.output.graphs import write_graph

        write_graph(graph, path, results, known_names.to_dict())
        return
    rows = rename_clashing_columns(graph.table(results), {"node"})
    if "name" not in graph.nodes and _differ_from_keys(known_names):
        rows.insert(0, unique_name("name", set(rows)), node_names.array)
    rows.insert(0, "node", graph.keys.to_series())
    write_table(rows.reset_index(drop=True), path, raw_csv=raw_csv)


def check_job_output(path: Path, plan: Plan) -> None:
    """Raise OptionError, before any work is done, if a job's results cannot go in one file."""
    check_output(path, graph_allowed=not plan.periods)
    if not plan.can_be_reported:
        raise OptionError(
            "--output needs the whole graph, which a stream, a refresh or a search for paths does "
            "not read. Give each step an output of its own."
        )
    if not any(issubclass(step.algorithm.result, NodeResult) for step in plan.steps):
        raise OptionError(
            "--output saves a row for each node, but no step gives a value for each node. Give "
            "each step an output of its own."
        )
    if any(step.output and step.output.resolve() == path.resolve() for step in plan.steps):
        raise OptionError(f"A step already saves its result in {path}. Choose another --output.")


def export_job(path: Path, outcome: Outcome, raw_csv: bool) -> None:
    """Save a job's table of features: a row for each node, and a column for each step."""
    if outcome.timeline and outcome.whole_graph:
        export_timeline(path, outcome.timeline, outcome.whole_graph, outcome.names, raw_csv)
        return
    graph = outcome.steps[0].graph_with_edges
    export_together(path, graph, outcome.node_results, outcome.names, raw_csv)


def export_timeline(
    path: Path, timeline: Timeline, graph: Graph, names: NameSource, raw_csv: bool
) -> None:
    """Save a row for each period and node: its key, name, results and properties."""
    rows, node_names = timeline.to_frame(), names.get_names(node_set(graph), graph.keys)
    if "name" not in rows and _differ_from_keys(node_names.dropna()):
        rows.insert(2, "name", node_names.array[graph.keys.get_indexer(rows["node"])])
    write_table(rows, path, raw_csv=raw_csv)


def _differ_from_keys(known_names: pd.Series) -> bool:
    return bool((known_names != known_names.index.astype(str)).any())


def _to_table(result: Result) -> pd.DataFrame:
    if isinstance(result, Positions):
        x, y = result.values.T
        return result.to_frame().drop(columns="vector").assign(x=x, y=y)
    return result.to_frame()
