"""The immutable objects that algorithms return, each with a summary of the run."""

from neo4j_sna.results.base import (
    NodeResult,
    Result,
    rename_clashing_columns,
    to_records,
    unique_name,
)
from neo4j_sna.results.certainty import Mixing, RandomComparison, Stability
from neo4j_sna.results.communities import (
    MEMBERS_SHOWN,
    Communities,
    Grouping,
    Hierarchy,
    Labels,
    build_hierarchy,
    level_matrix,
    with_community_numbers,
    with_node_columns,
)
from neo4j_sna.results.connections import Impact, Paths
from neo4j_sna.results.edges import (
    Bridges,
    EdgeResult,
    Edges,
    Pairs,
    Suggestions,
    to_relationship_rows,
)
from neo4j_sna.results.figures import Description, Quality, Spread
from neo4j_sna.results.nodes import (
    ChosenNodes,
    KeyPlayers,
    Marks,
    Scores,
    Seeds,
    Values,
    lower_is_better,
    values_with_none,
)
from neo4j_sna.results.vectors import PackedVector, Vectors

__all__ = [
    "MEMBERS_SHOWN",
    "Bridges",
    "ChosenNodes",
    "Communities",
    "Description",
    "EdgeResult",
    "Edges",
    "Grouping",
    "Hierarchy",
    "Impact",
    "KeyPlayers",
    "Labels",
    "Marks",
    "Mixing",
    "NodeResult",
    "PackedVector",
    "Pairs",
    "Paths",
    "Quality",
    "RandomComparison",
    "Result",
    "Scores",
    "Seeds",
    "Spread",
    "Stability",
    "Suggestions",
    "Values",
    "Vectors",
    "build_hierarchy",
    "level_matrix",
    "lower_is_better",
    "rename_clashing_columns",
    "to_records",
    "to_relationship_rows",
    "unique_name",
    "values_with_none",
    "with_community_numbers",
    "with_node_columns",
]
