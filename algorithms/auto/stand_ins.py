"""Starts a search from simpler costs, which have stronger methods or show more of the way."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from shopbeam.algorithms.auto.levels import Allowance, Solve, solve_aside
from shopbeam.algorithms.search.search import AnySearch
from shopbeam.evaluator.cost import Cost, Form, Term
from shopbeam.evaluator.problem import AnyProblem, OrderedProblem
from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import InputError


@dataclass(frozen=True)
class StandInParams:
    """What the stand-ins get, as shares of what is left."""

    part_share: float = 0.3
    """For the part of a mix that counts most, by itself."""
    overrun_share: float = 0.6
    """For the sum of the time past the deadlines, while no schedule keeps them. It ends at 0."""
    lateness_rounds: int = 4
    lateness_share: float = 0.22
    given_up: float = 0.3
    """Where late jobs are counted, their lateness is solved first. After each round, this share of
    the late ones is given up, the latest first, as in Moore's rule for one machine."""
    sloped_share: float = 0.85
    """Then for the count with a slope."""
    slope: float = 3
    """On that slope, a job that is late by the whole makespan counts as so many more."""
    least_jobs: int = 16
    """Smaller shops are searched completely as they stand."""


def after_stand_ins(search: AnySearch, solve: Solve, params: StandInParams) -> None:
    """Solves the stand-ins that suit a cost, and then the cost itself."""
    problem, best = search.problem, search.best
    if not isinstance(problem, OrderedProblem) or search.is_helper:
        return solve(search)
    cost, allowance = problem.cost, Allowance(search, search.seconds_left)
    if cost.has_deadlines and problem.for_cost(cost.overruns()).lower_bound(thorough=False) > 0:
        best.prove(problem.worst_feasible + 1)
    # On a line, the beams have a guide for a makespan within deadlines.
    has_own_guide = cost.is_classic and (problem.kind == "flowshop" or not cost.has_deadlines)
    # The best of a simpler cost would be far from an earlier plan.
    if has_own_guide or problem.jobs < params.least_jobs or cost.counts_changes:
        return solve(search)
    best.offer(problem.dispatched())
    if cost.mix:
        _solve_main_part(search, allowance, solve, params)
    elif cost.is_step and not search.is_over:
        _give_up_jobs(search, cost, allowance, solve, params)
    if problem.is_feasible(best.lower_bound) and not problem.is_feasible(best.value):
        overruns = problem.for_cost(cost.overruns())
        side = _solved(allowance.take(params.overrun_share), overruns, solve)
        if side.best.lower_bound > 0:
            best.prove(problem.worst_feasible + 1)
        if not side.is_cut_short:  # it has left its iterations unspent
            allowance = Allowance(search, search.seconds_left)
    if search.levels and not search.is_over and any(part.is_step for part, _ in cost.goal):
        span = problem.for_cost(Cost.plain(Form.SPAN, problem.jobs)).tally(best.solution)[0]
        with suppress(InputError):  # the slope's finer ticks may not fit in 64 bits
            sloped = search.levels.sloped(1 + int(span / params.slope))
            _solved(allowance.take(params.sloped_share), sloped, solve)
    if not search.is_over:
        solve(allowance.take(1))


def _solve_main_part(
    search: AnySearch, allowance: Allowance, solve: Solve, params: StandInParams
) -> None:
    """Solves the part with the most value in the incumbent. Its bound is one on the mix too."""
    problem, cost = search.problem, search.problem.cost
    column = int((cost.mix.weights[0] * problem.tally(search.best.solution).clip(1)).argmax())
    if (part := cost.parts[column]).is_of_links or search.is_over:
        return
    share = 1 if len(cost.parts) == 1 else params.part_share
    if part.is_step:
        return _give_up_jobs(search, part, allowance, solve, params)
    side = _solved(allowance.take(share), problem.for_cost(part), solve)
    bounds = np.array([problem.part_bound(other, thorough=False) for other in cost.parts])
    bounds[column] = max(bounds[column], side.best.lower_bound)
    search.best.prove(int(cost.values(bounds)))


def _give_up_jobs(
    search: AnySearch, count: Cost, allowance: Allowance, solve: Solve, params: StandInParams
) -> None:
    """Solves the lateness of ever fewer jobs, for a count of late jobs."""
    terms, start = count.terms.copy(), search.best.solution
    for _ in range(params.lateness_rounds):
        problem = search.problem.for_cost(replace(count, terms=terms.copy()).lateness())
        start = _solved(allowance.take(params.lateness_share), problem, solve, start).best.solution
        weights = terms[Term.LATE_WEIGHT]
        # Of two jobs that are equally late, the lighter is given up first.
        lateness = problem.job_tallies(start)[:, 0] / weights.clip(1).astype(float) ** 2
        if search.is_over or not lateness.any():
            break
        weights[np.argsort(-lateness)[: math.ceil(params.given_up * np.sum(lateness > 0))]] = 0


def _solved(
    search: AnySearch, problem: AnyProblem, solve: Solve, start: Jobs | None = None
) -> AnySearch:
    """Searches under another cost, and offers the search all that this finds."""

    def pass_on(side: AnySearch) -> None:
        search.best.offer(side.best.solution)
        side.limits.cancelled = search.is_over

    start = search.best.solution if start is None else start
    return solve_aside(search, problem, start, solve, pass_on)
