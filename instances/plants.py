"""Seeded shops that look like plants: uneven orders, families, a bottleneck and dates."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from shopbeam.model.arguments.setups import require_room_for_setups
from shopbeam.model.arrays import Array, Times

_MEAN_TIME = 40
_SIZE_SPREAD = 0.6  # of the logarithm: the largest of 100 orders is about 20 times the smallest
_BOTTLENECK = 1.4
_JOBS_A_FAMILY, _MOST_FAMILIES = 10, 12
_BARRED, _SKIPPED = 0.15, 0.1
_RELEASED_AT_ONCE, _RELEASE_SPAN = 0.3, 0.6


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
