"""`neo4j-sna run`: run a job file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import (
    WRITE,
    WRITE_OPTIONS,
    ConnectionFlags,
    ExplorerFlags,
    LimitFlags,
    NameFlag,
    ReportFlag,
    SchedulerFlag,
    UndoFlags,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.errors import OptionError
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import Option

_TIMELINE_ROWS = 5


@command("run", writes=True)
def run(
    state: RunState,
    *,
    job: Annotated[Path, Option("Run the job in this TOML file.", positional=True)],
    dry_run: Annotated[
        bool, Option("Compute, count what would change, and write nothing.", negatable=False)
    ] = False,
    report: ReportFlag = None,
    explorer_flags: ExplorerFlags,
    output: Annotated[
        Path | None,
        Option(
            "Also save one table, with a row for each node and a column for each step. It may be "
            ".csv, .xlsx, .json or .parquet, or for a graph .graphml or .gexf.",
            short_flag="o",
        ),
    ] = None,
    param: Annotated[
        dict[str, Any] | None, Option("Set a $parameter of the job's Cypher.", kind="mapping")
    ] = None,
    no_atomic: Annotated[
        bool,
        Option(
            "Write in batches, as atomic = false in the job file does.",
            section=WRITE,
            negatable=False,
        ),
    ] = False,
    overwrite: Annotated[bool, WRITE_OPTIONS["overwrite"]] = False,
    clear_outside: Annotated[bool, WRITE_OPTIONS["clear_outside"]] = False,
    undo_flags: UndoFlags,
    name_property: NameFlag = None,
    scheduler: SchedulerFlag = None,
    connection: ConnectionFlags,
    limits: LimitFlags,
) -> CommandOutput:
    """Run a job file: one read, any number of steps, one commit.

    Example: neo4j-sna run nightly.toml --quiet --timeout 30m --summary-file last-run.json
    """
    from neo4j_sna.cli.printing import describe_steps
    from neo4j_sna.cli.timeline_account import timeline_output
    from neo4j_sna.cli.write_messages import describe_dry_run, describe_write
    from neo4j_sna.jobs.exports import check_job_output, export_job
    from neo4j_sna.jobs.job import run_exclusively
    from neo4j_sna.jobs.job_file import read_job
    from neo4j_sna.jobs.reports import with_encoded_properties, write_plan_report
    from neo4j_sna.jobs.summary import job_summary
    from neo4j_sna.report import check_report

    plan = read_job(job, param or {})
    state.subject = {"job": plan.name, "dry_run": dry_run}
    if report:
        check_report(report)
        if dry_run:
            warn_of_unused("--report", "with --dry-run, which writes no file")
        if not plan.can_be_reported:
            raise OptionError(
                "A report needs the whole graph. Run `neo4j-sna report` after this job."
            )
    if output:
        check_job_output(output, plan)
        if dry_run:
            warn_of_unused("--output", "with --dry-run, which writes no file")
    write_options = replace(
        plan.write_options,
        atomic=plan.write_options.atomic and not no_atomic,
        overwrite=plan.write_options.overwrite or overwrite,
        clear_outside=plan.write_options.clear_outside or clear_outside,
    )
    plan = replace(
        plan,
        write_options=write_options,
        dry_run=dry_run,
        output=output,
        max_memory=limits.max_memory_bytes(),
        scheduler=scheduler or plan.scheduler,
        min_edges=plan.min_edges if limits.min_edges is None else limits.min_edges,
        undo_options=undo_flags.to_options(f"run {plan.name}", connection),
        named_by=name_property or plan.named_by,
    )
    explorer = explorer_flags.to_options(report)
    plan = with_encoded_properties(plan, explorer)
    with connection.connect() as store:
        outcome = run_exclusively(plan, store, state)
        summary = job_summary(plan, outcome)
        lines: list[Any] = describe_steps(outcome)
        if outcome.timeline:
            lines += ["", *timeline_output(outcome, _TIMELINE_ROWS, None).blocks]
        if dry_run:
            lines.append(describe_dry_run(summary))
        elif outcome.write:
            lines.append(describe_write(outcome.write, state.commit_state))
        if output and not dry_run:
            with state.phase("output"):
                export_job(output, outcome, plan.raw_csv)
            summary["output"] = str(output)
            lines.append(f"Saved {output}.")
        if report and not dry_run:
            with state.phase("output"):
                title = None if plan.name == job.stem else plan.name
                write_plan_report(plan, outcome, report, title, explorer)
            lines.append(f"Saved {report}.")
    return CommandOutput(summary, lines)
