"""What a chain of lists does: the contract that both backends keep to the bit.

A step visits one stage, and makes many moves there while the other stages' lists stay. A move takes
a job, or a run of jobs, to a machine that is drawn with a bias toward its fast ones. Each of
`LANES` lanes prices one place on that machine, or a swap with the job there. Each gets a random
allowance, and the one that is lowest after it is taken, if that is no worse than before.

**For a makespan**, the chain aims to beat its best. The later stages give each job a latest moment
for leaving this one. A machine's **overshoot** is the most by which one of its jobs misses that. So
two machines price a move. A machine's energy is its work, plus its overshoot, plus a penalty for
each tick of that above 0. In working time, latest starts give the overshoot with no walk along the
lists. On the wall clock they would say only whether it is above 0, so both lists are walked.

**Any other cost** is its own energy. All the lanes go through the later stages together.

A job that moves at one stage alone mostly waits for its old turn at the next. So under those costs
some visits make **through moves**, of a job or of a run of its family. A lane's place then only
names an **anchor**: a job beside it, of the run's family if there is one. At every stage, the run's
jobs go to that side of the anchor, in the run's order. One that cannot stays on its machine, and
goes to the anchor's moment. They split no run of another family, but go on to that run's end. A
lane counts only if one of them changes machine, or passes a job that is not of the run.

All that a visit knows follows from the lists and the chain's best value. So it can pause after any
move. These chains use the rows and counters of `chain_params`, with the next move in `STOP`. An
iteration is one temperature.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.cooling_params import CoolingParams, random_bits, unit_allowances
from shopbeam.model.arrays import Times

MOVE_COLUMNS = 64
"""A chain counts its work in columns that it walks. A move's fixed cost is about so many."""
RUN_REACH = (LANES - 1) // 2
"""The most neighbours on each side that go along in a through move. Each gets a lane to move it."""


class Column(IntEnum):
    """The rows of a chain's table, which has a column for each cell of a solution.

    One more separator stands at each end. So each list has one as its **head**, and the next as its
    **stop**. After them comes room for one list without the run that moves within it.
    """

    JOB = 0
    MACHINE = 1
    FAMILY = 2
    """A separator has the family that stands for a machine's start."""
    SETUP = 3
    TIME = 4
    WAIT = 5
    END = 6
    OVERSHOOT = 7
    """Of the list's jobs up to here."""
    START_BY = 8
    """The latest start from which neither this job nor a later one overshoots."""
    OVERSHOOT_AHEAD = 9
    """The most that this job or a later one arrives after its `START_BY`."""


class Draw(IntEnum):
    """The choices of a move, each with its own stretch of the move's random bits."""

    SWAP = random_bits(0, 8)
    RUN = random_bits(8, 8)
    RUN_LENGTH = random_bits(16, 8)
    ANY_FAMILY = random_bits(24, 1)
    WHOLE_RUN = random_bits(25, 8)
    NEAR = random_bits(33, 8)
    SHIFT = random_bits(41, 5)
    """The lane that takes the place in the middle of the aim."""
    ALLOWANCE = random_bits(46, 12)


@dataclass(frozen=True)
class ListChainParams(CoolingParams):
    """The settings of a chain of lists. Chances are out of `SHARES`."""

    moves: int
    """In one visit to a stage."""
    penalty: int
    swaps: int
    runs: int
    """The chance that a move which is no swap takes more than one job."""
    whole_runs: int
    """The chance that a run is all the neighbours of the job's family, on both sides."""
    near: int
    """The chance that the places on a long list lie around the run's own moment."""
    bias: int
    """A job's machine is the fastest of so many draws, up to 4."""
    edge_draws: int
    """A job with its own family on both sides is drawn again, up to so many times under 32."""
    through: int = 0
    """The chance that a visit makes through moves. It is 0 unless the problem takes them."""
    through_runs: int = 0
    """The chance that such a move takes neighbours along: before the job, after it, or both."""

    def packed(self) -> tuple[Times, Times, Times]:
        return *super().packed()[:2], shuffled_allowances()


@cache
def shuffled_allowances() -> Times:
    """`unit_allowances` in a random order, so that the lanes take theirs from one stretch."""
    shuffled = np.random.default_rng(0).permutation(unit_allowances())
    return np.append(shuffled, shuffled[:LANES])


def column_count(size: int, jobs: int) -> int:
    """The columns of a chain's table, for solutions of a size. Lanes may read past a list's end."""
    return size + 2 + jobs + 2 + LANES + 2
