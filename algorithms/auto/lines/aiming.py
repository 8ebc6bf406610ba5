"""Soft-path passes that aim below the incumbent, and learn how far below they can.

The soft path keeps a long sequence easy to finish, but gives away a little of the bound for that
in its first levels. An aim takes it back.
"""

import math
from dataclasses import dataclass
from statistics import median

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.beam.two_sided_guides import aimed_at
from shopbeam.algorithms.search.search import FlowSearch


@dataclass(frozen=True)
class AimParams:
    """The settings of aimed passes. A lead is how far the aim is below the incumbent."""

    excess_price: float = 0.4
    """The first charge for each tick of bound above the aim. At more, a pass chases too hard."""
    lead_growth: float = 1.5
    lead_cut: float = 2
    least_lead: float = 0.1
    """What a hit and a miss do to the lead, and its least in mean times."""
    wide_lead: float = 2.5
    wide_lead_of_gap: float = 0.15
    """The wide pass's lead in mean times, and its most as a share of the gap to the bound. A pass
    seldom does better than its aim, so this is bold."""
    ranging_passes: int = 6
    ranging_variation: float = 0.15
    """The narrow passes before the wide one, and how far they move the guide's constants."""
    least_thinned: float = 0.45
    thin_share: float = 0.3
    """Passes taper if that thins this share of their work. The thin part then takes this share of
    the time, which is enough to finish a sequence without raising its bound."""


class Aim:
    """Makes aimed passes under a set of guides, and keeps the lead."""

    def __init__(self, search: FlowSearch, params: AimParams) -> None:
        self._search, self._params, self.guides = search, params, GuideSet(search)
        self._mean_time = self.lead = float(search.times.mean())

    def take_lessons(self, other: "Aim") -> None:
        """Starts from all that another search has learnt."""
        self.guides.take_lessons(other.guides)
        self.lead = other.lead

    def make_pass(self, width: int, vary: float, until: float = math.inf) -> int | None:
        """Makes one pass. If it misses its aim, gives the depth that it came to."""
        best, params = self._search.best, self._params
        lead = max(1, min(int(self.lead), best.value - best.lower_bound))
        aim, plan = best.value - lead, self.guides.whole("soft-path", width, best.value, vary)
        outcome = run_pass(self._search, aimed_at(plan, aim, params.excess_price), until)
        if outcome.value is not None and outcome.value <= aim:
            self.lead = lead * params.lead_growth + 1
            return None
        self.lead = max(lead / params.lead_cut, params.least_lead * self._mean_time)
        return outcome.depth

    def find_the_range(self, budget: Budget, width: int) -> None:
        """Makes narrow passes, and sets the lead for a wide one."""
        search, params, misses = self._search, self._params, list[int]()
        for _ in range(params.ranging_passes):
            if not search.is_over:
                depth = self.make_pass(width, params.ranging_variation)
                budget.charge(budget.nominal.of_pass(width, search.problem.jobs))
                misses += [] if depth is None else [depth]
        if misses:
            self.taper_if_early(median(misses))
        if not self.guides.wide_levels:
            most = params.wide_lead_of_gap * (search.best.value - search.best.lower_bound)
            self.lead = max(self.lead, min(params.wide_lead * self._mean_time, most))

    def taper_if_early(self, missed_at: float) -> None:
        """Where passes miss in their first levels, the ends decide, and only they need width."""
        jobs, machines = self._search.times.shape
        wide_levels = min(jobs, int(2 * missed_at) + machines)  # better ends last longer
        if pass_work(jobs - wide_levels) > self._params.least_thinned * pass_work(jobs):
            self.guides.taper(wide_levels, self._params.thin_share)
