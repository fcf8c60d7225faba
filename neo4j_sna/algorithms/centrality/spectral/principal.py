"""The principal eigenvector of an adjacency matrix, in O(m) a step.

ARPACK restarts from random vectors, so where components share the largest eigenvalue it gives
another mixture of them each time. These methods never leave the span of their start's iterates.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from neo4j_sna.algorithms.matrices import component_labels

Multiply = Callable[[np.ndarray], np.ndarray]

_BASIS_BYTES = 2**28
_BASIS_VECTORS = 20, 400  # at least and at most; more need fewer restarts


class Principal(NamedTuple):
    value: float
    vector: np.ndarray  # of unit length, with no negative entry
    iterations: int
    converged: bool


def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Not through BLAS, whose threads would change the rounding and compete with ours."""
    return float(np.einsum("i,i", a, b))


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.sqrt(dot(vector, vector))


def lanczos(multiply: Multiply, start: np.ndarray, tolerance: float, max_steps: int) -> Principal:
    """For a symmetric matrix. Stops when ‖Ax − λx‖ ≤ tolerance · λ."""
    room = int(np.clip(_BASIS_BYTES // (8 * len(start)), *_BASIS_VECTORS))
    found = Principal(0.0, unit(start), 0, False)
    while not found.converged and found.iterations < max_steps:
        steps = min(room, max_steps - found.iterations)
        further = _lanczos_run(multiply, found.vector, tolerance, steps)
        found = further._replace(iterations=found.iterations + further.iterations)
    return found._replace(vector=np.abs(found.vector))


def _lanczos_run(multiply: Multiply, start: np.ndarray, tolerance: float, steps: int) -> Principal:
    # The basis loses its orthogonality only as the answer converges, so it needs no repair.
    basis, diagonal, beside = [start], [], [0.0]
    while True:
        residual = multiply(basis[-1])
        diagonal.append(dot(residual, basis[-1]))
        residual -= diagonal[-1] * basis[-1]
        if len(basis) > 1:
            residual -= beside[-1] * basis[-2]
        length, last = np.sqrt(dot(residual, residual)), len(diagonal) - 1
        (value,), mixture = linalg.eigh_tridiagonal(
            diagonal, beside[1:], select="i", select_range=(last, last)
        )
        converged = bool(length * abs(mixture[-1, 0]) <= max(tolerance, 1e-14) * abs(value))
        if converged or len(basis) == steps:
            vector = np.zeros(len(start))
            for share, direction in zip(mixture[:, 0], basis, strict=True):
                vector += share * direction
            return Principal(float(value), unit(vector), len(basis), converged)
        beside.append(length)
        residual /= length
        basis.append(residual)


def of_undirected(
    matrix: sparse.csr_array, tolerance: float, max_steps: int
) -> tuple[Principal, np.ndarray]:
    """With each node's component. Components below the largest eigenvalue get exact zeros."""
    found = lanczos(matrix.dot, np.ones(matrix.shape[0]), tolerance, max_steps)
    labels, vector = component_labels(matrix), found.vector
    if labels.any():
        masses = np.bincount(labels, vector**2)
        products = np.bincount(labels, vector * (matrix @ vector))
        quotients = np.divide(products, masses, out=np.zeros(len(masses)), where=masses > 0)
        leading = quotients >= quotients.max() * (1 - 1e-9)
        found = found._replace(vector=unit(vector * leading[labels]))
    return found, labels


def of_directed(matrix: sparse.csr_array, tolerance: float, max_steps: int) -> Principal:
    """The left eigenvector by power iteration, shifted so that a cycle cannot oscillate."""
    entering, vector = matrix.T.tocsr(), unit(np.ones(matrix.shape[0]))
    for step in range(1, max_steps + 1):
        product = entering @ vector
        value = dot(product, vector)
        residual = product - value * vector
        if np.sqrt(dot(residual, residual)) <= tolerance * value:
            return Principal(value, vector, step, True)
        vector = unit(product + value / 2 * vector)
    return Principal(value, vector, max_steps, False)
