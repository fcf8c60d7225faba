"""What the algorithms return: frozen values, and a summary of how they came about."""

from neo4j_sna.results.base import NodeResult, Result, clear_of, free_name
from neo4j_sna.results.communities import (
    MEMBERS_SHOWN,
    Communities,
    Grouping,
    Hierarchy,
    Labels,
    carrying,
    hierarchy_of,
    levels_of,
    with_levels,
)
from neo4j_sna.results.edges import Bridges, EdgeResult, Edges, Pairs, Suggestions, as_stored
from neo4j_sna.results.figures import Description, Quality, Spread
from neo4j_sna.results.nodes import Marks, Scores, Seeds, Values, is_best_when_low, with_gaps

__all__ = [
    "MEMBERS_SHOWN",
    "Bridges",
    "Communities",
    "Description",
    "EdgeResult",
    "Edges",
    "Grouping",
    "Hierarchy",
    "Labels",
    "Marks",
    "NodeResult",
    "Pairs",
    "Quality",
    "Result",
    "Scores",
    "Seeds",
    "Spread",
    "Suggestions",
    "Values",
    "as_stored",
    "carrying",
    "clear_of",
    "free_name",
    "hierarchy_of",
    "is_best_when_low",
    "levels_of",
    "with_gaps",
    "with_levels",
]
