"""Whom to reach first."""

from neo4j_sna.algorithms.influence.seeds import influence_seeds
from neo4j_sna.algorithms.influence.spread import influence_spread

__all__ = ["influence_seeds", "influence_spread"]
