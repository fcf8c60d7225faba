"""The methods. A checked wrapper stands beside its array-only kernel, which it imports late."""

from neo4j_sna.algorithms import centrality, community, influence
from neo4j_sna.algorithms.catalogue import ALGORITHMS

__all__ = ["ALGORITHMS", "centrality", "community", "influence"]
