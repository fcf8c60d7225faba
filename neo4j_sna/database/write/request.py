"""What a write is asked to store, and the validation of it that needs no database query."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.read.identity import DatabaseOrigin
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.database.write.options import LinkTypes, WriteOptions
from neo4j_sna.database.write.targets import LOAD_TARGET, type_target
from neo4j_sna.database.write.values import has_value
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.files.loading import LoadedTimes
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results import (
    NodeResult,
    Result,
    Scores,
    Suggestions,
    Values,
    Vectors,
    values_with_none,
)
from neo4j_sna.results.vectors import MAX_DIMENSIONS, depends_on_keys
from neo4j_sna.runtime.notices import warn, warn_of_unused
from neo4j_sna.runtime.options import validate_name


@dataclass(frozen=True)
class WriteRequest:
    """The results to store, and the graph whose nodes they belong to."""

    graph: Graph | NodeSet  # a NodeSet after a stream or a refresh
    results: Mapping[str, NodeResult]  # by property name
    options: WriteOptions = field(default_factory=WriteOptions)
    pairs: Sequence[tuple[str, Suggestions]] = ()  # each with its relationship type
    community_labels: Mapping[str, str] = field(default_factory=dict)  # by property name
    link_types: Mapping[str, LinkTypes] = field(default_factory=dict)  # by property name

    def links_of(self, name: str) -> LinkTypes:
        """Return the types of the links to one property's community nodes."""
        return self.link_types.get(name, LinkTypes())

    @property
    def vector_names(self) -> list[str]:
        """Return the names of the properties that get vectors."""
        return [name for name, result in self.results.items() if isinstance(result, Vectors)]

    @property
    def nodes(self) -> NodeSet:
        """Return the nodes of the graph."""
        return node_set(self.graph)

    @property
    def targets(self) -> list[str]:
        """Return the names of the properties and relationship types that are written."""
        return [*self.results, *(type_target(name) for name, _ in self.pairs)]


class NodeGroup(NamedTuple):
    """A file's nodes of one label."""

    label: str
    rows: pd.DataFrame  # the column `id` and the properties, indexed as the edges refer to them
    names: pd.Series | None = None  # for the property `name`, which only a new node is given
    may_be_export: bool = False  # whether the rows have the form in which results are saved


class LoadRequest(NamedTuple):
    """The nodes and edges to load, and the names to store them under."""

    groups: Sequence[NodeGroup]
    edges: pd.DataFrame  # every column besides `source` and `target` becomes a property
    relationship_type: str
    key: str
    is_mutual: np.ndarray | None = None  # which edges have no direction, or None if nothing says
    is_merged: np.ndarray | None = None  # which edges stand for several of the file's rows
    keeps_rows: bool = False  # whether each edge is one row, so that a pair may have several
    times: LoadedTimes | None = None  # how to store the column of times, if it holds dates

    @property
    def targets(self) -> list[str]:
        """Return the names of what is written: any load, the type and the nodes' properties."""
        names = {name for group in self.groups for name in group.rows.columns.drop("id")}
        return [LOAD_TARGET, type_target(self.relationship_type), *sorted(names)]


def validate_request(request: WriteRequest, origin: DatabaseOrigin) -> None:
    """Raise an error if the request is wrong whatever the database holds."""
    validate_property_names(origin.selection, request.results)
    relationship_types = [relationship_type for relationship_type, _ in request.pairs]
    validate_derived_names(origin.selection, relationship_types)
    for name in request.results:
        label = request.community_labels.get(name)
        validate_derived_names(origin.selection, relationship_types, label, request.links_of(name))
    if request.options.clear_outside and request.nodes.hops is not None:
        raise OptionError(
            "clear_outside would clear every node beyond this neighbourhood. "
            "Use it with a whole projection."
        )
    if request.options.clear_outside and not origin.excludes_nodes:
        warn_of_unused("clear_outside", "without `where` or pruning, since no node is outside")
    for name, result in (*request.results.items(), *request.pairs):
        _validate_result(request, name, result)
    for name, node_result in request.results.items():
        if depends_on_keys(node_result) and not origin.selection.key:
            warn(
                f"The graph has no key, so the vectors in {name!r} depend on Neo4j's internal ids, "
                "and will all differ once the data is loaded again. Give key (--key)."
            )


def validate_property_names(selection: Selection, names: Iterable[str]) -> None:
    """Refuse names that are empty or reserved, or that hold the graph's key or location."""
    for name in names:
        validate_name("A property's name", name)
        if name.startswith(MARKER):
            raise OptionError(f"{name!r} marks what neo4j-sna has made. Choose another name.")
        if name in selection.key_names or name in selection.location:
            role = "key" if name in selection.key_names else "location"
            raise OptionError(
                f"{name!r} is the graph's {role}, never written. Choose another name."
            )


def validate_derived_names(
    selection: Selection,
    relationship_types: Iterable[str],
    community_label: str | None = None,
    links: LinkTypes = LinkTypes(),  # noqa: B008
) -> None:
    """Refuse a relationship type or label for results that the next run would read as input."""
    types = {validate_name("A relationship type", name) for name in relationship_types}
    reserved = types.intersection([*LinkTypes(), *links])
    if reserved:
        raise OptionError(
            f"The type {min(reserved)!r} is kept for community nodes. Choose another."
        )
    labels = set()
    if community_label is not None:
        labels.add(validate_name("community_label", community_label))
        types.add(validate_name("member_type", links.member))
        types.add(validate_name("parent_type", links.parent))
        if links.member == links.parent:
            raise OptionError(
                f"member_type and parent_type are both {links.member!r}. Give each its own."
            )
    elif links != LinkTypes():
        raise OptionError(
            "member_type and parent_type name the links to community nodes. Give community_label "
            "(--community-label) too, or leave them out."
        )
    in_graph = types.intersection(selection.types)
    in_graph |= labels.intersection([*selection.labels, selection.shape.via])
    in_graph |= (types | labels) & selection.pattern_names
    if in_graph:
        raise OptionError(
            f"{min(in_graph)!r} is part of the graph, so results cannot go there. Choose another."
        )


def _validate_result(request: WriteRequest, name: str, result: Result) -> None:
    """Refuse a result that holds only within a neighbourhood, or that is not finite."""
    is_partial = bool(result.summary.get("partial"))
    if isinstance(result, Values | Vectors):  # the user's values have no summary to ask
        is_partial = request.nodes.hops is not None
    if is_partial and not request.options.partial:
        raise OptionError(
            f"{name!r} was computed on a neighbourhood, so its values are not the whole "
            "graph's. Compute it on project(), or write it anyway with partial=True."
        )
    if isinstance(result, Vectors) and result.values.shape[1] > MAX_DIMENSIONS:
        raise DataError(
            f"The vectors in {name!r} have {result.values.shape[1]:,} dimensions, but a vector "
            f"index in Neo4j takes at most {MAX_DIMENSIONS:,}. Shorten them, such as with PCA."
        )
    if isinstance(result, Scores):
        scores = result.values[has_value(values_with_none(result))]
        if not np.isfinite(scores).all():
            raise DataError(f"{name!r} holds NaN or infinity. Scale the weights down.")
