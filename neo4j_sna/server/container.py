"""The "docker" backend, which runs the official image with its data in a volume.

The Bolt port is published on the loopback interface only.

This uses testcontainers' client and not its Neo4jContainer. That class needs HTTP on, and starts
a reaper that listens on every interface and removes the server when the caller exits.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from neo4j_sna.errors import OptionError, SetupError, missing_extra
from neo4j_sna.runtime.notices import log
from neo4j_sna.server.configuration import LOOPBACK, BootOptions
from neo4j_sna.server.folder import USER, ServerState
from neo4j_sna.server.versions import VERSION_ADVICE
from neo4j_sna.server.waiting import STOP_SECONDS, wait_for_boot

_BOLT_PORT = 7687


class DockerBackend:
    """The operations on a server that runs in a Docker container."""

    def __init__(self, state: ServerState) -> None:
        self.state = state

    def download(self, boot: BootOptions) -> None:
        """Pull the Neo4j image, unless Docker already has it."""
        if boot.extra_artifacts:
            raise OptionError("extra_artifacts needs the backend 'jars', and so Maven.")
        with _docker_client() as client:
            from docker.errors import NotFound

            image = _image_name(self.state)
            if not client.images.list(image):
                log.info("Fetching the image %s, once", image)
                try:
                    client.images.pull(image)
                except NotFound as error:
                    raise OptionError(f"Docker does not find {image}. {VERSION_ADVICE}") from error

    def launch(self, boot: BootOptions) -> None:
        """Start a container and wait until Neo4j is ready. On any failure, remove the container."""
        with _docker_client() as client:
            try:
                container = client.containers.create(**container_options(self.state, boot))
                container.start()
                wait_for_boot(self.is_running, lambda: container.logs().decode(errors="replace"))
            except BaseException:
                for container in self._list_containers(client):
                    container.remove(force=True, v=True)
                raise

    def is_running(self) -> bool:
        """Return whether the server's container is running."""
        with _docker_client() as client:
            return any(container.status == "running" for container in self._list_containers(client))

    def stop(self) -> None:
        """Stop and remove the container, but keep its data."""
        with _docker_client() as client:
            for container in self._list_containers(client):
                container.stop(timeout=STOP_SECONDS)
                container.remove(v=True)  # This does not remove the named data volume.

    def destroy(self) -> None:
        """Stop and remove the container, and delete its data volume."""
        self.stop()
        with _docker_client() as client:
            from docker.errors import NotFound

            with suppress(NotFound):
                client.volumes.get(self.state.name).remove()

    def _list_containers(self, client: Any) -> list[Any]:
        return client.containers.list(all=True, filters={"label": f"neo4j-sna={self.state.name}"})


def container_options(state: ServerState, boot: BootOptions) -> dict[str, Any]:
    """Return the keyword arguments for the Docker client's `containers.create`."""
    settings = boot.neo4j_settings(state.version, state.port) | {
        # These are the container's interfaces. The host publishes the port on loopback only.
        "server.bolt.listen_address": f"0.0.0.0:{_BOLT_PORT}",
        "server.memory.heap.max_size": boot.heap,
    }
    environment = {_environment_variable(key): value for key, value in settings.items()}
    return {
        "image": _image_name(state),
        "name": state.name,
        "labels": {"neo4j-sna": state.name},
        "environment": environment | {"NEO4J_AUTH": f"{USER}/{state.password}"},
        "ports": {f"{_BOLT_PORT}/tcp": (LOOPBACK, state.port)},
        "volumes": {state.name: {"bind": "/data", "mode": "rw"}},
        "detach": True,
    }


def is_engine_available() -> bool:
    """Return whether a Docker engine responds to a ping."""
    try:
        with _docker_client() as client:
            return bool(client.ping())
    except SetupError:
        return False


def _image_name(state: ServerState) -> str:
    return f"neo4j:{state.version}"


def _environment_variable(setting: str) -> str:
    """Return the environment variable through which the image accepts a neo4j.conf setting."""
    return "NEO4J_" + setting.replace("_", "__").replace(".", "_")


@contextmanager
def _docker_client() -> Iterator[Any]:
    """Yield a Docker client, and convert its errors to SetupError."""
    try:
        from docker.errors import DockerException
        from testcontainers.core.docker_client import DockerClient
    except ImportError as error:
        raise missing_extra("A local server", "server") from error
    try:
        with closing(DockerClient().client) as client:
            yield client
    except (DockerException, OSError) as error:
        raise SetupError(f"Docker failed. Check that its engine is running.\n{error}") from error
