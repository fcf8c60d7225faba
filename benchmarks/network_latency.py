"""The cost of a distant server, simulated by a proxy that adds 80 ms to each round trip."""

from __future__ import annotations

import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from unittest.mock import patch

import networkx as nx

import neo4j_sna as sna
from benchmarks.data import read_public_graph
from benchmarks.measuring import Task, format_outcome, time_task
from benchmarks.stores import server_with_graphs
from benchmarks.tables import print_table
from neo4j_sna.cli import main
from neo4j_sna.database.write.executor import Executor
from neo4j_sna.server import Server
from tests.proxy import Proxy

_DELAY_SECONDS = 0.08
_LOCK_TARGET = 3  # the round trips that the write lock may add to a small command
_LOCK_CASES = ("--key id", "", "--key id --where n.id<70", "--key id --no-atomic")
_property_names = (f"result{number}" for number in itertools.count())


def run() -> None:
    """Time two writes and one small read, both with and without the delay."""
    small = sna.Graph.from_networkx(nx.convert_node_labels_to_integers(nx.les_miserables_graph()))
    graphs = {"small": small, "brightkite": read_public_graph("brightkite")}
    with server_with_graphs(graphs) as server:
        rows = [
            {
                "task": "`louvain --write`, 77 nodes",
                "target round trips": 12 + _LOCK_TARGET,
                **_time_through_proxy(server, partial(_louvain_command, "small")),
            },
            {
                "task": "`louvain --write`, Brightkite",
                "target round trips": "",
                **_time_through_proxy(server, partial(_louvain_command, "brightkite")),
            },
            {
                "task": "One node's score, in a running process",
                "target round trips": 3,
                **_time_through_proxy(server, _one_node_score),
            },
        ]
        lock_rows = [_count_lock_round_trips(server, flags) for flags in _LOCK_CASES]
    print_table("A distant server", rows)
    print_table("Round trips of `louvain --write` on 77 nodes", lock_rows)


def _count_lock_round_trips(server: Server, flags: str) -> dict[str, object]:
    """Count a small command's round trips with the write lock, and without it."""

    def count() -> int:
        words = f"louvain --label small --type small {flags} --database neo4j --quiet".split()
        with Proxy(server.uri) as proxy, tempfile.TemporaryDirectory() as folder:
            words += ["--uri", proxy.uri, "--env-file", str(server.env_file), "--undo-dir", folder]
            exit_code = main([*words, "--write", next(_property_names)])
            assert exit_code == 0
            return proxy.round_trips

    with_lock = count()
    with patch.object(Executor, "lock"):
        added = with_lock - count()
    return {
        "flags": flags or "none",
        "round trips": with_lock,
        "added by the lock": added,
        "target": f"at most {_LOCK_TARGET}, {format_outcome(added <= _LOCK_TARGET)}",
    }


def _time_through_proxy(
    server: Server, set_up_task: Callable[[Server, str], AbstractContextManager[Task]]
) -> dict[str, object]:
    """Time a task at each delay and count its round trips. `set_up_task` gets the proxy's URI."""
    row: dict[str, object] = {}
    for column, delay in (("no delay (s)", 0), ("80 ms delay (s)", _DELAY_SECONDS)):
        with Proxy(server.uri, delay=delay) as proxy, set_up_task(server, proxy.uri) as task:
            row[column] = round(time_task(task).seconds, 2)
            proxy.round_trips = 0
            task()
            row["round trips"] = proxy.round_trips
    return row


@contextmanager
def _louvain_command(name: str, server: Server, uri: str) -> Iterator[Task]:
    """Yield a task that runs the `louvain` command, writing a new property each time."""
    arguments = f"louvain --label {name} --type {name} --key id --database neo4j --uri {uri}"
    command = [sys.executable, "-m", "neo4j_sna", *arguments.split()]
    command += ["--env-file", str(server.env_file)]
    yield lambda: subprocess.run(
        [*command, "--write", next(_property_names)], check=True, capture_output=True
    )


@contextmanager
def _one_node_score(server: Server, uri: str) -> Iterator[Task]:
    """Yield a task that reads and scores one node's neighbourhood over an open connection."""
    with sna.connect(uri, user=server.user, password=server.password, database="neo4j") as db:
        yield lambda: sna.expanded_ego_betweenness(
            db.neighbourhood(
                20_000, labels="brightkite", types="brightkite", key="id", outer_edges=False
            )
        )
