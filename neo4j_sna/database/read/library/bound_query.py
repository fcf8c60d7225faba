"""Apply a ready-made query to the user's graph: get its Cypher as text, or run it for its rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import label_expression, literal, quote
from neo4j_sna.database.read.checks.patterns import check_derivations
from neo4j_sna.database.read.checks.spelling import (
    explain_query,
    refuse_misspellings,
    unknown_names_in_filters,
)
from neo4j_sna.database.read.checks.stored_results import warn_of_mismatched_results
from neo4j_sna.database.read.frames import read_properties, read_rows
from neo4j_sna.database.read.identity import database_origin, uuid_predicate
from neo4j_sna.database.read.key_lookup import read_nodes_by_key
from neo4j_sna.database.read.library.queries import Query
from neo4j_sna.database.read.library.rewriting import (
    AdjacencyListPatterns,
    QueryRewriter,
    StoredGraphPatterns,
    options_needing_graph,
)
from neo4j_sna.database.read.names import StoredNames
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.vectors import read_vector_indexes
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import alternate_key
from neo4j_sna.graph.names import find_key_by_name, unknown_name_error
from neo4j_sna.results import rename_clashing_columns
from neo4j_sna.runtime.notices import warn, warn_of_unused

# In these result columns, a cell is one node, or a list of nodes.
_NODE_COLUMNS = ("person", "leader")
_NODE_LIST_COLUMNS = ("brokers", "seeds")
_VECTORS_SAMPLED = 10_000
_DEFAULT_LIMIT = 10
_SAMPLE_QUERY = """
MATCH (p:Person) WHERE p.brokerage IS NOT NULL OR p.community IS NOT NULL WITH p LIMIT 500
RETURN p.brokerage > 0, p.community, COLLECT {
  MATCH (p)-[:KNOWS]-(other:Person) WHERE other <> p
  WITH DISTINCT other LIMIT 100 RETURN other.community }"""


class QueryRows(NamedTuple):
    """The rows of a query, in which nodes appear as keys, and those nodes' display names."""

    frame: pd.DataFrame
    names: dict[
        str, list[Any]
    ]  # Each column of nodes has a name, or a list of names, for each row.


@dataclass(frozen=True)
class BoundQuery:
    """A ready-made query, together with the user's graph, names and arguments.

    Attributes:
        query: The query as it is written for the demo graph.
        selection: The user's graph.
        stored: The user's name for each of the demo's properties, labels and types.
        node: The key or name of the node that the query is about, if it takes one.
        limit: The number that replaces the query's LIMIT.
        community: The id of the community that the query is about, if it takes one.
    """

    query: Query
    selection: Selection
    stored: Mapping[str, str] = field(default_factory=dict)
    node: str | None = None
    limit: int | None = None
    community: int | None = None

    def __post_init__(self) -> None:
        name = self.query.name
        if self.node is not None and not self.query.is_about_one_node:
            raise OptionError(f"{name} is not about one node. Leave --node out.")
        if self.community is not None and not self.query.is_about_one_community:
            raise OptionError(f"{name} is not about one community. Leave --community-id out.")
        if self.limit is not None and "LIMIT" not in self.query.text:
            warn_of_unused("--limit", f"on {name}, which gives all its rows")
        for role, stored_name in self.stored.items():
            if not stored_name:
                raise OptionError(f"The name in place of {role} is empty. Give one.")

    @property
    def _key(self) -> str:
        """Return the requested node, or else the demo's."""
        return "Valjean" if self.node is None else self.node

    @property
    def embedding(self) -> str:
        """Return the name of the property that holds the embeddings."""
        return self.stored.get("embedding", "embedding")

    def _default_index_name(self, selection: Selection) -> str:
        return "_".join([*selection.labels[:1], self.embedding])

    def _find_vector_index(self, connection: Connection) -> str:
        """Return the name of the vector index on the embeddings, whoever created it."""
        wanted = set(self.selection.labels)
        indexes = read_vector_indexes(connection.fetch, self.embedding)
        found = [index for index in indexes if wanted <= set(index[1])]
        if len(found) == 1 or (found and wanted):
            name, labels, dimensions = found[0]
            self._check_vector_lengths(connection, name, labels, dimensions)
            return name
        if indexes and len(wanted) != 1:
            raise OptionError("A vector index belongs to one label. Name one with --label.")
        raise DataError(
            f"The {self.selection.node_noun}s have no vector index on {self.embedding!r}. Create "
            "it with `neo4j-sna query index-embedding --write` and the same flags, or name "
            "another property with --embedding."
        )

    def _check_vector_lengths(
        self, connection: Connection, index: str, labels: list[str], dimensions: int | None
    ) -> None:
        """Refuse an index that takes none of a sample of vectors. Warn if their lengths differ."""
        vector = f"n.{quote(self.embedding)}"
        (lengths,) = connection.fetch(
            f"MATCH (n{label_expression(labels)}) WHERE {vector} IS :: LIST<ANY> NOT NULL "
            f"WITH n LIMIT {_VECTORS_SAMPLED} RETURN collect(DISTINCT size({vector}))",
            {},
        )
        if dimensions and lengths and dimensions not in lengths:
            raise DataError(
                f"The vector index {index!r} takes {dimensions:,} dimensions, but the vectors have "
                f"{lengths[0]:,}. Remove it with DROP INDEX {quote(index)}, and create it again."
            )
        if len(lengths) > 1:
            warn(
                f"The vectors in {self.embedding!r} differ in length, and only those of one "
                "length are compared. Compute them all in the same way."
            )

    def _explain_short_search(self, parameters: Parameters) -> None:
        """Warn that a search of the vector index found fewer rows than were wanted."""
        if not parameters["sna_centres"]:
            return
        if self.selection.where:
            warn(
                "--where applies after the index has chosen its candidates, so some neighbours may "
                "be missing. `nearest-nodes --node` searches only the selected nodes."
            )
        else:
            warn(f"This node has no {self.embedding!r}, or no other node has one of its length.")

    def statements(self) -> list[str]:
        """Return Cypher that runs as pasted: one statement, or one for each label of an index."""
        selections = [self.selection]
        if self.query.writes:
            selections = [Selection((label,)) for label in self.selection.labels]
            if not selections:
                raise OptionError("An index belongs to a label. Name one with --label.")
        if options := options_needing_graph(selections[0]):
            raise OptionError(
                f"With {options[0]}, the graph is read first and sent along, so there is no Cypher "
                "to paste. Leave out that option, or --print."
            )
        alternate, key_of = alternate_key(self._key), self.selection.key_expression_of

        def centre_predicate(node: str) -> str:
            if isinstance(alternate, UUID):  # Only Cypher 25 can write a UUID.
                return f"toStringOrNull({key_of(node)}) = {literal(self._key)}"
            keys = ", ".join(map(literal, dict.fromkeys([self._key, alternate])))
            return f"{key_of(node)} IN [{keys}]"

        statements = []
        for selection in selections:
            rewriter = QueryRewriter(
                StoredGraphPatterns(selection),
                self.stored,
                key_of,
                centre_predicate,
                self.community or 0,
                self._default_index_name(selection),
            )
            statements.append(rewriter.rewrite(self.query.text, self.limit).rstrip())
        return statements

    def run(self, names: StoredNames, graph: Graph | None = None) -> QueryRows:
        """Run the query, warn of a result that suggests a mistake, and return the rows.

        `graph` is the selection as it was read. It is needed if Cypher alone cannot find the edges.
        """
        connection, selection, vocabulary = names.connection, self.selection, names.vocabulary()
        # The query itself shows whether the other names are unknown.
        partial_selection = replace(selection, labels=(), types=(), key=None, location=())
        refuse_misspellings(partial_selection, (), vocabulary)
        unknown_names = unknown_names_in_filters(connection, selection, vocabulary)
        unknown_names += check_derivations(connection, selection, (), vocabulary)
        rewriter, parameters = self._create_rewriter(names, graph)
        if self.query.searches_vectors:
            rewriter = replace(rewriter, vector_index=self._find_vector_index(connection))
        text = rewriter.rewrite(self.query.text, self.limit)
        _, unknown_in_query = explain_query(connection, text, parameters, vocabulary)
        unknown_names = list(dict.fromkeys(unknown_names + unknown_in_query))
        if self.query.is_about_one_community and self.community is None:
            warn(f"{self.query.name} shows community 0. For another, give --community-id.")
        if self.query.is_about_one_node:
            parameters = {**parameters, "sna_centres": self._find_centre_ids(names)}
        rows, columns = read_rows(connection, text, parameters)
        if unknown_names and not rows:
            raise DataError(
                f"{' '.join(unknown_names)} Store it first, or give your own name "
                "for it with its flag, such as --label, --community or --write-type, or with --job."
            )
        for message in unknown_names:
            warn(message)
        if not rows and self.query.is_about_one_community:
            warn(f"Community {self.community or 0} is one of the finest, or has no node.")
        elif self.query.searches_vectors:
            if not rows or (selection.where and len(rows) < (self.limit or _DEFAULT_LIMIT)):
                self._explain_short_search(parameters)
        elif not rows and not self.query.reads_properties:
            warn("Nothing of that kind is stored for this node. Was it part of the run?")
        elif not rows and not self.query.is_about_one_node:
            self._explain_empty_result(connection, rewriter, parameters)
        elif self.query.follows_edges:
            self._check_results_match_graph(connection, rewriter, parameters)
        has_empty_column = any(
            all(cell in (None, []) for cell in c) for c in zip(*rows, strict=True)
        )
        if has_empty_column and not unknown_names:
            self._warn_of_missing_results(connection, rewriter, parameters)
        frame = pd.DataFrame([list(row) for row in rows], columns=columns, dtype=object)
        return self._unpack_nodes(frame, names)

    def _create_rewriter(
        self, names: StoredNames, graph: Graph | None
    ) -> tuple[QueryRewriter, Parameters]:
        """Return the rewriter for running the query, and the parameters that its Cypher needs."""
        connection, selection = names.connection, self.selection
        patterns, parameters = (
            StoredGraphPatterns(selection),
            {**selection.parameters, "sna_centres": []},
        )
        if graph is not None:
            ids = database_origin(connection, graph).ids
            indptr, indices, _ = structure(graph).adjacency
            neighbour_lists = (part.tolist() for part in np.split(ids[indices], indptr[1:-1]))
            parameters["sna_contacts"] = dict(
                zip(map(str, ids.tolist()), neighbour_lists, strict=False)
            )
            patterns = AdjacencyListPatterns(selection, connection)

        def display_expression(node: str) -> str:
            """Return Cypher for [key, internal id]. A node without the key shows its name."""
            key = selection.key_expression_of(node)
            choices = [
                # As text, a UUID reaches any driver. A list would be taken for several nodes.
                f"CASE WHEN {uuid_predicate(key)} THEN toStringOrNull({key}) "
                f"WHEN NOT {key} IS :: LIST<ANY> THEN {key} END",
                names.name_expression(node),
                f"elementId({node})",
            ]
            return f"[coalesce({', '.join(choices)}), {connection.id_of(node)}]"

        def centre_predicate(node: str) -> str:
            return f"{connection.id_of(node)} IN $sna_centres"

        return QueryRewriter(
            patterns, self.stored, display_expression, centre_predicate, self.community or 0
        ), parameters

    def _find_centre_ids(self, names: StoredNames) -> list[int]:
        """Return the ids of the requested node, found by key or else by name. Warn if none is."""
        connection, selection = names.connection, self.selection
        ids = read_nodes_by_key(connection, selection, [self._key]).ids
        if len(ids):
            return list(ids.tolist())
        if self.node is None:
            warn(f"{self.query.name} is about one node. Say which with --node.")
            return []
        candidates = names.find_similar(self.node)
        key = find_key_by_name(self.node, candidates)
        if key is None:
            warn(str(unknown_name_error(self.node, candidates, f"the {selection.node_noun}s")))
            return []
        # A node that lacks the key property is listed under its element id.
        by_key = read_nodes_by_key(connection, selection, [key]).ids
        by_element_id = read_nodes_by_key(connection, replace(selection, key=None), [key]).ids
        return list({*by_key.tolist(), *by_element_id.tolist()})

    def _explain_empty_result(
        self, connection: Connection, rewriter: QueryRewriter, parameters: Parameters
    ) -> None:
        """Warn if no node is selected, if none has the result, or if it is from another graph."""
        role = re.findall(r"Reads: Person\.(\w+)", self.query.text)[0]
        count_query = f"MATCH (p:Person) RETURN count(*), count(p.{role})"
        selected_count, stored_count = connection.fetch(rewriter.rewrite(count_query), parameters)
        if not selected_count:
            warn(f"No {self.selection.node_noun} is selected. Check --label, --where and --param.")
        elif not stored_count:
            self._warn_of_missing(role)
        elif self.query.follows_edges:
            self._check_results_match_graph(connection, rewriter, parameters)

    def _warn_of_missing_results(
        self, connection: Connection, rewriter: QueryRewriter, parameters: Parameters
    ) -> None:
        """Warn of each result that the query reads and that no selected node holds."""
        for role in re.findall(r"Person\.(brokerage|community|is_seed)\b", self.query.text):
            probe = f"MATCH (p:Person) WHERE p.{role} IS NOT NULL WITH p LIMIT 1 RETURN count(*)"
            (found,) = connection.fetch(rewriter.rewrite(probe), parameters)
            if not found:
                self._warn_of_missing(role)

    def _warn_of_missing(self, role: str) -> None:
        warn(
            f"No selected node holds {self.stored.get(role, role)!r}. Store it first, or give "
            f"your own name for it with --{role.replace('_', '-')} or --job."
        )

    def _check_results_match_graph(
        self, connection: Connection, rewriter: QueryRewriter, parameters: Parameters
    ) -> None:
        """Warn if a sample of the stored results seems to come from another graph."""
        records, _ = read_rows(connection, rewriter.rewrite(_SAMPLE_QUERY), parameters)
        rows = [list(record) for record in records]
        # `adjacent` lists the community of each of the node's neighbours.
        people = pd.DataFrame(rows, columns=["brokerage", "community", "adjacent"], dtype=object)
        people["contacts"] = people["adjacent"].map(len)
        edges = people[people["contacts"] > 0].explode("adjacent")
        edge_communities = edges[["community", "adjacent"]].dropna()
        codes, _ = pd.factorize(edge_communities.map(str).to_numpy().ravel())
        warn_of_mismatched_results(connection, self.selection, people, codes.reshape(-1, 2).T)

    def _unpack_nodes(self, frame: pd.DataFrame, names: StoredNames) -> QueryRows:
        """Replace each [key, id] with the key, and read those nodes' names.

        Where a column has one node in each row, the properties that the user asked for are added.
        """
        property_names = self.selection.shape.properties
        names_by_column: dict[str, list[Any]] = {}
        for column in frame.columns.intersection([*_NODE_COLUMNS, *_NODE_LIST_COLUMNS]):
            if column in _NODE_LIST_COLUMNS:
                keys, names_by_column[column] = _unpack_node_lists(frame[column], names)
                frame[column] = pd.Series(keys, dtype=object)
                continue
            ids = np.array([node_id for _, node_id in frame[column]], np.int64)
            names_by_column[column] = list(names.of_ids(ids))
            frame[column] = pd.Series([key for key, _ in frame[column]], dtype=object)
            properties = read_properties(names.connection, self.selection, ids)
            if properties is not None:
                frame = frame.join(rename_clashing_columns(properties, set(frame)).astype(object))
        if property_names and names_by_column.keys().isdisjoint(_NODE_COLUMNS):
            warn_of_unused("--property", f"on {self.query.name}, whose rows are not nodes")
        return QueryRows(frame.apply(_infer_dtype), names_by_column)


def _unpack_node_lists(
    cells: pd.Series, names: StoredNames
) -> tuple[list[list[Any]], list[list[Any]]]:
    """Return the keys and the display names for a column whose cells are lists of [key, id]."""
    ids = np.array([node_id for cell in cells for _, node_id in cell], np.int64)
    all_names = iter(names.of_ids(ids))
    key_lists, name_lists = [], []
    for cell in cells:
        key_lists.append([key for key, _ in cell])
        name_lists.append([next(all_names) for _ in cell])
    return key_lists, name_lists


def _infer_dtype(column: pd.Series) -> pd.Series:
    """Infer a column's dtype, unless a missing value or a float would turn integers into floats."""
    is_mixed = column.hasnans or pd.api.types.infer_dtype(column) == "mixed-integer-float"
    return column if is_mixed else column.infer_objects()
