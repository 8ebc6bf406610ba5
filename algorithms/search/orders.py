"""Orders in which to take the jobs."""

import numpy as np

from shopbeam.evaluator.flow_problem import Cost, Problem, Term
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


def by_due_date(problem: Problem) -> Jobs:
    """EDD: the earliest due date first."""
    return rising(problem.terms[Term.DUE])


def for_insertion(problem: Problem) -> Jobs:
    """The order that suits NEH under the problem's objective."""
    if problem.objective == "flowtime":
        with np.errstate(divide="ignore", invalid="ignore"):
            return rising(problem.times.sum(axis=1) / problem.terms[Term.LATE_WEIGHT])
    return by_total(problem.times) if problem.cost == Cost.SPAN else by_due_date(problem)


def dispatched(problem: Problem) -> Jobs:
    """A solution that takes no time. For a makespan it is Palmer's rule (1965)."""
    order = for_insertion(problem)
    if problem.cost == Cost.SPAN:
        slopes = np.arange(problem.machines) - (problem.machines - 1) / 2
        order = rising(-(problem.times * slopes).sum(axis=1))
    return dealt(problem, order)


def dealt(problem: Problem, order: Jobs) -> Jobs:
    """Deals a sequence out to the factories, like cards."""
    return problem.solution([order[line :: problem.factories] for line in range(problem.factories)])
