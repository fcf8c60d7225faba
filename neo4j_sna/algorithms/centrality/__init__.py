"""Who matters, and which new tie would change that."""

from neo4j_sna.algorithms.centrality.ego import ego_betweenness, expanded_ego_betweenness

__all__ = ["ego_betweenness", "expanded_ego_betweenness"]
