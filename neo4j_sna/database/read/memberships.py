"""With `via`: read who belongs to which thing, and leave the pairing to the client."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.read.relationships import WeightProperties, read_frontier
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.one_mode import memberships, project_one_mode


def memberships_of_all(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> pd.DataFrame:
    """`ids` are all the selected nodes, so a thing's size can be counted from its rows."""
    members, things, _ = read_frontier(connection, selection.of_things, ids)
    return memberships(members, things, selection.shape)


def memberships_around(
    connection: Connection, selection: Selection, ids: np.ndarray
) -> pd.DataFrame:
    """Every selected member of the things that the nodes `ids` belong to."""
    theirs = read_frontier(connection, selection.of_things, ids).targets
    things, members, _ = read_frontier(connection, selection, np.unique(theirs))
    return memberships(members, things, selection.shape)


def tied_by(
    rows: pd.DataFrame,
    selection: Selection,
    ids: np.ndarray,
    keys: pd.Index,
    weights: WeightProperties,
) -> RawGraph:
    """Members beyond `ids` count in a thing's size, and are otherwise left out."""
    rows = rows.assign(member=pd.Index(ids).get_indexer(rows["member"]))
    return project_one_mode(keys, rows[rows["member"] >= 0], selection.shape, weights)
