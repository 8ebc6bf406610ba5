"""NEH-Delta and NEH-Alpha: NEH that keeps many partial sequences."""

import math
from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.beam.account import Account
from shopbeam.algorithms.beam.pass_runner import require_fit
from shopbeam.algorithms.search.batch_steps import (
    best_of,
    distinct,
    must_wind_up,
    values_of,
)
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.orders import by_total
from shopbeam.algorithms.search.search import FlowSearch, notify
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines.insertion_steps import insert_best, job_column
from shopbeam.model.arrays import BackendArray, Jobs
from shopbeam.model.errors import InputError

_BYTES_A_CELL = 40  # two sequences, a value, and what selection copies

_CELLS_A_CALL = 200_000_000  # between looks at the clock: a few hundredths of a second

Step = Callable[[BackendArray, Jobs], BackendArray]


def insertion_beam(
    search: FlowSearch, by_position: bool, width: int | None, improve: str, rounds: int | None
) -> Account:
    """Inserts the jobs in NEH's order, keeping many partial sequences.

    From the thesis chapter "Competitive Deterministic Heuristics".

    Delta keeps the `width` best children. Alpha keeps the ⌊width/n⌋ best at each position, as
    the prose says, and at least one. Selection is stable, and the beam stands best first, by
    position for Alpha.
    """
    engine, jobs = search.engine, search.problem.jobs
    if rounds is not None and improve == "none":
        raise InputError("rounds counts the rounds of an improvement phase; add improve=dsi or bsi")
    width = width or _paper_width(jobs) // (2 if improve == "bsi" else 1)
    width = min(width, math.factorial(min(jobs, 20)) * (jobs if by_position else 1))
    widest = search.free_memory() // (_BYTES_A_CELL * (jobs + 1))
    require_fit(max(width, jobs) if by_position else width, widest)
    count = max(1, width // jobs) if by_position else width

    def step(beam: BackendArray, some: Jobs) -> BackendArray:
        if not by_position:
            return engine.grow(beam, some, count)
        return insert_best(engine, beam, job_column(engine, some[0], len(beam)), count, axis=0)

    order, beam = by_total(search.problem.sorting_times), engine.upload(np.zeros((1, 0), np.int32))
    placed, is_complete = 0, True
    while placed < jobs:
        if must_wind_up(search, placed):
            if search.is_timed and not search.limits.cancelled and not search.is_over:
                notify(f"time was short, so plain NEH placed the last {jobs - placed} jobs")
            sequence = construct(search, order[placed:], placed=best_of(engine, beam))
            # The work of a step grows with the jobs that are placed.
            ran = 1 + round((width - 1) * (placed / jobs) ** 2)
            return Account(ran, ran < width, search.best.offer(sequence))
        is_full = len(beam) == count and not by_position
        some = order[placed : placed + (_jobs_a_call(search, count, placed) if is_full else 1)]
        lengths = np.arange(placed + 1, placed + len(some) + 1)
        rivals = len(beam) if by_position else len(beam) * int(lengths[-1])
        is_last = placed + 1 == jobs  # then the best child survives, whatever is dropped
        is_complete &= rivals <= count or is_last
        search.best.count_candidates(len(beam) * int(lengths.sum()))
        beam, placed = step(beam, some), placed + len(some)
    start, value = search.best.value, search.best.offer(best_of(engine, beam))
    if is_complete:
        search.best.prove(value)
    if improve == "dsi":
        _depth_search(search, beam, order, rounds or 10)
    elif improve == "bsi":
        _breadth_search(search, beam, order, rounds or 20, step)
    return Account(width, False, search.best.value if search.best.value < start else value)


def _jobs_a_call(search: FlowSearch, rows: int, length: int) -> int:
    """How many jobs to insert into so many rows between looks at the clock."""
    cells = (rows + LANES) * (length + LANES) * (search.problem.machines + 4)
    at_once = _CELLS_A_CALL // cells if search.problem.is_classic else 1
    return max(1, min(at_once, length))


def _paper_width(jobs: int) -> int:
    widths = {20: 10_000, 50: 5000, 100: 2000}  # by the most jobs
    return next((width for most, width in widths.items() if jobs <= most), 1000)


def _depth_search(search: FlowSearch, beam: BackendArray, order: Jobs, rounds: int) -> None:
    """Improves each sequence of the beam by itself: DSI.

    Each job but the first moves to the first of its best positions, also for no gain.

    After a round, sequences drop out that have not improved or that repeat another.
    """
    engine, reinserted = search.engine, 0
    for _ in range(rounds):
        before = engine.download(engine.evaluate(beam))
        at_once = _jobs_a_call(search, len(beam), len(order))
        for first in range(1, len(order), at_once):
            if search.is_over:
                break
            some = order[first : first + at_once]
            beam, reinserted = engine.reinsert(beam, some), reinserted + len(beam) * len(some)
        search.best.offer(best_of(engine, beam))
        sequences = engine.download(beam).astype(np.int32)
        sequences = sequences[values_of(engine, sequences) < before]
        if len(sequences) == 0 or search.is_over:
            break
        beam = engine.upload(distinct(sequences))
    search.best.count_candidates(reinserted * len(order))


def _breadth_search(
    search: FlowSearch, beam: BackendArray, order: Jobs, rounds: int, step: Step
) -> None:
    """Takes each job out of the whole beam and inserts it again: BSI.

    Selects after every job, as the prose says. The beam is a set, so it holds no repeats.
    """
    engine = search.engine
    for _ in range(rounds):
        for job in order.tolist():
            if search.is_over:
                break
            rest = distinct(engine.download(engine.without(beam, job)).astype(np.int32, copy=False))
            search.best.count_candidates(rest.size + len(rest))
            beam = step(engine.upload(rest), np.array([job], np.int32))
        search.best.offer(best_of(engine, beam))
        if search.is_over:
            return
