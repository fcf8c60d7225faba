"""`neo4j-sna report`: draw stored results on an HTML page."""

from pathlib import Path
from typing import Annotated

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import ConnectionFlags, GraphFlags, JobFlag, NameFlag, PropertyFlags
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.sources import choose_graph, locate_stored_results, written_properties
from neo4j_sna.jobs.run_state import RunState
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

    check_report(output)
    graph = choose_graph(graph_options, job, name_property)
    selection, steps = locate_stored_results(graph, graph_options, job)
    properties = written_properties(steps) | property_flags.renames()
    with connection.connect() as store, state.phase("read"):
        findings = stored_findings(store, selection, properties, graph.name_property, node or ())
    with state.phase("output"):
        sections = write_report(findings, output, title)
    return CommandOutput({"output": str(output), "sections": sections}, [f"Saved {output}."])
