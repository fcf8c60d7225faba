"""How a node will be known again: by a label, and by its key or else a fingerprint."""

from collections.abc import Collection, Iterator
from hashlib import blake2b

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection, Fetch
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.checks.spelling import read_vocabulary
from neo4j_sna.database.read.nodes import NodeColumns, read_values, seek_nodes
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.write.undo.record import Identity, compact, is_held

# Only a value's beginning travels, since it may be a long text or an embedding.
_DIGEST = """[k IN keys(n) WHERE k IN $sna_names | k + '=' + left(CASE WHEN n[k] IS :: LIST<ANY>
    THEN toString(size(n[k])) + ' ' + coalesce(toStringOrNull(n[k][0]), '')
    ELSE coalesce(toStringOrNull(n[k]), '') END, 200)]"""
_USUAL_KEYS = "(?i).*id|name|title|username|handle|email|slug|sku"


def labels_of(connection: Connection, selection: Selection, ids: np.ndarray) -> pd.Categorical:
    """A label of each node: the first of its own that was selected."""
    if len(selection.labels) == 1:
        return pd.Categorical.from_codes(np.zeros(len(ids), np.int8), selection.labels)
    first = "[l IN labels(n) WHERE l IN $sna_labels][0]" if selection.labels else "labels(n)[0]"
    return pd.Categorical(read_values(connection, ids, first, {"sna_labels": selection.labels}))


def identities(
    connection: Connection,
    selection: Selection,
    ids: np.ndarray,
    keys: np.ndarray | None,
    results: Collection[str],
) -> Iterator[tuple[Identity, np.ndarray, np.ndarray]]:
    """Each identity, with its rows and their marks. `keys` are read, if they are not given.

    The properties `results` change from run to run, so they identify nothing.
    """
    labels = labels_of(connection, selection, ids)
    for code in np.unique(labels.codes):
        label = None if code < 0 else labels.categories[code]
        rows = np.flatnonzero(labels.codes == code)
        if key := selection.key_of(label) or _likely_key(connection, label, results):
            value = f"n.{quote(key)}"
            own = read_values(connection, ids[rows], value, {}) if keys is None else keys[rows]
            if (has_key := is_held(own)).any():
                yield Identity(label, key), rows[has_key], compact(own[has_key])
            rows = rows[~has_key]
        if len(rows):
            names = tuple(sorted(set(read_vocabulary(connection)["property"]).difference(results)))
            digests = read_values(connection, ids[rows], _DIGEST, {"sna_names": names})
            yield Identity(label, None, names), rows, _fingerprints(digests)


def _likely_key(connection: Connection, label: str | None, results: Collection[str]) -> str | None:
    """Where the user named no key, one such as `id` survives edits that a fingerprint would not."""
    query = f"""
        MATCH (n{label_expression([] if label is None else [label])}) WITH n LIMIT 1000
        WITH collect(n) AS sample UNWIND sample AS n UNWIND keys(n) AS name
        WITH size(sample) AS total, name, n[name] AS value
        WHERE name =~ $usual AND NOT name IN $results AND value IS :: INTEGER | STRING
        WITH name, total, count(DISTINCT value) AS different WHERE different = total AND total > 1
        RETURN collect(name)"""
    names = connection.fetch(query, {"usual": _USUAL_KEYS, "results": list(results)})[0]
    return min(
        names, key=lambda name: (not name.lower().endswith("id"), len(name), name), default=None
    )


def read_again(
    connection: Connection, fetch: Fetch, identity: Identity, ids: np.ndarray, name: str
) -> NodeColumns:
    """Those that still exist with the label, with their marks and their values of the property."""
    label, key, names = identity
    selection = Selection(() if label is None else (label,), parameters={"sna_names": names})
    values = [f"n.{quote(key)}" if key else _DIGEST, f"n.{quote(name)}"]
    found, (marks, held) = seek_nodes(connection, np.sort(ids), selection, values, fetch)
    return NodeColumns(found, [marks if key else _fingerprints(marks), held])


def _fingerprints(digests: np.ndarray) -> np.ndarray:
    texts = ("\0".join(sorted(digest or ())).encode(errors="replace") for digest in digests)
    hashes = b"".join(blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(hashes, "<i8")
