"""The main job on DBLP: project, three algorithms and a write, by phase, with peak memory."""

from __future__ import annotations

import statistics

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.measuring import in_own_process, resident_bytes
from benchmarks.stores import connect, projected, serving
from benchmarks.tables import markdown
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.server import Server

_WARM_RUNS = 3


def run() -> None:
    with serving({"dblp": public_graph("dblp")}, heap="2g") as server:
        runs, peak = in_own_process(_measure, server)
    rows = [
        {"phase": p, "seconds": round(statistics.median(r[p] for r in runs), 2)} for p in runs[0]
    ]
    print(markdown(f"The whole job on DBLP, median of {_WARM_RUNS} warm runs", rows))
    print(f"Peak memory of the client: {peak / 1e6:,.0f} MB\n", flush=True)


def _measure(server: Server) -> tuple[list[dict[str, float]], int]:
    with connect(server) as db:
        runs = [job(db, "dblp", f"run{number}") for number in range(1 + _WARM_RUNS)]
    return runs[1:], resident_bytes()


def job(db: sna.Database, name: str, prefix: str, atomic: bool = True) -> dict[str, float]:
    """Seconds by phase."""
    clock = RunState()
    with clock.phase("project"):
        graph = projected(db, name)
    with clock.phase("expanded-ego betweenness"):
        results = {f"{prefix}_brokerage": sna.expanded_ego_betweenness(graph)}
    with clock.phase("Louvain"):
        results[f"{prefix}_community"] = sna.louvain(graph)
    with clock.phase("50 seeds and their spread"):
        results[f"{prefix}_is_seed"] = sna.influence_seeds(graph, k=50)
    with clock.phase("write three new properties"):
        db.write(graph, results, atomic=atomic)
    total = sum(clock.phases.values())
    with clock.phase("the same write, with nothing to change"):
        db.write(graph, results, atomic=atomic)
    return {**clock.phases, "total, with the first write": total}
