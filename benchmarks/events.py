"""A million matches of a pattern, read with `pattern` and with `cypher`, and windows of them."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks.measuring import comparison_row, time_interleaved
from benchmarks.stores import connect, execute_query
from benchmarks.tables import print_table
from neo4j_sna.server import temporary_server

_PEOPLE = 50_000
_MESSAGES = 250_000
_RECIPIENTS = 4
_MESSAGES_PER_TRANSACTION = 25_000
_SECONDS_APART = 252  # The messages span two years.
_ROUNDS = 9
_CREATE_MESSAGES = """
    MATCH (p:Person) WITH p ORDER BY p.id WITH collect(p) AS people
    UNWIND $rows AS row WITH people, row, people[row[1]] AS sender
    CREATE (sender)-[:SENT]->(m:Message {at: datetime({epochSeconds: row[0]})})
    WITH people, row, sender, m UNWIND row[2..] AS id WITH sender, m, people[id] AS recipient
    CREATE (m)-[:TO]->(recipient)"""
_MAIL = "(source)-[:SENT]->(m)-[:TO]->(target)"
_PATTERNS = {
    "a chain": _MAIL,
    "alternative types": "(source)-[:SENT]->(m)-[:TO|CC]->(target)",
    # These matches could repeat an event, so each travels with a hash of its relationships.
    "a step without direction": "(source)-[:SENT]-(m)-[:TO]->(target)",
}


def run() -> None:
    """Time each way to read some generated e-mails, and check that the graphs agree."""
    with temporary_server(heap="2g") as server, connect(server) as db:
        _create_messages(db)
        read = partial(db.project, "Person", key="id", aggregation="count")
        rows = []
        for name, pattern in _PATTERNS.items():
            query = f"MATCH {pattern} RETURN source, target"
            tasks = [partial(read, pattern=pattern), partial(read, cypher=query)]
            rows.append(_compare(f"`pattern`, {name}", "`cypher`", tasks, target=1))
        dated = partial(read, pattern=_MAIL, time="m.at")
        month = {"since": "2021-06", "until": "2021-07"}
        tasks = [partial(dated, **month), lambda: dated().window(**month)]
        rows.append(_compare("one month of 24", "reading all, then `window`", tasks, target=None))
    print_table("A million deliveries of generated e-mails", rows)


def _create_messages(db: sna.Database) -> None:
    random = np.random.default_rng(0)
    times = np.datetime64("2020-01-01", "s").astype(int) + _SECONDS_APART * np.arange(_MESSAGES)
    rows = np.column_stack([times, random.integers(_PEOPLE, size=(_MESSAGES, 1 + _RECIPIENTS))])
    execute_query(db, "UNWIND range(0, $count - 1) AS id CREATE (:Person {id: id})", count=_PEOPLE)
    execute_query(db, "CREATE (:Message)-[:CC]->(:List)")  # A pattern's types must exist.
    for part in np.split(rows, _MESSAGES // _MESSAGES_PER_TRANSACTION):
        execute_query(db, _CREATE_MESSAGES, rows=part.tolist())


def _compare(task: str, peer: str, tasks: list[Any], target: float | None) -> dict[str, str]:
    ours, theirs = time_interleaved(tasks, _ROUNDS)
    edges = ours.values[0].to_frame()
    is_identical = edges.equals(theirs.values[0].to_frame())
    quality = f"{edges['weight'].sum():,.0f} events, {'identical' if is_identical else 'DIFFERENT'}"
    return comparison_row(task, peer, ours, theirs, target, quality)
