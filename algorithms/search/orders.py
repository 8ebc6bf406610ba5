"""Orders in which to take the jobs."""

import numpy as np

from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times


def rising(keys: Array, equal: str = "input") -> Jobs:
    """A stable sort. With `equal="reversed"`, jobs with equal keys go against the input."""
    if equal == "reversed":
        return (len(keys) - 1 - np.argsort(keys[::-1], kind="stable")).astype(np.int32)
    return np.argsort(keys, kind="stable").astype(np.int32)


def by_total(times: Times) -> Jobs:
    """NEH's order: decreasing total time, and equal totals as in the input."""
    return rising(-times.sum(axis=1))


def tied_groups(times: Times) -> list[Jobs]:
    """NEH's order, cut wherever the total changes."""
    order = by_total(times)
    return np.split(order, np.flatnonzero(np.diff(times.sum(axis=1)[order])) + 1)


def mean_deviations(times: Times) -> Array:
    """Dong, Huang and Chen's key (2008): a job's mean time plus their standard deviation."""
    ordered = np.sort(times, axis=1)  # so that rounding cannot part two jobs with the same times
    keys: Array = ordered.mean(axis=1) + ordered.std(axis=1, ddof=min(1, times.shape[1] - 1))
    return keys


def by_due_date(problem: FlowProblem) -> Jobs:
    """EDD: the earliest due date first."""
    return rising(problem.terms[Term.DUE])
