"""A command for each algorithm, derived from its entry in the catalogue."""

from inspect import signature
from itertools import compress
from typing import Any

from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.cli.command import Answer, command, with_parameters
from neo4j_sna.cli.flag_values import flags_for, parsed
from neo4j_sna.cli.flags import (
    ClusterFlags,
    CommunityWriteFlags,
    ConnectionFlags,
    LimitFlags,
    NameFlag,
    NodeFile,
    OutputFlags,
    PairWriteFlags,
    ScaleFlags,
    UndoFlags,
    WriteFlags,
)
from neo4j_sna.cli.sources import File, source_of
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.files.options import FileKeywords
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.results import Grouping, NodeResult, Suggestions

_WRITE_FLAGS = {Grouping: CommunityWriteFlags, NodeResult: WriteFlags, Suggestions: PairWriteFlags}


def command_for(algorithm: Algorithm) -> Any:
    name = algorithm.name.replace("_", "-")

    def analyse(
        state: RunState,
        *,
        graph: GraphOptions,
        output: OutputFlags,
        named_by: NameFlag = None,
        connection: ConnectionFlags,
        file: File = None,
        node_file: NodeFile = None,
        layout: FileKeywords,
        limits: LimitFlags,
        writing: WriteFlags = WriteFlags(),  # noqa: B008
        undoing: UndoFlags = UndoFlags(),  # noqa: B008
        scale: ScaleFlags = ScaleFlags(),  # noqa: B008
        cluster: ClusterFlags = ClusterFlags(),  # noqa: B008
        **typed: Any,
    ) -> Answer:
        from neo4j_sna.cli.printing import step_answer
        from neo4j_sna.database.write.options import WriteOptions
        from neo4j_sna.jobs.plan import Edits, Plan, Step
        from neo4j_sna.jobs.runner import run_plan

        options = algorithm.checked(parsed(algorithm.options, typed))
        keys = tuple(scale.changed) if scale.changed else None
        edits = Edits(keys, scale.changed_file, scale.changed_where)
        stream = scale.stream or bool(cluster.scheduler and algorithm.hops)
        view = View.among(graph)
        targets: Any = {
            n: getattr(writing, n, None) for n in ("write", "write_type", "community_label")
        }
        plan = Plan(
            source_of(graph, file, node_file, layout, limits),
            (
                Step(
                    algorithm,
                    options,
                    view,
                    output=output.output,
                    edits=edits,
                    stream=stream,
                    **targets,
                ),
            ),
            WriteOptions(writing.atomic, writing.overwrite, writing.clear_outside),
            output.raw_csv,
            dry_run=writing.dry_run,
            max_memory=limits.bytes(),
            scheduler=cluster.scheduler,
            min_edges=limits.min_edges,
            undo_options=undoing.undo_options(name, connection),
            named_by=named_by,
        )
        with connection.unless(file) as store:
            outcome = run_plan(plan, store, state)
            return step_answer(plan, outcome, output.rows, state.commit_state)

    state, graph, *others, writing, undoing, scale, cluster, _ = signature(
        analyse
    ).parameters.values()
    own = flags_for(algorithm.plain(algorithm.options), None)
    group = next(
        (own for kind, own in _WRITE_FLAGS.items() if issubclass(algorithm.result, kind)), None
    )
    writing = writing.replace(annotation=group)
    applies = [
        group,
        issubclass(algorithm.result, NodeResult),
        algorithm.hops,
        algorithm.hops or "client" in algorithm.options,
    ]
    optional = compress([writing, undoing, scale, cluster], applies)
    parameters = [state, *own, graph, *optional, *others]
    analyse.__doc__ = f"{algorithm.headline}\n\nExample: neo4j-sna {name} {algorithm.example}"
    return command(name)(with_parameters(analyse, parameters))
