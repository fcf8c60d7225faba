"""Waiting for a boot, and finding in its log why it failed."""

from __future__ import annotations

import re
import time
from collections.abc import Callable

from neo4j_sna.errors import SetupError, UnavailableError

BOOT_SECONDS = 300
STOP_SECONDS = 120


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


def await_boot(is_alive: Callable[[], bool], read_log: Callable[[], str]) -> None:
    def started() -> bool:
        return re.search(r"INFO +Started\.", read_log()) is not None

    if not wait_until(lambda: started() or not is_alive(), BOOT_SECONDS):
        raise UnavailableError(
            f"Neo4j had not started after {BOOT_SECONDS} s. Its log says:\n{cause(read_log())}"
        )
    if not is_alive():
        raise SetupError(f"Neo4j stopped while starting. Its log says:\n{cause(read_log())}")


def cause(log: str) -> str:
    """The errors and their causes without Java's stack frames, or else the log's end."""
    lines = [line for line in log.splitlines() if line.strip() and not line.startswith("\t")]
    errors = [line for line in lines if re.search(r"ERROR|Error|Exception|^Caused by", line)]
    return "\n".join(f"  {line}" for line in (errors or lines)[-4:]) or "  (nothing)"
