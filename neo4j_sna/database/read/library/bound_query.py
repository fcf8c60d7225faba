"""Ask one of the library's questions: print its Cypher, get its rows, or make its index."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Parameters
from neo4j_sna.database.bolt.quoting import literal
from neo4j_sna.database.read.checks.spelling import (
    explain,
    refuse_misspellings,
    unknown_names_in_filters,
)
from neo4j_sna.database.read.checks.stored_results import warn_of_mismatched_results
from neo4j_sna.database.read.frames import read_properties
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.library.queries import Query
from neo4j_sna.database.read.library.rewriting import (
    Adapter,
    ListedPatterns,
    Patterns,
    options_needing_graph,
)
from neo4j_sna.database.read.names import StoredNames
from neo4j_sna.database.read.neighbourhood import match_keys
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.errors import DataError, OptionError
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import alternate_key
from neo4j_sna.graph.names import find_key_by_name, unknown_name_error
from neo4j_sna.results import rename_clashing_columns
from neo4j_sna.runtime.notices import warn, warn_of_unused

_ONE_NODE, _SEVERAL_NODES = ("person", "leader"), ("brokers", "seeds")  # columns
_SAMPLE = """
MATCH (p:Person) WHERE p.brokerage IS NOT NULL OR p.community IS NOT NULL WITH p LIMIT 500
RETURN p.brokerage > 0, p.community, COLLECT {
  MATCH (p)-[:KNOWS]-(other:Person) WHERE other <> p
  WITH DISTINCT other LIMIT 100 RETURN other.community }"""


class QueryRows(NamedTuple):
    frame: pd.DataFrame
    names: dict[str, list[Any]]  # for each column of nodes, a name or a list of them for each row


@dataclass(frozen=True)
class BoundQuery:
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
        for role in (role for role, own in self.stored.items() if not own):
            raise OptionError(f"The name in place of {role} is empty. Give one.")

    @property
    def _key(self) -> str:
        return "Valjean" if self.node is None else self.node

    def statements(self) -> list[str]:
        """The Cypher to paste. An index takes one for each label."""
        selections = [self.selection]
        if self.query.writes:
            selections = [Selection((label,)) for label in self.selection.labels]
            if not selections:
                raise OptionError("An index belongs to a label. Name one with --label.")
        for option in options_needing_graph(selections[0]):
            raise OptionError(
                f"With {option}, the graph is read first and sent along, so there is no Cypher to "
                "paste. Leave out that option, or --print."
            )
        keys = ", ".join(map(literal, dict.fromkeys([self._key, alternate_key(self._key)])))
        key = self.selection.key_value_of
        return [
            Adapter(
                Patterns(own),
                self.stored,
                key,
                lambda node: f"{key(node)} IN [{keys}]",
                self.community or 0,
            )
            .adapted(self.query.text, self.limit)
            .rstrip()
            for own in selections
        ]

    def answer(self, names: StoredNames, graph: Graph | None = None) -> QueryRows:
        """`graph` is the selection as read, where Cypher alone cannot tell its ties."""
        connection, selection, known = names.connection, self.selection, names.vocabulary()
        refuse_misspellings(Selection(shape=selection.shape), (), known)
        unknown_names = unknown_names_in_filters(connection, selection, known)
        adapter, given = self._adapter(names, graph)
        text = adapter.adapted(self.query.text, self.limit)
        unknown_names += explain(connection, text, given, known)[1]
        if self.query.is_about_one_community and self.community is None:
            warn(f"{self.query.name} shows community 0. For another, give --community-id.")
        if self.query.is_about_one_node:
            given = {**given, "sna_centres": self._centres(names)}
        rows, _, columns = connection.read(text, given, lambda result: result.to_eager_result())
        if unknown_names and not rows:
            raise DataError(
                f"{' '.join(dict.fromkeys(unknown_names))} Store it first, or give your own name "
                "for it with its flag, such as --label, --community or --write-type, or with --job."
            )
        for unknown in dict.fromkeys(unknown_names):
            warn(unknown)
        if not rows and self.query.is_about_one_community:
            warn(f"Community {self.community or 0} is one of the finest, or has no node.")
        elif not rows and not self.query.reads_properties:
            warn("Nothing of that kind is stored for this node. Was it part of the run?")
        elif not rows and not self.query.is_about_one_node:
            self._explain_emptiness(connection, adapter, given)
        elif self.query.counts_ties:
            self._check_fit(connection, adapter, given)
        return self._rows(pd.DataFrame([*map(list, rows)], columns=columns, dtype=object), names)

    def _adapter(self, names: StoredNames, graph: Graph | None) -> tuple[Adapter, Parameters]:
        connection, selection = names.connection, self.selection
        patterns, given = Patterns(selection), {**selection.parameters, "sna_centres": []}
        if graph is not None:
            ids = database_origin(connection, graph).ids
            indptr, indices, _ = structure(graph).adjacency
            lists = (part.tolist() for part in np.split(ids[indices], indptr[1:-1]))
            given["sna_contacts"] = dict(zip(map(str, ids.tolist()), lists, strict=False))
            patterns = ListedPatterns(selection, connection)

        def person(node: str) -> str:
            """What shows it, which is its name if it lacks the key, and its id."""
            shown = [selection.key_value_of(node), names.value(node), f"elementId({node})"]
            return f"[coalesce({', '.join(shown)}), {connection.id_of(node)}]"

        def centre(node: str) -> str:
            return f"{connection.id_of(node)} IN $sna_centres"

        return Adapter(patterns, self.stored, person, centre, self.community or 0), given

    def _centres(self, names: StoredNames) -> list[int]:
        connection, selection = names.connection, self.selection
        if len(found := match_keys(connection, selection, [self._key]).ids):
            return list(found.tolist())
        if self.node is None:
            warn(f"{self.query.name} is about one node. Say which with --node.")
            return []
        if (key := find_key_by_name(self.node, near := names.like(self.node))) is None:
            warn(str(unknown_name_error(self.node, near, f"the {selection.node_noun}s")))
            return []
        ways = selection, replace(selection, key=None)  # a node may lack the key
        return [*{id for way in ways for id in match_keys(connection, way, [key]).ids.tolist()}]

    def _explain_emptiness(
        self, connection: Connection, adapter: Adapter, given: Parameters
    ) -> None:
        role = re.findall(r"Reads: Person\.(\w+)", self.query.text)[0]
        counting = f"MATCH (p:Person) RETURN count(*), count(p.{role})"
        selected, holders = connection.fetch(adapter.adapted(counting), given)
        if not selected:
            warn(f"No {self.selection.node_noun} is selected. Check --label, --where and --param.")
        elif not holders:
            warn(
                f"No selected node holds {self.stored.get(role, role)!r}. Store it first, or give "
                f"your own name for it with --{role.replace('_', '-')} or --job."
            )
        elif self.query.counts_ties:
            self._check_fit(connection, adapter, given)

    def _check_fit(self, connection: Connection, adapter: Adapter, given: Parameters) -> None:
        rows = connection.read(adapter.adapted(_SAMPLE), given, lambda result: result.values())
        people = pd.DataFrame(rows, columns=["brokerage", "community", "around"], dtype=object)
        people["contacts"] = people["around"].map(len)
        ends = people[people["contacts"] > 0].explode("around")[["community", "around"]].dropna()
        codes = pd.factorize(ends.map(str).to_numpy().ravel())[0].reshape(-1, 2)
        warn_of_mismatched_results(connection, self.selection, people, codes.T)

    def _rows(self, frame: pd.DataFrame, names: StoredNames) -> QueryRows:
        shown: dict[str, list[Any]] = {}
        for column in frame.columns.intersection([*_ONE_NODE, *_SEVERAL_NODES]):
            is_one = column in _ONE_NODE
            cells = [[cell] if is_one else cell for cell in frame[column]]
            ids = np.array([id for cell in cells for _, id in cell], np.int64)
            found = iter(names.of_ids(ids))
            keys, own = (
                [[key for key, _ in c] for c in cells],
                [[next(found) for _ in c] for c in cells],
            )
            frame[column] = pd.Series([c[0] for c in keys] if is_one else keys, dtype=object)
            shown[column] = [c[0] for c in own] if is_one else own
            carried = self.selection.shape.properties if is_one else ()
            if (properties := read_properties(names.connection, carried, ids)) is not None:
                frame = frame.join(rename_clashing_columns(properties, set(frame)).astype(object))
        if self.selection.shape.properties and not shown.keys() & {*_ONE_NODE}:
            warn_of_unused("--property", f"on {self.query.name}, whose rows are not nodes")
        return QueryRows(frame.apply(_typed), shown)


def _typed(column: pd.Series) -> pd.Series:
    """Integers must not become floats, as they would beside a gap or a float."""
    is_mixed = column.hasnans or pd.api.types.infer_dtype(column) == "mixed-integer-float"
    return column if is_mixed else column.infer_objects()
