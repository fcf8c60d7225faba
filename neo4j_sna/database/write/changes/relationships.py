"""Changes to derived relationships: stored pairs, and the links to community nodes.

Each carries a marker property, so no statement here can match a relationship of the user's.
"""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from neo4j_sna.database.bolt.connection import transaction_fetch
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.read.stored_values import read_stored_values
from neo4j_sna.database.write.changes.base import ApplyContext, Change, set_clause
from neo4j_sna.graph.node_set import NodeSet

# A link leads to a community node, from one of its members or from one of its children.
LinkKind = Literal["member", "parent"]

# Cypher for whether the user has added a property to the derived relationship `r`.
RELATIONSHIP_HAS_USER_DATA = f"any(name IN keys(r) WHERE NOT name IN ['{MARKER}', 'score', 'rank'])"


@dataclass(frozen=True, eq=False)
class RelationshipChange(Change):
    """A change to relationships of one type and marker, with a row for each pair of node ids."""

    nodes: NodeSet  # the graph's nodes, against which the ends are verified
    relationship_type: str
    marker: str
    sources: np.ndarray
    targets: np.ndarray
    old: Mapping[str, np.ndarray] = field(default_factory=dict)  # a column for each property
    new: Mapping[str, np.ndarray] = field(default_factory=dict)  # None removes a property
    link: LinkKind | None = None  # set if the relationships lead to community nodes

    def __len__(self) -> int:
        return len(self.sources)

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        ends = np.stack([context.resolve(self.sources[rows]), context.resolve(self.targets[rows])])
        if context.must_verify_nodes:
            is_intact = ~np.isin(ends, self._missing_ids(context, ends)).any(axis=0)
            rows, ends = rows[is_intact], ends[:, is_intact]
        pattern = f"(a)-[r:{quote(self.relationship_type)} {{{MARKER}: $marker}}]->(b)"
        assignments, columns = set_clause("r", self.new, rows)
        cypher = f"{context.match_ends()} {self._clause(pattern)} {assignments}"
        columns |= {"sources": ends[0], "targets": ends[1]}
        context.run_for_rows(cypher, columns, marker=self.marker)
        return Counter({self.counted_as: len(rows)})

    @abstractmethod
    def _clause(self, pattern: str) -> str:
        """Return the Cypher that creates, finds or deletes the relationship in `pattern`."""

    def _missing_ids(self, context: ApplyContext, ends: np.ndarray) -> np.ndarray:
        """Return the ids among `ends` that no longer belong to the nodes that were read."""
        ids = database_origin(context.connection, self.nodes).ids
        rows = np.flatnonzero(np.isin(ids, ends))
        fetch = transaction_fetch(context.transaction)
        present = read_stored_values(context.connection, fetch, self.nodes, rows, []).present
        return ids[rows[~present[rows]]]


class CreateRelationships(RelationshipChange):
    """Create relationships. MERGE makes the statement safe to send twice."""

    counted_as = "relationships_created"

    def _clause(self, pattern: str) -> str:
        return f"MERGE {pattern}"


class UpdateRelationships(RelationshipChange):
    """Set or remove properties of existing relationships."""

    counted_as = "relationships_updated"

    def _clause(self, pattern: str) -> str:
        return f"MATCH {pattern}"


class DeleteRelationships(RelationshipChange):
    """Delete relationships, whatever they hold."""

    counted_as = "relationships_deleted"

    def _clause(self, pattern: str) -> str:
        return f"MATCH {pattern} DELETE r"


class DeletePairs(DeleteRelationships):
    """Delete stored pairs, except any to which the user has added a property since planning."""

    def _clause(self, pattern: str) -> str:
        return f"MATCH {pattern} WHERE NOT {RELATIONSHIP_HAS_USER_DATA} DELETE r"
