"""The one place on the CPU that says when an operation on a stage ends.

In working time `hours` is None, and numba then compiles none of the code for closed time.
"""

from typing import Any

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, widened
from shopbeam.cpu_fallback.runtime.lanes import bits_of, least, maximum, where
from shopbeam.evaluator.stages.hours import HourTables

_FROM, _TO = range(2)


@inlined
def step(
    hours: HourTables | None, machine: int, free: Any, setup: Any, arrival: Any, time: Any
) -> Any:
    """As `model.timing.step`, for scalars or for vectors."""
    if hours is None:
        return maximum(free + setup, arrival) + time
    else:
        free = maximum(free, hours.free_from[np.uint64(machine)])
        start = maximum(_finish(hours, machine, free, setup, 0), arrival)
        return _finish(hours, machine, start, time, hours.fits[np.uint64(machine)])


@inlined
def _span_near(hours: HourTables, machine: int, moment: int) -> int:
    bucket = min(max(0, moment) >> hours.bucket_bits, hours.buckets.shape[1] - 1)
    return widened(hours.buckets[np.uint64(machine), np.uint64(bucket)])


@inlined
def _finish(hours: HourTables, machine: int, moment: Any, length: Any, fit: int) -> Any:
    """Takes all the lanes through the same spans. They are seldom more than a few apart."""
    end, at = moment + length, _span_near(hours, machine, least(moment))
    # Work that takes no time reaches no span.
    reach = where(moment < end, end, 0)
    whole = where(end - moment < fit, end - moment, fit)
    while True:
        close, reopening = hours.spans[np.uint64(at), _FROM], hours.spans[np.uint64(at), _TO]
        if not bits_of(close < reach):
            return maximum(reach, end)
        is_hit = (close < reach) & (moment < reopening)
        paused = maximum(moment, close)
        if fit:
            has_begun = whole <= paused - moment
            paused = where(has_begun, paused, moment)
            whole = where(is_hit & has_begun, 0, whole)
        reach = where(is_hit, reach + (reopening - paused), reach)
        moment, at = where(is_hit, reopening, moment), at + 1


@inlined
def latest_start(
    hours: HourTables | None, machine: int, end_by: int, length: int, may_pause: bool
) -> int:
    """The latest moment from which a setup or an operation is done in time."""
    if hours is not None:
        at = _span_near(hours, machine, end_by)
        while hours.spans[at, _FROM] < end_by:
            at += 1
        while length and end_by - length < hours.spans[at - 1, _TO]:
            at -= 1
            if may_pause or not hours.fits[machine]:
                length -= max(0, end_by - hours.spans[at, _TO])
            end_by = widened(hours.spans[at, _FROM])
    return end_by - length
