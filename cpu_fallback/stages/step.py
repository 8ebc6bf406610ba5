"""The one place on the CPU that says when an operation on a stage ends."""

from typing import Any

from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.cpu_fallback.runtime.lanes import maximum


@inlined
def step(free: Any, setup: Any, arrival: Any, time: Any) -> Any:
    """As `model.timing.step`, for scalars or for vectors."""
    return maximum(free + setup, arrival) + time


@inlined
def latest_start(end_by: Any, length: Any) -> Any:
    """The latest moment from which a setup or an operation is done in time."""
    return end_by - length
