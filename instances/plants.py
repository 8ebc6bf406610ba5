"""Seeded shops that look like plants: uneven orders, families, a bottleneck and dates."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from shopbeam.model.arguments.setups import require_room_for_setups
from shopbeam.model.arrays import Array, Times
from shopbeam.model.clock.calendar import Calendar

_MEAN_TIME = 40
_SIZE_SPREAD = 0.6  # of the logarithm: the largest of 100 orders is about 20 times the smallest
_BOTTLENECK = 1.4
_JOBS_A_FAMILY, _MOST_FAMILIES = 10, 12
_BARRED, _SKIPPED = 0.15, 0.1
_RELEASED_AT_ONCE, _RELEASE_SPAN = 0.3, 0.6
_MONDAY, _SHIFT_MINUTES = datetime(2026, 3, 2, 6), 480
_SHIFTS = "Mon-Fri 06:00-22:00", "Mon-Fri 06:00-14:00", "Mon-Sat 06:00-22:00", "Mon-Fri 00:00-24:00"
_SHIFT_SHARES = 0.5, 0.2, 0.15, 0.15
_UNBROKEN, _OUTAGES = 0.3, 0.7  # the share of machines, and the mean count on each
_WALL_TIME_A_WORKING_TIME = 2


def plant_arguments(
    random: np.random.Generator, jobs: int, stages: list[int], families: int | None
) -> dict[str, Any]:
    """Draws the times, families and setups of a plant with so many machines at each stage."""
    count = families or min(_MOST_FAMILIES, 1 + jobs // _JOBS_A_FAMILY)
    machines, stage_of = sum(stages), np.repeat(np.arange(len(stages)), stages)
    require_room_for_setups(machines, count)
    popularity = 1 / np.sqrt(np.arange(1, count + 1))
    family_of = random.choice(count, jobs, p=popularity / popularity.sum())
    sizes = random.lognormal(-(_SIZE_SPREAD**2) / 2, _SIZE_SPREAD, (jobs, 1))
    # Plants put their extra machines where the work is slow.
    pace = np.array(stages) / np.mean(stages)
    pace[random.integers(len(stages))] *= _BOTTLENECK
    pieces = random.uniform(0.5, 1.5, (count, len(stages))) * pace
    times = sizes * pieces[family_of] * random.uniform(0.85, 1.15, (jobs, len(stages)))
    speeds = np.where(np.array(stages)[stage_of] > 1, random.uniform(0.8, 1.25, machines), 1)
    setups = random.uniform(0.25, 1.5, (machines, count, count)) * (1 - np.eye(count))
    return {
        "times": _whole(times[:, stage_of] / speeds).clip(1),
        "families": family_of,
        "setup_times": _whole(setups * random.uniform(0.5, 1.5, (machines, 1, 1))),
    }


def with_gaps(random: np.random.Generator, times: Times, stages: Sequence[int]) -> Array:
    """Bars some machines to some jobs, and lets some jobs skip a stage, with infinite times."""
    jobs, firsts = np.arange(len(times)), np.cumsum([0, *stages])
    is_barred = random.random(times.shape) < _BARRED
    kept = random.integers(len(stages), size=len(times))
    for stage, (first, stop) in enumerate(pairwise(firsts)):
        is_barred[jobs, random.integers(first, stop, len(times))] = False
        is_barred[(random.random(len(times)) < _SKIPPED) & (kept != stage), first:stop] = True
    return np.where(is_barred, np.inf, times)


def release_dates(random: np.random.Generator, jobs: int, makespan: float) -> Times:
    """Lets some jobs start at once, and spreads the rest over the early part of a makespan."""
    dates = random.uniform(0, _RELEASE_SPAN * makespan, jobs)
    return np.where(random.random(jobs) < _RELEASED_AT_ONCE, 0, dates).astype(np.int64)


def _whole(multiples: Array) -> Times:
    times: Times = np.rint(_MEAN_TIME * multiples).astype(np.int64)
    return times


def with_shifts(
    random: np.random.Generator, arguments: dict[str, Any], stages: Sequence[int], makespan: float
) -> dict[str, Any]:
    """Draws a plant's hours: mixed shifts, some downtime, unbroken machines, and a wait."""
    times, machines = arguments["times"], sum(stages)
    kinds = random.choice(len(_SHIFTS), machines, p=_SHIFT_SHARES)
    longest = np.where(np.isfinite(times), times, 0).max(axis=0)
    is_unbroken = (random.random(machines) < _UNBROKEN) & (longest <= _SHIFT_MINUTES)
    downtime = []
    for count in random.poisson(_OUTAGES, machines):
        firsts = random.integers(0, 1 + int(_WALL_TIME_A_WORKING_TIME * makespan), count)
        lengths = random.integers(_SHIFT_MINUTES // 4, _SHIFT_MINUTES, count)
        downtime.append(np.column_stack([firsts, firsts + lengths]).tolist())
    found: dict[str, Any] = {"start": _MONDAY, "unit": "minutes", "calendar": Calendar(_SHIFTS[0])}
    found["machine_calendars"] = [Calendar(_SHIFTS[kind]) if kind else None for kind in kinds]
    found |= {"downtime": downtime, "unbroken": is_unbroken.tolist()}
    if len(stages) > 1:
        waits = np.zeros((len(times), len(stages) - 1), np.int64)
        waits[:, random.integers(len(stages) - 1)] = random.integers(0, _SHIFT_MINUTES)
        found["min_waits"] = waits
    return found
