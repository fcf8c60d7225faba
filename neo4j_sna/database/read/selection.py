"""Which nodes and relationships make the graph, and which of their properties travel.

Each option is described here, once. The methods' keywords, the flags and [graph] follow from that.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypedDict

from neo4j_sna.database.bolt.quoting import any_of
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.locations import Location, location_names
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import Option, options_of

Names = str | Iterable[str] | None


class _Positional(TypedDict, total=False):
    labels: Annotated[Names, Option("Nodes with any of these labels.", kind="names", flag="label")]
    types: Annotated[Names, Option("Relationships of these types.", kind="names", flag="type")]


class _Filters(TypedDict, total=False):
    where: Annotated[str | None, Option("A Cypher predicate on each node n.", metavar="CYPHER")]
    parameters: Annotated[
        Mapping[str, Any] | None, Option("Values for $names.", kind="mapping", flag="param")
    ]
    key: Annotated[
        str | None, Option("The property that names a node. By default, its element id.")
    ]


class Places(TypedDict, total=False):
    location: Annotated[
        Location | None, Option("A point property, or a latitude and a longitude.", kind="location")
    ]


class Derivation(TypedDict, total=False):
    cypher: Annotated[
        str | None,
        Option("In place of types, a query that returns nodes source and target.", metavar="QUERY"),
    ]


# What each way of reading takes. `project` also takes labels and types, by position.
class SelectionOptions(_Positional, _Filters): ...


class NeighbourhoodOptions(SelectionOptions, ViewOptions, Places): ...


class ProjectOptions(_Filters, ViewOptions, Places, Derivation): ...


class GraphOptions(_Positional, ProjectOptions): ...


@dataclass(frozen=True)
class Selection:
    """Those options, checked, but for the ones that make the View."""

    labels: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    where: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    key: str | None = None
    location: tuple[str, ...] = ()
    cypher: str | None = None

    @property
    def predicate(self) -> str:
        # The line break ends a comment that the user's text may end with.
        return f"({self.where}\n)" if self.where else "true"

    @property
    def is_filtered(self) -> bool:
        return self.predicate != "true"

    @property
    def full_predicate(self) -> str:
        """With the labels, for a node `n` that a pattern matched without them."""
        return f"(n{any_of(self.labels)}) AND {self.predicate}" if self.labels else self.predicate

    def warn_of_unused_parameters(self, *other_cypher: str | None) -> None:
        """The filter that they were meant for may have been left out."""
        texts = " ".join(filter(None, [self.where, self.cypher, *other_cypher]))
        for name in self.parameters:
            if not re.search(rf"\$`?{re.escape(str(name))}(?!\w)", texts):
                warn_of_unused(f"The parameter {name!r}", f"until a filter or a query uses ${name}")

    @property
    def node_noun(self) -> str:
        return f"{' or '.join(self.labels)} node".lstrip()

    @property
    def edge_noun(self) -> str:
        return "row" if self.cypher else f"{' or '.join(self.types)} relationship".lstrip()


def select(options: Mapping[str, Any]) -> Selection:
    """From options as users give them."""
    checked = {
        name: _checked(option, options[name])
        for name, option in options_of(GraphOptions).items()
        if options.get(name) is not None and name not in options_of(ViewOptions)
    }
    if "cypher" in checked:
        if "types" in checked:
            raise OptionError("cypher takes the place of types: give one or the other.")
        checked["cypher"] = checked["cypher"].strip().rstrip(";")
    return Selection(**checked)


def _checked(option: Option, value: Any) -> Any:
    match option.kind:
        case "name":
            return checked_name(option.name, value)
        case "names":
            return _names(option.name, value)
        case "location":
            return location_names(value)
        case "mapping":
            if not isinstance(value, Mapping):
                raise OptionError(f"{option.name} must map names to values, not be {value!r}.")
            return dict(value)
    return option.checked(value)


def checked_name(option: str, name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise OptionError(f"{option} must be text that is not empty, but is {name!r}.")
    return name


def _names(option: str, names: Any) -> tuple[str, ...]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise OptionError(f"{option} is an empty list. Name at least one, or leave it out for all.")
    return tuple(dict.fromkeys(checked_name(f"Each of {option}", name) for name in listed))
