"""Changes that bring in a file's nodes and edges. They become the user's data, with no marker."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import EagerResult
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.write.changes.base import ApplyContext, Change

LOAD_COUNTS = ("nodes_created", "relationships_created", "properties_set")


@dataclass(frozen=True, eq=False)
class LoadChange(Change):
    """A change with a row for each row of a file. An empty cell sets nothing and erases nothing."""

    is_idempotent = False  # CREATE must not be sent twice

    properties: pd.DataFrame

    def __len__(self) -> int:
        return len(self.properties)

    def _run(
        self, context: ApplyContext, rows: np.ndarray, cypher: str, **columns: np.ndarray
    ) -> EagerResult:
        """Run `cypher` for the rows. It reads a row's properties as `$properties[row]`."""
        return context.run_for_rows(cypher, columns, properties=_maps(self.properties.iloc[rows]))


@dataclass(frozen=True, eq=False)
class CreateLoadedNodes(LoadChange):
    """Create the nodes whose keys are not stored yet."""

    counted_as = "nodes_created"
    progress_label = "Loading nodes"

    label: str
    key: str
    keys: np.ndarray
    ids: np.ndarray  # placeholders

    @property
    def placeholder_count(self) -> int:
        return len(self)

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        cypher = f"CREATE (n:{quote(self.label)} {{{quote(self.key)}: $keys[row]}})"
        if self.properties.columns.size:
            cypher += " SET n += $properties[row]"
        cypher += f" RETURN collect({context.connection.id_of('n')})"
        result = self._run(context, rows, cypher, keys=self.keys[rows])
        context.note_created(self.ids[rows], result.records[0][0])
        return _server_counts(result)


@dataclass(frozen=True, eq=False)
class UpdateLoadedNodes(LoadChange):
    """Give stored nodes the file's properties. The server skips the nodes that already match."""

    counted_as = "nodes_matched"
    progress_label = "Loading nodes"

    ids: np.ndarray

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        cypher = f"{context.match_node()} {_set_if_different('n')}"
        return _server_counts(self._run(context, rows, cypher, ids=self.ids[rows]))


@dataclass(frozen=True, eq=False)
class LoadedRelationshipChange(LoadChange):
    """A change to the relationships of one type, with a row for each pair of node ids."""

    progress_label = "Loading edges"

    relationship_type: str
    sources: np.ndarray
    targets: np.ndarray

    @property
    def _pattern(self) -> str:
        return f"(a)-[r:{quote(self.relationship_type)}]->(b)"

    def _run_on_ends(self, context: ApplyContext, rows: np.ndarray, cypher: str) -> Counter[str]:
        """Run `cypher` with `a` and `b` bound to each row's source and target."""
        sources, targets = context.resolve(self.sources[rows]), context.resolve(self.targets[rows])
        cypher = f"{context.match_ends()} {cypher}"
        return _server_counts(self._run(context, rows, cypher, sources=sources, targets=targets))


class CreateLoadedRelationships(LoadedRelationshipChange):
    """Create a relationship for each pair that has none of this type yet."""

    counted_as = "relationships_created"

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        cypher = f"CREATE {self._pattern}"
        if self.properties.columns.size:
            cypher += " SET r = $properties[row]"
        return self._run_on_ends(context, rows, cypher)


class UpdateLoadedRelationships(LoadedRelationshipChange):
    """Give stored relationships the file's properties. The server skips those that match."""

    counted_as = "relationships_matched"

    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        return self._run_on_ends(context, rows, f"MATCH {self._pattern} {_set_if_different('r')}")


def _set_if_different(variable: str) -> str:
    """Return Cypher that sets the row's properties on `variable`, unless it has them all."""
    return (
        f"WITH {variable}, $properties[row] AS new "
        f"WHERE any(name IN keys(new) WHERE NOT coalesce({variable}[name] = new[name], false)) "
        f"SET {variable} += new"
    )


def _server_counts(result: EagerResult) -> Counter[str]:
    """Return the server's counts of what a statement changed."""
    return Counter({name: getattr(result.summary.counters, name) for name in LOAD_COUNTS})


def _maps(properties: pd.DataFrame) -> list[dict[str, Any]]:
    """Convert each row to a dictionary of its filled cells."""
    if not properties.columns.size:
        return []
    names = list(properties.columns)
    rows = zip(properties.astype(object).to_numpy(), properties.notna().to_numpy(), strict=True)
    return [
        {name: cell for name, cell, is_filled in zip(names, row, mask, strict=True) if is_filled}
        for row, mask in rows
    ]
