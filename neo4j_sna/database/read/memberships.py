"""Read the memberships that `via` needs. The client pairs the members, not the server.

A group is a node with the label `via`, such as a film. Its members are the selected nodes that
have a relationship with it.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.relationships import Relationships, read_frontier, with_times
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import RawGraph


def read_all_memberships(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> Relationships:
    """Return a row from each of the nodes `ids` to each of its groups.

    Only if those are all the selected nodes does the number of a group's rows give its size.
    """
    return read_frontier(connection, selection.via_nodes, ids)


def read_memberships_around(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> Relationships:
    """Return a row from every selected member to each group to which one of `ids` belongs."""
    group_ids = read_all_memberships(connection, selection, ids).targets
    rows = read_frontier(connection, selection, np.unique(group_ids))
    return rows._replace(sources=rows.targets, targets=rows.sources)


def build_raw_memberships(
    rows: Relationships, selection: Selection, ids: np.ndarray, keys: pd.Index
) -> RawGraph:
    """Return the memberships with each member's position among `ids`, or else a negative number."""
    positions = pd.Index(ids).get_indexer(rows.sources)
    members = np.where(positions >= 0, positions, ~rows.sources)

    def locate(row: int) -> str:
        member = repr(key_at(keys, members[row])) if members[row] >= 0 else "a node"
        return f"between {member} and a {selection.shape.via} node"

    raw = RawGraph(keys, members, rows.targets, noun=selection.edge_noun)
    return with_times(raw, rows.times, selection, locate)
