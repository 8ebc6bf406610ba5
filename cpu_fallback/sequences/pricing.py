"""Prices and edits batches of one line's sequences."""

from functools import partial

import numpy as np

from shopbeam.cpu_fallback.rows.pricing import CpuRowPricing, Work
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.selection import least_cells
from shopbeam.cpu_fallback.runtime.threads.pools import CHOICE_BITS, NO_CUT_OFF
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.sequences import insertion_beam
from shopbeam.cpu_fallback.sequences.batch_insertion import Block, classic_insertions, new_block
from shopbeam.cpu_fallback.sequences.evaluate import evaluate, evaluate_versions, new_walker
from shopbeam.cpu_fallback.sequences.moves import best_moves
from shopbeam.cpu_fallback.sequences.neighbours import price_rows, price_swaps
from shopbeam.cpu_fallback.sequences.splice import splice, without
from shopbeam.cpu_fallback.sequences.tables import new_tables, variant_of
from shopbeam.cpu_fallback.sequences.timetable import Timetable, new_timetable
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines import insertion_steps
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.model.arrays import Jobs, Times

_FEW_ROWS = 8  # these leave so many lanes empty that a lane a position is quicker
_FEW_WALKS = 4  # the same for rows that need no edit


class CpuLinePricing(CpuRowPricing):
    """Implements `LinePricing`."""

    def __init__(self, workers: Workers, problem: FlowProblem) -> None:
        self._problem, self._shop, self._machines = problem, new_tables(problem), problem.machines
        super().__init__(workers, problem, self._shop.times.dtype, variant_of(self._shop))
        self._timetables: list[Timetable] = []
        self._blocks: dict[int, Block] = {}

    def evaluate(self, sequences: Jobs) -> Times:
        batch = Batch(Operation.VALUES, sequences)
        return self._run(self._in_lanes(batch), batch, np.empty(len(sequences), np.int64))

    def fronts(self, sequences: Jobs) -> Times:
        batch = Batch(Operation.FRONTS, sequences)
        fronts = np.empty((len(sequences), self._machines), np.int64)
        self._run(self._in_lanes(batch), batch, fronts.reshape(-1))
        return fronts

    def insertions(self, sequences: Jobs, jobs: Jobs) -> Times:
        values = np.empty((len(sequences), sequences.shape[1] + 1), np.int64)
        self.price(Batch(Operation.INSERTIONS, sequences, jobs), values.reshape(-1))
        return values

    def price(self, batch: Batch, answer: Times) -> None:
        if not self._is_tuned_elsewhere(batch):
            return super().price(batch, answer)
        (count, length), jobs = batch.rows.shape, self.upload(np.asarray(batch.jobs))
        values = answer[: count * (length + 1)].reshape(count, length + 1)
        for turn in self._turns(count, 2 * (length + 1) * self._machines, LANES):
            calls = [
                (
                    *(self._shop, self._block(thread, length + 1)),
                    *(batch.rows[rows], jobs[rows], values[rows]),
                )
                for thread, rows in enumerate(turn)
            ]
            self._workers.run(classic_insertions, self._variant, calls)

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

    def _is_tuned_elsewhere(self, batch: Batch) -> bool:
        is_many = batch.operation == Operation.INSERTIONS and len(batch.rows) > _FEW_ROWS
        return is_many and batch.is_plain and self._problem.is_classic

    def _work(self, batch: Batch) -> Work:
        problem, operation, length = self._problem, batch.operation, batch.rows.shape[1]
        if operation.takes_lists or (operation < Operation.INSERTIONS and batch.pairs > _FEW_WALKS):
            return self._in_lanes(batch)
        if not problem.has_timetable or (operation == Operation.SWAPS and problem.cost.mix):
            return self._in_lanes(batch)
        if operation == Operation.SWAPS:
            squares, cells = (padded(length) // LANES) ** 2, LANES**2 * length * self._machines // 4
            return Work(price_swaps, self._new_own_timetable, batch.pairs * squares, cells)
        units, cells = batch.pairs * max(1, len(batch.moved)), 4 * length * self._machines
        if operation >= Operation.INSERTIONS:
            cells = 4 * self._insertion_cells(length + 1)
        return Work(price_rows, self._new_own_timetable, units, cells)

    def _in_lanes(self, batch: Batch) -> Work:
        shop, cells = self._shop, batch.rows.shape[1] * self._machines
        is_across = batch.is_shared and len(batch.versions) >= LANES // 2 and shop.ruled is None
        if is_across and batch.operation < Operation.INSERTIONS:
            units = padded(len(batch.versions)) // LANES * batch.each
            new = partial(new_walker, shop, keeps_times=True)
            return Work(evaluate_versions, new, units, LANES * cells // 2)
        return Work(evaluate, partial(new_walker, shop), batch.pairs * batch.edits, cells, LANES)

    def _new_own_timetable(self, positions: int) -> Timetable:
        """Makes one whose times a kernel may write over with a version's."""
        times = aligned_zeros(self._shop.times.shape, self.time_type)
        times[:] = self._shop.times
        return new_timetable(self._shop._replace(times=times), positions)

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
