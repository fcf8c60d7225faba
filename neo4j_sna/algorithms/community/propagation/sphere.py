"""Great-circle geometry for node locations.

A location is held as a *point*, which is a 3D unit vector, so that the date line and the poles
need no special case. An unknown location is a row of NaN.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.graph import Graph, structure

EARTH_RADIUS_KM = 6371.0088


def count_unlocated(graph: Graph) -> int:
    """Return how many nodes have no location."""
    locations = structure(graph).locations
    return graph.node_count if locations is None else int(np.isnan(locations[:, 0]).sum())


def node_unit_vectors(graph: Graph) -> np.ndarray:
    """Return each node's point. The graph must have locations."""
    locations = structure(graph).locations
    assert locations is not None
    return unit_vectors(locations)


def unit_vectors(locations: np.ndarray) -> np.ndarray:
    """Convert rows of (latitude, longitude), in degrees, to points."""
    latitudes, longitudes = np.radians(locations).T
    cosines = np.cos(latitudes)
    return np.column_stack(
        [cosines * np.cos(longitudes), cosines * np.sin(longitudes), np.sin(latitudes)]
    )


def distances_km(points: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the distance from each row in `sources` to its row in `targets`, or NaN if unknown."""
    squares = sum((axis[sources] - axis[targets]) ** 2 for axis in np.ascontiguousarray(points.T))
    return _chords_to_km(np.sqrt(squares))


def _chords_to_km(chords: np.ndarray) -> np.ndarray:
    """Convert straight-line distances between points to great-circle distances."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def diameter_km(points: np.ndarray) -> float:
    """Return the largest distance between any two known points.

    The farthest point from p is the nearest one to p's antipode, which a k-d tree can find.
    """
    from scipy.spatial import KDTree

    points = np.unique(points[~np.isnan(points[:, 0])], axis=0)
    # All the points of a small region are about equally far from its antipode, so the tree would
    # search them all. Keep only those far enough from the centre to reach a known lower bound.
    radii = np.linalg.norm(points - (points.min(axis=0) + points.max(axis=0)) / 2, axis=1)
    lower_bound = np.linalg.norm(points - points[radii.argmax()], axis=1).max()
    outer = points[radii + radii.max() >= lower_bound * (1 - 1e-9)]
    _, farthest = KDTree(outer).query(
        -outer, distance_upper_bound=np.sqrt(max(4 - lower_bound**2, 0)) + 1e-6
    )
    is_found = farthest < len(outer)
    chords = np.linalg.norm(outer[is_found] - outer[farthest[is_found]], axis=1)
    return float(_chords_to_km(chords.max(initial=lower_bound)))


def distances_to_centres_km(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the distance from each point to the spherical mean of its group's known points."""
    sums = np.column_stack([np.bincount(groups, axis) for axis in np.nan_to_num(points).T])
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    centres = np.divide(sums, lengths, out=np.zeros(sums.shape), where=lengths > 0)
    return _chords_to_km(np.linalg.norm(points - centres[groups], axis=1))
