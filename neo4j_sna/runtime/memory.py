"""Detection of the amount of memory that this process may use."""

from contextlib import suppress
from pathlib import Path

import psutil

from neo4j_sna.runtime.cgroups import MEMBERSHIP, ROOT, cgroup_folders


def memory_limit(max_memory: int | None = None) -> tuple[int, str]:
    """Return the lowest memory limit in bytes, and a phrase that introduces it in a message.

    An example of the phrase is "this machine has". `max_memory` is the user's limit, if any.
    """
    limits = {
        "this machine has": psutil.virtual_memory().total,
        "the container's limit is": container_limit(),
        "the process's limit (ulimit -v) leaves": _address_space_left(),
        "--max-memory is": max_memory,
    }
    return min((limit, phrase) for phrase, limit in limits.items() if limit is not None)


def _address_space_left() -> int | None:
    """Return the bytes that remain under `ulimit -v`, or None if there is no such limit."""
    if not hasattr(psutil, "RLIMIT_AS"):  # Windows and macOS lack it.
        return None
    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0]
    return None if limit == psutil.RLIM_INFINITY else max(limit - process.memory_info().vms, 0)


def container_limit(root: Path = ROOT, membership: Path = MEMBERSHIP) -> int | None:
    """Return the lowest memory limit on this process's cgroup or its ancestors, or None."""
    limits = []
    for folder in cgroup_folders("memory", root, membership):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # The file is absent, or holds "max".
                limits.append(int((folder / name).read_text()))
    return min(limits, default=None)
