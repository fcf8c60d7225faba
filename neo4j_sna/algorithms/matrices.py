"""A graph as a SciPy matrix."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from neo4j_sna.graph.adjacency import Adjacency


def as_matrix(adjacency: Adjacency) -> sparse.csr_array:
    """An edge of weight 0 is no tie, and is left out."""
    indptr, indices, weights = adjacency
    size = len(indptr) - 1
    data = np.ones(len(indices)) if weights is None else weights
    if len(indices) < 2**31:  # or SciPy widens the indices to match, which slows every product
        indptr = indptr.astype(np.int32)
    matrix = sparse.csr_array((data, indices, indptr), shape=(size, size))
    if not data.all():
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    return matrix


def as_adjacency(matrix: sparse.csr_array, *, weighted: bool = False) -> Adjacency:
    """Read-only, as a Graph's is, since numba would compile a kernel again for other arrays."""
    matrix.sort_indices()
    weights = matrix.data.astype(np.float64) if weighted else None
    arrays = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), weights
    return Adjacency(*arrays).frozen()


def component_labels(matrix: sparse.csr_array) -> np.ndarray:
    """Strongly connected components, which in a symmetric matrix are the plain ones."""
    if not matrix.shape[0]:
        return np.zeros(0, dtype=np.int32)
    return sparse.csgraph.connected_components(matrix, connection="strong")[1]
