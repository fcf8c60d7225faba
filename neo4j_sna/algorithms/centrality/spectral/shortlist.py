"""The missing edges with the largest f(i,j) = 2·x_i·x_j·P_ij + x_i²·P_jj + x_j²·P_ii, for P = R².

P is g(A) for g(t) = 1/(λ − t)², taken as 0 at λ. Known eigenpairs enter exactly. For the others,
g is replaced by its Taylor polynomial 1/λ² + 2t/λ³ + 3t²/λ⁴, which on a missing edge needs only
degrees and common neighbours. With all eigenpairs known, f is exact.

Rows are scanned by falling x, and √f ≤ x_j·√P_ii + x_i·√P_jj rules out most of them.
"""

from __future__ import annotations

import numpy as np

from neo4j_sna.algorithms.centrality.spectral.resolvent import Resolvent

_PAIRS_PER_BLOCK = 2_000_000
_MOST_PAIRS = 200_000_000  # where all scores are alike, the bound rules nothing out


def shortlist(resolvent: Resolvent, length: int) -> tuple[np.ndarray, bool]:
    """Up to `length` pairs, and whether the scan ran to its end."""
    matrix, x, vectors = resolvent.matrix, resolvent.x, resolvent.vectors
    value, values = resolvent.values[0], resolvent.values
    constant, quadratic = 1 / value**2, 3 / value**4
    exact = np.append(0, np.maximum(value - values[1:], 1e-12) ** -2)
    excess = exact - (constant + 2 * values / value**3 + quadratic * values**2)
    diagonal = np.maximum(vectors**2 @ excess + constant + quadratic * np.diff(matrix.indptr), 0)

    def estimates(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        common = (matrix[rows] @ matrix[columns].T).toarray()
        between = (vectors[rows] * excess) @ vectors[columns].T + quadratic * common
        f = 2 * np.outer(x[rows], x[columns]) * between
        f += np.outer(x[rows] ** 2, diagonal[columns]) + np.outer(diagonal[rows], x[columns] ** 2)
        f[matrix[rows][:, columns].nonzero()] = -np.inf
        return f

    roots, remaining = np.sqrt(diagonal), np.argsort(-x, kind="stable")
    best, pairs, scanned = np.empty(0), np.empty((0, 2), np.int64), 0
    while len(remaining) > 1 and scanned < _MOST_PAIRS:
        rows = remaining[: _PAIRS_PER_BLOCK // len(remaining) + 1]
        f = estimates(rows, remaining)
        f[np.tril_indices(len(rows))] = -np.inf  # each pair once, from its higher end
        cells = largest(f.ravel(), length)
        found = np.column_stack([rows[cells // len(remaining)], remaining[cells % len(remaining)]])
        best, pairs = np.append(best, f.ravel()[cells]), np.vstack([pairs, found])
        kept = largest(best, length)
        best, pairs, scanned = best[kept], pairs[kept], scanned + f.size
        remaining = remaining[len(rows) :]
        if len(best) == length and len(remaining):
            reach = x[remaining] * roots[remaining].max() + x[remaining[0]] * roots[remaining]
            remaining = remaining[reach**2 > best[-1] * (1 + 1e-9)]
    return np.sort(pairs, axis=1), len(remaining) <= 1


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the largest finite values, falling. What only roundoff parts is equal."""
    positions = np.flatnonzero(values > -np.inf)
    mantissas, exponents = np.frexp(values[positions])
    rounded = np.ldexp(mantissas.round(9), exponents)
    if len(rounded) > count:
        least = np.partition(rounded, -count)[-count]
        positions, rounded = positions[rounded >= least], rounded[rounded >= least]
    return positions[np.argsort(-rounded, kind="stable")[:count]]
