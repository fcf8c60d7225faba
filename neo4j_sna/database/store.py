"""The only route from commands, jobs, the report and `Database` to the database."""

from __future__ import annotations

import threading
import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.locks import IdGuard, JobLock
from neo4j_sna.database.locality import refresh, streaming
from neo4j_sna.database.locality.scoring import Measure
from neo4j_sna.database.read.between import IsEnough, read_between
from neo4j_sna.database.read.checks import spelling
from neo4j_sna.database.read.checks.default_aggregation import report_default_aggregation
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.checks.patterns import check_derivations
from neo4j_sna.database.read.checks.size import GraphSize, count_selection, survey_database
from neo4j_sna.database.read.checks.stored_results import warn_of_mismatched_results
from neo4j_sna.database.read.connected_origin import with_connection
from neo4j_sna.database.read.expansions import WeightProperties
from neo4j_sna.database.read.frames import query_frame, read_node_column
from neo4j_sna.database.read.identity import ReadContext, database_origin, has_point_locations
from neo4j_sna.database.read.inspection.schema import (
    LabelSummary,
    TypeSummary,
    inspect_database,
    without_derived,
)
from neo4j_sna.database.read.inspection.suggestion import Suggestion, suggest_graph
from neo4j_sna.database.read.library.bound_query import BoundQuery, QueryRows
from neo4j_sna.database.read.names import StoredNames
from neo4j_sna.database.read.neighbourhood import read_neighbourhood
from neo4j_sna.database.read.nodes import read_user_labels
from neo4j_sna.database.read.privileges import read_user_privileges
from neo4j_sna.database.read.projection import read_projection
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.stored_values import read_checksums, read_stored_values, read_top_pairs
from neo4j_sna.database.read.time_queries import with_stored_times
from neo4j_sna.database.write.checks import privileges
from neo4j_sna.database.write.executor import Executor
from neo4j_sna.database.write.operations.load import load_graph
from neo4j_sna.database.write.operations.results import WriteResult, write_results
from neo4j_sna.database.write.operations.undo import undo_records
from neo4j_sna.database.write.options import UndoOptions
from neo4j_sna.database.write.request import LoadRequest, WriteRequest
from neo4j_sna.database.write.undo.folder import RecordFolder
from neo4j_sna.database.write.undo.record import Record
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.access import node_set, with_pairs_merged_by_default
from neo4j_sna.graph.graph import build_graphs
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.names import NameSource, name_properties
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.graph.raw import RawGraph
from neo4j_sna.graph.view import View
from neo4j_sna.results import Scores
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import validate_name


class Store:
    """Every read and write of one database. Callers validate the user's options first.

    The connection is private, so no code above this layer can send Cypher of its own.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._vocabulary: spelling.Vocabulary | None = None
        self._id_guards: weakref.WeakSet[IdGuard] = weakref.WeakSet()
        self._id_guards_lock = threading.Lock()

    # Reading graphs

    def project(
        self,
        selection: Selection,
        views: list[View],
        check_size: Callable[[GraphSize], None] = lambda size: None,
    ) -> list[Graph]:
        """Read the whole selection once, and return a graph for each view of it.

        `check_size` is called before the edges are read, and may refuse a graph that is too large.
        """
        weights = _weights_for(selection, views)
        vocabulary, size = survey_database(self._connection, selection)
        self._vocabulary, selection = vocabulary, selection.with_vocabulary(vocabulary)
        spelling.refuse_misspellings(selection, weights, vocabulary)
        context = ReadContext(self._connection, selection, self._id_guard(selection))
        raw = read_projection(context, weights, vocabulary, size, check_size)
        graphs = self._build_graphs(raw, views, selection)
        if not selection.cypher:
            return graphs
        by_view = {
            view: with_pairs_merged_by_default(graph, report_default_aggregation(raw, view))
            for view, graph in dict(zip(views, graphs, strict=True)).items()
        }
        return [by_view[view] for view in views]

    def neighbourhood(
        self,
        selection: Selection,
        views: list[View],
        nodes: Any,
        hops: int,
        outer_edges: bool,
        names: NameSource | None = None,
    ) -> list[Graph]:
        """Read everything within `hops` of some nodes once, and return a graph for each view.

        `nodes` are keys or, if `names` is given, keys or names.
        """
        if hops not in (1, 2) or isinstance(hops, bool | float):
            raise OptionError(f"hops must be 1 or 2, not {hops!r}. For more, use project().")
        # Sending the first query to a cluster's leader saves a round trip. That is not possible if
        # the query holds the user's Cypher, or if an id guard must be opened before it.
        has_user_cypher = selection.where or selection.edge_where or selection.pattern
        starts_on_leader = bool(selection.key and not (has_user_cypher or selection.shape.timing))
        fetch = self._connection.fetch_from_leader if starts_on_leader else self._connection.fetch
        weights, nodes = _weights_for(selection, views), as_key_list(nodes)
        context = self._begin_read(selection, weights, sync_with_leader=not starts_on_leader)
        raw = read_neighbourhood(context, fetch, weights, nodes, hops, outer_edges, names)
        return self._build_graphs(raw, views, selection)

    def between(
        self,
        selection: Selection,
        view: View,
        ends: tuple[Any, Any],
        names: NameSource,
        is_enough: IsEnough,
    ) -> Graph:
        """Read outward from two nodes, which are keys or names, until the graph `is_enough`."""
        weights = _weights_for(selection, [view])
        raw = read_between(self._begin_read(selection, weights), weights, ends, names, is_enough)
        return self._build_graphs(raw, [view], selection)[0]

    def find_affected(
        self,
        selection: Selection,
        keys: list[Any],
        predicates: Iterable[str],
        score_names: Sequence[str],
    ) -> NodeSet:
        """Return the nodes whose ego scores can differ after edits at the given nodes."""
        return refresh.find_affected(self._begin_read(selection, {}), keys, predicates, score_names)

    def rescore(self, affected: NodeSet, measures: list[Measure]) -> list[Scores] | None:
        """Score nodes from their neighbourhoods, or return None if a full read is quicker."""
        return refresh.rescore(self._connection, affected, measures)

    def stream(
        self, selection: Selection, measures: list[Measure], client: Any
    ) -> tuple[NodeSet, list[Scores]]:
        """Score every selected node in batches, without holding the whole graph."""
        return streaming.stream(self._begin_read(selection, {}), measures, client)

    # Reading stored values

    def names(self, selection: Selection, name_property: str | None) -> StoredNames:
        """Return the source of the nodes' display names, after checking a chosen property."""
        if name_property is not None:
            known = [*self.vocabulary()["property"], *selection.define]
            name_properties(name_property, known, "The database")
        return StoredNames(self._connection, selection, name_property, self.vocabulary)

    def read_property(self, graph: Graph, name: str, *, packs_vectors: bool = False) -> pd.Series:
        """Return the values that the graph's nodes hold now, by key."""
        self.require_local_graph(graph)
        self._check_spelling(Selection(key=validate_name("A property's name", name)), {})
        rows = np.arange(graph.node_count)
        vector_names = [name] if packs_vectors else []
        stored = read_stored_values(
            self._connection, None, node_set(graph), rows, [name], vector_names
        )
        return pd.Series(stored.values[name], graph.keys.copy(), dtype=object, name=name)

    def read_defined_column(self, graph: Graph, name: str) -> pd.Series:
        """Return, by key, the values of a column that the graph's `define` option computes."""
        origin = database_origin(self._connection, graph)
        values = read_node_column(self._connection, origin.selection, name, origin.ids)
        return pd.Series(values, graph.keys.copy(), dtype=object, name=name)

    def read_top_pairs(
        self, graph: Graph, relationship_type: str, algorithm_name: str, count: int
    ) -> pd.DataFrame:
        """Return the best of the pairs that an algorithm has stored among a graph's nodes."""
        nodes = node_set(graph)
        return read_top_pairs(self._connection, nodes, relationship_type, algorithm_name, count)

    def checksums(self, selection: Selection, names: Sequence[str]) -> list[float]:
        """Return a checksum for each property, to detect that another run has written to it."""
        return read_checksums(self._connection, selection, names)

    def query(self, cypher: str, parameters: Mapping[str, Any] | None) -> pd.DataFrame:
        """Run the user's read-only Cypher, and return its rows."""
        return query_frame(self._connection, cypher, parameters)

    def run_library_query(
        self, query: BoundQuery, names: StoredNames, graph: Graph | None = None
    ) -> QueryRows:
        """Run a ready-made query. It needs `graph` if Cypher alone cannot find the edges."""
        return query.run(names, graph)

    # Describing the database

    def vocabulary(self) -> spelling.Vocabulary:
        """Return the database's labels, relationship types and property names."""
        if not self._vocabulary:
            self._vocabulary = self._read_vocabulary()
        return self._vocabulary

    def has_property(self, name: str) -> bool:
        """Return whether the database knows a property name, which may be newer than the cache."""
        if name not in self.vocabulary()["property"]:
            self._vocabulary = self._read_vocabulary()
        return name in self.vocabulary()["property"]

    def inspect(self) -> tuple[list[LabelSummary], list[TypeSummary], Suggestion | None]:
        """Return the labels, the relationship types in use, and a suggested graph to analyse."""
        labels, types = inspect_database(self._connection)
        types = [summary for summary in types if summary.count]
        user_labels, user_types = without_derived(self._connection, labels, types)
        if not user_types:
            return labels, types, None
        return labels, types, suggest_graph(self._connection, user_labels, user_types)

    def user_labels(self) -> list[str]:
        """Return the labels of the user's nodes, without those that only derived nodes have."""
        return read_user_labels(self._connection, sorted(self.vocabulary()["label"]))

    def count_selection(self, selection: Selection) -> GraphSize:
        """Count the selected nodes and edges, with a scan on the server."""
        return count_selection(self._connection, with_stored_times(self._connection, selection))

    def has_point_locations(self, selection: Selection) -> bool:
        """Return whether some nodes have the property `location`, always as a geographic point."""
        return has_point_locations(self._connection, selection)

    def explain_missing_edges(self, selection: Selection) -> str | None:
        """Return why a selection is empty or has no edges, if an evident mistake is the cause."""
        return explain_missing_edges(self._connection, selection)

    def warn_of_mismatched_results(
        self, selection: Selection, people: pd.DataFrame, edge_communities: np.ndarray
    ) -> str | None:
        """Warn if stored results cannot have come from this graph, and return that warning."""
        return warn_of_mismatched_results(self._connection, selection, people, edge_communities)

    # Writing

    def check_privileges(
        self, outline: privileges.WriteOutline, counts: Mapping[str, Any] | None = None
    ) -> None:
        """Refuse a write that the user certainly may not make, and warn if that is only likely.

        `counts` are those of a dry run, which settle what the write needs.
        """
        vocabulary = self.vocabulary()
        if user := read_user_privileges(self._connection, vocabulary):
            privileges.check_needs(privileges.result_needs(outline, vocabulary), user, counts)

    def write(
        self,
        request: WriteRequest,
        commit_state: CommitState,
        undo_options: UndoOptions | None = None,
        before_commit: Callable[[], None] = lambda: None,
        *,
        dry_run: bool = False,
    ) -> WriteResult:
        """Store results. Commands and jobs give `undo_options`, to save an undo record."""
        return write_results(
            self._connection, request, commit_state, undo_options, before_commit, dry_run=dry_run
        )

    def load(
        self,
        request: LoadRequest,
        commit_state: CommitState,
        undo_options: UndoOptions,
        *,
        dry_run: bool = False,
    ) -> dict[str, int]:
        """Store a file's nodes and edges, and return counts of what was created and replaced."""
        vocabulary = self._read_vocabulary()  # It is not kept, because the load adds to it.
        user = read_user_privileges(self._connection, vocabulary)
        needs = privileges.load_needs(request, vocabulary) if user else []
        if user:
            privileges.check_needs(needs, user)
        counts = load_graph(self._connection, request, commit_state, undo_options, dry_run=dry_run)
        if user and dry_run:
            privileges.check_needs(needs, user, counts)
        return counts

    def undo(
        self,
        records: Sequence[Record],
        commit_state: CommitState,
        *,
        atomic: bool = True,
        dry_run: bool = False,
        overwrite: bool = False,
    ) -> list[Counter[str]]:
        """Undo the records, which are given newest first, and return the counts for each."""
        return undo_records(
            self._connection,
            records,
            commit_state,
            atomic=atomic,
            dry_run=dry_run,
            overwrite=overwrite,
        )

    def create_indexes(self, statements: Sequence[str], commit_state: CommitState) -> int:
        """Run CREATE INDEX statements, and return how many indexes are new."""
        with Executor(self._connection, commit_state) as executor:
            return executor.create_indexes(statements)

    def record_folder(self, root: Path | None) -> RecordFolder:
        """Return this database's undo records, under `root` or else the user's state folder."""
        return RecordFolder.of(self._connection, root)

    def require_local_graph(self, graph: Graph) -> None:
        """Raise OptionError unless the graph was read from this database."""
        database_origin(self._connection, graph)

    def await_leader(self) -> None:
        """Wait until a cluster has a leader that takes writes, so that no work is done in vain."""
        self._connection.await_leader()

    def lock_job(self, name: str) -> JobLock:
        """Claim the lock that keeps two runs of one job apart."""
        return JobLock(self._connection, name)

    def close(self) -> None:
        """Release the id guards, and refuse any further use of the connection."""
        for guard in list(self._id_guards):
            guard.close()
        self._connection.closed = True

    def _build_graphs(self, raw: RawGraph, views: list[View], selection: Selection) -> list[Graph]:
        return build_graphs(with_connection(raw, self._connection), views, selection.shape)

    def _begin_read(
        self, selection: Selection, weights: WeightProperties, *, sync_with_leader: bool = True
    ) -> ReadContext:
        """Check the selection's names before a read, and keep the ids it reads from reuse."""
        if sync_with_leader:
            self._connection.sync_with_leader()
        vocabulary = self._check_spelling(selection, weights)
        if selection.pattern:  # Its names are looked up in the vocabulary, which may be stale.
            vocabulary = self._vocabulary = self._read_vocabulary()
        messages = spelling.unknown_names_in_filters(self._connection, selection, vocabulary)
        for message in messages + check_derivations(
            self._connection, selection, weights, vocabulary
        ):
            warn(message)
        return ReadContext(self._connection, selection, self._id_guard(selection))

    def _read_vocabulary(self) -> spelling.Vocabulary:
        """Read the vocabulary, with the edition that says whether privileges need checking."""
        return spelling.fetch_vocabulary_and_edition(self._connection.fetch)[0]

    def _check_spelling(
        self, selection: Selection, weights: WeightProperties
    ) -> spelling.Vocabulary:
        """Refuse unknown names. The cached vocabulary is read again only if it lacks one."""
        vocabulary = self._vocabulary
        if vocabulary is None or spelling.find_misspellings(selection, weights, vocabulary):
            vocabulary = self._vocabulary = self._read_vocabulary()
            spelling.refuse_misspellings(selection, weights, vocabulary)
        return vocabulary

    def _id_guard(self, selection: Selection) -> IdGuard | None:
        """Return the guard that all graphs without a key share. It closes with the last of them."""
        if selection.key or not self._connection.has_leader:  # without a leader, nothing is written
            return None
        with self._id_guards_lock:
            guard = next((guard for guard in self._id_guards if guard.is_open()), None)
            if guard is None:
                guard = IdGuard(self._connection)
                self._id_guards.add(guard)
            return guard


def _weights_for(selection: Selection, views: Iterable[View]) -> WeightProperties:
    """Return each weight that a view needs, and whether every such view has a default for it."""
    weights: dict[str, bool] = {}
    for view in (*views, selection.shape.view):
        selection.shape.check(view)
        if view.weight:
            has_default = view.default_weight is not None
            weights[view.weight] = weights.get(view.weight, True) and has_default
    return weights
