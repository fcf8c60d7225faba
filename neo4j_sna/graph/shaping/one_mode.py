"""One-mode projection of a two-mode (bipartite) graph, computed as a sparse matrix product.

Two nodes are joined if they are members of the same group, such as two actors in the same film.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.runtime.memory import memory_limit

_BYTES_PER_PAIR = 120  # This is the peak use while a weighted graph is built from the pairs.


def build_memberships(members: np.ndarray, groups: np.ndarray, shape: Shape) -> pd.DataFrame:
    """Return a table of the distinct memberships: `member`, `group` and the group's `size`.

    Groups with a single member, or with more than `shape.max_group_size`, are left out.
    """
    rows = pd.DataFrame({"member": members, "group": groups}).drop_duplicates()
    rows["size"] = rows.groupby("group")["member"].transform("size")
    return rows[rows["size"].between(2, shape.max_group_size or np.inf)]


def project_one_mode(memberships: RawGraph, shape: Shape, weights: Collection[str]) -> RawGraph:
    """Return the graph with an edge between each two nodes that share a group.

    Args:
        memberships: A row from each member to its group. A member with a negative number is not
            one of the nodes. It counts towards the group's size, but gets no edges.
        shape: The options, which supply `via` and the limits.
        weights: The weights to compute. "shared" counts the groups that a pair shares, and
            "newman" adds 1 / (size − 1) for each of them.
    """
    keys = memberships.keys
    rows = build_memberships(memberships.sources, memberships.targets, shape)
    rows = rows[rows["member"] >= 0]
    # Sorting by size makes Newman's fractions add up in one order, however groups are numbered.
    rows = rows.sort_values("size", kind="stable")
    group_codes, groups = pd.factorize(rows["group"])
    _check_pairs_fit_in_memory(np.bincount(group_codes), len(keys), shape)

    def incidence_matrix(values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((values, (rows["member"], group_codes)), (len(keys), len(groups)))

    ones = np.ones(len(rows))
    contributions = {"shared": ones, "newman": 1 / (rows["size"].to_numpy() - 1)}
    weight_columns = {}
    for name in weights or ["shared"]:
        product = incidence_matrix(contributions[name]) @ incidence_matrix(ones).T
        pairs = sparse.triu(product, 1, "csr").tocoo()
        weight_columns[name] = pairs.data
    # Every product has the same sparsity pattern, so the last one supplies the edges.
    return replace(
        memberships,
        sources=pairs.row,
        targets=pairs.col,
        weights=weight_columns,
        times=None,
        noun=f"shared {shape.via}",
        orientation="undirected",
        summed=True,
    )


def _check_pairs_fit_in_memory(sizes: np.ndarray, node_count: int, shape: Shape) -> None:
    """Raise DataError if groups of these sizes could give more pairs than fit in memory."""
    pair_count = int(min(np.sum(sizes * (sizes - 1.0)), node_count * (node_count - 1.0)) / 2)
    needed = pair_count * _BYTES_PER_PAIR
    limit, limit_phrase = memory_limit(shape.max_memory)
    if needed > limit:
        raise DataError(
            f"via={shape.via!r} would join up to {counted(pair_count, 'pair')}, which need about "
            f"{needed / 1e6:,.0f} MB, but {limit_phrase} {limit / 1e6:,.0f} MB. The largest group "
            f"has {sizes.max():,} members. Leave such groups out: max_group_size "
            "(--max-group-size)."
        )
