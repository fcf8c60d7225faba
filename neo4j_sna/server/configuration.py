"""The options for starting a server, and the fixed settings that keep it private."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from neo4j_sna.errors import OptionError
from neo4j_sna.server.versions import is_calendar_version

LOOPBACK = "127.0.0.1"

# By default, Neo4j reports its usage to the vendor and announces itself on the local network.
_PRIVACY_SETTINGS = {
    "server.config.strict_validation.enabled": "false",  # 5.26 lacks the fleet settings.
    "server.default_listen_address": LOOPBACK,
    "server.http.enabled": "false",
    "server.https.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "dbms.fleet_manager.enabled": "false",
    "server.fleet_discovery.enabled": "false",
    "client.allow_telemetry": "false",
}
# Neo4j still honours the dbms.connector keys of version 4.
_NETWORK_KEY = re.compile(r"(listen|advertised)_address|^dbms\.connectors?\.")


@dataclass(frozen=True)
class BootOptions:
    """The validated options for one start of a server. None is remembered for the next start.

    Attributes:
        heap: The maximum size of the Java heap, such as "1g".
        settings: Extra keys and values for neo4j.conf.
        extra_artifacts: The Maven coordinates of plugins, as group:name:version.
        detached: Whether the server runs in its own session, so that it outlives the caller.
    """

    heap: str
    settings: Mapping[str, object]
    extra_artifacts: tuple[str, ...]
    detached: bool

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[1-9][0-9]*[mMgG]", self.heap):
            raise OptionError(f"heap must be a size such as 512m or 2g, not {self.heap!r}.")
        for key, value in self.settings.items():
            _check_setting(key, str(value))
        for artifact in self.extra_artifacts:
            if not re.fullmatch(r"[\w.-]+:[\w.-]+:[\w.-]+", artifact):
                raise OptionError(f"Write the artifact {artifact!r} as group:name:version.")

    def neo4j_settings(self, version: str, port: int) -> dict[str, str]:
        """Return all the settings: the defaults, then the user's, and then the fixed ones."""
        settings = {"db.tx_log.preallocate": "false"}
        if is_calendar_version(version):
            settings["db.query.default_language"] = "CYPHER_25"
        settings |= {key: _format_setting(value) for key, value in self.settings.items()}
        return {
            **settings,
            **_PRIVACY_SETTINGS,
            "server.bolt.listen_address": f"{LOOPBACK}:{port}",
            "server.bolt.advertised_address": f"{LOOPBACK}:{port}",
        }


def _check_setting(key: str, value: str) -> None:
    """Raise OptionError if a setting is malformed, or could expose the server to the network."""
    if not re.fullmatch(r"[\w.]+", key) or not value.isprintable():
        raise OptionError(f"The setting {key!r} must be a dotted name with a value on one line.")
    if key in _PRIVACY_SETTINGS or _NETWORK_KEY.search(key):
        raise OptionError(f"The setting {key!r} is fixed, to keep the server private. Remove it.")


def _format_setting(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
