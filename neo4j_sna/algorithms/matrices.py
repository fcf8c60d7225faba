"""Conversions between a graph's adjacency arrays and SciPy's sparse matrices."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from neo4j_sna.graph.adjacency import Adjacency


def as_matrix(adjacency: Adjacency) -> sparse.csr_array:
    """Return the weighted adjacency matrix, without the edges of weight 0."""
    indptr, indices, weights = adjacency
    size = len(indptr) - 1
    data = np.ones(len(indices)) if weights is None else weights
    # With a 64-bit indptr, SciPy would widen the indices to match, which slows every product.
    if len(indices) < 2**31:
        indptr = indptr.astype(np.int32)
    matrix = sparse.csr_array((data, indices, indptr), shape=(size, size))
    if not data.all():
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    return matrix


def divide_weights(matrix: sparse.csr_array, divisor: float) -> sparse.csr_array:
    """Return `matrix / divisor`. SciPy multiplies by the reciprocal, which can overflow."""
    return sparse.csr_array((matrix.data / divisor, matrix.indices, matrix.indptr), matrix.shape)


def as_adjacency(matrix: sparse.csr_array, *, weighted: bool = False) -> Adjacency:
    """Return the matrix as adjacency arrays, after sorting its indices in place.

    The arrays are read-only like a Graph's, because numba would compile a kernel again for
    writable ones. The matrix's values become weights only if `weighted` is true.
    """
    matrix.sort_indices()
    weights = matrix.data.astype(np.float64) if weighted else None
    indptr, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
    return Adjacency(indptr, indices, weights).frozen()


def component_labels(matrix: sparse.csr_array) -> np.ndarray:
    """Return the label of each node's strongly connected component.

    For a symmetric matrix, these are the ordinary connected components.
    """
    if not matrix.shape[0]:
        return np.zeros(0, dtype=np.int32)
    return sparse.csgraph.connected_components(matrix, connection="strong")[1]
