"""How the results of a write differ from those that they replace: movers and community events."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from neo4j_sna.database.write.values import has_value, top_level
from neo4j_sna.graph.values import value_type
from neo4j_sna.results import (
    Grouping,
    Hierarchy,
    Labels,
    NodeResult,
    Scores,
    Values,
    Vectors,
    values_with_none,
)
from neo4j_sna.results.comparison import build_comparison, summarise_comparison


def summarise_differences(
    results: Mapping[str, NodeResult], earlier_values: Mapping[str, np.ndarray]
) -> dict[str, dict[str, Any]]:
    """Return the summary of a comparison for each property that held values of its type."""
    return {
        name: _compare(stored, results[name])
        for name, stored in earlier_values.items()
        if has_value(stored).any()
    }


def _compare(stored: np.ndarray, result: NodeResult) -> dict[str, Any]:
    """Compare a result with what its nodes held, where None means no value."""
    keys = result.keys
    earlier: NodeResult = Values(keys, stored)
    if isinstance(result, Values) and value_type(result) is float:
        result = Scores(keys, result.values.astype(float))
    if isinstance(result, Grouping) and value_type(result) is not None:
        earlier = Labels(keys, top_level(stored) if isinstance(result, Hierarchy) else stored)
    elif isinstance(result, Scores) and value_type(result) is not None:
        scores = stored.astype(float)
        earlier = Scores(keys, np.where(np.isfinite(scores), scores, np.nan))
    else:
        is_vectors = isinstance(result, Vectors)
        result = Values(keys, values_with_none(result) if is_vectors else result.values)
    return summarise_comparison(build_comparison(earlier, result))
