"""What a chain of orders does: the contract that both backends keep to the bit.

A step decodes `LANES` changed copies of its order by the dispatch rule. Each gets a random
allowance, and the one that is lowest after it is taken, if that is no worse than before. A makespan
hides most changes, so the energy there also counts when each machine ends.

These chains use the rows and counters of `chain_params`. An iteration is one temperature.
"""

from dataclasses import dataclass

from shopbeam.evaluator.cooling_params import CoolingParams

LONGEST_RUN = 8


@dataclass(frozen=True)
class OrderChainParams(CoolingParams):
    """The settings of a chain of orders. Chances are out of `SHARES`."""

    weight: int
    """What a tick of makespan counts beside one of a machine's end."""
    nearby: int
    """How many positions most changes stay within."""
    swaps: int
    runs: int
    """The chance that a change which is no swap takes more than one job."""
