"""How many cores this process may use."""

import os
from contextlib import suppress
from pathlib import Path


def local_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *cgroup_limits(Path("/"))])


def cgroup_limits(root: Path) -> list[int]:
    """A container may see many more cores than it may use. Each group above ours may set a limit too."""
    mount, limits = root / "sys/fs/cgroup", []
    groups = [("", "/"), ("cpu", "/")]  # in a container, the mount is often the group itself
    with suppress(OSError, ValueError):
        lines = (root / "proc/self/cgroup").read_text().splitlines()
        groups += [(controllers, path) for _, controllers, path in (line.split(":", 2) for line in lines)]
    for controllers, path in groups:
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)  # version 1, or 2
        for group in (own := Path(path.lstrip("/")), *own.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                words = " ".join((mount / controllers / group / name).read_text() for name in files).split()
                quota, period = map(int, words)
                limits += [max(1, quota // period)] * (quota > 0)
    return limits
