"""What a chain on parallel machines does: the contract that both backends keep to the bit.

These chains use the rows `WORKING` and `BEST` and the counters of `chain_params`.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.chain_params import Counter, KernelParams, initial_state
from shopbeam.evaluator.cooling_params import CoolingParams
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


@dataclass(frozen=True)
class DescentParams(KernelParams):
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


@dataclass(frozen=True)
class AnnealingParams(CoolingParams):
    """The settings of a chain that anneals.

    Its temperatures are in whole units of energy.

    A step sends a job to one of its promising machines. It may also send a job from there back,
    or on to one of its own. The energy is the sum over the machines of price × (load + penalty
    × the load above the target), and the target is 1 below the chain's best.

    Most steps fail. So `LANES` of them are first priced at once, each as if it came first. Those
    that pass are then taken in turn, and priced again. `steps` is rounded up to whole batches.
    """

    promising: Jobs
    """[2, pair]: jobs, in order, and machines. Each job has a pair for its starting machine."""
    prices: Times
    penalty: int

    def tables(self, problem: AssignmentProblem) -> tuple[Times | Jobs, ...]:
        """The arrays that kernels take.

        After those of `packed` come the pairs, each job's first pair, each machine's first place
        in a chain's lists of members, and the prices.
        """
        jobs, machines = self.promising
        places = np.cumsum(np.bincount(machines, minlength=problem.machines))
        return (
            *self.packed(),
            np.ascontiguousarray(self.promising, np.int32),
            np.searchsorted(jobs, np.arange(problem.jobs + 1)).astype(np.int32),
            np.append(0, places).astype(np.int32),
            self.prices.astype(np.int64),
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
