"""Twins are nodes with the same neighbours, apart from each other. One can stand for the rest."""

from __future__ import annotations

import numpy as np
import pandas as pd

from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.jit import next_random, no_alloc_kernel


def first_twins(adjacency: Adjacency, nodes: np.ndarray) -> np.ndarray:
    """For each of the nodes, where its first twin stands among them, which may be itself."""
    indptr, indices, _ = adjacency
    firsts, hashes = np.arange(len(nodes)), np.zeros((2, len(nodes)), np.uint64)
    _hash(indptr, indices, nodes, *hashes)
    for own in hashes:
        kinds = pd.factorize(own)[0]
        is_new = np.diff(np.maximum.accumulate(kinds), prepend=-1) > 0
        firsts = np.minimum(firsts, np.flatnonzero(is_new)[kinds])
    _confirm(indptr, indices, nodes, firsts)
    return firsts


@no_alloc_kernel
def _hash(
    indptr: np.ndarray, indices: np.ndarray, nodes: np.ndarray, apart: np.ndarray, tied: np.ndarray
) -> None:
    """Twins that are tied agree once each counts itself as a neighbour."""
    for i, node in enumerate(nodes):
        total = np.uint64(0)
        for neighbour in indices[indptr[node] : indptr[node + 1]]:
            total += next_random(neighbour)[1]
        apart[i], tied[i] = total, total + next_random(node)[1]


@no_alloc_kernel
def _confirm(
    indptr: np.ndarray, indices: np.ndarray, nodes: np.ndarray, firsts: np.ndarray
) -> None:
    """Equal hashes could be chance."""
    for i, node in enumerate(nodes):
        twin = nodes[firsts[i]]
        if twin == node:
            continue
        same, theirs = indptr[twin + 1] - indptr[twin] == indptr[node + 1] - indptr[node], 0
        others = indices[indptr[twin] : indptr[twin + 1]]
        for neighbour in indices[indptr[node] : indptr[node + 1]]:
            if same and neighbour != twin:
                theirs += theirs < len(others) and others[theirs] == node
                same = theirs < len(others) and others[theirs] == neighbour
                theirs += 1
        if not same:
            firsts[i] = i
