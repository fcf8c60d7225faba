"""Who matters, and which new tie would change that."""

from neo4j_sna.algorithms.centrality.classic import betweenness, degree, pagerank
from neo4j_sna.algorithms.centrality.ego.measures import ego_betweenness, expanded_ego_betweenness
from neo4j_sna.algorithms.centrality.spectral.measures import (
    boosting_edges,
    disruptive_edges,
    eigenvector,
)

__all__ = [
    "betweenness",
    "boosting_edges",
    "degree",
    "disruptive_edges",
    "ego_betweenness",
    "eigenvector",
    "expanded_ego_betweenness",
    "pagerank",
]
