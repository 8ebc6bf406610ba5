"""Finds the cores and the memory that this process may use.

SLURM, systemd and containers set limits on the process's own cgroup or on one above it. The
libraries that we know read only the root's, or only one of the two versions.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

_OWN_PROCESS = Path("/proc/self")
_UNREADABLE = OSError, ValueError, KeyError  # no such file, or a limit of "max"
# Past `memory.high` a process is throttled almost to a stop.
_MEMORY_LIMITS = {
    "memory.max": ("anon", "shmem"),
    "memory.high": ("anon", "shmem"),
    "memory.limit_in_bytes": ("total_rss", "total_shmem"),
}


def own_cores() -> tuple[int, ...]:
    """The cores that this process may use, and no more of them than its quota pays for."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = sorted(os.sched_getaffinity(0)) if has_affinity else range(os.cpu_count() or 1)
    return tuple(cores[: _quota()])


def free_memory() -> int:
    """Four fifths of the bytes that are available to this process."""
    return int(max(0, min(psutil.virtual_memory().available, memory_left()))) * 4 // 5


def memory_left() -> float:
    """The bytes that the cgroups would still allow.

    Cached files do not count as used, since they give way. Files in a tmpfs cannot.
    """
    left = math.inf
    for folder in _cgroups("memory"):
        for limit, used in _MEMORY_LIMITS.items():
            with suppress(*_UNREADABLE):
                most = int((folder / limit).read_text())
                usage = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                left = min(left, most - sum(int(usage.get(name, 0)) for name in used))
    return left


@cache
def _quota() -> int | None:
    quotas = []
    for folder in _cgroups("cpu"):
        for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
            with suppress(*_UNREADABLE):
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)


@cache
def _cgroups(controller: str) -> tuple[Path, ...]:
    try:
        return tuple(_folders(controller))
    except _UNREADABLE:
        return ()


def _folders(controller: str) -> Iterator[Path]:
    """The process's own cgroup and all above it, under versions 1 and 2."""
    groups = [line.split(":", 2) for line in (_OWN_PROCESS / "cgroup").read_text().splitlines()]
    own = {name: PurePosixPath(path) for _, names, path in groups for name in names.split(",")}
    for line in (_OWN_PROCESS / "mountinfo").read_text().splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        is_version_1 = system[0] == "cgroup" and controller in system[-1].split(",")
        if is_version_1 or system[0] == "cgroup2":
            # A container's mount starts at its own cgroup, and shows nothing above.
            group, root = own.get(controller if is_version_1 else "", PurePosixPath("/")), mount[3]
            inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount[4], part) for part in (inside, *inside.parents))
