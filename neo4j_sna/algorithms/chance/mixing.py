"""A permutation test of whether groups keep to themselves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, Role, algorithm
from neo4j_sna.algorithms.chance.significance import (
    MIN_DRAWS,
    SIGNIFICANCE_LEVEL,
    count_tails,
    format_against,
    p_values,
)
from neo4j_sna.algorithms.groups import GroupedGraph, Groups, SkipUngrouped, read_groups
from neo4j_sna.errors import DataError, OptionError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Grouping, Mixing
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import forecasting, map_chunks

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse

_MAX_NUMERIC_CODES = 10  # With more different numbers, the groups may well be amounts.
_MAX_DRAWS_PER_CHUNK = 25
_STEPS_PER_CHUNK = 50_000_000  # A signal waits for the running chunk.
# If chance alone spreads the index this widely, even a strong effect could go unnoticed.
_UNINFORMATIVE_RANGE = 0.3


class _GroupedEdges(NamedTuple):
    """Each edge once, with the nodes' total weights and groups, in the kernel's order."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    strengths: np.ndarray
    codes: np.ndarray


@algorithm(
    category=Category.CHANCE,
    example="--label Person --type EMAILED --groups department",
    weights="weighted",
    direction=True,
    bytes_per_edge=120,
    warm_up_options={"groups": {node: node % 2 for node in range(6)}},
)
def group_mixing(
    graph: Graph,
    groups: Groups,
    *,
    permutations: Annotated[
        int, Option("Shuffle the groups among the nodes this many times.", at_least=1)
    ] = 1000,
    weighted: Annotated[bool, Option("Add up the edges' weights, and not their number.")] = False,
    skip_ungrouped: SkipUngrouped = False,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Mixing:
    """Test whether groups keep to themselves more than chance would give.

    The E-I index is (edges between groups − edges within them) / all edges. It runs from −1 to 1,
    but its neutral value depends on the groups' sizes, so read it against `expected_ei_index`.
    The p-value is two-sided, and comes from shuffling the groups. A single group's index counts
    each internal edge at both of its ends.

    The groups must not come from the edges: detected communities always keep to themselves. A
    permutation costs O(n + m).

    >>> import networkx as nx
    >>> club = nx.karate_club_graph()
    >>> mixing = group_mixing(Graph.from_networkx(club), dict(club.nodes(data="club")))
    >>> round(mixing.ei_index, 2), round(mixing.expected_ei_index, 2), round(mixing.p_value, 3)
    (-0.72, 0.03, 0.002)
    """
    import pandas as pd

    if weighted and not graph.weighted:
        raise OptionError(
            "weighted needs a graph with weights. Give weight (--weight), or count the repeated "
            "edges with aggregation='count' (--aggregation count)."
        )
    grouped = read_groups(graph, "groups", groups, skip_ungrouped)
    edges, labels = _list_edges(grouped)
    _warn_of_unfair_test(groups, edges, labels)
    node_count, sizes = len(edges.codes), np.bincount(edges.codes)
    totals = _sum_between_groups(edges, grouped.graph.directed)
    internal = totals.diagonal() / (1 if graph.directed else 2)
    volumes = np.bincount(edges.codes, edges.strengths)
    (observed,) = _ei_indices(internal[None], volumes[None])
    tails, whole_draws = _permute(edges, observed, permutations, random_seed, threads)
    *group_p_values, p_value = p_values(tails, permutations).tolist()
    chance_inside = (sizes - 1) / (node_count - 1)
    expected = float(1 - 2 * (sizes * chance_inside).sum() / node_count)
    densities = _divide_by_pairs(totals, sizes)
    count_type = float if weighted else np.int64
    frame = pd.DataFrame(
        {
            "group": pd.Series(labels).infer_objects(),
            "size": sizes,
            "internal": internal.astype(count_type),
            "external": np.maximum(volumes - 2 * internal, 0).astype(count_type),
            "ei_index": observed[:-1],
            "expected_ei_index": 1 - 2 * chance_inside,
            "p_value": np.where(volumes > 0, group_p_values, np.nan),
            "density": np.where(sizes > 1, densities.diagonal(), np.nan),
        }
    )
    index = float(observed[-1])
    summary = {
        "ei_index": index,
        "expected_ei_index": expected,
        "p_value": p_value,
        "group_count": len(sizes),
        **grouped.summary,
        "conclusion": _conclude(index, expected, p_value, whole_draws, frame),
    }
    return Mixing(index, expected, p_value, _groups=frame, _densities=densities, summary=summary)


def _list_edges(grouped: GroupedGraph) -> tuple[_GroupedEdges, np.ndarray]:
    """Return the edges and the groups' labels, with the largest group first. Check the groups."""
    graph, group_count = grouped.graph, len(grouped.labels)
    if not 1 < group_count < graph.node_count:
        raise DataError(
            f"groups puts {counted(graph.node_count, 'node')} into "
            f"{counted(group_count, 'group')}, so chance could give no other result. Give a column "
            "with at least two values that some nodes share, such as a department."
        )
    adjacency = structure(graph).adjacency
    sources, targets, weights = adjacency.sources(), adjacency.indices, adjacency.weights
    weights = np.ones(len(targets)) if weights is None else weights
    is_kept = np.full(len(targets), True) if graph.directed else sources < targets
    sources, targets, weights = sources[is_kept], targets[is_kept], weights[is_kept]
    if not weights.any():
        raise DataError("No edge joins the nodes that have a group. Check how the graph is chosen.")
    ends = np.concatenate([sources, targets])
    strengths = np.bincount(ends, np.tile(weights, 2), graph.node_count)
    by_size = np.argsort(-np.bincount(grouped.codes), kind="stable")
    codes = np.argsort(by_size)[grouped.codes].astype(np.uint32)
    edges = _GroupedEdges(
        sources.astype(np.uint32), targets.astype(np.uint32), weights, strengths, codes
    )
    return edges, grouped.labels[by_size]


def _warn_of_unfair_test(groups: object, edges: _GroupedEdges, labels: np.ndarray) -> None:
    """Warn of the inputs that give a confident conclusion about something else."""
    name = groups if isinstance(groups, str) else getattr(groups, "name", None)
    if isinstance(groups, Grouping) or name == Role.COMMUNITY:
        warn(
            "These groups seem to be detected communities, which keep to themselves even in a "
            "random graph. To test those, use compare_with_random."
        )
    elif len(labels) > _MAX_NUMERIC_CODES and all(map(is_number, labels)):
        warn(
            f"groups holds {len(labels):,} different numbers, and each is a separate group. For "
            "amounts such as ages, read numeric_assortativity in `describe`."
        )
    if isolated_count := int((edges.strengths == 0).sum()):
        warn(
            f"No edge touches {counted(isolated_count, 'node')}. If those are mostly in one group, "
            "the other groups look like silos. isolated=False (--no-isolated) leaves them out."
        )


def _sum_between_groups(edges: _GroupedEdges, directed: bool) -> sparse.csr_array:
    """Return the weight from each group to each group. An undirected edge runs both ways."""
    from scipy import sparse

    ends = tuple(edges.codes[nodes].astype(np.int64) for nodes in (edges.sources, edges.targets))
    group_count = int(edges.codes.max()) + 1
    totals = sparse.csr_array((edges.weights, ends), shape=(group_count, group_count))
    return totals if directed else sparse.csr_array(totals + totals.T)


def _divide_by_pairs(totals: sparse.csr_array, sizes: np.ndarray) -> sparse.csr_array:
    """Divide the weight between each two groups by their number of ordered pairs of nodes."""
    cells = totals.tocoo(copy=True)
    cells.data /= sizes[cells.row] * (sizes[cells.col] - (cells.row == cells.col))
    return cells.tocsr()


def _ei_indices(internal: np.ndarray, volumes: np.ndarray) -> np.ndarray:
    """Return, in each row, the index of every group and then that of the whole graph."""
    internal = np.column_stack([internal, internal.sum(axis=1)])
    volumes = np.column_stack([volumes, volumes.sum(axis=1)])
    shares = np.divide(2 * internal, volumes, out=np.full(volumes.shape, np.nan), where=volumes > 0)
    return np.asarray(1 - 2 * shares)


def _permute(
    edges: _GroupedEdges, observed: np.ndarray, count: int, random_seed: int, threads: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the tail counts of every index, and the whole graph's index in each permutation."""
    from neo4j_sna.algorithms.chance.mixing_kernel import permuted_totals

    def run_chunk(_: None, draws: range) -> tuple[np.ndarray, np.ndarray]:
        indices = _ei_indices(*permuted_totals(*edges, random_seed, draws.start, len(draws)))
        return count_tails(indices, observed), indices[:, -1].copy()

    steps = len(edges.sources) + len(edges.codes)
    size = min(max(_STEPS_PER_CHUNK // steps, 1), _MAX_DRAWS_PER_CHUNK)
    chunks = [range(first, min(first + size, count)) for first in range(0, count, size)]
    results = map_chunks(run_chunk, None, chunks, threads=threads, description="Shuffling groups")
    work, advice = counted(count, "permutation"), "To be quicker, lower --permutations."
    tails, whole_draws = np.zeros((2, len(observed)), np.int64), []
    for chunk_tails, chunk_draws in forecasting(results, len(chunks), threads, work, advice):
        tails += chunk_tails
        whole_draws.append(chunk_draws)
    return tails, np.concatenate(whole_draws)


def _conclude(
    index: float, expected: float, p_value: float, draws: np.ndarray, frame: pd.DataFrame
) -> str:
    """Return the result as one sentence, which mentions any groups that clearly go against it."""
    evidence = f"(E-I index {format_against(index, expected)}; p = {p_value:.2g})"
    if len(draws) < MIN_DRAWS:
        return f"There were too few permutations to tell, as it takes {MIN_DRAWS} {evidence}."
    # Every group is tested, so the level is divided among them (Bonferroni's correction).
    is_exception = frame["p_value"] <= SIGNIFICANCE_LEVEL / len(frame)
    is_closed = frame["ei_index"] < frame["expected_ei_index"]
    low, high = np.quantile(draws, [SIGNIFICANCE_LEVEL / 2, 1 - SIGNIFICANCE_LEVEL / 2])
    exception = "clearly departing from chance"
    if p_value <= SIGNIFICANCE_LEVEL and index < np.median(draws):
        finding = "keep to themselves more than chance would give"
        is_exception, exception = is_exception & ~is_closed, "doing the opposite"
    elif p_value <= SIGNIFICANCE_LEVEL:
        finding = "mix with each other more than chance would give"
        is_exception, exception = is_exception & is_closed, "doing the opposite"
    elif high - low > _UNINFORMATIVE_RANGE:
        return f"There is too little data to tell whether the groups keep to themselves {evidence}."
    else:
        finding = "mix about as much as chance would give"
    if is_exception.any():
        return (
            f"Overall, the groups {finding} {evidence}, but with {is_exception.sum():,} of the "
            f"{len(frame):,} {exception}."
        )
    return f"The groups {finding} {evidence}."
