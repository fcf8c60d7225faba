"""Han and Lee's two problems: which new edge changes the eigenvector, or raises one node, the most.

Both are solved in two steps: shortlist the missing edges by a first-order estimate, and then rank
the shortlist by the true change. As in the paper, x is the principal eigenvector.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from neo4j_sna.algorithms.centrality.spectral.principal import dot, solve_undirected
from neo4j_sna.algorithms.centrality.spectral.resolvent import MAX_STEPS, TOLERANCE, Resolvent
from neo4j_sna.algorithms.centrality.spectral.shortlist import find_largest, shortlist_edges
from neo4j_sna.algorithms.matrices import as_matrix, component_labels
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import map_chunks

# The shortlist exceeds `top` by this many. In the paper's trials, the best edge was always among
# the six with the largest estimates.
_EXTRA_CANDIDATES = 10
_EIGENPAIR_COUNT = 10  # The low-rank approximation of a large graph uses this many.
# BLAS is limited to one thread. More gain nothing on these shapes, and compete with our threads.
_BLAS = ThreadpoolController()


class EdgeRanking(NamedTuple):
    """The best new edges, in descending order of their effect.

    Attributes:
        pairs: A row for each edge, with the positions of its two nodes.
        estimates: The first-order estimate of each edge's effect.
        actuals: The recomputed effect of each edge, or NaN if it was not verified.
        summary: The entries for the result's summary.
        gap_is_small: Whether the spectral gap is too small for the estimates to be reliable.
    """

    pairs: np.ndarray
    estimates: np.ndarray
    actuals: np.ndarray
    summary: dict[str, Any]
    gap_is_small: bool = False


@_BLAS.wrap(limits=1)
def rank_disruptive_edges(
    adjacency: Adjacency, top: int, verify: bool, threads: int | None
) -> EdgeRanking:
    """Return the `top` missing edges that change x most, within the component where x peaks."""
    matrix = as_matrix(adjacency)
    if not matrix.nnz:
        return _build_empty_ranking(component_size=min(matrix.shape[0], 1))
    eigenpair, components = solve_undirected(matrix, TOLERANCE, MAX_STEPS)
    most_central = find_largest(eigenpair.vector, 1)[0]
    members = np.flatnonzero(components == components[most_central])
    resolvent = Resolvent(
        _extract_submatrix(matrix, members), eigenpair.vector[members], _EIGENPAIR_COUNT
    )
    pairs, scan_completed = shortlist_edges(resolvent, top + _EXTRA_CANDIDATES)
    resolvent.converged &= scan_completed

    def measure_change(_: None, pair: np.ndarray) -> tuple[float, float]:
        """Return the estimated and the true ‖x′ − x‖² for one edge."""
        estimated_change = resolvent.estimate_change(pair)
        estimate = dot(estimated_change, estimated_change)
        if not verify:
            return estimate, np.nan
        true_change = resolvent.compute_true_change(pair, estimated_change)
        return estimate, dot(true_change, true_change)

    changes = map_chunks(
        measure_change, None, list(pairs), threads=threads, description="Trying edges"
    )
    estimates, actuals = np.reshape(list(changes), (-1, 2)).T
    return _build_ranking(resolvent, members[pairs], estimates, actuals, top, verify)


@_BLAS.wrap(limits=1)
def rank_boosting_edges(
    adjacency: Adjacency, node: int, top: int, verify: bool, threads: int | None
) -> EdgeRanking:
    """Return the `top` missing edges from `node`, within its component, that raise x[node] most."""
    matrix = as_matrix(adjacency)
    components = component_labels(matrix)
    members = np.flatnonzero(components == components[node])
    if len(members) == 1:
        return _build_empty_ranking(component_size=1)
    source = int(np.searchsorted(members, node))  # This is the node's position in its component.
    resolvent = Resolvent(
        _extract_submatrix(matrix, members), np.ones(len(members)), eigenpair_count=2
    )
    # The edge (i, j) raises x_i by about x_j·R_ii + x_i·R_ij, so one column of R serves for all j.
    x = resolvent.x
    column = resolvent.apply(np.array([source]), np.ones(1))
    gains = x * column[source] + x[source] * column
    gains[source] = -np.inf
    gains[resolvent.matrix[[source]].indices] = -np.inf  # These edges exist already.
    candidate_count = top + _EXTRA_CANDIDATES if verify else top
    targets = find_largest(gains, candidate_count)
    pairs = np.column_stack([np.full(len(targets), source), targets])

    def measure_gain(_: None, pair: np.ndarray) -> float:
        """Return the true increase in the node's score for one edge."""
        if not verify:
            return np.nan
        return resolvent.compute_true_change(pair, guess=x[pair[1]] * column)[source]

    true_gains = map_chunks(
        measure_gain, None, list(pairs), threads=threads, description="Trying edges"
    )
    actuals = np.array(list(true_gains))
    return _build_ranking(resolvent, members[pairs], gains[targets], actuals, top, verify)


def _extract_submatrix(matrix: sparse.csr_array, members: np.ndarray) -> sparse.csr_array:
    """Return the rows and columns of `members`, without a copy if that is the whole matrix."""
    return matrix if len(members) == matrix.shape[0] else matrix[members][:, members]


def _build_empty_ranking(component_size: int) -> EdgeRanking:
    """Return the ranking for a component that has no edges."""
    summary = {
        "eigenvalue": 0.0,
        "spectral_gap": None,
        "component_size": component_size,
        "converged": True,
    }
    return EdgeRanking(np.empty((0, 2), np.int64), np.empty(0), np.empty(0), summary)


def _build_ranking(
    resolvent: Resolvent,
    pairs: np.ndarray,
    estimates: np.ndarray,
    actuals: np.ndarray,
    top: int,
    verified: bool,
) -> EdgeRanking:
    """Keep the `top` candidates with the largest effect. Equal effects go in order of node."""
    effects = actuals if verified else estimates
    node_order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    best = node_order[find_largest(effects[node_order], top)]
    summary = {
        "eigenvalue": float(resolvent.eigenvalues[0]),
        "spectral_gap": resolvent.spectral_gap,
        "component_size": resolvent.node_count,
        "converged": resolvent.converged,
    }
    # A new edge couples x to the next eigenvector about as strongly as x's largest entry.
    gap_is_small = bool((resolvent.spectral_gap or 0.0) < resolvent.x.max())
    return EdgeRanking(pairs[best], estimates[best], actuals[best], summary, gap_is_small)
