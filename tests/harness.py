"""Test helpers: direct access to a real server, and the command line run in this process."""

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
    """Return a context manager for an empty server of the version and backend under test."""
    return temporary_server(VERSION, backend=BACKEND, **options)


def closed_port():
    """Return a loopback port that has just been closed."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class DatabaseFixture:
    """Sets up a test's data and reads it back with the driver. Entering it deletes all data."""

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
        """Connect the package to this server, or to a proxy for it at `uri`."""
        server = self.server
        return sna.connect(uri or server.uri, user=server.user, password=server.password)

    def run(self, query, **parameters):
        """Run a query, and return its rows as lists."""
        with self.driver.session() as session:
            return session.run(query, parameters).values()

    def one(self, query, **parameters):
        """Run a query, and return the first value of its first row."""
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
        """Return the property's value by key, for the nodes that have it."""
        query = "MATCH (n) WHERE n[$name] IS NOT NULL RETURN collect(n.id), collect(n[$name])"
        return dict(zip(*self.run(query, name=name)[0], strict=True))

    def dump(self):
        """Return every node and relationship with its properties, to compare two states."""
        nodes = self.run("MATCH (n) RETURN elementId(n), labels(n), properties(n) ORDER BY id(n)")
        return nodes, self.run("MATCH ()-[r]->() RETURN elementId(r), properties(r) ORDER BY id(r)")


class CommandResult(NamedTuple):
    """The exit code and the output of a command."""

    code: int
    out: str
    err: str

    @property
    def json(self):
        """Parse the output, which must be one line of JSON."""
        (line,) = self.out.splitlines()
        return json.loads(line)


class CommandLine:
    """Runs a command in this process, and asserts that it exits with the code `expect`."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, words, *more, expect=0):
        code = main([*shlex.split(words), *map(str, more)])
        finished = CommandResult(code, *self._capsys.readouterr())
        assert "Traceback" not in finished.err, finished.err
        assert code == expect, finished.err
        return finished


def edge_set(graph):
    """Return a NetworkX graph's edges in a form that can be compared."""
    pair = tuple if graph.is_directed() else frozenset
    return {pair(edge) for edge in graph.edges}


def karate_flags(name):
    """Return the required flags of an algorithm's command, with values for the karate club."""
    needs = {"k": 2, "seeds": 0, "node": 5, "communities": "club", "groups": "club"}
    flags = [f"--{o} {value}" for o, value in needs.items() if o in ALGORITHMS[name].options]
    nodes = {
        "shortest_paths": "--from 0 --to 33",
        "distances": "--node 0",
        "removal_impact": "--node 0",
        "nearest_nodes": "--vectors latitude --measure euclidean",
        "stability": "pagerank --rounds 10",
        "compare_with_random": "--samples 5",
    }
    return " ".join([*flags, nodes.get(name, "")]).strip()
