"""Check a write of results."""

from __future__ import annotations

import reprlib

from neo4j_sna.database.bolt.quoting import literal, quote
from neo4j_sna.database.read.selection import MARKER, community_marker
from neo4j_sna.database.write.changes.base import ChangeSet
from neo4j_sna.database.write.checks.base import CheckPolicy, WriteWarnings
from neo4j_sna.database.write.evidence.results import (
    EmptyGraph,
    Evidence,
    LikelyKey,
    LinkProperties,
    NameInUse,
    RetypedLinks,
    SecondLabel,
    ShrunkenScores,
    StaleCommunityNodes,
    StrayMembers,
    TypeConflict,
    UnfamiliarValues,
    UnindexedVectors,
    UntouchedLabels,
    ValuesOutside,
)
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.values import TYPE_NAMES

_ALL_NODES_MISSING = (
    "No value is written: since the read, every node has been deleted, "
    "or has lost its label or its key. Read the graph again."
)


def check_change_set(change_set: ChangeSet, policy: CheckPolicy) -> WriteWarnings:
    """Return the warnings about a change set, or raise DataError if the policy refuses it."""
    evidence = change_set.evidence
    if evidence.names_in_use:
        raise DataError(_describe_name_in_use(evidence.names_in_use[0]))
    if not policy.overwrite:
        if evidence.property_conflicts:
            raise DataError(_describe_conflict(evidence.property_conflicts[0]))
        empty = evidence.empty_graph
        if empty and empty.cause and policy.refuse_graph_without_edges:
            raise DataError(
                f"The graph has no edges, and its results would replace {_amount_lost(empty)}. "
                f"{empty.cause}\nTo write them all the same, add --overwrite."
            )
    return WriteWarnings(_losses(evidence), _notices(evidence))


def _losses(evidence: Evidence) -> tuple[str, ...]:
    """Return a warning for each way in which stored data may be replaced by mistake."""
    links = tuple(map(_describe_link_properties, evidence.link_properties))
    if evidence.empty_graph:
        return (_describe_empty_graph(evidence.empty_graph), *links)
    return (
        *map(_describe_unfamiliar_values, evidence.unfamiliar_values),
        *map(_describe_shrunken_scores, evidence.shrunken_scores),
        *map(_describe_unindexed_vectors, evidence.unindexed_vectors),
        *map(_describe_retyped_links, evidence.retyped_links),
        *links,
    )


def _notices(evidence: Evidence) -> tuple[str, ...]:
    """Return the warnings that involve no loss of data."""
    notices = []
    if evidence.all_nodes_missing:
        notices.append(_ALL_NODES_MISSING)
    notices += map(_describe_values_outside, evidence.values_outside)
    notices += map(_describe_stale_nodes, evidence.stale_community_nodes)
    notices += map(_describe_second_label, evidence.second_labels)
    notices += map(_describe_stray_members, evidence.stray_members)
    if evidence.untouched_labels:
        notices.append(_describe_untouched_labels(evidence.untouched_labels))
    return tuple(notices)


def _describe_name_in_use(found: NameInUse) -> str:
    """Return the refusal of a label or type that the user's data already has."""
    if found.used_on == "node":
        advice = "Choose another label."
    elif found.is_link:
        advice = (
            "To keep both, give the new links other types with member_type and parent_type, as in "
            "--member-type IN_GROUP --parent-type PARENT_GROUP."
        )
    else:
        advice = "Choose another type."
    return (
        f"{found.name!r} is in use on {counted(found.uses, found.used_on)} that neo4j-sna did not "
        f"make, which a rerun could not tell from its own. {advice}"
    )


def _describe_conflict(conflict: TypeConflict | LikelyKey) -> str:
    """Return the refusal of a property that seems to hold the user's data."""
    if isinstance(conflict, LikelyKey):
        return (
            f"Property {conflict.name!r} looks like a key: it is indexed, and differs on every "
            "node. Choose another name, or replace it with overwrite=True (--overwrite)."
        )
    stored_type = TYPE_NAMES.get(type(conflict.example_value), "another type")
    result_type = TYPE_NAMES[conflict.result_type]
    if conflict.result_type is list:
        result_type += " of integers"
    return (
        f"Property {conflict.name!r} holds {stored_type} on "
        f"{counted(conflict.node_count, 'node')}, such as {reprlib.repr(conflict.example_value)} "
        f"on node {conflict.example_key!r}, and the result is {result_type}. "
        "Choose another name, or replace them with overwrite=True (--overwrite)."
    )


def _amount_lost(empty: EmptyGraph) -> str:
    """Return a phrase such as '34 stored values and 2 stored relationships'."""
    amounts = []
    if empty.replaced_values:
        amounts.append(counted(empty.replaced_values, "stored value"))
    if empty.deleted_relationships:
        amounts.append(counted(empty.deleted_relationships, "stored relationship"))
    return " and ".join(amounts)


def _describe_empty_graph(empty: EmptyGraph) -> str:
    finding = "Every score is 0" if empty.is_inferred else "The graph has no edges"
    advice = empty.cause or "To refuse such a graph, give a command or job min_edges (--min-edges)."
    return f"{finding}, and the write replaces {_amount_lost(empty)}. {advice}"


def _describe_unfamiliar_values(found: UnfamiliarValues) -> str:
    example = found.example_value
    if isinstance(example, str | list):
        example = reprlib.repr(example)
    place = "outside the graph" if found.example_key is None else f"on node {found.example_key!r}"
    return (
        f"The write replaces {counted(found.value_count, 'value')} of {found.name!r} that did not "
        f"look like an earlier result of this kind, such as {example} {place}."
    )


def _describe_shrunken_scores(found: ShrunkenScores) -> str:
    return (
        f"The write replaces scores in {found.name!r} that look like PageRank from Graph Data "
        f"Science, and are about {found.factor:,.0f} times as large as the new ones. To keep that "
        "scale for your queries, give scale='gds' (--scale gds)."
    )


def _describe_unindexed_vectors(found: UnindexedVectors) -> str:
    return (
        f"The vector index {found.index_name!r} takes {found.index_dimensions:,} dimensions, so it "
        f"ignores the new vectors in {found.name!r}, which have {found.dimensions:,}. Write them "
        "to another property, match its dimensions, or drop the index and create it again."
    )


def _describe_retyped_links(found: RetypedLinks) -> str:
    return (
        f"The write replaces the {found.old_type} links of {found.name!r} with {found.new_type} "
        f"links. To keep them, give {found.option}={found.old_type!r} "
        f"(--{found.option.replace('_', '-')})."
    )


def _describe_values_outside(found: ValuesOutside) -> str:
    """Return the warning about values that stay on nodes outside the selection."""
    names = ", ".join(map(repr, found.names))
    verb = "are" if len(found.names) > 1 else "is"
    if found.is_filtered:
        place, example = "`where`", ", such as another tenant's"
    else:
        place, example = "the graph, as it was pruned", ""
    if found.identifying_property:
        place += f", whose {found.identifying_property} is {' or '.join(found.common_values[:3])}"
        if len(found.common_values) > 3:
            place += " or …"
    return (
        f"{names} {verb} also held by {counted(found.node_count, 'node')} outside {place}. "
        f"If those are another run's results{example}, leave them. If they are stale, "
        "clear_outside=True (--clear-outside) removes them all, which can be undone."
    )


def _describe_stale_nodes(stale: StaleCommunityNodes) -> str:
    return (
        f"The {stale.label} nodes of {stale.name!r} are now out of date. To keep them in step, "
        f"write it with community_label={stale.label!r} (--community-label)."
    )


def _describe_second_label(found: SecondLabel) -> str:
    """Return the warning about a property with two sets of community nodes."""
    unwanted = found.label if found.is_new else found.other_label
    marker = literal(community_marker(found.name))
    deletion = f"MATCH (c:{quote(unwanted)} {{{MARKER}: {marker}}}) DETACH DELETE c"
    effect = f"Members are linked to both, and only the {found.label} nodes are updated."
    if found.is_new:
        return (
            f"{found.name!r} already has {found.other_label} nodes, and the write adds "
            f"{found.label} nodes. {effect} If the label is misspelt, undo the write, or delete "
            f"the new nodes with {deletion}. Then write with "
            f"community_label={found.other_label!r} (--community-label)."
        )
    return (
        f"{found.name!r} has {found.other_label} nodes as well as {found.label} nodes. {effect} "
        f"If the {found.other_label} nodes are a mistake, delete them with {deletion}. "
        f"To update them, write with community_label={found.other_label!r} (--community-label)."
    )


def _describe_stray_members(found: StrayMembers) -> str:
    """Return the warning about nodes outside the graph that are left in its communities."""
    sentences = []
    if found.contradicting:
        sentences.append(
            f"On {counted(found.contradicting, 'node')} outside the graph, {found.name!r} now "
            f"disagrees with the levels or the parent links of the {found.label} nodes."
        )
    if found.intruding:
        sentences.append(
            f"Some {found.label} nodes that hold your data have their earlier members back, but "
            f"also keep {counted(found.intruding, 'node')} from outside the graph."
        )
    return (
        f"{' '.join(sentences)} Write {found.name!r} for those nodes too, or remove it from them "
        "and write again. clear_outside=True (--clear-outside) removes it from every node that "
        "`where` or pruning left out."
    )


def _describe_link_properties(found: LinkProperties) -> str:
    links = counted(found.link_count, f"{found.relationship_type} link")
    return (
        f"The write deletes {links} with properties that you added "
        f"({', '.join(map(repr, found.names))}), because the communities have changed. "
        "To keep such data through later runs, store it on a node."
    )


def _describe_untouched_labels(found: UntouchedLabels) -> str:
    labels = ", ".join(found.labels[:5]) or "no label"
    return (
        f"The results also go to {counted(found.node_count, 'node')} of kinds that no edge touches "
        f"({labels}). To leave those out, give --label, or add --no-isolated."
    )
