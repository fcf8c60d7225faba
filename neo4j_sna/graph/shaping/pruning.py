"""Drop light edges, then isolated nodes, then all but the largest component."""

from dataclasses import replace

import numpy as np

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.adjacency import build_adjacency, resolve_view
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.runtime.notices import warn


def prune(raw: RawGraph, shape: Shape, among: np.ndarray | None = None) -> RawGraph:
    """The cuts are made before any view, so that all of a job's steps see the same nodes."""
    if shape.largest_component and raw.extent:
        raise OptionError(
            "largest_component needs the whole graph, which a neighbourhood is not. Leave it out."
        )
    nodes = np.ones(len(raw.keys), bool) if among is None else among
    rows = nodes[raw.sources] & nodes[raw.targets] & _is_heavy(raw, shape)
    if raw.extent:
        nodes, rows = _within_reach(raw, raw.extent, nodes, rows)
    is_edge = rows & (raw.sources != raw.targets)
    ends = raw.sources[is_edge], raw.targets[is_edge]
    if shape.min_weight is not None and len(raw.sources) and not is_edge.any():
        warn(f"No edge weighs min_weight={shape.min_weight:g} or more, so the graph has none.")
    if not shape.isolated:
        is_tied = np.bincount(np.concatenate(ends), minlength=len(nodes)) > 0
        _refuse_to_drop_a_centre(raw, nodes & ~is_tied)
        nodes = is_tied
    if shape.largest_component and nodes.any():
        nodes = _largest_component(ends, nodes)
    return restrict(raw, nodes, rows & nodes[raw.sources] & nodes[raw.targets])


def restrict(raw: RawGraph, nodes: np.ndarray, rows: np.ndarray) -> RawGraph:
    """Both are masks."""
    position = (np.cumsum(nodes) - 1).astype(np.int32)
    extent = raw.extent
    return replace(
        raw,
        keys=raw.keys[nodes],
        sources=position[raw.sources[rows]],
        targets=position[raw.targets[rows]],
        weights={name: column[rows] for name, column in raw.weights.items()},
        locations=None if raw.locations is None else raw.locations[nodes],
        properties=None if raw.properties is None else raw.properties[nodes],
        extent=extent and replace(extent, centres=position[extent.centres[nodes[extent.centres]]]),
        origin=raw.origin and raw.origin.restricted(nodes),
    )


def _within_reach(
    raw: RawGraph, extent: Extent, among: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A neighbourhood's hops count only the edges that remain."""
    reached = np.zeros(len(among), bool)
    reached[extent.centres] = among[extent.centres]
    for _ in range(extent.hops):
        touched = rows & (reached[raw.sources] | reached[raw.targets])
        reached[raw.sources[touched]] = reached[raw.targets[touched]] = True
    inside = rows & reached[raw.sources] & reached[raw.targets]
    return reached, inside if extent.outer_edges else touched


def _refuse_to_drop_a_centre(raw: RawGraph, is_isolated: np.ndarray) -> None:
    if raw.extent and len(dropped := raw.extent.centres[is_isolated[raw.extent.centres]]):
        raise DataError(
            f"Node {key_at(raw.keys, dropped[0])!r} has no edge in this graph, so isolated=False "
            "(--no-isolated) drops it. Leave out the node, or that option."
        )


def _is_heavy(raw: RawGraph, shape: Shape) -> np.ndarray:
    """Whether each row belongs to an edge that, once merged, weighs enough."""
    if shape.min_weight is None:
        return np.ones(len(raw.sources), bool)
    adjacency = build_adjacency(raw, view := resolve_view(raw, shape.view))
    if adjacency.weights is None:
        raise OptionError(
            "min_weight judges edges by their weight. Name one with weight (--weight)."
        )
    tails, heads = (
        (raw.targets, raw.sources) if view.orientation == "reverse" else (raw.sources, raw.targets)
    )
    edges = adjacency.sources().astype(np.int64) << 32 | adjacency.indices
    entries = np.searchsorted(edges, tails.astype(np.int64) << 32 | heads)
    # A loop has no entry. It stays, to be dropped and counted with the others.
    return (tails == heads) | (np.append(adjacency.weights, 0)[entries] >= shape.min_weight)


def _largest_component(ends: tuple[np.ndarray, np.ndarray], nodes: np.ndarray) -> np.ndarray:
    """Of equals, the one with the first key."""
    from scipy import sparse

    matrix = sparse.coo_array((np.ones(len(ends[0]), bool), ends), (len(nodes),) * 2)
    _, labels = sparse.csgraph.connected_components(matrix, directed=False)
    sizes = np.bincount(labels, nodes)[labels]
    return np.asarray(labels == labels[sizes.argmax()])
