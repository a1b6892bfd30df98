"""How many cores this process may use.

A container or a Slurm job may see many more cores than it is allowed. Linux keeps that limit in its control
groups (cgroups), as a quota of processor time for each period: 250 ms in every 100 ms are two whole cores.
"""

from pathlib import Path
from typing import NamedTuple

from tspd_ray.system import visible_cores


class _Group(NamedTuple):
    """A control group, as a line of /proc/self/cgroup names it."""

    controllers: str  # such as "cpu,cpuacct" in version 1 of cgroups, and empty in version 2
    path: str


# In a container, the process's own group is often mounted as the root, whatever path /proc gives for it.
_ROOT_GROUPS = (_Group("", "/"), _Group("cpu", "/"))


def local_cores() -> int:
    """The number of cores that this process may run on, within any limit of its control groups."""
    return min([visible_cores(), *cgroup_limits(Path("/"))])


def cgroup_limits(root: Path) -> list[int]:
    """The limits, in cores, of this process's groups and of all above them, in the file system at `root`."""
    limits = []
    for group in (*_ROOT_GROUPS, *_own_groups(root)):
        if not group.controllers:
            file_names = ["cpu.max"]
        elif "cpu" in group.controllers.split(","):
            file_names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        mount = root / "sys/fs/cgroup" / group.controllers
        own = Path(group.path.lstrip("/"))
        for folder in (own, *own.parents):
            limit = _limit_in([mount / folder / name for name in file_names])
            if limit is not None:
                limits.append(limit)
    return limits


def _own_groups(root: Path) -> list[_Group]:
    groups = []
    try:
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups.append(_Group(controllers, path))
    except (OSError, ValueError):
        return []
    return groups


def _limit_in(files: list[Path]) -> int | None:
    """The whole cores, and at least one, that the quota and the period in these files allow."""
    try:
        words = " ".join(file.read_text() for file in files).split()
        quota, period = map(int, words)
    except (OSError, ValueError):  # no such file, or "max", which is version 2's word for no limit
        return None
    if quota <= 0:  # version 1 writes -1 for no limit
        return None
    return max(1, quota // period)
