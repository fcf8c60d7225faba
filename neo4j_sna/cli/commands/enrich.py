"""`neo4j-sna enrich`: find and store brokers, communities and seeds, without a job file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.cli.command import command
from neo4j_sna.cli.flag_values import format_flags
from neo4j_sna.cli.flags import (
    ConnectionFlags,
    ExplorerFlags,
    FileFlag,
    FileFormatFlags,
    GraphFlags,
    JobFlag,
    LimitFlags,
    NameFlag,
    NodeFileFlag,
    OutputFlag,
    PropertyFlags,
    RawCsvFlag,
    ReportFlag,
    RowsFlag,
    UndoFlags,
    WriteFlags,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.sources import build_source, choose_graph
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output
from neo4j_sna.graph.view import View, ViewOptions
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import Option, options_of
from neo4j_sna.runtime.shell import command_line

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.jobs.outcome import Outcome
    from neo4j_sna.jobs.plan import Plan


@command("enrich", writes=True)
def enrich(
    state: RunState,
    *,
    k: Annotated[int | None, Option("Choose this many seeds (10 by default).")] = None,
    exact: Annotated[
        bool,
        Option(
            "Measure brokerage in the whole graph, and not within two hops. On a large graph, this "
            "takes far longer.",
            negatable=False,
        ),
    ] = False,
    dry_run: Annotated[
        bool, Option("Show the results, and leave the database as it is.", negatable=False)
    ] = False,
    report: ReportFlag = None,
    explorer_flags: ExplorerFlags,
    save_job: Annotated[Path | None, Option("Also save a job file that does the same.")] = None,
    graph_options: GraphFlags,
    job: JobFlag = None,
    file: FileFlag = None,
    node_file: NodeFileFlag = None,
    file_format: FileFormatFlags,
    property_flags: PropertyFlags,
    write_options: WriteFlags,
    undo_flags: UndoFlags,
    output: OutputFlag = None,
    raw_csv: RawCsvFlag = False,
    rows: RowsFlag = 5,
    name_property: NameFlag = None,
    connection: ConnectionFlags,
    limits: LimitFlags,
) -> CommandOutput:
    """Find brokers, communities and seeds, and store them in one commit.

    Each node gets the properties brokerage, community and is_seed. `neo4j-sna inspect` suggests
    the flags for your database. With --file nothing is stored, so give --output or --report.

    Example: neo4j-sna enrich --label Person --type KNOWS --key id --report report.html
    """
    from neo4j_sna.jobs.enrich import enrich_steps
    from neo4j_sna.jobs.plan import Plan
    from neo4j_sna.jobs.reports import with_encoded_properties, write_plan_report
    from neo4j_sna.jobs.runner import run_plan

    properties = {role.value: role.value for role in Role} | property_flags.renames()
    if len(set(properties.values())) < len(properties):
        raise OptionError("--brokerage, --community and --is-seed each need a name of their own.")
    graph = choose_graph(graph_options, job, name_property)
    given_options = graph.options
    plan = Plan(
        build_source(given_options, file, node_file, file_format, limits),
        enrich_steps(View.from_options(given_options), k, {} if file else properties, exact=exact),
        write_options,
        name="enrich",
        dry_run=dry_run,
        max_memory=limits.max_memory_bytes(),
        min_edges=1 if limits.min_edges is None else limits.min_edges,
        undo_options=undo_flags.to_options("enrich", connection),
        named_by=graph.name_property,
    )
    _check_files(plan, given_options, output, report, save_job)
    explorer = explorer_flags.to_options(report)
    plan = with_encoded_properties(plan, explorer)
    with connection.connect_unless_file(file) as store:
        if store and not given_options.keys() & {"labels", "types", "where", "cypher", "pattern"}:
            _refuse_mixed_labels(store, given_options)
        outcome = run_plan(plan, store, state)
        result = _present_outcome(plan, outcome, rows, state)
        with state.phase("output"):
            _save_results(outcome, properties, output, raw_csv)
            if report:
                write_plan_report(plan, outcome, report, None, explorer)
    if save_job:
        _save_job(plan, given_options, outcome, save_job)
    for name, path in {"output": output, "report": report, "job_file": save_job}.items():
        result.summary[name] = str(path) if path else None
        if path:
            result.blocks.append(f"Saved {path}.")
    if file and not (output or report):
        result.blocks.append("Nothing was saved. To keep it all, add --output or --report.")
    elif not (file or dry_run):
        names = {} if save_job else {**property_flags.renames(), "name": graph.name_property}
        extra = [*format_flags(names), *connection.to_arguments()]
        result.blocks += _suggest_next_commands(given_options, save_job, extra)
    return result


def _check_files(
    plan: "Plan",
    given_options: dict[str, Any],
    output: Path | None,
    report: Path | None,
    job: Path | None,
) -> None:
    """Raise an error before any work is done if one of the files could not be saved after it."""
    from neo4j_sna.jobs.enrich import render_enrich_job
    from neo4j_sna.jobs.saving import check_job_path
    from neo4j_sna.jobs.step import FileSource
    from neo4j_sna.report import check_report

    if report:
        check_report(report)
    if output:
        check_output(output, graph_allowed=True)
    if job:
        text = render_enrich_job(plan, given_options, plan.step_for(Role.SEEDS).options["k"])
        check_job_path(job, text, [output, report])
    if isinstance(plan.source, FileSource):
        if plan.dry_run:
            warn_of_unused("--dry-run", "with --file: no database is written")
        if output:
            plan.source.protect_from(output)


def _refuse_mixed_labels(store: "Store", given_options: dict[str, Any]) -> None:
    """Raise OptionError if the database has nodes of several labels and the user chose none."""
    labels = store.user_labels()
    if len(labels) > 1 and not isinstance(given_options.get("key"), dict):
        raise OptionError(
            f"Say which nodes to enrich, with --label: the database has {', '.join(labels[:10])}. "
            "`neo4j-sna inspect` suggests a whole command."
        )


def _present_outcome(
    plan: "Plan", outcome: "Outcome", row_count: int, state: RunState
) -> CommandOutput:
    """Return the tables of results, with the job's summary and what was written."""
    from neo4j_sna.cli.printing import enrich_output
    from neo4j_sna.cli.write_messages import describe_dry_run, describe_write
    from neo4j_sna.jobs.summary import job_summary

    output = enrich_output(outcome, row_count)
    output.summary |= job_summary(plan, outcome)
    if outcome.write and plan.dry_run:
        output.blocks.append(describe_dry_run(output.summary))
    elif outcome.write:
        output.blocks.append(describe_write(outcome.write, state.commit_state))
    return output


def _save_results(
    outcome: "Outcome", properties: dict[str, str], output: Path | None, raw_csv: bool
) -> None:
    """Write the file for --output. `properties` names each role's column."""
    from neo4j_sna.jobs.exports import export_together

    # This step's graph is undirected and, unlike the brokerage step's, keeps the weights.
    graph = outcome.step_for(Role.COMMUNITY).graph_with_edges
    if output:
        results: Any = {properties[role]: outcome.step_for(role).result for role in Role}
        export_together(output, graph, results, outcome.names, raw_csv)
    elif raw_csv:
        warn_of_unused("--raw-csv", "without --output")


def _save_job(plan: "Plan", given_options: dict[str, Any], outcome: "Outcome", path: Path) -> None:
    """Write the job file, with the number of seeds that was actually used."""
    from neo4j_sna.jobs.enrich import render_enrich_job
    from neo4j_sna.jobs.saving import save_job

    seed_count = outcome.step_for(Role.SEEDS).result.summary["options"]["k"]
    save_job(path, render_enrich_job(plan, given_options, seed_count))


def _suggest_next_commands(
    given_options: dict[str, Any], job: Path | None, extra_arguments: list[str]
) -> list[str]:
    """Return the lines that suggest a `query` and a `report` command on the same graph."""
    if job:
        graph_arguments = query_arguments = ["--job", str(job)]
    else:
        # On stored results, the view's options matter only to --min-weight.
        unused = {} if "min_weight" in given_options else options_of(ViewOptions)
        options = {name: value for name, value in given_options.items() if name not in unused}
        graph_arguments = format_flags(options)
        query_arguments = list(graph_arguments)
        # Without these empty values, `query` would assume the demo's label and type.
        if "labels" not in options and not isinstance(options.get("key"), dict):
            query_arguments += ["--label", ""]
        if not options.keys() & {"types", "via", "cypher", "pattern"}:
            query_arguments += ["--type", ""]
    query = command_line("neo4j-sna", "query", "top-brokers", *query_arguments, *extra_arguments)
    report = command_line("neo4j-sna", "report", *graph_arguments, *extra_arguments)
    return ["Next:", f"  {query}", f"  {report}"]
