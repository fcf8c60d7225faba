"""The command line: the only code that prints, exits or handles signals."""

from neo4j_sna.cli.app import main

__all__ = ["main"]
