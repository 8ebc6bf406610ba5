"""Cools a tardiness toward due dates that start late, and draw in as the temperature falls.

A hot schedule is loose, so it misses dates that a cold one could keep. Under the true dates it
gives up the jobs that seem hopeless, and is too stiff to take them back once there is room.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from shopbeam.algorithms.search.chains import current_leader
from shopbeam.algorithms.search.search import AnySearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.cost import Cost, Form, Term
from shopbeam.model.arrays import Jobs

Cool = Callable[[AnySearch, Jobs, float, float, float], Chains]
"""Anneals a solution for a search, between two temperatures, for so many seconds."""


@dataclass(frozen=True)
class EasingParams:
    """How much later the dates are."""

    slack: float = 0.07
    """At the full temperature, as a share of the makespan."""
    fading: float = 0.8
    """The slack falls with this power of the temperature."""
    phase_fall: float = 2.2
    """The dates change when the temperature has fallen by about this factor."""
    least_seconds: float = 0.1
    """Each phase loads its problem anew, which a shorter cooling cannot afford."""

    def suit(self, cost: Cost, seconds: float) -> bool:
        """Whether to ease a cooling of this length."""
        is_tardiness = cost.is_lateness and cost.is_regular
        return is_tardiness and self.slack > 0 and seconds >= self.least_seconds


def cool_eased(
    search: AnySearch,
    cool: Cool,
    heats: tuple[float, float],
    full_heat: float,
    seconds: float,
    params: EasingParams,
) -> Jobs:
    """Anneals the incumbent between two temperatures, and gives the solution to go on from."""
    problem, solution = search.problem, search.best.solution
    span = problem.for_cost(Cost.plain(Form.SPAN, problem.jobs)).value(solution)
    phases = max(1, round(math.log(heats[0] / heats[1], params.phase_fall)))
    for hot, cold in pairwise(np.geomspace(*heats, phases + 1)):
        if search.is_over:
            break
        slack = int(params.slack * span * min(1, hot / full_heat) ** params.fading)
        terms = problem.cost.terms.copy()
        terms[Term.DUE] += np.clip(problem.horizon - terms[Term.DUE], 0, slack)
        side = search.aside(problem.for_cost(replace(problem.cost, terms=terms)))
        chains = cool(side, solution, hot, cold, seconds / phases)
        solution = current_leader(chains)
        search.best.offer(side.best.solution if side.best.exists else solution)
        search.best.count_candidates(side.best.candidates)
    return solution
