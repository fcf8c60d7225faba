"""Graph Data Science, which runs inside the benchmarks' server."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j_sna as sna
from neo4j_sna.database import store_of
from neo4j_sna.runtime.parallel import core_count

_PARTS = "proc", "proc-sysinfo", "opengds-extension", "open-write-services", "open-model-catalog"
PLUGIN = {
    "extra_artifacts": [f"org.neo4j.gds:{part}:2.13.9" for part in _PARTS],
    "settings": {"dbms.security.procedures.unrestricted": "gds.*"},
}


def config(**options: Any) -> dict[str, Any]:
    return {"concurrency": min(core_count(), 4), **options}


@contextmanager
def projection(db: sna.Database, name: str, **options: Any) -> Iterator[Any]:
    """A session, in which the graph of that name is projected as 'g'."""
    with store_of(db).connection.session("WRITE") as session:
        given = {"label": name, "types": {name: {"orientation": "UNDIRECTED"}}, "options": options}
        session.run("CALL gds.graph.project('g', $label, $types, $options)", given).consume()
        yield session
        session.run("CALL gds.graph.drop('g') YIELD graphName RETURN graphName").consume()
