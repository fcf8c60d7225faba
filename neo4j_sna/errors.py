"""The exception classes, grouped by what the caller can do, and helpers for their messages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Literal, SupportsInt

Written = Literal["none", "all", "partial", "unknown"]

_MAX_CHOICES_LISTED = 10


class SnaError(Exception):
    """The base class of every exception that this package raises deliberately.

    Attributes:
        exit_code: The status with which the command line exits on this error.
        written: How much of a write reached the database before the error: "none", "all",
            "partial" or "unknown".
    """

    exit_code = 1
    written: Written = "none"


class OptionError(SnaError, ValueError):
    """An argument, a flag or a job file is invalid, regardless of the data."""

    exit_code = 2


class SetupError(SnaError):
    """This machine lacks something that the request needs, such as an optional extra or Maven."""

    exit_code = 2


class AccessError(SnaError):
    """The server rejected the credentials, or the user lacks a permission."""

    exit_code = 3


class DataError(SnaError, ValueError):
    """The data is invalid. The same request will fail until the data or an option changes."""

    exit_code = 4


class UnavailableError(SnaError):
    """A transient failure, such as an unreachable server. The request can be retried later."""

    exit_code = 75


class SnaWarning(UserWarning):
    """The operation succeeded, but its result may not be what the caller intended."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the closest match to a mistyped name, or lists the choices.

    Args:
        name: The name that was not found.
        known: The valid names. They are compared without regard to case.

    >>> suggest("wieght", ["weight", "since"])
    "Did you mean 'weight'?"
    >>> suggest("cost", ["weight", "since"])
    "Choose from 'since', 'weight'."
    >>> suggest("directed", ["undirected", "natural", "reverse"])
    "Choose from 'natural', 'reverse', 'undirected'."
    """
    names = sorted(set(known) - {name})
    by_casefold = {candidate.casefold(): candidate for candidate in names}
    by_casefold.pop(f"un{name.casefold()}", None)  # The opposite is spelt alike, but is not meant.
    if matches := get_close_matches(name.casefold(), by_casefold, n=1):
        return f"Did you mean {by_casefold[matches[0]]!r}?"
    if not names:
        return "There are none to choose from."
    listed = ", ".join(map(repr, names[:_MAX_CHOICES_LISTED]))
    ending = ", …" if len(names) > _MAX_CHOICES_LISTED else "."
    return f"Choose from {listed}{ending}"


def join_with_and(items: Sequence[str]) -> str:
    """Return the items as a list in a sentence.

    >>> join_with_and(["a", "b", "c"]), join_with_and(["a"]), join_with_and([])
    ('a, b and c', 'a', '')
    """
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def counted(count: SupportsInt, noun: str) -> str:
    """Format a count followed by its noun, in the singular or the plural.

    Args:
        count: The number of items.
        noun: The singular noun. The plural adds an "s".

    >>> counted(1, "node"), counted(88234, "node")
    ('1 node', '88,234 nodes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def missing_extra(purpose: str, extra: str) -> SetupError:
    """Return the error that explains how to install an optional extra.

    Args:
        purpose: The feature that needs the extra, as the subject of a sentence.
        extra: The name of the extra.

    >>> str(missing_extra("A report", "report")).startswith("A report needs the extra 'report'.")
    True
    """
    return SetupError(
        f"{purpose} needs the extra '{extra}'. In a clone of the project, run: "
        f'pip install ".[{extra}]". Elsewhere, add [{extra}] to the wheel or URL you installed.'
    )
