"""Read the values that a graph's nodes have in the database now."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import match_by_id, read_values, scan_nodes, seek_nodes
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.database.read.vectors import property_expression, read_deferred_vectors
from neo4j_sna.graph.node_set import NodeSet

_ITEMS_SUMMED = 16  # A checksum covers only the start of a list, since a vector is long.


class StoredValues(NamedTuple):
    """The current values of some properties. `present` and `values` have an entry for each node."""

    present: np.ndarray  # Whether the id still belongs to the node that was read.
    values: dict[str, np.ndarray]  # The values by property, with None for a missing one.
    # The values of every node with the graph's labels, by property. It is empty without a scan.
    scanned: dict[str, np.ndarray]


def read_stored_values(
    connection: Connection,
    fetch: Fetch | None,
    nodes: NodeSet,
    rows: np.ndarray,
    names: list[str],
    vector_names: Collection[str] = (),
) -> StoredValues:
    """Read the properties `names` of the nodes at `rows`, and confirm each node's identity.

    `fetch` reads inside an open transaction. With None, each query has a transaction of its own.
    In the properties that are also in `vector_names`, each list of floats is a `PackedVector`.
    """
    origin = database_origin(connection, nodes)
    expressions = [property_expression(name, defers_vectors=name in vector_names) for name in names]
    if origin.selection.key:
        expressions.append(origin.selection.key_expression)
    labelled, scanned = Selection(origin.selection.labels), {}
    if len(rows) == nodes.node_count and nodes.hops is None and not origin.excludes_nodes:
        # A scan costs a third of looking every node up by its id.
        found = scan_nodes(connection, labelled, expressions, fetch, len(rows))
        scanned = dict(zip(names, found.columns, strict=False))
    else:
        found = seek_nodes(connection, np.sort(origin.ids[rows]), labelled, expressions, fetch)
    positions = pd.Index(origin.ids).get_indexer(found.ids)
    found, positions = found.take(positions >= 0), positions[positions >= 0]
    if origin.selection.key:  # A different key under the same id means that the id was reused.
        has_same_key = found.columns[-1] == nodes.keys.to_numpy()[positions]
        found, positions = found.take(has_same_key), positions[has_same_key]
    present = np.zeros(nodes.node_count, dtype=bool)
    present[positions] = True
    values = {name: np.full(nodes.node_count, None) for name in names}
    for name, column in zip(names, found.columns, strict=False):
        if name in vector_names:
            column = read_deferred_vectors(connection, fetch, name, found.ids, column)
        values[name][positions] = column
    return StoredValues(present, values, scanned)


def read_checksums(
    connection: Connection, selection: Selection, names: Sequence[str]
) -> list[float]:
    """Return a checksum for each property, which changes when a result is written to it."""
    if not names:
        return []
    weight = f"({connection.id_of('n')} % 1021 + 1)"  # Swapping two values then changes the sum.
    sums = [
        f"sum({weight} * reduce(total = 1, one IN ([] + n.{quote(name)})[..{_ITEMS_SUMMED}] | "
        "total + coalesce(toFloatOrNull(one), toIntegerOrNull(one), size(toStringOrNull(one)))))"
        for name in names
    ]
    query = f"MATCH (n{label_expression(selection.labels)}) RETURN [{', '.join(sums)}]"
    return list(connection.fetch_from_leader(query, {})[0])


def read_top_pairs(
    connection: Connection, nodes: NodeSet, relationship_type: str, marker: str, count: int
) -> pd.DataFrame:
    """Return the `source`, `target` and `score` of the best stored pairs among some nodes."""
    origin = database_origin(connection, nodes)
    query = (
        f"{match_by_id(connection, Selection())} "
        f"MATCH (n)-[r:{quote(relationship_type)} {{{MARKER}: $marker}}]->(b) "
        "WHERE r.rank IS NOT NULL AND -Infinity < r.score < Infinity "
        f"WITH {connection.id_of('n')} AS source, {connection.id_of('b')} AS target, "
        "r.score AS score ORDER BY score DESC, source, target LIMIT $count "
        "RETURN collect([source, target, score])"
    )
    parameters = {"sna_ids": origin.ids.tolist(), "marker": marker, "count": count}
    pairs = pd.DataFrame(
        connection.fetch(query, parameters)[0], columns=["source", "target", "score"]
    )
    pairs = pairs[pairs["target"].isin(origin.ids)].drop_duplicates(["source", "target"])
    positions = pd.Index(origin.ids).get_indexer
    return pairs.assign(**{end: nodes.keys[positions(pairs[end])] for end in ("source", "target")})


def read_labels(connection: Connection, selection: Selection, ids: np.ndarray) -> pd.Categorical:
    """Return one label for each node, so that a write can group the nodes by label.

    It is the first of the node's labels that the selection names. If the selection names none, it
    is the node's first label.
    """
    if len(selection.labels) == 1:
        return pd.Categorical.from_codes(np.zeros(len(ids), np.int8), selection.labels)
    first_label = (
        "[l IN labels(n) WHERE l IN $sna_labels][0]" if selection.labels else "labels(n)[0]"
    )
    return pd.Categorical(
        read_values(connection, ids, first_label, {"sna_labels": selection.labels})
    )
