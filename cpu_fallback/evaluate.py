"""Values and insertions of a batch. Each lane carries one sequence."""

from shopbeam.cpu_fallback.compiler import kernel, routine, widened
from shopbeam.cpu_fallback.lanes import filled, load, maximum, spread, store
from shopbeam.cpu_fallback.recurrence import add_cost, append_jobs
from shopbeam.cpu_fallback.tables import Tables, gather_rows
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.chain_rules import LANES
from shopbeam.model.problem import Cost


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
    shop: Tables, sequences: Jobs, values: Times, last_fronts: Times, lane_jobs: Jobs, tiles: Array
) -> None:
    """Writes each sequence's value, and its front if `last_fronts` has any columns.

    `tiles` is two blocks of [machine, lane].
    """
    times, fronts, last = tiles[0], tiles[1], shop.machines - 1
    length = sequences.shape[1]
    for first in range(0, len(sequences), LANES):
        lanes = min(LANES, len(sequences) - first)
        for machine in range(shop.machines):
            store(fronts, machine, 0, spread(shop.ready, 0, machine))
        for lane in range(lanes):
            values[first + lane] = 0
        for position in range(length):
            _gather_position(shop.times, sequences, first, position, lane_jobs, times)
            append_jobs(shop, fronts, times, 0)
            if shop.cost != Cost.SPAN or position == length - 1:
                for lane in range(lanes):
                    end, row = widened(fronts[last, lane]), first + lane
                    values[row] = add_cost(shop, values[row], end, lane_jobs[lane])
        for lane in range(lanes):
            for machine in range(last_fronts.shape[1]):
                last_fronts[first + lane, machine] = fronts[machine, lane]


@kernel
def classic_insertions(
    shop: Tables,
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
    table, machines, length = shop.times, shop.machines, sequences.shape[1]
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
            store(heads, machine, 0, spread(shop.ready, 0, machine))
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
