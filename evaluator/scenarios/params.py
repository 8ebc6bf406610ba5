"""What a chain does on scenarios: the contract that both backends keep to the bit.

A chain holds one solution, and a lane carries one scenario. `LANES` scenarios are a **block**. The
chain anneals the sum of its **scores**: a scenario's value, held within a band. With a wide band
that is the mean. With a band around a quantile, it is a smooth count of the scenarios above that.

A move exchanges two stretches of the solution, of which one may be empty. It is priced block by
block, and dropped as soon as the blocks so far show it to be clearly worse. One that changes no
score is dropped too, unless there is only one block: other scenarios might well tell it apart.
Deadlines are checked first, on the shop's own times.

**On lines**, a cursor sweeps the order, and every move begins there. So the fronts before it stay,
and for a makespan so do the tails after the move.

**On stages**, a job or a run goes to another place or machine, at about the moment at which it now
ends on the shop's own times. Some moves do so at every stage.

These chains use the rows and counters of `chain_params`. `BEST` is the best that a move has led to.
`FAILURES` counts the worsenings that were accepted, and `INSERTIONS` the blocks that were priced.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.cooling_params import CoolingParams, random_bits
from shopbeam.model.arrays import Times

MOST_SCORE = 2**50
"""A limit on the sum of the scores, and on a temperature."""


class Choice(IntEnum):
    """The choices of a move, each with its own stretch of the move's random bits."""

    KIND = random_bits(0, 8)
    RUN = random_bits(8, 8)
    RUN_LENGTH = random_bits(16, 3)
    ANY_FAMILY = random_bits(19, 1)
    BACKWARD = random_bits(20, 1)
    DOUBLINGS = random_bits(21, 8)
    DISTANCE = random_bits(29, 12)
    EVERYWHERE = random_bits(41, 8)
    DRAWS = random_bits(49, 8)


@dataclass(frozen=True)
class ScenarioParams(CoolingParams):
    """Temperatures are for the sum of the scores. Chances are out of `SHARES`."""

    scenarios: int
    low: int = 0
    high: int = 0
    shift: int = 0
    """A score is the value, held between `low` and `high`, less `low`, shifted right by this."""
    first_position: int = 0
    tries: int = 1
    """On lines, the cursor starts there, and goes on after so many moves."""
    nearby: int = 1
    doublings: int = 1
    """A move goes up to `nearby` positions or ticks, doubled fewer than so many times."""
    swaps: int = 0
    runs: int = 0
    """The chance that a stretch takes more than one job."""
    list_ends: int = 0
    """The chance that two machines exchange the rest of their lists."""
    everywhere: int = 0
    """The chance that a move is made at every stage."""
    bias: int = 1
    """A job's new machine is the fastest of up to so many draws."""
    certainty: float = 2.0
    """A move is dropped once it is worse by about so many standard errors."""

    @classmethod
    def idle(cls, scenarios: int) -> "ScenarioParams":
        """For chains that only price their starts."""
        return cls(np.zeros(1, np.int64), 1, 0, scenarios)

    def margins(self) -> Times:
        """[block]: by what share of its summed changes a move may be worse, in 256ths."""
        seen = np.minimum(LANES * np.arange(1, blocks_of(self.scenarios) + 1), self.scenarios)
        shares = self.certainty * np.sqrt((1 - seen / self.scenarios) / seen)
        margins: Times = (256 * shares).astype(np.int64)
        return margins


def blocks_of(scenarios: int) -> int:
    """Counts the blocks that hold so many scenarios."""
    return -(-scenarios // LANES)
