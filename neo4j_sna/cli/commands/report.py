"""`neo4j-sna report`: draw stored results on an HTML page."""

from pathlib import Path
from typing import Annotated

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import (
    OUTPUT,
    ConnectionFlags,
    ExplorerFlags,
    GraphFlags,
    JobFlag,
    NameFlag,
    PropertyFlags,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.parameters import FlagGroup
from neo4j_sna.cli.sources import choose_graph, locate_stored_results, written_properties
from neo4j_sna.database.read.selection import build_selection
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

_DEFAULT_PAGE = Path("report.html")


@command("report")
def report(
    state: RunState,
    *,
    output: Annotated[Path, Option("Save the page in this file.", short_flag="o")] = _DEFAULT_PAGE,
    title: Annotated[str | None, Option("Give the page this heading.", metavar="TEXT")] = None,
    node: Annotated[
        list[str] | None, Option("Open the page at this node's neighbourhood.", kind="nodes")
    ] = None,
    explorer_flags: Annotated[
        ExplorerFlags, FlagGroup(OUTPUT, common=("color", "size", "max_nodes"))
    ],
    job: JobFlag = None,
    graph_options: GraphFlags,
    property_flags: PropertyFlags,
    name_property: NameFlag = None,
    connection: ConnectionFlags,
) -> CommandOutput:
    """Draw the stored results on one self-contained HTML page.

    Choose the graph as you did to compute them: with the same flags, or with --job.

    Example: neo4j-sna report --label Person --type KNOWS --key id --output report.html
    """
    from neo4j_sna.report import check_report, stored_findings, write_report
    from neo4j_sna.report.stored import StoredStep

    check_report(output)
    graph = choose_graph(graph_options, job, name_property)
    explorer = explorer_flags.to_options(output)
    # Of the options of a view, only the orientation matters: it draws the arrows.
    selection, steps = locate_stored_results(graph, {**graph_options, "orientation": None}, job)
    if job and graph.job_steps and not steps and not property_flags.renames():
        warn(
            f"{job} is a timeline, and `report` does not show periods. To draw them, run the job "
            f"again: neo4j-sna run {job} --report {output}"
        )
    with connection.connect() as store, state.phase("read"):
        findings = stored_findings(
            store,
            selection.with_properties(build_selection(graph.options).shape.properties),
            written_properties(steps) | property_flags.renames(),
            graph.name_property,
            node or (),
            steps=[StoredStep(s.algorithm, s.write, s.write_type) for s in steps if s.stores],
            orientation=View.from_options(graph.options).orientation,
            encoded=[name for name in (explorer.color, explorer.size) if name],
        )
    with state.phase("output"):
        sections = write_report(findings, output, title, explorer)
    return CommandOutput({"output": str(output), "sections": sections}, [f"Saved {output}."])
