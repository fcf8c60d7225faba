"""Hierarchies and similar nodes on Brightkite, against graspologic, sparse-dot-topn and GDS."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import graspologic_native
import numpy as np
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

import neo4j_sna as sna
from benchmarks import gds
from benchmarks.data import read_public_graph
from benchmarks.measuring import comparison_row, time_task
from benchmarks.stores import connect, execute_query, project_graph, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.runtime.parallel import core_count

_GRAPH_NAME = "brightkite"
_MAX_SIZE = 10
_TOP = 10
_CHANGED_SHARE = 0.001
CommunityPaths = dict[int, list[int]]  # Each node's communities, coarsest first.


def run() -> None:
    """Compare speed, then the hierarchies' stability, and then time writing the results."""
    graph = read_public_graph(_GRAPH_NAME)
    rows = [_compare_hierarchy(graph), _compare_cosine(graph)]
    with (
        server_with_graphs({_GRAPH_NAME: graph}, heap="4g", **gds.START_OPTIONS) as server,
        connect(server) as db,
    ):
        rows.append(_compare_node_similarity(db))
        print_table("Hierarchies and similar nodes", rows)
        print_table(f"After {_CHANGED_SHARE:.1%} of the edges change", list(_measure_stability(db)))
        print_table("Writing the results", list(_time_writes(db)))


def _run_graspologic(edges: list[Any], initial: CommunityPaths | None = None) -> list[Any]:
    """Run hierarchical Leiden, starting from the coarsest level of `initial` if there is one."""
    coarsest = None
    if initial:
        coarsest = {str(node): path[0] for node, path in initial.items()}
    return graspologic_native.hierarchical_leiden(
        edges, coarsest, max_cluster_size=_MAX_SIZE, seed=1
    )


def _to_graspologic_edges(graph: sna.Graph) -> list[tuple[str, str, float]]:
    return [(str(a), str(b), 1.0) for a, b in graph.to_frame().to_numpy().tolist()]


def _to_paths(memberships: Iterable[Any]) -> CommunityPaths:
    """Convert graspologic's result, which has one entry for each node and level."""
    paths: CommunityPaths = defaultdict(list)
    for membership in sorted(memberships, key=lambda membership: membership.level):
        paths[int(membership.node)].append(membership.cluster)
    return paths


def _find_leaves(paths: CommunityPaths) -> dict[int, frozenset[int]]:
    """Return the members of each community that is not split further, by its number."""
    members = defaultdict(set)
    for node, path in paths.items():
        members[path[-1]].add(node)
    return {number: frozenset(nodes) for number, nodes in members.items()}


def _compare_hierarchy(graph: sna.Graph) -> dict[str, str]:
    """Compare the time, the coarsest level's modularity and the share of small enough leaves."""
    ours = time_task(lambda: sna.community_hierarchy(graph, max_size=_MAX_SIZE))
    theirs = time_task(partial(_run_graspologic, _to_graspologic_edges(graph)))
    modularities, shares = [], []
    for paths in (ours.values[0].to_dict(), _to_paths(theirs.values[0])):
        # graspologic omits isolated nodes, so give each a community with an unused number.
        coarsest = {node: paths[node][0] if node in paths else -1 - node for node in graph.keys}
        modularities.append(f"{sna.community_quality(graph, coarsest).modularity:.4f}")
        sizes = [len(members) for members in _find_leaves(paths).values() if len(members) > 1]
        shares.append(f"{np.mean(np.array(sizes) <= _MAX_SIZE):.1%}")
    quality = (
        f"modularity {' / '.join(modularities)}; leaves within the size limit {' / '.join(shares)}"
    )
    return comparison_row("`community_hierarchy`", "graspologic-native", ours, theirs, 3, quality)


def _compare_cosine(graph: sna.Graph) -> dict[str, str]:
    """Compare cosine similarity with a sparse matrix product that keeps each row's top entries.

    The peer gets its rows already normalised. It returns one more entry for each row, because it
    also finds that every node is similar to itself.
    """
    matrix = sparse.csr_matrix(graph.to_scipy(), dtype=float)
    rows = sparse.diags(1 / np.sqrt(np.maximum(matrix.getnnz(axis=1), 1))) @ matrix
    columns = rows.T.tocsr()
    ours = time_task(lambda: sna.similar_nodes(graph, top=_TOP, measure="cosine"))
    theirs = time_task(
        lambda: sp_matmul_topn(rows, columns, _TOP + 1, None, True, None, core_count())
    )
    self_similarity = np.count_nonzero(matrix.getnnz(axis=1))
    quality = _format_totals(ours.values[0], theirs.values[0].sum() - self_similarity)
    return comparison_row("`similar_nodes`, cosine", "sparse-dot-topn", ours, theirs, 1, quality)


def _compare_node_similarity(db: sna.Database) -> dict[str, str]:
    """Compare with GDS's node similarity. Both times include the projection."""

    def run_gds() -> float:
        query = (
            "CALL gds.nodeSimilarity.stream('g', $config) YIELD similarity RETURN sum(similarity)"
        )
        with gds.projection(db, _GRAPH_NAME) as session:
            return session.run(query, config=gds.build_config(topK=_TOP)).single(strict=True)[0]

    ours = time_task(lambda: sna.similar_nodes(project_graph(db, _GRAPH_NAME), top=_TOP))
    theirs = time_task(run_gds)
    quality = _format_totals(ours.values[0], theirs.values[0])
    task = "project, `similar_nodes`"
    return comparison_row(task, "GDS node similarity", ours, theirs, 50, quality)


def _format_totals(our_pairs: sna.Pairs, their_total: float) -> str:
    return f"scores sum to {our_pairs.to_frame()['score'].sum():,.2f} / {their_total:,.2f}"


def _measure_stability(db: sna.Database) -> Iterator[dict[str, str]]:
    """Yield the share of each tool's leaves that survive a change to the edges.

    Each tool reruns with the same random seed: once from as much of its first result as it accepts,
    and once from scratch.
    """
    tools = {
        "ours": _find_our_hierarchy,
        "graspologic-native": _find_graspologic_hierarchy,
        "GDS Leiden": _find_gds_hierarchy,
    }
    first_results = {name: find_hierarchy(db, None) for name, find_hierarchy in tools.items()}
    # A write keeps the stored community numbers, so each of our reruns needs its own copy of them.
    execute_query(db, f"MATCH (n:{_GRAPH_NAME}) SET n.warm_start = n.from_scratch")
    _change_edges(db)
    for is_warm_start in (True, False):
        mode = "starting from the first result" if is_warm_start else "from scratch"
        for name, find_hierarchy in tools.items():
            old = _find_leaves(first_results[name])
            new = _find_leaves(find_hierarchy(db, first_results[name] if is_warm_start else None))
            yield {
                "rerun": f"{name}, {mode}",
                "leaves": f"{len(old):,}",
                "keep number and members": f"{len(old.items() & new.items()) / len(old):.1%}",
                "keep members": f"{len(set(old.values()) & set(new.values())) / len(old):.1%}",
            }


def _find_our_hierarchy(db: sna.Database, initial: CommunityPaths | None) -> CommunityPaths:
    """Write the hierarchy, and return it with the community numbers that were stored."""
    graph = project_graph(db, _GRAPH_NAME)
    hierarchy = sna.community_hierarchy(graph, max_size=_MAX_SIZE, initial=initial)
    name = "warm_start" if initial else "from_scratch"
    return db.write(graph, {name: hierarchy}).results[name].to_dict()


def _find_gds_hierarchy(db: sna.Database, initial: CommunityPaths | None) -> CommunityPaths:
    """Return the levels of GDS's Leiden, seeded with the finest level of `initial`."""
    config: dict[str, Any] = {
        "includeIntermediateCommunities": True,
        "randomSeed": 1,
        "concurrency": 1,
        "sudo": True,  # Skip the memory check: with a seed property, GDS estimates 41 GB.
    }
    graph = project_graph(db, _GRAPH_NAME)
    node_properties = []
    if initial:
        db.write(graph, {"seed": {node: path[-1] for node, path in initial.items()}})
        config["seedProperty"] = "seed"
        node_properties.append("seed")
    with gds.projection(db, _GRAPH_NAME, nodeProperties=node_properties) as session:
        records = session.run(
            "CALL gds.leiden.stream('g', $config) YIELD nodeId, intermediateCommunityIds "
            "RETURN gds.util.asNode(nodeId).id, intermediateCommunityIds",
            config=config,
        )
        return {node: path[::-1] for node, path in records}


def _find_graspologic_hierarchy(db: sna.Database, initial: CommunityPaths | None) -> CommunityPaths:
    """Return the levels of graspologic's hierarchical Leiden."""
    edges = _to_graspologic_edges(project_graph(db, _GRAPH_NAME))
    if initial:
        # graspologic wants a community for each node that has an edge, and for no other node.
        connected = {int(end) for edge in edges for end in edge[:2]}
        first_unused = len(initial)
        initial = {node: initial.get(node) or [first_unused + node] for node in connected}
    return _to_paths(_run_graspologic(edges, initial))


def _change_edges(db: sna.Database) -> None:
    """Remove some random edges, and add as many between random nodes."""
    graph, random = project_graph(db, _GRAPH_NAME), np.random.default_rng(0)
    count = round(graph.edge_count * _CHANGED_SHARE / 2)
    match_pairs = (
        "UNWIND $pairs AS pair "
        f"MATCH (a:{_GRAPH_NAME} {{id: pair[0]}}), (b:{_GRAPH_NAME} {{id: pair[1]}})"
    )
    removed = random.choice(graph.to_frame().to_numpy(), count, replace=False).tolist()
    execute_query(db, f"{match_pairs} MATCH (a)-[r:{_GRAPH_NAME}]-(b) DELETE r", pairs=removed)
    added = random.choice(graph.keys, (count, 2)).tolist()
    execute_query(db, f"{match_pairs} CREATE (a)-[:{_GRAPH_NAME}]->(b)", pairs=added)


def _time_writes(db: sna.Database) -> Iterator[dict[str, Any]]:
    """Yield the time of each write, at first and again when nothing has changed."""
    graph = project_graph(db, _GRAPH_NAME)
    cases: dict[str, dict[str, Any]] = {
        "the hierarchy, with community nodes": {
            "results": {"path": sna.community_hierarchy(graph)},
            "community_label": "Community",
        },
        "ten similar nodes for each node": {
            "results": {},
            "relationships": {"SIMILAR_TO": sna.similar_nodes(graph)},
        },
    }
    for name, arguments in cases.items():
        started = time.perf_counter()
        outcome = db.write(graph, **arguments)
        seconds = time.perf_counter() - started
        yield {
            "write": name,
            "nodes": outcome.community_nodes_created,
            "relationships": outcome.relationships_created,
            "first write (s)": round(seconds, 1),
            "unchanged (s)": round(time_task(partial(db.write, graph, **arguments)).seconds, 1),
        }
