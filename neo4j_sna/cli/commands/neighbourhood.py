"""`neo4j-sna neighbourhood`: list, save or draw the edges around some nodes."""

from typing import Annotated, Any

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flag_values import given_flags
from neo4j_sna.cli.flags import (
    GRAPH_GROUP,
    ConnectionFlags,
    JobFlag,
    NameFlag,
    OutputFlag,
    PropertyFlags,
    RawCsvFlag,
    RowsFlag,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.sources import choose_graph
from neo4j_sna.database.read.selection import DerivationOptions, SelectionOptions, build_selection
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output
from neo4j_sna.graph.shaping.options import ShapeOptions
from neo4j_sna.graph.view import View, ViewOptions
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import Option

_CENTRES_IN_TITLE = 5


@command("neighbourhood")
def neighbourhood(
    state: RunState,
    *,
    node: Annotated[list[str], Option("Start from this node.", kind="nodes")],
    hops: Annotated[int, Option("Follow edges this many hops.", at_least=1, at_most=2)] = 2,
    outer_edges: Annotated[bool, Option("Keep the edges between the outermost nodes.")] = True,
    selection_options: Annotated[SelectionOptions, GRAPH_GROUP],
    derivation_options: Annotated[DerivationOptions, GRAPH_GROUP],
    view_options: Annotated[ViewOptions, GRAPH_GROUP],
    shape_options: Annotated[ShapeOptions, GRAPH_GROUP],
    job: JobFlag = None,
    output: OutputFlag = None,
    raw_csv: RawCsvFlag = False,
    rows: RowsFlag = 10,
    name_property: NameFlag = None,
    property_flags: PropertyFlags,
    connection: ConnectionFlags,
) -> CommandOutput:
    """List the edges within one or two hops of some nodes.

    With --output around.html, it draws them.

    Example: neo4j-sna neighbourhood --label Person --key id --node 42 --output around.csv
    """
    from neo4j_sna.cli.tables import to_table, with_node_names
    from neo4j_sna.jobs.exports import export
    from neo4j_sna.jobs.runner import describe_size
    from neo4j_sna.report.page import check_report, is_html_path, write_report
    from neo4j_sna.report.stored import neighbourhood_findings
    from neo4j_sna.results import to_records

    page = output if output and is_html_path(output) else None
    if page:
        check_report(page)
    else:
        if output:
            check_output(output, graph_allowed=True)
        for flag in given_flags(vars(property_flags)):
            warn_of_unused(flag, "unless --output is an .html page")
    flags = {**selection_options, **derivation_options, **view_options, **shape_options}
    chosen = choose_graph(flags, job, name_property)
    selection, view = build_selection(chosen.options), View.from_options(chosen.options)
    if selection.cypher:
        raise OptionError(
            "The job defines its edges with cypher, which cannot be read around a node. "
            "Give --pattern or --type in its place."
        )
    selection.warn_of_unused_parameters()
    findings = None
    with connection.connect() as store, state.phase("read"):
        names = store.names(selection, chosen.name_property)
        (graph,) = store.neighbourhood(selection, [view], node, hops, outer_edges, names)
        top = with_node_names(graph.to_frame().head(rows), graph, names, "source", "target")
        if page:
            findings = neighbourhood_findings(store, graph, names, property_flags.renames())
        elif output:
            export(output, graph, None, None, names, raw_csv)
    if page and findings:
        centres = [link.name for link in findings.links_of(graph.centres or ())][:_CENTRES_IN_TITLE]
        write_report(findings, page, f"Around {', '.join(centres)}")

    blocks: list[Any] = [to_table(top)] if len(top) else []
    blocks.append(f"{describe_size(graph)}.")
    if output:
        blocks.append(f"Saved {output}.")
    summary = {
        "node_count": graph.node_count,
        "edge_count": graph.edge_count,
        "centres": graph.centres,
        "graph": graph.summary,
        "rows": to_records(top),
    }
    return CommandOutput(summary, blocks)
