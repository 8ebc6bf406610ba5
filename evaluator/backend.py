"""The batch operations that every search is written against.

Callers validate; kernels trust their input. Every backend returns the same bits.
"""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, Protocol, TypeAlias

from shopbeam.evaluator.assignments.params import AnnealingParams, DescentParams
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.beam_plan import BeamPlan, Kept
from shopbeam.evaluator.chain_params import ChainParams
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.rows.admission import Admission, Verdict
from shopbeam.evaluator.rows.batch import Batch
from shopbeam.evaluator.rows.scenarios import Law
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.evaluator.scenarios.params import ScenarioParams
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.stages.list_params import ListChainParams
from shopbeam.evaluator.stages.params import OrderChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.ruin_params import RuinParams
from shopbeam.model.arrays import BackendArray, Jobs, Times

Shortcut: TypeAlias = Callable[[BackendArray, Any], BackendArray | None]
"""Takes rows and any jobs to insert. Gives the flat answer, or None unless the rows are `FULL`."""


class Chains(Protocol):
    """Independent chains that stay on the backend. See `chain_params`."""

    def advance(self, iterations: int) -> bool:
        """Works for a moment, and returns whether every chain has made this many iterations."""

    def counters(self) -> Times:
        """A row of `Counter`s for each chain."""

    def best(self, chains: slice) -> Jobs:
        """Those chains' best solutions. An unfinished order ends with its waiting jobs."""

    def current(self, chain: int) -> Jobs:
        """The solution at which one chain of annealing stands."""

    def go_on_from(self, sources: Jobs) -> None:
        """Gives each chain its source's solutions and values. A source must be its own source.

        It is for annealing, between two iterations. Each chain keeps its own random choices.
        """


class BeamPass(Protocol):
    """One pass of a beam that stays on the backend. See `beam_plan`."""

    @property
    def depth(self) -> float:
        """The levels done."""

    def advance(self, width: int) -> bool:
        """Works for a moment, at no more than the planned width. True once the pass is over."""

    def best(self) -> Jobs | None:
        """The best leaf, or None if all were pruned. Before the end, some node's completion."""

    def leaves(self) -> Jobs:
        """Every leaf of a finished pass."""

    def dropped_nodes(self) -> bool:
        """Whether the width has cost a node. If not, a finished pass is a proof."""

    def kept(self) -> list[Kept]:
        """What each level that is done has kept."""


class Tree(Protocol):
    """The kernels of a pass under the `bound` guide, which keep a level's nodes at every depth.

    So a search can leave some children waiting, and come back to them.
    """

    def expand(self, depth: int, keys: BackendArray | None, upper_bound: int) -> BackendArray:
        """Builds nodes at a depth, and gives the sorted keys of all their children below a bound.

        `keys` are up to the plan's width of those last given for the depth above. At 0 it is None.
        """


class Nodes(Protocol):
    """One level of a forward beam whose children a user's guide scores.

    Each node has the same number of free jobs, in rising order. Child `node · that number + i` is
    the node with its free job `i` appended.
    """

    @property
    def values(self) -> BackendArray:
        """[node]: the value of its jobs."""

    def children(self, first: int, count: int) -> BackendArray:
        """Some children, in new memory: a column each, with the rows of `beam_plan.Fact`."""

    def lowest(self, scores: BackendArray, count: int) -> BackendArray:
        """The indices of the least floats, least first, and the earlier on ties. None is NaN."""

    def next_level(self, chosen: BackendArray) -> "Nodes":
        """Makes those children the nodes, in that order."""


class Resources(Protocol):
    """What every problem on a backend offers."""

    @property
    def busy_chains(self) -> int:
        """How many chains it takes to use the whole backend."""

    @property
    def library(self) -> ModuleType:
        """NumPy or CuPy, whichever holds the backend's arrays."""

    @property
    def time_type(self) -> Any:
        """The type in which kernels take the times of versions."""

    def upload(self, jobs: Jobs) -> BackendArray:
        """Copies indices to the backend."""

    def download(self, array: BackendArray) -> Times:
        """Copies an array to the host."""

    def draw(self, law: Law, numbers: range) -> BackendArray:
        """Draws the scenarios with these numbers, as integers [scenario, job, machine]."""

    def free_memory(self) -> int:
        """The bytes that a search may take."""


class Workplace(Resources, Protocol):
    """An engine that also prices a user's rows."""

    @property
    def slice_cells(self) -> int:
        """How many of a user's indices to admit and price at once."""

    def admit(
        self, admission: Admission, rows: BackendArray, jobs: BackendArray | None
    ) -> tuple[Verdict, BackendArray, BackendArray | None]:
        """Checks a user's rows, and any job for each, and puts them on the backend.

        They are integers of any width, on the host or the backend. Each gap becomes the blank job.
        """

    def price(self, batch: Batch, answer: BackendArray) -> None:
        """Writes each candidate's cells. `answer` is flat, and begins with the first pair's."""

    def shortcut(self, admission: Admission, batch: Batch, cells: int) -> Shortcut | None:
        """Readies `admit` and `price` for rows on the backend that are laid out as this batch's.

        These have just been priced, and `cells` is the size of their answer. None if there are so
        many that the time in Python does not matter.
        """


class LinePricing(Workplace, Protocol):
    """Prices and edits batches of sequences of one line.

    For the classic makespan, a batch may be padded at the end with the blank job.
    """

    def evaluate(self, sequences: BackendArray) -> BackendArray:
        """(B, k) -> (B,): the value of each sequence on one line."""

    def fronts(self, sequences: BackendArray) -> BackendArray:
        """(B, k) -> (B, m): when each machine is free."""

    def insertions(self, sequences: BackendArray, jobs: BackendArray) -> BackendArray:
        """(B, k), (B,) -> (B, k + 1): the value with the job at each position."""

    def best_moves(self, sequences: BackendArray) -> tuple[BackendArray, BackendArray]:
        """(B, k) -> values, positions: the best other place for the job at each position."""

    def least(self, values: BackendArray, count: int, axis: int | None) -> BackendArray:
        """The flat indices of the `count` least cells of each column (0), row (1) or of all.

        They come column by column or row by row, least first, and the earlier cell on ties.
        """

    def splice(
        self, sequences: BackendArray, jobs: BackendArray, cells: BackendArray
    ) -> BackendArray:
        """Makes the insertions at those flat indices of `insertions(sequences, jobs)`."""

    def without(self, sequences: BackendArray, job: int) -> BackendArray:
        """(B, k) -> (B, k − 1): takes out a job that every row holds."""

    def grow(self, sequences: BackendArray, jobs: Jobs, count: int) -> BackendArray:
        """Inserts one or more jobs in turn, keeping the `count` least children of all the rows."""

    def reinsert(self, sequences: BackendArray, jobs: Jobs) -> BackendArray:
        """Moves jobs that every row holds, in turn, to the first of their best positions."""


class FlowEngine(LinePricing, Protocol):
    """A flow shop on a backend, with the searches that stay there."""

    @property
    def busy_width(self) -> int | None:
        """The beam width below which a pass gets no quicker. None if its pace must be measured."""

    def chains(self, orders: Jobs, placed: int, params: ChainParams) -> Chains:
        """A chain for each row of `orders`, whose first `placed` jobs are already in sequence."""

    @property
    def block_lanes(self) -> int:
        """The most lanes that work on one chain of block moves. A plain chain has `LANES`."""

    def block_chains(self, order: Jobs, count: int, params: BlockParams) -> Chains:
        """Starts chains of block moves from one order."""

    def divided(self, most: int) -> "Sequence[FlowEngine]":
        """Shares the backend among up to so many engines, each for a thread of its own."""

    def beam(self, plan: BeamPlan) -> BeamPass:
        """Starts a pass at its root."""

    @property
    def guide_cells(self) -> int:
        """How many numbers to hand a user's guide at once."""

    def guided_root(self, prefix: Jobs) -> Nodes:
        """Starts a forward beam for a user's guide, with one node that holds these jobs."""

    def tree(self, plan: BeamPlan) -> Tree:
        """Makes room for a complete search of a classic problem."""

    def widest_beam(self, memory: int) -> int:
        """The widest pass that fits in this many bytes."""


class AssignmentEngine(Workplace, Protocol):
    """Parallel machines on a backend. See `assignments.params`."""

    def descents(self, assignments: Jobs, params: DescentParams) -> Chains:
        """Starts a chain of descents from each row."""

    def annealings(self, assignments: Jobs, params: AnnealingParams) -> Chains:
        """Starts a chain of annealing from each row."""


class StageEngine(Workplace, Protocol):
    """Stages on a backend. See `params`, `list_params` and `ruin_params` in `stages`."""

    def evaluate(self, orders: BackendArray) -> BackendArray:
        """(B, k) -> (B,): the value of each order of jobs, by the dispatch rule."""

    @property
    def busy_orders(self) -> int:
        """The batch below which decoding gets no quicker."""

    def order_chains(self, order: Jobs, count: int, params: OrderChainParams) -> Chains:
        """Starts chains from one order of jobs. Their solutions are orders too."""

    def list_chains(self, solution: Jobs, count: int, params: ListChainParams) -> Chains:
        """Starts chains from one solution."""

    def ruin_chains(self, solution: Jobs, count: int, params: RuinParams) -> Chains:
        """The same, on a problem that `is_of_loads`."""


class ScenarioEngine(Resources, Protocol):
    """A shop whose times vary, on a backend. See `scenarios.params`."""

    def scenario_values(self, solutions: Jobs, table: VersionTable) -> Times:
        """(B, size) -> (B, S): each solution's value in each scenario, on the host."""

    def scenario_chains(
        self, solutions: Jobs, table: VersionTable, params: ScenarioParams
    ) -> Chains:
        """Starts a chain from each row. Any earlier chains of this engine are then over."""


class Backend(Protocol):
    """A device, or the CPU's threads."""

    @property
    def name(self) -> str:
        """`cpu` or `gpu`."""

    def load(self, problem: FlowProblem) -> FlowEngine:
        """Puts a flow shop on the backend, in the narrowest type that cannot overflow."""

    def load_assignment(self, problem: AssignmentProblem) -> AssignmentEngine:
        """Puts parallel machines on the backend, in the same way."""

    def load_stages(self, problem: StageProblem) -> StageEngine:
        """Puts a shop with stages on the backend, in the same way."""

    def load_scenarios(self, problem: ScenarioProblem) -> ScenarioEngine:
        """Puts a shop whose times vary on the backend, in the same way."""

    def close(self) -> None:
        """Gives back threads and memory."""
