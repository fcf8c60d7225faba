"""`neo4j-sna run`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flag_values import parameter_of
from neo4j_sna.cli.flags import ClusterFlags, ConnectionFlags, LimitFlags, NameFlag, UndoFlags, flag
from neo4j_sna.errors import OptionError
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.results import Scores
from neo4j_sna.runtime.notices import warn_of_unused


@command("run", writes=True)
def run(
    state: RunState,
    *,
    job: Annotated[Path, typer.Argument(help="A job file, in TOML.")],
    dry_run: Annotated[
        bool, flag(None, "Compute, count what would change, and write nothing.", "--dry-run")
    ] = False,
    report: Annotated[Path | None, flag(None, "Also draw the results on this HTML page.")] = None,
    no_atomic: Annotated[
        bool, flag("Write", "As atomic = false in the file.", "--no-atomic")
    ] = False,
    overwrite: Annotated[bool, flag("Write", "As overwrite = true.", "--overwrite")] = False,
    clear_outside: Annotated[
        bool, flag("Write", "As clear_outside = true.", "--clear-outside")
    ] = False,
    param: Annotated[
        list[str] | None,
        flag(None, "A Cypher parameter, as for a command. Repeatable.", metavar="NAME=VALUE"),
    ] = None,
    named_by: NameFlag = None,
    undoing: UndoFlags,
    cluster: ClusterFlags,
    limits: LimitFlags,
    connection: ConnectionFlags,
) -> Answer:
    """Run a job file: one read, any number of steps, one commit.

    Example: neo4j-sna run nightly.toml --quiet --timeout 30m --summary-file last-run.json
    """
    from neo4j_sna.cli.printing import dry_run_sentence, step_lines, write_sentence
    from neo4j_sna.database.write.options import WriteOptions
    from neo4j_sna.jobs.job import job_summary, run_exclusively
    from neo4j_sna.jobs.job_file import read_job
    from neo4j_sna.report import check_report, computed_findings, write_report

    plan = read_job(job, dict(map(parameter_of, param or [])))
    state.subject = {"job": plan.name, "dry_run": dry_run}
    if report:
        check_report(report)
        if dry_run:
            warn_of_unused("--report", "with --dry-run, which writes no file")
        if any(step.stream or step.edits for step in plan.steps):
            raise OptionError(
                "A report needs the whole graph. Run `neo4j-sna report` after this job."
            )
    own = plan.write_options
    options = WriteOptions(
        own.atomic and not no_atomic, own.overwrite or overwrite, own.clear_outside or clear_outside
    )
    plan = replace(
        plan,
        write_options=options,
        dry_run=dry_run,
        max_memory=limits.bytes(),
        scheduler=cluster.scheduler or plan.scheduler,
        min_edges=plan.min_edges if limits.min_edges is None else limits.min_edges,
        undo_options=undoing.undo_options(f"run {plan.name}", connection),
        named_by=named_by,
    )
    with connection.connect() as store:
        outcome = run_exclusively(plan, store, state)
        summary, lines = job_summary(plan, outcome), [*step_lines(plan, outcome)]
        if dry_run:
            lines.append(dry_run_sentence(summary))
        elif outcome.write:
            lines.append(write_sentence(outcome.write, state.commit_state))
        if report and not dry_run:
            with state.phase("output"):
                graph, results = outcome.graph_with_edges(0), outcome.results
                scores = {
                    step.write or step.algorithm.name: result
                    for step, result in zip(plan.steps, results, strict=True)
                    if isinstance(result, Scores)
                }
                findings = computed_findings(graph, results, outcome.names, scores)
                write_report(findings, report, None if plan.name == job.stem else plan.name)
            lines.append(f"Saved {report}.")
    return Answer(summary, lines)
