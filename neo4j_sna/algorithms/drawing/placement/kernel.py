"""One step of a force-directed layout, in O(m + n log n).

Repulsion is that of ForceAtlas2 (Jacomy and others, 2014): the product of two masses over their
distance. It is approximated with a quadtree for each component (Barnes and Hut, 1986). Attraction
levels off with an edge's length, so long edges pull little harder than short ones, as in Noack's
LinLog model.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from neo4j_sna.runtime.jit import inlined, kernel, no_alloc_kernel

_LEAF_SIZE = 8
_OPENING_ANGLE = 1.1  # A cell counts as one body if its width over its distance is below this.
_GRID_BITS = 16
_EXTENT = 8.0  # Positions are within a few units of the origin. Any beyond this share a cell.


class Quadtrees(NamedTuple):
    """The cells of all the trees in depth-first order. A *slot* is a node's place in `order`."""

    order: np.ndarray  # the nodes, by component and then along a Z-curve
    bodies: np.ndarray  # x, y and mass for each slot
    cells: np.ndarray  # x, y, mass, and the squared distance within which to open the cell
    spans: np.ndarray  # the first slot, the slot after the last, and the next cell outside it
    roots: np.ndarray  # each component's first cell


def build_quadtrees(positions: np.ndarray, masses: np.ndarray, components: np.ndarray) -> Quadtrees:
    """Return a quadtree of each component's nodes."""
    codes = _z_codes(positions, components)
    order = np.argsort(codes, kind="stable")
    bodies = np.column_stack([positions[order], masses[order]])
    return Quadtrees(order, bodies, *_divide(codes[order], bodies, int(components.max()) + 1))


@kernel
def _z_codes(positions: np.ndarray, components: np.ndarray) -> np.ndarray:
    """Return each node's component, followed by the interleaved bits of its two coordinates."""
    codes, last = np.empty(len(positions), np.int64), (1 << _GRID_BITS) - 1
    for node in range(len(positions)):
        code = np.int64(components[node]) << 2 * _GRID_BITS
        for axis in range(2):
            cell = min(max(int((positions[node, axis] / _EXTENT + 0.5) * last), 0), last)
            cell = (cell | cell << 8) & 0x00FF00FF
            cell = (cell | cell << 4) & 0x0F0F0F0F
            cell = (cell | cell << 2) & 0x33333333
            code |= ((cell | cell << 1) & 0x55555555) << axis
        codes[node] = code
    return codes


@kernel
def _divide(
    codes: np.ndarray, bodies: np.ndarray, component_count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the `cells`, `spans` and `roots` for bodies that are sorted by their codes."""
    count = len(codes)
    cells, spans = np.empty((2 * count, 4)), np.empty((2 * count, 3), np.int64)
    roots, cell_count = np.zeros(component_count, np.int64), 0
    pending = np.empty((4 * _GRID_BITS + 4, 2), np.int64)
    component_start = 0
    while component_start < count:
        component = codes[component_start] >> 2 * _GRID_BITS
        component_stop = np.searchsorted(codes, (component + 1) << 2 * _GRID_BITS)
        roots[component], depth = cell_count, 1
        pending[0, 0], pending[0, 1] = component_start, component_stop
        while depth:
            depth -= 1
            start, stop = pending[depth, 0], pending[depth, 1]
            _summarise(bodies, start, stop, cells[cell_count])
            spans[cell_count, 0], spans[cell_count, 1] = start, stop
            cell_count += 1
            difference = codes[start] ^ codes[stop - 1]
            if stop - start <= _LEAF_SIZE or not difference:
                continue
            shift = 0
            while difference >> shift + 2:
                shift += 2
            while stop > start:  # The last quarter is pushed first, so that it is visited last.
                first_code = codes[stop - 1] >> shift << shift
                middle = start + np.searchsorted(codes[start:stop], first_code)
                pending[depth, 0], pending[depth, 1] = middle, stop
                depth, stop = depth + 1, middle
        component_start = component_stop
    first_cell_at = np.full(count + 1, cell_count)
    for cell in range(cell_count - 1, -1, -1):
        spans[cell, 2] = first_cell_at[spans[cell, 1]]
        first_cell_at[spans[cell, 0]] = cell
    return cells, spans, roots


@inlined
def _summarise(bodies: np.ndarray, start: int, stop: int, cell: np.ndarray) -> None:
    """Fill a cell with the centre of mass, the mass and the opening distance of some bodies."""
    x_sum, y_sum, mass = 0.0, 0.0, 0.0
    left, right, bottom, top = np.inf, -np.inf, np.inf, -np.inf
    for slot in range(start, stop):
        x, y, body_mass = bodies[slot, 0], bodies[slot, 1], bodies[slot, 2]
        x_sum, y_sum, mass = x_sum + x * body_mass, y_sum + y * body_mass, mass + body_mass
        left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
    cell[0], cell[1], cell[2] = x_sum / mass, y_sum / mass, mass
    cell[3] = (max(right - left, top - bottom) / _OPENING_ANGLE) ** 2


@no_alloc_kernel
def compute_moves(
    trees: Quadtrees,
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    positions: np.ndarray,
    components: np.ndarray,
    constants: np.ndarray,
    moves: np.ndarray,
    first_slot: int,
    stop_slot: int,
) -> None:
    """Fill `moves` for some nodes with the force on each, divided by how stiffly it is held.

    `constants` has, for each component, the strengths of repulsion and of gravity, the length at
    which attraction starts to level off, how quickly it fades beyond that, and the squared distance
    below which repulsion stops growing.
    """
    for slot in range(first_slot, stop_slot):
        node, mass = trees.order[slot], trees.bodies[slot, 2]
        x, y, component = positions[node, 0], positions[node, 1], components[node]
        repulsion, gravity, knee, fading, softening = constants[component]
        force_x, force_y = _sum_repulsion(trees, trees.roots[component], slot, softening)
        force_x = mass * (repulsion * force_x - gravity * x)
        force_y = mass * (repulsion * force_y - gravity * y)
        stiffness = mass * gravity
        for edge in range(indptr[node], indptr[node + 1]):
            dx, dy = positions[indices[edge], 0] - x, positions[indices[edge], 1] - y
            length = np.sqrt(dx * dx + dy * dy)
            spring = weights[edge] / ((1 + length / knee) * (1 + fading * length))
            force_x, force_y = force_x + spring * dx, force_y + spring * dy
            stiffness += spring
        moves[node, 0], moves[node, 1] = force_x / stiffness, force_y / stiffness


@inlined
def _sum_repulsion(trees: Quadtrees, root: int, slot: int, softening: float) -> tuple[float, float]:
    """Return Σ mass · offset / distance² over the other bodies in one tree."""
    bodies, cells, spans = trees.bodies, trees.cells, trees.spans
    x, y, force_x, force_y = bodies[slot, 0], bodies[slot, 1], 0.0, 0.0
    cell, end = root, spans[root, 2]
    while cell < end:
        dx, dy = x - cells[cell, 0], y - cells[cell, 1]
        square = dx * dx + dy * dy
        if square > cells[cell, 3] and not spans[cell, 0] <= slot < spans[cell, 1]:
            push = cells[cell, 2] / (square + softening)
            force_x, force_y = force_x + push * dx, force_y + push * dy
            cell = spans[cell, 2]
            continue
        if spans[cell, 2] == cell + 1:  # It is a leaf. The body itself adds nothing.
            for other in range(spans[cell, 0], spans[cell, 1]):
                dx, dy = x - bodies[other, 0], y - bodies[other, 1]
                push = bodies[other, 2] / (dx * dx + dy * dy + softening)
                force_x, force_y = force_x + push * dx, force_y + push * dy
        cell += 1
    return force_x, force_y
