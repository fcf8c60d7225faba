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
_PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def two_workers(server: Server) -> Iterator[Client]:
    """The workers alone are given the server's credentials."""
    login = {
        "NEO4J_URI": server.uri,
        "NEO4J_USERNAME": server.user,
        "NEO4J_PASSWORD": server.password,
    }
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shared = [*_PRIVATE, "--scheduler-file", str(folder / "scheduler.json")]
        worker = [
            "worker",
            *shared,
            "--nthreads",
            "1",
            "--no-nanny",
            "--local-directory",
            str(folder),
        ]
        for words, own in (
            (["scheduler", *shared, "--port", "0"], {}),
            (worker, login),
            (worker, login),
        ):
            command = [sys.executable, "-m", "dask", *words]
            process = subprocess.Popen(command, env=os.environ | own, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
        client = Client(scheduler_file=folder / "scheduler.json", timeout=120, set_as_default=False)
        stack.enter_context(client).wait_for_workers(2, timeout=120)
        yield client
