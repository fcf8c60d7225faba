"""A statement's parameters, as they go to the driver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_LONG = 100


class _Column(list):
    def __repr__(self) -> str:
        return f"<{len(self)} values>"


def wrap_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The driver prints every parameter for its debug log, even when that is off.

    For a long list that takes several times longer than sending it.
    """
    return {
        name: _Column(value) if type(value) is list and len(value) >= _LONG else value
        for name, value in parameters.items()
    }
