"""Orders of jobs that take next to no time to make."""

from collections.abc import Iterator

import numpy as np

from shopbeam.evaluator.cost import Cost, Term
from shopbeam.model.arrays import Array, Jobs, Times


def by_objective(cost: Cost, times: Times, by_slope: bool = False) -> Jobs:
    """Sorts by due date, by time over weight for the flowtime, or longest first for a makespan.

    With `by_slope`, a makespan takes Palmer's rule (1965) instead.
    """
    if cost.mix and not cost.uses_dates:
        cost = cost.parts[0]
    keys: Array = cost.terms[Term.DUE]
    if cost.is_flowtime:
        with np.errstate(divide="ignore", invalid="ignore"):
            keys = times.sum(axis=1) / cost.terms[Term.LATE_WEIGHT]
    elif cost.is_pure_span:
        slopes = np.arange(times.shape[1]) - (times.shape[1] - 1) / 2 if by_slope else 1
        keys = -(times * slopes).sum(axis=1)
    return np.argsort(keys, kind="stable").astype(np.int32)


def batchings(order: Jobs, pace: float, releases: Times, families: Jobs) -> Iterator[Jobs]:
    """Yields an order put right for its release dates, in ever longer runs of each family.

    `pace` is the time from one job's start to the next's.
    """
    moments = np.maximum(np.argsort(order) * pace, releases)
    order = np.argsort(moments, kind="stable").astype(np.int32)
    yield order
    jobs, count = len(order), len(np.unique(families))
    stretch = 2 * count
    while 1 < count < jobs and stretch < 3 * jobs:
        keys = np.arange(jobs) // stretch * (int(families.max()) + 1) + families[order]
        _, firsts, run_of = np.unique(keys, return_index=True, return_inverse=True)
        yield order[np.argsort(firsts[run_of], kind="stable")]
        stretch *= 3
