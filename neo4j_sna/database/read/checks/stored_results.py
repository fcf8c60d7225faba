"""Check whether stored results can have come from the graph with which they are shown."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.runtime.notices import warn

_MAX_ISOLATED_FRACTION = 0.1  # A few nodes may have lost their edges since the run.


def warn_of_mismatched_results(
    connection: Connection, selection: Selection, people: pd.DataFrame, edge_communities: np.ndarray
) -> str | None:
    """Warn if the stored results do not fit the graph. Return the finding, or None if they fit.

    `people` has the columns `contacts`, `brokerage` and `community`. `edge_communities` has a
    column for each edge, whose two rows are the integer codes of its ends' communities.
    """
    communities = people["community"].map(str, na_action="ignore")
    shares_community = communities.notna() & communities.duplicated(keep=False)
    should_have_edge = (people["brokerage"] > 0) | shares_community
    isolated_count = int((should_have_edge & (people["contacts"] == 0)).sum())
    if isolated_count > _MAX_ISOLATED_FRACTION * should_have_edge.sum():
        symptom = (
            f"{isolated_count / should_have_edge.sum():.0%} of the nodes that broker or share a "
            "community have no tie in it"
        )
    elif _has_negative_modularity(edge_communities):
        symptom = "their communities hold fewer of its ties than chance would (negative modularity)"
    else:
        return None
    message = f"The stored results seem to come from another graph than this one: {symptom}."
    advice = (
        "Give the options that they were computed with, such as --type, --pattern and --since, "
        "or --job."
    )
    warn(" ".join(filter(None, [message, advice, explain_missing_edges(connection, selection)])))
    return message


def _has_negative_modularity(edge_communities: np.ndarray) -> bool:
    """Return whether fewer edges lie inside communities than random wiring would put there."""
    if not edge_communities.size:
        return False
    observed = np.mean(edge_communities[0] == edge_communities[1])
    expected = np.square(np.bincount(edge_communities.ravel()) / edge_communities.size).sum()
    return bool(observed < expected)
