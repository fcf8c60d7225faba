"""Beside Graph Data Science, which runs inside the same server. Our times include Bolt."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import neo4j_sna as sna
from benchmarks import gds
from benchmarks.cascades import peer_model, peer_spread
from benchmarks.data import public_graph
from benchmarks.measuring import beside, timed, timed_in_turn
from benchmarks.stores import connect, projected, serving
from benchmarks.tables import markdown
from neo4j_sna.database import store_of

_CONVERGED = {"maxIterations": 1000, "tolerance": 1e-10}
_new_properties = (f"p{number}" for number in itertools.count())


def run() -> None:
    graphs = {name: public_graph(name) for name in ("facebook", "brightkite", "dblp")}
    with serving(graphs, heap="4g", **gds.PLUGIN) as server, connect(server) as db:
        for procedure in ("louvain", "leiden"):  # so that Java has compiled them
            timed(lambda procedure=procedure: _by_gds(db, "facebook", procedure))
        rows = [
            *_everyday(db),
            _projection(db),
            *_communities(db, "brightkite", graphs["brightkite"]),
            *_communities(db, "dblp", graphs["dblp"]),
            _seeds(db, graphs["facebook"]),
            _scores(db, "facebook", sna.betweenness, "betweenness", 1),
            _scores(db, "brightkite", sna.closeness, "closeness", 3, wasserman_faust=False),
            _scores(db, "brightkite", sna.harmonic, "closeness.harmonic", 3, normalized=True),
            _scores(db, "brightkite", sna.article_rank, "articleRank", None, _CONVERGED),
        ]
        print(markdown("Through Neo4j", rows), flush=True)


def _by_us(db: sna.Database, name: str, function: Any, **options: Any) -> str:
    """Project, compute and write. Returns the new property's name."""
    graph, written = projected(db, name), next(_new_properties)
    db.write(graph, {written: function(graph, **options)})
    return written


def _by_gds(db: sna.Database, name: str, procedure: str, written: str = "", **options: Any) -> str:
    written = written or next(_new_properties)
    with gds.projection(db, name) as session:
        config = gds.config(writeProperty=written, **options)
        session.run(f"CALL gds.{procedure}.write('g', $config)", config=config).consume()
    return written


def _projection(db: sna.Database) -> dict[str, str]:
    def a_record_each() -> int:
        with store_of(db).connection.session("READ") as session:
            found = session.run("MATCH (a:dblp)-[:dblp]->(b:dblp) RETURN a.id, b.id")
            return len([tuple(record) for record in found])

    ours, theirs = timed(lambda: projected(db, "dblp").edge_count), timed(a_record_each)
    quality = f"{ours.values[0]:,} / {theirs.values[0]:,} edges"
    return beside("`project`, dblp", "a record per relationship", ours, theirs, 20, quality)


def _everyday(db: sna.Database) -> Iterator[dict[str, str]]:
    """In batches, as GDS writes. Each run finds the nodes as bare as the first did."""
    cases = [
        ("brightkite", sna.pagerank, "pageRank", 1.2),
        ("dblp", sna.pagerank, "pageRank", 1),
        ("brightkite", sna.components, "wcc", None),
        ("dblp", sna.components, "wcc", None),
    ]

    def by_us(name: str, function: Any) -> None:
        db.write(graph := projected(db, name), {"own": function(graph)}, atomic=False)

    for name, function, procedure, target in cases:
        run = store_of(db).connection.driver.execute_query
        clear = partial(run, f"MATCH (n:{name}) REMOVE n.own")
        sides = [partial(by_us, name, function), partial(_by_gds, db, name, procedure, "own")]
        ours, theirs = timed_in_turn(sides, 30 if name == "brightkite" else 9, clear)
        clear()
        work = f"project, `{function.__name__}`, write in batches; {name}"
        yield beside(work, f"GDS `{procedure}.write`", ours, theirs, target)


def _communities(db: sna.Database, name: str, graph: sna.Graph) -> Iterator[dict[str, str]]:
    stored = projected(db, name)

    def modularity(written: str) -> float:
        return sna.community_quality(graph, db.read_property(stored, written)).modularity

    ours = timed(lambda: _by_us(db, name, sna.louvain))
    for procedure, target in (("leiden", 1), ("louvain", 10)):
        theirs = timed(lambda procedure=procedure: _by_gds(db, name, procedure))
        quality = f"modularity {ours.median(modularity):.4f} / {theirs.median(modularity):.4f}"
        work = f"project, Louvain, write; {name}"
        yield beside(work, f"GDS `{procedure}.write`", ours, theirs, target, quality)


def _seeds(db: sna.Database, graph: sna.Graph) -> dict[str, str]:
    options = {"k": 10, "method": "opim", "probability": 0.01}
    ours = timed(lambda: _by_us(db, "facebook", sna.influence_seeds, **options))
    celf = {"seedSetSize": 10, "propagationProbability": 0.01, "randomSeed": 0}
    theirs = timed(lambda: _by_gds(db, "facebook", "influenceMaximization.celf", **celf))
    spreads = []
    for timing in (ours, theirs):
        values = db.read_property(projected(db, "facebook"), timing.values[0])
        mean, error = peer_spread(peer_model(graph, 0.01), np.flatnonzero(values.fillna(0)), 10_000)
        spreads.append(f"{mean:.1f} ± {error:.1f}")
    work = "project, 10 seeds by OPIM, write; facebook"
    return beside(work, "GDS CELF", ours, theirs, 20, f"spread {' / '.join(spreads)}")


def _scores(
    db: sna.Database,
    name: str,
    function: Any,
    procedure: str,
    target: float | None,
    config: dict[str, Any] | None = None,
    **options: Any,
) -> dict[str, str]:
    ours = timed(lambda: _by_us(db, name, function, **options))
    theirs = timed(lambda: _by_gds(db, name, procedure, **config or {}))
    stored = projected(db, name)
    own, other = (db.read_property(stored, t.values[0]).astype(float) for t in (ours, theirs))
    quality = f"differ by {(own - other).abs().max() / other.max():.0e} of the top score"
    work = f"project, `{function.__name__}`, write; {name}"
    return beside(work, "GDS" + ", converged" * bool(config), ours, theirs, target, quality)
