"""The functions that start, inspect and stop a local server, with either backend."""

from __future__ import annotations

import socket
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from neo4j_sna.errors import OptionError, SetupError, suggest
from neo4j_sna.runtime.notices import log, warn_of_unused
from neo4j_sna.server import container, maven, versions
from neo4j_sna.server.configuration import LOOPBACK, BootOptions
from neo4j_sna.server.container import DockerBackend
from neo4j_sna.server.folder import Server, ServerFolder, ServerState
from neo4j_sna.server.jvm import JavaBackend

BACKENDS = ("jars", "docker")
_DEFAULT_HEAP = "1g"


def start(
    directory: str | Path | None = None,
    *,
    version: str | None = None,
    backend: str | None = None,
    heap: str = _DEFAULT_HEAP,
    settings: Mapping[str, object] | None = None,
    extra_artifacts: Sequence[str] = (),
) -> Server:
    """Start a local Neo4j that outlives this process, and return its connection details.

    If a server is already running in `directory`, it is returned instead. The folder keeps the
    data, password, version, backend and port. `heap`, `settings` and `extra_artifacts` apply to
    this start only.

    Args:
        directory: The server's folder. The default is `default_directory()`.
        version: "5.26", "latest" or a full release number. The default is the folder's version, or
            `DEFAULT_VERSION` for a new folder.
        backend: Either "jars", which needs Maven, or "docker". The default is the folder's backend,
            or for a new folder the first of those that is available.
        heap: The maximum size of the Java heap, such as "512m" or "2g".
        settings: Extra keys and values for neo4j.conf. The network settings cannot be changed.
        extra_artifacts: Plugins to fetch through Maven, each as group:name:version. They need the
            "jars" backend.

    Example:
        from neo4j_sna import server

        running = server.start("my-server")
        try:
            print(running.uri, running.env_file)
        finally:
            server.stop("my-server")
    """
    boot = BootOptions(heap, settings or {}, tuple(extra_artifacts), detached=True)
    return _ensure_running(ServerFolder(directory), version, backend, boot)


def stop(directory: str | Path | None = None) -> bool:
    """Stop a local server and keep its data.

    Return True if a server was running, and False otherwise.

    Args:
        directory: The server's folder. The default is `default_directory()`.

    Example:
        from neo4j_sna import server

        if not server.stop("my-server"):
            print("No server was running.")
    """
    folder = ServerFolder(directory)
    if folder.load_state() is None:
        return False
    with folder.lock():
        state = folder.load_state()
        return state is not None and _stop_server(folder, state)


def status(directory: str | Path | None = None) -> Server | None:
    """Return the connection details of a local server, or None if it is not running.

    A server that has not finished starting also gives None.

    Args:
        directory: The server's folder. The default is `default_directory()`.

    Example:
        from neo4j_sna import server

        running = server.status("my-server")
        print(running.uri if running else "No server is running.")
    """
    folder = ServerFolder(directory)
    state = folder.load_state()
    return folder.describe(state) if state and _is_serving(folder, state) else None


@contextmanager
def temporary_server(
    version: str | None = None,
    *,
    backend: str | None = None,
    heap: str = _DEFAULT_HEAP,
    settings: Mapping[str, object] | None = None,
    extra_artifacts: Sequence[str] = (),
) -> Iterator[Server]:
    """Run an empty local Neo4j for the duration of a `with` block.

    The block receives the server's connection details. On exit, the server is stopped and its
    data is deleted.

    Args:
        version: "5.26", "latest" or a full release number. The default is `DEFAULT_VERSION`.
        backend: Either "jars", which needs Maven, or "docker". The default is the first of those
            that is available.
        heap: The maximum size of the Java heap, such as "512m" or "2g".
        settings: Extra keys and values for neo4j.conf. The network settings cannot be changed.
        extra_artifacts: Plugins to fetch through Maven, each as group:name:version. They need the
            "jars" backend.

    Example:
        from neo4j_sna import server

        with server.temporary_server() as running:
            with sna.connect(running.uri, user=running.user, password=running.password):
                print("Connected to Neo4j", running.version)
    """
    # The server is not detached, so a signal to the caller's process group stops it too.
    boot = BootOptions(heap, settings or {}, tuple(extra_artifacts), detached=False)
    with tempfile.TemporaryDirectory(prefix="neo4j-sna-") as directory:
        folder = ServerFolder(directory)
        try:
            yield _ensure_running(folder, version, backend, boot)
        finally:
            if state := folder.load_state():
                _backend_for(folder, state).destroy()


def _ensure_running(
    folder: ServerFolder, version: str | None, backend: str | None, boot: BootOptions
) -> Server:
    """Return the folder's server, starting it first unless it is already running."""
    release = None if version is None else versions.resolve_version(version)
    if backend is not None and backend not in BACKENDS:
        raise OptionError(f"There is no backend {backend!r}. {suggest(backend, BACKENDS)}")
    folder.create()
    with folder.lock():
        state = folder.load_state() or _new_state(release or versions.DEFAULT_VERSION, backend)
        release = release or state.version
        _check_compatible(folder, state, release, backend or state.backend)
        if not _is_serving(folder, state):
            state.version = release
            _boot_server(folder, state, boot)
        elif release != state.version:
            raise OptionError(
                f"Neo4j {state.version} is running in {folder.path}. Stop it to start {release}."
            )
        elif boot.heap != _DEFAULT_HEAP:
            warn_of_unused("--heap", "on a server that is already running. Stop it first")
        return folder.write_credentials(state)


def _new_state(version: str, backend: str | None) -> ServerState:
    """Return the state for a new folder. Without a `backend`, prefer jars to Docker."""
    if backend is not None:
        return ServerState(version, backend)
    if maven.can_provide_jars(version):
        return ServerState(version, "jars")
    if container.is_engine_available():
        return ServerState(version, "docker")
    raise SetupError(
        "A local Neo4j needs Maven or Docker: mvn is not on the PATH, and no Docker engine "
        f"answers. {maven.INSTALL_MAVEN}, or install and start Docker."
    )


def _check_compatible(folder: ServerFolder, state: ServerState, version: str, backend: str) -> None:
    """Raise OptionError if the folder's data cannot be opened with this version and backend."""
    if not versions.can_open_store(version, state.version):
        raise OptionError(
            f"{folder.path} holds a store of Neo4j {state.version}, which {version} cannot safely "
            "open. Leave the version out, or choose another folder."
        )
    if backend != state.backend:
        raise OptionError(
            f"{folder.path} keeps its data with the backend {state.backend!r}, not {backend!r}. "
            "Leave the backend out, or choose another folder."
        )


def _boot_server(folder: ServerFolder, state: ServerState, boot: BootOptions) -> None:
    """Download and launch Neo4j, recording each stage in the state file."""
    backend = _backend_for(folder, state)
    # The download comes first, so that a version that does not exist is never recorded.
    backend.download(boot)
    _stop_server(folder, state)  # An interrupted start may have left a half-started server.
    state.port = _find_free_port(state.port)
    folder.save_state(state)
    log.info("Starting Neo4j %s on %s:%d", state.version, LOOPBACK, state.port)
    backend.launch(boot)
    state.ready = True
    folder.save_state(state)


def _stop_server(folder: ServerFolder, state: ServerState) -> bool:
    """Stop the server, record that in the state file, and return whether it was running."""
    backend = _backend_for(folder, state)
    was_running = backend.is_running()
    backend.stop()
    state.pid, state.ready = None, False
    folder.save_state(state)
    return was_running


def _is_serving(folder: ServerFolder, state: ServerState) -> bool:
    return state.ready and _backend_for(folder, state).is_running()


def _backend_for(folder: ServerFolder, state: ServerState) -> JavaBackend | DockerBackend:
    return DockerBackend(state) if state.backend == "docker" else JavaBackend(folder, state)


def _find_free_port(preferred: int) -> int:
    """Return the preferred port if it is free and not 0, and otherwise any free port."""
    try:
        probe = socket.create_server((LOOPBACK, preferred))
    except OSError:
        probe = socket.create_server((LOOPBACK, 0))
    with probe:
        return probe.getsockname()[1]
