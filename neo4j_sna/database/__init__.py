"""The adapter: the only code that imports the Neo4j driver."""

from neo4j_sna.database.client import Database, connect
from neo4j_sna.database.write.properties import WriteResult

__all__ = ["Database", "WriteResult", "connect"]
