"""The options that select a graph's nodes and relationships, and the properties to read.

Each option is described only here. The methods' keywords, the command-line flags and a job's
[graph] table are all generated from these descriptions.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from neo4j_sna.database.bolt.quoting import label_expression, literal, quote
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.locations import Location, location_names
from neo4j_sna.graph.shaping.options import Shape, ShapeOptions
from neo4j_sna.graph.view import ViewOptions
from neo4j_sna.runtime.notices import warn_of_unused
from neo4j_sna.runtime.options import NameList, Option, options_of, validate_name

if TYPE_CHECKING:
    from neo4j_sna.database.read.stored_times import StoredTimes

# This property marks derived data: each node and relationship that a write has created.
MARKER = "_neo4j_sna"
# Each of these options defines the edges, and so cannot be combined with the ones beside it.
EXCLUSIVE_OPTIONS = {
    "cypher": ("types", "edge_where", "via", "pattern"),
    "pattern": ("types", "via"),
}

LabelNames = Annotated[
    NameList, Option("Select the nodes that have any of these labels.", kind="names", flag="label")
]
TypeNames = Annotated[
    NameList,
    Option("Select the relationships that have any of these types.", kind="names", flag="type"),
]


class _Positional(TypedDict, total=False):
    """The options that `Database.project` also takes by position."""

    labels: LabelNames
    types: TypeNames


class _Filters(TypedDict, total=False):
    """The options that filter the nodes and relationships, and that name the nodes."""

    where: Annotated[
        str | None,
        Option("Keep the nodes n that meet this Cypher predicate.", metavar="CYPHER"),
    ]
    parameters: Annotated[
        Mapping[str, Any] | None,
        Option(
            "Give the values of the $parameters that Cypher filters and queries use.",
            kind="mapping",
            flag="param",
        ),
    ]
    edge_where: Annotated[
        str | None,
        Option(
            "Keep only the relationships r for which this Cypher predicate is true. With pattern, "
            "it uses the pattern's variables.",
            metavar="CYPHER",
        ),
    ]
    key: Annotated[
        str | Mapping[str, str] | None,
        Option("Identify each node by this property. The default is its element id.", kind="key"),
    ]


class DerivationOptions(TypedDict, total=False):
    """The options that derive edges from paths, and node columns from expressions."""

    pattern: Annotated[
        str | None,
        Option(
            "Take the edges from this Cypher path pattern, in place of relationship types. Its "
            "ends must be named source and target, as in (source)-[:SENT]->()-[:TO]->(target).",
            metavar="CYPHER",
        ),
    ]
    define: Annotated[
        Mapping[str, str] | None,
        Option(
            "Compute a node column from each node n with this Cypher expression, without storing "
            "it. Use its name wherever a node property is shown or assigns groups.",
            kind="expressions",
        ),
    ]


class LocationOptions(TypedDict, total=False):
    """The option that reads the nodes' locations."""

    location: Annotated[
        Location | None,
        Option(
            "Read locations from a point property, or from a latitude and a longitude property.",
            kind="location",
        ),
    ]


class CypherOptions(TypedDict, total=False):
    """The option that defines the edges with a query."""

    cypher: Annotated[
        str | None,
        Option(
            "Take the edges from this Cypher query, in place of relationship types. "
            "It must return two nodes, named source and target.",
            metavar="QUERY",
        ),
    ]


class SelectionOptions(_Positional, _Filters):
    """The keywords of `Database.affected_by` and `Database.stream`."""


class NeighbourhoodOptions(
    SelectionOptions, DerivationOptions, ViewOptions, ShapeOptions, LocationOptions
):
    """The keywords of `Database.neighbourhood`."""


class ProjectOptions(
    _Filters, DerivationOptions, ViewOptions, ShapeOptions, LocationOptions, CypherOptions
):
    """The keywords of `Database.project`, which also takes labels and types by position."""


class GraphOptions(_Positional, ProjectOptions):
    """All the options of a graph, as commands and a job's [graph] table take them."""


@dataclass(frozen=True)
class Selection:
    """The validated options that choose a graph, apart from those that make up its `View`."""

    labels: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    where: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    key: str | Mapping[str, str] | None = None
    location: tuple[str, ...] = ()
    cypher: str | None = None
    edge_where: str | None = None
    shape: Shape = field(default_factory=Shape)
    skips_derived: bool = False  # Leave out derived data, unless its label or type is named.
    selects_groups: bool = False  # Whether the nodes are the shared ones of `via`.
    pattern: str | None = None
    define: Mapping[str, str] = field(default_factory=dict)
    stored_times: "StoredTimes | None" = None  # A read finds this out first, if there is a time.

    @property
    def predicate(self) -> str:
        """Return Cypher for whether a node `n`, matched with the labels, is selected."""
        return _build_predicate("n", self.where, self.skips_derived and not self.labels)

    @property
    def edge_predicate(self) -> str:
        """Return Cypher for whether a relationship `r`, matched with the types, is selected."""
        return _build_predicate("r", self.edge_where, self.skips_derived and not self.types)

    @property
    def pattern_names(self) -> set[str]:
        """Return the words and quoted names in `pattern`, which include its labels and types."""
        found = re.findall(r"`((?:[^`]|``)+)`|(\w+)", self.pattern or "")
        return {word or quoted.replace("``", "`") for quoted, word in found}

    def column_expression(self, name: str, node: str = "n") -> str:
        """Return Cypher for a node's value in a column: a defined one, or else a property."""
        if name not in self.define:
            return f"{node}.{quote(name)}"
        return f"[n IN [{node}] | ({self.define[name]}\n)][0]"

    def with_properties(self, names: Iterable[str]) -> "Selection":
        """Return a copy that also carries these node properties."""
        return replace(self, shape=self.shape.with_properties(names))

    def with_vocabulary(self, vocabulary: Mapping[str, Collection[str]]) -> "Selection":
        """Return a copy that skips the checks for derived data if the database has none.

        `vocabulary` must be fresh. If it lacks the marker property, no node or relationship has it.
        """
        has_marker = MARKER in vocabulary["property"]
        return replace(self, skips_derived=self.skips_derived and has_marker)

    @property
    def unfiltered(self) -> "Selection":
        """Return the selection of all the nodes that could be selected, whatever `where` says.

        It always skips derived data, which a write may have created since the graph was read.
        """
        return Selection(self.labels, key=self.key, skips_derived=True)

    @property
    def key_expression(self) -> str:
        """Return Cypher for the key of the node `n`."""
        return self.key_expression_of("n")

    def key_expression_of(self, node: str) -> str:
        """Return Cypher for a node's key: a property, 'Label:value', or else the element id."""
        if not isinstance(self.key, Mapping):
            return f"{node}.{quote(self.key)}" if self.key else f"elementId({node})"
        cases = [
            f"WHEN {node}:{quote(label)} "
            f"THEN {literal(f'{label}:')} + toStringOrNull({node}.{quote(name)})"
            for label, name in self.key.items()
        ]
        return f"CASE {' '.join(cases)} END"

    def key_of(self, label: str | None) -> str | None:
        """Return the key property for the nodes of a label, or None if they have none."""
        return self.key.get(str(label)) if isinstance(self.key, Mapping) else self.key

    @property
    def key_names(self) -> list[str]:
        """Return the names of all the key properties."""
        if isinstance(self.key, Mapping):
            return list(self.key.values())
        return [self.key] if self.key else []

    @property
    def via_nodes(self) -> "Selection":
        """Return the selection of the nodes with the label `via`, which `where` does not filter."""
        return replace(self, labels=(str(self.shape.via),), where=None, selects_groups=True)

    @property
    def is_filtered(self) -> bool:
        """Return whether `where` may leave out some of the nodes with the labels."""
        return bool(self.where)

    @property
    def full_predicate(self) -> str:
        """Return `predicate` with a test of the labels, for an `n` matched without them."""
        if not self.labels:
            return self.predicate
        return f"(n{label_expression(self.labels)}) AND {self.predicate}"

    def warn_of_unused_parameters(self, *other_cypher: str | None) -> None:
        """Warn of each parameter that no Cypher uses, since its filter may have been forgotten."""
        cypher = [self.where, self.edge_where, self.cypher, self.pattern, *self.define.values()]
        texts = " ".join(filter(None, [*cypher, *other_cypher]))
        for name in self.parameters:
            if not re.search(rf"\$`?{re.escape(str(name))}(?!\w)", texts):
                warn_of_unused(f"The parameter {name!r}", f"until a filter or a query uses ${name}")

    @property
    def node_noun(self) -> str:
        """Return what messages call a selected node, such as 'Person node'."""
        return f"{' or '.join(self.labels)} node".lstrip()

    @property
    def edge_noun(self) -> str:
        """Return what messages call a selected relationship, such as 'KNOWS relationship'."""
        if self.pattern:
            return "matched path"
        return "row" if self.cypher else f"{' or '.join(self.types)} relationship".lstrip()


def build_selection(options: Mapping[str, Any]) -> Selection:
    """Validate a graph's options as the user gave them, and return the selection."""
    view_and_shape_options = options_of(ViewOptions) | options_of(ShapeOptions)
    validated = {
        name: _validate_option(option, options[name])
        for name, option in options_of(GraphOptions).items()
        if options.get(name) is not None and name not in view_and_shape_options
    }
    for option, replaced in EXCLUSIVE_OPTIONS.items():
        for name in replaced:
            if option in validated and options.get(name) is not None:
                raise OptionError(f"{option} takes the place of {name}: give one or the other.")
        if option in validated:
            validated[option] = validated[option].strip().rstrip(";")
    if isinstance(validated.get("key"), Mapping):
        validated["labels"] = _labels_from_key(validated["key"], validated.get("labels"))
    selection = Selection(**validated, shape=Shape.from_options(options), skips_derived=True)
    for name in (*selection.key_names, *selection.location):
        if name in selection.define:
            raise OptionError(
                f"A key or a location must be a stored property, but define computes {name!r}. "
                "Choose a stored property, or give the defined column another name."
            )
    return selection


def _build_predicate(variable: str, user_filter: str | None, skips_derived: bool) -> str:
    """Return Cypher that combines the user's filter with the test that excludes derived data."""
    parts = []
    if skips_derived:
        parts.append(f"{variable}.{MARKER} IS NULL")
    if user_filter:
        parts.append(f"({user_filter}\n)")  # The line break ends any comment in the user's text.
    return " AND ".join(parts) or "true"


def _validate_option(option: Option, value: Any) -> Any:
    """Return an option's value in its standard form, or raise OptionError."""
    if option.kind == "location":
        return location_names(value)
    if option.kind != "key":
        return option.validate(value)
    if isinstance(value, Mapping) and value:
        return {
            validate_name("A label in key", label): validate_name("key", name)
            for label, name in value.items()
        }
    return validate_name("key", value)


def _labels_from_key(key: Mapping[str, str], labels: tuple[str, ...] | None) -> tuple[str, ...]:
    """Return the labels that have a key. Raise OptionError if `labels` names a different set."""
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
    """Return the marker's value on the community nodes that were made for the property `name`."""
    return f"community:{name}"
