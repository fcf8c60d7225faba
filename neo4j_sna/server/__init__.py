"""A real Neo4j Community on loopback, for the demo, the tests and the benchmarks."""

from neo4j_sna.server.folder import Server, default_directory
from neo4j_sna.server.lifecycle import start, status, stop, temporary_server
from neo4j_sna.server.versions import DEFAULT_VERSION, NEWEST_VERSION

__all__ = [
    "DEFAULT_VERSION",
    "NEWEST_VERSION",
    "Server",
    "default_directory",
    "start",
    "status",
    "stop",
    "temporary_server",
]
