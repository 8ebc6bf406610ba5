"""One sequence's heads and tails, with a lane for each position.

Tables are [machine, column], and position p is column p + 1. Column 0 and those past the end
hold the blank job, so neither end of the sequence is a special case.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.compiler import routine
from shopbeam.cpu_fallback.lanes import filled, load, maximum, store
from shopbeam.cpu_fallback.shuffles import (
    running_maximum,
    running_maximum_backward,
    running_sum,
)
from shopbeam.cpu_fallback.tables import aligned_zeros, gather_rows, padded
from shopbeam.model.arrays import Array, Jobs
from shopbeam.model.chain_rules import LANES


class Line(NamedTuple):
    """A thread's workspace for one sequence at a time."""

    table: Array
    machines: int
    unreachable: int
    """A value above every makespan."""
    jobs: Jobs
    times: Array
    work: Array
    """The machine's times, summed up to and including the column."""
    heads: Array
    """When the column's job leaves the machine."""
    tails: Array
    """From when the column's job starts on the machine to the end of the sequence."""
    prices: Array
    """Row 0: an insertion's makespan by position. Rows 1 to 3: see `moves`."""
    lane_jobs: Jobs
    lane_times: Array
    lane_fronts: Array
    column_of: Jobs


def new_line(table: Array, machines: int, length: int) -> Line:
    """A workspace for sequences of up to `length` jobs."""
    # An odd number of blocks keeps a column's cells out of one cache set.
    columns = padded(length + 2 + LANES) | LANES
    times, work, heads, tails = aligned_zeros((4, table.shape[1], columns), table.dtype)
    lane_times, lane_fronts = aligned_zeros((2, table.shape[1], LANES), table.dtype)
    return Line(
        table=table,
        machines=machines,
        unreachable=int(np.iinfo(table.dtype).max),
        jobs=np.full(columns, len(table) - 1, np.int32),
        times=times,
        work=work,
        heads=heads,
        tails=tails,
        prices=aligned_zeros((4, columns), table.dtype),
        lane_jobs=np.zeros(LANES, np.int32),
        lane_times=lane_times,
        lane_fronts=lane_fronts,
        column_of=np.zeros(len(table), np.int32),
    )


@routine
def refresh(line: Line, sequence: Jobs, length: int, changed: int) -> int:
    """Takes in `sequence[:length]`, which is new from position `changed`. Returns its makespan.

    Along one machine the recurrence is a scan: a head is the work so far plus the longest
    wait so far. So all the lanes of a block advance together.
    """
    jobs, times, work, heads, tails = line.jobs, line.times, line.work, line.heads, line.tails
    machines, zero = line.machines, filled(times, 0)
    start, stop = changed & -LANES, (length + 1 + LANES) & -LANES
    source, target = sequence[changed:length], jobs[changed + 1 :]
    for index in range(len(source)):
        target[index] = source[index]
    for column in range(length + 1, stop):
        jobs[column] = len(line.table) - 1
    for column in range(start, stop, LANES):
        gather_rows(line.table, jobs, column, times, column)

    for machine in range(machines):
        carry = filled(times, work[machine, start - 1]) if start else zero
        for column in range(start, stop, LANES):
            done, carry = running_sum(load(times, machine, column), carry)
            store(work, machine, column, done)

    # Heads and tails share a loop so that each fills the other's latency.
    for machine in range(machines):
        carry = zero
        if start:
            carry = filled(times, heads[machine, start - 1] - work[machine, start - 1])
        for column in range(start, stop, LANES):
            done = load(work, machine, column)
            before = done - load(times, machine, column)
            arrival = load(heads, machine - 1, column) if machine else zero
            idle, carry = running_maximum(maximum(arrival, before) - before, carry)
            store(heads, machine, column, done + idle)

        mirrored, carry = machines - 1 - machine, zero
        for column in range(stop - LANES, -1, -LANES):
            done = load(work, mirrored, column)
            onward = load(tails, mirrored + 1, column) if machine else zero
            longest, carry = running_maximum_backward(done + onward, carry)
            store(tails, mirrored, column, longest - (done - load(times, mirrored, column)))
    return np.int64(heads[machines - 1, length])  # type: ignore[return-value]
