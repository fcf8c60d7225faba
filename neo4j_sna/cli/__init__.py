"""The command line: the only code that prints, exits or handles signals."""

import atexit
import gc
import os
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    # Nothing here uses BLAS's threads, and starting them slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        # The process ends with the command, so Python's last garbage collections would be wasted.
        atexit.register(gc.freeze)
    from neo4j_sna.cli.app import dispatch
    from neo4j_sna.cli.streams import escape_unencodable_output

    escape_unencodable_output()
    return dispatch(arguments)
