"""How much host memory a search may take."""

from pathlib import Path

import psutil

# A container's limit and usage, under cgroups 2 and 1. psutil sees only the host's.
_CGROUP_FILES = (
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon"),
    (
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
        "/sys/fs/cgroup/memory/memory.stat",
        "total_rss",
    ),
)


def free_memory() -> int:
    """Four fifths of the bytes that are available to this process."""
    available = int(psutil.virtual_memory().available)
    for limit, statistics, used in _CGROUP_FILES:
        try:
            usage = dict(line.split() for line in Path(statistics).read_text().splitlines())
            available = min(available, int(Path(limit).read_text()) - int(usage[used]))
        except (OSError, ValueError, KeyError):  # no such cgroup, or a limit of "max"
            continue
    return max(0, available) * 4 // 5
