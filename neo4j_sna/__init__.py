"""Brokers, communities and seeds for a social graph in Neo4j.

The names in `__all__` are the public interface. The modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
    from neo4j_sna.database import Database, WriteResult, connect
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
    from neo4j_sna.jobs.job import JobResult, run_job
    from neo4j_sna.results import Communities, Edges, Quality, Scores, Seeds, Spread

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

# A name is imported at its first use, from the first of these that has it. The quickest come first.
_HOMES = (
    "errors graph results files algorithms.centrality algorithms.community algorithms.influence"
)
_HOMES += " database jobs.job"


def __getattr__(name: str) -> Any:
    for home in _HOMES.split() if name in __all__ else ():
        if name in (held := vars(import_module(f"{__name__}.{home}"))):
            return globals().setdefault(name, held[name])
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
