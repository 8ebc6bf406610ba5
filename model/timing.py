"""When the operations of one line start, in NumPy.

A front says when each machine is free. With or without buffers, a job starts on a machine once
it has ended on the last and the front allows. Blocking changes only the front that it leaves
behind: a machine is free when the job starts on the next.
"""

import numpy as np

from shopbeam.model.arrays import Jobs, Times


def start_times(times: Times, sequence: Jobs, ready: Times, blocking: bool) -> Times:
    """When each operation starts, with a row a position and a column a machine."""
    if blocking:
        return _blocked_starts(times[sequence], ready)
    starts = np.ascontiguousarray(times[sequence].T)
    arrivals = np.zeros(len(sequence), np.int64)
    for machine, free in zip(starts, ready, strict=True):
        work = np.cumsum(machine)
        before = work - machine
        # A machine's idle time so far is the longest that it has had to wait for any job.
        idle = np.maximum.accumulate(np.maximum(arrivals - before, free))
        machine[:], arrivals = before + idle, work + idle
    return starts.T


def _blocked_starts(rows: Times, ready: Times) -> Times:
    done = np.cumsum(rows, axis=1)
    starts, front = done - rows, ready.copy()
    for row, total in zip(starts, done[:, -1].tolist(), strict=True):
        waits = np.maximum.accumulate(front - row)
        row += waits
        front[:-1], front[-1] = row[1:], total + waits[-1]
    return starts


def starts_alone(times: Times, front: Times) -> Times:
    """When each job would start on each machine, were it the next after this front."""
    before = np.cumsum(times, axis=1) - times
    starts: Times = before + np.maximum.accumulate(front - before, axis=1)
    return starts


def front_after(times: Times, sequence: Jobs, ready: Times, blocking: bool) -> Times:
    """When each machine is free after a sequence, which may be empty."""
    if len(sequence) == 0:
        return ready
    starts = start_times(times, sequence, ready, blocking)[-1]
    front: Times = starts + times[sequence[-1]]
    if blocking:
        front[:-1] = starts[1:]
    return front


def horizon(times: Times, blocking: bool) -> int:
    """A value that no makespan exceeds, whatever the sequence, if all machines are ready."""
    if blocking:  # all jobs could move on together, at the pace of the longest operation
        return min(int(times.sum()), (sum(times.shape) - 1) * int(times.max()))
    # Each step of a critical path enters a new job or a new machine.
    return min(int(times.sum()), int(times.max(axis=1).sum()) + int(times.max(axis=0).sum()))
