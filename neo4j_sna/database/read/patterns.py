"""Cypher for the matches of a path pattern, each of which is one event. The server parses it."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.quoting import literal, quote
from neo4j_sna.database.read.selection import MARKER, Selection
from neo4j_sna.errors import OptionError

PATH = "sna_path"
_VARIABLE_AND_PROPERTY = re.compile(r"(`(?:[^`]|``)+`|\w+)\.(.+)", re.DOTALL)
# Each pair is a prime below 2**31, and an offset that keeps small ids from giving small factors.
_FINGERPRINT_MODULI = ((2_147_483_647, 1_136_930_381), (2_147_483_629, 707_106_781))
_NODE = r"\(\s*\w*\s*(?::\s*\w+\s*)*\)"
_STEP = r"\[\s*\w*\s*:\s*(\w+(?:\s*\|\s*\w+)*)\s*\]"
_PLAIN_CHAIN = re.compile(rf"{_NODE}(?:\s*(?:-{_STEP}->|<-{_STEP}-)\s*{_NODE})+")


def path_pattern(selection: Selection) -> str:
    """Return the pattern, bound to `PATH`. In brackets, the server accepts only one path."""
    return f"{PATH} = ({selection.pattern}\n)"


def match_predicate(selection: Selection) -> str:
    """Return Cypher for whether a match is selected. It skips derived data that is not named."""
    parts = [f"({selection.edge_where}\n)"] if selection.edge_where else []
    if selection.skips_derived:
        names = ", ".join(map(literal, sorted(selection.pattern_names)))
        parts.append(
            f"all(sna_r IN relationships({PATH}) "
            f"WHERE sna_r.{MARKER} IS NULL OR type(sna_r) IN [{names}])"
        )
    return " AND ".join(parts) or "true"


def split_reference(option: str, reference: str, variables: Iterable[str] = ()) -> tuple[str, str]:
    """Split a weight or a time such as `a.score` into the variable and the property.

    >>> split_reference("time", "call.`started at`")
    ('call', 'started at')
    """
    match = _VARIABLE_AND_PROPERTY.fullmatch(reference)
    if not match:
        named = [name for name in variables if name not in ("source", "target", PATH)]
        raise OptionError(
            f"With pattern, {option} is a property of one of the pattern's variables, so write it "
            f"as {next(iter(named), 'x')}.{reference}. Name the node or relationship that holds it "
            "in the pattern, as in (x:Call) or [x:SENT]."
        )
    variable, name = (_unquote(part) for part in match.groups())
    return variable, name


def property_expression(reference: str) -> str:
    """Return the Cypher for a weight or a time that is written as `variable.property`."""
    return ".".join(map(quote, split_reference("a weight or a time", reference)))


def may_repeat_events(selection: Selection) -> bool:
    """Return whether two matches may have the same relationships, as with a symmetric pattern.

    That is ruled out only for a plain chain of directed steps, no two of which share a type.
    """
    pattern = selection.pattern or ""
    types = re.findall(r"\w+", " ".join(re.findall(_STEP, pattern)))
    return not _PLAIN_CHAIN.fullmatch(pattern) or len(set(types)) < len(types)


def fingerprint_expression(connection: Connection) -> str:
    """Return Cypher for a 62-bit hash of a match's relationships that ignores their order."""
    high, low = (
        f"reduce(sna_hash = 1, sna_r IN relationships({PATH}) | "
        f"sna_hash * (({connection.id_of('sna_r')} + {offset}) % {prime}) % {prime})"
        for prime, offset in _FINGERPRINT_MODULI
    )
    return f"{high} * {2**31} + {low}"


def number_events(
    sources: np.ndarray, targets: np.ndarray, fingerprints: np.ndarray
) -> np.ndarray | None:
    """Number the matches so that those with the same ends and relationships share a number.

    The result is None if they are all different.
    """
    pairs = np.minimum(sources, targets).astype(np.int64) << 32 | np.maximum(sources, targets)
    codes, distinct = pd.factorize(pd.util.hash_array(pairs).view(np.int64) ^ fingerprints)
    return None if len(distinct) == len(codes) else codes


def _unquote(name: str) -> str:
    if len(name) > 2 and name[0] == name[-1] == "`":
        return name[1:-1].replace("``", "`")
    return name
