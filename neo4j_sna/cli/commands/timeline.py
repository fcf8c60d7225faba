"""`neo4j-sna timeline`: run measures on each period, and tell how the network changed."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import (
    GRAPH_GROUP,
    OUTPUT,
    WRITE,
    ConnectionFlags,
    DryRunFlag,
    ExplorerFlags,
    FileFlag,
    FileFormatFlags,
    JobFlag,
    LimitFlags,
    NameFlag,
    NodeFileFlag,
    RawCsvFlag,
    ReportFlag,
    RowsFlag,
    SaveJobFlag,
    SchedulerFlag,
    TableOutputFlag,
    UndoFlags,
    WriteFlags,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.sources import build_source, choose_graph
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.options import REQUIRED, Option

if TYPE_CHECKING:
    from neo4j_sna.jobs.step import Step

_DEFAULT_MEASURES = (Role.BROKERAGE.value, Role.COMMUNITY.value)
_GraphFlags = Annotated[
    GraphOptions, replace(GRAPH_GROUP, common=("labels", "types", "key", "time"))
]


@command("timeline")
def timeline(
    state: RunState,
    *,
    periods: PeriodOptions,
    measure: Annotated[
        list[str] | None,
        Option(
            "Run this measure, such as pagerank. The default is brokerage and community, as "
            "`enrich` computes them.",
            kind="names",
        ),
    ] = None,
    period: Annotated[
        str | None,
        Option(
            "Show who moved in this period, and not in the last.", section=OUTPUT, metavar="LABEL"
        ),
    ] = None,
    report: ReportFlag = None,
    explorer_flags: ExplorerFlags,
    graph_options: _GraphFlags,
    job: JobFlag = None,
    file: FileFlag = None,
    node_file: NodeFileFlag = None,
    file_format: FileFormatFlags,
    write: Annotated[
        bool,
        Option(
            "Store a property for each measure and period, such as brokerage_2001Q4.",
            section=WRITE,
            common=True,
            negatable=False,
        ),
    ] = False,
    dry_run: DryRunFlag = False,
    write_options: WriteFlags,
    undo_flags: UndoFlags,
    scheduler: SchedulerFlag = None,
    output: TableOutputFlag = None,
    raw_csv: RawCsvFlag = False,
    rows: RowsFlag = 5,
    name_property: NameFlag = None,
    save_job: SaveJobFlag = None,
    connection: ConnectionFlags,
    limits: LimitFlags,
) -> CommandOutput:
    """Show how the network changed: who rose, and which communities merged or split.

    Example: neo4j-sna timeline --file emails.csv --time date --every quarter --report report.html
    """
    from neo4j_sna.cli.timeline_account import timeline_output
    from neo4j_sna.cli.write_messages import describe_dry_run, describe_write
    from neo4j_sna.files import check_output
    from neo4j_sna.jobs import saving
    from neo4j_sna.jobs.enrich import describe_role_steps
    from neo4j_sna.jobs.exports import export_timeline
    from neo4j_sna.jobs.plan import FileSource, Plan
    from neo4j_sna.jobs.reports import with_encoded_properties, write_plan_report
    from neo4j_sna.jobs.runner import run_plan
    from neo4j_sna.jobs.summary import job_summary
    from neo4j_sna.report import check_report
    from neo4j_sna.runtime.notices import log, warn_of_unused

    graph = choose_graph(graph_options, job, name_property)
    if graph.job_steps:
        log.info("--job gives only the graph. `neo4j-sna run` takes its periods and steps too.")
    view = View.from_options(graph.options)
    plan = Plan(
        build_source(graph.options, file, node_file, file_format, limits),
        tuple(
            _build_step(name, view, write) for name in dict.fromkeys(measure or _DEFAULT_MEASURES)
        ),
        write_options,
        name="timeline",
        dry_run=dry_run,
        max_memory=limits.max_memory_bytes(),
        scheduler=scheduler,
        min_edges=limits.min_edges,
        undo_options=undo_flags.to_options("timeline", connection),
        named_by=graph.name_property,
        periods=periods,
        view=view,
        compared_period=period,
    )
    if report:
        check_report(report)
    if output:
        check_output(output)
        if isinstance(plan.source, FileSource):
            plan.source.protect_from(output)
    elif raw_csv:
        warn_of_unused("--raw-csv", "without --output")
    if dry_run and not write:
        warn_of_unused("--dry-run", "without --write")
    if save_job:
        tables = describe_role_steps(plan.steps, graph.options)
        job_text = saving.render_job_file(plan, graph.options, tables)
        saving.check_job_path(save_job, job_text, [output, report])
    explorer = explorer_flags.to_options(report)
    plan = with_encoded_properties(plan, explorer)

    with connection.connect_unless_file(file) as store:
        outcome = run_plan(plan, store, state)
        assert outcome.timeline and outcome.whole_graph
        result = timeline_output(outcome, rows, period)
        result.summary |= {**job_summary(plan, outcome), "graph": outcome.whole_graph.summary}
        if outcome.write and dry_run:
            result.blocks.append(describe_dry_run(result.summary))
        elif outcome.write:
            result.blocks.append(describe_write(outcome.write, state.commit_state))
        with state.phase("output"):
            if output:
                export_timeline(
                    output, outcome.timeline, outcome.whole_graph, outcome.names, raw_csv
                )
            if report:
                write_plan_report(plan, outcome, report, None, explorer)
    if save_job:
        saving.save_job(save_job, job_text)
    for name, path in {"output": output, "report": report, "job_file": save_job}.items():
        result.summary[name] = str(path) if path else None
        if path:
            result.blocks.append(f"Saved {path}.")
    return result


def _build_step(name: str, view: View, is_stored: bool) -> "Step":
    """Return the step for one --measure: an algorithm with its defaults, or a step of `enrich`."""
    from neo4j_sna.algorithms.repeated import find_algorithm, require_node_results
    from neo4j_sna.jobs.enrich import enrich_steps
    from neo4j_sna.jobs.step import Step

    if name in _DEFAULT_MEASURES:
        step = next(step for step in enrich_steps(view, None, {}) if step.algorithm.role == name)
        return replace(step, alias=name, write=name if is_stored else None)
    algorithm = find_algorithm(name)
    require_node_results(algorithm)
    for option in algorithm.options.values():
        if option.default is REQUIRED:
            raise OptionError(
                f"{algorithm.name} needs the option {option.name}, but --measure takes a measure's "
                "defaults. Give the option in a job file that has `every`, and run that."
            )
    return Step(algorithm, {}, view, write=algorithm.name if is_stored else None)
