"""Changes that take back the creation, update or deletion of nodes and relationships.

An undo plans these inside the transaction that applies them, so ids alone identify their rows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.selection import MARKER
from neo4j_sna.database.write.changes.base import ApplyContext, Change, set_clause


@dataclass(frozen=True, eq=False)
class RemoveNodes(Change):
    """Delete nodes that have no relationships. Neo4j refuses the commit if one has gained any."""

    counted_as = "reversals"

    ids: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        context.run_for_rows(f"{context.match_node()} DELETE n", {"ids": self.ids[rows]})
        return Counter({self.counted_as: len(rows)})


@dataclass(frozen=True, eq=False)
class RecreateNodes(Change):
    """Create community nodes again, with a column for each of their properties."""

    counted_as = "reversals"

    label: str
    marker: str | None
    new: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.new["id"])

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        clause, columns = set_clause("n", self.new, rows)
        cypher = f"CREATE (n:{quote(self.label)} {{{MARKER}: $marker}}) {clause}"
        context.run_for_rows(cypher, columns, marker=self.marker)
        return Counter({self.counted_as: len(rows)})


@dataclass(frozen=True, eq=False)
class RelationshipReversal(Change):
    """A change to relationships of one type, with a row for each pair of node ids."""

    counted_as = "reversals"

    relationship_type: str
    sources: np.ndarray
    targets: np.ndarray

    def __len__(self) -> int:
        return len(self.sources)

    def _run(
        self,
        context: ApplyContext,
        rows: np.ndarray,
        cypher: str,
        columns: Mapping[str, np.ndarray],
        marker: str | None = None,
    ) -> Counter[str]:
        """Run `cypher` with `a` and `b` bound to each row's source and target."""
        columns = {"sources": self.sources[rows], "targets": self.targets[rows], **columns}
        context.run_for_rows(f"{context.match_ends()} {cypher}", columns, marker=marker)
        return Counter({self.counted_as: len(rows)})

    def _match_by_id(self, context: ApplyContext) -> str:
        """Return Cypher that binds `r` to the relationship whose id is in the column `ids`."""
        pattern = f"(a)-[r:{quote(self.relationship_type)}]->(b)"
        return f"MATCH {pattern} WHERE {context.connection.id_of('r')} = $ids[row]"


@dataclass(frozen=True, eq=False)
class RemoveRelationships(RelationshipReversal):
    """Delete relationships that a write created."""

    ids: np.ndarray

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        cypher = f"{self._match_by_id(context)} DELETE r"
        return self._run(context, rows, cypher, {"ids": self.ids[rows]})


@dataclass(frozen=True, eq=False)
class RecreateRelationships(RelationshipReversal):
    """Create derived relationships again, with a column for each of their properties."""

    marker: str | None
    new: Mapping[str, np.ndarray]

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        clause, columns = set_clause("r", self.new, rows)
        cypher = f"CREATE (a)-[r:{quote(self.relationship_type)} {{{MARKER}: $marker}}]->(b)"
        return self._run(context, rows, f"{cypher} {clause}", columns, self.marker)


@dataclass(frozen=True, eq=False)
class ResetRelationships(RelationshipReversal):
    """Give relationships their earlier values. A value of None removes a property."""

    ids: np.ndarray
    new: Mapping[str, np.ndarray]

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        clause, columns = set_clause("r", self.new, rows)
        cypher = f"{self._match_by_id(context)} {clause}"
        return self._run(context, rows, cypher, {"ids": self.ids[rows], **columns})
