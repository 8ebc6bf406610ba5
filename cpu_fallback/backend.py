"""The backend protocol on the CPU."""

from itertools import pairwise

import numpy as np

from shopbeam.cpu_fallback import beam_state
from shopbeam.cpu_fallback.beam_driver import CpuBeamPass
from shopbeam.cpu_fallback.chain_driver import CpuChains
from shopbeam.cpu_fallback.evaluate import evaluate, insertions
from shopbeam.cpu_fallback.line import new_line
from shopbeam.cpu_fallback.memory import free_memory
from shopbeam.cpu_fallback.moves import best_moves
from shopbeam.cpu_fallback.tables import aligned_zeros, job_table, padded
from shopbeam.cpu_fallback.workers import Workers, available_cores
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.beam_plan import MOST_CHOICES, BeamPlan
from shopbeam.model.chain_rules import LANES, ChainRules
from shopbeam.model.clock import Clock

_CELLS_A_THREAD = 1_000_000  # less than this is done before another thread wakes
_CELLS_A_CALL = 200_000_000  # Ctrl-C is heard between calls


class CpuBackend:
    """Implements `Backend`."""

    name = "cpu"

    def __init__(self, threads: int | None, clock: Clock) -> None:
        self._workers = Workers(threads or available_cores(), clock)

    def load(self, times: Times) -> "CpuEngine":
        return CpuEngine(self._workers, times)

    def close(self) -> None:
        self._workers.close()


class CpuEngine:
    """Implements `Engine`."""

    def __init__(self, workers: Workers, times: Times) -> None:
        self._workers, self._times = workers, times
        self._table, self._machines = job_table(times), times.shape[1]
        self.busy_chains = workers.count
        self.busy_width = 2

    def upload(self, jobs: Jobs) -> Jobs:
        return np.require(jobs, np.int32, ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED"])

    def download(self, array: Array) -> Array:
        return array

    def evaluate(self, sequences: Jobs) -> Times:
        values = np.empty(len(sequences), np.int64)
        for turn in self._turns(len(sequences), sequences.shape[1], LANES):
            calls = [
                (self._table, self._machines, sequences[rows], values[rows], *self._tiles(2))
                for rows in turn
            ]
            self._workers.run(evaluate, self._table.dtype, calls)
        return values

    def insertions(self, sequences: Jobs, jobs: Jobs) -> Times:
        positions = sequences.shape[1] + 1
        values = np.empty((len(sequences), positions), np.int64)
        tails = (positions * self._machines, LANES), self._table.dtype
        for turn in self._turns(len(sequences), 2 * positions, LANES):
            calls = [
                (
                    *(self._table, self._machines, sequences[rows], jobs[rows].reshape(-1, 1)),
                    *(values[rows], *self._tiles(4), aligned_zeros(*tails)),
                )
                for rows in turn
            ]
            self._workers.run(insertions, self._table.dtype, calls)
        return values

    def best_moves(self, sequences: Jobs) -> tuple[Times, Times]:
        values, positions = np.empty((2, *sequences.shape), np.int64)
        count, length = sequences.shape
        for turn in self._turns(count * padded(length) // LANES, length * LANES // 2, 1):
            calls = [
                (
                    *(new_line(self._table, self._machines, length), sequences, values, positions),
                    np.array([blocks.start, blocks.stop], np.int64),
                )
                for blocks in turn
            ]
            self._workers.run(best_moves, self._table.dtype, calls)
        return values, positions

    def chains(self, orders: Jobs, placed: int, rules: ChainRules) -> CpuChains:
        return CpuChains(self._workers, self._table, self._machines, orders, placed, rules)

    def beam(self, plan: BeamPlan) -> CpuBeamPass:
        return CpuBeamPass(self._workers, self._table, self._times, plan)

    def free_memory(self) -> int:
        return free_memory()

    def widest_beam(self, memory: int) -> int:
        fitting = memory // beam_state.bytes_a_node(self._table, self._workers.count)
        return max(1, min(fitting, MOST_CHOICES // len(self._times)))

    def _tiles(self, count: int) -> tuple[Jobs, Array]:
        tiles = aligned_zeros((count, self._table.shape[1], LANES), self._table.dtype)
        return np.zeros(LANES, np.int32), tiles

    def _turns(self, items: int, positions_each: int, grain: int) -> list[list[slice]]:
        """Cuts a batch into turns, each with a stretch of whole grains for every thread."""
        grains = -(-items // grain)
        cells = items * positions_each * self._machines
        threads = max(1, min(self._workers.count, cells // _CELLS_A_THREAD))
        pieces = min(grains, threads * (1 + cells // (threads * _CELLS_A_CALL)))
        edges = [grains * piece // max(1, pieces) * grain for piece in range(pieces + 1)]
        stretches = [slice(*pair) for pair in pairwise(edges)]
        return [stretches[first : first + threads] for first in range(0, pieces, threads)]
