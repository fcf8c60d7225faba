"""Note on which servers a record has been undone.

A copy of a database has the same id as the original, and so shares its folder of records. Only the
server's address tells the two apart.
"""

import json
from pathlib import Path
from urllib.parse import urlsplit

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.files import replacing

_DEFAULT_PORT = 7687
_LOOPBACK_NAMES = ("127.0.0.1", "::1")


def server_address(connection: Connection) -> str:
    """Return 'host:port/database', or an empty string for a driver that the user created."""
    uri = urlsplit(connection.address)
    if not uri.hostname:
        return ""
    host = "localhost" if uri.hostname in _LOOPBACK_NAMES else uri.hostname
    return f"{host}:{uri.port or _DEFAULT_PORT}/{connection.name}"


class UndoneNotes:
    """A small file beside each undone record, with the addresses at which it was undone."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self, record_id: str) -> list[str]:
        """Return the addresses at which a record was undone."""
        try:
            return list(json.loads(self._path_of(record_id).read_bytes()))
        except (OSError, ValueError, TypeError):  # undoing a record twice restores nothing twice
            return []

    def add(self, record_id: str, address: str) -> None:
        """Note that a record was undone at this address."""
        with replacing(self._path_of(record_id)) as draft:
            draft.chmod(0o600)
            draft.write_text(json.dumps(sorted({*self.read(record_id), address})))

    def time_of(self, record_id: str) -> int:
        """Return when a record was last undone, in nanoseconds, or 0 if that was not noted."""
        path = self._path_of(record_id)
        return path.stat().st_mtime_ns if path.exists() else 0

    def remove(self, record_id: str) -> None:
        """Delete the note of a record that no longer exists."""
        self._path_of(record_id).unlink(missing_ok=True)

    def _path_of(self, record_id: str) -> Path:
        return self._folder / f"{record_id}.servers.json"
