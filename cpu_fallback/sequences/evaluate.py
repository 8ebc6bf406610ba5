"""Values of a batch. Each lane carries one sequence."""

from shopbeam.cpu_fallback.runtime.compiler import kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cost import SPAN, add_cost, terms_of
from shopbeam.cpu_fallback.runtime.lanes import filled, load, spread, store
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs
from shopbeam.cpu_fallback.sequences.tables import (
    LANE_FAMILIES,
    Ruled,
    Tables,
    gather_rows,
    gather_setups,
)
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times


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
    shop: Tables,
    ruled: Ruled | None,
    sequences: Jobs,
    values: Times,
    last_fronts: Times,
    lane_jobs: Jobs,
    tiles: Array,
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
        if ruled is not None:
            families = filled(ruled.scratch, ruled.starts[0])
        for position in range(length):
            _gather_position(shop.times, sequences, first, position, lane_jobs, times)
            if ruled is not None:
                for lane in range(LANES):
                    ruled.scratch[LANE_FAMILIES, lane] = ruled.families[lane_jobs[lane]]
                before, families = families, load(ruled.scratch, LANE_FAMILIES, 0)
                gather_setups(ruled, before, families, times[ruled.setup_row :])
            append_jobs(shop, ruled, fronts, times, 0)
            if shop.form != SPAN or position == length - 1:
                for lane in range(lanes):
                    end, row = widened(fronts[last, lane]), first + lane
                    terms = terms_of(shop.terms, lane_jobs[lane])
                    values[row] = add_cost(shop.form, shop.horizon, values[row], end, terms)
        for lane in range(lanes):
            for machine in range(last_fronts.shape[1]):
                last_fronts[first + lane, machine] = fronts[machine, lane]
