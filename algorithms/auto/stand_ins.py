"""Starts a search from simpler costs, which have stronger methods or show more of the way."""

from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.levels import Allowance, Solve
from shopbeam.algorithms.search.search import AnySearch
from shopbeam.evaluator.cost import Cost
from shopbeam.evaluator.problem import OrderedProblem


@dataclass(frozen=True)
class StandInParams:
    """What the stand-ins get, as shares of what is left."""

    part_share: float = 0.3
    """For the part of a mix that counts most, by itself."""
    overrun_share: float = 0.6
    """For the sum of the time past the deadlines, while no schedule keeps them. It ends at 0."""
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
    if has_own_guide or problem.jobs < params.least_jobs:
        return solve(search)
    best.offer(problem.dispatched())
    if cost.mix:
        _solve_main_part(search, allowance, solve, params)
    if problem.is_feasible(best.lower_bound) and not problem.is_feasible(best.value):
        side = _solved(allowance.take(params.overrun_share), cost.overruns(), solve)
        if side.best.lower_bound > 0:
            best.prove(problem.worst_feasible + 1)
        if not side.is_cut_short:  # it has left its iterations unspent
            allowance = Allowance(search, search.seconds_left)
    if not search.is_over:
        solve(allowance.take(1))


def _solve_main_part(
    search: AnySearch, allowance: Allowance, solve: Solve, params: StandInParams
) -> None:
    """Solves the part with the most value in the incumbent. Its bound is one on the mix too."""
    problem, cost = search.problem, search.problem.cost
    column = int((cost.mix.weights[0] * problem.tally(search.best.solution).clip(1)).argmax())
    if (part := cost.parts[column]).is_setups or search.is_over:
        return
    side = _solved(allowance.take(1 if len(cost.parts) == 1 else params.part_share), part, solve)
    bounds = np.array([problem.part_bound(other, thorough=False) for other in cost.parts])
    bounds[column] = max(bounds[column], side.best.lower_bound)
    search.best.prove(int(cost.values(bounds)))


def _solved(search: AnySearch, cost: Cost, solve: Solve) -> AnySearch:
    """Searches under another cost, and offers the search all that this finds."""
    side = search.aside(search.problem.for_cost(cost))
    side.best.prove(side.problem.lower_bound(thorough=False))
    side.best.offer(search.best.solution)

    def pass_on() -> None:
        search.best.offer(side.best.solution)
        side.limits.cancelled = search.is_over

    side.best.on_improvement = pass_on
    if not side.is_over:
        solve(side)
    search.best.count_candidates(side.best.candidates)
    return side
