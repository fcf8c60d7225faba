"""The backend "docker": the official image, published on loopback, with its data in a volume.

This uses testcontainers' client and not its Neo4jContainer. That class needs HTTP on, and starts
a reaper that listens on every interface and removes the server when the caller exits.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from neo4j_sna.errors import OptionError, SetupError, missing_extra
from neo4j_sna.runtime.notices import log
from neo4j_sna.server.configuration import LOOPBACK, Boot
from neo4j_sna.server.folder import USER, State
from neo4j_sna.server.versions import VERSION_ADVICE
from neo4j_sna.server.waiting import STOP_SECONDS, await_boot

_BOLT_PORT = 7687


class DockerBackend:
    def __init__(self, state: State) -> None:
        self.state = state

    def fetch(self, boot: Boot) -> None:
        if boot.extra_artifacts:
            raise OptionError("extra_artifacts needs the backend 'jars', and so Maven.")
        with _engine() as engine:
            from docker.errors import NotFound

            image = _image(self.state)
            if not engine.images.list(image):
                log.info("Fetching the image %s, once", image)
                try:
                    engine.images.pull(image)
                except NotFound as error:
                    raise OptionError(f"Docker does not find {image}. {VERSION_ADVICE}") from error

    def launch(self, boot: Boot) -> None:
        with _engine() as engine:
            try:
                container = engine.containers.create(**container_options(self.state, boot))
                container.start()
                await_boot(self.is_running, lambda: container.logs().decode(errors="replace"))
            except BaseException:
                for container in self._containers(engine):
                    container.remove(force=True, v=True)
                raise

    def is_running(self) -> bool:
        with _engine() as engine:
            return any(container.status == "running" for container in self._containers(engine))

    def halt(self) -> None:
        with _engine() as engine:
            for container in self._containers(engine):
                container.stop(timeout=STOP_SECONDS)
                container.remove(v=True)  # a named volume stays

    def discard(self) -> None:
        self.halt()
        with _engine() as engine:
            from docker.errors import NotFound

            with suppress(NotFound):
                engine.volumes.get(self.state.name).remove()

    def _containers(self, engine: Any) -> list[Any]:
        return engine.containers.list(all=True, filters={"label": f"neo4j-sna={self.state.name}"})


def container_options(state: State, boot: Boot) -> dict[str, Any]:
    settings = boot.configuration(state.version, state.port) | {
        # The container's own interfaces; the host publishes the port on loopback alone.
        "server.bolt.listen_address": f"0.0.0.0:{_BOLT_PORT}",
        "server.memory.heap.max_size": boot.heap,
    }
    environment = {_variable(key): value for key, value in settings.items()}
    return {
        "image": _image(state),
        "name": state.name,
        "labels": {"neo4j-sna": state.name},
        "environment": environment | {"NEO4J_AUTH": f"{USER}/{state.password}"},
        "ports": {f"{_BOLT_PORT}/tcp": (LOOPBACK, state.port)},
        "volumes": {state.name: {"bind": "/data", "mode": "rw"}},
        "detach": True,
    }


def engine_answers() -> bool:
    try:
        with _engine() as engine:
            return bool(engine.ping())
    except SetupError:
        return False


def _image(state: State) -> str:
    return f"neo4j:{state.version}"


def _variable(setting: str) -> str:
    return "NEO4J_" + setting.replace("_", "__").replace(".", "_")


@contextmanager
def _engine() -> Iterator[Any]:
    try:
        from docker.errors import DockerException
        from testcontainers.core.docker_client import DockerClient
    except ImportError as error:
        raise missing_extra("A local server", "server") from error
    try:
        with closing(DockerClient().client) as engine:
            yield engine
    except (DockerException, OSError) as error:
        raise SetupError(f"Docker failed. Check that its engine is running.\n{error}") from error
