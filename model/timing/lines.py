"""When the operations of one line start, in NumPy.

A front says when each machine is free. A job starts on a machine once the front and its setup
allow, and it has ended on the last and waited out its lag. The lag before the first machine
counts from moment 0, so it is the release date. Blocking changes only the front that a job leaves
behind: a machine is free when the job starts on the next.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.rules import MOMENTS
from shopbeam.model.shop import Shop, has_setups, numbers_of


class Delays(NamedTuple):
    """What holds up each operation of a sequence, as [position, machine]."""

    setups: Times
    lags: Times


class Plant:
    """A shop's rules as full tables of ticks. What was not given is zero, and takes no memory."""

    def __init__(self, shop: Shop, scale: int, stages: int) -> None:
        numbers = {
            name: exact.at(scale) for name, exact in numbers_of(shop).items() if name in MOMENTS
        }
        count = len(shop.family_names or shop.job_names) if has_setups(shop) else 1
        jobs, machines, nothing = shop.jobs, shop.machines, np.zeros((), np.int64)
        self.times: Times = numbers["times"]
        self.ready: Times = np.broadcast_to(numbers.get("machine_ready", nothing), machines)
        self.families: Jobs = np.zeros(jobs, np.int32)
        if has_setups(shop):
            self.families[:] = shop.families or range(jobs)
        self.setups: Times = np.broadcast_to(
            numbers.get("setup_times", nothing), (machines, count, count)
        )
        self.first_setups: Times = np.broadcast_to(
            numbers.get("first_setups", nothing), (machines, count)
        )
        self.lags: Times = np.broadcast_to(nothing, (jobs, stages))
        """[job, stage]: the release date, and then the wait after the stage before."""
        if "release_dates" in numbers or "min_waits" in numbers:
            self.lags = np.zeros((jobs, stages), np.int64)
            self.lags[:, 0] = numbers.get("release_dates", 0)
            self.lags[:, 1:] = numbers.get("min_waits", 0)

    def setups_along(self, sequence: Jobs, machines: slice = slice(None)) -> Times:
        """The setup before each job of a sequence, as [position, machine]."""
        families = self.families[sequence]
        later = self.setups[machines][:, families[:-1], families[1:]]
        return np.hstack([self.first_setups[machines][:, families[:1]], later]).T


def start_times(rows: Times, ready: Times, blocking: bool, delays: Delays | None = None) -> Times:
    """When each operation starts. Both that and `rows`, the times, are [position, machine]."""
    if blocking:
        return _blocked_starts(rows, ready, delays)
    starts = np.array(rows.T, order="C")
    arrivals = np.zeros(len(rows), np.int64)
    for machine, (times, free) in enumerate(zip(starts, ready, strict=True)):
        if delays is None:
            work = np.cumsum(times)
        else:
            work = np.cumsum(times + delays.setups[:, machine])
            arrivals += delays.lags[:, machine]
        before = work - times
        # A machine's idle time so far is the longest that it has had to wait for any job.
        idle = np.maximum.accumulate(np.maximum(arrivals - before, free))
        times[:], arrivals = before + idle, work + idle
    return starts.T


def _blocked_starts(rows: Times, ready: Times, delays: Delays | None) -> Times:
    """Goes job by job, so each takes only two calls: all else is worked out beforehand."""
    alone = offsets(rows, None if delays is None else delays.lags)
    # How late each job is at each machine, and then at its end, against its run alone.
    late = np.zeros((len(rows) + 1, rows.shape[1] + 1), np.int64)
    needs = np.vstack([ready, leaving_times(alone, rows, blocking=True)])[:-1] - alone
    if delays is not None:
        needs += delays.setups
    is_released = delays is None or not delays.lags[:, 0].any()
    for before, need, at_machines, own in zip(
        late[:-1, 1:], needs, late[1:, :-1], late[1:], strict=True
    ):
        np.add(before, need, out=at_machines)
        if not is_released:
            own[0] = max(own[0], 0)
        np.maximum.accumulate(own, out=own)
    return alone + late[1:, :-1]


def no_wait_starts(rows: Times, ready: Times, delays: Delays) -> Times:
    """When each operation starts if a job, once begun, waits for no machine."""
    alone = offsets(rows, delays.lags)
    # Each job is put off by as much as the one before, plus what it takes to clear that one.
    freed = np.vstack([ready, (alone + rows)[:-1]])
    shifts = np.cumsum((freed + delays.setups - alone).max(axis=1))
    put_off: Times = shifts + np.maximum.accumulate(np.maximum(-shifts, 0))
    return alone + put_off[:, None]


def offsets(times: Times, lags: Times | None) -> Times:
    """When each job would start on each machine if all were free, as [job, machine]."""
    starts: Times = np.cumsum(times if lags is None else times + lags, axis=1) - times
    return starts


def starts_alone(times: Times, front: Times, lags: Times | None = None) -> Times:
    """When each job would start on each machine, were it the next after this front."""
    before = offsets(times, lags)
    starts: Times = before + np.maximum.accumulate(np.maximum(front - before, 0), axis=1)
    return starts


def leaving_times(starts: Times, rows: Times, blocking: bool) -> Times:
    """When each job leaves each machine: the front after each position."""
    leaves = starts + rows
    if blocking:
        leaves[:, :-1] = starts[:, 1:]
    return leaves


def horizon(times: Times, blocking: bool) -> int:
    """A value that no makespan exceeds, whatever the sequence, if nothing else holds jobs up."""
    if len(times) == 0:
        return 0
    if blocking:  # all jobs could move on together, at the pace of the longest operation
        return min(int(times.sum()), (sum(times.shape) - 1) * int(times.max()))
    # Each step of a critical path enters a new job or a new machine.
    return min(int(times.sum()), int(times.max(axis=1).sum()) + int(times.max(axis=0).sum()))
