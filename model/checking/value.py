"""A schedule's measures from its jobs' ends, in plain Python and exact fractions."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from shopbeam.model.objective import Counting, Measure
from shopbeam.model.shop import Shop, moment_scale, numbers_of, settled_jobs
from shopbeam.model.ticks import Exact

Ends = dict[int, int]
"""Each job's completion, in ticks of `moment_scale`."""


class Outcome(NamedTuple):
    """What a schedule's measures are made of."""

    ends: Ends
    setups: int
    """All of them, in the same ticks."""
    changes: int


def exact_measures(
    shop: Shop, measures: Iterable[Measure], outcome: Outcome
) -> dict[Measure, Fraction]:
    """Computes some measures."""
    ends, setups, changes = outcome
    numbers, scale, found = numbers_of(shop), moment_scale(shop), {}
    weights, weight_scale = [1] * shop.jobs, 1
    if given := numbers.get("weights"):
        weights, weight_scale = given.ticks.tolist(), given.scale
    for measure in measures:
        lateness, finer = ends, scale
        if measure.uses_dates:
            lateness, finer = _lateness(ends, scale, numbers["due_dates"])
        counted = {job: abs(x) for job, x in lateness.items() if x > 0 or measure.counts_earliness}
        if measure.counting == Counting.LAST_END:
            found[measure] = Fraction(max(ends.values()), scale)
        elif measure.counting == Counting.SETUP_TIME:
            found[measure] = Fraction(setups, scale)
        elif measure.counting == Counting.CHANGES:
            found[measure] = Fraction(changes)
        elif measure.counting == Counting.LATE_WEIGHT:
            found[measure] = Fraction(sum(weights[job] for job in counted), weight_scale)
        else:
            total = sum(weights[job] * time for job, time in counted.items())
            found[measure] = Fraction(total, finer * weight_scale)
    return found


def jobs_past_deadlines(shop: Shop, ends: Ends) -> list[int]:
    """Lists the jobs that end after their deadlines, or later than `max_tardiness` allows."""
    numbers, scale, missed = numbers_of(shop), moment_scale(shop), set[int]()
    if deadlines := numbers.get("deadlines"):
        missed |= {job for job, late in _lateness(ends, scale, deadlines)[0].items() if late > 0}
    if limit := numbers.get("max_tardiness"):
        lateness, finer = _lateness(ends, scale, numbers["due_dates"])
        most = limit.ticks.item() * finer
        missed |= {job for job, late in lateness.items() if late * limit.scale > most}
    return sorted(missed - set(settled_jobs(shop)))


def as_number(exact: Fraction) -> float:
    """Gives a value to a user: whole if it is, and otherwise the nearest float."""
    return int(exact) if exact.denominator == 1 else float(exact)


def _lateness(ends: Ends, scale: int, dates: Exact) -> tuple[dict[int, int], int]:
    """How late each job with a date is, and the ticks in a unit of that."""
    due, blanks = dates.ticks.tolist(), set(dates.blanks)
    late = {
        job: end * dates.scale - due[job] * scale for job, end in ends.items() if job not in blanks
    }
    return late, scale * dates.scale
