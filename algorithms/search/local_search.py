"""The descents of the composite heuristics. Each step prices its candidates as one batch."""

from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.search.batch_steps import insertion_values, values_of
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.model.arrays import Jobs

Window = Callable[[Jobs, int], tuple[int, int]]
"""Given the other jobs in sequence and a job, the first and last position that it may take."""

_CELLS_A_BATCH = 2**21


def reinsert(
    search: FlowSearch, sequence: Jobs, position: int, window: Window | None = None
) -> tuple[Jobs, int]:
    """Moves a job to the first of its best positions. Returns the sequence and its value."""
    job, rest = int(sequence[position]), np.delete(sequence, position)
    first, last = window(rest, job) if window else (0, len(rest))
    values = insertion_values(search.engine, rest, job)
    target = first + int(values[first : last + 1].argmin())
    return np.insert(rest, target, job), int(values[target])


def insertion_descent(search: FlowSearch, sequence: Jobs) -> Jobs:
    """Rajendran and Ziegler's pass, repeated until it gains nothing.

    A pass takes the jobs in the order in which they stood at its start.
    """
    value, improved = search.best.offer(sequence), True
    while improved:
        improved = False
        for job in sequence.tolist():
            if search.is_over:
                break
            moved, new_value = reinsert(search, sequence, int((sequence == job).argmax()))
            if new_value < value:
                sequence, value, improved = moved, new_value, True
        search.best.offer(sequence)
    return sequence


def exchange_descent(
    search: FlowSearch, sequence: Jobs, reach: int, restarts: bool = False
) -> Jobs:
    """Liu and Reeves's FPE: each position makes its best exchange with the next `reach`.

    With `restarts` it goes back to the first position after each gain, which is FPE-R.
    """
    value, position, improved = search.best.offer(sequence), 0, False
    at_once = max(1, _CELLS_A_BATCH // len(sequence))
    while position < len(sequence) - 1 and not search.is_over:
        start, stop = sequence, min(len(sequence), position + 1 + reach)
        for first in range(position + 1, stop, at_once):
            partners = np.arange(first, min(stop, first + at_once))
            batch = np.tile(start, (len(partners), 1))
            batch[:, position] = start[partners]
            batch[np.arange(len(partners)), partners] = start[position]
            values = values_of(search.engine, batch)
            if values.min() < value:
                sequence, value, improved = batch[values.argmin()], int(values.min()), True
            if search.is_over:
                break
        position += 1
        if improved and (restarts or position == len(sequence) - 1):
            search.best.offer(sequence)
            position, improved = 0, False
    search.best.offer(sequence)
    return sequence
