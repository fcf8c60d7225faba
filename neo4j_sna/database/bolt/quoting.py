"""Quote users' names and values, so that they cannot change the meaning of a Cypher statement."""

from __future__ import annotations

from collections.abc import Sequence


def quote(name: str) -> str:
    """Return a label, relationship type or property name as a quoted Cypher identifier."""
    # Cypher decodes \uXXXX before it reads backticks, so an escape could inject a backtick.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def label_expression(names: Sequence[str]) -> str:
    """Return the label or type expression that matches any of the names, or '' to match all."""
    return ":" + "|".join(map(quote, names)) if names else ""


def literal(value: object) -> str:
    """Return a number or text as a Cypher literal, for a statement that users can paste."""
    if isinstance(value, int | float):
        return str(value).replace("e+", "e")
    return "'" + str(value).replace("\\", "\\u005C" * 2).replace("'", "\\'") + "'"
