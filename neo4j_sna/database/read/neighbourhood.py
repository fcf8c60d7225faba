"""Read what lies within one or two hops of some nodes: a ring at a time, with one query each.

Variable-length paths would list every route to a node, which on a hub is a hundred times slower.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch, Parameters
from neo4j_sna.database.bolt.errors import ServerMemoryError
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read import relationships
from neo4j_sna.database.read.chunks import read_with_halving, split_into_chunks
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import ReadContext, identify_nodes, node_values
from neo4j_sna.database.read.memberships import memberships_around, tied_by
from neo4j_sna.database.read.nodes import (
    NodeColumns,
    as_nodes,
    by_id,
    concatenate_nodes,
    fetch_nodes,
    node_columns,
    seek_nodes,
)
from neo4j_sna.database.read.relationships import (
    NODES_PER_FRONTIER_QUERY,
    SESSIONS,
    Relationships,
    Step,
    WeightProperties,
)
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.totals import ConnectionHandle, NeighbourhoodOrigin
from neo4j_sna.errors import OptionError
from neo4j_sna.graph.keys import alternate_key, locate
from neo4j_sna.graph.names import NameSource, resolve_keys
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.pruning import restrict
from neo4j_sna.runtime.parallel import map_chunks

_NO_STEPS = relationships.joined([], {})


class _Ring(NamedTuple):
    """The nodes at one distance, and the steps from them. A target below 0 is ~id, and incoming."""

    nodes: NodeColumns
    steps: Relationships


def read_neighbourhood(
    reading: ReadContext,
    first_fetch: Fetch,
    weights: WeightProperties,
    nodes: list[Any],
    hops: int,
    outer_edges: bool,
    names: NameSource | None,
) -> RawGraph:
    connection, selection, _ = reading
    step = None if selection.shape.via else relationships.either_way(connection, selection, weights)
    centres = _centres(reading, first_fetch, step, nodes, names)
    read = _read_shared if selection.shape.via else _read_stored
    raw, ids = read(reading, weights, centres, hops, outer_edges)
    extent = Extent(np.flatnonzero(pd.Index(ids).isin(centres.nodes.ids)), hops, outer_edges)
    properties = read_properties(connection, selection.shape.properties, ids)
    origin = NeighbourhoodOrigin(**vars(reading.origin(ids)), handle=ConnectionHandle(connection))
    return replace(raw, origin=origin, extent=extent, properties=properties)


def match_keys(connection: Connection, selection: Selection, wanted: list[Any]) -> NodeColumns:
    """The selected nodes with these keys, under either spelling."""
    match, given = _by_key(selection, wanted)
    return concatenate_nodes(
        [fetch_nodes(connection, connection.fetch, match, given, node_values(selection))]
    )


def _by_key(selection: Selection, wanted: list[Any]) -> tuple[str, Parameters]:
    for key in wanted:
        too_large = isinstance(key, int) and not -(2**63) <= key < 2**63
        if type(key) not in (int, float, str) or too_large:
            raise OptionError(f"A node is named by its key, a number or text, not by {key!r}.")
    matches, given = [], dict(selection.parameters)
    for number, (labels, value, keys) in enumerate(_lookups(selection, wanted)):
        given[f"sna_keys{number}"] = keys
        matches.append(
            f"MATCH (n{label_expression(labels)}) WHERE {value} IN $sna_keys{number} "
            f"AND {selection.predicate} RETURN n"
        )
    return f"CALL () {{ {' UNION '.join(matches)} }}", given


def _lookups(
    selection: Selection, wanted: list[Any]
) -> Iterator[tuple[Sequence[str], str, list[Any]]]:
    """Labels, a value that an index can hold, and what it may be."""
    texts = [key for key in wanted if isinstance(key, str)]
    if not isinstance(selection.key, Mapping):
        keys = [*wanted, *map(alternate_key, wanted)] if selection.key else texts
        yield selection.labels, selection.key_value, keys
        return
    for label, name in selection.key.items():
        own = [key.removeprefix(f"{label}:") for key in texts if key.startswith(f"{label}:")]
        yield [label], f"n.{quote(name)}", [*own, *map(alternate_key, own)]


def _centres(
    reading: ReadContext,
    fetch: Fetch,
    step: Step | None,
    wanted: list[Any],
    names: NameSource | None,
) -> _Ring:
    """Exactly one for each key or, given `names`, each name. An unknown one is refused."""
    connection, selection, _ = reading
    match, given = _by_key(selection, wanted)
    try:
        nodes, steps = _fetch_ring(reading, fetch, match, given, step)
    except ServerMemoryError:  # by id, the read can be halved
        found = fetch_nodes(connection, fetch, match, given, [])
        nodes, steps = _read_ring(reading, found.ids, step)
    ids, keys, _ = identify_nodes(connection, selection, nodes)
    by = repr(selection.key) if selection.key else "element id"
    if isinstance(selection.key, Mapping):
        by = "label and key, written as " + " or ".join(
            f"{k}:<{v}>" for k, v in selection.key.items()
        )
    among = f"the {selection.node_noun}s by {by}"
    if names and (named := resolve_keys(wanted, keys, names, f"{among} or by name")) != wanted:
        return _centres(reading, connection.fetch, step, named, None)
    chosen = ids[locate(keys, wanted, among)]
    return _Ring(nodes.take(np.isin(nodes.ids, chosen)), steps.take(np.isin(steps.sources, chosen)))


def _read_ring(reading: ReadContext, ids: np.ndarray, step: Step | None) -> _Ring:
    connection, selection, _ = reading
    if step is None:
        return _Ring(seek_nodes(connection, ids, selection, node_values(selection)), _NO_STEPS)

    def read(chunk: np.ndarray) -> _Ring:
        given = {**selection.parameters, "sna_ids": chunk.tolist()}
        return _fetch_ring(reading, connection.fetch, by_id(connection, selection), given, step)

    chunks = split_into_chunks(ids, NODES_PER_FRONTIER_QUERY) or [ids]
    halves = map_chunks(read_with_halving, read, chunks, threads=SESSIONS, description="Reading")
    nodes, steps = zip(*(ring for rings in halves for ring in rings), strict=True)
    return _Ring(concatenate_nodes(nodes), relationships.joined(steps, step.weights))


def _fetch_ring(
    reading: ReadContext, fetch: Fetch, match: str, given: Parameters, step: Step | None
) -> _Ring:
    connection, selection, _ = reading
    values = node_values(selection)
    if step is None:
        return _Ring(
            concatenate_nodes([fetch_nodes(connection, fetch, match, given, values)]), _NO_STEPS
        )
    columns = relationships.relationship_columns(connection, step.far, step.values)
    query = (
        f"{match} WITH collect(n) AS found "
        f"CALL (found) {{ UNWIND found AS sna_a {step.match} RETURN {columns} AS sna_steps }} "
        f"RETURN {node_columns(connection, values)}, sna_steps"
    )

    def attempt() -> _Ring:
        nodes, steps = fetch(query, given)
        return _Ring(concatenate_nodes([as_nodes(nodes)]), relationships.as_relationships(steps))

    ring = attempt()
    return attempt() if step.lacks_a_weight(ring.steps) else ring


def _read_stored(
    reading: ReadContext, weights: WeightProperties, centres: _Ring, hops: int, outer_edges: bool
) -> tuple[RawGraph, np.ndarray]:
    connection, selection, _ = reading
    rings = [centres]
    if hops == 2:
        step = relationships.either_way(connection, selection, weights)
        rings.append(_read_ring(reading, _beyond(rings), step))
    outward = relationships.outward(connection, selection, weights) if outer_edges else None
    outermost = _read_ring(reading, _beyond(rings), outward)
    # Each relationship counts once, from its start.
    found = [ring.steps.take(ring.steps.targets >= 0) for ring in rings]
    if outer_edges:
        found.append(outermost.steps)
    else:
        near, far, columns = rings[-1].steps
        found.append(Relationships(~far, near, columns).take(np.isin(~far, outermost.nodes.ids)))
    nodes = concatenate_nodes([ring.nodes for ring in (*rings, outermost)])
    ids, keys, locations = identify_nodes(connection, selection, nodes)
    edges = relationships.joined(found, weights)
    # A neighbourhood is too small to show that no relationship has a weight.
    raw = relationships.raw_graph(reading.origin(ids), keys, edges, dict.fromkeys(weights, False))
    return replace(raw, locations=locations), ids


def _beyond(rings: list[_Ring]) -> np.ndarray:
    """The ids of the next ring."""
    far = rings[-1].steps.targets
    return np.setdiff1d(np.maximum(far, ~far), np.concatenate([ring.nodes.ids for ring in rings]))


def _read_shared(
    reading: ReadContext, weights: WeightProperties, centres: _Ring, hops: int, outer_edges: bool
) -> tuple[RawGraph, np.ndarray]:
    connection, selection, _ = reading
    reached = centres.nodes.ids
    for _ in range(hops):
        rows = memberships_around(connection, selection, inner := reached)
        reached = np.union1d(inner, rows["member"])
    if outer_edges:
        rows = memberships_around(connection, selection, reached)
    others = _read_ring(reading, np.setdiff1d(reached, centres.nodes.ids), None).nodes
    ids, keys, locations = identify_nodes(
        connection, selection, concatenate_nodes([centres.nodes, others])
    )
    raw = tied_by(rows, selection, ids, keys, weights)
    is_near = np.isin(ids, inner) | outer_edges
    raw = restrict(raw, np.ones(len(ids), bool), is_near[raw.sources] | is_near[raw.targets])
    return replace(raw, locations=locations), ids
