"""The control loop of degree-ordered Louvain (Han and Jo).

A *sweep* visits the nodes once and moves each to its best community. A *level* repeats sweeps, and
then aggregates the graph. A *pass* repeats levels until nothing merges. With refinement, passes
repeat from their own result. `kernel.py` defines strength, volume, penalty and block.

A block is *active* while it is still being improved. Each block stops independently of the others.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from neo4j_sna.algorithms.community.modularity import kernel
from neo4j_sna.algorithms.community.modularity.kernel import LevelGraph
from neo4j_sna.algorithms.community.modularity.levels import (
    aggregate_level,
    build_first_level,
    build_subgraph,
    compact_labels,
    group_size_by_node,
    label_by_first_member,
    lift_to_supernodes,
    node_indices,
)
from neo4j_sna.algorithms.community.modularity.worker_pool import (
    Scratch,
    WorkerPool,
    assign_to_chunks,
)
from neo4j_sna.graph.adjacency import Adjacency
from neo4j_sna.runtime.notices import progress

# After a smaller gain in modularity than this, another sweep or level is not worth making.
MIN_GAIN = 1e-6
# After a smaller gain in modularity than this, another pass is not worth making.
MIN_PASS_GAIN = 5e-4
MAX_PASSES = 50
# In a run from initial communities, a node moves only if it gains this fraction of its strength.
STABILITY_MARGIN = 0.02
# Initial communities that leave more modularity than this to gain are not worth preserving.
POOR_START_GAIN = 0.2


@dataclass
class LouvainSearch:
    """One Louvain run: its settings and, once it has finished, its statistics.

    Attributes:
        order, refine, resolution, random_seed: The options of `louvain` with the same names.
        full_sweeps: Whether every sweep visits every node, as in the paper's experiment, instead
            of only the nodes whose neighbours moved.
        min_size: Smaller communities are not stored, so a later run cannot start from them.
        threads: The largest number of threads to use.
        levels: The number of levels in the deepest pass.
        passes: The number of passes made.
        edge_visits: The number of edges read in choosing moves.
        converged: False if the run was stopped by `MAX_PASSES`.
    """

    order: str = "degree"
    refine: bool = True
    resolution: float = 1.0
    random_seed: int = 0
    full_sweeps: bool = False
    min_size: int = 1
    threads: int = 1
    levels: int = field(default=0, init=False)
    passes: int = field(default=0, init=False)
    edge_visits: int = field(default=0, init=False)
    converged: bool = field(default=True, init=False)

    def run(self, adjacency: Adjacency, initial: np.ndarray | None = None) -> np.ndarray:
        """Return a community label for each node. A label is the index of one of the members.

        `initial` gives each node's starting community, or −1 if it has none.
        """
        level = build_first_level(adjacency)
        with progress("Finding communities") as advance:
            return self.partition_blocks(level, np.array([level.strengths.sum()]), initial, advance)

    def partition_blocks(
        self,
        level: LevelGraph,
        block_volumes: np.ndarray,
        initial: np.ndarray | None,
        advance: Callable[[int], None] = lambda passes: None,
    ) -> np.ndarray:
        """Return a community label for each node, searching each block as a separate graph.

        `block_volumes` holds each block's total strength, and `initial` is as for `run`.
        `advance(1)` is called after each pass, to report progress.
        """
        has_edges = block_volumes > 0
        self._block_volumes = np.where(has_edges, block_volumes, 1.0)
        self._penalties = self.resolution / self._block_volumes
        self._advance = advance
        self._random = np.random.default_rng(self.random_seed)
        with WorkerPool(self.threads, level) as pool:
            self._pool = pool
            if initial is None:
                return self._repeat_passes(level, node_indices(level), has_edges, margin=0.0)
            return self._improve_initial(initial, level, has_edges)

    def _improve_initial(
        self, initial: np.ndarray, level: LevelGraph, has_edges: np.ndarray
    ) -> np.ndarray:
        """Return labels that stay close to the `initial` communities, unless those are poor."""
        block_count = len(self._block_volumes)
        has_initial = (initial >= 0) & (level.strengths > 0)
        # Label each initial community by its first member, separately in each block.
        _, first_members, codes = np.unique(
            initial[has_initial] * block_count + level.blocks[has_initial],
            return_index=True,
            return_inverse=True,
        )
        labels = node_indices(level)
        labels[has_initial] = np.flatnonzero(has_initial)[first_members][codes]

        # A block without any initial community first gets an ordinary search.
        is_new = np.bincount(level.blocks, has_initial, block_count) == 0
        start = self._repeat_passes(level, labels, has_edges & is_new, margin=0.0)
        labels = self._repeat_passes(level, start, has_edges, STABILITY_MARGIN)

        # A large gain shows that the start was poor, so search those blocks without the margin.
        # The last passes use the margin again, so that a rerun from the result changes nothing.
        gains = self._block_modularities(level, labels) - self._block_modularities(level, start)
        is_poor = gains > POOR_START_GAIN
        labels = self._repeat_passes(level, labels, is_poor, margin=0.0)
        return self._repeat_passes(level, labels, is_poor, STABILITY_MARGIN)

    def _block_modularities(self, level: LevelGraph, labels: np.ndarray) -> np.ndarray:
        """Return each block's modularity, with the communities below `min_size` dissolved."""
        labels = self._dissolve_small_communities(labels)
        internal = build_subgraph(level, node_indices(level), labels).strengths
        volumes = np.bincount(labels, level.strengths).take(labels)
        expected = self._penalties.take(level.blocks) * level.strengths * volumes
        excess = np.bincount(level.blocks, internal - expected, len(self._block_volumes))
        return excess / self._block_volumes

    def _repeat_passes(
        self, level: LevelGraph, start: np.ndarray, is_active: np.ndarray, margin: float
    ) -> np.ndarray:
        """Make passes over the active blocks, from the labels `start`, and return the new labels.

        Without a margin, a block stops when a pass gains too little. With a margin, it stops when
        a pass changes nothing, so a run that starts from the result ends there too. Dissolving
        the small communities can cause a cycle, so a block also stops at any earlier partition.
        """
        self._margin = margin
        labels = start.copy()
        # `level` shrinks to the active blocks. `current` holds labels in its numbering, and
        # `nodes` maps that numbering back to the original one.
        nodes, current = node_indices(level), start
        order = None
        earlier_partitions: list[np.ndarray] = []
        for pass_number in range(MAX_PASSES):
            if not is_active.any():
                return labels
            kept = np.flatnonzero(is_active.take(level.blocks))
            if len(kept) < len(nodes):
                level, order = build_subgraph(level, kept, level.blocks[kept]), None
                nodes = nodes[kept]
                current = np.searchsorted(kept, current[kept]).astype(np.uint32)
                earlier_partitions = [partition[kept] for partition in earlier_partitions]
            if margin:
                # Begin the pass exactly as a new run would begin from the stored communities.
                current = self._dissolve_small_communities(current)
                self._random = np.random.default_rng(self.random_seed)
                if self.min_size <= 1:  # Nothing is dissolved, so there can be no cycle.
                    earlier_partitions.clear()
                earlier_partitions.append(nodes.take(current))
            if order is None or (margin and self.order == "random"):
                order = self._visiting_order(level)
            # Reversing the order gives other subcommunities, and so moves that were not yet tried.
            self._refines_backwards = pass_number % 2 == 1 and not margin
            current, gains = self._make_pass(level, order, current.copy())
            current = label_by_first_member(current)
            if margin:
                partition = nodes.take(self._dissolve_small_communities(current))
                changes = [
                    np.bincount(level.blocks, partition != earlier, len(gains))
                    for earlier in earlier_partitions
                ]
                is_active = np.min(changes, axis=0) > 0
            else:
                is_active = (gains >= MIN_PASS_GAIN) & self.refine
            labels[nodes] = nodes.take(current)
            self.passes += 1
            self._advance(1)
        if is_active.any():
            self.converged = False
        return labels

    def _dissolve_small_communities(self, labels: np.ndarray) -> np.ndarray:
        """Return the labels with the members of communities below `min_size` as singletons."""
        is_kept = group_size_by_node(labels) >= self.min_size
        return np.where(is_kept, labels, np.arange(len(labels), dtype=np.uint32))

    def _make_pass(
        self, level: LevelGraph, order: np.ndarray, communities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Move and aggregate until nothing merges. Return the labels, and each block's gain."""
        supernodes_by_level: list[np.ndarray] = []
        total_gains = np.zeros(len(self._block_volumes))
        block_sizes = self._count_block_nodes(level.blocks)
        while True:
            gains = self._move_nodes(level, order, communities)
            total_gains += gains
            communities, _ = compact_labels(communities)
            groups = self._refine(level, order, communities) if self.refine else communities
            supernodes, supernode_count = compact_labels(groups)
            supernodes_by_level.append(supernodes)
            blocks = lift_to_supernodes(level.blocks, supernodes, supernode_count)
            next_block_sizes = self._count_block_nodes(blocks)
            is_active = next_block_sizes < block_sizes
            # Subcommunities and initial communities may gain by moving as a whole, even if no
            # single node did.
            has_initial_communities = self._margin > 0 and len(supernodes_by_level) == 1
            if not (self.refine or has_initial_communities):
                is_active &= gains >= MIN_GAIN
            if not is_active.any():
                break
            level = aggregate_level(level, supernodes, blocks, self._pool)
            block_sizes = next_block_sizes
            order = _select_active_nodes(self._visiting_order(level), level, is_active)
            communities = lift_to_supernodes(communities, supernodes, supernode_count)
        self.levels = max(self.levels, len(supernodes_by_level))
        labels = supernodes_by_level.pop()
        for supernodes in reversed(supernodes_by_level):
            labels = labels.take(supernodes)
        return labels, total_gains

    def _count_block_nodes(self, blocks: np.ndarray) -> np.ndarray:
        """Return the number of nodes in each block, given each node's block."""
        block_count = len(self._block_volumes)
        if block_count > 1:
            return np.bincount(blocks, minlength=block_count)
        return np.array([len(blocks)])

    def _visiting_order(self, level: LevelGraph) -> np.ndarray:
        """Return the nodes in the order that the `order` option asks for."""
        if self.order == "degree":
            return _argsort_descending(level.strengths).astype(np.uint32)
        nodes = node_indices(level)
        return self._random.permutation(nodes) if self.order == "random" else nodes

    def _move_nodes(
        self, level: LevelGraph, order: np.ndarray, communities: np.ndarray
    ) -> np.ndarray:
        """Improve `communities` in place by sweeps, and return each block's gain in modularity."""
        volumes = np.bincount(communities, level.strengths)
        is_pending = np.ones(len(communities), dtype=bool)
        total_gains = np.zeros(len(self._block_volumes))
        link_weights, touched = self._pool.scratch[0]
        while len(order):
            weight_gains = np.zeros(len(total_gains))
            self.edge_visits += kernel.move_nodes(
                level,
                order,
                self._penalties,
                self._margin,
                communities,
                volumes,
                is_pending,
                weight_gains,
                link_weights,
                touched,
            )
            gains = 2 * weight_gains / self._block_volumes
            total_gains += gains
            order = _select_active_nodes(order, level, gains >= MIN_GAIN)
            if self.full_sweeps:
                is_pending.fill(True)
        return total_gains

    def _refine(self, level: LevelGraph, order: np.ndarray, communities: np.ndarray) -> np.ndarray:
        """Return each node's subcommunity. Each thread refines a chunk of whole communities."""
        if self._refines_backwards:
            order = order[::-1].copy()
        subcommunities, volumes = node_indices(level), level.strengths.copy()
        is_singleton = np.ones(len(subcommunities), dtype=bool)
        chunk_count = self._pool.count_threads(level)
        if chunk_count > 1:
            chunks = assign_to_chunks(np.bincount(communities, level.strengths), chunk_count)
            node_chunks = chunks.take(communities)

        def refine_chunk(chunk: int, scratch: Scratch) -> None:
            chunk_order = order
            if chunk_count > 1:
                chunk_order = order.compress(node_chunks.take(order) == chunk)
            link_weights, touched = scratch
            # The kernel may read entries that another thread is changing. That is harmless,
            # because it ignores the subcommunities of other communities.
            kernel.refine_communities(
                level,
                chunk_order,
                self._penalties,
                self._margin,
                communities,
                subcommunities,
                volumes,
                is_singleton,
                link_weights,
                touched,
            )

        self._pool.run(refine_chunk, chunk_count, level)
        return subcommunities


def _select_active_nodes(order: np.ndarray, level: LevelGraph, is_active: np.ndarray) -> np.ndarray:
    """Return the nodes of `order` whose block is active."""
    if len(is_active) == 1:
        return order if is_active[0] else order[:0]
    return order.compress(is_active.take(level.blocks.take(order)))


def _argsort_descending(strengths: np.ndarray) -> np.ndarray:
    """Return the node indices by descending strength, and by index where strengths are equal."""
    # NumPy sorts 16-bit integers in linear time, so use them when they represent the order exactly.
    short_keys = np.minimum(strengths.max() - strengths, 2**16 - 1).astype(np.uint16)
    is_exact = np.array_equal(strengths.max() - short_keys, strengths)
    return np.argsort(short_keys if is_exact else -strengths, kind="stable")
