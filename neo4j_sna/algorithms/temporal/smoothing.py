"""Temporal smoothing: accept a merge or a split of communities only if the edges have changed.

Many partitions of a graph are almost equally good, so a fresh search in each period merges and
splits communities by chance. A search that starts from the previous communities has the opposite
fault, and misses real changes. So the fresh search only proposes, and the edges decide.

A *block* is a cohesive set of nodes that were in one community before, and are in one fresh
community now. A block leaves its earlier community only if the share of its edge weight that leads
there has clearly fallen. It joins another block only if the share that leads there has clearly
risen. Nodes outside the blocks follow the fresh communities. The cost is O(m).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from neo4j_sna.algorithms.community.partition import modularity
from neo4j_sna.algorithms.weights import scaled_edge_weights
from neo4j_sna.graph.adjacency import Adjacency

MIN_BLOCK_SIZE = 3
MIN_INTERNAL_SHARE = 0.3  # A block keeps at least this share of its edge weight inside.
# A share has clearly changed if it differs by this much, this factor and so many standard errors.
MIN_SHARE_CHANGE, MIN_SHARE_FACTOR, MIN_STANDARD_ERRORS = 0.2, 3.0, 2.0
# Slow drift is never a clear change, so the fresh communities win once they are this much better.
MAX_MODULARITY_LOSS = 0.04


class _BlockEdges(NamedTuple):
    """One period's edges, summed by block."""

    shares: sparse.csr_array  # The share of a block's edge weight that leads to each block.
    sample_sizes: np.ndarray  # The number of equal edges that would give shares as precise.


def smooth_communities(
    earlier_graph: Adjacency,
    earlier: np.ndarray,
    graph: Adjacency,
    fresh: np.ndarray,
    earlier_rows: np.ndarray,
    resolution: float,
) -> np.ndarray:
    """Return `fresh` without the merges and splits that chance explains.

    Args:
        earlier_graph: The previous period's undirected graph.
        earlier: The community of each of its nodes, from 0 up, or −1 for none.
        graph: This period's undirected graph.
        fresh: The community of each of its nodes, from 0 up, by a search from scratch.
        earlier_rows: The position of each of its nodes in the previous graph, or −1.
        resolution: The resolution of the modularity that the search maximised.
    """
    previous = np.append(earlier, -1)[earlier_rows]
    blocks = _find_blocks(graph, previous, fresh)
    members = np.flatnonzero(blocks >= 0)
    block_count = int(blocks.max(initial=-1)) + 1
    old_of_block, new_of_block = np.zeros((2, block_count), np.int64)
    old_of_block[blocks[members]], new_of_block[blocks[members]] = previous[members], fresh[members]
    if len(np.unique(old_of_block)) == len(np.unique(new_of_block)) == block_count:
        return fresh

    earlier_blocks = np.full(len(earlier), -1)
    earlier_blocks[earlier_rows[members]] = blocks[members]
    before = _sum_by_block(earlier_graph, earlier_blocks, block_count)
    after = _sum_by_block(graph, blocks, block_count)
    groups = _group_blocks(before, after, old_of_block, new_of_block)
    labels = _assign_nodes(graph, np.append(groups, -1)[blocks], fresh)
    loss = modularity(graph, fresh, resolution) - modularity(graph, labels, resolution)
    return labels if loss <= MAX_MODULARITY_LOSS else fresh


def _find_blocks(graph: Adjacency, previous: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """Return each node's block, from 0 up, or −1 if it is in none."""
    cells = pd.factorize(previous * len(fresh) + fresh)[0]
    cell_count = int(cells.max()) + 1
    internal_shares = _sum_by_block(graph, cells, cell_count).shares.diagonal()
    is_block = (np.bincount(cells) >= MIN_BLOCK_SIZE) & (internal_shares >= MIN_INTERNAL_SHARE)
    is_block[cells[previous < 0]] = False
    return np.where(is_block, np.cumsum(is_block) - 1, -1)[cells]


def _sum_by_block(graph: Adjacency, blocks: np.ndarray, block_count: int) -> _BlockEdges:
    """Sum the edges that start in each block, including those that end outside all blocks."""
    sources, targets, weights = (
        blocks[graph.sources()],
        blocks[graph.indices],
        scaled_edge_weights(graph),
    )
    is_kept = (sources >= 0) & (weights > 0)
    sources, targets, weights = sources[is_kept], targets[is_kept], weights[is_kept]
    shares = weights / np.bincount(sources, weights, block_count)[sources]
    squares = np.bincount(sources, shares**2, block_count)
    is_inside = targets >= 0
    ends = sources[is_inside], targets[is_inside]
    matrix = sparse.csr_array((shares[is_inside], ends), (block_count, block_count))
    return _BlockEdges(matrix, 1 / np.where(squares > 0, squares, 1))  # This is Kish's formula.


def _is_clear_rise(
    low: np.ndarray, high: np.ndarray, low_sizes: np.ndarray, high_sizes: np.ndarray
) -> np.ndarray:
    """Return where the share `high` clearly exceeds `low`, by a two-proportion z-test."""
    pooled = (low * low_sizes + high * high_sizes) / (low_sizes + high_sizes)
    variance = np.maximum(pooled * (1 - pooled), 0) * (1 / low_sizes + 1 / high_sizes)
    threshold = np.maximum(MIN_SHARE_CHANGE, MIN_STANDARD_ERRORS * np.sqrt(variance))
    return np.asarray((high - low >= threshold) & (high >= MIN_SHARE_FACTOR * low))


def _group_blocks(
    before: _BlockEdges, after: _BlockEdges, old_of_block: np.ndarray, new_of_block: np.ndarray
) -> np.ndarray:
    """Return a label for each block, which is the same for those that belong together now.

    A block gets −1 if it has left, has joined no other, and has most of its edge weight outside.
    """
    block_count = len(old_of_block)

    def share_to_earlier_companions(edges: _BlockEdges) -> np.ndarray:
        pairs = edges.shares.tocoo()
        were_together = (old_of_block[pairs.row] == old_of_block[pairs.col]) & (
            pairs.row != pairs.col
        )
        return np.bincount(pairs.row, pairs.data * were_together, block_count)

    has_left = _is_clear_rise(
        share_to_earlier_companions(after),
        share_to_earlier_companions(before),
        after.sample_sizes,
        before.sample_sizes,
    )
    staying = np.flatnonzero(~has_left)
    staying = staying[np.argsort(old_of_block[staying], kind="stable")]
    is_same_community = old_of_block[staying[:-1]] == old_of_block[staying[1:]]

    pairs = after.shares.tocoo()
    earlier_shares = before.shares[pairs.row, pairs.col]
    sizes = before.sample_sizes[pairs.row], after.sample_sizes[pairs.row]
    has_joined = _is_clear_rise(earlier_shares, pairs.data, *sizes)
    has_joined &= new_of_block[pairs.row] == new_of_block[pairs.col]

    firsts = np.append(staying[:-1][is_same_community], pairs.row[has_joined])
    seconds = np.append(staying[1:][is_same_community], pairs.col[has_joined])
    links = sparse.coo_array((np.ones(len(firsts)), (firsts, seconds)), (block_count, block_count))
    labels = connected_components(links, directed=False)[1]
    is_too_loose = (np.bincount(labels)[labels] == 1) & (after.shares.diagonal() < 0.5)
    return np.where(has_left & is_too_loose, -1, labels)


def _assign_nodes(graph: Adjacency, labels: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """Fill in each label of −1 from the blocks of the node's fresh community.

    A node takes the label to which it has the most edge weight, or else the commonest one. A fresh
    community without a block is a new community.
    """
    has_label = labels >= 0
    label_count = max(int(labels.max()), 0) + 1

    def heaviest(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the label with the greatest total in each of the rows, or −1 for an empty row."""
        totals = sparse.csr_array((weights, (rows, columns)), (len(labels), label_count)).tocoo()
        order = np.argsort(totals.data, kind="stable")
        best = np.full(len(labels), -1)
        best[totals.row[order]] = totals.col[order]
        return best

    sources, targets = graph.sources(), graph.indices
    counts = ~has_label[sources] & has_label[targets] & (fresh[sources] == fresh[targets])
    by_edges = heaviest(
        sources[counts], labels[targets[counts]], scaled_edge_weights(graph)[counts]
    )
    commonest = heaviest(fresh[has_label], labels[has_label], np.ones(has_label.sum()))[fresh]
    choices = [labels, by_edges, commonest]
    return np.select([choice >= 0 for choice in choices], choices, label_count + fresh)
