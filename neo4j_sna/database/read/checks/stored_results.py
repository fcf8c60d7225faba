"""Whether stored results can have come from the graph that they are being shown with."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.runtime.notices import warn

_TOLERATED_SHARE = 0.1  # a few may have lost their ties since the run


def warn_of_mismatched_results(
    connection: Connection, selection: Selection, people: pd.DataFrame, ends: np.ndarray
) -> str | None:
    """`people` has `contacts`, `brokerage` and `community`. `ends` has two rows: for each tie, the
    codes of the communities that it joins. Returns the warning, if there is one.
    """
    groups = people["community"].map(str, na_action="ignore")
    should_be_tied = (people["brokerage"] > 0) | (groups.notna() & groups.duplicated(False))
    untied = int((should_be_tied & (people["contacts"] == 0)).sum())
    if untied > _TOLERATED_SHARE * should_be_tied.sum():
        sign = (
            f"{untied / should_be_tied.sum():.0%} of the nodes that broker or share a community "
            "have no tie in it"
        )
    elif (
        ends.size
        and np.mean(ends[0] == ends[1]) < np.square(np.bincount(ends.ravel()) / ends.size).sum()
    ):
        sign = "their communities hold fewer of its ties than chance would (negative modularity)"
    else:
        return None
    message = f"The stored results seem to come from another graph than this one: {sign}."
    advice = "Give the options that they were computed with, such as --type and --via, or --job."
    warn(" ".join(filter(None, [message, advice, explain_missing_edges(connection, selection)])))
    return message
