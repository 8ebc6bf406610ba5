"""The one place in Python that says when an operation on a stage ends."""

from typing import Any, TypeVar

import numpy as np

from shopbeam.model.timing.closed_time import ClosedTime

Moment = TypeVar("Moment")


def step(
    closed: ClosedTime | None, machine: int, free: Moment, setup: Any, arrival: Any, time: Any
) -> Moment:
    """Ends an operation on a machine that is free from some moment, or many such in arrays.

    The setup begins once the machine is free, also before the job has arrived. It never ends sooner
    for a later start, on either clock.
    """
    later: Any = np.maximum if isinstance(free, np.ndarray) else max
    end: Moment
    if closed is None:
        end = later(free + setup, arrival) + time
    else:
        start = later(closed.finish(machine, free, setup), arrival)
        end = closed.finish(machine, start, time, may_pause=False)
    return end
