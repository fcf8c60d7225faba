"""The one route into a database, for commands, jobs and Python calls alike."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdGuard, JobLock
from neo4j_sna.database.locality import refresh, streaming
from neo4j_sna.database.locality.scoring import Measure
from neo4j_sna.database.read.checks import spelling
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.checks.size import GraphSize, count_selection, survey_database
from neo4j_sna.database.read.identity import ReadContext, database_origin
from neo4j_sna.database.read.names import StoredNames
from neo4j_sna.database.read.neighbourhood import read_neighbourhood
from neo4j_sna.database.read.projection import read_projection, warn_of_dropped_weights
from neo4j_sna.database.read.relationships import WeightProperties
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.operations.results import Write, WriteOptions
from neo4j_sna.database.write.operations.undo import Undo
from neo4j_sna.database.write.planning.properties import read_digest, read_stored
from neo4j_sna.database.write.request import Request
from neo4j_sna.database.write.undo.folder import RecordFolder
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.database.write.undo.recorder import UndoOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.graph import build_graphs
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.names import NameSource, name_properties
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.view import View
from neo4j_sna.results import NodeResult, Scores
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import checked_name

_NOTHING = Request()


class Store:
    """It takes checked options. One read gives a graph for each of the views."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._vocabulary: spelling.Vocabulary | None = None
        self._id_guards: weakref.WeakSet[IdGuard] = weakref.WeakSet()
        self._lock = threading.Lock()

    def project(
        self,
        selection: Selection,
        views: list[View],
        check_size: Callable[[GraphSize], None] = lambda size: None,
    ) -> list[Graph]:
        weights = _weights_for(selection, views)
        known, size = survey_database(self.connection, selection)
        self._vocabulary, selection = known, selection.with_vocabulary(known)
        spelling.refuse_misspellings(selection, weights, known)
        reading = ReadContext(self.connection, selection, self._guard(selection))
        raw = read_projection(reading, weights, known, size, check_size)
        graphs = build_graphs(raw, views, selection.shape)
        for view in dict.fromkeys(views) if selection.cypher else ():
            warn_of_dropped_weights(raw, view)
        return graphs

    def neighbourhood(
        self,
        selection: Selection,
        views: list[View],
        nodes: Any,
        hops: int,
        outer_edges: bool,
        names: NameSource | None = None,
    ) -> list[Graph]:
        if hops not in (1, 2) or isinstance(hops, bool | float):
            raise OptionError(f"hops must be 1 or 2, not {hops!r}. For more, use project().")
        # The first query can go to the leader itself, unless a guard or a user's Cypher forbids.
        is_plain = bool(selection.key and not (selection.where or selection.edge_where))
        fetch = self.connection.fetch_fresh if is_plain else self.connection.fetch
        weights, nodes = _weights_for(selection, views), as_key_list(nodes)
        reading = self._prepare(selection, weights, sync_with_leader=not is_plain)
        raw = read_neighbourhood(reading, fetch, weights, nodes, hops, outer_edges, names)
        return build_graphs(raw, views, selection.shape)

    def affected(
        self, selection: Selection, keys: list[Any], where: Iterable[str], scores: Sequence[str]
    ) -> NodeSet:
        return refresh.find_affected(self._prepare(selection, {}), keys, where, scores)

    def rescore(self, affected: NodeSet, measures: list[Measure]) -> list[Scores] | None:
        return refresh.rescore(self.connection, affected, measures)

    def stream(
        self, selection: Selection, measures: list[Measure], client: Any
    ) -> tuple[NodeSet, list[Scores]]:
        return streaming.stream(self._prepare(selection, {}), measures, client)

    def names(self, selection: Selection, chosen: str | None) -> StoredNames:
        """A `chosen` property is checked now, before any work."""
        if chosen is not None:
            name_properties(chosen, self.vocabulary()["property"], "The database")
        return StoredNames(self.connection, selection, chosen, self.vocabulary)

    def vocabulary(self) -> spelling.Vocabulary:
        self._vocabulary = self._vocabulary or spelling.read_vocabulary(self.connection)
        return self._vocabulary

    def mismatch(self, selection: Selection) -> str | None:
        return explain_missing_edges(self.connection, selection)

    def counted_size(self, selection: Selection) -> GraphSize:
        return count_selection(self.connection, selection)

    def digest(self, selection: Selection, names: Sequence[str]) -> list[float]:
        return read_digest(self.connection, selection, names)

    def read_property(self, graph: Graph, name: str) -> pd.Series:
        database_origin(self.connection, graph)
        self._check_names(Selection(key=checked_name("A property's name", name)), {})
        stored = read_stored(self.connection, None, graph, np.arange(graph.node_count), [name])
        return pd.Series(stored.values[name], graph.keys.copy(), dtype=object, name=name)

    def writing(
        self,
        graph: Graph,
        results: Mapping[str, NodeResult],
        options: WriteOptions,
        commit_state: CommitState,
        undo_options: UndoOptions | None = None,
        before_commit: Callable[[], None] = lambda: None,
        request: Request = _NOTHING,
    ) -> Write:
        return Write(
            self.connection,
            graph,
            results,
            options,
            commit_state,
            undo_options,
            before_commit,
            request,
        )

    def undoing(self, records: Sequence[Record], commit_state: CommitState) -> Undo:
        return Undo(self.connection, records, commit_state)

    def records(self, folder: Path | None) -> RecordFolder:
        return RecordFolder(folder, self.connection.database_id)

    def lock(self, job: str) -> JobLock:
        return JobLock(self.connection, job)

    def close(self) -> None:
        for guard in list(self._id_guards):
            guard.close()
        self.connection.closed = True

    def _prepare(
        self, selection: Selection, weights: WeightProperties, *, sync_with_leader: bool = True
    ) -> ReadContext:
        """Check the names before a read of some nodes, and keep their ids from reuse."""
        if sync_with_leader:
            self.connection.sync_with_leader()
        known = self._check_names(selection, weights)
        for unknown in spelling.unknown_names_in_filters(self.connection, selection, known):
            warn(unknown)
        return ReadContext(self.connection, selection, self._guard(selection))

    def _check_names(self, selection: Selection, weights: WeightProperties) -> spelling.Vocabulary:
        """Names are remembered, which spares each small read a query, until one is unknown."""
        known = self._vocabulary
        if known is None or spelling.misspellings(selection, weights, known):
            known = self._vocabulary = spelling.read_vocabulary(self.connection)
            spelling.refuse_misspellings(selection, weights, known)
        return known

    def _guard(self, selection: Selection) -> IdGuard | None:
        """One guard serves all graphs with no key, and goes with the last of them."""
        if selection.key or not self.connection.has_leader:  # with no leader, nothing is written
            return None
        with self._lock:
            guard = next((held for held in self._id_guards if held.is_open()), None)
            if guard is None:
                guard = IdGuard(self.connection)
                self._id_guards.add(guard)
            return guard


def _weights_for(selection: Selection, views: Iterable[View]) -> WeightProperties:
    """The weights that the views need; one may be missing only if every view has a default."""
    weights: dict[str, bool] = {}
    for view in (*views, selection.shape.view):
        selection.shape.check(view)
        if view.weight:
            has_default = view.default_weight is not None
            weights[view.weight] = weights.get(view.weight, True) and has_default
    return weights
