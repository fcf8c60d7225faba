"""`connect` and the `Database` that it returns."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Self

import neo4j
import numpy as np
import pandas as pd

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.database.bolt.connection import Connection, open_connection
from neo4j_sna.database.bolt.credentials import find_credentials
from neo4j_sna.database.bolt.locks import IdleTransaction
from neo4j_sna.database.locality.refresh import affected_nodes, changed_by_key
from neo4j_sna.database.locality.streaming import check_local, stream
from neo4j_sna.database.read import spelling
from neo4j_sna.database.read.identity import identify
from neo4j_sna.database.read.neighbourhood import find_nodes, read_neighbourhood
from neo4j_sna.database.read.projection import read_projection
from neo4j_sna.database.read.relationships import Weights
from neo4j_sna.database.read.selection import Names, Selection, checked_name, select
from neo4j_sna.database.write.comparison import read_stored
from neo4j_sna.database.write.properties import Write, WriteOptions, WriteResult, check_origin
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph, build_graph
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.locations import Location
from neo4j_sna.graph.raw import Aggregation, Orientation, RawGraph, View
from neo4j_sna.results import NodeResult, Scores
from neo4j_sna.runtime.notices import warn


def connect(
    uri: str | None = None,
    *,
    user: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
    driver: neo4j.Driver | None = None,
) -> Database:
    """Connect to Neo4j, and fail at once if that is not possible.

    What the arguments leave open comes from `env_file`, such as Aura's credentials file, and then
    from NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. A `driver` of your own is
    used as it is, and left open.
    """
    if driver is not None:
        if (uri, user, password, env_file) != (None,) * 4:
            raise OptionError("A driver has its own address and login. Give only database with it.")
        return Database(Connection(driver, database, "the driver's address"), owns_driver=False)
    found = find_credentials(uri, user, password, database, env_file)
    return Database(open_connection(found), owns_driver=True)


def weights_for(views: Iterable[View]) -> Weights:
    """The weights that the views need; one may be missing only if every view has a default."""
    weights: dict[str, bool] = {}
    for view in views:
        if view.weight:
            weights[view.weight] = (
                weights.get(view.weight, True) and view.default_weight is not None
            )
    return weights


class Database:
    """One Neo4j database. Get it from `connect`, and close it or use it in a `with` block."""

    def __init__(self, connection: Connection, *, owns_driver: bool) -> None:
        self._connection = connection
        self._owns_driver = owns_driver
        self._vocabulary: spelling.Vocabulary | None = None
        self._id_guards: weakref.WeakSet[IdleTransaction] = weakref.WeakSet()
        self._lock = threading.Lock()

    def project(
        self,
        labels: Names = None,
        types: Names = None,
        *,
        where: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        key: str | None = None,
        orientation: Orientation | None = None,
        weight: str | None = None,
        default_weight: float | None = None,
        aggregation: Aggregation | None = None,
        location: Location | None = None,
        cypher: str | None = None,
    ) -> Graph:
        """Read the nodes with any of `labels`, and the relationships of `types` between them.

        `where` is a Cypher predicate on `n`, and `key` the property that names a node. In place
        of `types`, `cypher` derives ties: it returns nodes `source` and `target`, and perhaps a
        `weight`. The graph is undirected unless `orientation` is 'natural' or 'reverse'.
        """
        selection = select(labels, types, where, parameters, key, location, cypher)
        view = View(orientation, weight, default_weight, aggregation)
        return build_graph(self._read_all(selection, weights_for([view])), view)

    def neighbourhood(
        self,
        nodes: Hashable | Iterable[Hashable],
        hops: int = 2,
        *,
        outer_edges: bool = True,
        labels: Names = None,
        types: Names = None,
        where: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        key: str | None = None,
        orientation: Orientation | None = None,
        weight: str | None = None,
        default_weight: float | None = None,
        aggregation: Aggregation | None = None,
        location: Location | None = None,
    ) -> Graph:
        """Read the subgraph induced by everything within `hops`, 1 or 2, of `nodes`.

        Hops follow relationships either way. `outer_edges=False` leaves out the edges between
        outermost nodes, which at 2 hops gives the expanded ego network. Other options are as for
        `project`.
        """
        selection = select(labels, types, where, parameters, key, location)
        view = View(orientation, weight, default_weight, aggregation)
        ties = self._read_around(selection, weights_for([view]), nodes, hops, outer_edges)
        return build_graph(ties, view)

    neighborhood = neighbourhood

    def affected_by(
        self,
        nodes: Hashable | Iterable[Hashable],
        *,
        labels: Names = None,
        types: Names = None,
        where: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        key: str | None = None,
    ) -> list[Any]:
        """The keys whose ego scores can differ once edges at `nodes` have come or gone.

        These are the nodes and their neighbours. `nodes` may have left the selection; the result
        holds only selected ones. For a deleted node or edge, name the nodes that it touched.
        """
        selection = select(labels, types, where, parameters, key)
        self._prepare(selection, {})
        changed = changed_by_key(self._connection, selection, as_key_list(nodes))
        found = affected_nodes(self._connection, selection, changed)
        return list(identify(self._connection, selection, found)[1].tolist())

    def stream(
        self,
        measure: Callable[..., Scores],
        *,
        labels: Names = None,
        types: Names = None,
        where: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        key: str | None = None,
        normalized: bool = False,
        client: Any = None,
    ) -> tuple[Graph, Scores]:
        """Score every node by an ego `measure`, in batches, without ever holding the graph.

        With a Dask `client`, its workers read the batches, with credentials of their own. Returns
        the nodes, as a graph with no edges that `write` accepts, and their scores.
        """
        name = getattr(measure, "__name__", repr(measure))
        check_local(name, "streamed")
        options = ALGORITHMS[name].checked({"normalized": normalized})
        selection = select(labels, types, where, parameters, key)
        guard = self._prepare(selection, {})
        graph, (scores,) = stream(self._connection, selection, [(name, options)], guard, client)
        return graph, scores

    def write(
        self,
        graph: Graph,
        results: Mapping[str, NodeResult],
        *,
        atomic: bool = True,
        overwrite: bool = False,
        clear_outside: bool = False,
        partial: bool = False,
    ) -> WriteResult:
        """Store each result under its name on the graph's nodes, all in one transaction.

        Unchanged values are not written again, and communities keep their stored numbers.
        `atomic=False` writes in batches, `overwrite` replaces values of another type,
        `clear_outside` removes the properties from nodes that `where` left out, and `partial`
        accepts values that hold only within a neighbourhood.
        """
        options = WriteOptions(atomic, overwrite, clear_outside, partial)
        return Write(self._connection, graph, results, options).commit()

    def read_property(self, graph: Graph, name: str) -> pd.Series:
        """The values that the graph's nodes hold now, by key, with None where one has none."""
        check_origin(self._connection, graph)
        self._vet(Selection(key=checked_name("A property's name", name)), {})
        _, stored = read_stored(self._connection, None, graph, np.arange(graph.node_count), [name])
        return pd.Series(stored[name], graph.keys.copy(), dtype=object, name=name)

    def close(self) -> None:
        for guard in list(self._id_guards):
            guard.close()
        self._connection.closed = True
        if self._owns_driver:
            self._connection.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database {self._connection.database!r} at {self._connection.address}>"

    def _read_all(
        self, selection: Selection, weights: Weights, check_size: Callable[[], None] = lambda: None
    ) -> RawGraph:
        self._vocabulary = None
        known = self._vet(selection, weights)
        guard = self._guard(selection)
        return read_projection(self._connection, selection, weights, known, guard, check_size)

    def _read_around(
        self, selection: Selection, weights: Weights, nodes: Any, hops: int, outer_edges: bool
    ) -> RawGraph:
        if hops not in (1, 2) or isinstance(hops, bool | float):
            raise OptionError(f"hops must be 1 or 2, not {hops!r}. For more, use project().")
        guard = self._prepare(selection, weights)
        centres = find_nodes(self._connection, selection, as_key_list(nodes))
        return read_neighbourhood(
            self._connection, selection, weights, centres, guard, hops=hops, outer_edges=outer_edges
        )

    def _prepare(self, selection: Selection, weights: Weights) -> IdleTransaction | None:
        """Check the names before a read of some nodes, and keep their ids from reuse."""
        known = self._vet(selection, weights)
        for unknown in spelling.unknown_in_where(self._connection, selection, known):
            warn(unknown)
        return self._guard(selection)

    def _vet(self, selection: Selection, weights: Weights) -> spelling.Vocabulary:
        """Names are remembered, which spares each small read a query, until one is unknown."""
        known = self._vocabulary
        if known is None or spelling.misspellings(selection, weights, known):
            known = self._vocabulary = spelling.read_vocabulary(self._connection)
            spelling.refuse_misspellings(selection, weights, known)
        return known

    def _guard(self, selection: Selection) -> IdleTransaction | None:
        """One guard serves all graphs with no key, and goes with the last of them."""
        if selection.key:
            return None
        with self._lock:
            guard = next((held for held in self._id_guards if held.is_open()), None)
            if guard is None:
                guard = IdleTransaction(self._connection, {"purpose": "keep node ids from reuse"})
                self._id_guards.add(guard)
            return guard
