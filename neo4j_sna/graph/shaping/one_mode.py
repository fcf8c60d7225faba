"""Tie the nodes that share a thing, such as a film, by one sparse product."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import sparse

from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.shaping.options import Shape
from neo4j_sna.runtime.memory import memory_limit

_BYTES_PER_PAIR = 120  # at the peak of building a weighted graph from them


def memberships(members: np.ndarray, things: np.ndarray, shape: Shape) -> pd.DataFrame:
    """Each `member` and `thing` once, with the thing's `size`, for the things that tie anyone."""
    rows = pd.DataFrame({"member": members, "thing": things}).drop_duplicates()
    rows["size"] = rows.groupby("thing")["member"].transform("size")
    return rows[rows["size"].between(2, shape.max_group_size or np.inf)]


def project_one_mode(
    keys: pd.Index, rows: pd.DataFrame, shape: Shape, weights: Collection[str]
) -> RawGraph:
    """`rows` are memberships, whose members are positions in `keys`."""
    # By size, so that Newman's fractions add up in one order however the things are numbered.
    rows = rows.sort_values("size", kind="stable")
    columns, things = pd.factorize(rows["thing"])
    _refuse_too_many_pairs(np.bincount(columns), len(keys), shape)

    def matrix(values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((values, (rows["member"], columns)), (len(keys), len(things)))

    ones = np.ones(len(rows))
    shares = {"shared": ones, "newman": 1 / (rows["size"].to_numpy() - 1)}
    products = {}
    for name in weights or ["shared"]:
        product = matrix(shares[name]) @ matrix(ones).T
        products[name] = pairs = sparse.triu(product, 1, "csr").tocoo()
    by_name = {name: product.data for name, product in products.items()}
    noun = f"shared {shape.via}"
    return RawGraph(
        keys, pairs.row, pairs.col, by_name, noun=noun, orientation="undirected", summed=True
    )


def _refuse_too_many_pairs(sizes: np.ndarray, node_count: int, shape: Shape) -> None:
    pairs = int(min(np.sum(sizes * (sizes - 1.0)), node_count * (node_count - 1.0)) / 2)
    limit, name = memory_limit(shape.max_memory)
    if (needed := pairs * _BYTES_PER_PAIR) > limit:
        raise DataError(
            f"via={shape.via!r} would tie up to {counted(pairs, 'pair')}, which need about "
            f"{needed / 1e6:,.0f} MB, but {name} {limit / 1e6:,.0f} MB. The largest group has "
            f"{sizes.max():,} members. Leave such groups out: max_group_size (--max-group-size)."
        )
