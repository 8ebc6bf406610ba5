"""The guides of the two-sided beam, as constants for each level."""

from dataclasses import astuple, dataclass

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.beam_plan import NO_JOBS, BeamPlan, Growth, Part
from shopbeam.model.problem import Problem

GUIDES = ("soft-path", "walpha", "gap", "bound")


@dataclass(frozen=True)
class SoftPath:
    """The soft-path guide's constants, fitted by benchmarks/scripts/fit_guides.py.

    Each of the three is a base, and how that follows the jobs left and the machines.
    """

    step: float
    step_by_jobs: float
    step_by_machines: float
    log_temperature: float
    temperature_by_jobs: float
    temperature_by_machines: float
    log_idle_price: float
    idle_by_jobs: float
    idle_by_machines: float

    count = 9

    def moved(self, steps: Array) -> "SoftPath":
        """Each constant moved by so many steps, of about what changes the guide's behaviour."""
        sizes = 0.1, 0.04, 0.08, 0.15, 0.04, 0.1, 0.4, 0.25, 0.3
        return SoftPath(*(np.array(astuple(self)) + steps * sizes).tolist())

    def by_level(self, times: Times, left: Array) -> tuple[Array | float, ...]:
        """The step, the sharpness, the temperature and the price of idle time."""
        machines, mean = times.shape[1], times.mean()
        spread = max(times.std(), 1e-3 * mean, 1e-3)  # equal times must not freeze the guide
        size = np.log(machines / 30)
        step = (
            self.step + self.step_by_jobs * np.log1p(left / machines) + self.step_by_machines * size
        )
        heat = self.log_temperature + self.temperature_by_jobs * np.log(left / 100)
        temperature = spread * np.exp(heat + self.temperature_by_machines * size) * np.log(2)
        idle = self.log_idle_price + max(0, self.idle_by_jobs) * np.log(left / len(times))
        idle_price = np.exp(idle + self.idle_by_machines * size) / machines
        return mean + spread * step, 1 / temperature, temperature, np.maximum(idle_price, 1e-12)


SOFT_PATH = SoftPath(0.45, -0.06, 0.9, 1.247, 0.31, 0.36, -2.87, 1.0, 0.38)


def plan_pass(
    problem: Problem,
    guide: str,
    width: int,
    upper_bound: int,
    prefix: Jobs = NO_JOBS,
    suffix: Jobs = NO_JOBS,
    constants: SoftPath = SOFT_PATH,
) -> BeamPlan:
    """A pass that fills the gap between a prefix and a suffix."""
    left = np.arange(problem.jobs - len(prefix) - len(suffix), 0, -1)
    growth = Growth.SOFT_PATH if guide == "soft-path" else Growth.BOUND
    plan = BeamPlan(
        width, upper_bound, growth, np.zeros((len(left), 4), np.float32), prefix, suffix
    )
    if guide == "soft-path":
        columns = constants.by_level(problem.times, left)
    else:
        columns = _on_the_bound(problem, left, guide, plan.root(problem))
    for index, column in enumerate(columns):
        plan.constants[:, index] = column
    return plan


def _on_the_bound(
    problem: Problem, left: Array, guide: str, root: Times
) -> tuple[Array | float, ...]:
    """The guides of Libralesso, Focke, Secardin and Jost (EJOR, 2022).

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
