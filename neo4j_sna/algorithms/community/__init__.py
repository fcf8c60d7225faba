"""What the groups are."""

from neo4j_sna.algorithms.community.connected import components
from neo4j_sna.algorithms.community.modularity.measures import louvain
from neo4j_sna.algorithms.community.propagation.measures import (
    adaptive_label_propagation,
    label_propagation,
)
from neo4j_sna.algorithms.community.quality import community_quality

__all__ = [
    "adaptive_label_propagation",
    "community_quality",
    "components",
    "label_propagation",
    "louvain",
]
