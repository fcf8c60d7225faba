"""Prepare a statement's parameters for the driver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from neo4j_sna.database.bolt.undecoded import UndecodedValue

_MIN_WRAPPED_LENGTH = 100
_MAY_BE_UNDECODED = {UndecodedValue, list, dict}


class _ShortReprList(list):
    """A list whose repr gives only its length."""

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


def wrap_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters with each long list wrapped so that its repr is cheap.

    The driver formats every parameter for its debug log, even when that log is off. For a long
    list, formatting takes several times longer than sending.

    Each `UndecodedValue` is replaced with its original, since the driver would send it as text.
    """
    parameters = _with_originals(dict(parameters))
    return {
        name: _ShortReprList(value)
        if type(value) is list and len(value) >= _MIN_WRAPPED_LENGTH
        else value
        for name, value in parameters.items()
    }


def _with_originals(value: Any) -> Any:
    """Return a parameter with the original in place of each `UndecodedValue`, at any depth."""
    if type(value) is UndecodedValue:
        return value.as_parameter()
    if type(value) is list and not _MAY_BE_UNDECODED.isdisjoint(map(type, value)):
        return [_with_originals(item) for item in value]
    if type(value) is dict and not _MAY_BE_UNDECODED.isdisjoint(map(type, value.values())):
        return {name: _with_originals(item) for name, item in value.items()}
    return value
