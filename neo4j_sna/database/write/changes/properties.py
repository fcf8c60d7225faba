"""Changes to node properties. Nodes are sent in id order, so that two writers cannot deadlock."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.changes.base import ApplyContext, Change
from neo4j_sna.database.write.values import has_value


@dataclass(frozen=True, eq=False)
class SetProperties(Change):
    """Set several properties in one pass over the nodes. A new value of None removes a property.

    `old`, `new` and `differs` have a column for each property. Only values that differ are sent.
    """

    ids: np.ndarray
    old: Mapping[str, np.ndarray]
    new: Mapping[str, np.ndarray]
    differs: Mapping[str, np.ndarray]
    selection: Selection | None = None  # its labels and key verify a node in a later transaction
    keys: np.ndarray | None = None
    # New community numbers are issued in key order. Committing in that order too lets a rerun
    # after an interruption issue the same numbers.
    keeps_batch_order: bool = True

    def __len__(self) -> int:
        return len(self.ids)

    def expected_counts(self) -> Counter[str]:
        changed = sum(int(differs.sum()) for differs in self.differs.values())
        removed = self._count_removals(np.arange(len(self)))
        return Counter(properties_set=changed - removed, cleared=removed)

    def rows_in_lock_order(self) -> np.ndarray:
        return np.argsort(self.ids)

    @property
    def allows_concurrent_batches(self) -> bool:
        return not self.keeps_batch_order

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        rows = rows[np.argsort(self.ids[rows])]
        match, node_columns = self._match(context, rows)
        clauses, value_columns = self._set_clauses(rows)
        records, summary, _ = context.run_for_rows(
            f"{match} {clauses} RETURN count(*)", node_columns | value_columns
        )
        missing, removed = len(rows) - records[0][0], self._count_removals(rows)
        if removed and missing:  # the server's counter does not tell a removal from an update
            found = context.run_for_rows(f"{match} RETURN collect(row)", node_columns).records[0][0]
            removed = self._count_removals(rows[found])
        changed = summary.counters.properties_set
        return Counter(properties_set=changed - removed, cleared=removed, missing=missing)

    def _match(self, context: ApplyContext, rows: np.ndarray) -> tuple[str, dict[str, np.ndarray]]:
        """Return the Cypher that finds each row's node, and the columns that it reads."""
        match, columns = context.match_node(), {"ids": self.ids[rows]}
        if context.must_verify_nodes and self.selection:
            match += f" AND {Selection(self.selection.labels).full_predicate}"
            if self.keys is not None:
                # coalesce() hides the key from the planner, which would use its slower index.
                match += f" AND coalesce({self.selection.key_expression} = $keys[row], false)"
                columns["keys"] = self.keys[rows]
        return match, columns

    def _set_clauses(self, rows: np.ndarray) -> tuple[str, dict[str, np.ndarray]]:
        """Return the SET clauses for the values that differ, and the columns that they read."""
        clauses, columns = [], {}
        for number, (name, values) in enumerate(self.new.items()):
            differs, column = self.differs[name][rows], f"values{number}"
            clause = f"SET n.{quote(name)} = ${column}[row]"
            if differs.all():
                clauses.append(clause)
                columns[column] = values[rows]
            elif differs.any():
                # No property can hold a map, so an empty map stands for "leave this value alone".
                once = f"CASE WHEN ${column}[row] = {{}} THEN [] ELSE [1] END"
                clauses.append(f"FOREACH (once IN {once} | {clause})")
                columns[column] = np.where(differs, values[rows].astype(object), np.array({}))
        return " ".join(clauses), columns

    def _count_removals(self, rows: np.ndarray) -> int:
        """Count the values in these rows that are removed, and not replaced."""
        return sum(
            int(np.count_nonzero(self.differs[name][rows] & ~has_value(values[rows])))
            for name, values in self.new.items()
        )


@dataclass(frozen=True, eq=False)
class RemoveProperty(Change):
    """Remove one property from nodes outside the graph, for `clear_outside`."""

    counted_as = "cleared"

    name: str
    ids: np.ndarray  # in ascending order
    old: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        cypher = f"{context.match_node()} REMOVE n.{quote(self.name)}"
        result = context.run_for_rows(cypher, {"ids": self.ids[rows]})
        return Counter(cleared=result.summary.counters.properties_set)
