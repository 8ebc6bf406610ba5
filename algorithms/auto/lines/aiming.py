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
from shopbeam.algorithms.beam.two_sided_guides import aimed_at, deciding_levels
from shopbeam.algorithms.search.search import FlowSearch


def aimed_pass(
    search: FlowSearch, guides: GuideSet, width: int, vary: float, until: float = math.inf
) -> int | None:
    """Makes one pass. If it misses its aim, gives the depth at which it did."""
    best, problem = search.best, search.problem
    lead = max(1, min(int(guides.lead), best.value - best.lower_bound))
    aim, plan = best.value - lead, guides.whole("soft-path", width, best.value, vary)
    outcome = run_pass(search, aimed_at(plan, aim, settings.EXCESS_PRICE), until)
    if outcome.value is not None and outcome.value <= aim:
        guides.lead = lead * settings.LEAD_GROWTH + 1
        return None
    guides.lead = max(lead / settings.LEAD_CUT, settings.LEAST_LEAD * problem.times.mean())
    if outcome.value is None:
        return outcome.depth
    return deciding_levels(problem, outcome.sequence, (outcome.value - aim) / 2)


def share_done(search: FlowSearch, depth: int | None) -> float:
    """The share of a whole pass's work that lies before a depth."""
    jobs = search.problem.jobs
    return 1.0 if depth is None else 1 - pass_work(jobs - depth) / pass_work(jobs)


def find_the_range(search: FlowSearch, budget: Budget, guides: GuideSet, width: int) -> None:
    """Makes narrow aimed passes. If they miss in their first levels, later passes taper."""
    problem, misses = search.problem, list[int]()
    for _ in range(settings.RANGING_PASSES):
        if search.is_over:
            return
        depth = aimed_pass(search, guides, width, settings.REHEARSAL_VARIATION)
        budget.charge(budget.costs.of_pass(width, problem.jobs))
        misses += [] if depth is None else [depth]
    if misses:
        wide_levels = settings.wide_levels(problem, median(misses))
        if share_done(search, min(wide_levels, problem.jobs)) < settings.MOST_WIDE_SHARE:
            guides.taper(wide_levels, settings.THIN_SHARE)
