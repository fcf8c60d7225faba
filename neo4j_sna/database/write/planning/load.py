"""Bring a file's nodes and edges into the database, adding only what is not there yet."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, EagerResult, Point
from neo4j_sna.database.bolt.locks import IdGuard
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.chunks import id_array
from neo4j_sna.database.read.identity import identify_all
from neo4j_sna.database.read.relationships import read_relationships
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.batches import in_batches
from neo4j_sna.errors import DataError, SnaError, counted
from neo4j_sna.graph.keys import alternate_key, key_index, positions
from neo4j_sna.runtime.commit_state import CommitState
from neo4j_sna.runtime.notices import progress, warn
from neo4j_sna.runtime.options import checked_name

_ROW = "UNWIND range(0, $count - 1) AS row"
_IF_DIFFERENT = (
    "WITH {0}, $properties[row] AS new "
    "WHERE any(name IN keys(new) WHERE NOT coalesce({0}[name] = new[name], false)) SET {0} += new"
)


class Nodes(NamedTuple):
    """Those of one label. The index holds the numbers by which the edges know them."""

    label: str
    rows: pd.DataFrame  # the column `id`, and properties
    names: pd.Series | None = None  # for the property `name`, which only a new node gets


class _Matched(NamedTuple):
    keys: list[Any]
    ids: np.ndarray  # internal, or -1 for a new node
    properties: pd.DataFrame


@dataclass(frozen=True)
class Load:
    """Commits in batches. Every check comes first, and a rerun completes an interrupted load."""

    connection: Connection
    relationship_type: str
    key: str
    commit_state: CommitState

    def run(self, groups: list[Nodes], edges: pd.DataFrame) -> dict[str, int]:
        """The edges' columns beside `source` and `target` become properties."""
        names = [("label", group.label) for group in groups]
        for option, name in (*names, ("type", self.relationship_type), ("key", self.key)):
            checked_name(option, name)
        counts: Counter[str] = Counter(nodes_created=0, relationships_created=0, properties_set=0)
        ids = np.zeros(sum(len(group.rows) for group in groups), np.int64)
        guard = IdGuard(self.connection)
        try:
            with self.commit_state.annotating_errors():
                self.connection.sync_with_leader()
                for group, matched in [(group, self._match(group)) for group in groups]:
                    ids[group.rows.index] = self._store_nodes(group, matched, counts)
                properties = edges.drop(columns=["source", "target"])
                self._store_edges(ids[edges["source"]], ids[edges["target"]], properties, counts)
        finally:
            guard.close()
        for group in groups:
            self._index_the_key(group.label)
        self.commit_state.written = "all"
        return dict(counts)

    def _match(self, group: Nodes) -> _Matched:
        properties = self._node_properties(group.rows)
        where = f"n.{quote(self.key)} IS NOT NULL"
        selection = Selection(labels=(group.label,), key=self.key, where=where)
        stored_ids, stored_keys = identify_all(self.connection, selection)[:2]
        keys = self._like(stored_keys, group.rows["id"].tolist(), group.label)
        return _Matched(keys, np.append(stored_ids, -1)[positions(stored_keys, keys)], properties)

    def _store_nodes(self, group: Nodes, matched: _Matched, counts: Counter[str]) -> np.ndarray:
        """Each node's internal id, whether it was there or is new."""
        keys, ids, properties = matched
        new, known = np.flatnonzero(ids < 0), np.flatnonzero(ids >= 0)
        has_names = group.names is not None and self.key != "name"
        at_first = properties.assign(name=group.names) if has_names else properties
        create = (
            f"{_ROW} CREATE (n:{quote(group.label)} {{{quote(self.key)}: $keys[row]}}) "
            f"{'SET n += $properties[row]' if at_first.columns.size else ''} "
            f"RETURN collect({self.connection.id_of('n')})"
        )
        columns = {"keys": key_index(keys).to_numpy()}
        ids[new] = id_array(self._send("nodes", create, new, columns, at_first, counts))
        if properties.columns.size:
            update = (
                f"{_ROW} MATCH (n) WHERE {self.connection.has_id('n', '$ids[row]')} "
                + _IF_DIFFERENT.format("n")
            )
            self._send("nodes", update, known, {"ids": ids}, properties, counts)
        return ids

    def _store_edges(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        properties: pd.DataFrame,
        counts: Counter[str],
    ) -> None:
        of_type = Selection(types=(self.relationship_type,))
        stored = read_relationships(self.connection, np.unique(sources), of_type, {})
        pairs = pd.MultiIndex.from_arrays([sources, targets])
        is_stored = pairs.isin(pd.MultiIndex.from_arrays([stored.sources, stored.targets]))
        has_id = self.connection.has_id
        ends = (
            f"{_ROW} MATCH (a) WHERE {has_id('a', '$sources[row]')} "
            f"MATCH (b) WHERE {has_id('b', '$targets[row]')}"
        )
        pattern = f"(a)-[r:{quote(self.relationship_type)}]->(b)"
        columns = {"sources": sources, "targets": targets}
        create = f"{ends} CREATE {pattern}"
        if properties.columns.size:
            create += " SET r = $properties[row]"
            update = f"{ends} MATCH {pattern} " + _IF_DIFFERENT.format("r")
            self._send("edges", update, np.flatnonzero(is_stored), columns, properties, counts)
        self._send("edges", create, np.flatnonzero(~is_stored), columns, properties, counts)

    def _send(
        self,
        what: str,
        query: str,
        rows: np.ndarray,
        columns: dict[str, np.ndarray],
        properties: pd.DataFrame,
        counts: Counter[str],
    ) -> list[int]:
        """Run the query on the rows, a batch at a time. Returns the ids that it collects."""

        def commit(batch: np.ndarray) -> EagerResult:
            parameters: dict[str, Any] = {name: c[batch].tolist() for name, c in columns.items()}
            parameters |= {"count": len(batch), "properties": _maps(properties.iloc[batch])}
            return self.connection.transact(
                lambda transaction: transaction.run(
                    query, wrap_parameters(parameters)
                ).to_eager_result(),
                self.commit_state,
                outcome="partial",
                repeatable=False,  # CREATE must not be sent twice
            )

        ids: list[int] = []
        with progress(f"Loading {what}", len(rows)) as advance:
            for records, summary, _ in in_batches(commit, rows, advance):
                counts.update({name: getattr(summary.counters, name) for name in counts})
                ids += records[0][0] if records else []
        return ids

    def _like(self, stored_keys: pd.Index, keys: list[Any], label: str) -> list[Any]:
        """The file's ids in the type that the stored keys have."""
        kinds = set(map(type, stored_keys.tolist()))
        if kinds not in ({int}, {str}) or not keys or type(keys[0]) in kinds:
            return keys
        converted = [alternate_key(key) for key in keys]
        if misfits := [key for key in converted if type(key) not in kinds]:
            raise DataError(
                f"The {label} nodes in the database have integers for {self.key!r}, but the "
                f"file has text in {counted(len(misfits), 'id')}, such as {misfits[0]!r}. "
                "Correct the ids, or load under another --label or --key."
            )
        return converted

    def _node_properties(self, nodes: pd.DataFrame) -> pd.DataFrame:
        properties = nodes.drop(columns="id")
        if self.key in properties:
            raise DataError(
                f"The nodes have a column {self.key!r} besides their ids, which --key would store "
                f"under the same name. To take the ids from it, give --id-column {self.key}."
            )
        if {"latitude", "longitude"} <= set(properties):
            if "location" in properties:
                warn("The column 'location' is stored as 'location_name': a point takes its place.")
                properties = properties.rename(columns={"location": "location_name"})
            known = properties[["longitude", "latitude"]].dropna()
            points = map(Point, known.to_numpy(dtype=float).tolist())
            properties["location"] = pd.Series(list(points), index=known.index, dtype=object)
        return properties

    def _index_the_key(self, label: str) -> None:
        """So that --node finds its node without a scan."""
        query = f"CREATE INDEX IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(self.key)})"
        try:
            self.connection.transact(
                lambda tx: tx.run(query).consume(), CommitState(), outcome="all"
            )
        except SnaError as error:
            warn(f"The data is loaded, but {self.key!r} got no index. {error}")


def _maps(properties: pd.DataFrame) -> list[dict[str, Any]]:
    """An empty cell sets nothing, and so erases nothing."""
    if not properties.columns.size:
        return []
    names = list(properties.columns)
    rows = zip(properties.astype(object).to_numpy(), properties.notna().to_numpy(), strict=True)
    return [
        {name: value for name, value, held in zip(names, values, filled, strict=True) if held}
        for values, filled in rows
    ]
