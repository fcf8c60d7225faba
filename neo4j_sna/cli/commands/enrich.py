"""`neo4j-sna enrich`: the main job, with no job file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.cli.flag_values import words_of
from neo4j_sna.cli.flags import (
    BriefOutputFlags,
    CommitFlags,
    ConnectionFlags,
    LimitFlags,
    NameFlag,
    NodeFile,
    StoredFlags,
    UndoFlags,
    flag,
    typed_words,
)
from neo4j_sna.cli.sources import File, source_of, typed_options
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_output, check_writable, replacing
from neo4j_sna.files.options import FileKeywords
from neo4j_sna.graph.view import View, ViewOptions
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import options_of
from neo4j_sna.runtime.shell import command_line

if TYPE_CHECKING:
    from neo4j_sna.database import Store
    from neo4j_sna.jobs.plan import Plan
    from neo4j_sna.jobs.runner import Outcome


@command("enrich", writes=True)
def enrich(
    state: RunState,
    *,
    k: Annotated[int | None, flag(None, "How many seeds; 10 by default.", "--k", "-k")] = None,
    dry_run: Annotated[
        bool, flag(None, "Show the results, and leave the database as it is.", "--dry-run")
    ] = False,
    report: Annotated[Path | None, flag(None, "Also draw the results on this HTML page.")] = None,
    save_job: Annotated[
        Path | None, flag(None, "Also save the job file that does the same.")
    ] = None,
    graph: GraphOptions,
    stored: StoredFlags,
    writing: CommitFlags,
    undoing: UndoFlags,
    output: BriefOutputFlags,
    named_by: NameFlag = None,
    connection: ConnectionFlags,
    file: File = None,
    node_file: NodeFile = None,
    layout: FileKeywords,
    limits: LimitFlags,
) -> Answer:
    """Find brokers, communities and seeds, and store them in one commit.

    Each node gets the properties brokerage, community and is_seed. `neo4j-sna inspect` suggests
    the flags for your database. With --file nothing is stored, so give --output or --report.

    Example: neo4j-sna enrich --label Person --type KNOWS --key id --report report.html
    """
    from neo4j_sna.cli.printing import dry_run_sentence, enriched_answer, write_sentence
    from neo4j_sna.database.write.options import WriteOptions
    from neo4j_sna.jobs.job import job_summary
    from neo4j_sna.jobs.main_job import main_steps
    from neo4j_sna.jobs.plan import Plan
    from neo4j_sna.jobs.runner import run_plan

    properties = {role: role for role in vars(stored)} | stored.given
    if len(set(properties.values())) < len(properties):
        raise OptionError("--brokerage, --community and --is-seed each need a name of their own.")
    plan = Plan(
        source_of(graph, file, node_file, layout, limits),
        main_steps(View.among(graph), k, {} if file else properties),
        WriteOptions(**vars(writing)),
        name="enrich",
        dry_run=dry_run,
        max_memory=limits.bytes(),
        min_edges=1 if limits.min_edges is None else limits.min_edges,
        undo_options=undoing.undo_options("enrich", connection),
        named_by=named_by,
    )
    typed = typed_options(graph)
    _check_files(plan, typed, output.output, report, save_job)
    with connection.unless(file) as store:
        if store and not typed.keys() & {"labels", "types", "where", "cypher"}:
            _refuse_to_mix_labels(store, typed)
        outcome = run_plan(plan, store, state)
        answer = enriched_answer(outcome, output.rows)
        answer.summary |= job_summary(plan, outcome)
        if outcome.write:
            said = (
                dry_run_sentence(answer.summary)
                if dry_run
                else write_sentence(outcome.write, state.commit_state)
            )
            answer.blocks.append(said)
        with state.phase("output"):
            _save(outcome, properties, output, report)
    if save_job:
        _save_job(plan, typed, outcome, save_job)
    saved = {"output": output.output, "report": report, "job_file": save_job}
    answer.summary |= {name: path and str(path) for name, path in saved.items()}
    answer.blocks += [f"Saved {path}." for path in saved.values() if path]
    if file and not (output.output or report):
        answer.blocks.append("Nothing was saved. To keep it all, add --output or --report.")
    elif not (file or dry_run):
        names = {} if save_job else stored.given
        more = [*typed_words({**names, "name": named_by}), *connection.words()]
        answer.blocks += _next_commands(typed, save_job, more)
    return answer


def _check_files(
    plan: "Plan", typed: dict[str, Any], output: Path | None, report: Path | None, job: Path | None
) -> None:
    from neo4j_sna.jobs.main_job import job_text
    from neo4j_sna.jobs.plan import FileSource
    from neo4j_sna.report import check_report

    if report:
        check_report(report)
    if output:
        check_output(output, graph_allowed=True)
    if isinstance(plan.source, FileSource):
        if job:
            raise OptionError("A job reads a database. Leave --save-job out, or `load` the file.")
        if plan.dry_run:
            warn_of_unused("--dry-run", "with --file: no database is written")
        if output:
            plan.source.protect_from(output)
    elif job:
        check_writable(job)
        text = job_text(plan, typed, plan.steps[2].options["k"])
        if job.exists() and job.read_bytes() not in (text.encode(), b""):
            raise OptionError(f"{job} holds something else. Remove it, or choose another name.")
        if job.resolve() in [path.resolve() for path in (output, report) if path]:
            raise OptionError(f"{job} is named twice. Give --save-job a name such as job.toml.")


def _refuse_to_mix_labels(store: "Store", typed: dict[str, Any]) -> None:

    listed = sorted(store.vocabulary()["label"])  # an index alone keeps a label listed
    labels = [label for label in listed if store.count_nodes(label)]
    if len(labels) > 1 and not isinstance(typed.get("key"), dict):
        raise OptionError(
            f"Say which nodes to enrich, with --label: the database has {', '.join(labels[:10])}. "
            "`neo4j-sna inspect` suggests a whole command."
        )


def _save(
    outcome: "Outcome", properties: dict[str, str], output: BriefOutputFlags, report: Path | None
) -> None:
    from neo4j_sna.jobs.exports import export_together
    from neo4j_sna.report import computed_findings, write_report

    graph, names = outcome.graph_with_edges(1), outcome.names
    if output.output:
        results: Any = dict(zip(properties.values(), outcome.results, strict=True))
        export_together(output.output, graph, results, names, output.raw_csv)
    elif output.raw_csv:
        warn_of_unused("--raw-csv", "without --output")
    if report:
        write_report(computed_findings(graph, outcome.results, names), report)


def _save_job(plan: "Plan", typed: dict[str, Any], outcome: "Outcome", path: Path) -> None:
    from neo4j_sna.jobs.main_job import job_text

    with replacing(path) as draft:
        draft.write_bytes(
            job_text(plan, typed, outcome.results[2].summary["options"]["k"]).encode()
        )


def _next_commands(typed: dict[str, Any], job: Path | None, more: list[str]) -> list[str]:
    if "min_weight" not in typed:
        typed = {name: own for name, own in typed.items() if name not in options_of(ViewOptions)}
    words = ["--job", str(job)] if job else words_of(options_of(GraphOptions), typed)
    # Where these are left out, `query` assumes the demo's.
    blanks = ["--label", ""] * ("labels" not in typed and not isinstance(typed.get("key"), dict))
    blanks += ["--type", ""] * (not typed.keys() & {"types", "via", "cypher"})
    commands = (["query", "top-brokers", *words, *([] if job else blanks)], ["report", *words])
    return ["Next:", *(f"  {command_line('neo4j-sna', *own, *more)}" for own in commands)]
