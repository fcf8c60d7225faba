"""Helpers that wait for a server to start, and extract the cause of a failure from its log."""

from __future__ import annotations

import re
import time
from collections.abc import Callable

from neo4j_sna.errors import SetupError, UnavailableError

BOOT_SECONDS = 300
STOP_SECONDS = 120


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    """Poll `condition` until it is true or `seconds` have passed. Return whether it became true."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


def wait_for_boot(is_alive: Callable[[], bool], read_log: Callable[[], str]) -> None:
    """Wait until Neo4j logs that it has started. Raise an error if it exits or times out."""

    def has_started() -> bool:
        return re.search(r"INFO +Started\.", read_log()) is not None

    if not wait_until(lambda: has_started() or not is_alive(), BOOT_SECONDS):
        raise UnavailableError(
            f"Neo4j had not started after {BOOT_SECONDS} s. "
            f"Its log says:\n{summarise_log(read_log())}"
        )
    if not is_alive():
        raise SetupError(
            f"Neo4j stopped while starting. Its log says:\n{summarise_log(read_log())}"
        )


def summarise_log(log: str) -> str:
    """Return the last error lines of a log without Java's stack frames, or else its last lines."""
    lines = [line for line in log.splitlines() if line.strip() and not line.startswith("\t")]
    errors = [line for line in lines if re.search(r"ERROR|Error|Exception|^Caused by", line)]
    return "\n".join(f"  {line}" for line in (errors or lines)[-4:]) or "  (nothing)"
