"""A shortlist of the missing edges with the largest first-order effect on the eigenvector x.

The effect of the edge (i, j) is f(i, j) = 2·x_i·x_j·P_ij + x_i²·P_jj + x_j²·P_ii, where P = R² and
R is the reduced resolvent (Han and Lee; see `resolvent`).

P is g(A) for g(t) = 1/(λ − t)², taken as 0 at λ. The known eigenpairs enter exactly. For the
others, g is replaced by its Taylor polynomial 1/λ² + 2t/λ³ + 3t²/λ⁴, which for a missing edge needs
only degrees and counts of common neighbours. If all the eigenpairs are known, f is exact.

Nodes are scanned in descending order of x. The bound √f ≤ x_j·√P_ii + x_i·√P_jj rules out most of
them, so that few of the n² pairs are evaluated.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.centrality.spectral.resolvent import Resolvent

_PAIRS_PER_BLOCK = 2_000_000
# The scan needs a limit, because the bound rules out nothing when all the scores are similar.
_MAX_SCANNED_PAIRS = 200_000_000


class _EdgeEffectModel:
    """The approximation of f, in which P is the Taylor polynomial of A plus a low-rank correction.

    Attributes:
        quadratic: The polynomial's coefficient of t².
        corrections: For each known eigenvalue, g minus the polynomial.
        diagonal: P_ii for each node i.
    """

    def __init__(self, resolvent: Resolvent) -> None:
        self.matrix = resolvent.matrix
        self.x = resolvent.x
        self.eigenvectors = resolvent.eigenvectors
        eigenvalues = resolvent.eigenvalues
        largest = eigenvalues[0]
        constant = 1 / largest**2
        self.quadratic = 3 / largest**4
        exact = np.append(0, np.maximum(largest - eigenvalues[1:], 1e-12) ** -2)
        polynomial = constant + 2 * eigenvalues / largest**3 + self.quadratic * eigenvalues**2
        self.corrections = exact - polynomial
        degrees = np.diff(self.matrix.indptr)
        diagonal = self.eigenvectors**2 @ self.corrections + constant + self.quadratic * degrees
        self.diagonal = np.maximum(diagonal, 0)

    def estimate_effects(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the matrix of f for two lists of nodes, with −∞ where the edge already exists."""
        matrix, x, vectors, diagonal = self.matrix, self.x, self.eigenvectors, self.diagonal
        common_neighbours = (matrix[rows] @ matrix[columns].T).toarray()
        off_diagonal = (vectors[rows] * self.corrections) @ vectors[columns].T
        off_diagonal += self.quadratic * common_neighbours
        f = 2 * np.outer(x[rows], x[columns]) * off_diagonal
        f += np.outer(x[rows] ** 2, diagonal[columns]) + np.outer(diagonal[rows], x[columns] ** 2)
        f[matrix[rows][:, columns].nonzero()] = -np.inf
        return f

    def bound_effects(self, nodes: np.ndarray) -> np.ndarray:
        """Return, for each node, an upper bound on f for its edges to the other `nodes`.

        The nodes must be in descending order of x.
        """
        roots = np.sqrt(self.diagonal[nodes])
        return (self.x[nodes] * roots.max() + self.x[nodes[0]] * roots) ** 2


def shortlist_edges(resolvent: Resolvent, count: int) -> tuple[np.ndarray, bool]:
    """Return up to `count` missing edges with the largest f, and whether the scan was complete.

    Each edge is a row of two node positions, the lower first.
    """
    model = _EdgeEffectModel(resolvent)
    remaining = np.argsort(-resolvent.x, kind="stable")
    best_effects, best_pairs = np.empty(0), np.empty((0, 2), np.int64)
    scanned_pairs = 0
    while len(remaining) > 1 and scanned_pairs < _MAX_SCANNED_PAIRS:
        rows = remaining[: _PAIRS_PER_BLOCK // len(remaining) + 1]
        effects = model.estimate_effects(rows, remaining)
        # Count each pair once, in the row of its more central node.
        effects[np.tril_indices(len(rows))] = -np.inf
        scanned_pairs += effects.size

        # Merge this block's best pairs with the best so far.
        cells = find_largest(effects.ravel(), count)
        row_indices, column_indices = np.divmod(cells, len(remaining))
        block_pairs = np.column_stack([rows[row_indices], remaining[column_indices]])
        best_effects = np.append(best_effects, effects.ravel()[cells])
        best_pairs = np.vstack([best_pairs, block_pairs])
        kept = find_largest(best_effects, count)
        best_effects, best_pairs = best_effects[kept], best_pairs[kept]

        # Once the shortlist is full, drop the nodes whose edges cannot beat its last entry.
        remaining = remaining[len(rows) :]
        if len(best_effects) == count and len(remaining):
            remaining = remaining[model.bound_effects(remaining) > best_effects[-1] * (1 + 1e-9)]
    return np.sort(best_pairs, axis=1), len(remaining) <= 1


def find_largest(values: np.ndarray, count: int) -> np.ndarray:
    """Return the positions of the `count` largest values, largest first, ignoring −∞ and NaN.

    Values that differ only by rounding error count as equal, and keep their original order.
    """
    positions = np.flatnonzero(values > -np.inf)
    mantissas, exponents = np.frexp(values[positions])
    rounded = np.ldexp(mantissas.round(9), exponents)
    if len(rounded) > count:
        threshold = np.partition(rounded, -count)[-count]
        is_large = rounded >= threshold
        positions, rounded = positions[is_large], rounded[is_large]
    return positions[np.argsort(-rounded, kind="stable")[:count]]
