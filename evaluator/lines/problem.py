"""A flow shop and an objective in whole numbers: what searches and kernels work on.

A solution is an order of the jobs. With several factories it also holds separators, copies of
the blank job `n`, between one line's jobs and the next's.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shopbeam.evaluator.bounds.makespan import makespan_bound
from shopbeam.evaluator.bounds.setups import setup_bound
from shopbeam.evaluator.bounds.sums import sum_bound
from shopbeam.evaluator.cost import Cost, Form, Term
from shopbeam.evaluator.lines.rules import LineRules
from shopbeam.evaluator.orders import batchings, by_objective
from shopbeam.evaluator.problem import OrderedProblem
from shopbeam.model.arrays import NO_JOBS, Array, Jobs, Times
from shopbeam.model.objective import MAKESPAN, Level
from shopbeam.model.timing.lines import horizon, leaving_times, no_wait_starts, start_times

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import Backend, FlowEngine


@dataclass(frozen=True, eq=False)
class Settled:
    """The fixed jobs that a problem comes after."""

    whole: "FlowProblem"
    """The problem with all the shop's jobs."""
    prefixes: list[Jobs]
    """Each factory's fixed jobs."""
    free: Jobs
    """The shop's index of each job that is left."""
    value: int
    """Of those jobs. A mixed cost holds their tally instead."""


@dataclass(frozen=True, eq=False)
class FlowProblem(OrderedProblem["FlowEngine"]):
    """A flow shop, reduced to what bears on the objective. The blank job's index is `jobs`."""

    kind = "flowshop"

    times: Times
    ready: Times
    """Never falling along the line, since no job can get ahead of an earlier machine."""
    cost: Cost
    objective: Level = Level.of(MAKESPAN)
    blocking: bool = False
    factories: int = 1
    scale: int = 1
    """The ticks in one unit of the objective."""
    time_scale: int = 1
    rules: LineRules | None = None
    """None on a plain line. With rules, `ready` is zero, since the first setups hold it."""
    named_rules: tuple[str, ...] = ()
    """The shop's arguments that the rules and the ready times come from."""
    limits: tuple[str, ...] = ()
    """And those that its deadlines come from."""
    shop_times: Times | None = None
    """The times on all the machines, where no-wait has reduced them to one."""
    no_wait: bool = False
    """Whether it is a no-wait line that was not so reduced, for versions or a user's guide."""
    settled: Settled | None = None

    @property
    def features(self) -> list[str]:
        present = {"blocking": self.blocking, "factories": self.factories > 1}
        rules = [name for name in self.named_rules if name != "calendar"]
        return [*rules, *(name for name, is_present in present.items() if is_present), *self.limits]

    @property
    def is_classic(self) -> bool:
        """Whether this is the makespan of one line with buffers, and no rules."""
        is_plain_line = not self.blocking and self.factories == 1 and self.rules is None
        return self.cost.is_pure_span and is_plain_line

    @property
    def has_timetable(self) -> bool:
        return not self.no_wait

    @property
    def takes_beams(self) -> bool:
        """Whether it has one line for a beam to fill, and a cost that some guide knows."""
        return self.factories == 1 and self.cost.is_classic

    @property
    def can_price_swaps(self) -> bool:
        """Whether a chain of block moves may swap jobs: on one line, under a sum or a count."""
        return self.factories == 1 and self.jobs > 1 and self.cost.sums_jobs and not self.cost.mix

    @property
    def sorting_times(self) -> Times:
        return self.times if self.shop_times is None else self.shop_times

    @cached_property
    def horizon(self) -> int:
        """A moment by which every job has ended, in any order."""
        if self.settled:  # so that a late job has one penalty in both problems
            return self.settled.whole.horizon
        delay = self.rules.longest_delay if self.rules else int(self.ready[-1])
        if self.no_wait and self.rules:  # each job may hold up the next for all its way
            return int(self.times.sum()) + sum(self.rules.lags.sum(axis=0).tolist()) + delay
        return horizon(self.times, self.blocking) + delay

    def with_blank_job(self) -> tuple[Times, Times]:
        """The times and each part's terms, with a last job that takes no time and costs nothing."""
        terms = np.zeros((len(self.cost.parts), len(Term), self.jobs + 1), np.int64)
        terms[:, :, :-1] = [part.terms for part in self.cost.parts]
        terms[:, Term.DUE, -1] = self.horizon
        return np.concatenate([self.times, np.zeros((1, self.machines), np.int64)]), terms

    def solution(self, sequences: list[Jobs]) -> Jobs:
        """Joins sequences with separators. Empty ones beyond the factories are left out."""
        if len(sequences) > self.factories:
            sequences = [sequence for sequence in sequences if len(sequence)]
        return super().solution([*sequences, *[NO_JOBS] * (self.factories - len(sequences))])

    def dealt(self, order: Jobs) -> Jobs:
        """Deals an order out to the factories, like cards."""
        return self.solution([order[line :: self.factories] for line in range(self.factories)])

    def dispatched(self) -> Jobs:
        """Deals out `insertion_order`, or for a makespan the order of Palmer's rule (1965).

        With rules, it takes the best of a few ways to mind the release dates and the families.
        """
        order = by_objective(self.cost, self.sorting_times, by_slope=True)
        if self.rules is not None and self.jobs:
            pace = self.times.sum(axis=0).max() / self.jobs / self.factories
            orders = batchings(order, pace, self.rules.lags[:, 0], self.rules.families)
            order = min(orders, key=lambda one: self.value(self.dealt(one)))
        return self.dealt(order)

    def part_bound(self, part: Cost, thorough: bool = True) -> int:
        if self.jobs == 0:
            return 0
        if part.is_setups and (rules := self.rules):
            firsts = rules.changeovers[rules.starts].min(axis=0)
            return setup_bound(rules.changeovers, firsts, rules.families, self.factories)
        if not part.is_span:
            return sum_bound(self, part)
        floor = self.settled.value if self.settled else 0
        return max(makespan_bound(self, thorough), floor if floor <= self.horizon else 0)

    def load(self, backend: "Backend") -> "FlowEngine":
        return backend.load(self)

    def starts(self, sequence: Jobs, factory: int = 0) -> Times:
        """When each operation of one line's sequence starts, as [position, machine]."""
        delays = self.rules.delays(sequence, factory) if self.rules else None
        if self.no_wait and delays:
            return no_wait_starts(self.times[sequence], self.ready, delays)
        return start_times(self.times[sequence], self.ready, self.blocking, delays)

    def fronts(self, sequence: Jobs, factory: int = 0) -> Times:
        """When each machine is free: before one line's sequence, and after each of its jobs."""
        leaves = leaving_times(self.starts(sequence, factory), self.times[sequence], self.blocking)
        return np.vstack([self.ready, leaves])

    def front(self, sequence: Jobs, factory: int = 0) -> Times:
        """When each machine is free after one line's sequence."""
        last: Times = self.fronts(sequence, factory)[-1] if len(sequence) else self.ready
        return last

    def completions(self, sequence: Jobs, factory: int = 0) -> Times:
        """When each job of one line ends, by position."""
        return np.asarray(self.starts(sequence, factory)[:, -1] + self.times[sequence, -1])

    def job_tallies(self, solution: Jobs) -> Times:
        tallies = np.zeros((self.jobs, len(self.cost.parts)), np.int64)
        for factory, jobs in enumerate(self.sequences(solution)):
            if len(jobs):
                setups = self.rules.changeovers_along(jobs, factory) if self.rules else 0
                ends = self.completions(jobs, factory)
                tallies[jobs] = self.cost.tallies(jobs, ends, setups, self.horizon)
        return tallies

    def after(self, prefixes: list[Jobs]) -> "FlowProblem":
        """The problem of the other jobs, which are numbered anew, once each line has run these."""
        free = np.setdiff1d(np.arange(self.jobs), np.concatenate(prefixes)).astype(np.int32)
        settled = Settled(
            self, prefixes, free, 0 if self.cost.mix else self.value(self.solution(prefixes))
        )
        return replace(self._started(prefixes).of_some(free), settled=settled)

    def _started(self, prefixes: list[Jobs]) -> "FlowProblem":
        if (rules := self.rules) is None:
            return replace(self, ready=self.front(prefixes[0]))
        cost = self.cost
        if cost.mix:
            cost = replace(cost, mix=replace(cost.mix, start=self.tally(self.solution(prefixes))))
        lasts = [rules.last_family(jobs, factory) for factory, jobs in enumerate(prefixes)]
        first_setups = [
            self.front(jobs, factory) + rules.setups[lasts[factory]]
            for factory, jobs in enumerate(prefixes)
        ]
        return replace(self, cost=cost, rules=rules.starting_with(np.array(first_setups), lasts))

    def to_shop(self, solution: Jobs) -> list[Jobs]:
        if (settled := self.settled) is None:
            return self.sequences(solution)
        pairs = zip(settled.prefixes, self.sequences(solution), strict=True)
        return [np.append(prefix, settled.free[rest]) for prefix, rest in pairs]

    def from_shop(self, sequences: list[Jobs]) -> Jobs:
        if (settled := self.settled) is not None:
            sequences = [
                np.searchsorted(settled.free, jobs[len(prefix) :]).astype(np.int32)
                for prefix, jobs in zip(settled.prefixes, sequences, strict=True)
            ]
        return self.solution(sequences)

    def shop_value(self, value: int) -> int:
        settled = self.settled.value if self.settled else 0
        return int(self.cost.join(value, settled))

    def own_target(self, ticks: int) -> int:
        settled = self.settled.value if self.settled else 0
        if not self.cost.is_span:
            return min(ticks, self.worst_feasible) - settled
        return min(ticks, self.worst_feasible) if settled <= ticks else -1

    def for_plain(self, form: Form) -> "FlowProblem":
        """The same lines for the makespan, or the sum of the ends, with no dates or weights."""
        return replace(self, cost=Cost.plain(form, self.jobs), settled=None)

    def on_one_line(self, jobs: Jobs | slice = slice(None), factory: int = 0) -> "FlowProblem":
        """One factory with some of the jobs, which are numbered anew."""
        return replace(self.of_some(jobs, slice(factory, factory + 1)), factories=1)

    def of_some(self, jobs: Jobs | slice, factories: slice = slice(None)) -> "FlowProblem":
        """The problem of some jobs and factories, which are numbered anew."""
        return replace(
            self,
            times=self.times[jobs],
            cost=self.cost.of_some(jobs),
            rules=self.rules.of_some(jobs, factories) if self.rules else None,
            shop_times=None if self.shop_times is None else self.shop_times[jobs],
            settled=None,
        )

    def with_buffers(self) -> "FlowProblem":
        """The same shop without blocking."""
        return replace(self, blocking=False)

    def reversed(self) -> "FlowProblem":
        """The line run backward. Without ready times, reversed orders keep their makespans."""
        return replace(self, times=np.ascontiguousarray(self.times[:, ::-1]))

    def _identity(self) -> list[Array]:
        options = np.array([self.cost.form, self.blocking, self.factories])
        parts: list[Array] = [self.times, self.ready, *self.cost.identity(), options]
        if self.rules:
            parts += [self.rules.families, self.rules.starts, self.rules.setups, self.rules.lags]
        if self.rules and self.cost.counts_setups:
            parts.append(self.rules.changeovers)
        if self.settled:
            parts += [np.array([self.settled.value]), *self.settled.prefixes]
        # These two can leave the numbers as they were, but no table holds a shop that has them.
        marks = [name in self.named_rules for name in ("fixed", "calendar")]
        return [*parts, np.array(marks)] if any(marks) else parts
