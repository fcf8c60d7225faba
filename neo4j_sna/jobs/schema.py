"""What a job file may hold. The keys of [graph] and of a step are derived from their options."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Union

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.results import Grouping, NodeResult, Suggestions
from neo4j_sna.runtime.options import REQUIRED, Option, options_of

Text = Annotated[str, Field(pattern=r"\S")]
_LIMITS = {"at_least": "ge", "above": "gt", "at_most": "le", "below": "lt"}


def _optional(description: str) -> Any:
    return Field(None, description=description)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _fields(options: Mapping[str, Option]) -> dict[str, Any]:
    return {name: _field(option) for name, option in options.items()}


def _field(option: Option) -> tuple[Any, Any]:
    limits: dict[str, Any] = {_LIMITS[name]: limit for name, limit in option.bounds.items()}
    kinds: dict[Any, Any] = {
        "flag": bool,
        "integer": Annotated[int, Field(**limits)],
        "number": Annotated[float, Field(**limits)],
        "text": str,
        "name": Text,
        "names": Text | Annotated[list[Text], Field(min_length=1)],
        "location": Text | Annotated[list[Text], Field(min_length=2, max_length=2)],
        "key": Text | dict[str, Text],
        "mapping": dict[str, Any],
        "node": int | str,
        "nodes": int | str | list[int | str],
        "weighted_nodes": int | str | list[int | str] | dict[str, Annotated[float, Field(ge=0)]],
        "communities": Text,
    }
    allowed = [kinds[option.kind]] if option.kind in kinds else []
    words: Any = option.choices and Literal[option.choices]
    if option.any_case:
        words = Annotated[words, BeforeValidator(lambda v: v.lower() if isinstance(v, str) else v)]
    allowed += [words] if words else []
    default = ... if option.default is REQUIRED else option.default
    return Union[*allowed], Field(default, description=option.help)


_ONE_READ = "The graph to read, once, for all the steps."
GraphTable = create_model(
    "GraphTable", __base__=_Table, __doc__=_ONE_READ, **_fields(options_of(GraphOptions))
)


class JobTable(_Table):
    """A neo4j-sna job."""

    name: Text = _optional("Runs of one name exclude each other. By default, the file's name.")
    atomic: bool = Field(True, description="Write in one transaction, or else in batches.")
    overwrite: bool = Field(
        False, description="Replace stored values of another type, or from an emptied graph."
    )
    clear_outside: bool = Field(False, description="Clear the properties outside where.")
    raw_csv: bool = Field(False, description="Put no apostrophe before text like a formula.")
    scheduler: Text = _optional("The address of a Dask scheduler.")
    min_edges: Annotated[int, Field(ge=0)] = _optional("Refuse a graph with fewer edges.")
    graph: dict[str, Any] = Field({}, description=_ONE_READ)
    steps: list[dict[str, Any]] = Field(min_length=1)


@cache
def step_table(name: str) -> type[BaseModel]:
    algorithm = ALGORITHMS[name]
    fields: dict[str, Any] = {"algorithm": (Literal[name], Field(description=algorithm.headline))}
    fields |= _fields(algorithm.plain(algorithm.options) | options_of(ViewOptions))
    fields["output"] = (
        Text,
        _optional("A CSV, JSON, Parquet, GraphML or GEXF file, relative to the job file."),
    )
    if issubclass(algorithm.result, NodeResult):
        fields["write"] = Text, _optional("The node property to store the result in.")
    if issubclass(algorithm.result, Grouping):
        fields["community_label"] = Text, _optional("Also make a node of this label for each.")
    if issubclass(algorithm.result, Suggestions):
        fields["write_type"] = Text, _optional("Store the pairs as relationships of this type.")
    if algorithm.hops:
        fields["changed"] = list[int | str], _optional("Refresh only what these nodes affect.")
        fields["changed_file"] = Text, _optional("Likewise, a file with a key on each line.")
        fields["changed_where"] = Text, _optional("Likewise, a Cypher predicate on n.")
        fields["stream"] = bool, Field(False, description="Score in batches, in little memory.")
    return create_model(name, __base__=_Table, **fields)


def json_schema() -> dict[str, Any]:
    step: Any = Union[*map(step_table, ALGORITHMS)]
    steps: Any = list[Annotated[step, Field(discriminator="algorithm")]]
    job = create_model(
        "Job", __base__=JobTable, graph=(GraphTable, None), steps=(steps, Field(min_length=1))
    )
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **job.model_json_schema()}
