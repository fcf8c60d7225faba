"""`neo4j-sna neighbourhood`."""

from typing import Annotated

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flags import ConnectionFlags, NameFlag, OutputFlags, StoredFlags, given_flags
from neo4j_sna.database.read.selection import SelectionOptions, build_selection
from neo4j_sna.files import check_output
from neo4j_sna.graph.shaping.options import ShapeOptions
from neo4j_sna.graph.view import View, ViewOptions
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn_of_unused


@command("neighbourhood")
def neighbourhood(
    state: RunState,
    *,
    node: Annotated[
        list[str], typer.Option(metavar="KEY", help="A centre: a key, or a name. Repeatable.")
    ],
    hops: Annotated[int, typer.Option(min=1, max=2, help="How far to reach.")] = 2,
    outer_edges: Annotated[
        bool, typer.Option(help="Whether to keep the edges between outermost nodes.")
    ] = True,
    selection: SelectionOptions,
    view: ViewOptions,
    shape: ShapeOptions,
    output: OutputFlags,
    named_by: NameFlag = None,
    stored: StoredFlags,
    connection: ConnectionFlags,
) -> Answer:
    """List the edges within one or two hops of some nodes.

    With --output around.html, it draws them.

    Example: neo4j-sna neighbourhood --label Person --key id --node 42 --output around.csv
    """
    from neo4j_sna.cli.tables import named, records, table
    from neo4j_sna.jobs.exports import export
    from neo4j_sna.jobs.runner import describe
    from neo4j_sna.report.page import check_report, is_html_path, write_report
    from neo4j_sna.report.stored import neighbourhood_findings

    page = output.output if output.output and is_html_path(output.output) else None
    if page:
        check_report(page)
    elif output.output:
        check_output(output.output, graph_allowed=True)
    for unused in () if page else given_flags(vars(stored)):
        warn_of_unused(unused, "unless --output is an .html page")
    chosen, views = build_selection({**selection, **view, **shape}), [View(**view)]
    chosen.warn_of_unused_parameters()
    with connection.connect() as store, state.phase("read"):
        names = store.names(chosen, named_by)
        (graph,) = store.neighbourhood(chosen, views, node, hops, outer_edges, names)
        top = named(graph.to_frame().head(output.rows), graph, names, "source", "target")
        findings = page and neighbourhood_findings(store, graph, names, stored.given)
    if page and findings:
        centres = ", ".join(map(str, findings.names_of(graph.centres or ())[:5]))
        write_report(findings, page, f"Around {centres}")
    elif output.output:
        export(output.output, graph, None, None, output.raw_csv)
    blocks = [
        *[table(top)] * bool(len(top)),
        f"{describe(graph)}.",
        *[f"Saved {output.output}."] * bool(output.output),
    ]
    counts = {"node_count": graph.node_count, "edge_count": graph.edge_count}
    return Answer(
        {**counts, "centres": graph.centres, "graph": graph.summary, "rows": records(top)}, blocks
    )
