"""Changes to node properties. Nodes are sent in id order, so that two writers cannot deadlock."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import id_array, object_array, split_into_chunks
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.vectors import NUMBERS_PER_QUERY
from neo4j_sna.database.write.changes.base import ApplyContext, Change
from neo4j_sna.database.write.values import has_value
from neo4j_sna.results import PackedVector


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
        keys = None if self.keys is None else self.keys[rows]
        key_expression = self.selection.key_expression if self.selection else ""
        return _match_nodes(context, self.selection, self.ids[rows], key_expression, keys)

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


class SetVectors(SetProperties):
    """Set one property to vectors. An undo may also restore values of other types among them."""

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        ((name, values),) = self.new.items()
        rows = rows[np.argsort(self.ids[rows])]
        lengths = (len(one.numbers) for one in values[rows] if type(one) is PackedVector)
        counts: Counter[str] = Counter()
        for chunk in split_into_chunks(rows, NUMBERS_PER_QUERY // max(lengths, default=1) + 1):
            is_single = np.array(
                [type(one) is PackedVector and one.is_single_precision for one in values[chunk]]
            )
            # The procedure stores float32, which takes half the space that SET would.
            procedure = "CALL db.create.setNodeVectorProperty(n, $name, $values[row])"
            counts += self._send(context, chunk[is_single], procedure)
            counts += self._send(context, chunk[~is_single], f"SET n.{quote(name)} = $values[row]")
        return counts

    def _send(self, context: ApplyContext, rows: np.ndarray, clause: str) -> Counter[str]:
        """Run the clause for some rows. The server's counters leave a procedure's changes out."""
        if not len(rows):
            return Counter()
        ((name, values),) = self.new.items()
        match, columns = self._match(context, rows)
        lists = [one.numbers.tolist() if type(one) is PackedVector else one for one in values[rows]]
        records, _, _ = context.run_for_rows(
            f"{match} {clause} RETURN collect(row)",
            {**columns, "values": object_array(lists)},
            name=name,
        )
        found = rows[id_array(records[0][0])]
        removed = self._count_removals(found)
        return Counter(
            properties_set=len(found) - removed, cleared=removed, missing=len(rows) - len(found)
        )


@dataclass(frozen=True, eq=False)
class RemoveProperty(Change):
    """Remove one property from nodes outside the graph, for `clear_outside`."""

    counted_as = "cleared"

    name: str
    ids: np.ndarray  # in ascending order
    old: np.ndarray
    selection: Selection | None = None  # its labels and key verify a node in a later transaction
    keys: np.ndarray | None = None  # as `key_as_text` gives them

    def __len__(self) -> int:
        return len(self.ids)

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        keys = None if self.keys is None else self.keys[rows]
        key_expression = key_as_text(self.selection) if self.selection else ""
        match, columns = _match_nodes(context, self.selection, self.ids[rows], key_expression, keys)
        records, summary, _ = context.run_for_rows(
            f"{match} REMOVE n.{quote(self.name)} RETURN count(*)", columns
        )
        return Counter(cleared=summary.counters.properties_set, missing=len(rows) - records[0][0])


def key_as_text(selection: Selection) -> str:
    """Return Cypher for the key of a node `n` outside the graph, where it may be anything."""
    return f"coalesce(toStringOrNull({selection.key_expression}), '')"


def _match_nodes(
    context: ApplyContext,
    selection: Selection | None,
    ids: np.ndarray,
    key_expression: str,
    keys: np.ndarray | None,
) -> tuple[str, dict[str, np.ndarray]]:
    """Return the Cypher that finds and verifies each node, and the columns that it reads."""
    match, columns = context.match_node(), {"ids": ids}
    if context.must_verify_nodes and selection:
        match += f" AND {Selection(selection.labels).full_predicate}"
        if keys is not None:
            # coalesce() hides the key from the planner, which would use its slower index.
            match += f" AND coalesce({key_expression} = $keys[row], false)"
            columns["keys"] = keys
    return match, columns
