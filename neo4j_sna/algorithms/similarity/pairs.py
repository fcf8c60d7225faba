"""Node similarity and link prediction, which both score pairs of nodes by shared neighbours."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.chosen_nodes import locate_centres
from neo4j_sna.errors import DataError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import out_degrees, stored_weight_sums
from neo4j_sna.results import Pairs
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Keys, Option, Threads

if TYPE_CHECKING:
    from neo4j_sna.algorithms.similarity.pairs_kernel import PairScoring

Top = Annotated[int, Option("Return at most this many pairs for each node.", at_least=1)]
SourceNodes = Annotated[Keys | None, Option("Find pairs only for these nodes.", kind="nodes")]
_MIN_SCORE_HELP = "Leave out the pairs that score less than this."
MinScore = Annotated[float | None, Option(_MIN_SCORE_HELP)]
MinSimilarity = Annotated[float | None, Option(_MIN_SCORE_HELP, at_least=-1, at_most=1)]
_ROUNDING = 1e-12  # A score that misses min_score by less than this share of it is kept.


@algorithm(
    category=Category.SIMILARITY,
    example="--key User=id --key Item=sku --orientation natural --write-type SIMILAR_TO",
    weights=True,
    direction=True,
    needs_two_hops=True,
    needs_outer_totals=True,
    bytes_per_edge=200,
)
def similar_nodes(
    graph: Graph,
    *,
    top: Top = 10,
    measure: Annotated[
        Literal["jaccard", "overlap", "cosine"],
        Option("Compare two nodes' sets of neighbours by this similarity measure."),
    ] = "jaccard",
    min_score: MinSimilarity = None,
    min_degree: Annotated[
        int,
        Option(
            "Pair only the nodes with at least this many neighbours. The others still count as "
            "neighbours.",
            at_least=0,
        ),
    ] = 1,
    nodes: SourceNodes = None,
    threads: Threads = None,
) -> Pairs:
    """Find, for each node, the nodes with the most similar neighbours.

    The number of shared neighbours is divided by the size of the union of the two neighbour sets
    (`jaccard`), by the size of the smaller set (`overlap`), or by the geometric mean of the two
    sizes (`cosine`). With weights, these become Σ min / Σ max, Σ min divided by the smaller total
    weight, and the cosine of the two weight vectors.

    In a directed graph, a node's neighbours are the nodes that it points to. In a bipartite graph,
    such as one of users and items, the two nodes of a pair are of the same kind. Equal scores are
    ranked in key order, and pairs that score 0 are left out. The cost is O(Σ degree²).

    >>> import networkx as nx
    >>> similar_nodes(Graph.from_networkx(nx.path_graph(4)), nodes=0).to_frame()
       source  target  score  rank
    0       0       2    0.5     1
    """
    from neo4j_sna.algorithms.matrices import as_adjacency, as_matrix
    from neo4j_sna.algorithms.similarity import pairs_kernel as kernel

    asked = _locate_sources("similar_nodes", graph, nodes)
    is_paired = out_degrees(graph) >= min_degree
    outgoing = structure(graph).adjacency
    power = 2 if measure == "cosine" else 1
    sizes, max_weight = out_degrees(graph).astype(np.float64), 1.0
    exponents = np.zeros(len(sizes), np.int32)
    if outgoing.weights is not None:
        # Dividing by the largest weight keeps the squares from overflowing.
        max_weight = float(outgoing.weights.max(initial=0)) or 1.0
        weights = outgoing.weights / max_weight
        if measure == "cosine":
            # A cosine ignores each node's own scale. Removing that keeps the squares from
            # underflowing, and a power of two adds no rounding error.
            _, exponents = np.frexp(np.bincount(outgoing.sources(), weights, len(sizes)))
            weights = np.ldexp(weights, -exponents[outgoing.sources()])
        outgoing = outgoing._replace(weights=weights).frozen()
        sizes = np.bincount(outgoing.sources(), weights**power, len(sizes)).astype(np.float64)
    if graph.hops is not None:
        # A neighbourhood lacks some edges of its outer nodes, so read their sizes separately.
        candidates = _find_candidates(graph, asked)
        if min_degree > 1:
            is_paired[candidates] = stored_weight_sums(graph, candidates, 1, 0) >= min_degree
        sums = np.asarray(stored_weight_sums(graph, candidates, max_weight, power), float)
        sizes[candidates] = np.ldexp(sums, -power * exponents[candidates])
    incoming = outgoing
    if graph.directed or exponents.any():
        incoming = as_adjacency(as_matrix(outgoing).T.tocsr(), weighted=graph.weighted)
    if min_degree > 1 and not is_paired[asked].any():
        warn(f"No node to pair has {min_degree:,} neighbours. Lower min_degree (--min-degree).")
    if min_degree > 1:
        incoming = incoming.select_entries(is_paired[incoming.indices]).frozen()
    formulas = {"jaccard": kernel.JACCARD, "overlap": kernel.OVERLAP, "cosine": kernel.COSINE}
    scoring = kernel.PairScoring(
        outgoing=outgoing,
        incoming=incoming,
        contributions=np.ones(len(sizes)),
        sizes=sizes,
        formula=formulas[measure],
        excludes_neighbours=False,
        top=top,
    )
    return _compute_pairs(graph, scoring, asked, asked[is_paired[asked]], min_score, threads)


@algorithm(
    category=Category.SIMILARITY,
    example="--label Person --type KNOWS --key id --node 42",
    needs_two_hops=True,
    bytes_per_edge=200,
)
def predicted_edges(
    graph: Graph,
    *,
    top: Top = 10,
    measure: Annotated[
        Literal["adamic_adar", "resource_allocation", "common_neighbours"],
        Option("Use this index to decide how much each common neighbour counts."),
    ] = "adamic_adar",
    min_score: MinScore = None,
    nodes: SourceNodes = None,
    threads: Threads = None,
) -> Pairs:
    """Predict new edges from common neighbours ("people you may know").

    For each node, this ranks the nodes that are not yet its neighbours. Each common neighbour adds
    1 / log(its degree) to the score (`adamic_adar`), 1 / its degree (`resource_allocation`), or 1
    (`common_neighbours`).

    In a bipartite graph the two nodes of a pair are of the same kind, so this does not recommend
    items to users. Equal scores are ranked in key order, and pairs that score 0 are left out. The
    cost is O(Σ degree²).

    >>> import networkx as nx
    >>> predicted_edges(Graph.from_networkx(nx.path_graph(3))).to_frame().round(3)
       source  target  score  rank
    0       0       2  1.443     1
    1       2       0  1.443     1
    """
    from neo4j_sna.algorithms.similarity import pairs_kernel as kernel

    adjacency = structure(graph).adjacency
    # A common neighbour has a degree of at least 2. Raising the others avoids a division by zero.
    degrees = np.maximum(out_degrees(graph), 2.0)
    if measure == "adamic_adar":
        contributions = 1 / np.log(degrees)
    elif measure == "resource_allocation":
        contributions = 1 / degrees
    else:
        contributions = np.ones_like(degrees)
    scoring = kernel.PairScoring(
        outgoing=adjacency,
        incoming=adjacency,
        contributions=contributions,
        sizes=degrees,
        formula=kernel.SUM,
        excludes_neighbours=True,
        top=top,
    )
    sources = _locate_sources("predicted_edges", graph, nodes)
    return _compute_pairs(graph, scoring, sources, sources, min_score, threads)


def _locate_sources(name: str, graph: Graph, nodes: Keys | None) -> np.ndarray:
    """Return the indices of the nodes to find pairs for. Refuse a one-hop neighbourhood."""
    if graph.hops == 1:
        raise DataError(f"{name} needs 2 hops around each centre. Read them with hops=2.")
    return locate_centres(graph, nodes)


def _find_candidates(graph: Graph, sources: np.ndarray) -> np.ndarray:
    """Return the indices of the nodes that share a neighbour with any of the sources."""
    adjacency = structure(graph).adjacency
    edge_sources, edge_targets = adjacency.sources(), adjacency.indices
    neighbours = edge_targets[np.isin(edge_sources, sources)]
    return np.unique(edge_sources[np.isin(edge_targets, neighbours)])


def _compute_pairs(
    graph: Graph,
    scoring: PairScoring,
    asked: np.ndarray,
    sources: np.ndarray,
    min_score: float | None,
    threads: int | None,
) -> Pairs:
    """Find each source's best pairs, and build the result."""
    from neo4j_sna.algorithms.similarity import pairs_kernel as kernel

    counts, targets, scores = kernel.find_top_pairs(scoring, sources, threads)
    if scoring.formula == kernel.COSINE:
        scores = np.sqrt(scores)
    if scoring.formula != kernel.SUM:
        scores = np.minimum(scores, 1)  # Rounding in the sums of weights may give just over 1.
    return build_pairs(graph, asked, sources, [counts, targets, scores], min_score, {})


def build_pairs(
    graph: Graph,
    asked: np.ndarray,
    sources: np.ndarray,
    found: list[np.ndarray],
    min_score: float | None,
    summary: dict[str, Any],
    *,
    uses_edges: bool = True,
) -> Pairs:
    """Return the result for the nodes that were `asked` about, of which `sources` were searched.

    `found` has each source's number of targets, all the targets, and their scores.
    """
    counts, targets, scores = found
    ranks = np.arange(1, len(targets) + 1) - np.repeat(counts.cumsum() - counts, counts)
    sources = sources.repeat(counts)
    if min_score is not None:
        is_kept = scores >= min_score - _ROUNDING * abs(min_score)
        if len(scores) and not is_kept.any():
            warn(
                f"No pair reaches min_score {min_score:g}: the highest score is "
                f"{scores.max():.4g}. Lower min_score (--min-score)."
            )
        sources, targets, scores, ranks = (
            column[is_kept] for column in (sources, targets, scores, ranks)
        )
    return Pairs(
        graph.keys.take(sources),
        graph.keys.take(targets),
        {"score": scores, "rank": ranks},
        graph.keys[asked],
        _uses_edges=uses_edges,
        summary={"count": len(targets), **summary},
    )
