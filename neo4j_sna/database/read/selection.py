"""Which nodes and relationships make the graph, and which of their properties travel.

Each option is described here, once. The methods' keywords, the flags and [graph] follow from that.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, TypedDict

from neo4j_sna.database.bolt.quoting import label_expression, literal, quote
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.locations import Location, location_names
from neo4j_sna.graph.shaping.options import Shape, ShapeOptions
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import NameList, Option, checked_name, options_of

MARKER = "_neo4j_sna"  # the property on each node and relationship that a write has made
MEMBER_OF, CHILD_OF = "IN_COMMUNITY", "PARENT_COMMUNITY"

LabelNames = Annotated[
    NameList, Option("Nodes with any of these labels.", kind="names", flag="label")
]
TypeNames = Annotated[NameList, Option("Relationships of these types.", kind="names", flag="type")]


class _Positional(TypedDict, total=False):
    labels: LabelNames
    types: TypeNames


class _Filters(TypedDict, total=False):
    where: Annotated[str | None, Option("A Cypher predicate on each node n.", metavar="CYPHER")]
    parameters: Annotated[
        Mapping[str, Any] | None, Option("Values for $names.", kind="mapping", flag="param")
    ]
    edge_where: Annotated[
        str | None, Option("A Cypher predicate on each relationship r.", metavar="CYPHER")
    ]
    key: Annotated[
        str | Mapping[str, str] | None,
        Option("The property that names a node. By default, its element id.", kind="key"),
    ]


class LocationOptions(TypedDict, total=False):
    location: Annotated[
        Location | None, Option("A point property, or a latitude and a longitude.", kind="location")
    ]


class CypherOptions(TypedDict, total=False):
    cypher: Annotated[
        str | None,
        Option("In place of types, a query that returns nodes source and target.", metavar="QUERY"),
    ]


# What each way of reading takes. `project` also takes labels and types, by position.
class SelectionOptions(_Positional, _Filters): ...


class NeighbourhoodOptions(SelectionOptions, ViewOptions, ShapeOptions, LocationOptions): ...


class ProjectOptions(_Filters, ViewOptions, ShapeOptions, LocationOptions, CypherOptions): ...


class GraphOptions(_Positional, ProjectOptions): ...


@dataclass(frozen=True)
class Selection:
    """Those options, checked, but for the ones that make the View."""

    labels: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    where: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    key: str | Mapping[str, str] | None = None
    location: tuple[str, ...] = ()
    cypher: str | None = None
    edge_where: str | None = None
    shape: Shape = field(default_factory=Shape)
    skips_derived: bool = False  # unless their label or type is named
    may_have_community_nodes: bool = True

    @property
    def predicate(self) -> str:
        return _all_of("n", self.where, self.skips_derived and not self.labels)

    @property
    def edge_predicate(self) -> str:
        return _all_of("r", self.edge_where, self.skips_derived and not self.types)

    def with_vocabulary(self, known: Mapping[str, Collection[str]]) -> "Selection":
        """Given the database's fresh vocabulary, it need not look for a mark in vain."""
        has_marks = MARKER in known["property"]
        return replace(
            self,
            skips_derived=self.skips_derived and has_marks,
            may_have_community_nodes=has_marks and MEMBER_OF in known["relationship type"],
        )

    @property
    def unfiltered(self) -> "Selection":
        """All the nodes that could be selected, whatever `where` says."""
        return Selection(self.labels, key=self.key, skips_derived=self.skips_derived)

    @property
    def key_value(self) -> str:
        return self.key_value_of("n")

    def key_value_of(self, node: str) -> str:
        """The Cypher for a node's key."""
        if not isinstance(self.key, Mapping):
            return f"{node}.{quote(self.key)}" if self.key else f"elementId({node})"
        cases = [
            f"WHEN {node}:{quote(label)} "
            f"THEN {literal(f'{label}:')} + toStringOrNull({node}.{quote(name)})"
            for label, name in self.key.items()
        ]
        return f"CASE {' '.join(cases)} END"

    def key_of(self, label: str | None) -> str | None:
        """The property that names the nodes of a label."""
        return self.key.get(str(label)) if isinstance(self.key, Mapping) else self.key

    @property
    def key_names(self) -> list[str]:
        return (
            list(self.key.values())
            if isinstance(self.key, Mapping)
            else [*filter(None, [self.key])]
        )

    @property
    def of_things(self) -> "Selection":
        """The things that `via` names, which `where` does not filter."""
        return replace(self, labels=(str(self.shape.via),), where=None)

    @property
    def is_filtered(self) -> bool:
        return bool(self.where)

    @property
    def full_predicate(self) -> str:
        """With the labels, for a node `n` that a pattern matched without them."""
        return (
            f"(n{label_expression(self.labels)}) AND {self.predicate}"
            if self.labels
            else self.predicate
        )

    def warn_of_unused_parameters(self, *other_cypher: str | None) -> None:
        """The filter that they were meant for may have been left out."""
        texts = " ".join(filter(None, [self.where, self.edge_where, self.cypher, *other_cypher]))
        for name in self.parameters:
            if not re.search(rf"\$`?{re.escape(str(name))}(?!\w)", texts):
                warn_of_unused(f"The parameter {name!r}", f"until a filter or a query uses ${name}")

    @property
    def node_noun(self) -> str:
        return f"{' or '.join(self.labels)} node".lstrip()

    @property
    def edge_noun(self) -> str:
        return "row" if self.cypher else f"{' or '.join(self.types)} relationship".lstrip()


def build_selection(options: Mapping[str, Any]) -> Selection:
    """From options as users give them."""
    elsewhere = options_of(ViewOptions) | options_of(ShapeOptions)
    own = {
        name: _checked(option, options[name])
        for name, option in options_of(GraphOptions).items()
        if options.get(name) is not None and name not in elsewhere
    }
    if "cypher" in own:
        for name in ("types", "edge_where", "via"):
            if options.get(name) is not None:
                raise OptionError(f"cypher takes the place of {name}: give one or the other.")
        own["cypher"] = own["cypher"].strip().rstrip(";")
    if isinstance(own.get("key"), Mapping):
        own["labels"] = _keyed_labels(own["key"], own.get("labels"))
    return Selection(**own, shape=Shape.among(options), skips_derived=True)


def _all_of(variable: str, users: str | None, is_unmarked: bool) -> str:
    # The line break ends a comment that the user's text may end with.
    parts = [f"{variable}.{MARKER} IS NULL"] * is_unmarked + [f"({users}\n)"] * bool(users)
    return " AND ".join(parts) or "true"


def _checked(option: Option, value: Any) -> Any:
    if option.kind == "location":
        return location_names(value)
    if option.kind != "key":
        return option.checked(value)
    if isinstance(value, Mapping) and value:
        return {checked_name("A label in key", k): checked_name("key", v) for k, v in value.items()}
    return checked_name("key", value)


def _keyed_labels(key: Mapping[str, str], labels: tuple[str, ...] | None) -> tuple[str, ...]:
    for label in labels or ():
        if label not in key:
            raise OptionError(
                f"key names no property for {label!r}. Add one, as in --key {label}=id."
            )
    for label in key:
        if labels and label not in labels:
            raise OptionError(
                f"key names {label!r}, which is not among the labels. Add it, or drop its key."
            )
    return tuple(key)


def community_marker(name: str) -> str:
    """What marks the community nodes of that property."""
    return f"community:{name}"
