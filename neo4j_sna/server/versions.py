"""The supported versions of Neo4j, and the compatibility of their stores."""

from __future__ import annotations

import re

from neo4j_sna.errors import OptionError

DEFAULT_VERSION = "5.26.30"
NEWEST_VERSION = "2026.08.1"

_ALIASES = {"5.26": DEFAULT_VERSION, "latest": NEWEST_VERSION}
_RELEASE = re.compile(r"(5\.26|20\d\d\.\d\d)\.\d{1,3}", re.ASCII)
VERSION_ADVICE = f"Choose 5.26, latest, or a release such as {DEFAULT_VERSION} or {NEWEST_VERSION}."


def resolve_version(version: str) -> str:
    """Expand an alias such as "latest" to a release number. Raise OptionError if unsupported."""
    release = _ALIASES.get(version, version)
    if not _RELEASE.fullmatch(release):
        raise OptionError(f"{version!r} is not a supported version of Neo4j. {VERSION_ADVICE}")
    return release


def is_calendar_version(version: str) -> bool:
    """Return whether this is a calendar version such as 2025.01.0, as opposed to 5.x."""
    return not version.startswith("5.")


def can_open_store(version: str, stored: str) -> bool:
    """Return whether `version` can open a store that the version `stored` wrote.

    The patch releases of one series share a store format, but Neo4j does not support downgrades.
    """
    series, _, patch = version.rpartition(".")
    stored_series, _, stored_patch = stored.rpartition(".")
    return series == stored_series and int(patch) >= int(stored_patch)
