"""Identify nodes for a later undo: by a label, and by a key or else a fingerprint of properties."""

from collections.abc import Collection, Iterator
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import label_expression, quote
from neo4j_sna.database.read.checks.spelling import read_vocabulary
from neo4j_sna.database.read.nodes import read_values
from neo4j_sna.database.read.selection import Selection
from neo4j_sna.database.read.stored_values import read_labels
from neo4j_sna.database.write.undo.parts import Identity
from neo4j_sna.database.write.values import compact, has_value

# Cypher for a node's properties as a list of "name=value". Only the beginning of each value is
# sent, since it may be a long text or an embedding. Saved fingerprints depend on this exact text.
FINGERPRINT_TEXTS = """[k IN keys(n) WHERE k IN $sna_names |
    k + '=' + left(CASE WHEN n[k] IS :: LIST<ANY>
    THEN toString(size(n[k])) + ' ' + coalesce(toStringOrNull(n[k][0]), '')
    ELSE coalesce(toStringOrNull(n[k]), '') END, 200)]"""
_USUAL_KEYS = "(?i).*id|name|title|username|handle|email|slug|sku"


class IdentityGroup(NamedTuple):
    """Nodes that are identified in the same way."""

    identity: Identity
    rows: np.ndarray  # positions among the ids that were given
    identifiers: np.ndarray  # the key or the fingerprint of each


def group_by_identity(
    connection: Connection,
    selection: Selection,
    ids: np.ndarray,
    keys: np.ndarray | None,
    result_names: Collection[str],
) -> Iterator[IdentityGroup]:
    """Group nodes by label, and by whether they have a key. If `keys` is None, they are read.

    The properties in `result_names` change from run to run, so they never identify a node.
    """
    labels = read_labels(connection, selection, ids)
    for code in np.unique(labels.codes):
        label = None if code < 0 else labels.categories[code]
        rows = np.flatnonzero(labels.codes == code)
        key = selection.key_of(label) or _guess_key(connection, label, result_names)
        if key:
            if keys is None:
                values = read_values(connection, ids[rows], f"n.{quote(key)}", {})
            else:
                values = keys[rows]
            has_key = has_value(values)
            if has_key.any():
                yield IdentityGroup(Identity(label, key), rows[has_key], compact(values[has_key]))
            rows = rows[~has_key]
        if len(rows):
            all_names = set(read_vocabulary(connection)["property"])
            names = tuple(sorted(all_names.difference(result_names)))
            texts = read_values(connection, ids[rows], FINGERPRINT_TEXTS, {"sna_names": names})
            yield IdentityGroup(Identity(label, None, names), rows, fingerprints(texts))


def _guess_key(
    connection: Connection, label: str | None, result_names: Collection[str]
) -> str | None:
    """Return a property with a name like `id` that is unique in a sample of the label's nodes.

    Such a key still identifies a node after edits that would change its fingerprint.
    """
    query = f"""
        MATCH (n{label_expression([] if label is None else [label])}) WITH n LIMIT 1000
        WITH collect(n) AS sample UNWIND sample AS n UNWIND keys(n) AS name
        WITH size(sample) AS total, name, n[name] AS value
        WHERE name =~ $usual AND NOT name IN $results AND value IS :: INTEGER | STRING
        WITH name, total, count(DISTINCT value) AS different WHERE different = total AND total > 1
        RETURN collect(name)"""
    names = connection.fetch(query, {"usual": _USUAL_KEYS, "results": list(result_names)})[0]
    # Names that end in "id" come first, and then the shortest.
    return min(
        names, key=lambda name: (not name.lower().endswith("id"), len(name), name), default=None
    )


def fingerprints(texts_by_node: np.ndarray) -> np.ndarray:
    """Hash each node's value of `FINGERPRINT_TEXTS` to a 64-bit integer."""
    texts = ("\0".join(sorted(one or ())).encode(errors="replace") for one in texts_by_node)
    hashes = b"".join(blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(hashes, "<i8")
