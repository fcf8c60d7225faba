"""Run the command line in a child process, forked from one that has done the slow imports."""

import multiprocessing
import os
import sys

import neo4j_sna.cli.app
import neo4j_sna.jobs.job  # noqa: F401
from neo4j_sna.cli import main

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__, "neo4j_sna.runtime.jit", "numba.cpython.unicode"])


def spawn(words, environment):
    """Start a command with these arguments and extra variables, and return its process."""
    environment = {"XDG_STATE_HOME": os.environ["XDG_STATE_HOME"], **environment}
    process = _FORKS.Process(target=_run, args=([*map(str, words)], environment), daemon=True)
    process.start()
    return process


def _run(words, environment):
    os.environ.update(environment)
    sys.exit(main(words))
