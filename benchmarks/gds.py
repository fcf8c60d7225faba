"""Neo4j's Graph Data Science library (GDS), which runs as a plugin in the benchmarks' server."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j_sna as sna
from benchmarks.stores import raw_connection
from neo4j_sna.runtime.parallel import core_count

_JARS = "proc", "proc-sysinfo", "opengds-extension", "open-write-services", "open-model-catalog"
START_OPTIONS: dict[str, Any] = {
    "extra_artifacts": [f"org.neo4j.gds:{jar}:2.13.9" for jar in _JARS],
    "settings": {"dbms.security.procedures.unrestricted": "gds.*"},
}


def build_config(**options: Any) -> dict[str, Any]:
    """Return the configuration of a GDS procedure, with one thread for each core, up to four."""
    return {"concurrency": min(core_count(), 4), **options}


@contextmanager
def projection(db: sna.Database, name: str, **options: Any) -> Iterator[Any]:
    """Yield a driver session in which GDS has projected the named graph as 'g'."""
    with raw_connection(db).session("WRITE") as session:
        parameters: dict[str, Any] = {
            "label": name,
            "types": {name: {"orientation": "UNDIRECTED"}},
            "options": options,
        }
        session.run("CALL gds.graph.project('g', $label, $types, $options)", parameters).consume()
        yield session
        session.run("CALL gds.graph.drop('g') YIELD graphName RETURN graphName").consume()
