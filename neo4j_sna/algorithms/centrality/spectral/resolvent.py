"""How a connected graph's eigenvector x responds to a new edge (Han and Lee).

With R = (λI − A)⁺, adding (i, j) moves x by R(x_j·e_i + x_i·e_j), to first order. The paper gets R
from a dense decomposition in O(n³). That is kept for small graphs; on large ones, R is applied by
conjugate gradients, and only a few eigenpairs are computed.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, cg, eigsh

from neo4j_sna.algorithms.centrality.spectral.principal import dot, lanczos

DENSE_LIMIT = 1500
TOLERANCE, MAX_STEPS = 1e-10, 2000
_TINY = 60  # nodes, up to which a full decomposition beats an iteration
_RESTARTS = 40


class Resolvent:
    """`values` and the columns of `vectors` are the leading eigenpairs, the largest first."""

    def __init__(self, matrix: sparse.csr_array, start: np.ndarray, eigenpairs: int) -> None:
        self.matrix, self.size = matrix, matrix.shape[0]
        self.is_dense = self.size <= DENSE_LIMIT
        if self.is_dense:
            values, vectors = np.linalg.eigh(matrix.toarray())
            self.values, self.vectors = values[::-1], vectors[:, ::-1]
            self.x, self.converged = np.abs(self.vectors[:, 0]), True
        else:
            value, self.x, _, self.converged = lanczos(matrix.dot, start, TOLERANCE, MAX_STEPS)
            values, vectors = self._next_eigenpairs(value, eigenpairs - 1)
            self.values = np.append(value, values)
            self.vectors = np.column_stack([self.x, vectors])

    @property
    def gap(self) -> float | None:
        return float(self.values[0] - self.values[1]) if len(self.values) > 1 else None

    def apply(self, nodes: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """R times the vector that holds `amounts` at `nodes`."""
        value, x = self.values[0], self.x
        if self.is_dense:
            # Roundoff can close the gap between two far-apart, equally dense groups.
            gaps = np.maximum(value - self.values[1:], 1e-12)
            return self.vectors[:, 1:] @ (amounts @ self.vectors[nodes, 1:] / gaps)
        pushed = -(amounts @ x[nodes]) * x
        pushed[nodes] += amounts

        def shifted(v: np.ndarray) -> np.ndarray:
            # The last term makes it definite, and is nothing at right angles to x.
            return value * v - self.matrix @ v + value * dot(x, v) * x

        moved, failure = cg(self._operator(shifted), pushed, rtol=1e-7, maxiter=MAX_STEPS)
        if failure:
            self.converged = False
        return moved

    def first_order_change(self, pair: np.ndarray) -> np.ndarray:
        return self.apply(pair, self.x[pair[::-1]])

    def true_change(self, pair: np.ndarray, guess: np.ndarray | float = 0.0) -> np.ndarray:
        """x′ − x, starting from a `guess` at it."""
        if self.size <= _TINY:
            joined = self.matrix.toarray()
            joined[pair, pair[::-1]] = 1
            return np.abs(np.linalg.eigh(joined)[1][:, -1]) - self.x

        def multiply(v: np.ndarray) -> np.ndarray:
            product = self.matrix @ v
            product[pair] += v[pair[::-1]]
            return product

        found = lanczos(multiply, np.abs(self.x + guess), TOLERANCE, MAX_STEPS)
        if not found.converged:
            self.converged = False
        return found.vector - self.x

    def _operator(self, multiply: Callable[[np.ndarray], np.ndarray]) -> LinearOperator:
        return LinearOperator(self.matrix.shape, multiply, dtype=np.float64)

    def _next_eigenpairs(self, value: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        def deflated(v: np.ndarray) -> np.ndarray:
            # The shift keeps eigenvalues away from 0, where a relative tolerance is never met.
            return self.matrix @ v + value * (v - 2 * dot(self.x, v) * self.x)

        start = np.random.default_rng(0).standard_normal(self.size)
        try:
            values, vectors = eigsh(
                self._operator(deflated), count, which="LA", v0=start, tol=1e-4, maxiter=_RESTARTS
            )
        except ArpackNoConvergence as partial:
            values, vectors = partial.eigenvalues, partial.eigenvectors
        order = np.argsort(-values)
        return values[order] - value, vectors.reshape(self.size, -1)[:, order]
