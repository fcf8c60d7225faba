"""Lay out the communities, then the nodes starting from those, and then arrange the components."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from neo4j_sna.algorithms.community.modularity.measures import louvain
from neo4j_sna.algorithms.drawing.placement.arrangement import arrange_components
from neo4j_sna.algorithms.drawing.placement.kernel import Quadtrees, build_quadtrees, compute_moves
from neo4j_sna.algorithms.matrices import as_matrix, component_labels
from neo4j_sna.graph import Graph, structure
from neo4j_sna.runtime.notices import progress, running_silently
from neo4j_sna.runtime.parallel import map_chunks

# Louvain finds communities in a random graph too. It takes this many steps for them to dissolve.
_MIN_STEPS, _MAX_STEPS = 80, 300
_NODE_STEPS = 2_000_000  # A small graph gets more steps, up to this many moves in all.
_NODES_PER_CHUNK = 4096
_MOMENTUM = 0.8
_STEP_SIZE = 0.9
_FIRST_MOVE, _LAST_MOVE = 0.1, 0.002  # No node moves further than this in a step.
_GRAVITY = 0.4
# In a large component, the longest edges pull less, or they would draw all the clusters together.
_FADING = 1.0
_KNEE = 1.7  # Attraction levels off beyond this many mean distances between adjacent nodes.


class _Bodies(NamedTuple):
    """What a simulation moves: nodes, or whole communities."""

    matrix: sparse.csr_array
    masses: np.ndarray
    components: np.ndarray


def place_nodes(graph: Graph, random_seed: int, threads: int | None) -> np.ndarray:
    """Return an (x, y) row for each node of an undirected, unweighted graph."""
    matrix = as_matrix(structure(graph).adjacency)
    components, degrees = component_labels(matrix), np.diff(matrix.indptr)
    positions = np.zeros((graph.node_count, 2))
    if graph.edge_count:
        random = np.random.default_rng(random_seed)
        nodes = _Bodies(matrix, degrees + 1.0, components)
        with running_silently():
            communities = louvain(graph, refine=False, threads=threads).values
        positions = _start_from_communities(nodes, communities, random, threads)
        positions = _simulate(nodes, positions, threads)
    return arrange_components(positions, components, degrees)


def _start_from_communities(
    nodes: _Bodies, communities: np.ndarray, random: np.random.Generator, threads: int | None
) -> np.ndarray:
    """Lay out the graph of communities, and scatter each one's members around its position."""
    count = len(communities)
    members = sparse.csr_array((np.ones(count), (np.arange(count), communities)))
    masses = np.bincount(communities, nodes.masses)
    components = np.zeros(len(masses), nodes.components.dtype)
    components[communities] = nodes.components
    groups = _Bodies(sparse.csr_array(members.T @ nodes.matrix @ members), masses, components)
    groups.matrix.setdiag(0)
    centres = _simulate(groups, random.normal(scale=0.3, size=(len(masses), 2)), threads)
    radii = 0.3 * np.sqrt(masses / np.bincount(components, masses)[components])
    return centres[communities] + radii[communities, None] * random.normal(size=(count, 2))


def _simulate(bodies: _Bodies, positions: np.ndarray, threads: int | None) -> np.ndarray:
    """Move the bodies under the forces, in steps that get ever shorter."""
    matrix, masses, components = bodies
    count = len(masses)
    sizes, total_masses = np.bincount(components), np.bincount(components, masses)
    total_weights = np.maximum(np.bincount(components, matrix.sum(axis=1)), 1)
    edges = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data
    moves, velocities = np.zeros((2, count, 2))
    step_count = int(np.clip(_NODE_STEPS // count, _MIN_STEPS, _MAX_STEPS))
    knees = np.minimum(_KNEE / np.sqrt(sizes), 1)
    # These strengths keep every component's radius near 1, whatever its size.
    pull = total_weights * knees * 0.3 / (knees + 0.3)
    repulsion, gravity = 0.3 * pull / total_masses**2, 0.3 * _GRAVITY * pull / total_masses
    fading = _FADING * np.clip(np.log10(sizes) / 2 - 1, 0, 1)
    constants = np.column_stack([repulsion, gravity, knees, fading, (0.02 * knees) ** 2])

    def move_chunk(trees: Quadtrees, first: int) -> None:
        stop = min(first + _NODES_PER_CHUNK, count)
        compute_moves(trees, *edges, positions, components, constants, moves, first, stop)

    with progress("Laying out", step_count) as advance:
        for longest_move in np.geomspace(_FIRST_MOVE, _LAST_MOVE, step_count):
            trees = build_quadtrees(positions, masses, components)
            firsts = range(0, count, _NODES_PER_CHUNK)
            with running_silently():
                list(map_chunks(move_chunk, trees, firsts, threads=threads, description=""))
            velocities = _MOMENTUM * velocities + _STEP_SIZE * moves
            lengths = np.hypot(velocities[:, 0], velocities[:, 1])
            velocities *= (longest_move / np.maximum(lengths, longest_move))[:, None]
            positions = positions + velocities
            advance(1)
    return positions
