"""The shortest paths between two nodes, and every node's distance from some sources."""

from __future__ import annotations

import math
from itertools import islice, pairwise
from typing import Annotated, Any

import numpy as np

from neo4j_sna.algorithms.catalogue import Category, algorithm
from neo4j_sna.algorithms.centrality.paths.lengths import convert_weights_to_lengths
from neo4j_sna.algorithms.centrality.paths.measures import Distance
from neo4j_sna.algorithms.chosen_nodes import (
    IgnoreUnknown,
    drop_unknown_sources,
    locate_chosen,
    require_one_of,
)
from neo4j_sna.algorithms.node_columns import selection_option
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import stored_types
from neo4j_sna.graph.keys import as_key_list, json_key, locate
from neo4j_sna.results import Paths, Scores
from neo4j_sna.results.base import join_by_key
from neo4j_sna.runtime.options import Keys, Option

_MAX_HOP_COUNTS = 100


def _check_ends_are_single(options: dict[str, Any]) -> None:
    for end in ("source", "target"):
        if isinstance(options[end], list | set | dict | np.ndarray):
            raise OptionError(f"{end} is one node. For the nearest of several, use distances.")


@algorithm(
    category=Category.PATHS,
    example='--label Person --type KNOWS --key id --from "Ada Byron" --to 861 -k 3',
    weights="distance",
    direction=True,
    joins_two_nodes=True,
    check=_check_ends_are_single,
)
def shortest_paths(
    graph: Graph,
    source: Annotated[Any, Option("Start at this node.", kind="node", flag="from")],
    target: Annotated[Any, Option("End at this node.", kind="node", flag="to")],
    k: Annotated[int, Option("Find at most this many paths.", at_least=1)] = 1,
    *,
    distance: Distance = None,
    relationship_types: Annotated[
        bool, Option("Ask the database which types of relationship make each hop.")
    ] = True,
) -> Paths:
    """Find how two nodes are connected: the k shortest paths between them.

    No path repeats a node. In a directed graph, paths follow the edges. If there is no path, the
    result is empty. By hops, equally short paths come in the order of their keys.

    The search works from both ends, so it seldom visits much of the graph. Each further path takes
    one more search for each of its hops (Yen's algorithm). The summary has `paths`, `lengths`, and
    `more_as_short`, which is true if another path is as short as the last one given.

    >>> import networkx as nx
    >>> shortest_paths(Graph.from_networkx(nx.cycle_graph(5)), 0, 2, k=3).paths
    [[0, 1, 2], [0, 4, 3, 2]]
    """
    import pandas as pd

    from neo4j_sna.algorithms.cohesion.routes.yen import cumulative_lengths, simple_paths

    ends = locate(graph.keys, [source, target]).tolist()
    adjacency = convert_weights_to_lengths(graph, distance)
    found = list(islice(simple_paths(adjacency, graph.directed, *ends), k + 1))
    lengths_so_far = [cumulative_lengths(adjacency, path) for path in found]
    lengths = [so_far[-1].item() for so_far in lengths_so_far]
    paths = found[:k]

    keys = graph.keys[[node for path in paths for node in path]]
    columns = {
        "rank": np.repeat(np.arange(1, len(paths) + 1), [len(path) for path in paths]),
        "step": np.array([step for path in paths for step in range(len(path))], np.int64),
        "node": pd.Series(keys, dtype=keys.dtype),
        "length": np.concatenate(lengths_so_far[:k] or [np.empty(0)]),
    }
    hops = list(dict.fromkeys(hop for path in paths for hop in pairwise(path)))
    if relationship_types and (types := stored_types(graph, hops)):
        columns["types"] = [types.get(hop, []) for path in paths for hop in pairwise([-1, *path])]
    key_paths = [graph.keys[path].tolist() for path in paths]
    summary = {
        "paths": [list(map(json_key, path)) for path in key_paths],
        "lengths": lengths[:k],
        "more_as_short": len(found) > k and math.isclose(lengths[k], lengths[k - 1]),
    }
    properties = None if structure(graph).properties is None else graph.nodes
    steps = join_by_key(pd.DataFrame(columns), properties, keys)
    source, target = graph.keys[ends].tolist()
    return Paths(source, target, key_paths, lengths[:k], _steps=steps, summary=summary)


@algorithm(
    category=Category.PATHS,
    example="--label Person --type KNOWS --key id --sources-from is_offender --write hops",
    weights="distance",
    direction=True,
    check=require_one_of("sources"),
    ranks_lowest_first=True,
    warm_up_options={"sources": [0]},
)
def distances(
    graph: Graph,
    sources: Annotated[Keys | None, Option("Measure from these nodes.", kind="nodes")] = None,
    *,
    sources_from: Annotated[
        Any, selection_option("Measure from the nodes for which this column is true.")
    ] = None,
    ignore_unknown: IgnoreUnknown = False,
    distance: Distance = None,
) -> Scores:
    """Measure each node's distance from the nearest of some sources.

    A source has 0. A node that no source reaches has no value: NaN in the result, and no property
    once it is written. In a directed graph, paths lead from the sources. The cost is O(m log n).

    The summary counts the nodes that are `unreached`. By hops, its `nodes_by_hops` counts those at
    0, 1, 2… hops, up to 99.

    >>> import networkx as nx
    >>> distances(Graph.from_networkx(nx.path_graph(5)), [0, 4]).to_series().tolist()
    [0.0, 1.0, 2.0, 1.0, 0.0]
    """
    from scipy.sparse.csgraph import dijkstra

    from neo4j_sna.algorithms.matrices import as_matrix

    summary: dict[str, Any] = {}
    if ignore_unknown and sources is not None:
        sources, summary = drop_unknown_sources(graph, as_key_list(sources))
    starts = np.unique(locate_chosen(graph, "sources", sources, sources_from))
    matrix = as_matrix(convert_weights_to_lengths(graph, distance))
    values = dijkstra(matrix, indices=starts, min_only=True)
    is_reached = np.isfinite(values)
    summary["unreached"] = int((~is_reached).sum())
    if distance is None:
        counts = np.bincount(values[is_reached].astype(np.int64))
        summary["nodes_by_hops"] = counts[:_MAX_HOP_COUNTS].tolist()
    scores = np.where(is_reached, values, np.nan)
    return Scores(graph.keys, scores, summary=summary, _has_gaps=True, _lowest_first=True)
