"""Prices and edits batches of one line's sequences."""

import numpy as np

from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.pools import CHOICE_BITS, NO_CUT_OFF
from shopbeam.cpu_fallback.runtime.selection import least_cells
from shopbeam.cpu_fallback.runtime.workers import Workers
from shopbeam.cpu_fallback.runtime.workplace import CpuWorkplace
from shopbeam.cpu_fallback.sequences import insertion_beam
from shopbeam.cpu_fallback.sequences.batch_insertion import Block, classic_insertions, new_block
from shopbeam.cpu_fallback.sequences.evaluate import evaluate
from shopbeam.cpu_fallback.sequences.insertion import insertions
from shopbeam.cpu_fallback.sequences.moves import best_moves
from shopbeam.cpu_fallback.sequences.splice import splice, without
from shopbeam.cpu_fallback.sequences.tables import new_tables, tile_rows, variant_of, with_workspace
from shopbeam.cpu_fallback.sequences.timetable import Timetable, evaluate_mixed, new_timetable
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines import insertion_steps
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times

_FEW_ROWS = 8  # these leave so many lanes empty that a lane a position is quicker


class CpuLinePricing(CpuWorkplace):
    """Implements `LinePricing`."""

    def __init__(self, workers: Workers, problem: FlowProblem) -> None:
        super().__init__(workers)
        self._problem, self._shop = problem, new_tables(problem)
        self._variant, self._machines = variant_of(self._shop), problem.machines
        self._timetables: list[Timetable] = []
        self._blocks: dict[int, Block] = {}

    def evaluate(self, solutions: Jobs) -> Times:
        if not self._problem.cost.mix:
            return self._evaluate(solutions, 0)[0]
        (count, length), values = solutions.shape, np.empty(len(solutions), np.int64)
        for turn in self._turns(count, 4 * length * self._machines):
            calls = [
                (self._timetable(thread, length), solutions[rows], values[rows])
                for thread, rows in enumerate(turn)
            ]
            self._workers.run(evaluate_mixed, self._variant, calls)
        return values

    def fronts(self, sequences: Jobs) -> Times:
        return self._evaluate(sequences, self._machines)[1]

    def insertions(self, sequences: Jobs, jobs: Jobs) -> Times:
        count, positions = len(sequences), sequences.shape[1] + 1
        values = np.empty((count, positions), np.int64)
        if self._problem.is_classic and count > _FEW_ROWS:
            for turn in self._turns(count, 2 * positions * self._machines, LANES):
                calls = [
                    (
                        self._shop,
                        self._block(thread, positions),
                        sequences[rows],
                        jobs[rows],
                        values[rows],
                    )
                    for thread, rows in enumerate(turn)
                ]
                self._workers.run(classic_insertions, self._variant, calls)
            return values
        for turn in self._turns(count, 4 * self._insertion_cells(positions)):
            on_timetables = [
                (self._timetable(thread, positions), sequences[rows], jobs[rows], values[rows])
                for thread, rows in enumerate(turn)
            ]
            self._workers.run(insertions, self._variant, on_timetables)
        return values

    def best_moves(self, sequences: Jobs) -> tuple[Times, Times]:
        values, positions = np.empty((2, *sequences.shape), np.int64)
        count, length = sequences.shape
        cells = self._insertion_cells(length) * LANES // 2
        for turn in self._turns(count * padded(length) // LANES, cells):
            calls = [
                (
                    *(self._timetable(thread, length), sequences, values, positions),
                    np.array([blocks.start, blocks.stop], np.int64),
                )
                for thread, blocks in enumerate(turn)
            ]
            self._workers.run(best_moves, self._variant, calls)
        return values, positions

    def least(self, values: Times, count: int, axis: int | None) -> Times:
        return least_cells(self._workers, values, count, axis)

    def splice(self, sequences: Jobs, jobs: Jobs, cells: Times) -> Jobs:
        grown = np.empty((len(cells), sequences.shape[1] + 1), np.int32)
        for turn in self._turns(len(cells), grown.shape[1]):
            calls = [(sequences, jobs, cells[rows], grown[rows]) for rows in turn]
            self._workers.run(splice, None, calls)
        return grown

    def without(self, sequences: Jobs, job: int) -> Jobs:
        rest = np.empty((len(sequences), sequences.shape[1] - 1), np.int32)
        for turn in self._turns(len(rest), rest.shape[1]):
            self._workers.run(without, None, [(sequences[rows], job, rest[rows]) for rows in turn])
        return rest

    def grow(self, sequences: Jobs, jobs: Jobs, count: int) -> Jobs:
        positions, rows = sequences.shape[1] + len(jobs), max(count, len(sequences))
        if not self._has_joined_steps(rows) or rows * positions > CHOICE_BITS:
            return np.asarray(insertion_steps.grow(self, sequences, jobs, count))
        threads = len(self._turns(rows, 2 * positions * self._machines * len(jobs), LANES)[0])
        growing = insertion_beam.new_growing(sequences, self.upload(jobs), count, threads)
        calls = [
            (self._shop, self._block(thread, positions), growing, thread)
            for thread in range(threads)
        ]
        self._workers.run(insertion_beam.grow_beam, self._variant, calls)
        return growing.rows[0, : growing.status[insertion_beam.COUNT]]

    def reinsert(self, sequences: Jobs, jobs: Jobs) -> Jobs:
        count, length = sequences.shape
        if not self._has_joined_steps(count):
            return np.asarray(insertion_steps.reinsert(self, sequences, jobs))
        moved, jobs = np.empty_like(sequences), self.upload(jobs)
        for turn in self._turns(count, 2 * length * self._machines * len(jobs), LANES):
            calls = [
                (self._shop, self._block(thread, length), sequences[rows], jobs, moved[rows])
                for thread, rows in enumerate(turn)
            ]
            self._workers.run(insertion_beam.reinsert, self._variant, calls)
        return moved

    def _evaluate(self, sequences: Jobs, front_cells: int) -> tuple[Times, Times]:
        values = np.empty(len(sequences), np.int64)
        fronts = np.empty((len(sequences), front_cells), np.int64)
        for turn in self._turns(len(sequences), sequences.shape[1] * self._machines, LANES):
            calls = [
                (
                    self._shop,
                    with_workspace(self._shop, LANES, 0).ruled,
                    sequences[rows],
                    values[rows],
                    fronts[rows],
                    *self._tiles(2),
                )
                for rows in turn
            ]
            self._workers.run(evaluate, self._variant, calls)
        return values, fronts

    def _has_joined_steps(self, rows: int) -> bool:
        """Whether `insertion_beam` serves, whose keys have 31 bits for a value."""
        problem = self._problem
        return problem.is_classic and problem.horizon < NO_CUT_OFF - 1 and rows > _FEW_ROWS

    def _insertion_cells(self, positions: int) -> int:
        return (
            positions
            * self._machines
            * (1 if self._problem.cost.is_pure_span else 1 + positions // 8)
        )

    def _block(self, thread: int, positions: int) -> Block:
        if thread not in self._blocks or self._blocks[thread].room < positions:
            room = max(positions, min(2 * positions, self._problem.jobs))
            self._blocks[thread] = new_block(self._shop, room)
        return self._blocks[thread]

    def _timetable(self, thread: int, length: int) -> Timetable:
        """Gives a thread's workspace. Searches make many small calls, so it is kept."""
        if thread == len(self._timetables):
            self._timetables.append(new_timetable(self._shop, max(length, self._problem.jobs)))
        return self._timetables[thread]

    def _tiles(self, count: int) -> tuple[Jobs, Array]:
        tiles = aligned_zeros((count, tile_rows(self._shop), LANES), self._shop.times.dtype)
        return np.zeros(LANES, np.int32), tiles
