"""A real server, seen through the bare driver, and the command line, run in this process."""

import json
import os
import shlex
import socket
from typing import NamedTuple

import neo4j

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.cli import main
from neo4j_sna.server import temporary_server

VERSION = os.environ.get("SNA_TEST_NEO4J_VERSION")
BACKEND = os.environ.get("SNA_TEST_BACKEND")


def fresh_server(**options):
    return temporary_server(VERSION, backend=BACKEND, **options)


def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Store:
    """Sets a test's data up and reads it back without the code under test."""

    def __init__(self, server, batch=20_000):
        self.server, self._batch = server, batch
        self.driver = neo4j.GraphDatabase.driver(
            server.uri, auth=(server.user, server.password), notifications_min_severity="OFF"
        )
        self.environment = {
            "NEO4J_URI": server.uri,
            "NEO4J_USERNAME": server.user,
            "NEO4J_PASSWORD": server.password,
        }

    def __enter__(self):
        self.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF $n ROWS", n=self._batch)
        self.run("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS OF $n ROWS", n=self._batch)
        return self

    def __exit__(self, *exception):
        self.driver.close()

    def connect(self, uri=None):
        server = self.server
        return sna.connect(uri or server.uri, user=server.user, password=server.password)

    def run(self, query, **parameters):
        with self.driver.session() as session:
            return session.run(query, parameters).values()

    def one(self, query, **parameters):
        return self.run(query, **parameters)[0][0]

    def add(self, graph, label="P", type="K"):
        """Store a NetworkX graph, with its nodes under the key `id`."""
        ids = {}
        nodes = [{"id": key, **data} for key, data in graph.nodes(data=True)]
        for start in range(0, len(nodes), self._batch):
            create = f"UNWIND $rows AS row CREATE (n:{label}) SET n = row RETURN n.id, elementId(n)"
            ids.update(self.run(create, rows=nodes[start : start + self._batch]))
        edges = [[ids[a], ids[b], data] for a, b, data in graph.edges(data=True)]
        for start in range(0, len(edges), self._batch):
            self.run(
                "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] "
                f"MATCH (b) WHERE elementId(b) = row[1] CREATE (a)-[r:{type}]->(b) SET r = row[2]",
                rows=edges[start : start + self._batch],
            )

    def values(self, name):
        """The property by key, on the nodes that hold it."""
        query = "MATCH (n) WHERE n[$name] IS NOT NULL RETURN collect(n.id), collect(n[$name])"
        return dict(zip(*self.run(query, name=name)[0], strict=True))

    def everything(self):
        nodes = self.run("MATCH (n) RETURN elementId(n), labels(n), properties(n) ORDER BY id(n)")
        return nodes, self.run("MATCH ()-[r]->() RETURN elementId(r), properties(r) ORDER BY id(r)")


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        (line,) = self.out.splitlines()
        return json.loads(line)


class CommandLine:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, words, *more, expect=0):
        code = main([*shlex.split(words), *map(str, more)])
        finished = Finished(code, *self._capsys.readouterr())
        assert "Traceback" not in finished.err, finished.err
        assert code == expect, finished.err
        return finished


def edge_set(graph):
    pair = tuple if graph.is_directed() else frozenset
    return {pair(edge) for edge in graph.edges}


def karate_flags(name):
    """What the algorithm's command needs, on the karate club with its property `club`."""
    needs = {"k": 2, "seeds": 0, "node": 5, "communities": "club", "groups": "club"}
    return " ".join(f"--{o} {value}" for o, value in needs.items() if o in ALGORITHMS[name].options)
