"""A flow shop and an objective in whole numbers: what searches and kernels work on.

A solution is an order of the jobs. With several factories it also holds separators, copies of
the blank job `n`, between one line's jobs and the next's.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.shop import numbers_of
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing import front_after, horizon, start_times

OBJECTIVES = ("makespan", "flowtime", "tardiness", "earliness-tardiness")


class Cost(IntEnum):
    """How the jobs' completion times make a value."""

    SPAN = 0
    """The latest of them."""
    LIMITED_SPAN = 1
    """The same, but a job that ends after its due date counts the horizon plus its lateness."""
    SUM = 2
    """Each job's lateness or earliness times its weight for that, summed."""


class Term(IntEnum):
    """The rows of `Problem.terms`."""

    DUE = 0
    LATE_WEIGHT = 1
    EARLY_WEIGHT = 2


@dataclass(frozen=True, eq=False)
class Problem:
    """Only what bears on the objective."""

    times: Times
    ready: Times
    """Never falling along the line, since no job can get ahead of an earlier machine."""
    terms: Times
    """[term, job]"""
    objective: str = "makespan"
    cost: Cost = Cost.SPAN
    blocking: bool = False
    factories: int = 1
    scale: int = 1
    """The ticks in one unit of the objective."""
    time_scale: int = 1

    @property
    def jobs(self) -> int:
        """Also the index of the blank job."""
        return len(self.times)

    @property
    def machines(self) -> int:
        """In each line."""
        return len(self.ready)

    @property
    def is_classic(self) -> bool:
        """Whether this is the makespan of one line with buffers."""
        return self.cost == Cost.SPAN and not self.blocking and self.factories == 1

    @property
    def counts_earliness(self) -> bool:
        """If not, a job never costs less for ending later."""
        return bool(self.terms[Term.EARLY_WEIGHT].any())

    @cached_property
    def horizon(self) -> int:
        """No job ends later."""
        return horizon(self.times, self.blocking) + int(self.ready[-1])

    def with_blank_job(self) -> tuple[Times, Times]:
        """The times and the terms, with a last job that takes no time and costs nothing."""
        terms = np.pad(self.terms, ((0, 0), (0, 1)))
        terms[Term.DUE, -1] = self.horizon
        return np.pad(self.times, ((0, 1), (0, 0))), terms

    def lines(self, order: Jobs) -> list[Jobs]:
        """Each factory's sequence."""
        parts = np.split(order, np.flatnonzero(order == self.jobs))
        return [part[part != self.jobs] for part in parts]

    def solution(self, lines: list[Jobs]) -> Jobs:
        """The inverse of `lines`. Empty lines beyond the problem's number are left out."""
        if len(lines) > self.factories:
            lines = [line for line in lines if len(line)]
        lines = [*lines, *[np.zeros(0, np.int32)] * (self.factories - len(lines))]
        return np.concatenate([np.append(line, self.jobs) for line in lines])[:-1].astype(np.int32)

    def front(self, sequence: Jobs) -> Times:
        """When each machine is free after one line's sequence."""
        return front_after(self.times, sequence, self.ready, self.blocking)

    def completions(self, sequence: Jobs) -> Times:
        """When each job of one line ends, by position."""
        starts = start_times(self.times, sequence, self.ready, self.blocking)
        return np.asarray(starts[:, -1] + self.times[sequence, -1])

    def line_value(self, sequence: Jobs) -> int:
        """The value of one line's sequence."""
        ends = self.completions(sequence)
        due, late, early = self.terms[:, sequence]
        if self.cost == Cost.SUM:
            return int(np.maximum(late * (ends - due), early * (due - ends)).sum())
        return int(np.where(ends > due, self.horizon + ends - due, ends).max(initial=0))

    def value(self, order: Jobs) -> int:
        """The value of a solution."""
        values = [self.line_value(line) for line in self.lines(order) if len(line)]
        return sum(values) if self.cost == Cost.SUM else max(values, default=0)

    def is_feasible(self, value: int) -> bool:
        """Whether a solution of this value keeps the limit on tardiness."""
        return self.cost != Cost.LIMITED_SPAN or value <= self.horizon

    def for_makespan(self) -> "Problem":
        """The same lines, with no regard to due dates."""
        terms = _plain_terms(self.jobs, MOST_TICKS)
        return replace(self, terms=terms, objective="makespan", cost=Cost.SPAN)

    def for_flowtime(self) -> "Problem":
        """The same lines, for the plain sum of the completion times."""
        return replace(self, terms=_plain_terms(self.jobs, 0), objective="flowtime", cost=Cost.SUM)

    def on_one_line(self, jobs: Jobs | slice = slice(None)) -> "Problem":
        """One factory with some of the jobs, which are numbered anew."""
        return replace(self, times=self.times[jobs], terms=self.terms[:, jobs], factories=1)

    def with_buffers(self) -> "Problem":
        """The same shop without blocking."""
        return replace(self, blocking=False)

    def reversed(self) -> "Problem":
        """The line run backward. Without ready times, reversed orders keep their makespans."""
        return replace(self, times=np.ascontiguousarray(self.times[:, ::-1]))


def flow_problem(shop: FlowShop, objective: str) -> Problem:
    """Raises `InputError` if the shop lacks what the objective needs, or values could overflow."""
    numbers = numbers_of(shop)
    is_limited = "max_tardiness" in numbers
    if is_limited and objective != "makespan":
        raise InputError(f"max_tardiness is a constraint on the makespan, not on {objective}")
    if objective.endswith("tardiness") and "due_dates" not in numbers:
        raise InputError(f"the objective {objective} needs due dates, and this shop has none")
    weights = numbers.pop("weights", None)
    if not is_limited and not objective.endswith("tardiness"):
        numbers.pop("due_dates", None)
    time_scale = scale = math.lcm(*(number.scale for number in numbers.values()))
    ticks = {name: number.at(scale) for name, number in numbers.items()}

    cost = Cost.SUM if objective != "makespan" else Cost.LIMITED_SPAN if is_limited else Cost.SPAN
    terms = _plain_terms(shop.jobs, MOST_TICKS if cost == Cost.SPAN else 0)
    terms[Term.DUE] += ticks.get("due_dates", 0) + ticks.get("max_tardiness", 0)
    if weights is not None and cost == Cost.SUM:
        terms[Term.LATE_WEIGHT], scale = weights.ticks, scale * weights.scale
    if objective == "earliness-tardiness":
        terms[Term.EARLY_WEIGHT] = terms[Term.LATE_WEIGHT]
    ready = np.maximum.accumulate(ticks.get("machine_ready", np.zeros(shop.machines, np.int64)))
    factories = min(shop.factories, shop.jobs)
    problem = Problem(
        ticks["times"], ready, terms, objective, cost, shop.blocking, factories, scale, time_scale
    )
    _require_no_overflow(problem)
    return problem


def _plain_terms(jobs: int, due: int) -> Times:
    return np.repeat(np.array([[due], [1], [0]], np.int64), jobs, axis=1)


def _require_no_overflow(problem: Problem) -> None:
    largest = problem.times.sum(dtype=np.float64) + problem.ready[-1]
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
