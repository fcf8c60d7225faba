"""Read all the matches of a pattern, and refuse early if they would not fit in memory."""

from __future__ import annotations

import threading
from functools import partial

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import ServerMemoryError
from neo4j_sna.database.bolt.quoting import label_expression
from neo4j_sna.database.read.expansions import Expansion, WeightProperties, expand_outgoing
from neo4j_sna.database.read.relationships import Relationships, read_chunk, read_in_chunks
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError
from neo4j_sna.runtime.memory import memory_limit

# These are in bytes, at the peak while a graph is built from the matches.
_PER_MATCH, _PER_COLUMN = 100, 50
# Counting the matches costs a second pass, so it waits until they take this share of the memory.
_UNCOUNTED_SHARE = 0.05
_MIN_CHUNKS = 8  # A few nodes can have many matches, and both sessions should have work.


def read_matches(
    connection: Connection, ids: np.ndarray, selection: Selection, weights: WeightProperties
) -> Relationships:
    """Read the matches whose `source` is one of the nodes `ids`, wherever they end."""
    reader = _MatchReader(connection, selection, expand_outgoing(connection, selection, weights))
    return read_in_chunks(reader.read, ids, reader.expansion, _MIN_CHUNKS)


class _MatchReader:
    """Reads chunks of matches, and has the server count them all once there are many."""

    def __init__(self, connection: Connection, selection: Selection, expansion: Expansion) -> None:
        self.expansion = expansion
        self._connection, self._selection = connection, selection
        self._memory, self._memory_phrase = memory_limit(selection.shape.max_memory)
        column_count = len(expansion.weights) + bool(expansion.time) + bool(expansion.fingerprint)
        self._max_matches = self._memory // (_PER_MATCH + _PER_COLUMN * column_count)
        self._max_uncounted = int(self._max_matches * _UNCOUNTED_SHARE)
        self._lock = threading.Lock()
        self._matches_read = 0
        self._total: int | None = None

    def read(self, ids: np.ndarray) -> Relationships:
        """Read the matches from some nodes, or raise DataError if all the matches cannot fit."""
        read = partial(read_chunk, self._connection, parameters=self._selection.parameters, ids=ids)
        if self._total is None:
            limited_match = f"{self.expansion.match} WITH * LIMIT {self._max_uncounted + 1}"
            try:
                matches = read(self.expansion._replace(match=limited_match))
            except ServerMemoryError:
                self._check_total()
                raise
            with self._lock:
                self._matches_read += len(matches.sources)
                if self._matches_read <= self._max_uncounted:
                    return matches
            if len(matches.sources) <= self._max_uncounted:  # The limit cut nothing off.
                self._check_total()
                return matches
        self._check_total()
        return read(self.expansion)

    def _check_total(self) -> None:
        """Count the matches once, no further than needed, and refuse them if they cannot fit."""
        selection = self._selection
        with self._lock:
            if self._total is None:
                self._total = self._connection.fetch(
                    f"MATCH (n{label_expression(selection.labels)}) WHERE {selection.predicate} "
                    f"WITH n AS sna_a {self.expansion.match} "
                    f"WITH 1 AS sna_one LIMIT {self._max_matches + 1} RETURN count(*)",
                    selection.parameters,
                )[0]
        if self._total > self._max_matches:
            raise DataError(
                f"The pattern has more than {self._max_matches:,} matches, which is all that fit "
                f"in memory: {self._memory_phrase} {self._memory / 1e6:,.0f} MB. Narrow it with "
                "edge_where (--edge-where) or a window (--since), or allow more memory. To join "
                "nodes that share a neighbour, via (--via) needs far less."
            )
