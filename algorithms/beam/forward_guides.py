"""Builds forward guides from prices on fronts, work and waste; and those of the thesis.

The thesis is Fernandez-Viagas's. Its k is the level, and ties go to the lower job index.
"""

import numpy as np

from shopbeam.evaluator.beam_plan import BeamPlan, Charge, Factor, ForwardGuide, Growth, Price, Soft
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import NO_JOBS, Array, Jobs

_LEAST_PATH_PRICE = 1e-4  # which keeps the slopes clear of denormal numbers


class GuideBuilder:
    """Builds a forward guide term by term.

    Prices are given for each level, or for each level and machine.
    """

    def __init__(self, problem: FlowProblem, levels: int) -> None:
        self._blocking = problem.blocking
        self.prices = np.zeros((levels, len(Price), problem.machines))
        self.factors = np.zeros((levels, len(Factor)))
        self.charges = np.zeros((len(Charge), problem.jobs))
        self.constants = np.zeros((levels, len(Soft)), np.float32)

    def price_front(self, price: Array) -> None:
        """Puts a price on the child's front."""
        start, time = self.prices[:, Price.START], self.prices[:, Price.TIME]
        held = price.shape[1] - 1 if self._blocking else 0  # these are free at the next start
        start[:, 1 : held + 1] += price[:, :held]
        start[:, held:] += price[:, held:]
        time[:, held:] += price[:, held:]
        self.prices[:, Price.FRONT, 0] += price.sum(axis=1)

    def price_end(self, price: Array | float) -> None:
        """Puts a price on the new job's completion time."""
        last = np.zeros_like(self.prices[:, 0])
        last[:, -1] = price
        self.price_front(last)

    def price_waste(self, price: Array) -> None:
        """Puts a price on all the child's idle and blocked time."""
        self.price_front(price)
        self.prices[:, [Price.TIME, Price.WORK]] -= price[:, None]

    def price_new_waste(self, price: Array) -> None:
        """Puts a price on the idle and blocked time that the new job adds."""
        self.price_waste(price)
        self.prices[:, Price.FRONT] -= price
        self.prices[:, Price.WORK] += price

    def price_path(self, price: Array, shares: Array, constants: tuple[Array, ...]) -> None:
        """Prices the soft path, in the place of a mean of the front and the remaining work.

        `shares` weigh the machines in both. `constants` are those of `Soft` up to the load's.
        """
        price = np.where(price < _LEAST_PATH_PRICE, 0, price)
        self.constants[:, : Soft.WEIGHT + 1] = np.column_stack([*constants, price])
        self.prices[:, Price.PATH] = constants[Soft.TEMPERATURE][:, None] * np.log2(shares)
        self.prices[:, Price.FRONT, 0] += price  # the path counts from there
        self.price_front(-price[:, None] * shares)
        load_price = (price * constants[Soft.LOAD])[:, None] * shares
        self.prices[:, [Price.TIME, Price.WORK]] += load_price[:, None]

    def plan(
        self,
        width: int,
        upper_bound: int,
        prefix: Jobs = NO_JOBS,
        suffix: Jobs = NO_JOBS,
        one_child_each: bool = False,
    ) -> BeamPlan:
        """A pass under this guide."""
        for table in self.prices, self.charges:
            table[np.abs(table) < 1e-15] = 0  # a GPU flushes denormal numbers, and a CPU does not
        guide = ForwardGuide(self.prices, self.factors, self.charges, one_child_each)
        return BeamPlan(width, upper_bound, Growth.FORWARD, self.constants, prefix, suffix, guide)


def idle_weights(jobs: int, machines: int, shift: int) -> Array:
    """[k, machine]: equation 7.2, whose b is `shift`. Early machines weigh more at first."""
    level, machine = np.arange(jobs)[:, None], np.arange(2, machines + 1) - shift
    weights = machines / (machine + level * (machines - machine) / max(1, jobs - 2))
    return np.pad(weights, ((0, 0), (1, 0)))


def front_guide(problem: FlowProblem, levels: int) -> GuideBuilder:
    """The sum of the child's front: a plain guide, for testing and timing a backend."""
    guide = GuideBuilder(problem, levels)
    guide.price_front(np.ones((levels, problem.machines)))
    return guide


def lr_guide(problem: FlowProblem) -> GuideBuilder:
    """Liu and Reeves's index (2001)."""
    guide, later = _start(problem)
    guide.price_new_waste(later * idle_weights(problem.jobs, problem.machines, shift=0))
    guide.price_end(1)
    guide.factors[:, Factor.LOOKAHEAD] = 1
    guide.prices[:, Price.FRONT, 0] += 1  # the lookahead counts from there
    return guide


def ff_guide(problem: FlowProblem) -> GuideBuilder:
    """Builds the index of FF, from equation 7.1."""
    guide, later = _start(problem)
    guide.price_new_waste(later / 4 * idle_weights(problem.jobs, problem.machines, shift=1))
    guide.price_end(1)
    return guide


def pch_guide(problem: FlowProblem) -> GuideBuilder:
    """Builds the guide of PCH.

    Equations 7.4 to 7.6. The average job is that of the new node's unplaced jobs.
    """
    guide, later = _start(problem)
    idle_price = later * idle_weights(problem.jobs, problem.machines, shift=1)
    guide.price_new_waste(idle_price)
    guide.price_end(7)
    guide.prices[0] = ff_guide(problem).prices[0]
    guide.prices[:, Price.FADING] = idle_price
    guide.factors[:, Factor.COST], guide.factors[:, Factor.FORECAST] = 9, 1
    guide.factors[:, Factor.DECAY] = (problem.jobs - 3) / problem.jobs
    return guide


def blocking_guide(problem: FlowProblem) -> GuideBuilder:
    """Builds the guide of the blocking beam.

    Equations 11.5 to 11.13. For the makespan, only idle and blocked time count.
    """
    guide, later = _start(problem)
    is_flowtime = problem.cost.is_flowtime
    waste_price = 14 * later / problem.jobs if is_flowtime else np.ones_like(later)
    guide.price_new_waste(np.tile(waste_price, problem.machines))
    guide.price_end(is_flowtime)
    guide.prices[0] = ff_guide(problem.with_buffers()).prices[0]
    guide.prices[:, Price.FADING] = waste_price
    guide.factors[:, [Factor.COST, Factor.DECAY]] = 1
    guide.factors[1:, Factor.FORECAST] = is_flowtime
    return guide


def _start(problem: FlowProblem) -> tuple[GuideBuilder, Array]:
    """An empty guide, and n − k − 2 as a column."""
    later = problem.jobs - 2.0 - np.arange(problem.jobs)
    return GuideBuilder(problem, problem.jobs), later[:, None]
