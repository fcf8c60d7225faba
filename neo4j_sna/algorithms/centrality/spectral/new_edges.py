"""Han and Lee's two problems: shortlist by the first-order estimate, rank by the true change."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from neo4j_sna.algorithms.centrality.spectral.principal import dot, of_undirected
from neo4j_sna.algorithms.centrality.spectral.resolvent import MAX_STEPS, TOLERANCE, Resolvent
from neo4j_sna.algorithms.centrality.spectral.shortlist import largest, shortlist
from neo4j_sna.algorithms.matrices import as_matrix, component_labels
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.parallel import map_chunks

# Candidates beyond `top`. In the paper's trials the best edge was always among the first six.
_SPARE = 10
_EIGENPAIRS = 10
# BLAS's own threads gain nothing on these shapes, and spin while ours need the cores.
_BLAS = ThreadpoolController()


class Ranking(NamedTuple):
    pairs: np.ndarray
    estimates: np.ndarray
    actuals: np.ndarray  # NaN where not verified
    facts: dict[str, Any]
    gap_is_small: bool = False


@_BLAS.wrap(limits=1)
def most_disruptive(adjacency: Adjacency, top: int, verify: bool, threads: int | None) -> Ranking:
    matrix = as_matrix(adjacency)
    if not matrix.nnz:
        return _nothing_to_add(min(matrix.shape[0], 1))
    principal, labels = of_undirected(matrix, TOLERANCE, MAX_STEPS)
    members = np.flatnonzero(labels == labels[largest(principal.vector, 1)[0]])
    resolvent = Resolvent(_restricted(matrix, members), principal.vector[members], _EIGENPAIRS)
    pairs, complete = shortlist(resolvent, top + _SPARE)
    resolvent.converged &= complete

    def measure(_: None, pair: np.ndarray) -> tuple[float, float]:
        guess = resolvent.first_order_change(pair)
        change = resolvent.true_change(pair, guess) if verify else None
        return dot(guess, guess), np.nan if change is None else dot(change, change)

    measured = map_chunks(measure, None, list(pairs), threads=threads, description="Trying edges")
    estimates, actuals = np.reshape(list(measured), (-1, 2)).T
    return _ranked(resolvent, members[pairs], estimates, actuals, top, verify)


@_BLAS.wrap(limits=1)
def most_boosting(
    adjacency: Adjacency, node: int, top: int, verify: bool, threads: int | None
) -> Ranking:
    matrix = as_matrix(adjacency)
    labels = component_labels(matrix)
    members = np.flatnonzero(labels == labels[node])
    if len(members) == 1:
        return _nothing_to_add(1)
    node = int(np.searchsorted(members, node))
    resolvent = Resolvent(_restricted(matrix, members), np.ones(len(members)), 2)
    column, x = resolvent.apply(np.array([node]), np.ones(1)), resolvent.x
    rises = x * column[node] + x[node] * column
    rises[node] = rises[resolvent.matrix[[node]].indices] = -np.inf
    others = largest(rises, top + _SPARE * verify)
    pairs = np.column_stack([np.full(len(others), node), others])

    def measure(_: None, pair: np.ndarray) -> float:
        return resolvent.true_change(pair, x[pair[1]] * column)[node] if verify else np.nan

    measured = map_chunks(measure, None, list(pairs), threads=threads, description="Trying edges")
    return _ranked(resolvent, members[pairs], rises[others], np.array(list(measured)), top, verify)


def _restricted(matrix: sparse.csr_array, members: np.ndarray) -> sparse.csr_array:
    return matrix if len(members) == matrix.shape[0] else matrix[members][:, members]


def _nothing_to_add(size: int) -> Ranking:
    facts = {"eigenvalue": 0.0, "spectral_gap": None, "component_size": size, "converged": True}
    return Ranking(np.empty((0, 2), np.int64), np.empty(0), np.empty(0), facts)


def _ranked(
    resolvent: Resolvent,
    pairs: np.ndarray,
    estimates: np.ndarray,
    actuals: np.ndarray,
    top: int,
    verified: bool,
) -> Ranking:
    by_key = np.lexsort(pairs.T[::-1])
    best = by_key[largest((actuals if verified else estimates)[by_key], top)]
    facts = {
        "eigenvalue": float(resolvent.values[0]),
        "spectral_gap": resolvent.gap,
        "component_size": resolvent.size,
        "converged": resolvent.converged,
    }
    # A new edge couples x to the next eigenvector about as strongly as x's largest entry.
    gap_is_small = bool((resolvent.gap or 0.0) < resolvent.x.max())
    return Ranking(pairs[best], estimates[best], actuals[best], facts, gap_is_small)
