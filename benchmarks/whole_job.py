"""The main job on DBLP: project, three algorithms and a write, by phase, with peak memory."""

from __future__ import annotations

import multiprocessing
import statistics
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import neo4j_sna as sna
from benchmarks.data import edge_file
from neo4j_sna.jobs.account import Account
from neo4j_sna.server import temporary_server

_WARM_RUNS = 3


def run() -> None:
    edges = edge_file("dblp")
    with temporary_server(heap="2g") as server:
        load = ["load", str(edges), "--env-file", str(server.env_file)]
        subprocess.run([sys.executable, "-m", "neo4j_sna", *load], check=True)
        # A process of its own, so that the peak is the job's alone.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            runs, peak = process.submit(_measure, server.env_file).result()
    print(
        f"\nThe whole job on DBLP: median of {_WARM_RUNS} warm runs\n"
        "\n| phase | seconds |\n|---|---|"
    )
    for phase in runs[0]:
        print(f"| {phase} | {statistics.median(phases[phase] for phases in runs):.2f} |")
    print(f"\nPeak memory of the client: {peak / 1e6:,.0f} MB")


def _measure(env_file: Path) -> tuple[list[dict[str, float]], int]:
    with sna.connect(env_file=env_file, database="neo4j") as db:
        runs = [_job(db, number) for number in range(1 + _WARM_RUNS)]
    return runs[1:], peak_bytes()


def _job(db: sna.Database, number: int) -> dict[str, float]:
    clock = Account()
    with clock.phase("project"):
        graph = db.project(labels="Person", types="KNOWS", key="id", orientation="undirected")
    with clock.phase("expanded-ego betweenness"):
        scores = sna.expanded_ego_betweenness(graph)
    with clock.phase("Louvain"):
        communities = sna.louvain(graph)
    with clock.phase("50 seeds and their spread"):
        seeds = sna.influence_seeds(graph, k=50)
    results = {f"score{number}": scores, f"group{number}": communities, f"seed{number}": seeds}
    with clock.phase("write three new properties"):
        db.write(graph, results)
    total = sum(clock.phases.values())
    with clock.phase("the same write, with nothing to change"):
        db.write(graph, results)
    return {**clock.phases, "total, with the first write": total}


def peak_bytes() -> int:
    """This process's highest resident size. Unlike getrusage's, it is not inherited."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
