"""What the two kinds of chain do on stages: the contract that both backends keep to the bit.

**A chain of orders** changes its order in `LANES` random ways a step, and decodes them all. Each
gets a random allowance, and the one that is lowest after it is taken, if that is no worse than
before. A makespan hides most changes, so the energy there also counts when each machine ends.

**A chain of lists** visits one stage a step, and makes many moves there. The other stages' lists
stay, so a job's arrival is fixed, and for a makespan so is its tail: two machines then price a
move exactly. For a sum, the tails are what each job now takes. That only sifts the moves, and
those that pass are priced through the later stages. A mixed cost does the one or the other for each
of its parts. Deadlines have tails of their own, and setups need none.

A move takes a job, or a run of jobs, to a machine that is drawn with a bias toward its fast ones.
It goes to the place there that adds least work, with a random pull toward a moment near its own.
It may swap with a job there. For a makespan, a machine's energy is its work, plus its longest
path, plus a penalty for each tick of that which does not beat the chain's best.

These chains use the rows and counters of `chain_params`. An iteration is one temperature.
"""

from dataclasses import dataclass
from enum import IntEnum

from shopbeam.evaluator.cooling_params import CoolingParams, random_bits

LONGEST_RUN = 8


class Draw(IntEnum):
    """The choices of a move on the lists, each with its own stretch of the move's random bits."""

    SWAP = random_bits(0, 8)
    RUN = random_bits(8, 8)
    RUN_LENGTH = random_bits(16, 8)
    ANY_FAMILY = random_bits(24, 1)
    PULL = random_bits(25, 2)
    """Toward the aim: none, weak, strong or strict."""
    NEARBY = random_bits(27, 2)
    """At 0 the aim is far."""
    ANYWHERE = random_bits(29, 1)
    WHOLE_RUN = random_bits(30, 8)
    SHIFT = random_bits(40, 9)
    SIFTED = random_bits(50, 5)
    """At 0 the move is priced exactly, whatever the tails say of it."""


@dataclass(frozen=True)
class StageChainParams(CoolingParams):
    """The settings of both kinds of chain. Chances are out of `SHARES`."""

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
    whole_runs: int = 0
    """The chance that a run is all the neighbours of the job's family, on both sides."""
    edge_draws: int = 0
    """A job with its own family on both sides is drawn again, up to so many times."""
    slackening: int = 0
    """The pull toward the aim is halved so many times."""
