"""Work out which privileges a write will need, and refuse or warn if the user lacks one.

A rerun that changes nothing needs no privilege. So a need is certain only if the vocabulary shows
that the database cannot hold the results yet, or a dry run has counted a change.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from neo4j_sna.database.bolt.errors import PrivilegeError
from neo4j_sna.database.bolt.privileges import (
    NEW_LABEL,
    NEW_PROPERTY,
    NEW_TYPE,
    ElementKind,
    Privilege,
    grant_advice,
)
from neo4j_sna.database.read.checks.spelling import Vocabulary
from neo4j_sna.database.read.privileges import UserPrivileges
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.community_nodes import (
    HIGHEST_ISSUED,
    MEMBERSHIPS,
    SUMMARY_PROPERTIES,
)
from neo4j_sna.database.write.options import LinkTypes
from neo4j_sna.database.write.request import LoadRequest
from neo4j_sna.runtime.notices import warn

# A community node may get these properties long after it was created.
_LATER_PROPERTIES = (HIGHEST_ISSUED, MEMBERSHIPS)
# A load may drop or rename these columns.
_UNSURE_COLUMNS = ("label", "location")


class PropertyOutline(NamedTuple):
    """A node property that a write will set."""

    name: str
    community_label: str | None = None
    is_hierarchy: bool = False
    links: LinkTypes = LinkTypes()


class WriteOutline(NamedTuple):
    """What is known of a write before its results are computed."""

    labels: tuple[str, ...]
    properties: Sequence[PropertyOutline]
    pair_types: Sequence[str]
    has_results: bool  # whether every property is sure to get a value


class Need(NamedTuple):
    """One thing that a write may do, and all the privileges that it takes."""

    purpose: str  # it completes the words "may not"
    privileges: Sequence[Privilege]
    is_certain: bool = False
    counted_as: str = ""  # the count of a dry run that includes it


def check_needs(
    needs: Sequence[Need], user: UserPrivileges, counts: Mapping[str, Any] | None = None
) -> None:
    """Raise PrivilegeError if a certain need is not met, and otherwise warn of any that is not.

    With the `counts` of a dry run, it only refuses, because the first check gave the warning.
    """
    lacking = [
        need._replace(privileges=list(filter(user.lacks, need.privileges))) for need in needs
    ]
    unmet = [need for need in lacking if need.privileges]
    if not unmet:
        return
    # Every missing privilege is listed, so that one request to an administrator is enough.
    advice = grant_advice([item for need in unmet for item in need.privileges], user.database)
    refused = [need for need in unmet if need.is_certain]
    if counts is not None:
        # A count may cover several needs, and then it does not show which of them arose.
        allowed = {need.counted_as for need in lacking if not need.privileges}
        refused = [n for n in unmet if counts.get(n.counted_as) and n.counted_as not in allowed]
    if refused:
        raise PrivilegeError(f"This user may not {_list_purposes(refused)}. {advice}")
    if counts is None:
        warn(
            f"This user may not {_list_purposes(unmet)}, which this run or a later one may need "
            f"to do. {advice}"
        )


def result_needs(outline: WriteOutline, vocabulary: Vocabulary) -> list[Need]:
    """Return what a write of results may have to do."""
    needs = []
    for name, label, is_hierarchy, links in outline.properties:
        is_certain = outline.has_results and name not in vocabulary["property"]
        need = _set_need("NODE", outline.labels, name, vocabulary)
        needs.append(need._replace(is_certain=is_certain, counted_as="properties_set"))
        if label is None:
            continue
        names = [MARKER, MEMBERSHIPS, "id", *SUMMARY_PROPERTIES]
        count = "community_nodes_created"
        needs += _create_needs("NODE", label, names, count, vocabulary, outline.has_results)
        needs.append(_delete_need("NODE", label, "community_nodes_deleted"))
        needs += [_set_need("NODE", (label,), later, vocabulary) for later in _LATER_PROPERTIES]
        needs += _derived_relationship_needs(links.member, [], vocabulary, outline.has_results)
        if is_hierarchy:  # It may have a single level, and then it has no parent links.
            needs += _derived_relationship_needs(links.parent, [], vocabulary, False)
    for pair_type in outline.pair_types:  # There may be no pairs.
        needs += _derived_relationship_needs(pair_type, ["score", "rank"], vocabulary, False)
    return needs


def load_needs(request: LoadRequest, vocabulary: Vocabulary) -> list[Need]:
    """Return what a load may have to do. Its index is left out, because it can do without one."""
    needs = []
    for group in request.groups:
        if group.rows.empty:
            continue
        needs += _create_needs(
            "NODE", group.label, [request.key], "nodes_created", vocabulary, True
        )
        for name in group.rows.drop(columns="id").dropna(axis=1, how="all"):
            need = _set_need("NODE", (group.label,), str(name), vocabulary)
            is_certain = name not in vocabulary["property"] and name not in _UNSURE_COLUMNS
            needs.append(need._replace(is_certain=is_certain))
    if len(request.edges):
        name, count = request.relationship_type, "relationships_created"
        needs += _create_needs("RELATIONSHIP", name, [], count, vocabulary, True)
        is_new = name not in vocabulary["relationship type"]
        for column in request.edges.drop(columns=["source", "target"]).dropna(axis=1, how="all"):
            need = _set_need("RELATIONSHIP", (name,), str(column), vocabulary)
            needs.append(need._replace(is_certain=is_new))
    return needs


def _derived_relationship_needs(
    name: str, properties: Sequence[str], vocabulary: Vocabulary, is_wanted: bool
) -> list[Need]:
    """Return the needs of keeping the marked relationships of one type up to date."""
    names, count = [MARKER, *properties], "relationships_created"
    return [
        *_create_needs("RELATIONSHIP", name, names, count, vocabulary, is_wanted),
        _delete_need("RELATIONSHIP", name, "relationships_deleted"),
    ]


def _create_needs(
    kind: ElementKind,
    label: str,
    properties: Sequence[str],
    counted_as: str,
    vocabulary: Vocabulary,
    is_wanted: bool,
) -> list[Need]:
    """Return the needs of creating nodes or relationships. `is_wanted` says that one must exist."""
    noun, new_name = ("label", NEW_LABEL) if kind == "NODE" else ("relationship type", NEW_TYPE)
    is_unused = label not in vocabulary[noun]
    privileges = [Privilege("CREATE", kind, (label,))]
    for name in properties:
        privileges += _set_need(kind, (label,), name, vocabulary).privileges
    purpose = f"create {label!r} {kind.lower()}s"
    needs = [Need(purpose, privileges, is_wanted and is_unused, counted_as)]
    if is_unused:  # The vocabulary omits a name that exists but is not in use, so this is unsure.
        needs.append(Need(f"add the {noun} {label!r}", [Privilege(new_name)]))
    return needs


def _delete_need(kind: ElementKind, label: str, counted_as: str) -> Need:
    """Return the need of deleting derived nodes or relationships that are out of date."""
    purpose = f"delete {label!r} {kind.lower()}s"
    return Need(purpose, [Privilege("DELETE", kind, (label,))], counted_as=counted_as)


def _set_need(
    kind: ElementKind, labels: tuple[str, ...], name: str, vocabulary: Vocabulary
) -> Need:
    """Return the need of setting a property."""
    privileges = [Privilege("SET PROPERTY", kind, labels, name)]
    if name in vocabulary["property"]:
        return Need(f"set the property {name!r}", privileges)
    privileges.append(Privilege(NEW_PROPERTY))
    return Need(f"set the new property {name!r}", privileges)


def _list_purposes(needs: Iterable[Need]) -> str:
    """Return a phrase such as "set the property 'a', or create 'B' nodes"."""
    *others, last = dict.fromkeys(need.purpose for need in needs)
    return f"{', '.join(others)}, or {last}" if others else last
