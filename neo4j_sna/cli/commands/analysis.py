"""A command for each algorithm, derived from its entry in the catalogue."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.cli.command import command
from neo4j_sna.cli.flags import (
    SCALE,
    WRITE,
    ConnectionFlags,
    DryRunFlag,
    FileFlag,
    FileFormatFlags,
    GraphFlags,
    JobFlag,
    LimitFlags,
    NameFlag,
    NodeFileFlag,
    OutputFlag,
    RawCsvFlag,
    RowsFlag,
    SaveJobFlag,
    SchedulerFlag,
    UndoFlags,
    WriteFlags,
)
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.cli.sources import build_source, choose_graph
from neo4j_sna.database.write.options import MEMBER_TYPE, PARENT_TYPE, LinkTypes, WriteOptions
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.results import Grouping, NodeResult, Suggestions
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

_WriteFlag = Annotated[
    str | None, Option("Store the result in this node property.", section=WRITE, common=True)
]
_CommunityLabelFlag = Annotated[
    str | None,
    Option(
        "Also create a node with this label for each community.",
        metavar="LABEL",
        section=WRITE,
        common=True,
    ),
]
_MemberTypeFlag = Annotated[str | None, replace(MEMBER_TYPE, section=WRITE)]
_ParentTypeFlag = Annotated[str | None, replace(PARENT_TYPE, section=WRITE)]
_WriteTypeFlag = Annotated[
    str | None,
    Option(
        "Store the pairs as relationships of this type.", metavar="TYPE", section=WRITE, common=True
    ),
]


@dataclass(frozen=True)
class LocalityFlags:
    """The flags of the measures that can be refreshed or streamed."""

    changed: Annotated[
        list[str] | None,
        Option(
            "Rescore only the nodes that a change at this node affects.",
            kind="names",
            metavar="KEY",
            section=SCALE,
        ),
    ] = None
    changed_file: Annotated[
        Path | None,
        Option(
            "Rescore only the nodes affected by changes at the keys in this file, one to a line.",
            section=SCALE,
        ),
    ] = None
    changed_where: Annotated[
        str | None,
        Option(
            "Rescore only the nodes affected by changes at each node n that meets this predicate.",
            metavar="CYPHER",
            section=SCALE,
        ),
    ] = None
    stream: Annotated[
        bool,
        Option(
            "Score the nodes in batches, to save memory.",
            section=SCALE,
            common=True,
            negatable=False,
        ),
    ] = False


def command_name(algorithm: Algorithm) -> str:
    """Return the name of an algorithm's command, such as ego-betweenness."""
    return algorithm.name.replace("_", "-")


def build_command(algorithm: Algorithm) -> Callable[..., int]:
    """Return the command that runs one algorithm."""
    name = command_name(algorithm)

    def analyse(
        state: RunState,
        *,
        algorithm_options: dict[str, Any],
        graph_options: GraphFlags,
        job: JobFlag = None,
        file: FileFlag = None,
        node_file: NodeFileFlag = None,
        file_format: FileFormatFlags,
        write: _WriteFlag = None,
        community_label: _CommunityLabelFlag = None,
        member_type: _MemberTypeFlag = None,
        parent_type: _ParentTypeFlag = None,
        write_type: _WriteTypeFlag = None,
        dry_run: DryRunFlag = False,
        write_options: WriteFlags = WriteOptions(),  # noqa: B008
        undo_flags: UndoFlags = UndoFlags(),  # noqa: B008
        locality: LocalityFlags = LocalityFlags(),
        scheduler: SchedulerFlag = None,
        output: OutputFlag = None,
        raw_csv: RawCsvFlag = False,
        rows: RowsFlag = 10,
        name_property: NameFlag = None,
        save_job: SaveJobFlag = None,
        connection: ConnectionFlags,
        limits: LimitFlags,
    ) -> CommandOutput:
        from neo4j_sna.cli.printing import analysis_output
        from neo4j_sna.jobs import saving
        from neo4j_sna.jobs.plan import Plan
        from neo4j_sna.jobs.runner import run_plan
        from neo4j_sna.jobs.step import ChangedNodes, Step

        graph = choose_graph(graph_options, job, name_property)
        graph.warn_of_job_options(algorithm, algorithm_options)
        changed_keys = tuple(locality.changed) if locality.changed else None
        step = Step(
            algorithm,
            algorithm.validate_options(algorithm_options),
            View.from_options(graph.options),
            write=write,
            community_label=community_label,
            links=LinkTypes.of(member_type, parent_type),
            write_type=write_type,
            output=output,
            changed=ChangedNodes(changed_keys, locality.changed_file, locality.changed_where),
            # A local measure runs on a cluster by streaming.
            stream=locality.stream or bool(scheduler and algorithm.hops),
        )
        plan = Plan(
            build_source(graph.options, file, node_file, file_format, limits),
            (step,),
            write_options,
            raw_csv,
            dry_run=dry_run,
            max_memory=limits.max_memory_bytes(),
            scheduler=scheduler,
            min_edges=limits.min_edges,
            undo_options=undo_flags.to_options(name, connection),
            named_by=graph.name_property,
        )
        if save_job:
            step_table = saving.describe_step(step, save_job.parent)
            job_text = saving.render_job_file(plan, graph.options, [step_table])
            saving.check_job_path(save_job, job_text, [output])
        with connection.connect_unless_file(file) as store:
            outcome = run_plan(plan, store, state)
            result = analysis_output(plan, outcome, rows, state.commit_state)
        if algorithm.where_advice and graph_options.get("where"):
            warn(algorithm.where_advice)
        if save_job:
            saving.save_job(save_job, job_text)
            result.summary["job_file"] = str(save_job)
            result.blocks.append(f"Saved {save_job}.")
        if conclusion := result.summary.get("conclusion"):
            result.blocks += ["", conclusion]
        return result

    analyse.__doc__ = f"{algorithm.headline}\n\nExample: neo4j-sna {name} {algorithm.example}"
    decorate = command(
        name,
        omit=_inapplicable_parameters(algorithm),
        algorithm_options=algorithm.without_client(algorithm.options),
    )
    return decorate(analyse)


def _inapplicable_parameters(algorithm: Algorithm) -> list[str]:
    """Return the parameters of `analyse` whose flags this algorithm's command does not offer."""
    writes_properties = issubclass(algorithm.result, NodeResult)
    writes_pairs = issubclass(algorithm.result, Suggestions)
    is_local = bool(algorithm.hops)
    applies = {
        "write": writes_properties,
        "community_label": issubclass(algorithm.result, Grouping),
        "member_type": issubclass(algorithm.result, Grouping),
        "parent_type": issubclass(algorithm.result, Grouping),
        "write_type": writes_pairs,
        "dry_run": writes_properties or writes_pairs,
        "write_options": writes_properties or writes_pairs,
        "undo_flags": writes_properties or writes_pairs,
        "locality": is_local,
        "scheduler": is_local or "client" in algorithm.options,
    }
    return [parameter for parameter, does_apply in applies.items() if not does_apply]
