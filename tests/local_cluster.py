"""A real `dask scheduler` and two `dask worker` processes, on loopback and with no dashboards."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distributed import Client

from neo4j_sna.server import Server

# Even with no dashboard each process serves a health check, by default on every interface.
_LOOPBACK_FLAGS = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def two_workers(server: Server) -> Iterator[Client]:
    """Start the cluster and yield a client. Only the workers get the server's credentials."""
    credentials = {
        "NEO4J_URI": server.uri,
        "NEO4J_USERNAME": server.user,
        "NEO4J_PASSWORD": server.password,
    }
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        common_flags = [*_LOOPBACK_FLAGS, "--scheduler-file", str(folder / "scheduler.json")]
        worker_flags = ["--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
        _start_dask(stack, ["scheduler", *common_flags, "--port", "0"], {})
        for _ in range(2):
            _start_dask(stack, ["worker", *common_flags, *worker_flags], credentials)
        client = Client(scheduler_file=folder / "scheduler.json", timeout=120, set_as_default=False)
        stack.enter_context(client).wait_for_workers(2, timeout=120)
        yield client


def _start_dask(stack: ExitStack, arguments: list[str], variables: dict[str, str]) -> None:
    """Run a `dask` command with extra environment variables, and kill it when `stack` closes."""
    command = [sys.executable, "-m", "dask", *arguments]
    process = subprocess.Popen(command, env=os.environ | variables, stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
