"""What can go wrong, sorted by what the caller can do about it."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal

Written = Literal["none", "all", "partial", "unknown"]


class SnaError(Exception):
    """The base of every error raised on purpose. `written` says what reached the database."""

    exit_code = 1
    written: Written = "none"


class OptionError(SnaError, ValueError):
    """An argument, a flag or a job file is wrong, whatever the data."""

    exit_code = 2


class SetupError(SnaError):
    """This machine lacks something that the request needs, such as an extra or Maven."""

    exit_code = 2


class AccessError(SnaError):
    """The server refused the credentials, or the user lacks a permission."""

    exit_code = 3


class DataError(SnaError, ValueError):
    """The data was refused: the same request will fail until the data or an option changes."""

    exit_code = 4


class UnavailableError(SnaError):
    """Nothing is wrong with the request: try it again later."""

    exit_code = 75


class SnaWarning(UserWarning):
    """The result stands, but may not be what the caller meant."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or lists a few."""
    names = sorted(set(known) - {name})
    by_folded = {candidate.casefold(): candidate for candidate in names}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(map(repr, names[:10]))}{', …' if names[10:] else '.'}"


def counted(count: int, noun: str) -> str:
    """'1 node', '88,234 nodes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def missing_extra(purpose: str, extra: str) -> SetupError:
    return SetupError(
        f"{purpose} needs the extra '{extra}'. In a clone of the project, run: "
        f'pip install ".[{extra}]". Elsewhere, add [{extra}] to the wheel or URL you installed.'
    )
