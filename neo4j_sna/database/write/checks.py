"""What a write refuses or says because it may be a mistake, though the database would take it."""

from __future__ import annotations

import re
import reprlib
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.checks.mismatches import explain_missing_edges
from neo4j_sna.database.read.identity import database_origin
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.planning.properties import Changes, Held
from neo4j_sna.database.write.planning.resemblance import looks_earlier
from neo4j_sna.database.write.undo.identities import labels_of
from neo4j_sna.database.write.undo.recorder import UndoRecorder
from neo4j_sna.errors import DataError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.keys import key_at


def losses(
    connection: Connection,
    graph: Graph,
    changes: Changes,
    dropped_pairs: int,
    keeper: UndoRecorder,
    refuse_mismatch: bool,
) -> list[str]:
    """A sentence for each way in which stored values may be going by mistake."""
    if (changes.lost or dropped_pairs) and _is_flat(graph, changes):
        lost = {"stored value": changes.lost, "stored relationship": dropped_pairs}
        values = " and ".join(counted(count, noun) for noun, count in lost.items() if count)
        mismatch = explain_missing_edges(connection, database_origin(connection, graph).selection)
        if mismatch and refuse_mismatch:
            raise DataError(
                f"The graph has no edges, and its results would replace {values}. {mismatch}\n"
                "To write them all the same, add --overwrite."
            )
        if mismatch or graph.hops is None:
            fact = (
                "Every score is 0"
                if graph.summary["edge_count"] is None
                else "The graph has no edges"
            )
            advice = (
                mismatch or "To refuse such a graph, give a command or job min_edges (--min-edges)."
            )
            return [f"{fact}, and the write replaces {values}. {advice}"]
    ids = database_origin(connection, graph).ids
    return [loss for name in changes.values for loss in _unlike(graph, changes, name, ids, keeper)]


def _is_flat(graph: Graph, changes: Changes) -> bool:
    if graph.summary["edge_count"] is None:  # streamed or refreshed
        return not any(values.any() for values in changes.values.values())
    return not graph.edge_count


def _unlike(
    graph: Graph, changes: Changes, name: str, ids: np.ndarray, keeper: UndoRecorder
) -> Iterator[str]:
    stored, rows = changes.stored[name], changes.replaced.get(name, ids[:0])
    outside, cleared = changes.to_clear.get(name, (ids[:0], stored[:0]))
    lost = np.concatenate([stored[rows], cleared])
    # Cleared values lie outside the graph, so they are judged by those inside, if there are any.
    if not len(lost) or looks_earlier(graph, changes.results[name], stored, changes.values[name]):
        return
    if not keeper.has_written(name, np.concatenate([ids[rows], outside]), lost):
        value = reprlib.repr(lost[0]) if isinstance(lost[0], str | list) else lost[0]
        place = f"on node {key_at(graph.keys, rows[0])!r}" if len(rows) else "outside the graph"
        yield (
            f"The write replaces {counted(len(lost), 'value')} of {name!r} that did not look like "
            f"an earlier result of this kind, such as {value} {place}."
        )


def bystanders(connection: Connection, graph: Graph) -> Iterator[str]:
    """With no label named, the graph has nodes of every kind, though its edges join only some."""
    origin = database_origin(connection, graph)
    if origin.selection.labels or not graph.edge_count or graph.hops is not None:
        return
    adjacency = structure(graph).adjacency
    is_tied = np.diff(adjacency.indptr) > 0
    is_tied[adjacency.indices] = True
    if is_tied.all():
        return
    labels = labels_of(connection, origin.selection, origin.ids)
    if len(others := labels[~np.isin(labels.codes, labels.codes[is_tied])]):
        kinds = ", ".join(others.dropna().unique()[:5]) or "no label"
        yield (
            f"The results also go to {counted(len(others), 'node')} of kinds that no edge touches "
            f"({kinds}). To leave those out, give --label, or add --no-isolated."
        )


def all_gone(changes: Changes) -> Iterator[str]:
    if changes.missing and not changes.present.any():
        yield (
            "No value is written: since the read, every node has been deleted, "
            "or has lost its label or its key. Read the graph again."
        )


def outsiders(
    connection: Connection, selection: Selection, outside: Mapping[str, Held]
) -> Iterator[str]:
    """Who holds the properties outside `where`, by the first property that it asks about."""
    by_holders: dict[bytes, list[str]] = {}
    for name in (name for name, held in outside.items() if len(held.ids)):
        by_holders.setdefault(outside[name].ids.tobytes(), []).append(name)
    asked = re.search(r"\bn\.(?:(\w+)|`([^`]+)`)", selection.where or "")
    for names in by_holders.values():
        ids, whose = outside[names[0]].ids, ""
        place = "`where`" if selection.where else "the graph, as it was cut"
        if sign := (asked and (asked[1] or asked[2])) or next(iter(selection.key_names), None):
            values = read_values(connection, ids[:1000], f"n.{quote(sign)}", {})
            counts = Counter("missing" if v is None else reprlib.repr(v) for v in values)
            usual = " or ".join(value for value, _ in counts.most_common(3))
            whose = f", whose {sign} is {usual}{' or …' * (len(counts) > 3)}"
        example = ", such as another tenant's" * bool(selection.where)
        yield (
            f"{', '.join(map(repr, names))} {'are' if names[1:] else 'is'} also held by "
            f"{counted(len(ids), 'node')} outside {place}{whose}. If those are another run's "
            f"results{example}, leave them. If they are stale, clear_outside=True "
            "(--clear-outside) removes them all, which can be undone."
        )
