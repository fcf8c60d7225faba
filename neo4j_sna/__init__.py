"""Brokers, communities and seeds for a social graph in Neo4j.

The names in `__all__` are the public interface. The modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from neo4j_sna.errors import (
    AccessError,
    DataError,
    OptionError,
    SetupError,
    SnaError,
    SnaWarning,
    UnavailableError,
)
from neo4j_sna.graph import Graph
from neo4j_sna.results import Communities, Scores, Seeds, Spread

def __getattr__(name: str) -> Any:
    for module in ("algorithms.centrality", "algorithms.community", "algorithms.influence", "files", "database"):
        if not name.startswith("_") and name not in ("algorithms", "files", "database", "server", "cli") and hasattr(found := import_module(f"neo4j_sna.{module}"), name):
            return getattr(found, name)
    raise AttributeError(name)
