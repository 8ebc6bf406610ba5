"""What a user's batch of indices must be, before kernels may trust it."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import NO_JOBS, Array, Jobs, Times

GAP = -1
"""What a user pads a row with, or puts between two lists. Kernels get the blank job instead."""


class Layout(IntEnum):
    """What the cells of a row are."""

    ORDER = 0
    """Jobs, each at most once, and then any padding."""
    MACHINES = 1
    """Each job's machine."""
    LISTS = 2
    """A list of jobs for each machine or factory. A job is at all its stages, or at none."""


class Verdict(IntEnum):
    """What a check found. A batch's is the highest of its rows'."""

    FULL = 0
    PADDED = 1
    FAULTY = 2


class Admission(NamedTuple):
    """The rules for each row. A row's job to insert counts as one more of its jobs."""

    layout: int
    jobs: int
    lists: int
    """The machines or factories. An order is one list."""
    fixed: Jobs
    """What the lists begin with, end to end."""
    fixed_edges: Jobs
    """Where each list's are in `fixed`, and then their number."""
    required: Jobs = NO_JOBS
    """What an order holds somewhere."""
    stage_of: Jobs = NO_JOBS
    """[list]. Factories are all of one stage."""
    visits: Jobs = NO_JOBS
    """[job]: at how many stages it stands."""
    barred: Jobs = NO_JOBS
    """[job · lists + list]: whether it cannot stand there. Empty if no job is barred anywhere."""


def admission_of_orders(jobs: int, fixed: Sequence[int], required: Sequence[int]) -> Admission:
    """Rows that begin with the fixed jobs, and hold the required ones anywhere."""
    return Admission(int(Layout.ORDER), jobs, 1, *_joined([fixed]), np.array(required, np.int32))


def admission_of_machines(times: Times) -> Admission:
    """Rows that give each job a machine on which its time is not negative."""
    jobs, machines = times.shape
    return Admission(int(Layout.MACHINES), jobs, machines, *_joined([]), barred=_flat(times < 0))


def admission_of_lists(
    is_barred: Array, stage_sizes: Sequence[int], fixed: Sequence[Sequence[int]]
) -> Admission:
    """Rows of lists that begin with their fixed jobs. `is_barred` is [job, list]."""
    jobs, lists = is_barred.shape
    skips = np.logical_and.reduceat(is_barred, np.cumsum([0, *stage_sizes[:-1]]), axis=1)
    return Admission(
        *(int(Layout.LISTS), jobs, lists, *_joined(fixed or [[]] * lists)),
        stage_of=np.repeat(np.arange(len(stage_sizes), dtype=np.int32), stage_sizes),
        visits=(~skips).sum(axis=1, dtype=np.int32),
        barred=_flat(is_barred),
    )


def _joined(lists: Sequence[Sequence[int]]) -> tuple[Jobs, Jobs]:
    jobs = np.array([job for own in lists for job in own], np.int32)
    return jobs, np.cumsum([0, *map(len, lists)], dtype=np.int32)


def _flat(is_barred: Array) -> Jobs:
    return is_barred.astype(np.int32).ravel() if is_barred.any() else NO_JOBS
