"""When the operations of one sequence end, in NumPy."""

import numpy as np

from shopbeam.model.arrays import Jobs, Times


def completion_times(times: Times, sequence: Jobs) -> Times:
    """When each operation ends, with a row a position and a column a machine."""
    ends = np.ascontiguousarray(times[sequence].T)
    arrivals = np.zeros(len(sequence), np.int64)
    for machine in ends:
        work = np.cumsum(machine)
        # A machine's idle time so far is the longest that it has had to wait for any job.
        machine[:] = work + np.maximum.accumulate(arrivals - (work - machine))
        arrivals = machine
    return ends.T


def front(times: Times, sequence: Jobs) -> Times:
    """When each machine is free after a sequence, which may be empty."""
    if len(sequence) == 0:
        return np.zeros(times.shape[1], np.int64)
    last: Times = completion_times(times, sequence)[-1]
    return last


def makespan(times: Times, sequence: Jobs) -> int:
    """When the last job leaves the last machine."""
    return int(front(times, sequence)[-1])


def horizon(times: Times) -> int:
    """A value that no makespan exceeds, whatever the sequence.

    Each step of a critical path enters a new job or a new machine, so the path is no longer
    than the longest time of every job plus the longest time of every machine.
    """
    return min(int(times.sum()), int(times.max(axis=1).sum()) + int(times.max(axis=0).sum()))
