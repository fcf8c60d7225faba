"""The statements that set and clear properties: by id, in columns, and in id order.

Two writers that both lock nodes in id order cannot deadlock.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, takewhile
from threading import Event, Lock
from typing import Any, TypeVar

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import ServerLimitError
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import split_into_chunks
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.planning.properties import Changes
from neo4j_sna.graph import Graph

ROWS_PER_STATEMENT = 20_000
_MOST_SESSIONS, _ROWS_PER_SESSION = 4, 10_000

T = TypeVar("T")
Statement = tuple[str, dict[str, Any]]


def setting(
    connection: Connection, changes: Changes, graph: Graph, rows: np.ndarray, *, verify: bool
) -> Iterator[Statement]:
    """To `verify` is to pass over a newcomer that has taken a deleted node's id."""
    origin = database_origin(connection, graph)
    ids, selection, checks = origin.ids, origin.selection, ""
    if verify:
        checks = f"AND {Selection(selection.labels).full_predicate} "
        # coalesce() hides the key from the planner, which would seek it in its slower index.
        checks += f"AND coalesce({selection.key_value} = $keys[row], false) " * bool(selection.key)
    for chunk in split_into_chunks(rows[np.argsort(ids[rows])], ROWS_PER_STATEMENT):
        clauses, parameters = [], {"ids": ids[chunk].tolist()}
        if verify and selection.key:
            parameters["keys"] = graph.keys[chunk].tolist()
        for number, (name, values) in enumerate(changes.values.items()):
            differs, value = changes.differs[name][chunk], f"$values{number}[row]"
            clause = f"SET n.{quote(name)} = {value}"
            if differs.all():
                clauses.append(clause)
                parameters[f"values{number}"] = values[chunk].tolist()
            elif differs.any():  # an empty map, which no property can be, stands for 'leave it'
                once = f"CASE WHEN {value} = {{}} THEN [] ELSE [1] END"
                clauses.append(f"FOREACH (once IN {once} | {clause})")
                column = np.where(differs, values[chunk].astype(object), np.array({}))
                parameters[f"values{number}"] = column.tolist()
        yield _on_each_node(connection, checks + " ".join(clauses)), parameters


def clearing(connection: Connection, name: str, ids: np.ndarray) -> Iterator[Statement]:
    for chunk in split_into_chunks(ids, ROWS_PER_STATEMENT):
        yield _on_each_node(connection, f"REMOVE n.{quote(name)}"), {"ids": chunk.tolist()}


def assigning(
    connection: Connection, name: str, ids: np.ndarray, values: np.ndarray
) -> Iterator[Statement]:
    """Values of any type. None removes the property."""
    query = _on_each_node(connection, f"SET n.{quote(name)} = $values[row]")
    for chunk in split_into_chunks(np.argsort(ids), ROWS_PER_STATEMENT):
        yield query, {"ids": ids[chunk].tolist(), "values": values[chunk].tolist()}


def in_batches(
    commit: Callable[[np.ndarray], T], items: np.ndarray, advance: Callable[[int], None]
) -> Iterator[T]:
    """Commit all the items, in batches that shrink until the server has room and time for them."""
    size = ROWS_PER_STATEMENT
    while len(items):
        batch = items[:size]
        try:
            outcome = commit(batch)
        except ServerLimitError:
            if len(batch) == 1:
                raise
            size = len(batch) // 2
        else:
            advance(len(batch))
            items = items[size:]
            yield outcome


def on_several_sessions(
    commit: Callable[[np.ndarray], T], items: np.ndarray, advance: Callable[[int], None]
) -> list[T]:
    """Like `in_batches`, but in no set order. It returns or fails only once every session is done.

    A first batch goes alone, so that the ledger is sure of a part before any two commits overlap.
    """
    has_ended, turn = Event(), Lock()

    def count(done: int) -> None:
        with turn:
            advance(done)

    def commit_all(own: np.ndarray) -> list[T]:
        batches = in_batches(commit, own, count)
        try:
            return [*takewhile(lambda _: not has_ended.is_set(), batches)]
        except BaseException:
            has_ended.set()
            raise

    if (sessions := min(_MOST_SESSIONS, len(items) // _ROWS_PER_SESSION)) < 2:
        return commit_all(items)
    opening, rest = np.split(items, [_ROWS_PER_SESSION // 10])
    first = commit_all(opening)
    with ThreadPoolExecutor(sessions) as pool:
        try:
            shares = np.array_split(rest, sessions)
            return [*first, *chain(*pool.map(commit_all, shares))]
        finally:
            has_ended.set()


def _on_each_node(connection: Connection, update: str) -> str:
    return (
        "UNWIND range(0, size($ids) - 1) AS row "
        f"MATCH (n) WHERE {connection.has_id('n', '$ids[row]')} {update} RETURN count(*)"
    )
