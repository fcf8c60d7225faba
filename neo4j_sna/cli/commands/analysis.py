"""A command for each algorithm, derived from its entry in the catalogue."""

import inspect
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.cli.command import Answer, command, flags_of, with_parameters
from neo4j_sna.cli.flags import (
    ClusterFlags,
    ConnectionFlags,
    FileFlags,
    LimitFlags,
    OutputFlags,
    ScaleFlags,
    SelectionFlags,
    ViewFlags,
    WriteFlags,
    flag,
    given_flags,
)
from neo4j_sna.errors import OptionError
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.results import NodeResult
from neo4j_sna.runtime.options import Option

if TYPE_CHECKING:
    from neo4j_sna.database.read.selection import Selection
    from neo4j_sna.jobs.plan import FileSource


@dataclass
class SourceFlags:
    cypher: Annotated[
        str | None,
        flag(
            "Graph",
            "In place of --type, a query that returns nodes source and target, and perhaps weight.",
            metavar="QUERY",
        ),
    ] = None
    location: Annotated[
        list[str] | None,
        flag("Graph", "A point property; or give it twice: latitude, longitude.", metavar="NAME"),
    ] = None
    file: Annotated[
        Path | None, flag("File", "Read this edge list or graph file, and no database.")
    ] = None


def command_for(algorithm: Algorithm) -> Any:
    name = algorithm.name.replace("_", "-")

    def analyse(
        state: RunState,
        selection: SelectionFlags,
        view: ViewFlags,
        source: SourceFlags,
        output: OutputFlags,
        connection: ConnectionFlags,
        file: FileFlags,
        limits: LimitFlags,
        writing: WriteFlags = WriteFlags(),  # noqa: B008
        scale: ScaleFlags = ScaleFlags(),  # noqa: B008
        cluster: ClusterFlags = ClusterFlags(),  # noqa: B008
        **typed: Any,
    ) -> Answer:
        from neo4j_sna.cli.printing import step_answer
        from neo4j_sna.database.write.properties import WriteOptions
        from neo4j_sna.jobs.plan import Edits, Plan, Step
        from neo4j_sna.jobs.runner import carry_out

        options = algorithm.checked({k: _parsed(algorithm.options[k], v) for k, v in typed.items()})
        keys = tuple(scale.changed) if scale.changed else None
        edits = Edits(keys, scale.changed_file, scale.changed_where)
        stream = scale.stream or bool(cluster.scheduler and algorithm.hops)
        plan = Plan(
            _source(source, selection, file, limits),
            (Step(algorithm, options, view.view(), writing.write, output.output, edits, stream),),
            WriteOptions(writing.atomic, writing.overwrite, writing.clear_outside),
            output.raw_csv,
            max_memory=limits.bytes(),
            scheduler=cluster.scheduler,
        )
        with nullcontext() if source.file else connection.connect() as db:
            outcome = carry_out(plan, db, state)
        return step_answer(plan.steps[0], outcome, output.rows)

    state, selection, view, source, *others, writing, scale, cluster, _ = flags_of(analyse)
    own = [_parameter(option) for option in algorithm.plain(algorithm.options).values()]
    applies = [
        issubclass(algorithm.result, NodeResult),
        algorithm.hops,
        algorithm.hops or "client" in algorithm.options,
    ]
    optional = compress([writing, scale, cluster], applies)
    parameters = [state, *own, selection, view, source, *optional, *others]
    analyse.__doc__ = f"{algorithm.headline}\n\nExample: neo4j-sna {name} {algorithm.example}"
    return command(name)(with_parameters(analyse, parameters))


def _source(
    source: SourceFlags, selection: SelectionFlags, file: FileFlags, limits: LimitFlags
) -> "Selection | FileSource":
    from neo4j_sna.jobs.plan import FileSource

    if source.file is None:
        for name in given_flags(file):
            raise OptionError(f"{name} describes a file. Give --file too, or leave it out.")
        return selection.selection(source.location, source.cypher)
    for name in given_flags(selection, limits) + ["--cypher"] * bool(source.cypher):
        raise OptionError(f"{name} applies to a database, and cannot be used with --file.")
    location = tuple(source.location) if source.location else None
    return FileSource(source.file, file.node_file, file.options(), location)


def _parameter(option: Option) -> inspect.Parameter:
    dashed = option.name.replace("_", "-")
    names, metavar = [f"--{dashed}"], None
    kind: Any = {"flag": bool, "integer": int, "number": float, "nodes": list[str]}.get(
        option.kind or "", str
    )
    if option.kind == "flag":
        names = [f"--{dashed}/--no-{dashed}"]
    elif option.kind == "choice":
        kind = Literal[option.choices]
    elif option.choices:  # a word or a number
        kind, metavar = str, "|".join([*option.choices, "NUMBER"])
    elif option.kind in ("node", "nodes"):
        names, metavar = list(dict.fromkeys(["--node", *names])), "KEY"
    if len(dashed) == 1:
        names.append(f"-{dashed}")
    help = option.help + " Repeatable." * (option.kind == "nodes")
    annotation: Any = Annotated[
        kind | None if option.default is None else kind,
        typer.Option(*names, help=help, metavar=metavar),
    ]
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation
    )


def _parsed(option: Option, value: Any) -> Any:
    if option.kind == "number" and isinstance(value, str):
        try:
            return float(value)
        except ValueError:
            pass
    return value
