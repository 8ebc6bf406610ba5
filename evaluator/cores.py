"""Finds the cores that this process may use."""

import os


def own_cores() -> tuple[int, ...]:
    """The cores that this process may use."""
    has_affinity = hasattr(os, "sched_getaffinity")
    return tuple(sorted(os.sched_getaffinity(0)) if has_affinity else range(os.cpu_count() or 1))
