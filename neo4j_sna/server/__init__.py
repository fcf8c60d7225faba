"""A local Neo4j Community server on the loopback interface, for the demo, tests and benchmarks."""

from neo4j_sna.server.folder import Server as Server
from neo4j_sna.server.folder import default_directory as default_directory
from neo4j_sna.server.lifecycle import start as start
from neo4j_sna.server.lifecycle import status as status
from neo4j_sna.server.lifecycle import stop as stop
from neo4j_sna.server.lifecycle import temporary_server as temporary_server
from neo4j_sna.server.versions import DEFAULT_VERSION as DEFAULT_VERSION
from neo4j_sna.server.versions import NEWEST_VERSION as NEWEST_VERSION
