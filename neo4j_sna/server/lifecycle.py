"""Start, find and stop the server of a folder, whichever backend runs it."""

from __future__ import annotations

import socket
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from neo4j_sna.errors import OptionError, SetupError, suggest
from neo4j_sna.runtime.notices import log, warn_of_unused
from neo4j_sna.server import container, maven, versions
from neo4j_sna.server.configuration import LOOPBACK, Boot
from neo4j_sna.server.container import DockerBackend
from neo4j_sna.server.folder import Folder, Server, State
from neo4j_sna.server.jvm import JavaBackend

BACKENDS = ("jars", "docker")
_HEAP = "1g"


def start(
    directory: str | Path | None = None,
    *,
    version: str | None = None,
    backend: str | None = None,
    heap: str = _HEAP,
    settings: Mapping[str, object] | None = None,
    extra_artifacts: Sequence[str] = (),
) -> Server:
    """Start a server that outlives this process, or return the one that runs in `directory`.

    The folder keeps the data, password, version, backend and port. `heap`, `settings` (keys and
    values of neo4j.conf) and `extra_artifacts` (group:name:version) hold for this boot alone.
    """
    boot = Boot(heap, settings or {}, tuple(extra_artifacts), detached=True)
    return _start(Folder(directory), version, backend, boot)


def stop(directory: str | Path | None = None) -> bool:
    """Stop the folder's server and keep its data. False if none was running."""
    folder = Folder(directory)
    if folder.load() is None:
        return False
    with folder.lock():
        state = folder.load()
        return state is not None and _halt(folder, state)


def status(directory: str | Path | None = None) -> Server | None:
    """The folder's server, if it has finished booting and still runs."""
    folder = Folder(directory)
    state = folder.load()
    return folder.describe(state) if state and _is_serving(folder, state) else None


@contextmanager
def temporary_server(
    version: str | None = None,
    *,
    backend: str | None = None,
    heap: str = _HEAP,
    settings: Mapping[str, object] | None = None,
    extra_artifacts: Sequence[str] = (),
) -> Iterator[Server]:
    """An empty server that is stopped and removed on leaving the block."""
    # Not detached, so that a signal to the caller's process group ends it too.
    boot = Boot(heap, settings or {}, tuple(extra_artifacts), detached=False)
    with tempfile.TemporaryDirectory(prefix="neo4j-sna-") as directory:
        folder = Folder(directory)
        try:
            yield _start(folder, version, backend, boot)
        finally:
            if state := folder.load():
                _backend(folder, state).discard()


def _start(folder: Folder, version: str | None, backend: str | None, boot: Boot) -> Server:
    release = None if version is None else versions.resolve(version)
    if backend is not None and backend not in BACKENDS:
        raise OptionError(f"There is no backend {backend!r}. {suggest(backend, BACKENDS)}")
    folder.claim()
    with folder.lock():
        state = folder.load() or _new_state(release or versions.DEFAULT_VERSION, backend)
        release = release or state.version
        _check_fit(folder, state, release, backend or state.backend)
        if not _is_serving(folder, state):
            state.version = release
            _boot(folder, state, boot)
        elif release != state.version:
            raise OptionError(
                f"Neo4j {state.version} is running in {folder.path}. Stop it to start {release}."
            )
        elif boot.heap != _HEAP:
            warn_of_unused("--heap", "on a server that is already running. Stop it first")
        return folder.publish(state)


def _new_state(version: str, backend: str | None) -> State:
    if backend is not None:
        return State(version, backend)
    if maven.can_supply(version):
        return State(version, "jars")
    if container.engine_answers():
        return State(version, "docker")
    raise SetupError(
        "A local Neo4j needs Maven or Docker: mvn is not on the PATH, and no Docker engine "
        f"answers. {maven.INSTALL_MAVEN}, or install and start Docker."
    )


def _check_fit(folder: Folder, state: State, version: str, backend: str) -> None:
    if not versions.can_open(version, state.version):
        raise OptionError(
            f"{folder.path} holds a store of Neo4j {state.version}, which {version} cannot safely "
            "open. Leave the version out, or choose another folder."
        )
    if backend != state.backend:
        raise OptionError(
            f"{folder.path} keeps its data with the backend {state.backend!r}, not {backend!r}. "
            "Leave the backend out, or choose another folder."
        )


def _boot(folder: Folder, state: State, boot: Boot) -> None:
    backend = _backend(folder, state)
    backend.fetch(boot)  # first, so that a version that does not exist is never recorded
    _halt(folder, state)  # whatever a killed start left half booted
    state.port = _free_port(state.port)
    folder.save(state)
    log.info("Starting Neo4j %s on %s:%d", state.version, LOOPBACK, state.port)
    backend.launch(boot)
    state.ready = True
    folder.save(state)


def _halt(folder: Folder, state: State) -> bool:
    backend = _backend(folder, state)
    was_running = backend.is_running()
    backend.halt()
    state.pid, state.ready = None, False
    folder.save(state)
    return was_running


def _is_serving(folder: Folder, state: State) -> bool:
    return state.ready and _backend(folder, state).is_running()


def _backend(folder: Folder, state: State) -> JavaBackend | DockerBackend:
    return DockerBackend(state) if state.backend == "docker" else JavaBackend(folder, state)


def _free_port(preferred: int) -> int:
    try:
        probe = socket.create_server((LOOPBACK, preferred))
    except OSError:
        probe = socket.create_server((LOOPBACK, 0))
    with probe:
        return probe.getsockname()[1]
