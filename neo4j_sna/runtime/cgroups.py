"""The limits that a container sets on this process, through Linux control groups (v1 or v2)."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")  # where the cgroup file system is mounted
MEMBERSHIP = Path("/proc/self/cgroup")  # lists this process's cgroups


def cgroup_folders(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """Yield the folders of this process's cgroup and its ancestors, for one controller."""
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            # The field is empty under cgroup v2.
            if not controllers or controller in controllers.split(","):
                group_path = Path(group.lstrip("/"))
                for folder in (group_path, *group_path.parents):
                    yield root / controllers / folder


def cpu_quota(root: Path = ROOT, membership: Path = MEMBERSHIP) -> int | None:
    """Return the lowest CPU quota in whole cores, rounded up, or None if there is no quota."""
    quotas = []
    for folder in cgroup_folders("cpu", root, membership):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # The file is absent, or holds "max".
                text = " ".join((folder / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)
