"""The batch operations that every search is written against.

Callers validate; kernels trust their input. Every backend returns the same bits.
"""

from typing import Protocol

from shopbeam.model.arrays import BackendArray, Jobs, Times
from shopbeam.model.beam_plan import BeamPlan
from shopbeam.model.chain_rules import ChainRules


class Chains(Protocol):
    """Independent chains that stay on the backend. See `chain_rules`."""

    def advance(self, iterations: int) -> bool:
        """Works for a moment. True once every chain has completed this many iterations."""

    def counters(self) -> Times:
        """A row of `Counter`s for each chain."""

    def best(self, chains: slice) -> Jobs:
        """Those chains' best sequences. An unfinished one ends with its waiting jobs."""


class BeamPass(Protocol):
    """One pass of the two-sided beam that stays on the backend. See `beam_plan`."""

    @property
    def depth(self) -> float:
        """The levels done."""

    def advance(self, width: int) -> bool:
        """Works for a moment, at no more than the planned width. True once the pass is over."""

    def best(self) -> Jobs | None:
        """The best leaf, or None if all were pruned. Before the end, some node's completion."""

    def dropped_nodes(self) -> bool:
        """Whether the width has cost a node. If not, a finished pass is a proof."""


class Engine(Protocol):
    """One shop's times on a backend."""

    @property
    def busy_chains(self) -> int:
        """How many chains it takes to use the whole backend."""

    @property
    def busy_width(self) -> int:
        """The beam width below which a pass gets no quicker."""

    def upload(self, jobs: Jobs) -> BackendArray:
        """Copies job indices to the backend."""

    def download(self, array: BackendArray) -> Times:
        """Copies an array to the host."""

    def evaluate(self, sequences: BackendArray) -> BackendArray:
        """(B, k) -> (B,): the makespans."""

    def insertions(self, sequences: BackendArray, jobs: BackendArray) -> BackendArray:
        """(B, k), (B,) -> (B, k + 1): the makespan with the job at each position."""

    def best_moves(self, sequences: BackendArray) -> tuple[BackendArray, BackendArray]:
        """(B, k) -> values, positions: the best other place for the job at each position."""

    def chains(self, orders: Jobs, placed: int, rules: ChainRules) -> Chains:
        """A chain for each row of `orders`, whose first `placed` jobs are already in sequence."""

    def beam(self, plan: BeamPlan) -> BeamPass:
        """A pass at its root."""

    def free_memory(self) -> int:
        """The bytes that a search may take."""

    def widest_beam(self, memory: int) -> int:
        """The widest pass that fits in this many bytes."""


class Backend(Protocol):
    """A device, or the CPU's threads."""

    @property
    def name(self) -> str:
        """`cpu` or `gpu`."""

    def load(self, times: Times) -> Engine:
        """Puts a shop on the backend, in the narrowest type that cannot overflow."""

    def close(self) -> None:
        """Gives back threads and memory."""
