"""Users' names as Cypher identifiers that can only ever be names."""

from __future__ import annotations

from collections.abc import Sequence


def quote(name: str) -> str:
    # Cypher decodes \uXXXX before it reads backticks, so a backslash could smuggle one in.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def label_expression(names: Sequence[str]) -> str:
    """The label or type expression that matches any of the names; all, if there are none."""
    return ":" + "|".join(map(quote, names)) if names else ""


def literal(value: object) -> str:
    """A number or text as Cypher, for a statement that is to be pasted."""
    if isinstance(value, int | float):
        return str(value).replace("e+", "e")
    return "'" + str(value).replace("\\", "\\u005C" * 2).replace("'", "\\'") + "'"
