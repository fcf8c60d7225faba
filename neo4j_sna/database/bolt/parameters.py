"""Prepare a statement's parameters for the driver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_MIN_WRAPPED_LENGTH = 100


class _ShortReprList(list):
    """A list whose repr gives only its length."""

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


def wrap_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters with each long list wrapped so that its repr is cheap.

    The driver formats every parameter for its debug log, even when that log is off. For a long
    list, formatting takes several times longer than sending.
    """
    return {
        name: _ShortReprList(value)
        if type(value) is list and len(value) >= _MIN_WRAPPED_LENGTH
        else value
        for name, value in parameters.items()
    }
