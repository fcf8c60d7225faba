"""A million edges between co-actors, read with `via` and with the equivalent `cypher` query."""

from __future__ import annotations

import numpy as np

from benchmarks.measuring import comparison_row, time_task
from benchmarks.stores import connect, execute_query
from benchmarks.tables import print_table
from neo4j_sna.server import temporary_server

_PEOPLE = 60_000
_FILMS = 7_500
_LARGEST_CAST = 30
_CREATE_FILMS = (
    "UNWIND range(0, $people - 1) AS id CREATE (p:Person {id: id}) "
    "WITH collect(p) AS people UNWIND $casts AS ids CREATE (film:Movie) "
    "WITH people, ids, film UNWIND ids AS id WITH people[id] AS actor, film "
    "CREATE (actor)-[:ACTED_IN]->(film)"
)
_CO_ACTORS = """
    MATCH (source:Person)-[:ACTED_IN]->(film:Movie)<-[:ACTED_IN]-(target:Person)
    RETURN source, target, count(film) AS weight"""


def run() -> None:
    """Time both projections of some generated films, and check that the graphs are identical."""
    random = np.random.default_rng(0)
    sizes = random.integers(2, _LARGEST_CAST + 1, _FILMS)
    casts = [random.choice(_PEOPLE, size, replace=False).tolist() for size in sizes]
    with temporary_server(heap="2g") as server, connect(server) as db:
        execute_query(db, _CREATE_FILMS, people=_PEOPLE, casts=casts)
        with_via = time_task(
            lambda: db.project("Person", "ACTED_IN", via="Movie", weight="shared", key="id")
        )
        with_cypher = time_task(lambda: db.project("Person", cypher=_CO_ACTORS, key="id"))
    edges = with_via.values[0].to_frame()
    is_identical = edges.equals(with_cypher.values[0].to_frame())
    quality = f"{len(edges):,} edges, {'identical' if is_identical else 'DIFFERENT'}"
    task = f"`via`, {sizes.sum():,} roles"
    row = comparison_row(task, "`cypher`", with_via, with_cypher, 10, quality)
    print_table("Co-actors of generated films", [row])
