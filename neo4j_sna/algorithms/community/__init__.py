"""What the groups are."""

from neo4j_sna.algorithms.community.degree_ordered import louvain

__all__ = ["louvain"]
