"""The principal eigenvalue and eigenvector of an adjacency matrix, in O(m) for each step.

A symmetric matrix is solved by restarted Lanczos iteration, and any other by power iteration.

ARPACK is not used, because it restarts from random vectors. Where several components share the
largest eigenvalue, it returns a different mixture of them each time. These methods never leave the
Krylov subspace of their start vector, so their result is repeatable.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from neo4j_sna.algorithms.matrices import component_labels

MatrixVectorProduct = Callable[[np.ndarray], np.ndarray]

# A larger Lanczos basis needs fewer restarts. It gets this much memory, within the limits below.
_BASIS_BYTES = 2**28
_MIN_BASIS_SIZE, _MAX_BASIS_SIZE = 20, 400


class Eigenpair(NamedTuple):
    """The largest eigenvalue, its non-negative unit eigenvector, and how the iteration ended."""

    value: float
    vector: np.ndarray
    iterations: int
    converged: bool


def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Return the dot product without BLAS, whose threads would alter rounding and slow ours."""
    return float(np.einsum("i,i", a, b))


def normalise(vector: np.ndarray) -> np.ndarray:
    """Return the vector scaled to unit Euclidean length."""
    return vector / np.sqrt(dot(vector, vector))


def solve_by_lanczos(
    multiply: MatrixVectorProduct, start: np.ndarray, tolerance: float, max_steps: int
) -> Eigenpair:
    """Return the principal eigenpair of the symmetric matrix A, where `multiply(v)` is Av.

    The iteration stops when ‖Ax − λx‖ ≤ tolerance · λ, or after `max_steps` products. Whenever the
    basis is full, it restarts from the best vector so far.
    """
    basis_size = int(np.clip(_BASIS_BYTES // (8 * len(start)), _MIN_BASIS_SIZE, _MAX_BASIS_SIZE))
    best = Eigenpair(0.0, normalise(start), iterations=0, converged=False)
    while not best.converged and best.iterations < max_steps:
        steps = min(basis_size, max_steps - best.iterations)
        improved = _run_lanczos_cycle(multiply, best.vector, tolerance, steps)
        best = improved._replace(iterations=best.iterations + improved.iterations)
    return best._replace(vector=np.abs(best.vector))


def _run_lanczos_cycle(
    multiply: MatrixVectorProduct, start: np.ndarray, tolerance: float, max_steps: int
) -> Eigenpair:
    """Run Lanczos iteration from a unit vector without restarting, and return the best Ritz pair.

    In the orthonormal `basis`, the matrix is tridiagonal. The basis loses its orthogonality only
    as the answer converges, so it needs no reorthogonalisation.
    """
    basis = [start]
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    while True:
        residual = multiply(basis[-1])
        diagonal.append(dot(residual, basis[-1]))
        residual -= diagonal[-1] * basis[-1]
        if len(basis) > 1:
            residual -= off_diagonal[-1] * basis[-2]
        residual_norm = np.sqrt(dot(residual, residual))
        last = len(diagonal) - 1
        values, vectors = linalg.eigh_tridiagonal(
            diagonal, off_diagonal, select="i", select_range=(last, last)
        )
        value, coefficients = values[0], vectors[:, 0]
        error = residual_norm * abs(coefficients[-1])  # This equals ‖Ax − λx‖.
        converged = bool(error <= max(tolerance, 1e-14) * abs(value))
        if converged or len(basis) == max_steps:
            vector = np.zeros(len(start))
            for coefficient, basis_vector in zip(coefficients, basis, strict=True):
                vector += coefficient * basis_vector
            return Eigenpair(float(value), normalise(vector), len(basis), converged)
        off_diagonal.append(residual_norm)
        residual /= residual_norm
        basis.append(residual)


def solve_undirected(
    matrix: sparse.csr_array, tolerance: float, max_steps: int
) -> tuple[Eigenpair, np.ndarray]:
    """Return the principal eigenpair of a symmetric matrix, and the component of each node.

    A component whose eigenvalue is below the largest gets exact zeros.
    """
    eigenpair = solve_by_lanczos(matrix.dot, np.ones(matrix.shape[0]), tolerance, max_steps)
    components = component_labels(matrix)
    if components.any():
        # The Rayleigh quotient xᵀAx / xᵀx within a component estimates its eigenvalue.
        vector = eigenpair.vector
        squares = np.bincount(components, vector**2)
        products = np.bincount(components, vector * (matrix @ vector))
        quotients = np.divide(products, squares, out=np.zeros(len(squares)), where=squares > 0)
        is_dominant = quotients >= quotients.max() * (1 - 1e-9)
        eigenpair = eigenpair._replace(vector=normalise(vector * is_dominant[components]))
    return eigenpair, components


def solve_directed(matrix: sparse.csr_array, tolerance: float, max_steps: int) -> Eigenpair:
    """Return the principal left eigenpair, by power iteration.

    Each step shifts the matrix by half the current eigenvalue, so that the iteration cannot
    oscillate on a periodic graph, such as a cycle.
    """
    transposed = matrix.T.tocsr()
    vector = normalise(np.ones(matrix.shape[0]))
    for step in range(1, max_steps + 1):
        product = transposed @ vector
        value = dot(product, vector)
        residual = product - value * vector
        if np.sqrt(dot(residual, residual)) <= tolerance * value:
            return Eigenpair(value, vector, step, converged=True)
        vector = normalise(product + value / 2 * vector)
    return Eigenpair(value, vector, max_steps, converged=False)
