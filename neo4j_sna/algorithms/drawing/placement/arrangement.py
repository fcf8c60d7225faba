"""Turn the positions within each component into one picture that is wider than it is tall."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

SPACING = 40.0  # Each node gets about this length squared, which suits Gephi's default node size.
_ASPECT = 1.5
_SEPARATION_STEPS = 40
_MAX_NODES_SEPARATED = 5000  # In a larger picture, a dot is smaller than any gap worth making.


def arrange_components(
    positions: np.ndarray, components: np.ndarray, degrees: np.ndarray
) -> np.ndarray:
    """Return the final positions, centred on the origin."""
    if not len(positions):
        return positions
    sizes = np.bincount(components)
    positions = _normalise(positions, components, sizes)
    if len(positions) <= _MAX_NODES_SEPARATED:
        # Each component is lifted to a plane of its own, so that it does not meet the others.
        radii = SPACING * np.minimum(0.17 + 0.05 * np.sqrt(degrees / max(degrees.mean(), 1)), 0.4)
        positions = separate_nodes(positions, radii, planes=components)
    low, high = np.full((len(sizes), 2), np.inf), np.full((len(sizes), 2), -np.inf)
    np.minimum.at(low, components, positions)
    np.maximum.at(high, components, positions)
    # Beside a very large component, small ones that stood close together would look like a line.
    gap = max(0.8 * SPACING, (high - low).max() * min(1 / 70, 0.3 / np.sqrt(len(sizes))))
    offsets = _pack_boxes(high - low + gap, sizes) - (low + high) / 2
    positions = positions + offsets[components]
    return np.asarray(positions - (positions.min(axis=0) + positions.max(axis=0)) / 2)


def separate_nodes(
    positions: np.ndarray, radii: np.ndarray, planes: np.ndarray | None = None
) -> np.ndarray:
    """Push apart the circles that overlap, if they lie in the same plane."""
    positions, reach = positions.copy(), 2 * radii.max()
    heights = np.zeros(len(radii)) if planes is None else 2 * reach * planes
    for _ in range(_SEPARATION_STEPS):
        tree = KDTree(np.column_stack([positions, heights]))
        first, second = tree.query_pairs(reach, output_type="ndarray").T
        offsets = positions[first] - positions[second] + 1e-3
        overlaps = np.maximum((radii[first] + radii[second]) / np.hypot(*offsets.T) - 1, 0)
        if overlaps.max(initial=0) < 0.01:
            break
        push = 0.4 * offsets * overlaps[:, None]
        np.add.at(positions, first, push)
        np.add.at(positions, second, -push)
    return positions


def _normalise(positions: np.ndarray, components: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Centre each component, turn its long axis level, and give it an area to match its size."""

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray((np.bincount(components, values) / sizes)[components])

    x, y = (axis - mean(axis) for axis in positions.T)
    angles = np.arctan2(2 * mean(x * y), mean(x * x - y * y)) / 2
    points = (x + 1j * y) * np.exp(-1j * angles)
    points /= np.sqrt(mean(np.abs(points) ** 2)) + 1e-12
    points /= (1 + (np.abs(points) / 2) ** 4) ** 0.2  # Far outliers would shrink all the rest.
    points *= 0.4 * SPACING * np.sqrt(sizes[components] - 1)
    return np.column_stack([points.real, points.imag])


def _pack_boxes(boxes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the centre of each box, in columns from left to right, the largest box first."""
    height = max(boxes[:, 1].max(), np.sqrt(boxes.prod(axis=1).sum() / _ASPECT))
    order = np.lexsort((-boxes[:, 0], -sizes))
    tops = np.append(0, boxes[order, 1].cumsum())
    centres, left, first = np.empty_like(boxes), 0.0, 0
    while first < len(order):
        stop = max(int(np.searchsorted(tops, tops[first] + height * 1.001, "right")) - 1, first + 1)
        column = order[first:stop]
        width = boxes[column, 0].max()
        middles = (tops[first:stop] + tops[first + 1 : stop + 1]) / 2
        centres[column, 0] = left + width / 2
        centres[column, 1] = (tops[first] + tops[stop]) / 2 - middles
        left, first = left + width, stop
    return centres
