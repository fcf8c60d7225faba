"""`connect` and the `Database` that it returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, Self, Unpack

import pandas as pd

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.database.bolt.connection import Connection, Driver, open_connection
from neo4j_sna.database.bolt.credentials import find_credentials
from neo4j_sna.database.bolt.drivers import checked_driver
from neo4j_sna.database.locality.scoring import check_local_measure
from neo4j_sna.database.read.checks.gds_settings import check_gds_settings
from neo4j_sna.database.read.selection import (
    LabelNames,
    NeighbourhoodOptions,
    ProjectOptions,
    Selection,
    SelectionOptions,
    TypeNames,
    build_selection,
)
from neo4j_sna.database.store import Store
from neo4j_sna.database.write.operations.results import WriteResult, undo_record_of
from neo4j_sna.database.write.operations.undo import UndoResult
from neo4j_sna.database.write.options import WriteOptions
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.streamed import as_public_graph, from_public_graph
from neo4j_sna.graph.values import ByKey, as_results
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Edges, Grouping, NodeResult, Pairs, Scores, Suggestions
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.options import Keys, expand_keywords

_LONGEST_SILENCE = 86_400


def connect(
    uri: str | None = None,
    *,
    user: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
    driver: Driver | None = None,
    token: str | Callable[[], str] | None = None,
    ca_file: str | os.PathLike[str] | None = None,
    client_cert: str | os.PathLike[str] | None = None,
    client_key: str | os.PathLike[str] | None = None,
    keep_alive: float = 30,
) -> Database:
    """Connect to Neo4j, and fail at once if that is not possible.

    What the arguments leave open comes from `env_file`, such as Aura's credentials file, and then
    from NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. A `driver` of your own is
    used as it is, and left open.

    A bearer `token` replaces the password. It may be a function, which is called before each
    request. `ca_file` is a private authority's certificate, and `client_cert` and `client_key`
    are yours, if the server wants one.
    A transaction that is held open gives a sign of life every `keep_alive` seconds.
    """
    if not is_number(keep_alive) or not 0 < keep_alive <= _LONGEST_SILENCE:
        raise OptionError(
            f"keep_alive (--keep-alive) takes seconds, above 0 and up to a day, not {keep_alive!r}."
        )
    keep_alive = float(keep_alive)
    given = {
        "NEO4J_URI": uri,
        "NEO4J_USERNAME": user,
        "NEO4J_PASSWORD": password,
        "NEO4J_BEARER_TOKEN": token,
        "NEO4J_CA_FILE": ca_file,
        "NEO4J_CLIENT_CERT": client_cert,
        "NEO4J_CLIENT_KEY": client_key,
    }
    if driver is None:
        found = find_credentials({**given, "NEO4J_DATABASE": database}, env_file)
        return Database(open_connection(found, keep_alive), owns_driver=True)
    if any(value is not None for value in (*given.values(), env_file)):
        raise OptionError("A driver has its own address and login. Give only database with it.")
    borrowed = Connection(checked_driver(driver), database, "the driver's address", keep_alive)
    return Database(borrowed, owns_driver=False)


class Database:
    """One Neo4j database. Get it from `connect`, and close it or use it in a `with` block."""

    def __init__(self, connection: Connection, *, owns_driver: bool) -> None:
        self._connection, self._owns_driver = connection, owns_driver
        self._store = Store(connection)

    @expand_keywords
    def project(
        self, labels: LabelNames = None, types: TypeNames = None, **options: Unpack[ProjectOptions]
    ) -> Graph:
        """Read the nodes with any of `labels`, and the relationships of `types` between them.

        `where` is a Cypher predicate on each node `n`, and `edge_where` one on each relationship
        `r`. `key` is the property that names a node, or a dict of those by label. `via` ties the
        nodes that share a node of that label. In place of `types`, `cypher` derives ties: it
        returns nodes `source` and `target`, and perhaps a `weight`. The graph is undirected unless
        `orientation` is 'natural' or 'reverse'. `properties` are carried in `graph.nodes`.
        `min_weight`, `isolated` and `largest_component` cut the graph as `Graph.subgraph` does.
        """
        view = View.among(options)
        selection = _selected({"labels": labels, "types": types, **options}, view)
        return self._store.project(selection, [view])[0]

    @expand_keywords
    def neighbourhood(
        self,
        nodes: Keys,
        hops: int = 2,
        *,
        outer_edges: bool = True,
        **options: Unpack[NeighbourhoodOptions],
    ) -> Graph:
        """Read the subgraph induced by everything within `hops`, 1 or 2, of `nodes`.

        Hops follow relationships either way. `outer_edges=False` leaves out the edges between
        outermost nodes, which at 2 hops gives the expanded ego network. Other options are as for
        `project`.
        """
        view = View.among(options)
        selection = _selected(options, view)
        return self._store.neighbourhood(selection, [view], nodes, hops, outer_edges)[0]

    neighborhood = neighbourhood

    @expand_keywords
    def affected_by(self, nodes: Keys, **options: Unpack[SelectionOptions]) -> list[Any]:
        """The keys whose ego scores can differ once edges at `nodes` have come or gone.

        These are the nodes and their neighbours. `nodes` may have left the selection; the result
        holds only selected ones. For a deleted node or edge, name the nodes that it touched.
        """
        return list(
            self._store.find_affected(_selected(options), as_key_list(nodes), (), ()).keys.tolist()
        )

    @expand_keywords
    def stream(
        self,
        measure: Callable[..., Scores],
        *,
        normalized: bool = False,
        client: Any = None,
        **options: Unpack[SelectionOptions],
    ) -> tuple[Graph, Scores]:
        """Score every node by an ego `measure`, in batches, without ever holding the graph.

        With a Dask `client`, its workers read the batches, with credentials of their own. Returns
        the nodes, as a graph with no edges that `write` accepts, and their scores.
        """
        name = getattr(measure, "__name__", repr(measure))
        check_local_measure(name, "streamed")
        checked = ALGORITHMS[name].checked({"normalized": normalized})
        nodes, (scores,) = self._store.stream(_selected(options), [(name, checked)], client)
        return as_public_graph(nodes), scores

    def write(
        self,
        graph: Graph,
        results: Mapping[str, ByKey],
        *,
        atomic: bool = True,
        overwrite: bool = False,
        clear_outside: bool = False,
        partial: bool = False,
        relationships: Mapping[str, Pairs | Edges] | None = None,
        community_label: str | None = None,
    ) -> WriteResult:
        """Store each result under its name on the graph's nodes, all in one transaction.

        A result may also be a dict or a Series by key. There None or NaN removes a node's value,
        and an absent key is left alone.

        Unchanged values are not written again, and our communities keep their stored numbers.
        `atomic=False` writes in batches, `overwrite` replaces values of another type,
        `clear_outside` removes the properties from nodes that `where` left out, and `partial`
        accepts values that hold only within a neighbourhood. `undo` takes the values back.

        `relationships` stores pairs or suggested edges under a type each, and `community_label`
        makes a node of that label for each community among the results.
        """
        self._store.require_local_graph(graph)
        has_only_pairs = relationships and isinstance(results, Mapping) and not results
        checked = {} if has_only_pairs else as_results(graph.keys, results)
        request = WriteRequest(
            from_public_graph(graph),
            checked,
            WriteOptions(atomic, overwrite, clear_outside, partial),
            _pairs_to_write(relationships),
            _community_labels(checked, community_label),
        )
        return self._store.write(request, CommitState())

    def undo(self, outcome: WriteResult | BaseException, *, atomic: bool = True) -> UndoResult:
        """Take a write back, in one transaction: restore what it replaced, remove what it added.

        `outcome` is what `write` returned, or the exception that interrupted it. A value that has
        been changed since is left alone, and counted.
        """
        record = undo_record_of(outcome)
        if record is None:
            raise OptionError(
                f"undo takes what write() returned or raised, not a {type(outcome).__name__}. "
                "To undo a command or a job, run: neo4j-sna undo"
            )
        if record.database_id != self._connection.database_id:
            raise OptionError("That write went to another database. Undo it on that connection.")
        return UndoResult.of("all", self._store.undo([record], CommitState(), atomic=atomic))

    def read_property(self, graph: Graph, name: str) -> pd.Series:
        """The values that the graph's nodes hold now, by key, with None where one has none."""
        return self._store.read_property(graph, name)

    def query(self, cypher: str, parameters: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The rows of a Cypher query that only reads, with `parameters` for its $names.

        A node or a relationship arrives as a dict of its properties. A write is refused.
        """
        return self._store.query(cypher, parameters)

    def close(self) -> None:
        self._store.close()
        if self._owns_driver and not self._connection.is_inherited:
            self._connection.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        connection = self._connection
        return f"<Database {connection.database or connection.name!r} at {connection.address}>"


def _selected(options: Mapping[str, Any], view: View | None = None) -> Selection:
    for option in ("labels", "types"):
        if isinstance(options.get(option), Mapping):
            check_gds_settings(option, options[option], view)
    selection = build_selection(options)
    selection.warn_of_unused_parameters()
    return selection


def _pairs_to_write(relationships: object) -> list[tuple[str, Suggestions]]:
    """Validate the `relationships` argument of `write`, and return its (type, result) pairs."""
    if relationships is None:
        return []
    if not isinstance(relationships, Mapping) or not all(
        isinstance(result, Suggestions) for result in relationships.values()
    ):
        raise OptionError(
            "relationships takes pairs or suggested edges by type, as in "
            "{'SIMILAR_TO': sna.similar_nodes(graph)}."
        )
    return list(relationships.items())


def _community_labels(results: Mapping[str, NodeResult], label: str | None) -> dict[str, str]:
    """Return the `community_label` argument of `write` for each result that has communities."""
    if label is None:
        return {}
    names = [name for name, result in results.items() if isinstance(result, Grouping)]
    if not names:
        raise OptionError(
            "community_label makes nodes of communities or a hierarchy, but there is none "
            "among the results. Add one, or leave it out."
        )
    return dict.fromkeys(names, label)


def store_of(db: Database) -> Store:
    return db._store
