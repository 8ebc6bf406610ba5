"""Makespans and insertions of a batch. Each lane carries one sequence."""

from shopbeam.cpu_fallback.compiler import kernel, routine
from shopbeam.cpu_fallback.lanes import filled, load, maximum, store
from shopbeam.cpu_fallback.tables import gather_rows
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.chain_rules import LANES


@routine
def _gather_position(
    table: Array, sequences: Jobs, first: int, position: int, lane_jobs: Jobs, times: Array
) -> None:
    """Loads each lane's job at one position. Spare lanes keep an earlier job, to no effect."""
    for lane in range(min(LANES, len(sequences) - first)):
        lane_jobs[lane] = sequences[first + lane, position]
    gather_rows(table, lane_jobs, 0, times, 0)


@kernel
def evaluate(
    table: Array, machines: int, sequences: Jobs, values: Times, lane_jobs: Jobs, tiles: Array
) -> None:
    """Writes each sequence's makespan. `tiles` is two blocks of [machine, lane]."""
    times, fronts = tiles[0], tiles[1]
    zero = filled(table, 0)
    for first in range(0, len(sequences), LANES):
        for machine in range(machines):
            store(fronts, machine, 0, zero)
        for position in range(sequences.shape[1]):
            _gather_position(table, sequences, first, position, lane_jobs, times)
            end = zero
            for machine in range(machines):
                end = maximum(end, load(fronts, machine, 0)) + load(times, machine, 0)
                store(fronts, machine, 0, end)
        for lane in range(min(LANES, len(sequences) - first)):
            values[first + lane] = fronts[machines - 1, lane]


@kernel
def insertions(
    table: Array,
    machines: int,
    sequences: Jobs,
    jobs: Jobs,
    values: Times,
    lane_jobs: Jobs,
    tiles: Array,
    tails: Array,
) -> None:
    """Taillard's method: the makespan with each row's job at every position.

    `jobs` is a column. `tiles` is four blocks of [machine, lane], and `tails` has a row for
    each position and machine. The last position's tails are never written, so they stay zero.
    """
    times, heads, inserted, spans = tiles[0], tiles[1], tiles[2], tiles[3]
    length = sequences.shape[1]
    zero = filled(table, 0)
    for first in range(0, len(sequences), LANES):
        for position in range(length - 1, -1, -1):
            _gather_position(table, sequences, first, position, lane_jobs, times)
            tail, row = zero, position * machines
            for machine in range(machines - 1, -1, -1):
                later = load(tails, row + machines + machine, 0)
                tail = maximum(tail, later) + load(times, machine, 0)
                store(tails, row + machine, 0, tail)

        _gather_position(table, jobs, first, 0, lane_jobs, inserted)
        for machine in range(machines):
            store(heads, machine, 0, zero)
        for position in range(length + 1):
            if position < length:
                _gather_position(table, sequences, first, position, lane_jobs, times)
            end = passed = span = zero
            for machine in range(machines):
                head = load(heads, machine, 0)
                end = maximum(end, head) + load(inserted, machine, 0)
                span = maximum(span, end + load(tails, position * machines + machine, 0))
                passed = maximum(passed, head) + load(times, machine, 0)
                store(heads, machine, 0, passed)
            store(spans, 0, 0, span)
            for lane in range(min(LANES, len(sequences) - first)):
                values[first + lane, position] = spans[0, lane]
