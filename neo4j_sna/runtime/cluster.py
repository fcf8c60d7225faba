"""Execution of chunks of work on a Dask cluster. Dask does all the scheduling and retrying."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from typing import Any

from neo4j_sna.errors import OptionError, SetupError, UnavailableError, missing_extra
from neo4j_sna.runtime.notices import log

_CONNECT_SECONDS = 5
_WORKER_WAIT_SECONDS = 120


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """Connect to the Dask scheduler at `address`, yield the client, and then close it."""
    if not find_spec("distributed"):
        raise missing_extra("A cluster", "dask")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise UnavailableError(
            f"Cannot reach a Dask scheduler at {address}. Check that it is running."
        ) from error
    except ValueError as error:
        raise OptionError(
            f"{address!r} is not an address such as tcp://host:8786: {error}."
        ) from error
    with client:
        yield client


class _OpaquePayload:
    """A wrapper that hides a value from Dask, which searches tuples and dataclasses for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _identity(payload: _OpaquePayload) -> _OpaquePayload:
    return payload


@cache
def _package_version() -> str:
    return metadata.version("neo4j-sna")


def _run_on_worker(
    task: Callable[[Any, Any], Any], shared: _OpaquePayload, chunk: _OpaquePayload, version: str
) -> Any:
    """Run `task(shared, chunk)`, provided that this worker has the client's `version`."""
    # A worker may have joined the cluster after the client checked the versions.
    if _package_version() != version:
        raise SetupError(
            f"Install neo4j-sna {version} on every Dask worker. One has {_package_version()}."
        )
    return task(shared.content, chunk.content)


class Cluster:
    """A Dask client whose workers have been checked to run the same version of this package.

    Attributes:
        threads: The total number of worker threads when the cluster was checked.
    """

    def __init__(self, client: Any) -> None:
        if not hasattr(client, "wait_for_workers"):
            raise OptionError(f"client must be a distributed.Client, not {type(client).__name__}.")
        self._client = client
        self._shared: Any = None
        self._shared_future: Any = None
        with self.translating_errors():
            self._wait_for_first_worker()
            self._check_versions()
            self.threads: int = max(1, sum(client.nthreads().values()))

    def submit(self, task: Callable[[Any, Any], Any], shared: Any, chunk: Any) -> Any:
        """Submit `task(shared, chunk)` and return its future.

        `shared` is sent to each worker only once, however many chunks use it.
        """
        if shared is not self._shared:
            # Unlike data sent by `Client.scatter`, a task's result survives its worker's death.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                payload = _OpaquePayload(shared)
                self._shared_future = self._client.submit(_identity, payload, pure=False)
            self._shared = shared
        return self._client.submit(
            _run_on_worker,
            task,
            self._shared_future,
            _OpaquePayload(chunk),
            _package_version(),
            pure=False,
        )

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        """Convert a lost connection, a cancelled task or a killed worker to UnavailableError."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            yield
        except (OSError, CancelledError, KilledWorker) as error:
            raise UnavailableError(
                f"The Dask cluster could not do the work: {str(error).rstrip('.')}. "
                "Check its scheduler and workers, and try again."
            ) from error

    def _wait_for_first_worker(self) -> None:
        """Wait until the cluster has at least one worker."""
        if not self._client.nthreads():
            log.info("Waiting up to %d s for a Dask worker.", _WORKER_WAIT_SECONDS)
            # An adaptive cluster starts a worker only when there is a task, so submit a trivial
            # one. The worker stays for as long as this future is referenced.
            self._keep_alive_future = self._client.submit(int, pure=False)
            self._client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)

    def _check_versions(self) -> None:
        """Raise SetupError if a worker lacks this package or has another version of it."""
        expected = _package_version()
        versions = self._client.run(metadata.version, "neo4j-sna", on_error="return")
        problems = []
        for worker, version in sorted(versions.items()):
            if not isinstance(version, str):  # The worker returned an exception.
                problems.append(f"Worker {worker} lacks it.")
            elif version != expected:
                problems.append(f"Worker {worker} has version {version}.")
        if problems:
            raise SetupError(
                f"Install neo4j-sna {expected} on every Dask worker. {' '.join(problems)}"
            )
