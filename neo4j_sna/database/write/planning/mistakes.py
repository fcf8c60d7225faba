"""Gather the evidence of likely mistakes, so that the checking step needs no database."""

from __future__ import annotations

import re
import reprlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.identity import DatabaseOrigin, database_origin
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.database.read.stored_values import read_labels
from neo4j_sna.database.read.vectors import read_vector_indexes
from neo4j_sna.database.write.changes.base import Change
from neo4j_sna.database.write.changes.relationships import DeleteRelationships
from neo4j_sna.database.write.evidence.results import (
    EmptyGraph,
    Evidence,
    LinkProperties,
    NameInUse,
    SecondLabel,
    ShrunkenScores,
    StaleCommunityNodes,
    UnfamiliarValues,
    UnindexedVectors,
    UntouchedLabels,
    ValuesOutside,
)
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.properties import StoredComparison
from neo4j_sna.database.write.planning.resemblance import (
    resembles_earlier_result,
    resembles_gds_pagerank,
)
from neo4j_sna.database.write.planning.stored_communities import StoredCommunities
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.database.write.values import has_value
from neo4j_sna.errors import AccessError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.results.edges import uses_edges

# Given a property, node ids and their values: did this same command or job write those earlier?
WriteHistory = Callable[[str, np.ndarray, np.ndarray], bool]

_SAMPLE_SIZE = 1000  # of the nodes outside the graph, to describe them by


def gather_evidence(
    context: PlanContext,
    request: WriteRequest,
    comparison: StoredComparison,
    changes: Sequence[Change],
    communities: Mapping[str, Sequence[StoredCommunities]],
    history: WriteHistory,
) -> Evidence:
    """Look for signs that the planned changes are not what the user meant."""
    connection, properties = context.connection, comparison.properties
    origin = database_origin(connection, request.nodes)
    evidence = Evidence(
        names_in_use=_find_names_in_use(context, request),
        property_conflicts=tuple(c for compared in properties.values() for c in compared.conflicts),
        all_nodes_missing=bool(comparison.missing) and not comparison.present.any(),
        stale_community_nodes=tuple(
            StaleCommunityNodes(name, stored.label)
            for name, by_label in communities.items()
            if name not in request.community_labels and properties[name].differs.any()
            for stored in by_label
        ),
        second_labels=tuple(
            SecondLabel(name, label, other.label, is_new=not communities[name][0].communities)
            for name, label in request.community_labels.items()
            for other in communities[name][1:]
        ),
        link_properties=tuple(_find_link_properties(changes)),
        unindexed_vectors=tuple(_find_unindexed_vectors(connection, request, origin.selection)),
    )
    if not request.options.clear_outside:
        values_outside = _find_values_outside(connection, origin.selection, comparison)
        evidence = replace(evidence, values_outside=tuple(values_outside))

    replaced = comparison.counts()["replaced"]
    deleted = sum(len(change) for change in changes if isinstance(change, DeleteRelationships))
    if not (replaced or deleted or any(one.differs.any() for one in properties.values())):
        return evidence
    empty_graph = _find_empty_graph(connection, request, comparison, replaced, deleted)
    unfamiliar = () if empty_graph else _find_unfamiliar(request, origin, comparison, history)
    shrunken = tuple(_find_shrunken_scores(comparison))
    shrunken_names = {found.name for found in shrunken}
    return replace(
        evidence,
        empty_graph=empty_graph,
        unfamiliar_values=tuple(one for one in unfamiliar if one.name not in shrunken_names),
        shrunken_scores=shrunken,
        untouched_labels=_find_untouched_labels(connection, origin, request.graph),
    )


def _find_names_in_use(context: PlanContext, request: WriteRequest) -> tuple[NameInUse, ...]:
    """Count the user's nodes and relationships with a label or type that the write would use."""
    types = {name: False for name, _ in request.pairs}
    for name in request.community_labels:
        types |= dict.fromkeys(request.links_of(name), True)
    patterns = {
        NameInUse(label, "node", 0): f"(x:{quote(label)})"
        for label in request.community_labels.values()
    }
    patterns |= {
        NameInUse(name, "relationship", 0, is_link): f"()-[x:{quote(name)}]->()"
        for name, is_link in types.items()
    }
    if not patterns:
        return ()
    subqueries = [f"COUNT {{ MATCH {p} WHERE x.{MARKER} IS NULL }}" for p in patterns.values()]
    counts = context.fetch(f"RETURN [{', '.join(subqueries)}]", {})[0]
    return tuple(name._replace(uses=n) for name, n in zip(patterns, counts, strict=True) if n)


def _find_link_properties(changes: Sequence[Change]) -> Iterator[LinkProperties]:
    """Yield the user's properties on the links to community nodes that the write deletes."""
    for change in changes:
        if type(change) is DeleteRelationships and change.old:
            has_any = np.any([has_value(values) for values in change.old.values()], axis=0)
            yield LinkProperties(change.relationship_type, tuple(change.old), int(has_any.sum()))


def _find_empty_graph(
    connection: Connection,
    request: WriteRequest,
    comparison: StoredComparison,
    replaced: int,
    deleted: int,
) -> EmptyGraph | None:
    """Return the evidence that a graph without edges is about to replace stored results."""
    graph = request.graph
    if not (replaced or deleted):
        return None
    if not (request.results or any(uses_edges(pairs) for _, pairs in request.pairs)):
        return None
    if isinstance(graph, Graph):
        has_edges = graph.edge_count > 0
    else:  # a stream or a refresh holds no edges, but without any, all its scores would be 0
        has_edges = any(compared.new.any() for compared in comparison.properties.values())
    if has_edges:
        return None
    cause = explain_missing_edges(connection, database_origin(connection, graph).selection)
    if not cause and graph.hops is not None:  # a neighbourhood may well have no edges
        return None
    return EmptyGraph(replaced, deleted, cause, is_inferred=not isinstance(graph, Graph))


def _find_unfamiliar(
    request: WriteRequest,
    origin: DatabaseOrigin,
    comparison: StoredComparison,
    history: WriteHistory,
) -> Iterator[UnfamiliarValues]:
    """Yield each property whose replaced values seem to be the user's data, not a result."""
    for name, compared in comparison.properties.items():
        rows = compared.replaced_rows
        lost = np.concatenate([compared.old[rows], compared.cleared.values])
        if not len(lost):
            continue
        # Cleared values lie outside the graph, so the values inside it stand in for them.
        if resembles_earlier_result(request.graph, compared.result, compared.old, compared.new):
            continue
        if not history(name, np.concatenate([origin.ids[rows], compared.cleared.ids]), lost):
            key = key_at(request.nodes.keys, rows[0]) if len(rows) else None
            yield UnfamiliarValues(name, len(lost), lost[0], key)


def _find_shrunken_scores(comparison: StoredComparison) -> Iterator[ShrunkenScores]:
    """Yield each property in which PageRank replaces scores on the scale of GDS."""
    for name, compared in comparison.properties.items():
        result, stored = compared.result, compared.comparable
        if resembles_gds_pagerank(result, stored):
            yield ShrunkenScores(name, float(stored[has_value(stored)].sum()))


def _find_unindexed_vectors(
    connection: Connection, request: WriteRequest, selection: Selection
) -> Iterator[UnindexedVectors]:
    """Yield each vector index that would ignore the vectors, because of their length."""
    for name in request.vector_names:
        dimensions, indexes = request.results[name].values.shape[1], []
        with suppress(AccessError):
            indexes = read_vector_indexes(connection.fetch, name)
        for index_name, labels, index_dimensions in indexes:
            covers_graph = set(labels) & set(selection.labels or labels)
            if covers_graph and index_dimensions and index_dimensions != dimensions:
                yield UnindexedVectors(name, dimensions, index_name, index_dimensions)


def _find_untouched_labels(
    connection: Connection, origin: DatabaseOrigin, graph: Graph | NodeSet
) -> UntouchedLabels | None:
    """Find labels that no edge touches. They join the graph if the selection names no label."""
    if origin.selection.labels or not isinstance(graph, Graph):
        return None
    if not graph.edge_count or graph.hops is not None:
        return None
    adjacency = structure(graph).adjacency
    has_edge = np.diff(adjacency.indptr) > 0
    has_edge[adjacency.indices] = True
    if has_edge.all():
        return None
    labels = read_labels(connection, origin.selection, origin.ids)
    untouched = labels[~np.isin(labels.codes, labels.codes[has_edge])]
    if not len(untouched):
        return None
    return UntouchedLabels(len(untouched), tuple(untouched.dropna().unique()))


def _find_values_outside(
    connection: Connection, selection: Selection, comparison: StoredComparison
) -> Iterator[ValuesOutside]:
    """Describe the unselected nodes that hold a written property, once for each set of nodes."""
    names_by_nodes: dict[bytes, list[str]] = {}
    for name, compared in comparison.properties.items():
        if len(compared.outside.ids):
            names_by_nodes.setdefault(compared.outside.ids.tobytes(), []).append(name)
    identifying = _identifying_property(selection)
    for names in names_by_nodes.values():
        ids = comparison.properties[names[0]].outside.ids
        counts: Counter[str] = Counter()
        if identifying:
            values = read_values(connection, ids[:_SAMPLE_SIZE], f"n.{quote(identifying)}", {})
            counts.update("missing" if value is None else reprlib.repr(value) for value in values)
        common = tuple(value for value, _ in counts.most_common())
        yield ValuesOutside(tuple(names), len(ids), selection.is_filtered, identifying, common)


def _identifying_property(selection: Selection) -> str | None:
    """Return the first property that `where` mentions, or else the key."""
    mentioned = re.search(r"\bn\.(?:(\w+)|`([^`]+)`)", selection.where or "")
    if mentioned:
        return mentioned[1] or mentioned[2]
    return next(iter(selection.key_names), None)
