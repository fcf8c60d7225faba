"""Hierarchies and similar nodes on Brightkite, beside graspologic, sparse-dot-topn and GDS."""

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
from benchmarks.data import public_graph
from benchmarks.measuring import beside, timed
from benchmarks.stores import connect, projected, serving
from benchmarks.tables import markdown
from neo4j_sna.database import store_of
from neo4j_sna.runtime.parallel import core_count

_NAME, _MAX_SIZE, _TOP, _CHANGED_SHARE = "brightkite", 10, 10, 0.001
Paths = dict[int, list[int]]  # each node's communities, coarsest first


def run() -> None:
    graph = public_graph(_NAME)
    rows = [_hierarchy(graph), _cosine(graph)]
    with serving({_NAME: graph}, heap="4g", **gds.PLUGIN) as server, connect(server) as db:
        rows.append(_node_similarity(db))
        print(markdown("Hierarchies and similar nodes", rows), flush=True)
        print(markdown(f"After {_CHANGED_SHARE:.1%} of the edges change", [*_stability(db)]))
        print(markdown("Writing them", [*_writes(db)]), flush=True)


def _by_graspologic(edges: list[Any], start: Paths | None = None) -> list[Any]:
    top = start and {str(node): path[0] for node, path in start.items()}
    return graspologic_native.hierarchical_leiden(edges, top, max_cluster_size=_MAX_SIZE, seed=1)


def _edge_list(graph: sna.Graph) -> list[tuple[str, str, float]]:
    return [(str(a), str(b), 1.0) for a, b in graph.to_frame().to_numpy().tolist()]


def _paths(memberships: Iterable[Any]) -> Paths:
    paths: Paths = defaultdict(list)
    for own in sorted(memberships, key=lambda own: own.level):
        paths[int(own.node)].append(own.cluster)
    return paths


def _leaves(paths: Paths) -> dict[int, frozenset[int]]:
    members = defaultdict(set)
    for node, path in paths.items():
        members[path[-1]].add(node)
    return {number: frozenset(own) for number, own in members.items()}


def _hierarchy(graph: sna.Graph) -> dict[str, str]:
    ours = timed(lambda: sna.community_hierarchy(graph, max_size=_MAX_SIZE))
    theirs = timed(partial(_by_graspologic, _edge_list(graph)))
    modularities, shares = [], []
    for paths in (ours.values[0].to_dict(), _paths(theirs.values[0])):
        top = {node: paths[node][0] if node in paths else -1 - node for node in graph.keys}
        modularities.append(f"{sna.community_quality(graph, top).modularity:.4f}")
        sizes = [len(own) for own in _leaves(paths).values() if len(own) > 1]
        shares.append(f"{np.mean(np.array(sizes) <= _MAX_SIZE):.1%}")
    quality = f"modularity {' / '.join(modularities)}; leaves within the size {' / '.join(shares)}"
    return beside("`community_hierarchy`", "graspologic-native", ours, theirs, 3, quality)


def _cosine(graph: sna.Graph) -> dict[str, str]:
    """The peer gets its rows already scaled, and one more place, for each node itself."""
    matrix = sparse.csr_matrix(graph.to_scipy(), dtype=float)
    rows = sparse.diags(1 / np.sqrt(np.maximum(matrix.getnnz(axis=1), 1))) @ matrix
    columns = rows.T.tocsr()
    ours = timed(lambda: sna.similar_nodes(graph, top=_TOP, measure="cosine"))
    theirs = timed(lambda: sp_matmul_topn(rows, columns, _TOP + 1, None, True, None, core_count()))
    selves = np.count_nonzero(matrix.getnnz(axis=1))
    totals = ours.values[0].to_frame()["score"].sum(), theirs.values[0].sum() - selves
    quality = "scores sum to {:,.2f} / {:,.2f}".format(*totals)
    return beside("`similar_nodes`, cosine", "sparse-dot-topn", ours, theirs, 1, quality)


def _node_similarity(db: sna.Database) -> dict[str, str]:
    def by_gds() -> float:
        query = (
            "CALL gds.nodeSimilarity.stream('g', $config) YIELD similarity RETURN sum(similarity)"
        )
        with gds.projection(db, _NAME) as session:
            return session.run(query, config=gds.config(topK=_TOP)).single(strict=True)[0]

    ours = timed(lambda: sna.similar_nodes(projected(db, _NAME), top=_TOP))
    theirs = timed(by_gds)
    totals = ours.values[0].to_frame()["score"].sum(), theirs.values[0]
    quality = "scores sum to {:,.2f} / {:,.2f}".format(*totals)
    return beside("project, `similar_nodes`", "GDS node similarity", ours, theirs, 50, quality)


def _stability(db: sna.Database) -> Iterator[dict[str, str]]:
    """Each starts from as much of its first result as it can take, with the same random seed."""

    def by_us(start: Paths | None) -> Paths:
        graph = projected(db, _NAME)
        found = sna.community_hierarchy(graph, max_size=_MAX_SIZE, initial=start)
        name = "warm" if start else "afresh"
        return db.write(graph, {name: found}).results[name].to_dict()

    def by_gds(start: Paths | None) -> Paths:
        options = {"includeIntermediateCommunities": True, "randomSeed": 1, "concurrency": 1}
        options["sudo"] = True  # with seeds, its estimate of its memory is 41 GB
        graph, seeded = projected(db, _NAME), {"seedProperty": "seed"} if start else {}
        if start:
            db.write(graph, {"seed": {node: path[-1] for node, path in start.items()}})
        with gds.projection(db, _NAME, nodeProperties=[*seeded.values()]) as session:
            found = session.run(
                "CALL gds.leiden.stream('g', $config) YIELD nodeId, intermediateCommunityIds "
                "RETURN gds.util.asNode(nodeId).id, intermediateCommunityIds",
                config=options | seeded,
            )
            return {node: path[::-1] for node, path in found}

    def by_graspologic(start: Paths | None) -> Paths:
        edges = _edge_list(projected(db, _NAME))
        if start:  # it wants a community for each node that has an edge, and for no other
            tied, fresh = {int(end) for edge in edges for end in edge[:2]}, len(start)
            start = {node: start.get(node) or [fresh + node] for node in tied}
        return _paths(_by_graspologic(edges, start))

    tools = {"ours": by_us, "graspologic-native": by_graspologic, "GDS Leiden": by_gds}
    before = {name: work(None) for name, work in tools.items()}
    _run(db, f"MATCH (n:{_NAME}) SET n.warm = n.afresh")
    _change_edges(db)
    reruns = [(name, f"{name}, from its first result", before[name]) for name in tools]
    for name, title, start in reruns + [(name, f"{name}, afresh", None) for name in tools]:
        old, new = _leaves(before[name]), _leaves(tools[name](start))
        yield {
            "rerun": title,
            "finest communities": f"{len(old):,}",
            "keep number and members": f"{len(old.items() & new.items()) / len(old):.1%}",
            "keep members": f"{len({*old.values()} & {*new.values()}) / len(old):.1%}",
        }


def _change_edges(db: sna.Database) -> None:
    """Half the changes remove a random edge, and half join two random nodes."""
    graph, random = projected(db, _NAME), np.random.default_rng(0)
    count = round(graph.edge_count * _CHANGED_SHARE / 2)
    ends = f"UNWIND $ends AS ends MATCH (a:{_NAME} {{id: ends[0]}}), (b:{_NAME} {{id: ends[1]}})"
    removed = random.choice(graph.to_frame().to_numpy(), count, replace=False)
    _run(db, f"{ends} MATCH (a)-[r:{_NAME}]-(b) DELETE r", ends=removed.tolist())
    _run(
        db,
        f"{ends} CREATE (a)-[:{_NAME}]->(b)",
        ends=random.choice(graph.keys, (count, 2)).tolist(),
    )


def _run(db: sna.Database, query: str, **parameters: Any) -> None:
    store_of(db).connection.driver.execute_query(query, parameters)


def _writes(db: sna.Database) -> Iterator[dict[str, Any]]:
    graph = projected(db, _NAME)
    cases: dict[str, dict[str, Any]] = {
        "the hierarchy, with community nodes": {
            "results": {"path": sna.community_hierarchy(graph)},
            "community_label": "Community",
        },
        "ten similar nodes each": {
            "results": {},
            "relationships": {"SIMILAR_TO": sna.similar_nodes(graph)},
        },
    }
    for work, arguments in cases.items():
        started = time.perf_counter()
        made = db.write(graph, **arguments)
        seconds = time.perf_counter() - started
        yield {
            "write": work,
            "nodes": made.community_nodes_created,
            "relationships": made.relationships_created,
            "at first, s": round(seconds, 1),
            "unchanged, s": round(timed(partial(db.write, graph, **arguments)).seconds, 1),
        }
