"""What a distant server costs, through a proxy that adds 80 ms to each round trip."""

from __future__ import annotations

import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import networkx as nx

import neo4j_sna as sna
from benchmarks.data import public_graph
from benchmarks.measuring import timed
from benchmarks.stores import serving
from benchmarks.tables import markdown
from neo4j_sna.server import Server
from tests.proxy import Proxy

DELAY = 0.08
Work = Callable[[], object]
_property_names = (f"result{number}" for number in itertools.count())


def run() -> None:
    small = sna.Graph.from_networkx(nx.convert_node_labels_to_integers(nx.les_miserables_graph()))
    with serving({"small": small, "brightkite": public_graph("brightkite")}) as server:
        cases = {
            "`louvain --write`, 77 nodes": (12, lambda uri: _louvain(server, uri, "small")),
            "The same on Brightkite": ("", lambda uri: _louvain(server, uri, "brightkite")),
            "One node's score, in a running process": (3, lambda uri: _one_node(server, uri)),
        }
        rows = []
        for name, (aim, arrange) in cases.items():
            row: dict[str, object] = {"work": name, "aim": aim}
            for column, delay in (("near, s", 0), ("80 ms away, s", DELAY)):
                with Proxy(server.uri, delay=delay) as proxy, arrange(proxy.uri) as work:
                    row[column] = round(timed(work).seconds, 2)
                    proxy.round_trips = 0
                    work()
                    row["round trips"] = proxy.round_trips
            rows.append(row)
    print(markdown("A distant server", rows), flush=True)


@contextmanager
def _louvain(server: Server, uri: str, name: str) -> Iterator[Work]:
    words = f"louvain --label {name} --type {name} --key id --database neo4j --uri {uri}".split()
    command = [sys.executable, "-m", "neo4j_sna", *words, "--env-file", str(server.env_file)]
    yield lambda: subprocess.run(
        [*command, "--write", next(_property_names)], check=True, capture_output=True
    )


@contextmanager
def _one_node(server: Server, uri: str) -> Iterator[Work]:
    options = {"labels": "brightkite", "types": "brightkite", "key": "id", "outer_edges": False}
    with sna.connect(uri, user=server.user, password=server.password, database="neo4j") as db:
        yield lambda: sna.expanded_ego_betweenness(db.neighbourhood(20_000, **options))
