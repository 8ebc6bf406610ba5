"""The method of widening passes."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.aiming import Aim
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch


@dataclass(frozen=True)
class WideningParams:
    """The settings of the widening passes."""

    share: float = 1.0
    """One of the factors below may apply to it."""
    priced_factor: float = 0.7
    tapered_factor: float = 5
    """The priced guide keeps learning from each pass. Tapered passes replace the wide one."""
    tight_factor: float = 0.5
    most_tight_cells: int = 1000
    """Up to so many jobs × machines, the bound is tight enough for a pass to prove a makespan."""
    many_machines_factor: float = 0.05
    many_machines: int = 30
    """From so many machines on, no pass of a few turns beats the wide one."""
    bound_growth: float = 1.5
    growth: float = 1.1
    """How much longer each pass is than the last. A proof needs width soon, but the other guides
    gain more from many varied passes."""
    runner_up_every: int = 3
    """One pass in this many takes another guide, in case the race misled."""
    turns: float = 2
    """A pass may last this many turns, since one that has to narrow proves nothing."""
    aimed_variation: float = 0.5
    variation: float = 1
    """How far a pass moves the guide's constants, in their steps."""


class Widening:
    """Makes ever wider passes over the whole shop. One that drops no node proves the optimum."""

    def __init__(
        self, search: FlowSearch, budget: Budget, aim: Aim, params: WideningParams
    ) -> None:
        self._search, self._budget, self._aim, self._params = search, budget, aim, params
        self._guides, self._turns = aim.guides, 0
        self._has_tight_bound = search.times.size <= params.most_tight_cells

    @property
    def share(self) -> float:
        """Its share in the rotation."""
        problem, params = self._search.problem, self._params
        if self._guides.wide_levels:
            return params.share * params.tapered_factor
        if not problem.is_classic:
            return params.share * params.priced_factor
        if self._has_tight_bound:
            return params.share * params.tight_factor
        has_many = problem.machines >= params.many_machines
        return params.share * (params.many_machines_factor if has_many else 1)

    def take_turn(self, seconds: float) -> None:
        search, budget, guides = self._search, self._budget, self._guides
        guide, growth = self._next_guide()
        seconds = self._params.turns * min(seconds * growth**self._turns, budget.left)
        jobs = search.problem.jobs
        width = min(budget.width_for(seconds, jobs), widest_pass(search))
        until = budget.deadline_in(seconds)
        if guide == "soft-path":
            self._aim.make_pass(width, self._params.aimed_variation, until)
        else:
            plan = guides.whole(guide, width, guides.upper_bound(), self._params.variation)
            guides.learn(guide, run_pass(search, plan, until).sequence)
        budget.charge(budget.nominal.of_pass(width, jobs))
        self._turns += 1

    def _next_guide(self) -> tuple[str, float]:
        """Chooses a guide that the incumbent can prune, and says how fast its passes grow."""
        if not self._search.problem.is_classic:
            return "priced", self._params.growth
        takes_runner_up = (self._turns + 1) % self._params.runner_up_every == 0
        if self._guides.wide_levels or not self._has_tight_bound:
            return "gap" if takes_runner_up else "soft-path", self._params.growth
        best, runner_up = (guide for guide in self._guides.ranking if guide != "soft-path")
        return runner_up if takes_runner_up else best, self._params.bound_growth
