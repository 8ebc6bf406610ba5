"""A flow shop and an objective in whole numbers: what searches and kernels work on.

A solution is an order of the jobs. With several factories it also holds separators, copies of
the blank job `n`, between one line's jobs and the next's.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shopbeam.evaluator.bounds import makespan_bound
from shopbeam.evaluator.chain_rules import NO_VALUE
from shopbeam.evaluator.problem import Problem
from shopbeam.evaluator.sum_bounds import sum_bound
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.shop import numbers_of
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing import front_after, horizon, start_times

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import Backend, FlowEngine


class Cost(IntEnum):
    """How the jobs' completion times make a value."""

    SPAN = 0
    """The latest of them."""
    LIMITED_SPAN = 1
    """The same, but a job that ends after its due date counts the horizon plus its lateness."""
    SUM = 2
    """Each job's lateness or earliness times its weight for that, summed."""


class Term(IntEnum):
    """The rows of `FlowProblem.terms`."""

    DUE = 0
    LATE_WEIGHT = 1
    EARLY_WEIGHT = 2


@dataclass(frozen=True, eq=False)
class FlowProblem(Problem["FlowEngine"]):
    """A flow shop, reduced to what bears on the objective. The blank job's index is `jobs`."""

    kind = "flowshop"
    gains_from_many_chains = True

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
    def features(self) -> list[str]:
        present = {
            "machine_ready": self.ready.any(),
            "blocking": self.blocking,
            "factories": self.factories > 1,
            "max_tardiness": self.cost == Cost.LIMITED_SPAN,
        }
        return [name for name, is_present in present.items() if is_present]

    @property
    def worst_feasible(self) -> int:
        return self.horizon if self.cost == Cost.LIMITED_SPAN else NO_VALUE

    @property
    def is_classic(self) -> bool:
        """Whether this is the makespan of one line with buffers."""
        return self.cost == Cost.SPAN and not self.blocking and self.factories == 1

    @property
    def counts_earliness(self) -> bool:
        """Whether a job can cost less for ending later."""
        return bool(self.terms[Term.EARLY_WEIGHT].any())

    @cached_property
    def horizon(self) -> int:
        """A moment by which every job has ended, in any order."""
        return horizon(self.times, self.blocking) + int(self.ready[-1])

    def with_blank_job(self) -> tuple[Times, Times]:
        """The times and the terms, with a last job that takes no time and costs nothing."""
        terms = np.pad(self.terms, ((0, 0), (0, 1)))
        terms[Term.DUE, -1] = self.horizon
        return np.pad(self.times, ((0, 1), (0, 0))), terms

    def sequences(self, solution: Jobs) -> list[Jobs]:
        """Cuts an order at its separators, into each factory's sequence."""
        parts = np.split(solution, np.flatnonzero(solution == self.jobs))
        return [part[part != self.jobs] for part in parts]

    def solution(self, sequences: list[Jobs]) -> Jobs:
        """Joins sequences with separators. Empty ones beyond the factories are left out."""
        if len(sequences) > self.factories:
            sequences = [sequence for sequence in sequences if len(sequence)]
        sequences = [*sequences, *[np.zeros(0, np.int32)] * (self.factories - len(sequences))]
        closed = [np.append(sequence, self.jobs) for sequence in sequences]
        return np.concatenate(closed)[:-1].astype(np.int32)

    def dealt(self, order: Jobs) -> Jobs:
        """Deals an order out to the factories, like cards."""
        return self.solution([order[line :: self.factories] for line in range(self.factories)])

    def insertion_order(self) -> Jobs:
        """Sorts the jobs as suits NEH: longest first, shortest for their weight, or by due date."""
        keys: Array = self.terms[Term.DUE]
        if self.objective == "flowtime":
            with np.errstate(divide="ignore", invalid="ignore"):
                keys = self.times.sum(axis=1) / self.terms[Term.LATE_WEIGHT]
        elif self.cost == Cost.SPAN:
            keys = -self.times.sum(axis=1)
        return np.argsort(keys, kind="stable").astype(np.int32)

    def dispatched(self) -> Jobs:
        """Deals out `insertion_order`, or for a makespan the order of Palmer's rule (1965)."""
        if self.cost != Cost.SPAN:
            return self.dealt(self.insertion_order())
        slopes = np.arange(self.machines) - (self.machines - 1) / 2
        order = np.argsort(-(self.times * slopes).sum(axis=1), kind="stable")
        return self.dealt(order.astype(np.int32))

    def lower_bound(self, thorough: bool = True) -> int:
        return sum_bound(self) if self.cost == Cost.SUM else makespan_bound(self, thorough)

    def load(self, backend: "Backend") -> "FlowEngine":
        return backend.load(self)

    def front(self, sequence: Jobs) -> Times:
        """When each machine is free after one line's sequence."""
        return front_after(self.times, sequence, self.ready, self.blocking)

    def completions(self, sequence: Jobs) -> Times:
        """When each job of one line ends, by position."""
        starts = start_times(self.times, sequence, self.ready, self.blocking)
        return np.asarray(starts[:, -1] + self.times[sequence, -1])

    def sequence_value(self, sequence: Jobs) -> int:
        """The value of one line's sequence."""
        ends = self.completions(sequence)
        due, late, early = self.terms[:, sequence]
        if self.cost == Cost.SUM:
            return int(np.maximum(late * (ends - due), early * (due - ends)).sum())
        return int(np.where(ends > due, self.horizon + ends - due, ends).max(initial=0))

    def value(self, solution: Jobs) -> int:
        values = [self.sequence_value(jobs) for jobs in self.sequences(solution) if len(jobs)]
        return sum(values) if self.cost == Cost.SUM else max(values, default=0)

    def plain_value(self, solution: Jobs) -> int:
        return (self.for_makespan() if self.cost == Cost.LIMITED_SPAN else self).value(solution)

    def pricing_fault(self, operation: str) -> str | None:
        if self.factories > 1 or self.cost == Cost.LIMITED_SPAN:
            return "the evaluators price one line; use a shop without factories or max_tardiness"
        return None

    def pricing_steps(self, operation: str, length: int) -> int:
        # Moves go over the sequence once for each job, and so do insertions that have no tails.
        sweeps = (operation == "best_moves") + (operation != "evaluate" and self.cost == Cost.SUM)
        return int(self.machines * length**sweeps)

    def for_makespan(self) -> "FlowProblem":
        """The same lines, with no regard to due dates."""
        terms = _plain_terms(self.jobs, MOST_TICKS)
        return replace(self, terms=terms, objective="makespan", cost=Cost.SPAN)

    def for_flowtime(self) -> "FlowProblem":
        """The same lines, for the plain sum of the completion times."""
        return replace(self, terms=_plain_terms(self.jobs, 0), objective="flowtime", cost=Cost.SUM)

    def on_one_line(self, jobs: Jobs | slice = slice(None)) -> "FlowProblem":
        """One factory with some of the jobs, which are numbered anew."""
        return replace(self, times=self.times[jobs], terms=self.terms[:, jobs], factories=1)

    def with_buffers(self) -> "FlowProblem":
        """The same shop without blocking."""
        return replace(self, blocking=False)

    def reversed(self) -> "FlowProblem":
        """The line run backward. Without ready times, reversed orders keep their makespans."""
        return replace(self, times=np.ascontiguousarray(self.times[:, ::-1]))

    def _identity(self) -> list[Array]:
        options = np.array([self.cost, self.blocking, self.factories])
        return [self.times, self.ready, self.terms, options]


def flow_problem(shop: FlowShop, objective: str) -> FlowProblem:
    """Puts a flow shop into whole numbers.

    Raises `InputError` if the shop lacks what the objective needs, or values could overflow.
    """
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
    problem = FlowProblem(
        ticks["times"], ready, terms, objective, cost, shop.blocking, factories, scale, time_scale
    )
    _require_no_overflow(problem)
    return problem


def _plain_terms(jobs: int, due: int) -> Times:
    return np.repeat(np.array([[due], [1], [0]], np.int64), jobs, axis=1)


def _require_no_overflow(problem: FlowProblem) -> None:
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
