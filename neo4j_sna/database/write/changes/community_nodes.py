"""Changes to community nodes, each of which carries a marker property."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from neo4j_sna.database.bolt.connection import transaction_fetch
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.base import ApplyContext, Change
from neo4j_sna.database.write.changes.relationships import RELATIONSHIP_HAS_USER_DATA

# One community node stores the highest number whose node was deleted, so it is never issued again.
HIGHEST_ISSUED = f"{MARKER}_issued"
MEMBERSHIPS = f"{MARKER}_memberships"  # the members that a node has had; see memberships.py
SUMMARY_PROPERTIES = ("level", "size", "members_hash")
_MANAGED_PROPERTIES = [MARKER, HIGHEST_ISSUED, MEMBERSHIPS, "id", *SUMMARY_PROPERTIES]
USER_PROPERTY_NAMES = f"[sna_key IN keys(n) WHERE NOT sna_key IN {_MANAGED_PROPERTIES}]"
# Cypher for whether the user has added a label, a property or a relationship to the node `n`.
# It is a sum because Neo4j 5.26 wrongly finds these three conditions, joined by OR, always true.
NODE_HAS_USER_DATA = (
    f"(size(labels(n)) + size({USER_PROPERTY_NAMES}) "
    f"+ COUNT {{ (n)-[r]-() WHERE r.{MARKER} IS NULL OR {RELATIONSHIP_HAS_USER_DATA} }} > 1)"
)


@dataclass(frozen=True, eq=False)
class CommunityNodeChange(Change):
    """A change to the community nodes of one property, with a row for each node."""

    label: str
    marker: str
    ids: np.ndarray  # placeholders, for nodes that this change set creates
    numbers: np.ndarray  # the community number of each row
    old: Mapping[str, np.ndarray] = field(default_factory=dict)  # a column for each property
    new: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    def _set_clause(self) -> str:
        """Return the Cypher that gives the node `n` its new values."""
        return "SET " + ", ".join(f"n.{name} = ${name}[row]" for name in self.new)

    def _new_values(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns that `_set_clause` reads."""
        return {name: values[rows] for name, values in self.new.items()}

    def _run_on_existing(self, context: ApplyContext, rows: np.ndarray, cypher: str) -> None:
        """Run `cypher` on each row's node `n`, if it still carries the marker."""
        columns = {"ids": context.resolve(self.ids[rows]), **self._new_values(rows)}
        match = f"{context.match_node()} AND n.{MARKER} = $marker"
        context.run_for_rows(f"{match} {cypher}", columns, marker=self.marker)


class CreateCommunityNodes(CommunityNodeChange):
    """Create a node for each community number in the column `id`, unless one exists already."""

    counted_as = "community_nodes_created"

    @property
    def placeholder_count(self) -> int:
        return len(self)

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        pattern = f"(n:{quote(self.label)} {{{MARKER}: $marker}})"
        # MERGE would scan the label for every row, so the existing numbers are collected once.
        context.run_for_rows(
            f"WITH * WHERE NOT $id[row] IN existing CREATE {pattern} {self._set_clause()}",
            self._new_values(rows),
            prefix=f"WITH COLLECT {{ MATCH {pattern} RETURN n.id }} AS existing",
            marker=self.marker,
        )
        # A repeated statement creates nothing, so the ids are looked up instead of returned.
        numbers = self.numbers[rows].tolist()
        query = (
            f"MATCH {pattern} WHERE n.id IN $numbers "
            f"RETURN collect([n.id, {context.connection.id_of('n')}])"
        )
        fetch = transaction_fetch(context.transaction)
        ids = dict(fetch(query, {"numbers": numbers, "marker": self.marker})[0])
        context.note_created(self.ids[rows], [ids[number] for number in numbers])
        return Counter({self.counted_as: len(rows)})


class UpdateCommunityNodes(CommunityNodeChange):
    """Set properties of existing community nodes."""

    counted_as = "community_nodes_updated"

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        self._run_on_existing(context, rows, self._set_clause())
        return Counter({self.counted_as: len(rows)})


class SetHighestIssued(UpdateCommunityNodes):
    """Store the highest number issued so far. Users are not shown this as an update."""

    counted_as = "highest_issued_set"


class DeleteCommunityNodes(CommunityNodeChange):
    """Delete community nodes, except any that still has a relationship or the user's data.

    Earlier changes delete the links, so that nothing is lost that the change set does not hold.
    """

    counted_as = "community_nodes_deleted"

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        cypher = f"WITH n WHERE COUNT {{ (n)--() }} = 0 AND NOT {NODE_HAS_USER_DATA} DELETE n"
        self._run_on_existing(context, rows, cypher)
        return Counter({self.counted_as: len(rows)})
