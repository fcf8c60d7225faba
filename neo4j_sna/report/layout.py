"""A deterministic force-directed layout of nodes and their labels, in pixels.

The forces are ForceAtlas2's (Jacomy and others, 2014), with edges inside a group pulling harder.
Each step compares all pairs of nodes, which is fast enough for the few thousand that are drawn.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

_FORCE_STEPS = 250
_OVERLAP_STEPS = 60
_GRAVITY = 0.08
_INTER_GROUP_ATTRACTION = 0.2  # This is relative to an edge inside a group.
_PRIORITY_LABELS = 10  # This many labels may cover nodes of any size.
# These lengths are in pixels.
_MARGIN = 36
_CHARACTER_WIDTH = 6.4
_LINE_HEIGHT = 14


class CanvasSize(NamedTuple):
    """The size of a drawing, in pixels."""

    width: int
    height: int


class _LabelPlacement(NamedTuple):
    """A possible position for a label, and the radii of the nodes that it would cover."""

    side: str
    centre: np.ndarray
    covered_radii: np.ndarray


def position_nodes(
    edges: np.ndarray, groups: np.ndarray, radii: np.ndarray, canvas: CanvasSize
) -> np.ndarray:
    """Return an (x, y) row for each node. Isolated nodes are lined up along the bottom.

    Args:
        edges: An array of shape (2, m) that lists each edge once.
        groups: An integer group for each node, or -1 for none.
        radii: The radius of each node's marker.
        canvas: The area to fill.
    """
    has_edge = np.bincount(edges.ravel(), minlength=len(radii)) > 0
    positions = np.zeros((len(radii), 2))
    grid_height = canvas.height / 5 if edges.size else canvas.height
    positions[~has_edge] = _grid_layout(radii[~has_edge], canvas, grid_height)
    if edges.size:
        bottom = positions[:, 1].max() + _MARGIN
        box = np.array([canvas.width - 3 * _MARGIN, canvas.height - bottom - _MARGIN])
        renumbered_edges = (np.cumsum(has_edge) - 1)[edges]
        connected = _force_layout(renumbered_edges, groups[has_edge], aspect=box[0] / box[1])
        connected = _remove_overlaps(_fit_to_box(connected, box), radii[has_edge], box)
        positions[has_edge] = connected + np.array([canvas.width / 2, bottom + box[1] / 2])
    return positions


def _grid_layout(radii: np.ndarray, canvas: CanvasSize, height: float) -> np.ndarray:
    """Arrange nodes in centred rows that rise from the bottom to about `height`."""
    width, count = canvas.width - 2 * _MARGIN, max(len(radii), 1)
    spacing = min(2 * radii.max(initial=0) + 8, np.sqrt(width * height / count))
    per_row = min(int(width / spacing), count)
    row, column = np.divmod(np.arange(len(radii)), per_row)
    x = canvas.width / 2 + (column - (per_row - 1) / 2) * spacing
    y = (row + 1) * spacing
    return np.stack([x, y], axis=1)


def _force_layout(edges: np.ndarray, groups: np.ndarray, aspect: float) -> np.ndarray:
    """Simulate the forces, and return positions in arbitrary units.

    Every node must have an edge. `aspect` is the desired ratio of width to height.
    """
    count, rng = len(groups), np.random.default_rng(0)
    sources, targets = edges
    mass = (np.bincount(edges.ravel()) + 1).astype(np.float32)
    edge_strength = np.where(groups[sources] == groups[targets], 1, _INTER_GROUP_ATTRACTION)
    gravity = _GRAVITY * np.array([1 / aspect, aspect]) ** 0.6
    radius = np.sqrt(mass.sum() / _GRAVITY)  # At this distance gravity balances repulsion.
    group_centres = rng.normal(size=(groups.max() + 2, 2))  # The last row is for group -1.
    positions = radius / 4 * (group_centres[groups] + rng.normal(scale=0.3, size=(count, 2)))
    for max_step in np.geomspace(radius / 6, radius / 2000, _FORCE_STEPS):
        edge_forces = edge_strength[:, None] * (positions[targets] - positions[sources])
        attraction_by_axis = [
            np.bincount(sources, component, count) - np.bincount(targets, component, count)
            for component in edge_forces.T
        ]
        attraction = np.stack(attraction_by_axis, axis=1) / mass[:, None]
        force = _repulsion(positions, mass) + attraction - gravity * positions
        positions += force * np.minimum(0.8, max_step / (np.hypot(*force.T) + 1e-9))[:, None]
    return positions


def _repulsion(positions: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Return Σ_j mass_j · (p_i − p_j) / (distance² + 1) for each node i, by matrix products."""
    positions = positions.astype(np.float32)
    squared_norms = np.square(positions).sum(1, keepdims=True)
    ones = np.ones((len(positions), 1), np.float32)
    # Entry (i, j) of left @ right is |p_i|² − 2 p_i·p_j + |p_j|² + 1, which is distance² + 1.
    left = np.hstack([positions, squared_norms + 1, ones])
    right = np.hstack([-2 * positions, ones, squared_norms]).T
    weighted = mass[:, None] * np.hstack([positions, ones])
    blocks = np.array_split(left, len(positions) // 64 + 1)  # Each block fits in the CPU cache.
    sums = np.vstack([np.reciprocal(block @ right) @ weighted for block in blocks])
    return np.asarray(positions * sums[:, 2:] - sums[:, :2], float)


def _fit_to_box(positions: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Scale positions to a box of the given width and height, centred on the origin.

    Distant nodes are pulled inwards, so that a few outliers do not shrink everything else.
    """
    positions = positions - np.median(positions, axis=0)
    positions /= np.quantile(abs(positions), 0.9, axis=0) + 0.1 * abs(positions).max() + 1e-9
    positions /= (1 + np.square(positions).sum(1, keepdims=True) * 2) ** 0.2
    low, high = positions.min(0), positions.max(0)
    return np.asarray((positions - (low + high) / 2) / np.maximum(high - low, 0.5) * box)


def _remove_overlaps(positions: np.ndarray, radii: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Push overlapping nodes apart. If the box has space, also leave gaps for their labels."""
    gap = np.clip(np.sqrt(box.prod() / len(positions)) / 4 - 3, 0.5, 26)
    for _ in range(_OVERLAP_STEPS):
        first, second = (
            KDTree(positions).query_pairs(2 * radii.max() + gap, output_type="ndarray").T
        )
        offsets = positions[first] - positions[second] + 1e-3
        overlaps = np.maximum((radii[first] + radii[second] + gap) / np.hypot(*offsets.T) - 1, 0)
        push = offsets * overlaps[:, None]
        np.add.at(positions, first, 0.35 * push)
        np.add.at(positions, second, -0.35 * push)
        positions = positions.clip(-box / 2, box / 2)
    return positions


def place_labels(
    positions: np.ndarray, radii: np.ndarray, labels: Iterable[tuple[int, str]], canvas: CanvasSize
) -> Iterator[tuple[int, str]]:
    """Yield (node, side) for each label that fits, where the side is a Plotly `textposition`.

    `labels` holds (node, text) pairs, most important first. A label never overlaps an earlier one
    or leaves the canvas, and takes the side on which it covers the least.
    """
    placed = np.empty((0, 4))  # Each row is a label's centre, and half its width and height.
    for rank, (node, text) in enumerate(labels):
        half_size = np.array([_CHARACTER_WIDTH * len(text) + 4, _LINE_HEIGHT]) / 2
        candidates = []
        for side, offset in _label_offsets(radii[node], half_size).items():
            centre = positions[node] + offset
            is_inside = (centre > half_size).all() and (centre + half_size < canvas).all()
            collisions = (abs(placed[:, :2] - centre) < placed[:, 2:] + half_size).all(1)
            if is_inside and not collisions.any():
                is_covered = (abs(positions - centre) < half_size + 0.6 * radii[:, None]).all(1)
                candidates.append(_LabelPlacement(side, centre, radii[is_covered]))
        if not candidates:
            continue
        best = min(candidates, key=lambda candidate: candidate.covered_radii.sum())
        covers_only_smaller_nodes = best.covered_radii.max(initial=0) < 0.75 * radii[node]
        if rank < _PRIORITY_LABELS or covers_only_smaller_nodes:
            placed = np.vstack([placed, [*best.centre, *half_size]])
            yield node, best.side


def _label_offsets(radius: float, half_size: np.ndarray) -> dict[str, tuple[float, float]]:
    """Return the offset from a node's centre to its label's centre, for each side."""
    half_width, half_height = half_size
    return {
        "top center": (0, radius + half_height + 1),
        "bottom center": (0, -radius - half_height - 1),
        "middle right": (radius + half_width + 1, 0),
        "middle left": (-radius - half_width - 1, 0),
    }
