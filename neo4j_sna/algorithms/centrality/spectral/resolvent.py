"""The change in a connected graph's principal eigenvector x when an edge is added (Han and Lee).

Let A be the adjacency matrix, λ its largest eigenvalue, and R the pseudoinverse (λI − A)⁺, which is
called the reduced resolvent. To first order, adding the edge (i, j) moves x by
R(x_j·e_i + x_i·e_j).

The paper gets R from a dense eigendecomposition, in O(n³), and so does this module for small
graphs. For large graphs, it applies R by conjugate gradients and computes only a few eigenpairs.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, cg, eigsh

from neo4j_sna.algorithms.centrality.spectral.principal import (
    MatrixVectorProduct,
    dot,
    solve_by_lanczos,
)

MAX_DENSE_NODES = 1500
TOLERANCE, MAX_STEPS = 1e-10, 2000
# Up to this many nodes, a dense decomposition for each new edge is quicker than an iteration.
_MAX_DENSE_RECOMPUTE_NODES = 60
_MAX_ARPACK_RESTARTS = 40


class Resolvent:
    """The reduced resolvent R of a connected graph, with the graph's leading eigenpairs.

    Args:
        matrix: The symmetric adjacency matrix.
        start: A first guess at x, which only a large graph uses.
        eigenpair_count: How many eigenpairs to seek in a large graph. A small graph gets them all.

    Attributes:
        x: The principal eigenvector, which is non-negative and has unit length.
        eigenvalues: The known eigenvalues, largest first.
        eigenvectors: A column for each of those eigenvalues.
        converged: Whether every iteration for an eigenvector x or a product with R has converged.
    """

    def __init__(self, matrix: sparse.csr_array, start: np.ndarray, eigenpair_count: int) -> None:
        self.matrix = matrix
        self.node_count = matrix.shape[0]
        self.is_dense = self.node_count <= MAX_DENSE_NODES
        if self.is_dense:
            values, vectors = np.linalg.eigh(matrix.toarray())
            self.eigenvalues, self.eigenvectors = values[::-1], vectors[:, ::-1]
            self.x = np.abs(self.eigenvectors[:, 0])
            self.converged = True
        else:
            principal = solve_by_lanczos(matrix.dot, start, TOLERANCE, MAX_STEPS)
            self.x = principal.vector
            self.converged = principal.converged
            values, vectors = self._find_next_eigenpairs(principal.value, eigenpair_count - 1)
            self.eigenvalues = np.append(principal.value, values)
            self.eigenvectors = np.column_stack([self.x, vectors])

    @property
    def spectral_gap(self) -> float | None:
        """Return the difference of the two largest eigenvalues, or None if only one is known."""
        if len(self.eigenvalues) < 2:
            return None
        return float(self.eigenvalues[0] - self.eigenvalues[1])

    def apply(self, nodes: np.ndarray, entries: np.ndarray) -> np.ndarray:
        """Return R times the vector that has `entries` at `nodes` and zeros elsewhere."""
        eigenvalue, x = self.eigenvalues[0], self.x
        if self.is_dense:
            # Rounding can close the gap between two distant, equally dense groups of nodes.
            gaps = np.maximum(eigenvalue - self.eigenvalues[1:], 1e-12)
            return self.eigenvectors[:, 1:] @ (entries @ self.eigenvectors[nodes, 1:] / gaps)
        # R ignores the component along x, so project it out.
        right_side = -(entries @ x[nodes]) * x
        right_side[nodes] += entries

        def multiply_shifted(v: np.ndarray) -> np.ndarray:
            # The last term makes λI − A positive definite, and is 0 for any v orthogonal to x.
            return eigenvalue * v - self.matrix @ v + eigenvalue * dot(x, v) * x

        operator = self._as_operator(multiply_shifted)
        solution, status = cg(operator, right_side, rtol=1e-7, maxiter=MAX_STEPS)
        if status != 0:
            self.converged = False
        return solution

    def estimate_change(self, pair: np.ndarray) -> np.ndarray:
        """Return the first-order estimate of x′ − x for a new edge between two nodes."""
        return self.apply(pair, self.x[pair[::-1]])

    def compute_true_change(self, pair: np.ndarray, guess: np.ndarray | float = 0.0) -> np.ndarray:
        """Return x′ − x for a new edge between two nodes. The iteration starts from x + `guess`."""
        if self.node_count <= _MAX_DENSE_RECOMPUTE_NODES:
            with_edge = self.matrix.toarray()
            with_edge[pair, pair[::-1]] = 1
            _, vectors = np.linalg.eigh(with_edge)
            return np.abs(vectors[:, -1]) - self.x

        def multiply_with_edge(v: np.ndarray) -> np.ndarray:
            product = self.matrix @ v
            product[pair] += v[pair[::-1]]
            return product

        changed = solve_by_lanczos(multiply_with_edge, np.abs(self.x + guess), TOLERANCE, MAX_STEPS)
        if not changed.converged:
            self.converged = False
        return changed.vector - self.x

    def _as_operator(self, multiply: MatrixVectorProduct) -> LinearOperator:
        return LinearOperator(self.matrix.shape, multiply, dtype=np.float64)

    def _find_next_eigenpairs(self, eigenvalue: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the `count` eigenvalues after the principal `eigenvalue`, and their eigenvectors.

        They are in descending order. There are fewer if ARPACK does not converge on all of them.
        """

        def multiply_deflated(v: np.ndarray) -> np.ndarray:
            # This moves x's eigenvalue to 0 and adds λ to the others. The shift keeps the wanted
            # eigenvalues away from 0, where a relative tolerance is never met.
            return self.matrix @ v + eigenvalue * (v - 2 * dot(self.x, v) * self.x)

        operator = self._as_operator(multiply_deflated)
        start = np.random.default_rng(0).standard_normal(self.node_count)
        try:
            values, vectors = eigsh(
                operator, count, which="LA", v0=start, tol=1e-4, maxiter=_MAX_ARPACK_RESTARTS
            )
        except ArpackNoConvergence as error:
            values, vectors = error.eigenvalues, error.eigenvectors
        order = np.argsort(-values)
        return values[order] - eigenvalue, vectors.reshape(self.node_count, -1)[:, order]
