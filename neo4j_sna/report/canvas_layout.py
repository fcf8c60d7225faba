"""The places of nodes and their labels in a Plotly drawing, in pixels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.algorithms.drawing.placement.arrangement import separate_nodes
from neo4j_sna.algorithms.drawing.placement.measures import layout
from neo4j_sna.graph import Graph

_MAX_STRETCH = 1.8  # A picture may be widened this much, to make room for the labels.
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
    edges: np.ndarray, numbers: np.ndarray, radii: np.ndarray, canvas: CanvasSize
) -> np.ndarray:
    """Return an (x, y) row for each node: that of `layout`, fitted to the canvas.

    Args:
        edges: An array of shape (2, m) that lists each edge once.
        numbers: A distinct integer for each node, which the layout takes as its key.
        radii: The radius of each node's marker.
        canvas: The area to fill.
    """
    if not len(numbers):
        return np.zeros((0, 2))
    ends = pd.DataFrame({"source": numbers[edges[0]], "target": numbers[edges[1]]})
    graph = Graph.from_pandas(ends, pd.DataFrame({"id": numbers}))
    positions = layout(graph).values[graph.keys.get_indexer(numbers)].astype(float)
    box = np.array([canvas.width - 3 * _MARGIN, canvas.height - 2 * _MARGIN])
    scales = box / np.maximum(np.ptp(positions, axis=0), 1)
    positions *= np.minimum(scales, scales.min() * np.array([_MAX_STRETCH, 1]))
    # If the canvas has space, gaps are left for the labels.
    gap = np.clip(np.sqrt(box.prod() / len(positions)) / 4 - 3, 0.5, 26)
    positions = separate_nodes(positions, radii + gap / 2)
    positions *= np.minimum(box / 2 / np.maximum(abs(positions).max(axis=0), 1), 1)
    return np.asarray(positions + np.array(canvas) / 2)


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
