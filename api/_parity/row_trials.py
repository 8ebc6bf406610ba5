"""The trials of the kernels that take a user's rows."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.rows.admission import GAP, Verdict, admission_of_lists, admission_of_orders
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.evaluator.rows.pricer import answer_shape
from shopbeam.evaluator.rows.scenarios import law_of
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.model.arrays import Jobs

_JOBS = 35  # past one block of lanes
_EDITED_JOBS = 9
_VERSIONS = 16  # enough for the CPU to give each a lane
_MOST_VERSION_CELLS = 2**20
_WIDEST_SPREAD, _FACTOR_REACHED = 0.3, 4  # so that no time is longer than the problem's own


def name_of(operation: Operation, has_versions: bool) -> str:
    """Names the trial of an operation."""
    return f"{operation.name.lower()} of rows{' on versions' if has_versions else ''}"


def admit(problem: AnyProblem, backend: Backend) -> list[object]:
    """Checks sound rows and faulty ones, as orders and as lists."""
    engine, rows, found = problem.load(backend), np.tile(np.arange(_JOBS), (2, 1)), list[object]()
    padded = np.where(rows == _JOBS - 1, GAP, rows)
    lists = admission_of_lists(np.zeros((_JOBS, 2), bool), [2], [])
    for rules, batch in product(
        (admission_of_orders(_JOBS, [], []), lists), (rows, padded.astype(np.int32), rows // 2)
    ):
        verdict, admitted, _ = engine.admit(rules, batch, None)
        found.append(engine.download(admitted).tolist() if verdict != Verdict.FAULTY else None)
    return found


def draw(problem: AnyProblem, backend: Backend) -> list[object]:
    """Draws a few scenarios, with a spread of its own for each cell."""
    engine, means = problem.load(backend), problem.times.clip(0) // _FACTOR_REACHED
    spreads = np.linspace(0, _WIDEST_SPREAD, means.size).reshape(means.shape)
    return engine.download(engine.draw(law_of(means, spreads, 1), range(2, 5))).tolist()  # type: ignore[no-any-return]


def _price(
    operation: Operation, has_versions: bool, problem: AnyProblem, backend: Backend
) -> list[object]:
    engine, rows, table, count = problem.load(backend), _rows(problem, operation), None, 1
    if has_versions:
        count = _VERSIONS if problem.times.size * _VERSIONS <= _MOST_VERSION_CELLS else 1
        times = problem.times.clip(0) // np.arange(1, count + 1)[:, None, None]
        table = VersionTable(times, 1, 1).on(engine.library, engine.time_type)
    jobs = None
    if operation == Operation.INSERTIONS:
        rows, jobs = rows[:, 1:], engine.upload(rows[:, 0])
    length, found = rows.shape[1], list[object]()
    is_padded = not operation.takes_lists and not problem.prices_assignments
    moved = range(min(length, 2) if operation == Operation.MOVES else 0)
    cells = int(np.prod(answer_shape(operation, length, problem.jobs))) * max(1, len(moved))
    # Kernels differ by the number of rows, and by whether any may be padded.
    for each, may_be_padded in (1, False), (len(rows), False), (len(rows), is_padded):
        batch = Batch(
            operation,
            engine.upload(rows[:each]),
            None if jobs is None else jobs[:each],
            may_be_padded,
        )
        answer = engine.library.zeros(count * each * cells, np.int64)
        engine.price(
            batch._replace(table=table, versions=range(count), stride=each, moved=moved), answer
        )
        found.append(engine.download(answer).tolist())
    return found


def _rows(problem: AnyProblem, operation: Operation) -> Jobs:
    random, solution = np.random.default_rng(0), problem.dispatched()
    if operation == Operation.LISTS and problem.prices_assignments:
        lists = problem.sequences(solution)
        solution = np.concatenate([np.append(own, problem.jobs) for own in lists])[:-1]
    if operation.takes_lists or problem.prices_assignments:
        return np.tile(solution, (7, 1)).astype(np.int32)
    few = _EDITED_JOBS if operation >= Operation.MOVES else _JOBS
    jobs = np.union1d(np.arange(min(few, problem.jobs)), problem.required_jobs)
    return random.permuted(np.tile(jobs, (7, 1)), axis=1).astype(np.int32)


PRICINGS: dict[str, Callable[[Any, Backend], list[object]]] = {
    name_of(*kind): partial(_price, *kind) for kind in product(Operation, (False, True))
}
