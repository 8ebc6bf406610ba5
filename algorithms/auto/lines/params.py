"""All the settings of `auto` on flow shops."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.bounds.beside import BesideParams
from shopbeam.algorithms.auto.bounds.positions import PositionParams
from shopbeam.algorithms.auto.lines.aiming import AimParams
from shopbeam.algorithms.auto.lines.blocks import BlockMoveParams
from shopbeam.algorithms.auto.lines.factories import FactoryParams
from shopbeam.algorithms.auto.lines.greedy import GreedyParams
from shopbeam.algorithms.auto.lines.offspring import OffspringParams
from shopbeam.algorithms.auto.lines.proofs import ProofParams
from shopbeam.algorithms.auto.lines.race import RaceParams
from shopbeam.algorithms.auto.lines.tours import TourParams
from shopbeam.algorithms.auto.lines.wide_pass import WidePassParams
from shopbeam.algorithms.auto.lines.widening import WideningParams
from shopbeam.algorithms.auto.lines.windows import WindowParams
from shopbeam.algorithms.auto.portfolio import RotationParams


@dataclass(frozen=True)
class LineParams:
    """Each method's settings, and those of the strategy that calls on them."""

    proofs: ProofParams = ProofParams()
    race: RaceParams = RaceParams()
    aim: AimParams = AimParams()
    wide_pass: WidePassParams = WidePassParams()
    rotation: RotationParams = RotationParams()
    greedy: GreedyParams = GreedyParams()
    short_greedy: GreedyParams = GreedyParams(share=10, removals=8, temperature=2)
    """For due dates on a short line without rules, whose valleys are too deep for the others."""
    most_short_jobs: int = 70
    swapping: GreedyParams = GreedyParams(share=20, swaps=2, temperature=0.07)
    """For due dates on one machine, where it beats all the others. On a line, annealing does."""
    most_jobs_to_swap_at_once: int = 150
    """Up to this, it needs no start from a beam."""
    blocks: BlockMoveParams = BlockMoveParams()
    windows: WindowParams = WindowParams()
    widening: WideningParams = WideningParams()
    offspring: OffspringParams = OffspringParams()
    factories: FactoryParams = FactoryParams()
    tours: TourParams = TourParams()
    positions: PositionParams = PositionParams()
    beside: BesideParams = BesideParams()
    neh_share: float = 0.25
    """NEH runs only if it takes less than this. On a huge shop a narrow pass does better."""
    neh_overrun: float = 2
    """NEH is given up if its measured pace would take this many times that, as on one warp."""
    longest_insertion: float = 0.05
    longest_helper_insertion: float = 0.005
    """Seconds. A chain cannot pause within an insertion, so slower ones would break a time limit.
    On a device, one chain may be ten times slower than on a core."""
    helper_beam_share: float = 1.0
    """A device shares its time evenly between passes and chains. This has not been tuned on one."""
