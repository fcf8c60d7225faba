"""Changes that bring in a file's nodes and edges. They become the user's data, with no marker.

`new` has a column for each property. None in it is an empty cell, which sets and erases nothing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neo4j_sna.database.bolt.connection import EagerResult
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.write.changes.base import ApplyContext, Change
from neo4j_sna.database.write.changes.time_cells import holds_time_cells, time_parameters
from neo4j_sna.database.write.values import has_value

LOAD_COUNTS = ("nodes_created", "relationships_created", "properties_set")


@dataclass(frozen=True, eq=False)
class CreateLoadedNodes(Change):
    """Create the nodes whose keys are not stored yet."""

    is_idempotent = False  # CREATE must not be sent twice
    progress_label = "Loading nodes"

    label: str
    key: str
    keys: np.ndarray
    ids: np.ndarray  # placeholders
    new: Mapping[str, np.ndarray]  # without the key

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def placeholder_count(self) -> int:
        return len(self)

    def expected_counts(self) -> Counter[str]:
        return Counter(nodes_created=len(self), properties_set=len(self) + _count_cells(self.new))

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        properties, columns = _property_map({self.key: self.keys, **self.new}, rows)
        result = context.run_for_rows(
            f"CREATE (n:{quote(self.label)} {properties}) "
            f"RETURN collect({context.connection.id_of('n')})",
            columns,
        )
        context.note_created(self.ids[rows], result.records[0][0])
        return _server_counts(result)


@dataclass(frozen=True, eq=False)
class LoadedRelationshipChange(Change):
    """A change to the relationships of one type, with a row for each."""

    progress_label = "Loading edges"

    relationship_type: str
    sources: np.ndarray  # node ids, or placeholders
    targets: np.ndarray
    ids: np.ndarray  # of the relationships themselves

    def __len__(self) -> int:
        return len(self.ids)

    def _run_on_ends(
        self, context: ApplyContext, rows: np.ndarray, cypher: str, columns: dict[str, np.ndarray]
    ) -> EagerResult:
        """Run `cypher` with `a` and `b` bound to each row's source and target."""
        sources, targets = context.resolve(self.sources[rows]), context.resolve(self.targets[rows])
        return context.run_for_rows(
            f"{context.match_ends()} {cypher}", {"sources": sources, "targets": targets, **columns}
        )


@dataclass(frozen=True, eq=False)
class CreateLoadedRelationships(LoadedRelationshipChange):
    """Create a relationship for each edge that is not stored yet. `ids` are placeholders."""

    is_idempotent = False  # CREATE must not be sent twice

    new: Mapping[str, np.ndarray]

    @property
    def placeholder_count(self) -> int:
        return len(self)

    def expected_counts(self) -> Counter[str]:
        return Counter(relationships_created=len(self), properties_set=_count_cells(self.new))

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        properties, columns = _property_map(self.new, rows)
        # A row creates nothing if another client has deleted one of its ends since the plan.
        cypher = (
            f"CREATE (a)-[r:{quote(self.relationship_type)} {properties}]->(b) "
            f"WITH collect(row) AS found, collect({context.connection.id_of('r')}) AS ids "
            "RETURN CASE WHEN found <> range(0, $count - 1) THEN found END, ids"
        )
        result = self._run_on_ends(context, rows, cypher, columns)
        found, ids = result.records[0]
        context.note_created(self.ids[rows if found is None else rows[found]], ids)
        return _server_counts(result)


@dataclass(frozen=True, eq=False)
class UpdateLoadedRelationships(LoadedRelationshipChange):
    """Give stored relationships the file's values. Only the values that differ are set.

    None removes a value that differs, which is how text such as NA becomes a missing time.
    """

    old: Mapping[str, np.ndarray]
    new: Mapping[str, np.ndarray]
    differs: Mapping[str, np.ndarray]

    def expected_counts(self) -> Counter[str]:
        return Counter(properties_set=sum(int(mask.sum()) for mask in self.differs.values()))

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        clauses = [
            f"MATCH (a)-[r:{quote(self.relationship_type)}]->(b) "
            f"WHERE {context.connection.id_of('r')} = $ids[row]"
        ]
        columns = {"ids": self.ids[rows]}
        for number, (name, values) in enumerate(self.new.items()):
            differs = self.differs[name][rows]
            if differs.any():
                cells = np.where(differs, values[rows], np.array(None))
                value, parameters = _as_parameters(f"values{number}", cells)
                columns |= {f"differs{number}": differs, **parameters}
                once = f"CASE WHEN $differs{number}[row] THEN [1] ELSE [] END"
                clauses.append(f"FOREACH (once IN {once} | SET r.{quote(name)} = {value})")
        return _server_counts(self._run_on_ends(context, rows, " ".join(clauses), columns))


def _property_map(
    new: Mapping[str, np.ndarray], rows: np.ndarray
) -> tuple[str, dict[str, np.ndarray]]:
    """Return the Cypher map of a row's properties, and the columns that it reads."""
    entries = []
    columns: dict[str, np.ndarray] = {}
    for number, (name, values) in enumerate(new.items()):
        value, parameters = _as_parameters(f"values{number}", values[rows])
        entries.append(f"{quote(name)}: {value}")
        columns |= parameters
    return f"{{{', '.join(entries)}}}", columns


def _as_parameters(name: str, values: np.ndarray) -> tuple[str, dict[str, np.ndarray]]:
    """Return the Cypher for a row's value, and the columns that it reads."""
    if holds_time_cells(values):
        return time_parameters(name, values)
    return f"${name}[row]", {name: values}


def _count_cells(columns: Mapping[str, np.ndarray]) -> int:
    """Count the cells that are filled."""
    return sum(int(has_value(values).sum()) for values in columns.values())


def _server_counts(result: EagerResult) -> Counter[str]:
    """Return the server's counts of what a statement changed."""
    return Counter({name: getattr(result.summary.counters, name) for name in LOAD_COUNTS})
