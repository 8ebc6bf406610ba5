"""What the two kinds of chain do on stages: the contract that both backends keep to the bit.

**A chain of orders** changes its order in `LANES` random ways a step, and decodes them all. Each
gets a random allowance, and the one that is lowest after it is taken, if that is no worse than
before. A makespan hides most changes, so the energy there also counts when each machine ends.

**A chain of lists** visits one stage a step, and makes many moves there. The other stages' lists
stay, so a job's arrival is fixed, and for a makespan so is its tail: two machines then price a
move exactly. For a sum, the tails are what each job now takes. That only sifts the moves, and
those that pass are priced through the later stages.

A move takes a job, or a run of jobs, to a machine that is drawn with a bias toward its fast ones.
It goes to the place there that adds least work, with a random pull toward a moment near its own.
It may swap with a job there. For a makespan, a machine's energy is its work, plus its longest
path, plus a penalty for each tick of that which does not beat the chain's best.

These chains use the rows and counters of `chain_rules`. An iteration is one temperature.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from shopbeam.evaluator.block_rules import starting_state, unit_allowances
from shopbeam.evaluator.chain_rules import NO_VALUE
from shopbeam.evaluator.objective import Cost
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array, Jobs, Times

LONGEST_RUN = 8
UNSIFTED = 31
"""A mask of random bits. If they are all 0, a move is priced exactly however it is sifted."""


class StageSetting(IntEnum):
    """The order in which kernels get the whole fields of `StageRules`."""

    STEPS = 0
    SEED = 1
    WEIGHT = 2
    NEARBY = 3
    SWAPS = 4
    RUNS = 5
    MOVES = 6
    BIAS = 7


@dataclass(frozen=True)
class StageRules:
    """The settings of both kinds of chain. Chances are out of `SHARES`."""

    temperatures: Times
    """In 1/256 of a unit of energy."""
    steps: int
    seed: int
    weight: int
    """For orders, what a tick of makespan counts beside one of a machine's end. For lists, the
    penalty."""
    nearby: int
    """How far most moves go: in positions of an order, or in ticks along a list."""
    swaps: int
    runs: int
    """The chance that a move which is no swap takes more than one job."""
    moves: int = 0
    """In one visit to a stage."""
    bias: int = 1
    """A job's machine is the fastest of so many draws, up to 4."""

    def packed(self) -> tuple[Times, Times, Times]:
        """The whole fields in the order of `StageSetting`, the temperatures, and allowances."""
        whole = np.array([getattr(self, name.lower()) for name in StageSetting.__members__])
        return whole.astype(np.int64), self.temperatures.astype(np.int64), unit_allowances()


def order_state(order: Jobs, count: int) -> tuple[Jobs, Times]:
    """Each chain's sequences and counters. Its first step finds the order's value and energy."""
    return starting_state(order, NO_VALUE, count)


def stage_tables(problem: StageProblem, row_multiple: int = 1) -> dict[str, Array | int]:
    """Lays a problem out for both backends' kernels. Its times take 32 bits where a key fits.

    `steps` and `choices` have a row for each stage and job. The first holds the family, the wait
    and the times, which are −1 if the job is fixed there. The second holds the number of machines
    to choose from, and those, fastest first. `setups` is [machine, from, to], and its last `from`
    is the machine's start. A key is an arrival with a position in its lowest bits.
    """
    stages, (jobs, machines) = problem.stages, problem.times.shape
    bits, count = jobs.bit_length(), stages.setups.shape[1]
    dtype = np.int32 if problem.horizon < 2 ** (31 - bits) else np.int64
    widest = int(np.diff(stages.edges).max())
    steps = np.zeros(
        (len(stages.edges) - 1, jobs, -(-(widest + 2) // row_multiple) * row_multiple), dtype
    )
    choices = np.zeros((*steps.shape[:2], 1 + widest), np.int32)
    steps[:, :, 0], steps[:, :, 1] = stages.families, stages.waits.T
    for stage, own in enumerate(stages.machines_by_stage):
        times = problem.times[:, own.start : own.stop].copy()
        times[[job for machine in own for job in stages.fixed[machine]]] = -1
        steps[stage, :, 2 : 2 + len(own)] = times
        ranked = np.argsort(np.where(times < 0, problem.horizon + 1, times), axis=1, kind="stable")
        choices[stage, :, 0], choices[stage, :, 1 : 1 + len(own)] = (
            (times >= 0).sum(axis=1),
            ranked + own.start,
        )
    # A setup that no job can need may pass the horizon.
    setups = np.empty((machines, count + 1, count), dtype)
    np.minimum(stages.setups, problem.horizon, out=setups[:, :count], casting="unsafe")
    setups[:, count] = problem.openings
    return {
        "steps": steps.reshape(-1, steps.shape[2]),
        "choices": choices.reshape(-1, choices.shape[2]),
        "times": np.ascontiguousarray(problem.times.T, dtype),
        "setups": setups,
        "releases": stages.releases.astype(dtype),
        "terms": np.ascontiguousarray(problem.terms),
        "edges": stages.edges.astype(np.int32),
        "fixed": np.array([job for own in stages.fixed for job in own], np.int32),
        "fixed_edges": np.cumsum([0, *map(len, stages.fixed)], dtype=np.int32),
        "position_bits": bits,
        "has_setups": int(count > 1 or setups.any()),
        "is_span": int(problem.cost == Cost.SPAN),
    }
