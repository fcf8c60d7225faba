"""Plan a write of results: node properties first, then community nodes, then pairs."""

from __future__ import annotations

from dataclasses import replace

from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.write.changes.base import Change, ChangeSet
from neo4j_sna.database.write.changes.relationships import DeleteRelationships, LinkKind
from neo4j_sna.database.write.evidence.results import RetypedLinks
from neo4j_sna.database.write.options import LinkTypes
from neo4j_sna.database.write.planning.community_nodes import Links, plan_community_nodes
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.mistakes import WriteHistory, gather_evidence
from neo4j_sna.database.write.planning.pairs import plan_pairs
from neo4j_sna.database.write.planning.properties import compare_results, plan_property_changes
from neo4j_sna.database.write.planning.recognition import reserved_numbers
from neo4j_sna.database.write.planning.stored_communities import (
    StoredCommunities,
    community_labels_in_use,
    read_communities,
    read_links,
)
from neo4j_sna.database.write.planning.stored_relationships import read_relationship_properties
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.results import Grouping


def plan_results(context: PlanContext, request: WriteRequest, history: WriteHistory) -> ChangeSet:
    """Return everything that must change for the database to hold the request's results."""
    origin = database_origin(context.connection, request.nodes)

    # Community nodes reserve their numbers even if this request does not update those nodes.
    communities = _read_all_communities(context, request)
    reserved = {
        name: reserved_numbers(
            stored, request.community_labels.get(name), request.nodes, origin.ids
        )
        for name, stored in communities.items()
    }
    comparison = compare_results(context, request, reserved)

    changes, strays = plan_property_changes(request, origin, comparison), []
    retyped_links = []
    for name in request.community_labels:
        stored, links = communities[name][0], request.links_of(name)
        retyped = _read_links_of_other_types(context, stored, links)
        retyped_links += [
            RetypedLinks(name, f"{kind}_type", old_type, getattr(links, kind))
            for kind, by_type in retyped.items()
            for old_type in by_type
        ]
        created_so_far = sum(change.placeholder_count for change in changes)
        planned, stray = plan_community_nodes(
            stored, request.nodes, origin.ids, comparison, created_so_far, links, retyped
        )
        changes += [_with_link_properties(context, change) for change in planned]
        if stray:
            strays.append(stray)
    changes += plan_pairs(context, request)

    evidence = gather_evidence(context, request, comparison, changes, communities, history)
    evidence = replace(evidence, stray_members=tuple(strays), retyped_links=tuple(retyped_links))
    results = {name: compared.result for name, compared in comparison.properties.items()}
    earlier_values = {
        name: compared.comparable
        for name, compared in comparison.properties.items()
        if len(compared.replaced_rows)
    }
    return ChangeSet(
        tuple(changes), comparison.counts(), evidence, results, earlier_values=earlier_values
    )


def _read_all_communities(
    context: PlanContext, request: WriteRequest
) -> dict[str, list[StoredCommunities]]:
    """Read each property's community nodes by label, starting with the label in the request."""
    names = [name for name, result in request.results.items() if isinstance(result, Grouping)]
    in_use = community_labels_in_use(context.fetch, names) if names else {}
    found = {
        name: [read_communities(context, request.nodes, name, label)]
        for name, label in request.community_labels.items()
    }
    for name, labels in in_use.items():
        by_label = found.setdefault(name, [])
        for label in labels:
            if label == request.community_labels.get(name):
                continue
            stored = read_communities(context, request.nodes, name, label)
            # The user may have added a label to all the nodes, which then go by either.
            if not (by_label and stored.node_ids <= by_label[0].node_ids):
                by_label.append(stored)
    return found


def _read_links_of_other_types(
    context: PlanContext, stored: StoredCommunities, links: LinkTypes
) -> dict[LinkKind, dict[str, Links]]:
    """Read the links that an earlier run made with another `member_type` or `parent_type`."""
    return {
        kind: {
            name: read_links(context, stored, kind, name)
            for name in names
            if name != getattr(links, kind)
        }
        for kind, names in stored.link_types.items()
    }


def _with_link_properties(context: PlanContext, change: Change) -> Change:
    """Return a change that deletes links with what the user has added to them, or else `change`."""
    if not isinstance(change, DeleteRelationships):
        return change
    old = read_relationship_properties(
        context, change.relationship_type, change.marker, change.sources, change.targets
    )
    return replace(change, old=old)
