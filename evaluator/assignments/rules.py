"""What a chain on parallel machines does: the contract that both backends keep to the bit.

These chains use the rows `WORKING` and `BEST` and the counters of `chain_rules`.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.chain_rules import ChainRules, Counter, initial_state
from shopbeam.model.arrays import Jobs, Times

MOST_IDLE_ROUNDS = 4
"""Moves and swaps can undo each other for ever, so a descent ends after this many rounds of
both in a row that leave the makespan as it was."""


class Change(IntEnum):
    """How a chain leaves a local optimum, in the terms of Fanjul-Peyro and Ruiz."""

    GREEDY = 0
    """Removes all the chosen jobs, then puts each where it ends first."""
    NO_SAME_PLACE = 1
    """Moves each to the other machine where it ends first."""
    VIRTUAL = 2
    """The same, but it stays if its own machine would end first even with it twice."""


class Activity(IntEnum):
    """The pass over the jobs in which a chain resumes."""

    NO_SAME_PLACE = 0
    VIRTUAL = 1
    INSERTION = 2
    INTERCHANGE = 3
    CHANGE = 4


class Setting(IntEnum):
    """The order in which kernels get the fields of `DescentRules`."""

    CHANGE = 0
    REMOVE = 1
    IS_SELECTIVE = 2
    BIAS = 3
    SHAKES = 4
    SEED = 5


@dataclass(frozen=True)
class DescentRules:
    """The settings of a chain of descents.

    An iteration changes the chain's best assignment, then descends by moves and swaps.
    """

    change: Change
    remove: int
    is_selective: bool
    """Favour the critical and the lightest machines, and take the job that most regrets its
    machine. Otherwise half the jobs come from the first critical machine, all at random."""
    bias: int
    """The percentage of the other machines' share of jobs that goes to the critical ones."""
    shakes: bool
    """An assignment as good as the best gets a pass of each relocation, in which a job must end
    below the makespan, and descends again. This repeats while the makespan falls."""
    seed: int

    def packed(self) -> Times:
        """The fields, in the order of `Setting`."""
        return np.array([getattr(self, setting.name.lower()) for setting in Setting], np.int64)


@dataclass(frozen=True)
class AnnealingRules:
    """The settings of a chain that anneals.

    An iteration tries `steps` random changes, at the next of the temperatures.

    A step sends a job to one of its promising machines. It may also send a job from there back,
    or on to one of its own. The energy is the sum over the machines of price × (load + penalty
    × the load above the target), and the target is 1 below the chain's best.
    """

    promising: Jobs
    """[2, pair]: jobs, in order, and machines. Each job has a pair for its starting machine."""
    prices: Times
    penalty: int
    temperatures: Times
    """In units of energy."""
    steps: int
    seed: int

    def packed(self, problem: AssignmentProblem) -> tuple[Times | Jobs, ...]:
        """The arrays that kernels take.

        They are the scalars, the pairs, each job's first pair, each machine's first place in a
        chain's lists of members, the prices, the temperatures, and allowances in 1/256.
        """
        jobs, machines = self.promising
        places = np.cumsum(np.bincount(machines, minlength=problem.machines))
        return (
            np.array([self.penalty, self.steps, self.seed], np.int64),
            np.ascontiguousarray(self.promising, np.int32),
            np.searchsorted(jobs, np.arange(problem.jobs + 1)).astype(np.int32),
            np.append(0, places).astype(np.int32),
            self.prices.astype(np.int64),
            self.temperatures.astype(np.int64),
            ChainRules(temperature=256).allowances(),
        )


def starting_state(
    problem: AssignmentProblem, assignments: Jobs, iteration: int
) -> tuple[Jobs, Times]:
    """Each chain's assignments and counters. A first descent counts as iteration −1."""
    rows, counters = initial_state(assignments, 0)
    is_new = np.append(True, (assignments[1:] != assignments[:-1]).any(axis=1))
    values = np.array([problem.value(row) for row in assignments[is_new]])[np.cumsum(is_new) - 1]
    counters[:, Counter.CURRENT_VALUE] = counters[:, Counter.BEST_VALUE] = values
    counters[:, Counter.ITERATION] = iteration
    return rows, counters


def two_fastest(problem: AssignmentProblem) -> Times:
    """[rank, job]: the job's least time, and its next."""
    padded = np.pad(problem.priced_times, ((0, 0), (0, 1)), constant_values=problem.horizon + 1)
    return np.ascontiguousarray(np.partition(padded, 1, axis=1)[:, :2].T)
