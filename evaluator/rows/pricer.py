"""Takes a user's rows through an engine in slices, so that only the answer grows with them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopbeam.evaluator.backend import Shortcut, Workplace
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.rows.admission import Admission, Verdict
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.model.arrays import BackendArray

_ANY_NUMBER = 2**62


class Request(NamedTuple):
    """Rows of the right shape, on the host or on the backend, whose indices are not checked."""

    operation: Operation
    admission: Admission
    rows: BackendArray
    """[row, position] for all versions, or [version, row, position]."""
    jobs: BackendArray | None = None
    """Shaped as the rows, without the positions."""
    may_be_padded: bool = True


class FaultyRowsError(Exception):
    """Some row breaks a rule. `place` indexes the request's rows, and takes in that one."""

    def __init__(self, place: tuple[slice, ...]) -> None:
        self.place = place


def answer_shape(operation: Operation, length: int, jobs: int) -> tuple[int, ...]:
    """The shape of one row's answer. That of the moves is the shape of each job's best."""
    shapes = {
        Operation.INSERTIONS: (length + 1,),
        Operation.MOVES: (length,),
        Operation.SWAPS: (length, length),
    }
    return (jobs,) if operation.gives_ends else shapes.get(operation, ())


class Pricer:
    """A problem on a backend, with any versions of its times. One thread uses it at a time.

    With `keeps_versions`, their ticks are kept however many they are.
    """

    def __init__(
        self,
        problem: AnyProblem,
        engine: Workplace,
        versions: VersionTable | None = None,
        keeps_versions: bool = False,
    ) -> None:
        self.engine, self._jobs, self._keeps_versions = engine, problem.jobs, keeps_versions
        self._library, self._has_tuned_moves = engine.library, problem.has_timetable
        self._versions = versions

    def run(self, request: Request) -> list[BackendArray]:
        """Gives the answer in ticks, as [version, row, ...]. Moves also give their positions."""
        operation, shape = request.operation, self._shape(request)
        new = self._library.zeros if operation.gives_ends else self._library.empty
        answers = [new(shape, np.int64) for _ in range(2 if operation == Operation.MOVES else 1)]
        for versions, rows, batch in self._batches(request):
            if operation == Operation.MOVES:
                self._best_moves(batch, *(answer[versions, rows] for answer in answers))
            elif 0 not in shape:
                first = (versions.start * shape[1] + rows.start) * math.prod(shape[2:])
                cells = answers[0].reshape(-1)
                self.engine.price(batch, cells[first:] if first else cells)
        return answers

    def shortcut(self, request: Request) -> tuple[Shortcut | None, tuple[int, ...]]:
        """Readies requests like one that has just been run. Also gives their answer's shape."""
        operation, admission, rows, jobs, _ = request
        shape, (_, table, versions) = self._shape(request), next(self._version_slices(_ANY_NUMBER))
        is_whole = rows.ndim == 2 and table is self._versions
        if not is_whole or operation == Operation.MOVES or operation.gives_ends:
            return None, shape
        batch = Batch(
            operation, rows, jobs, False, _fixed(request), table, versions, True, len(rows)
        )
        return self.engine.shortcut(admission, batch, math.prod(shape)), shape

    def _shape(self, request: Request) -> tuple[int, ...]:
        count, length = request.rows.shape[-2:]
        versions = len(self._versions.times) if self._versions else 1
        return versions, count, *answer_shape(request.operation, length, self._jobs)

    def _batches(self, request: Request) -> Iterator[tuple[slice, slice, Batch]]:
        """Yields admitted slices, each with its versions and rows in the answer."""
        operation, admission, rows, jobs, may_be_padded = request
        (count, length), is_shared, most = rows.shape[-2:], rows.ndim == 2, self.engine.slice_cells
        scratch = length if operation == Operation.MOVES else 0  # the prices of one job's moves
        rows_at_once = max(1, min(count, most // max(1, length)))
        cells_a_version = rows_at_once * (scratch if is_shared else length)
        versions_at_once = max(1, most // cells_a_version) if cells_a_version else _ANY_NUMBER
        for offset, table, versions in self._version_slices(versions_at_once):
            in_answer = slice(offset + versions.start, offset + versions.stop)
            for first in range(0, count, rows_at_once):
                some = slice(first, first + rows_at_once)
                place = (some,) if is_shared else (in_answer, some)
                is_all = is_shared and rows_at_once == count  # slicing takes CuPy microseconds
                verdict, *admitted = self.engine.admit(
                    admission,
                    rows if is_all else _flat(rows[place], length),
                    jobs if is_all or jobs is None else jobs[place].reshape(-1),
                )
                if verdict > (Verdict.PADDED if may_be_padded else Verdict.FULL):
                    raise FaultyRowsError(place)
                how = verdict == Verdict.PADDED, _fixed(request), table, versions, is_shared, count
                yield in_answer, some, Batch(operation, admitted[0], admitted[1], *how)

    def _version_slices(self, most: int) -> Iterator[tuple[int, VersionTable | None, range]]:
        """Yields a table's first version, the table, and some of its own versions."""
        if self._versions is None:
            yield 0, None, range(1)
            return
        for offset, table in self._versions.slices(self._keeps_versions):
            for first in range(0, len(table.times), most):
                yield offset, table, range(first, min(len(table.times), first + most))

    def _best_moves(self, batch: Batch, values: BackendArray, positions: BackendArray) -> None:
        """Fills in both, which are [version, row, position]."""
        length = batch.rows.shape[1]
        if batch.is_plain and self._has_tuned_moves:
            values[0], positions[0] = self.engine.best_moves(batch.rows)  # type: ignore[attr-defined]
            return
        step = max(1, self.engine.slice_cells // max(1, batch.pairs * length))
        for first in range(0, length, step):
            moved = range(first, min(length, first + step))
            prices = self._library.empty((*values.shape[:2], len(moved), length), np.int64)
            self.engine.price(batch._replace(stride=batch.each, moved=moved), prices.reshape(-1))
            values[:, :, first : moved.stop] = prices.min(axis=3)
            positions[:, :, first : moved.stop] = prices.argmin(axis=3)


def _fixed(request: Request) -> int:
    return len(request.admission.fixed) if request.operation >= Operation.INSERTIONS else 0


def _flat(rows: BackendArray, length: int) -> BackendArray:
    return rows.reshape(math.prod(rows.shape[:-1]), length)
