"""Nominal times, which stand in for the clock under a limit on iterations.

They are roughly one core's. Changing one changes what a seed gives.
"""

from dataclasses import dataclass

from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.stages.problem import StageProblem

CHILD_SECONDS, MOVE_SECONDS = 4e-10, 1e-9
"""For one machine: of a child in a beam, and at one position of an insertion."""
DECODING_SECONDS, BATCHES_AN_ITERATION = 9e-9, 8
"""For one operation of one order that is decoded, and the batches of those in an iteration."""
WALKING_SECONDS, LIST_MOVE_OVERHEAD = 3e-9, 64
"""For one operation of a machine's list, and the fixed cost of a move in such operations."""
MACHINES_OVERHEAD, POSITIONS_OVERHEAD, WIDTH_OVERHEAD = 4, 32, 2
"""The fixed costs of a candidate, an insertion and a level, in machines, positions and nodes."""
POSITIONS_A_PASS = 40
"""A sum has no tails, so its insertion goes over the sequence once more for so many jobs."""
PLANNING_SECONDS, PLANNING_SECONDS_A_CELL = 1e-3, 3e-7
"""For working out the priced guide, which NumPy does on the host."""


@dataclass(frozen=True)
class WorkSeconds:
    """The nominal seconds of each kind of work. They are the same on every backend."""

    iteration: float
    insertion: float
    move: float
    """Of annealing: a block on a line, or a job in the machines' lists."""
    planning: float = 0
    cells: int = 0

    @classmethod
    def of_line(cls, problem: FlowProblem) -> "WorkSeconds":
        """An iteration is as much work as one of iterated greedy."""
        jobs, cells, sweeps = problem.jobs, problem.machines + MACHINES_OVERHEAD, 1.0
        if not problem.cost.is_pure_span:
            sweeps += jobs / problem.factories / POSITIONS_A_PASS
        move = MOVE_SECONDS * (jobs + POSITIONS_OVERHEAD) * cells
        planning = PLANNING_SECONDS + PLANNING_SECONDS_A_CELL * jobs * cells
        insertion = move * sweeps
        return cls(insertion * jobs, insertion, move, 0 if problem.is_classic else planning, cells)

    @classmethod
    def of_stages(cls, problem: StageProblem) -> "WorkSeconds":
        """An insertion is a batch of `LANES` orders, and an iteration a few of those."""
        operations = int(problem.stages.visits.sum())
        batch = DECODING_SECONDS * LANES * operations
        walks_on = problem.cost.sums_jobs and len(problem.stages.edges) > 2
        walked = operations / 4 if walks_on else 3 * operations / problem.machines
        move = WALKING_SECONDS * (walked * len(problem.cost.parts) + LIST_MOVE_OVERHEAD)
        return cls(BATCHES_AN_ITERATION * batch, batch, move)

    def of_pass(self, width: float, levels: int) -> float:
        """The nominal seconds of a beam pass."""
        nodes = width + WIDTH_OVERHEAD
        return float(CHILD_SECONDS * nodes * pass_work(levels) * self.cells)

    def width_for(self, seconds: float, levels: int) -> int:
        """Implements `Budget.width_for` at the nominal pace."""
        return int(1 + seconds / self.of_pass(0, levels))
