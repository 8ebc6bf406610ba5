"""Checks the times of a shop's versions, and chooses their ticks."""

import math
from typing import Any

import numpy as np

from shopbeam._arrays import is_on_device, on_host
from shopbeam.evaluator.rows.versions import KEPT_BYTES, Versions
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop, numbers_of
from shopbeam.model.ticks import MOST_TICKS, Exact
from shopbeam.model.timing.stages import FORBIDDEN

_LEAST_DECIMALS = 3
_STEPS_IN_THE_MEAN = 10**4  # at least, so that a shop of short times gets more decimals
WHOLE_FLOATS = 2**53
_COPIED_BYTES = KEPT_BYTES // 4


def checked_versions(shop: Shop, given: Any, name: str = "times") -> Versions:
    """Raises `InputError` for a wrong shape, or a time that is not a finite number from 0."""
    times = _as_numbers(given, name)
    if times.ndim != 3 or times.shape[1:] != (shop.jobs, shop.machines) or len(times) == 0:
        raise InputError(
            f"{name} must be shaped (S, {shop.jobs}, {shop.machines}), a table of jobs and "
            f"machines for each of one or more versions, not {times.shape}"
        )
    if times.size * times.dtype.itemsize <= _COPIED_BYTES:
        times = times.copy()
    own = numbers_of(shop)["times"]
    is_allowed = own.ticks != FORBIDDEN
    highest = np.where(is_allowed, on_host(times.max(axis=0)), 0)
    lowest = on_host(times.min())  # which is quicker than by cell, and mostly enough
    if not lowest >= 0:
        lowest = np.where(is_allowed, on_host(times.min(axis=0)), 0)
    scale = rounding_for(own) if times.dtype.kind == "f" else 1
    most = WHOLE_FLOATS / scale if times.dtype.kind == "f" else MOST_TICKS
    if (is_wrong := ~((lowest >= 0) & (highest.astype(np.float64) < most))).any():
        job, machine = np.argwhere(is_wrong)[0].tolist()
        raise _fault(name, times, job, machine, most)
    ticks = np.rint(highest.astype(np.float64) * scale) if times.dtype.kind == "f" else highest
    return Versions(times, Exact.of(np.where(is_allowed, ticks.astype(np.int64), FORBIDDEN), scale))


def rounding_for(own: Exact) -> int:
    """Gives the steps in a unit that floats are rounded to. The shop's own times are whole."""
    mean = float(own.ticks[own.ticks != FORBIDDEN].mean()) / own.scale
    decimals = math.ceil(math.log10(_STEPS_IN_THE_MEAN / mean)) if mean else 0
    return math.lcm(10 ** max(_LEAST_DECIMALS, decimals), own.scale)


def _as_numbers(given: Any, name: str) -> Any:
    try:
        times = given if is_on_device(given) else np.asarray(given)
        if times.dtype.kind == "O":  # None, where a machine is barred
            times = times.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be an array of numbers, shaped (S, jobs, machines)"
        ) from None
    if times.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers, not {times.dtype}")
    return times


def _fault(name: str, times: Any, job: int, machine: int, most: float) -> InputError:
    cells: Array = on_host(times[:, job, machine]).astype(np.float64)
    version = int(np.argmin((cells >= 0) & (cells < most)))
    cell = cells[version]
    fault = "it is too large; use a larger unit of time"
    if not 0 <= cell < math.inf:
        fault = "a time is a finite number from 0, wherever the shop itself has one"
    return InputError(f"{name}[{version}, {job}, {machine}] is {cell:g}: {fault}")
