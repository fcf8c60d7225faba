"""Plan a write of results: node properties first, then community nodes, then pairs."""

from __future__ import annotations

from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.planning.community_nodes import plan_community_nodes
from neo4j_sna.database.write.planning.context import PlanContext
from neo4j_sna.database.write.planning.mistakes import WriteHistory, gather_evidence
from neo4j_sna.database.write.planning.pairs import plan_pairs
from neo4j_sna.database.write.planning.properties import compare_results, plan_property_changes
from neo4j_sna.database.write.planning.stored_communities import (
    community_labels_in_use,
    read_communities,
)
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.results import Grouping


def plan_results(context: PlanContext, request: WriteRequest, history: WriteHistory) -> ChangeSet:
    """Return everything that must change for the database to hold the request's results."""
    origin = database_origin(context.connection, request.nodes)

    # Community nodes reserve their numbers even if this request does not update those nodes.
    ignored_labels = _ignored_community_labels(context, request, origin.selection)
    communities = {
        name: read_communities(context, origin.selection, name, label)
        for name, label in {**ignored_labels, **request.community_labels}.items()
    }
    reserved = {name: stored.reserved_numbers() for name, stored in communities.items()}
    comparison = compare_results(context, request, reserved)

    changes = plan_property_changes(request, origin, comparison)
    for name in request.community_labels:
        created_so_far = sum(change.placeholder_count for change in changes)
        changes += plan_community_nodes(
            communities[name], request.nodes, origin.ids, comparison, created_so_far
        )
    changes += plan_pairs(context, request)

    evidence = gather_evidence(context, request, comparison, changes, ignored_labels, history)
    results = {name: compared.result for name, compared in comparison.properties.items()}
    return ChangeSet(tuple(changes), comparison.counts(), evidence, results)


def _ignored_community_labels(
    context: PlanContext, request: WriteRequest, selection: Selection
) -> dict[str, str]:
    """Return, by property, the label of existing community nodes that the request does not name."""
    names = [name for name, result in request.results.items() if isinstance(result, Grouping)]
    if not names or not selection.may_have_community_nodes:
        return {}
    return {
        name: labels[0]
        for name, labels in community_labels_in_use(context.fetch, names).items()
        if request.community_labels.get(name) not in labels
    }
