"""Removal of low-weight edges, then isolated nodes, then all but the largest component."""

from dataclasses import replace

import numpy as np

from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph.adjacency import merge_events, resolve_view
from neo4j_sna.graph.keys import key_at
from neo4j_sna.graph.raw import Extent, RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.notices import warn


def prune(raw: RawGraph, shape: Shape, node_mask: np.ndarray | None = None) -> RawGraph:
    """Return the raw graph without the nodes and edges that `shape` excludes.

    A boolean `node_mask` first restricts the graph to those nodes. Pruning happens before any
    view is applied, so that all the steps of a job see the same nodes.
    """
    if shape.largest_component and raw.extent:
        raise OptionError(
            "largest_component needs the whole graph, which a neighbourhood is not. Leave it out."
        )
    if node_mask is None:
        node_mask = np.ones(len(raw.keys), bool)
    edge_mask = node_mask[raw.sources] & node_mask[raw.targets]
    if shape.min_weight is not None:
        edge_mask &= meets_min_weight(raw, resolve_view(raw, shape.view), shape.min_weight)
    if raw.extent:
        node_mask, edge_mask = _limit_to_hops(raw, raw.extent, node_mask, edge_mask)
    non_loop_mask = edge_mask & (raw.sources != raw.targets)
    endpoints = raw.sources[non_loop_mask], raw.targets[non_loop_mask]
    if shape.min_weight is not None and len(raw.sources) and not non_loop_mask.any():
        warn(f"No edge weighs min_weight={shape.min_weight:g} or more, so the graph has none.")
    if not shape.isolated:
        has_edge = np.bincount(np.concatenate(endpoints), minlength=len(node_mask)) > 0
        _check_no_centre_is_isolated(raw, node_mask & ~has_edge)
        node_mask = has_edge
    if shape.largest_component and node_mask.any():
        node_mask = _largest_component_mask(endpoints, node_mask)
    return restrict(raw, node_mask, edge_mask & node_mask[raw.sources] & node_mask[raw.targets])


def restrict(raw: RawGraph, node_mask: np.ndarray, edge_mask: np.ndarray) -> RawGraph:
    """Return the subgraph that two boolean masks select, with its nodes renumbered.

    Both endpoints of every selected edge must be selected.
    """
    new_position = (np.cumsum(node_mask) - 1).astype(np.int32)
    extent = raw.extent
    if extent is not None:
        kept_centres = extent.centres[node_mask[extent.centres]]
        extent = replace(extent, centres=new_position[kept_centres])
    raw = raw.select_rows(edge_mask)
    return replace(
        raw,
        keys=raw.keys[node_mask],
        sources=new_position[raw.sources],
        targets=new_position[raw.targets],
        locations=None if raw.locations is None else raw.locations[node_mask],
        properties=None if raw.properties is None else raw.properties[node_mask],
        extent=extent,
        origin=None if raw.origin is None else raw.origin.restricted(node_mask),
    )


def _limit_to_hops(
    raw: RawGraph, extent: Extent, node_mask: np.ndarray, edge_mask: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Narrow both masks to what a neighbourhood's centres still reach over the remaining edges."""
    reached = np.zeros(len(node_mask), bool)
    reached[extent.centres] = node_mask[extent.centres]
    for _ in range(extent.hops):
        traversed = edge_mask & (reached[raw.sources] | reached[raw.targets])
        reached[raw.sources[traversed]] = True
        reached[raw.targets[traversed]] = True
    if extent.outer_edges:
        return reached, edge_mask & reached[raw.sources] & reached[raw.targets]
    return reached, traversed


def _check_no_centre_is_isolated(raw: RawGraph, is_isolated: np.ndarray) -> None:
    """Raise DataError if dropping the isolated nodes would drop a neighbourhood's centre."""
    if raw.extent is None:
        return
    isolated_centres = raw.extent.centres[is_isolated[raw.extent.centres]]
    if len(isolated_centres):
        raise DataError(
            f"Node {key_at(raw.keys, isolated_centres[0])!r} has no edge in this graph, so "
            "isolated=False (--no-isolated) drops it. Leave out the node, or that option."
        )


def meets_min_weight(raw: RawGraph, view: View, min_weight: float) -> np.ndarray:
    """Return a mask of the rows whose edge weighs at least `min_weight`, in a resolved view."""
    adjacency = merge_events(raw, view).adjacency
    if adjacency.weights is None:
        raise OptionError(
            "min_weight filters edges by their weight. Name one with weight (--weight)."
        )
    heavy_edges = adjacency.select_entries(adjacency.weights >= min_weight)
    # Self-loops are kept here, so that `build_graph` drops and counts them.
    return np.asarray((raw.sources == raw.targets) | heavy_edges.has_rows(raw, view))


def _largest_component_mask(
    endpoints: tuple[np.ndarray, np.ndarray], node_mask: np.ndarray
) -> np.ndarray:
    """Return a mask of the largest component. Among equals, take the one with the first key."""
    from scipy import sparse

    node_count, edge_count = len(node_mask), len(endpoints[0])
    matrix = sparse.coo_array((np.ones(edge_count, bool), endpoints), (node_count, node_count))
    _, labels = sparse.csgraph.connected_components(matrix, directed=False)
    sizes = np.bincount(labels, weights=node_mask)[labels]
    return np.asarray(labels == labels[sizes.argmax()])
