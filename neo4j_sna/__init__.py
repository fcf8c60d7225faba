"""Brokers, communities and seeds for a social graph in Neo4j.

The names in `__all__` are the public interface. The modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from neo4j_sna.algorithms.centrality import (
    betweenness,
    boosting_edges,
    degree,
    disruptive_edges,
    ego_betweenness,
    eigenvector,
    expanded_ego_betweenness,
    pagerank,
)
from neo4j_sna.algorithms.community import (
    adaptive_label_propagation,
    community_quality,
    components,
    label_propagation,
    louvain,
)
from neo4j_sna.algorithms.influence import influence_seeds, influence_spread
from neo4j_sna.errors import (
    AccessError,
    DataError,
    OptionError,
    SetupError,
    SnaError,
    SnaWarning,
    UnavailableError,
)
from neo4j_sna.files import read_graph
from neo4j_sna.graph import Graph
from neo4j_sna.results import Communities, Edges, Quality, Scores, Seeds, Spread

if TYPE_CHECKING:
    from neo4j_sna.database import Database, WriteResult, connect
    from neo4j_sna.jobs.job import JobResult, run_job

__all__ = [
    "AccessError",
    "Communities",
    "DataError",
    "Database",
    "Edges",
    "Graph",
    "JobResult",
    "OptionError",
    "Quality",
    "Scores",
    "Seeds",
    "SetupError",
    "SnaError",
    "SnaWarning",
    "Spread",
    "UnavailableError",
    "WriteResult",
    "adaptive_label_propagation",
    "betweenness",
    "boosting_edges",
    "community_quality",
    "components",
    "connect",
    "degree",
    "disruptive_edges",
    "ego_betweenness",
    "eigenvector",
    "expanded_ego_betweenness",
    "influence_seeds",
    "influence_spread",
    "label_propagation",
    "louvain",
    "pagerank",
    "read_graph",
    "run_job",
]

# The driver imports pandas, which `--help` should not wait for.
_IMPORTED_LATE = {
    "Database": "database",
    "WriteResult": "database",
    "connect": "database",
    "JobResult": "jobs.job",
    "run_job": "jobs.job",
}


def __getattr__(name: str) -> Any:
    if name not in _IMPORTED_LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_IMPORTED_LATE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
