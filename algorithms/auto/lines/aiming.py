"""Soft-path passes that aim below the incumbent, and learn how far below they can.

The soft path keeps a long sequence easy to finish, but gives away a little of the bound for that
in its first levels. An aim takes it back.
"""

import math
from statistics import median

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.beam.two_sided_guides import aimed_at
from shopbeam.algorithms.search.search import FlowSearch


def aimed_pass(
    search: FlowSearch, guides: GuideSet, width: int, vary: float, until: float = math.inf
) -> int | None:
    """Makes one pass. If it misses its aim, gives the depth that it came to."""
    best, problem = search.best, search.problem
    lead = max(1, min(int(guides.lead), best.value - best.lower_bound))
    aim, plan = best.value - lead, guides.whole("soft-path", width, best.value, vary)
    outcome = run_pass(search, aimed_at(plan, aim, settings.EXCESS_PRICE), until)
    if outcome.value is not None and outcome.value <= aim:
        guides.lead = lead * settings.LEAD_GROWTH + 1
        return None
    guides.lead = max(lead / settings.LEAD_CUT, settings.LEAST_LEAD * problem.times.mean())
    return outcome.depth


def find_the_range(search: FlowSearch, budget: Budget, guides: GuideSet, width: int) -> None:
    """Makes narrow aimed passes, and sets the lead for a wide one."""
    misses = list[int]()
    for _ in range(settings.RANGING_PASSES):
        if not search.is_over:
            depth = aimed_pass(search, guides, width, settings.REHEARSAL_VARIATION)
            budget.charge(budget.nominal.of_pass(width, search.problem.jobs))
            misses += [] if depth is None else [depth]
    if misses:
        taper_if_early(search, guides, median(misses))
    if not guides.wide_levels:
        most = settings.WIDE_LEAD_OF_GAP * (search.best.value - search.best.lower_bound)
        guides.lead = max(guides.lead, min(settings.WIDE_LEAD * search.problem.times.mean(), most))


def taper_if_early(search: FlowSearch, guides: GuideSet, missed_at: float) -> None:
    """Where passes miss in their first levels, the ends decide, and only they need width."""
    jobs = search.problem.jobs
    wide_levels = min(jobs, settings.wide_levels(search.problem, missed_at))
    if pass_work(jobs - wide_levels) > settings.LEAST_THINNED * pass_work(jobs):
        guides.taper(wide_levels, settings.THIN_SHARE)
