"""The evidence of likely mistakes in a write of results."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple


class NameInUse(NamedTuple):
    """A label or relationship type for results that the user's data already uses."""

    name: str
    used_on: Literal["node", "relationship"]
    uses: int
    is_link: bool = False  # the type is for the links to community nodes


class TypeConflict(NamedTuple):
    """A property that holds values of another type than the result."""

    name: str
    result_type: type
    node_count: int
    example_value: Any
    example_key: Any


class LikelyKey(NamedTuple):
    """An integer property that is indexed and differs on every node."""

    name: str


class EmptyGraph(NamedTuple):
    """Results from a graph without edges, which would replace stored data."""

    replaced_values: int
    deleted_relationships: int
    cause: str | None  # set if the selection evidently does not match the data
    is_inferred: bool  # the edges were not read, but every score is 0


class UnfamiliarValues(NamedTuple):
    """Stored values that would be replaced, and that do not resemble an earlier result."""

    name: str
    value_count: int
    example_value: Any
    example_key: Any  # None if the example lies outside the graph


class ShrunkenScores(NamedTuple):
    """PageRank that would replace scores on the scale of Graph Data Science."""

    name: str
    factor: float


class UnindexedVectors(NamedTuple):
    """Vectors that an index on their property would ignore, because it takes another length."""

    name: str
    dimensions: int
    index_name: str
    index_dimensions: int


class RetypedLinks(NamedTuple):
    """Links to community nodes that the write replaces with links of another type."""

    name: str
    option: str  # member_type or parent_type
    old_type: str
    new_type: str


class ValuesOutside(NamedTuple):
    """Properties that nodes outside the selection hold too, and that the write leaves there."""

    names: tuple[str, ...]
    node_count: int
    is_filtered: bool  # `where` left the nodes out, and not pruning
    identifying_property: str | None  # tells the user which nodes these are
    common_values: tuple[str, ...]  # of that property, the most frequent first


class StaleCommunityNodes(NamedTuple):
    """Community nodes that the write leaves as they are, although their property changes."""

    name: str
    label: str


class SecondLabel(NamedTuple):
    """A property whose community nodes go by another label besides the one that the write names."""

    name: str
    label: str
    other_label: str
    is_new: bool  # the property has no nodes with `label` yet


class StrayMembers(NamedTuple):
    """Nodes outside the graph whose stored communities are at odds with those that are written."""

    name: str
    label: str
    contradicting: int  # their lists give a community another level or parent
    intruding: int  # they stay in a community whose node holds the user's data about other members


class LinkProperties(NamedTuple):
    """The user's properties on links to community nodes that would be deleted."""

    relationship_type: str
    names: tuple[str, ...]
    link_count: int


class UntouchedLabels(NamedTuple):
    """Nodes that get results although no edge touches any node with their label."""

    node_count: int
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Evidence:
    """All the evidence about one change set."""

    names_in_use: tuple[NameInUse, ...] = ()
    property_conflicts: tuple[TypeConflict | LikelyKey, ...] = ()
    empty_graph: EmptyGraph | None = None
    unfamiliar_values: tuple[UnfamiliarValues, ...] = ()
    shrunken_scores: tuple[ShrunkenScores, ...] = ()
    unindexed_vectors: tuple[UnindexedVectors, ...] = ()
    retyped_links: tuple[RetypedLinks, ...] = ()
    all_nodes_missing: bool = False
    values_outside: tuple[ValuesOutside, ...] = ()
    stale_community_nodes: tuple[StaleCommunityNodes, ...] = ()
    second_labels: tuple[SecondLabel, ...] = ()
    stray_members: tuple[StrayMembers, ...] = ()
    link_properties: tuple[LinkProperties, ...] = ()
    untouched_labels: UntouchedLabels | None = None
