"""A comparison with GDS, which runs inside the same server. Our times include Bolt."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks import gds
from benchmarks.cascades import build_peer_model, simulate_peer_spread
from benchmarks.data import read_public_graph
from benchmarks.measuring import comparison_row, time_interleaved, time_task
from benchmarks.stores import (
    connect,
    execute_query,
    project_graph,
    raw_connection,
    server_with_graphs,
)
from benchmarks.tables import print_table

_RUN_TO_CONVERGENCE = {"maxIterations": 1000, "tolerance": 1e-10}
_new_property_names = (f"p{number}" for number in itertools.count())


def run() -> None:
    """Time projecting, computing and writing, with each tool."""
    graphs = {name: read_public_graph(name) for name in ("facebook", "brightkite", "dblp")}
    with (
        server_with_graphs(graphs, heap="4g", **gds.START_OPTIONS) as server,
        connect(server) as db,
    ):
        # Warm up the JVM's just-in-time compiler.
        for procedure in ("louvain", "leiden"):
            time_task(partial(_run_gds, db, "facebook", procedure))
        rows = [
            *_compare_fast_algorithms(db),
            _compare_projection(db),
            *_compare_communities(db, "brightkite", graphs["brightkite"]),
            *_compare_communities(db, "dblp", graphs["dblp"]),
            _compare_seeds(db, graphs["facebook"]),
            _compare_scores(db, "facebook", sna.betweenness, "betweenness", target=1),
            _compare_scores(
                db, "brightkite", sna.closeness, "closeness", target=3, wasserman_faust=False
            ),
            _compare_scores(
                db, "brightkite", sna.harmonic, "closeness.harmonic", target=3, normalized=True
            ),
            _compare_scores(
                db, "brightkite", sna.article_rank, "articleRank", target=None, converge=True
            ),
        ]
        print_table("Through Neo4j", rows)


def _run_ours(db: sna.Database, name: str, function: Any, **options: Any) -> str:
    """Project the graph, run the algorithm and write a new property. Return the property's name."""
    graph, property_name = project_graph(db, name), next(_new_property_names)
    db.write(graph, {property_name: function(graph, **options)})
    return property_name


def _run_gds(
    db: sna.Database, name: str, procedure: str, property_name: str = "", **options: Any
) -> str:
    """Project the graph and run a GDS procedure in write mode. Return the property's name."""
    property_name = property_name or next(_new_property_names)
    with gds.projection(db, name) as session:
        config = gds.build_config(writeProperty=property_name, **options)
        session.run(f"CALL gds.{procedure}.write('g', $config)", config=config).consume()
    return property_name


def _compare_projection(db: sna.Database) -> dict[str, str]:
    """Compare `project` with the plain way to read a graph through the driver."""

    def fetch_one_record_per_edge() -> int:
        with raw_connection(db).session("READ") as session:
            records = session.run("MATCH (a:dblp)-[:dblp]->(b:dblp) RETURN a.id, b.id")
            return len([tuple(record) for record in records])

    ours = time_task(lambda: project_graph(db, "dblp").edge_count)
    theirs = time_task(fetch_one_record_per_edge)
    quality = f"{ours.values[0]:,} / {theirs.values[0]:,} edges"
    peer = "fetching one record per relationship"
    return comparison_row("`project`, dblp", peer, ours, theirs, 20, quality)


def _compare_fast_algorithms(db: sna.Database) -> Iterator[dict[str, str]]:
    """Compare PageRank and components, written in batches as GDS writes them.

    The property is removed before each run, so that every run has to write all of its values.
    """
    cases = [
        ("brightkite", sna.pagerank, "pageRank", 1.2),
        ("dblp", sna.pagerank, "pageRank", 1),
        ("brightkite", sna.components, "wcc", None),
        ("dblp", sna.components, "wcc", None),
    ]

    def run_ours_in_batches(name: str, function: Any) -> None:
        graph = project_graph(db, name)
        db.write(graph, {"result": function(graph)}, atomic=False)

    for name, function, procedure, target in cases:
        remove_property = partial(execute_query, db, f"MATCH (n:{name}) REMOVE n.result")
        run_ours = partial(run_ours_in_batches, name, function)
        run_theirs = partial(_run_gds, db, name, procedure, "result")
        rounds = 30 if name == "brightkite" else 9
        ours, theirs = time_interleaved([run_ours, run_theirs], rounds, remove_property)
        remove_property()
        task = f"project, `{function.__name__}`, write in batches; {name}"
        yield comparison_row(task, f"GDS `{procedure}.write`", ours, theirs, target)


def _compare_communities(db: sna.Database, name: str, graph: sna.Graph) -> Iterator[dict[str, str]]:
    """Compare `louvain` with GDS's Leiden and Louvain, by time and by modularity."""
    projected = project_graph(db, name)

    def modularity(property_name: str) -> Any:
        return sna.community_quality(graph, db.read_property(projected, property_name)).modularity

    ours = time_task(lambda: _run_ours(db, name, sna.louvain))
    for procedure, target in (("leiden", 1), ("louvain", 10)):
        theirs = time_task(partial(_run_gds, db, name, procedure))
        quality = (
            f"modularity {ours.median_of(modularity):.4f} / {theirs.median_of(modularity):.4f}"
        )
        task = f"project, Louvain, write; {name}"
        yield comparison_row(task, f"GDS `{procedure}.write`", ours, theirs, target, quality)


def _compare_seeds(db: sna.Database, graph: sna.Graph) -> dict[str, str]:
    """Compare OPIM with GDS's CELF. cynetdiff simulates the spread of both sets of seeds."""
    options = {"k": 10, "method": "opim", "probability": 0.01}
    ours = time_task(lambda: _run_ours(db, "facebook", sna.influence_seeds, **options))
    celf: dict[str, Any] = {"seedSetSize": 10, "propagationProbability": 0.01, "randomSeed": 0}
    theirs = time_task(lambda: _run_gds(db, "facebook", "influenceMaximization.celf", **celf))
    spreads = []
    for timing in (ours, theirs):
        values = db.read_property(project_graph(db, "facebook"), timing.values[0])
        seeds = np.flatnonzero(values.fillna(0))
        mean, error = simulate_peer_spread(build_peer_model(graph, 0.01), seeds, 10_000)
        spreads.append(f"{mean:.1f} ± {error:.1f}")
    task = "project, 10 seeds by OPIM, write; facebook"
    return comparison_row(task, "GDS CELF", ours, theirs, 20, f"spread {' / '.join(spreads)}")


def _compare_scores(
    db: sna.Database,
    name: str,
    function: Any,
    procedure: str,
    *,
    target: float | None,
    converge: bool = False,
    **options: Any,
) -> dict[str, str]:
    """Compare a centrality with a GDS procedure, by time and by the largest difference in score.

    `converge` makes GDS iterate to convergence. `options` go to our function.
    """
    config: dict[str, Any] = _RUN_TO_CONVERGENCE if converge else {}
    ours = time_task(lambda: _run_ours(db, name, function, **options))
    theirs = time_task(lambda: _run_gds(db, name, procedure, **config))
    projected = project_graph(db, name)
    our_scores = db.read_property(projected, ours.values[0]).astype(float)
    their_scores = db.read_property(projected, theirs.values[0]).astype(float)
    difference = (our_scores - their_scores).abs().max() / their_scores.max()
    task = f"project, `{function.__name__}`, write; {name}"
    peer = "GDS, converged" if converge else "GDS"
    quality = f"differ by {difference:.0e} of the top score"
    return comparison_row(task, peer, ours, theirs, target, quality)
