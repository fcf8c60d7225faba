"""What a job file may contain. Its keys are derived from `Option`s, as flags and keywords are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any, Literal, Union

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.database.write.options import MEMBER_TYPE, PARENT_TYPE, WriteOptions
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.results import Grouping, NodeResult, Suggestions
from neo4j_sna.runtime.options import REQUIRED, Option, options_of

_NonBlankText = Annotated[str, Field(pattern=r"\S")]
_PYDANTIC_BOUNDS = {"at_least": "ge", "above": "gt", "at_most": "le", "below": "lt"}
_GRAPH_DESCRIPTION = "The graph that is read once, for all the steps."
# Without `every`, a job is not a timeline.
_PERIOD_OPTIONS = {
    **options_of(PeriodOptions),
    "every": replace(options_of(PeriodOptions)["every"], default=None),
}


@dataclass
class _JobKeys:
    """The keys at the top of a job file, besides the write options."""

    name: Annotated[
        str | None,
        Option("Two runs with the same name cannot overlap. By default, it is the file's name."),
    ] = None
    raw_csv: Annotated[
        bool, Option("Do not put an apostrophe before CSV text that looks like a formula.")
    ] = False
    scheduler: Annotated[str | None, Option("The address of a Dask scheduler to run on.")] = None
    min_edges: Annotated[
        int | None, Option("Refuse a graph with fewer edges than this.", at_least=0)
    ] = None


@dataclass
class _GraphKeys:
    """The keys under [graph], besides the options that choose the graph."""

    name_property: Annotated[
        str | None, Option("Show nodes by this property or defined column, as --name does.")
    ] = None


@dataclass
class _StepKeys:
    """The keys that say where a step's result goes, and how its nodes are read."""

    output: Annotated[
        str | None,
        Option(
            "Save the result as CSV, JSON, Parquet, xlsx, GraphML or GEXF, relative to the job."
        ),
    ] = None
    write: Annotated[str | None, Option("Store the result in this node property.")] = None
    community_label: Annotated[
        str | None, Option("Also create a node with this label for each community.")
    ] = None
    member_type: Annotated[str | None, MEMBER_TYPE] = None
    parent_type: Annotated[str | None, PARENT_TYPE] = None
    write_type: Annotated[str | None, Option("Store the pairs as relationships of this type.")] = (
        None
    )
    changed_file: Annotated[
        str | None, Option("Refresh only what the nodes in this file affect, one key to a line.")
    ] = None
    changed_where: Annotated[
        str | None, Option("Refresh only what the nodes n that meet this Cypher predicate affect.")
    ] = None
    stream: Annotated[bool, Option("Score the nodes in batches, to use little memory.")] = False


class _StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _fields(options: Mapping[str, Option]) -> dict[str, Any]:
    """Return a pydantic field definition for each option."""
    return {name: _field(option) for name, option in options.items()}


def _field(option: Option) -> tuple[Any, Any]:
    """Return the type and the field with which pydantic validates one option."""
    bounds: dict[str, Any] = {_PYDANTIC_BOUNDS[name]: at for name, at in option.bounds.items()}
    types_by_kind: dict[Any, Any] = {
        "flag": bool,
        "integer": Annotated[int, Field(**bounds)],
        "number": Annotated[float, Field(**bounds)],
        "text": str,
        "name": _NonBlankText,
        "names": _NonBlankText | Annotated[list[_NonBlankText], Field(min_length=1)],
        "location": _NonBlankText
        | Annotated[list[_NonBlankText], Field(min_length=2, max_length=2)],
        "key": _NonBlankText | dict[str, _NonBlankText],
        "mapping": dict[str, Any],
        "expressions": dict[str, _NonBlankText],
        "time": _NonBlankText | int | float | datetime | date,
        "node": int | str,
        "nodes": int | str | list[int | str],
        "weighted_nodes": int | str | list[int | str] | dict[str, Annotated[float, Field(ge=0)]],
        "node_column": _NonBlankText,
        "selection": _NonBlankText,
        "vectors": _NonBlankText,
        "features": _NonBlankText | Annotated[list[_NonBlankText], Field(min_length=1)],
        "numbers": list[float],
        "measure": _NonBlankText | dict[str, Any],
    }
    allowed = []
    if option.kind in types_by_kind:
        allowed.append(types_by_kind[option.kind])
    if option.choices:
        choices: Any = Literal[option.choices]
        if option.any_case:
            choices = Annotated[choices, BeforeValidator(_lower_case)]
        allowed.append(choices)
    default = ... if option.default is REQUIRED else option.default
    return Union[*allowed], Field(default, description=option.help)


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


GraphTable = create_model(
    "GraphTable",
    __base__=_StrictTable,
    __doc__=_GRAPH_DESCRIPTION,
    **_fields(options_of(GraphOptions) | options_of(_GraphKeys)),
)
# The graph and the steps are plain tables here. They are validated separately, entry by entry.
JobTable = create_model(
    "JobTable",
    __base__=_StrictTable,
    __doc__="A neo4j-sna job.",
    **_fields(options_of(_JobKeys) | _PERIOD_OPTIONS | options_of(WriteOptions)),
    graph=(dict[str, Any], Field({}, description=_GRAPH_DESCRIPTION)),
    steps=(list[dict[str, Any]], Field(min_length=1)),
)
# A file for --job need not have steps.
GraphOnlyJobTable = create_model(
    "GraphOnlyJobTable", __base__=JobTable, steps=(list[dict[str, Any]], Field([], min_length=1))
)


@cache
def step_table(name: str) -> type[BaseModel]:
    """Return the model of a step that runs the algorithm `name`."""
    algorithm = ALGORITHMS[name]
    fields: dict[str, Any] = {"algorithm": (Literal[name], Field(description=algorithm.headline))}
    fields |= _fields(algorithm.without_client(algorithm.options) | options_of(ViewOptions))
    keys = ["output"]
    if issubclass(algorithm.result, NodeResult):
        keys.append("write")
    if issubclass(algorithm.result, Grouping):
        keys += ["community_label", "member_type", "parent_type"]
    if issubclass(algorithm.result, Suggestions):
        keys.append("write_type")
    if algorithm.hops:
        keys += ["changed_file", "changed_where", "stream"]
        # No kind of Option takes only a list of keys, so this one field is written out.
        description = "Refresh only what the nodes with these keys affect."
        fields["changed"] = list[int | str], Field(None, description=description)
    fields |= _fields({key: options_of(_StepKeys)[key] for key in keys})
    return create_model(name, __base__=_StrictTable, **fields)


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of a whole job file, for editors and validators."""
    step: Any = Union[*map(step_table, ALGORITHMS)]
    steps: Any = list[Annotated[step, Field(discriminator="algorithm")]]
    job = create_model(
        "Job", __base__=JobTable, graph=(GraphTable, None), steps=(steps, Field(min_length=1))
    )
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **job.model_json_schema()}
