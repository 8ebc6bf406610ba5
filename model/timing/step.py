"""The one place in Python that says when an operation on a stage ends."""

from collections.abc import Callable
from typing import Any, TypeVar

Moment = TypeVar("Moment")


def step(
    free: Moment, setup: Any, arrival: Any, time: Any, later: Callable[[Any, Any], Any] = max
) -> Moment:
    """Ends an operation on a machine that is free from some moment. Arrays need `np.maximum`.

    The setup begins once the machine is free, also before the job has arrived.
    """
    end: Moment = later(free + setup, arrival) + time
    return end
