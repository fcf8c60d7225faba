"""The only package that imports the Neo4j driver: credentials, sessions, retries and locks."""
