"""The guides of the two-sided beam, as constants for each level."""

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.beam_plan import NO_JOBS, BeamPlan, Growth, Part
from shopbeam.model.problem import Problem

GUIDES = ("soft-path", "walpha", "gap", "bound")


def plan_pass(
    problem: Problem,
    guide: str,
    width: int,
    upper_bound: int,
    prefix: Jobs = NO_JOBS,
    suffix: Jobs = NO_JOBS,
) -> BeamPlan:
    """A pass that fills the gap between a prefix and a suffix."""
    left = np.arange(problem.jobs - len(prefix) - len(suffix), 0, -1)
    growth = Growth.SOFT_PATH if guide == "soft-path" else Growth.BOUND
    plan = BeamPlan(width, upper_bound, growth, np.zeros((len(left), 4), np.float32), prefix, suffix)
    if guide == "soft-path":
        columns = _soft_path(problem.times, left)
    else:
        columns = _on_the_bound(problem, left, guide, plan.root(problem))
    for index, column in enumerate(columns):
        plan.constants[:, index] = column
    return plan


def _soft_path(times: Times, left: Array) -> tuple[Array | float, ...]:
    """The constants were fitted on random shops, never on a benchmark."""
    machines, mean = times.shape[1], times.mean()
    spread = max(times.std(), 1e-3 * mean, 1e-3)  # equal times must not freeze the guide
    step = mean + spread * (0.45 - 0.06 * np.log1p(left / machines) + 0.9 * np.log(machines / 30))
    temperature = 0.835 * spread * left**0.31 * (machines / 30) ** 0.36 * np.log(2)
    idle_price = 0.0567 * (left / len(times)) * (machines / 30) ** 0.38 / machines
    return step, 1 / temperature, temperature, idle_price


def _on_the_bound(problem: Problem, left: Array, guide: str, root: Times) -> tuple[Array | float, ...]:
    """The guides of Libralesso, Focke, Secardin and Jost (EJOR, 2022).

    `gap` is LB/g + W·g with g = (UB − LB)/UB. Near any useful upper bound that ranks by LB and
    then by W, which is what we compute: float32 would lose the second term as written.
    """
    if guide == "walpha":
        placed = 1 - (left - 1) / problem.jobs
        return 0.0, placed, 0.0, 1 - placed
    remaining = problem.times.sum(axis=0) - root[Part.FRONT_WORK] - root[Part.BACK_WORK]
    floor = float((root[Part.FRONT] + remaining + root[Part.BACK]).max())
    return floor, 1.0, 0.5 / problem.machines if guide == "gap" else 0.0, 0.0
