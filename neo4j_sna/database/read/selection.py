"""Which nodes and relationships make the graph, and which of their properties travel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.locations import Location, location_names

Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Selection:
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
    def node_noun(self) -> str:
        return f"{' or '.join(self.labels)} node".lstrip()

    @property
    def edge_noun(self) -> str:
        return "row" if self.cypher else f"{' or '.join(self.types)} relationship".lstrip()


def select(
    labels: Names = None,
    types: Names = None,
    where: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    key: str | None = None,
    location: Location | None = None,
    cypher: str | None = None,
) -> Selection:
    """A Selection from options as users give them."""
    for option, value in (("where", where), ("key", key), ("cypher", cypher)):
        if value is not None:
            checked_name(option, value)
    if cypher and types:
        raise OptionError("cypher takes the place of types: give one or the other.")
    if not isinstance(parameters, Mapping | None):
        raise OptionError(f"parameters must map names to values, not be {parameters!r}.")
    return Selection(
        _names("labels", labels),
        _names("types", types),
        where,
        dict(parameters or {}),
        key,
        location_names(location),
        cypher and cypher.strip().rstrip(";"),
    )


def checked_name(option: str, name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise OptionError(f"{option} must be text that is not empty, but is {name!r}.")
    return name


def _names(option: str, names: Names) -> tuple[str, ...]:
    if names is None:
        return ()
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise OptionError(f"{option} is an empty list. Name at least one, or leave it out for all.")
    return tuple(dict.fromkeys(checked_name(f"Each of {option}", name) for name in listed))
