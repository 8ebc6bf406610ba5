"""The guides of the two-sided beam, as constants for each level."""

from dataclasses import replace

import numpy as np

from shopbeam.algorithms.beam import soft_path
from shopbeam.evaluator.beam_plan import BeamPlan, Growth, Part, Soft
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import NO_JOBS, Array, Jobs, Times

GUIDES = ("soft-path", "walpha", "gap", "bound")


def plan_pass(
    problem: FlowProblem,
    guide: str,
    width: int,
    upper_bound: int,
    prefix: Jobs = NO_JOBS,
    suffix: Jobs = NO_JOBS,
    nudge: Array | float = 0,
) -> BeamPlan:
    """A pass that fills the gap between a prefix and a suffix. `nudge` moves the soft path."""
    left = np.arange(problem.jobs - len(prefix) - len(suffix), 0, -1)
    growth = Growth.SOFT_PATH if guide == "soft-path" else Growth.BOUND
    plan = BeamPlan(
        width, upper_bound, growth, np.zeros((len(left), len(Soft)), np.float32), prefix, suffix
    )
    columns: tuple[Array | float, ...]
    if guide == "soft-path":
        settings = soft_path.settings_for(problem.times, width) + nudge * soft_path.STEPS
        columns = soft_path.by_level(settings, problem.times, left)
    else:
        columns = _on_the_bound(problem, left, guide, plan.root(problem))
    for index, column in enumerate(columns):
        plan.constants[:, index] = column
    return plan


def aimed_at(plan: BeamPlan, aim: int, price: float) -> BeamPlan:
    """A soft-path pass that charges each node for the amount by which its bound is above an aim.

    The price fades with the jobs left, so that an aim that is out of reach does little harm.
    """
    constants = plan.constants.copy()
    constants[:, Soft.AIM] = aim
    constants[:, Soft.EXCESS_PRICE] = price * (1 - np.arange(plan.levels) / plan.levels) ** 2
    return replace(plan, constants=constants)


def _on_the_bound(
    problem: FlowProblem, left: Array, guide: str, root: Times
) -> tuple[Array | float, ...]:
    """Gives the constants of a guide that is built on the bound.

    The guides of Libralesso, Focke, Secardin and Jost (2022).

    `gap` is LB/g + W·g with g = (UB − LB)/UB. Near any useful upper bound that ranks by LB and
    then by W, which is what we compute: float32 would lose the second term as written.
    Bounds within a fiftieth of the mean time count as near enough for W to decide.
    """
    if guide == "walpha":
        placed = 1 - (left - 1) / problem.jobs
        return 0.0, placed, 0.0, 1 - placed
    remaining = problem.times.sum(axis=0) - root[Part.FRONT_WORK] - root[Part.BACK_WORK]
    floor = float((root[Part.FRONT] + remaining + root[Part.BACK]).max())
    tie_breaker = max(1, problem.times.mean() / 50) * 0.5 / problem.machines
    return floor, 1.0, tie_breaker if guide == "gap" else 0.0, 0.0
