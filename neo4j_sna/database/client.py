"""The public entry point to a database: `connect`, and the `Database` that it returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, Self, Unpack

import pandas as pd

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.database.bolt.connection import Connection, Driver, open_connection
from neo4j_sna.database.bolt.credentials import find_credentials
from neo4j_sna.database.bolt.drivers import validate_driver
from neo4j_sna.database.locality.scoring import check_local_measure
from neo4j_sna.database.read.checks.gds_settings import check_gds_settings
from neo4j_sna.database.read.identity import database_origin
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
from neo4j_sna.database.write.options import LinkTypes, WriteOptions
from neo4j_sna.database.write.request import WriteRequest
from neo4j_sna.errors import OptionError
from neo4j_sna.graph import Graph
from neo4j_sna.graph.keys import as_key_list
from neo4j_sna.graph.pairs import pairs_from_table
from neo4j_sna.graph.streamed import as_public_graph, from_public_graph
from neo4j_sna.graph.values import ByKey, as_results, indexed_by_key
from neo4j_sna.graph.view import View
from neo4j_sna.graph.weights import is_number
from neo4j_sna.results import Edges, Grouping, NodeResult, Pairs, Scores, Suggestions
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.options import Keys, expand_keywords

_MAX_KEEP_ALIVE_SECONDS = 86_400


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

    A setting that is not given comes from `env_file`, and then from the environment.

    Args:
        uri: The server's address, such as "neo4j://localhost:7687". By default, NEO4J_URI.
        user: The user name. By default, NEO4J_USERNAME.
        password: The password. By default, NEO4J_PASSWORD.
        database: The database on that server. By default, NEO4J_DATABASE or the home database.
        env_file: A file that sets those variables, such as Aura's credentials file.
        driver: A Neo4j driver that you already have. It is used as it is, and left open.
        token: A bearer token in place of the password, or a function that returns one. The
            function is called before each request.
        ca_file: The certificate of a private certificate authority to trust.
        client_cert: Your certificate, for a server that requires one.
        client_key: The private key of that certificate.
        keep_alive: The seconds between heartbeats on a transaction that is held open.

    Example:
        with sna.connect() as other:
            print(other.query("MATCH (n) RETURN count(n) AS nodes"))
    """
    if not is_number(keep_alive) or not 0 < keep_alive <= _MAX_KEEP_ALIVE_SECONDS:
        raise OptionError(
            f"keep_alive (--keep-alive) takes seconds, above 0 and up to a day, not {keep_alive!r}."
        )
    keep_alive = float(keep_alive)
    settings = {
        "NEO4J_URI": uri,
        "NEO4J_USERNAME": user,
        "NEO4J_PASSWORD": password,
        "NEO4J_BEARER_TOKEN": token,
        "NEO4J_CA_FILE": ca_file,
        "NEO4J_CLIENT_CERT": client_cert,
        "NEO4J_CLIENT_KEY": client_key,
    }
    if driver is None:
        credentials = find_credentials({**settings, "NEO4J_DATABASE": database}, env_file)
        return Database(open_connection(credentials, keep_alive), owns_driver=True)
    if any(value is not None for value in (*settings.values(), env_file)):
        raise OptionError("A driver has its own address and login. Give only database with it.")
    borrowed = Connection(validate_driver(driver), database, "the driver's address", keep_alive)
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

        `where` and `edge_where` filter the nodes and relationships with Cypher predicates. `via`
        joins the nodes that share a neighbour of that label, `pattern` joins the ends of a path,
        and `cypher` derives the edges from a query. `time`, `since` and `until` keep the events of
        one period. The graph is undirected unless `orientation` is "natural" or "reverse".
        `min_weight`, `isolated` and `largest_component` prune it as `Graph.subgraph` does.

        Example:
            graph = db.project("Person", "KNOWS", key="id", orientation="undirected")
            print(graph.node_count, graph.edge_count)
        """
        view = View.from_options(options)
        selection = _validated_selection({"labels": labels, "types": types, **options}, view)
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
        """Read the subgraph induced by all the nodes within one or two hops of some nodes.

        Hops follow relationships in either direction. The other options are those of `project`.

        Args:
            nodes: The key of a node, or a list of keys.
            hops: How far to reach: 1 or 2.
            outer_edges: Whether to keep the edges between the outermost nodes. Without them, two
                hops give the expanded ego network.

        Example:
            around = db.neighbourhood("Valjean", 1, labels="Person", types="KNOWS", key="id")
            print(sna.ego_betweenness(around)["Valjean"])
        """
        view = View.from_options(options)
        selection = _validated_selection(options, view)
        return self._store.neighbourhood(selection, [view], nodes, hops, outer_edges)[0]

    neighborhood = neighbourhood

    @expand_keywords
    def affected_by(self, nodes: Keys, **options: Unpack[SelectionOptions]) -> list[Any]:
        """Return the keys of the nodes whose ego scores can change when edges at `nodes` change.

        These are the given nodes and their neighbours, as far as they are in the selection.

        Args:
            nodes: The keys of the nodes that gained or lost edges. They need not be selected
                themselves. For a deleted node or edge, give the nodes that it touched.

        Example:
            print(db.affected_by(["Napoleon"], labels="Person", types="KNOWS", key="id"))
        """
        affected = self._store.find_affected(
            _validated_selection(options), as_key_list(nodes), (), ()
        )
        return list(affected.keys.tolist())

    @expand_keywords
    def stream(
        self,
        measure: Callable[..., Scores],
        *,
        normalized: bool = False,
        client: Any = None,
        **options: Unpack[SelectionOptions],
    ) -> tuple[Graph, Scores]:
        """Score every node in batches, without ever holding the whole graph in memory.

        The result is a pair: the nodes, as a graph without edges that `write` accepts, and their
        scores.

        Args:
            measure: `ego_betweenness` or `expanded_ego_betweenness`.
            normalized: Whether to normalise the scores, as that measure's option does.
            client: A Dask client. Its workers then read the batches, with their own credentials.

        Example:
            nodes, scores = db.stream(sna.ego_betweenness, labels="Person", key="id")
            db.write(nodes, {"ego_score": scores})
        """
        name = getattr(measure, "__name__", repr(measure))
        check_local_measure(name, "streamed")
        checked = ALGORITHMS[name].validate_options({"normalized": normalized})
        nodes, (scores,) = self._store.stream(
            _validated_selection(options), [(name, checked)], client
        )
        return as_public_graph(nodes), scores

    def write(
        self,
        graph: Graph,
        results: Mapping[str, ByKey] | pd.DataFrame | None = None,
        *,
        atomic: bool = True,
        overwrite: bool = False,
        clear_outside: bool = False,
        partial: bool = False,
        relationships: Mapping[str, Pairs | Edges | pd.DataFrame] | None = None,
        community_label: str | None = None,
        member_type: str | None = None,
        parent_type: str | None = None,
    ) -> WriteResult:
        """Store each result as a property of the graph's nodes, all in one transaction.

        Values that are already up to date are not written again, and communities keep the numbers
        that they had in the previous run. `undo` takes the write back.

        Args:
            graph: The graph that the results were computed on, as read from this database.
            results: A result for each property name. A dict or a Series by key serves too: there,
                None or NaN removes a node's value, and a node without an entry is left alone.
                So does an array in the order of `graph.keys`. Lists of numbers, and the rows of a
                matrix, are stored as vectors. A DataFrame by key gives a property for each column.
            atomic: Write in one transaction. With False, write in batches, for a small server.
            overwrite: Replace stored values of another type, or a property that looks like a key.
            clear_outside: Remove these properties from the nodes that a filter left out.
            partial: Accept values that hold only within a neighbourhood.
            relationships: Pairs or suggested edges to store, for each relationship type. A
                DataFrame with the columns `source`, `target` and `score` serves too.
            community_label: Also create a node with this label for each community in the results.
            member_type: Link members to those nodes with this type, in place of IN_COMMUNITY.
            parent_type: Link those nodes with this type, in place of PARENT_COMMUNITY.

        Example:
            graph = db.project("Person", "KNOWS", key="id")
            outcome = db.write(graph, {"community": sna.louvain(graph)})
            print(outcome.properties_set)
        """
        self._store.require_local_graph(graph)
        pairs = _pairs_to_write(graph, relationships)
        if isinstance(results, pd.DataFrame):
            results = self._without_columns_as_read(graph, results)
        results = {} if results is None else results
        has_only_pairs = pairs and isinstance(results, Mapping) and not results
        checked = {} if has_only_pairs else as_results(graph.keys, results)
        labels = _community_labels(checked, community_label)
        request = WriteRequest(
            from_public_graph(graph),
            checked,
            WriteOptions(atomic, overwrite, clear_outside, partial),
            pairs,
            labels,
            dict.fromkeys(labels or checked, LinkTypes.of(member_type, parent_type)),
        )
        return self._store.write(request, CommitState())

    def _without_columns_as_read(self, graph: Graph, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the properties that only travelled with the graph, as they may be stale by now."""
        table, as_read = indexed_by_key(graph.keys, table), graph.nodes
        defined = database_origin(self._connection, graph).selection.define
        unchanged = [
            name
            for name in as_read.columns.intersection(table.columns).difference(list(defined))
            if as_read[name].reindex(table.index).astype(object).equals(table[name].astype(object))
        ]
        if len(unchanged) == table.shape[1] > 0:
            raise OptionError("The table has only properties as they were read. Add a result.")
        return table.drop(columns=unchanged).rename_axis("node")

    def undo(
        self, outcome: WriteResult | BaseException, *, atomic: bool = True, overwrite: bool = False
    ) -> UndoResult:
        """Take a write back: restore what it replaced or deleted, and remove what it added.

        That covers properties, relationships, and community nodes with their links. Whatever has
        been changed since the write is left alone, and counted.

        Args:
            outcome: What `write` returned, or the exception that interrupted it.
            atomic: Undo in one transaction. With False, undo in batches, for a small server.
            overwrite: Restore the old values even where they have been changed since.

        Example:
            graph = db.project("Person", "KNOWS", key="id")
            outcome = db.write(graph, {"contacts": sna.degree(graph)})
            print(db.undo(outcome).removed)
        """
        record = undo_record_of(outcome)
        if record is None:
            raise OptionError(
                f"undo takes what write() returned or raised, not a {type(outcome).__name__}. "
                "To undo a command or a job, run: neo4j-sna undo"
            )
        if record.database_id != self._connection.database_id:
            raise OptionError("That write went to another database. Undo it on that connection.")
        counts = self._store.undo([record], CommitState(), atomic=atomic, overwrite=overwrite)
        return UndoResult.of("all", counts)

    def read_property(self, graph: Graph, name: str) -> pd.Series:
        """Return the values that the graph's nodes hold now, by key, with None for a missing one.

        Args:
            graph: A graph that was read from this database.
            name: The name of the node property.

        Example:
            graph = db.project("Person", "KNOWS", key="id")
            print(db.read_property(graph, "name").head())
        """
        return self._store.read_property(graph, name)

    def query(self, cypher: str, parameters: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Run a Cypher query that only reads, and return its rows.

        A node or a relationship arrives as a dict of its properties. A write is refused.

        Args:
            cypher: The query.
            parameters: The values for its $names.

        Example:
            print(db.query("MATCH (n:Person) RETURN n.name AS name LIMIT $k", {"k": 3}))
        """
        return self._store.query(cypher, parameters)

    def close(self) -> None:
        """Close the connection. A driver that you passed to `connect` stays open.

        Example:
            other = sna.connect()
            other.close()
        """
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


def _validated_selection(options: Mapping[str, Any], view: View | None = None) -> Selection:
    """Validate the options that choose nodes and relationships, and return the selection."""
    for option in ("labels", "types"):
        if isinstance(options.get(option), Mapping):
            check_gds_settings(option, options[option], view)
    selection = build_selection(options)
    selection.warn_of_unused_parameters()
    # In Python, a node column is a property that the graph carries.
    return selection.with_properties(selection.define)


def _pairs_to_write(graph: Graph, relationships: object) -> list[tuple[str, Suggestions]]:
    """Validate the `relationships` argument of `write`, and return its (type, result) pairs."""
    if relationships is None:
        return []
    if not isinstance(relationships, Mapping) or not all(
        isinstance(result, Suggestions | pd.DataFrame) for result in relationships.values()
    ):
        raise OptionError(
            "relationships takes pairs or suggested edges by type, as in "
            "{'SIMILAR_TO': sna.similar_nodes(graph)}, or a DataFrame with the columns source, "
            "target and score."
        )
    return [
        (name, pairs if isinstance(pairs, Suggestions) else pairs_from_table(graph, name, pairs))
        for name, pairs in relationships.items()
    ]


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
    """Return the Store behind a Database, for commands and jobs."""
    return db._store
