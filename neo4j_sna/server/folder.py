"""The folder of a local server, which holds its state file, its credentials and its lock."""

from __future__ import annotations

import json
import os
import secrets
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from platformdirs import user_data_path

from neo4j_sna.errors import OptionError, SetupError, missing_extra
from neo4j_sna.server.configuration import LOOPBACK

STATE_FORMAT = 1
USER = "neo4j"
STATE_FILE = "neo4j-sna-server.json"
_LOCK_FILE = "neo4j-sna-server.lock"
_ENV_FILE = "neo4j.env"


@dataclass(frozen=True)
class Server:
    """The connection details of a running local server.

    Attributes:
        uri: The Bolt address, on the loopback interface.
        user: The user name, which is "neo4j".
        password: The random password that was generated for the server's folder.
        version: The full version of Neo4j, such as "5.26.30".
        directory: The server's folder.
        pid: The id of the Java process, or None if the server runs in a container.
        env_file: A file that sets NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD.
    """

    uri: str
    user: str
    password: str = field(repr=False)
    version: str
    directory: Path
    pid: int | None
    env_file: Path


@dataclass
class ServerState:
    """The contents of the state file.

    Every later release must be able to read an older file, so a new field needs a default.

    Attributes:
        version: The version of Neo4j that last opened the store.
        backend: Either "jars" or "docker".
        password: The password of the user "neo4j".
        name: The name of the Docker container and its volume.
        port: The Bolt port, or 0 if none has been path yet.
        pid: The id of the Java process, if one was started.
        ready: Whether the server finished starting.
    """

    version: str
    backend: str
    password: str = field(default_factory=lambda: secrets.token_hex(16), repr=False)
    name: str = field(default_factory=lambda: f"neo4j-sna-{secrets.token_hex(6)}")
    port: int = 0
    pid: int | None = None
    ready: bool = False


def default_directory() -> Path:
    """Return the folder that a local server uses when no directory is given.

    It is in the user's data folder, and this function does not create it.

    >>> from neo4j_sna.server import default_directory
    >>> default_directory().parts[-2:]
    ('neo4j-sna', 'server')
    """
    return user_data_path("neo4j-sna", appauthor=False) / "server"


class ServerFolder:
    """The files in one server's folder."""

    def __init__(self, directory: str | Path | None) -> None:
        path = default_directory() if directory is None else Path(directory)
        self.path = path.expanduser().resolve()

    def create(self) -> None:
        """Create the folder, private to this user. Raise OptionError if it has unrelated files."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            names = sorted(entry.name for entry in self.path.iterdir())
            unrelated = [name for name in names if not name.startswith((STATE_FILE, _LOCK_FILE))]
            if unrelated and not (self.path / STATE_FILE).exists():
                raise OptionError(
                    f"{self.path} is not a server's folder, and holds other files, such as "
                    f"{unrelated[0]!r}. Choose a new or empty folder."
                )
            self.path.chmod(0o700)
        except OSError as error:
            raise OptionError(
                f"{self.path} cannot be a server's folder: {error.strerror}. Choose another."
            ) from error

    def lock(self) -> AbstractContextManager[object]:
        """Return the lock that serialises starting and stopping this server."""
        return file_lock(self.path / _LOCK_FILE)

    def load_state(self) -> ServerState | None:
        """Read the state file, or return None if there is none."""
        path = self.path / STATE_FILE
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["format"] > STATE_FORMAT:
                raise SetupError(f"{self.path} was made by a later neo4j-sna. Upgrade to use it.")
            fields = {key: stored[key] for key in ServerState.__annotations__ if key in stored}
            return ServerState(**fields)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise SetupError(
                f"{path} cannot be read ({error}). Restore it, or choose another folder."
            ) from error

    def save_state(self, state: ServerState) -> None:
        """Write the state file."""
        stored = {"format": STATE_FORMAT, **asdict(state)}
        write_private_file(self.path / STATE_FILE, json.dumps(stored, indent=2) + "\n")

    def write_credentials(self, state: ServerState) -> Server:
        """Write the credentials file, and return the server's connection details."""
        server = self.describe(state)
        write_private_file(
            server.env_file,
            f"NEO4J_URI={server.uri}\nNEO4J_USERNAME={USER}\nNEO4J_PASSWORD={state.password}\n",
        )
        return server

    def describe(self, state: ServerState) -> Server:
        """Return the server's connection details."""
        return Server(
            uri=f"bolt://{LOOPBACK}:{state.port}",
            user=USER,
            password=state.password,
            version=state.version,
            directory=self.path,
            pid=state.pid,
            env_file=self.path / _ENV_FILE,
        )


def write_private_file(path: Path, text: str) -> None:
    """Replace a file atomically, so that no other user can read it at any moment."""
    temporary = path.with_name(f"{path.name}.new")
    temporary.unlink(missing_ok=True)
    descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "w", encoding="utf-8", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(descriptor)
    temporary.replace(path)


def file_lock(path: Path) -> AbstractContextManager[object]:
    """Return an inter-process lock on the file at `path`."""
    try:
        from filelock import FileLock
    except ImportError as error:
        raise missing_extra("A local server", "server") from error
    return FileLock(path)
