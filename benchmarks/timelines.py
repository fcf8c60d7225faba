"""PageRank in each month of a generated log, and what `changes` adds to a write."""

from __future__ import annotations

import time
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import igraph
import numpy as np
import pandas as pd
import raphtory

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import (
    comparison_row,
    current_memory,
    format_outcome,
    peak_memory,
    reset_peak_memory,
    run_in_subprocess,
    time_interleaved,
    time_task,
)
from benchmarks.stores import connect, execute_query, project_graph, server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.database.write.operations import results as write_operation

_EVENTS = 2_000_000
_NODES = 50_000
_MONTHS = pd.date_range("2020-01-01", periods=25, freq="MS")
_MAX_GROWTH = 1.5  # Time for each event may rise by this factor, as the caches stop helping.
_MAX_SHARE_OF_RERUN = 0.05


def run() -> None:
    """Compare a timeline with its peers, then measure its growth and the cost of `changes`."""
    log = _generate_log(_EVENTS, _NODES)
    ours, with_igraph = time_interleaved([partial(_ours, log), partial(_with_igraph, log)], 6)
    with_raphtory = time_task(partial(_with_raphtory, log))
    rows = []
    for peer, theirs, target in (
        ("Raphtory", with_raphtory, 10),
        ("pandas with igraph", with_igraph, 1),
    ):
        same = sum(a == b for a, b in zip(ours.values[0], theirs.values[0], strict=True))
        quality = f"the same leader in {same} of 24 months"
        rows.append(comparison_row("PageRank by month", peer, ours, theirs, target, quality))
    print_table("A DataFrame of 2 million events", rows)
    _measure_growth()
    _measure_changes()


def _generate_log(event_count: int, node_count: int) -> pd.DataFrame:
    """Return events in two years, whose recipients have very unequal popularity."""
    random = np.random.default_rng(0)
    sources = random.integers(node_count, size=event_count)
    targets = (node_count * random.random(event_count) ** 3).astype(int)
    targets = np.where(sources == targets, (targets + 1) % node_count, targets)
    seconds = random.integers((_MONTHS[-1] - _MONTHS[0]).total_seconds(), size=event_count)
    times = np.datetime64("2020-01-01", "ms") + 1000 * np.sort(seconds)
    return pd.DataFrame({"source": sources, "target": targets, "at": times})


def _ours(log: pd.DataFrame) -> list[int]:
    graph = sna.Graph.from_pandas(log, directed=True, time="at")
    story = sna.timeline(graph, "month", {"rank": sna.pagerank})
    return [story.result("rank", period).to_series().idxmax() for period in story.periods]


def _with_igraph(log: pd.DataFrame) -> list[int]:
    leaders = []
    for _, rows in log.groupby(log["at"].dt.to_period("M")):
        ends, keys = pd.factorize(rows[["source", "target"]].to_numpy().ravel())
        edges = zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True)
        graph = igraph.Graph(len(keys), edges, directed=True).simplify()
        leaders.append(keys[np.argmax(graph.pagerank())])
    return leaders


def _with_raphtory(log: pd.DataFrame) -> list[int]:
    graph = raphtory.Graph()
    graph.load_edges(log, time="at", src="source", dst="target")
    leaders = []
    for start, end in pairwise(_MONTHS):
        scores = raphtory.algorithms.pagerank(graph.window(str(start.date()), str(end.date())))
        best, _ = next(iter(scores.top_k({"pagerank_score": "desc"}, 1).items()))
        leaders.append(best.id)
    return leaders


def _measure_growth() -> None:
    rows, first_rate = [], None
    for event_count, node_count in (
        (_EVENTS, _NODES),
        (10 * _EVENTS, _NODES),
        (10 * _EVENTS, 10 * _NODES),
    ):
        seconds, extra_bytes = run_in_subprocess(_time_and_memory, event_count, node_count)
        rate = seconds / event_count
        first_rate = first_rate or rate
        rows.append(
            {
                "events": event_count,
                "nodes": node_count,
                "seconds": f"{seconds:.2f}",
                "time for each event": f"{rate / first_rate:.2f}×",
                f"within {_MAX_GROWTH:g}×": format_outcome(rate <= _MAX_GROWTH * first_rate),
                "peak bytes for each event": f"{extra_bytes / event_count:.0f}",
            }
        )
    print_table("Growth of a timeline", rows)


def _time_and_memory(event_count: int, node_count: int) -> tuple[float, int]:
    """Return the time of a timeline, and the most memory that it needs beyond the DataFrame."""
    _ours(_generate_log(10_000, 100))
    log = _generate_log(event_count, node_count)
    reset_peak_memory()
    before = current_memory()
    _ours(log)
    extra_bytes = peak_memory() - before
    return time_task(partial(_ours, log)).seconds, extra_bytes


def _measure_changes() -> None:
    """Time the comparison inside a rerun on DBLP, after some edges have been deleted."""
    summarise, seconds = write_operation.summarise_differences, []

    def timed_summarise(*arguments: object) -> object:
        started = time.perf_counter()
        summary = summarise(*arguments)
        seconds.append(time.perf_counter() - started)
        return summary

    def rerun(db: sna.Database) -> sna.WriteResult:
        graph = project_graph(db, "dblp")
        return db.write(graph, {"rank": sna.pagerank(graph), "community": sna.louvain(graph)})

    graphs = {"dblp": read_public_graph("dblp")}
    with server_with_graphs(graphs, heap="2g") as server, connect(server) as db:
        rerun(db)
        delete_edges = partial(execute_query, db, "MATCH ()-[r]->() WITH r LIMIT 1000 DELETE r")
        with patch.object(write_operation, "summarise_differences", timed_summarise):
            total = time_task(partial(rerun, db), delete_edges).seconds
    added = float(np.median(seconds))
    share = added / (total - added)
    row = {
        "rerun (s)": f"{total:.2f}",
        "of which `changes` (s)": f"{added:.3f}",
        "adds": f"{share:.1%}",
        f"under {_MAX_SHARE_OF_RERUN:.0%}": format_outcome(share < _MAX_SHARE_OF_RERUN),
    }
    print_table("PageRank and Louvain on DBLP, written over an earlier run", [row])
