"""A shop with stages and an objective in whole numbers. Parallel machines are one stage.

A solution is every machine's list in turn, with the blank job `n` between two lists.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shopbeam.evaluator.bounds.stages import setups_by_stage, stage_bound
from shopbeam.evaluator.cost import Cost, Term
from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.orders import batchings, by_objective
from shopbeam.evaluator.problem import OrderedProblem, limits_in_use, rules_in_use
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.objective import Level
from shopbeam.model.shop import KINDS, Shop, kind_of
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing.dispatch import dispatch
from shopbeam.model.timing.stages import Stages

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import Backend, StageEngine

_HEADROOM = 1024  # kernels weigh a moment by up to this, and pack a position beside it


@dataclass(frozen=True, eq=False)
class StageProblem(OrderedProblem["StageEngine"]):
    """Stages of machines that each keep a list of their own."""

    kind = "hybrid"

    stages: Stages
    times: Times
    objective: Level
    cost: Cost
    scale: int
    named_rules: tuple[str, ...]
    limits: tuple[str, ...]
    shop_kind: str

    @property
    def features(self) -> list[str]:
        return [*(name for name in self.named_rules if name != "calendar"), *self.limits]

    @property
    def kind_in_words(self) -> str:
        if self.shop_kind == self.kind:
            return KINDS[self.kind]
        if self.stages.closed:
            return f"{KINDS[self.shop_kind]} on the wall clock"
        reason = self.features[0] if self.features else f"the objective {self.objective.name}"
        return f"{KINDS[self.shop_kind]} with {reason}"

    @property
    def has_work(self) -> bool:
        return bool(self.stages.visits.any())

    @property
    def mean_width(self) -> float:
        """The machines at a stage."""
        return self.machines / (len(self.stages.edges) - 1)

    @property
    def has_families(self) -> bool:
        """Whether jobs save setups by running together."""
        return 1 < len(self.stages.setups[0]) < self.jobs

    @property
    def takes_through_moves(self) -> bool:
        """Whether a chain of lists may move a job at all the stages at once."""
        return len(self.stages.edges) > 2 and not self.cost.is_span and not self.cost.counts_changes

    @cached_property
    def is_of_loads(self) -> bool:
        """Whether it is the makespan of one stage on which no job waits or is fixed."""
        stages = self.stages
        if not self.cost.is_pure_span or len(stages.edges) > 2 or stages.keeps_order:
            return False
        is_held_up = stages.closed or stages.releases.any() or stages.waits.any()
        return bool(stages.visits.all()) and not is_held_up and not any(stages.fixed)

    @cached_property
    def sorting_times(self) -> Times:
        """[job, stage]: the job's least time there, or 0."""
        allowed = np.where(self.times < 0, MOST_TICKS, self.times)
        least: Times = np.minimum.reduceat(allowed, self.stages.edges[:-1], axis=1)
        return least * self.stages.visits

    @cached_property
    def openings(self) -> Times:
        """[machine, family]: when the machine could be set up for it as its first."""
        return self.stages.first_setups + self.stages.ready[:, None]

    @cached_property
    def horizon(self) -> int:
        stages = self.stages
        longest = np.maximum.reduceat(stages.longest_steps, stages.edges[:-1], axis=1)
        lags = [stages.releases.max(), self.openings.max(), *stages.waits.max(axis=0)]
        plain = int(sum(longest.sum(axis=0).tolist()) + sum(map(int, lags)))
        if stages.closed is None:
            return plain
        # An operation that misses the last opening that it fits is priced as if it ran after all.
        return stages.closed.end + plain

    def to_shop(self, solution: Jobs) -> list[Jobs]:
        return self.stages.sequences_of(self.sequences(solution))

    def from_shop(self, sequences: list[Jobs]) -> Jobs:
        return self.solution(self.stages.lists_of(sequences))

    def decoded(self, order: Jobs) -> Jobs:
        """Turns an order of jobs into a solution by the dispatch rule."""
        lists = dispatch(self.stages, order.tolist())
        return self.solution([np.array(jobs, np.int32) for jobs in lists])

    def order_of(self, solution: Jobs) -> Jobs:
        """Sorts the jobs by when they start in a solution."""
        if self.stages.keeps_order:
            return self.to_shop(solution)[0]
        starts, stages = np.full(self.jobs, MOST_TICKS), self.stages
        for worked in stages.work_through(self.sequences(solution), stages.releases.copy()):
            starts[worked.jobs] = np.minimum(starts[worked.jobs], stages.starts_of(worked))
        return np.argsort(starts, kind="stable").astype(np.int32)

    def job_tallies(self, solution: Jobs) -> Times:
        ends, (setups, changes) = self.stages.releases.copy(), np.zeros((2, self.jobs), np.int64)
        for worked in self.stages.work_through(self.sequences(solution), ends):
            setups[worked.jobs] += worked.setups
            if self.cost.counts_changes:
                changes[worked.jobs] += self.stages.changes_in(worked)
        return self.cost.tallies(slice(None), ends, setups, self.horizon, changes)

    def simple_orders(self) -> Iterator[Jobs]:
        """Yields orders that mind the objective, the release dates and the families."""
        loads = self.sorting_times.sum(axis=0) / np.diff(self.stages.edges)
        order = by_objective(self.cost, self.sorting_times, by_slope=len(loads) > 1)
        return batchings(order, loads.max() / self.jobs, self.stages.releases, self.stages.families)

    def dispatched(self) -> Jobs:
        return self._dispatched.copy()

    @cached_property
    def _dispatched(self) -> Jobs:
        return self.decoded(next(self.simple_orders()))

    def mirrored(self) -> "StageProblem | None":
        """The shop run backward, if reversed lists keep their makespan there."""
        stages = self.stages
        has_a_start = set(self.named_rules) - {"setup_times", "min_waits", "calendar"}
        if not self.cost.is_pure_span or has_a_start or stages.closed or len(stages.edges) == 2:
            return None
        waits, last = np.zeros_like(stages.waits), np.zeros(self.jobs, np.int64)
        for stage, visits in enumerate(stages.visits.T):  # each wait now follows the later stage
            waits[visits, -1 - stage], last[visits] = last[visits], stages.waits[visits, stage]
        times, edges = self.times[:, ::-1], stages.edges[-1] - stages.edges[::-1]
        setups = stages.setups[::-1].transpose(0, 2, 1)
        turned = replace(stages, times=times, edges=edges, waits=waits, setups=setups)
        return replace(self, stages=turned, times=times)

    def part_bound(self, part: Cost, thorough: bool = True) -> int:
        if part.is_changes:
            return 0
        if not self.has_work:
            return int(self.for_cost(part).tally(self.dispatched())[0])
        return sum(setups_by_stage(self)) if part.is_setups else stage_bound(self, part)

    def load(self, backend: "Backend") -> "StageEngine":
        return backend.load_stages(self)

    @property
    def fixed_order(self) -> Sequence[int]:
        """The jobs that a line's order begins with."""
        return self.stages.line_leads

    @property
    def required_jobs(self) -> list[int]:
        return sorted({job for jobs in self.stages.fixed for job in jobs})

    def _identity(self) -> list[Array]:
        stages, marks = self.stages, [self.cost.form, "calendar" in self.named_rules]
        parts: list[Array] = [
            self.times,
            stages.edges,
            *self.cost.identity(),
            stages.releases,
            stages.waits,
        ]
        parts += [stages.families, stages.setups, self.openings, np.array(marks)]
        if self.cost.counts_setups:
            parts.append(stages.ready)
        if stages.leaders is not None:
            parts.append(stages.leaders)
        if stages.closed:
            parts += [np.array([*stages.closed.fits, stages.keeps_order]), stages.ready]
            parts += [edges for own in stages.closed.machines for edges in own[:2]]
        return [*parts, self.solution([np.array(jobs, np.int32) for jobs in stages.fixed])]


def stage_problem(shop: Shop, costing: Costing) -> StageProblem:
    """Puts a hybrid flow shop or parallel machines into whole numbers.

    Raises `InputError` if values could overflow.
    """
    stages, names = Stages.of(shop, costing.time_scale), (rules_in_use(shop), limits_in_use(shop))
    problem = StageProblem(
        stages, stages.times, costing.goal, costing.first_part, costing.scale, *names, kind_of(shop)
    )
    reach = MOST_TICKS
    if stages.times.clip(0).sum(dtype=np.float64) < MOST_TICKS // 4:
        reach = problem.horizon
    if costing.first_part.has_deadlines:
        reach = 2 * reach - min(0, int(problem.terms[Term.DUE].min()))
    if reach * _HEADROOM * sum(shop.times.shape) >= MOST_TICKS:
        raise InputError("this shop's times are too large for its size; use a larger unit of time")
    return replace(problem, cost=costing.cost(problem.horizon))
