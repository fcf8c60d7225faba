"""Read the memberships that `via` needs. The client pairs the members, not the server.

A group is a node with the label `via`, such as a film. Its members are the selected nodes that
have a relationship with it.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.relationships import WeightProperties, read_frontier
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.one_mode import build_memberships, project_one_mode


def read_all_memberships(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> pd.DataFrame:
    """Return the memberships of the nodes `ids`, which must be all the selected nodes.

    Only then does the number of a group's rows give its size.
    """
    members, groups, _ = read_frontier(connection, selection.via_nodes, ids)
    return build_memberships(members, groups, selection.shape)


def read_memberships_around(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> pd.DataFrame:
    """Return every selected member of the groups to which the nodes `ids` belong."""
    group_ids = read_frontier(connection, selection.via_nodes, ids).targets
    groups, members, _ = read_frontier(connection, selection, np.unique(group_ids))
    return build_memberships(members, groups, selection.shape)


def project_memberships(
    rows: pd.DataFrame,
    selection: Selection,
    ids: np.ndarray,
    keys: pd.Index,
    weights: WeightProperties,
) -> RawGraph:
    """Return the graph on the nodes `ids` in which two members of one group have an edge.

    Members that are not among `ids` count towards a group's size, but get no edges.
    """
    rows = rows.assign(member=pd.Index(ids).get_indexer(rows["member"]))
    return project_one_mode(keys, rows[rows["member"] >= 0], selection.shape, weights)
