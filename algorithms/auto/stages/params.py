"""All the settings of `auto` on stages."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.bounds.beside import BesideParams
from shopbeam.algorithms.auto.cooling import ResamplingParams
from shopbeam.algorithms.auto.portfolio import RotationParams
from shopbeam.algorithms.auto.stages.annealing import ListParams, OrderParams
from shopbeam.algorithms.auto.stages.breeding import BreedingParams
from shopbeam.algorithms.auto.stages.ruins import RuinMethodParams
from shopbeam.evaluator.stages.problem import StageProblem


@dataclass(frozen=True)
class StageProofParams:
    """When stages are searched completely."""

    most_jobs_on_one_stage: int = 15
    most_jobs_on_a_line: int = 14
    most_jobs: int = 9
    most_choices: int = 120
    """On several stages, jobs × machines is limited too. Past these the search seldom ends."""
    quick_seconds: float = 0.3
    share: float = 0.6
    """It first gets these nominal seconds under any budget, since a proof spares compiling. Once
    annealing has given it a better incumbent, it gets this share."""
    most_bytes: int = 300_000_000
    bytes_a_node: int = 750
    """For the nodes of one machine, unless the user gives the memory."""

    def is_within_reach(self, problem: StageProblem) -> bool:
        """Whether a proof is worth trying."""
        if problem.cost.counts_changes:
            return False
        if problem.stages.keeps_order:
            return problem.jobs <= self.most_jobs_on_a_line
        if len(problem.stages.edges) == 2:
            return problem.jobs <= self.most_jobs_on_one_stage
        return problem.jobs <= self.most_jobs and problem.times.size <= self.most_choices


@dataclass(frozen=True)
class StageParams:
    """All the settings of `auto` on stages."""

    proofs: StageProofParams = StageProofParams()
    orders: OrderParams = OrderParams()
    lists: ListParams = ListParams()
    ruins: RuinMethodParams = RuinMethodParams()
    resampling: ResamplingParams = ResamplingParams()
    beside: BesideParams = BesideParams()
    breeding: BreedingParams = BreedingParams()
    ruin_share: float = 1
    order_share: float = 1
    list_share: float = 1
    resampled_share: float = 1
    mirror_share: float = 1
    """The kinds of round. One with a share of 0 is never tried."""
    trial_share: float = 0.03
    rival_lead: float = 1.005
    """Each kind gets this share, and those within this factor of the best take turns. Orders win on
    identical machines, and lists where setups or dates matter, mostly by far more."""
    finish_share: float = 0.1
    finish_share_for_families: float = 0.7
    finish_heat: float = 0.22
    """A round on orders ends on the lists, with this share of its time and of their temperature.
    The dispatch rule breaks up families, which the lists mend. Warmer lists forget the order."""
    heats_again: tuple[float, ...] = (0.5, 3, 8, 30)
    share_again: float = 0.2
    rotation_again: RotationParams = RotationParams()
    """Where changes cost, rounds at these heats take turns to go on from the best. Small shops gain
    from the hot ones, and large ones from the cool."""
    enough_seconds: float = 4e-5
    warm_share: float = 0.01
    """One cooling gains less than several once it has this long for each job times each operation.
    With less than this share of that, it cannot recover from the full temperature."""
    most_order_heat: float = 8
    """A cooling of orders that has all that time starts up to so many times hotter, at random."""
    through_factor: float = 4
    """Where jobs move at all the stages at once, a cooling goes on gaining so many times longer."""
    list_length_power: float = 2
    """One by ruin and recreate gains longer by this power of the jobs on a machine."""
    coolings_to_breed: float = 5
    """With time for fewer coolings of that length, a run makes one long one."""
    founding_share: float = 0.3
    founders: int = 3
    """With more, the population starts from so many coolings, within this share of the time."""
    child_share: float = 0.15
    """Of the longest cooling, for that of a child."""
    fresh_shares: tuple[float, float] = (0.5, 0.2)
    """Beside breeding, for new coolings from full heat: by the best kind, and by each other."""
