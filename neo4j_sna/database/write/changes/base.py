"""One statement for many rows. Each is safe to send twice, since a commit's answer may be lost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.chunks import split_into_chunks
from neo4j_sna.database.write.batches import ROWS_PER_STATEMENT, Statement

TALLIES = [
    f"{things}_{change}"
    for things in ("relationships", "community_nodes")
    for change in ("created", "updated", "deleted")
]


@dataclass(frozen=True)
class Edit:
    tally: str
    cypher: str  # it finds its values in $column[row], and the mark in $mark
    mark: str
    columns: dict[str, np.ndarray]
    opening: str = ""  # Cypher that comes before the rows

    @property
    def rows(self) -> np.ndarray:
        return np.arange(len(next(iter(self.columns.values()))))

    def statements(self, rows: np.ndarray) -> Iterator[Statement]:
        query = f"{self.opening} UNWIND range(0, $count - 1) AS row {self.cypher}"
        for chunk in split_into_chunks(rows, ROWS_PER_STATEMENT):
            values: dict[str, Any] = {
                name: own[chunk].tolist() for name, own in self.columns.items()
            }
            yield query, {**values, "count": len(chunk), "mark": self.mark}


def ends(connection: Connection) -> str:
    """Cypher that binds `a` and `b` to a row's source and target."""
    return (
        f"MATCH (a) WHERE {connection.has_id('a', '$sources[row]')} "
        f"MATCH (b) WHERE {connection.has_id('b', '$targets[row]')}"
    )
