"""An objective in whole numbers: how the jobs' completion times make a value."""

import math
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop, moment_scale, numbers_of, undated_jobs
from shopbeam.model.ticks import MOST_TICKS


class Cost(IntEnum):
    """How the jobs' completion times make a value."""

    SPAN = 0
    """The latest of them."""
    LIMITED_SPAN = 1
    """The same, but a job that ends after its due date counts the horizon plus its lateness."""
    SUM = 2
    """Each job's lateness or earliness times its weight for that, summed."""


class Term(IntEnum):
    """The rows of a problem's terms."""

    DUE = 0
    LATE_WEIGHT = 1
    EARLY_WEIGHT = 2


class Terms(NamedTuple):
    """What `objective_terms` finds."""

    cost: Cost
    terms: Times
    """[term, job]"""
    scale: int
    """The ticks in one unit of the objective."""
    time_scale: int


class Priced(Protocol):
    """A problem whose value follows from its jobs' terms."""

    @property
    def objective(self) -> str: ...
    @property
    def cost(self) -> Cost: ...
    @property
    def terms(self) -> Times: ...
    @property
    def horizon(self) -> int: ...


def objective_terms(shop: Shop, objective: str) -> Terms:
    """Gives each job its due date and weights. Raises `InputError` if the shop lacks them."""
    numbers = numbers_of(shop)
    is_limited = "max_tardiness" in numbers
    if is_limited and objective != "makespan":
        raise InputError(f"max_tardiness is a constraint on the makespan, not on {objective}")
    if objective.endswith("tardiness") and "due_dates" not in numbers:
        raise InputError(f"the objective {objective} needs due dates, and this shop has none")
    uses_dates = is_limited or objective.endswith("tardiness")
    dates = [
        numbers[name] for name in ("due_dates", "max_tardiness") if uses_dates and name in numbers
    ]
    time_scale = scale = math.lcm(moment_scale(shop), *(date.scale for date in dates))
    cost = Cost.LIMITED_SPAN if is_limited else Cost.SPAN
    if objective != "makespan":
        cost = Cost.SUM
    terms = plain_terms(shop.jobs, MOST_TICKS if cost == Cost.SPAN else 0)
    for date in dates:
        terms[Term.DUE] += date.at(time_scale)
    if "weights" in numbers and cost == Cost.SUM:
        terms[Term.LATE_WEIGHT], scale = numbers["weights"].ticks, scale * numbers["weights"].scale
    if objective == "earliness-tardiness":
        terms[Term.EARLY_WEIGHT] = terms[Term.LATE_WEIGHT]
    return Terms(cost, terms, scale, time_scale)


def plain_terms(jobs: int, due: int) -> Times:
    """Terms that give every job one due date, and count only lateness."""
    return np.repeat(np.array([[due], [1], [0]], np.int64), jobs, axis=1)


def without_undated(shop: Shop, problem: Priced) -> Times:
    """The problem's terms, in which a job that has no due date is never late or early."""
    terms, undated = problem.terms.copy(), undated_jobs(shop)
    if problem.cost != Cost.SPAN and problem.objective != "flowtime":
        terms[:, undated] = 0
        terms[Term.DUE, undated] = problem.horizon
    return terms


def value_of(problem: Priced, jobs: Jobs | slice, ends: Times) -> int:
    """The value of some jobs that end at these moments."""
    due, late, early = problem.terms[:, jobs]
    if problem.cost == Cost.SUM:
        return int(np.maximum(late * (ends - due), early * (due - ends)).sum())
    return int(np.where(ends > due, problem.horizon + ends - due, ends).max(initial=0))


def require_no_overflow(problem: Priced, longest: float) -> None:
    """Refuses a problem whose values could overflow. No moment in it is past `longest`."""
    largest = longest
    if largest < MOST_TICKS and problem.cost != Cost.SPAN:
        due, weights, _ = np.abs(problem.terms.astype(np.float64))
        reach = problem.horizon + due
        is_sum = problem.cost == Cost.SUM
        largest = (weights * reach).sum() if is_sum else problem.horizon + reach.max()
    if largest >= MOST_TICKS:
        raise InputError(
            f"the {problem.objective} could pass 2^62 in this shop's finest unit; "
            "use a larger unit of time, fewer decimals or smaller weights"
        )
