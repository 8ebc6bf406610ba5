"""What a chain that ruins and recreates does: the contract that both backends keep to the bit.

It is for the makespan of one stage on which no job waits, so that a list ends after its **load**:
its times and setups. The energy is the sum over the machines of price × (load + penalty × the load
above the target), and the target is 1 below the chain's best. A step is one of two changes, and it
is kept if it raises the energy by no more than a random allowance.

**Ruin and recreate** (Christiaens and Vanden Berghe, 2020) takes out a few short strings of jobs.
The first is on a random machine, and each other on one that suits a job that is out already. Then
each of the jobs, in random order, goes where it adds least, among its `TRIED_MACHINES` cheapest.
The step gives up as soon as the jobs that are still out would pass the allowance by their times.

**An exchange** cuts three links of one list, and swaps the two stretches between them. The first
cut is random, the second is the best of most, and the third is the best. One job seldom fits well
between two others of a long list, so this is what shortens its setups.

These chains use the rows and counters of `chain_params`. An iteration is one temperature.
"""

from dataclasses import dataclass

import numpy as np

from shopbeam.evaluator.cooling_params import CoolingParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array, Jobs, Times

TRIED_MACHINES = 8
MOST_REMOVED = 16
"""The strings times their longest may not pass this."""
HIGHEST_PRICE = 128


@dataclass(frozen=True)
class RuinParams(CoolingParams):
    """The settings of such a chain. Chances are out of `SHARES`."""

    exchanges: int
    strings: int
    longest: int
    """The most strings in a ruin, and the most jobs in one."""
    penalty: int
    """Up to 7."""
    slack: int
    """The energy by which a step may pass its allowance while jobs are out."""
    prices: Times
    """[machine]: from 1 to `HIGHEST_PRICE`."""

    def choices(self, problem: StageProblem) -> Jobs:
        """[job]: how many machines it is tried on, and then those, the cheapest first."""
        priced = np.where(problem.times < 0, np.iinfo(np.int64).max, problem.times * self.prices)
        cheapest = np.argsort(priced, axis=1, kind="stable")[:, :TRIED_MACHINES]
        choices = np.zeros((problem.jobs, 1 + TRIED_MACHINES), np.int32)
        choices[:, 0] = np.minimum((problem.times >= 0).sum(axis=1), TRIED_MACHINES)
        choices[:, 1 : 1 + cheapest.shape[1]] = cheapest
        return choices


def load_tables(problem: StageProblem, time_type: np.dtype[np.integer]) -> dict[str, Array]:
    """Lays out what makes a load. The blank job stands at both ends of a list.

    `links` is [machine, from family, to family], and the blank's family is the last. `times` is
    [job, machine].
    """
    stages, count = problem.stages, problem.stages.setups.shape[1]
    links = np.zeros((problem.machines, count + 1, count + 1), time_type)
    # A setup that no job can need may pass the horizon.
    np.minimum(stages.setups, problem.horizon, out=links[:, :count, :count], casting="unsafe")
    links[:, count, :count] = problem.openings
    return {
        "links": links,
        "times": np.ascontiguousarray(problem.times, time_type),
        "families": np.append(stages.families, count).astype(np.int32),
    }
