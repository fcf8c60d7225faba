"""A million ties through shared things: by `via`, and by the same graph through `cypher`."""

from __future__ import annotations

import numpy as np

from benchmarks.measuring import beside, timed
from benchmarks.stores import connect
from benchmarks.tables import markdown
from neo4j_sna.database import store_of
from neo4j_sna.server import temporary_server

_PEOPLE, _FILMS, _LARGEST_CAST = 60_000, 7_500, 30
_CO_ACTORS = """
    MATCH (source:Person)-[:ACTED_IN]->(film:Movie)<-[:ACTED_IN]-(target:Person)
    RETURN source, target, count(film) AS weight"""


def run() -> None:
    random = np.random.default_rng(0)
    sizes = random.integers(2, _LARGEST_CAST + 1, _FILMS)
    casts = [random.choice(_PEOPLE, size, replace=False).tolist() for size in sizes]
    with temporary_server(heap="2g") as server, connect(server) as db:
        cypher = store_of(db).connection.driver.execute_query
        cypher(
            "UNWIND range(0, $people - 1) AS id CREATE (p:Person {id: id}) "
            "WITH collect(p) AS people UNWIND $casts AS ids CREATE (film:Movie) "
            "WITH people, ids, film UNWIND ids AS id WITH people[id] AS actor, film "
            "CREATE (actor)-[:ACTED_IN]->(film)",
            people=_PEOPLE,
            casts=casts,
        )
        ours = timed(
            lambda: db.project("Person", "ACTED_IN", via="Movie", weight="shared", key="id")
        )
        theirs = timed(lambda: db.project("Person", cypher=_CO_ACTORS, key="id"))
    by_via, by_cypher = ours.values[0].to_frame(), theirs.values[0].to_frame()
    quality = f"{len(by_via):,} edges, {'identical' if by_via.equals(by_cypher) else 'DIFFERENT'}"
    row = beside(f"`via`, {sizes.sum():,} roles", "`cypher`", ours, theirs, 10, quality)
    print(markdown("Co-actors of generated films", [row]), flush=True)
