"""Places as unit vectors, so that the date line and the poles are nothing special."""

from __future__ import annotations

import numpy as np

from neo4j_sna.graph import Graph, structure

EARTH_RADIUS_KM = 6371.0088


def unlocated_count(graph: Graph) -> int:
    locations = structure(graph).locations
    return graph.node_count if locations is None else int(np.isnan(locations[:, 0]).sum())


def places_of(graph: Graph) -> np.ndarray:
    locations = structure(graph).locations
    assert locations is not None
    return unit_vectors(locations)


def unit_vectors(locations: np.ndarray) -> np.ndarray:
    latitudes, longitudes = np.radians(locations).T
    flat = np.cos(latitudes)
    return np.column_stack(
        [flat * np.cos(longitudes), flat * np.sin(longitudes), np.sin(latitudes)]
    )


def distances_km(points: np.ndarray, here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """Great-circle distances between the rows `here` and `there`; NaN where one is unknown."""
    squares = sum((axis[here] - axis[there]) ** 2 for axis in np.ascontiguousarray(points.T))
    return _arc_km(np.sqrt(squares))


def _arc_km(chords: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def diameter_km(points: np.ndarray) -> float:
    """The largest distance between any two: the farthest place is the nearest to the antipode."""
    from scipy.spatial import KDTree

    points = np.unique(points[~np.isnan(points[:, 0])], axis=0)
    # Seen from its antipode a town is flat, and the tree would search it all. So keep only its rim.
    radii = np.linalg.norm(points - (points.min(axis=0) + points.max(axis=0)) / 2, axis=1)
    at_least = np.linalg.norm(points - points[radii.argmax()], axis=1).max()
    rim = points[radii + radii.max() >= at_least * (1 - 1e-9)]
    _, farthest = KDTree(rim).query(
        -rim, distance_upper_bound=np.sqrt(max(4 - at_least**2, 0)) + 1e-6
    )
    found = farthest < len(rim)
    chords = np.linalg.norm(rim[found] - rim[farthest[found]], axis=1)
    return float(_arc_km(chords.max(initial=at_least)))


def distances_to_centres_km(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """From each place to the mean, on the sphere, of its group's known places."""
    sums = np.column_stack([np.bincount(groups, axis) for axis in np.nan_to_num(points).T])
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    centres = np.divide(sums, lengths, out=np.zeros(sums.shape), where=lengths > 0)
    return _arc_km(np.linalg.norm(points - centres[groups], axis=1))
