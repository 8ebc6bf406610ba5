"""Prices swaps of two jobs of one line from its timetable. Each lane takes a position."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.cost import DUE, EARLY_WEIGHT, LATE_WEIGHT, SPAN, SUM, add_cost
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    filled,
    lane_numbers,
    load,
    maximum,
    store,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.sequences.insertion import stand_at
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs
from shopbeam.cpu_fallback.sequences.tables import FAMILIES, Ruled, gather_setups
from shopbeam.cpu_fallback.sequences.timetable import (
    PRICES,
    RELEASED,
    SO_FAR,
    Timetable,
)
from shopbeam.evaluator.chain_params import NO_VALUE

_LOOK_EVERY = 8  # columns, between looks at whether any lane can still gain


@inlined
def _join(timetable: Timetable, ruled: Ruled, before: int, column: int) -> None:
    """Readies the lanes to go from one column to another that is not the next.

    That column holds the setup from its old neighbour. So the fronts take the difference, and may
    wrap around until that is added.
    """
    setups, fronts = timetable.lane_times[ruled.setup_row :], timetable.lane_fronts
    families = load(ruled.scratch, FAMILIES, before), load(ruled.scratch, FAMILIES, column)
    gather_setups(ruled, families[0], families[1], setups)
    for machine in range(timetable.shop.machines):
        change = load(setups, machine, 0) - load(timetable.times, ruled.setup_row + machine, column)
        store(fronts, machine, 0, load(fronts, machine, 0) + change)


@inlined
def _span_from(timetable: Timetable, ruled: Ruled | None, column: int) -> Vector:
    """Joins the lanes' fronts to the tails from a column on."""
    span = filled(timetable.spans, 0)
    if ruled is not None:
        span = load(timetable.spans, RELEASED, column)
    for machine in range(timetable.shop.machines):
        free = load(timetable.lane_fronts, machine, 0)
        if ruled is not None:
            free += load(timetable.times, ruled.setup_row + machine, column)
        span = maximum(span, free + load(timetable.tails, machine, column))
    return span


@inlined
def _least_rest(timetable: Timetable, column: int, length: int) -> Vector:
    """The jobs after a lane's column cost no less than now, if it is no further ahead anywhere."""
    shop, values = timetable.shop, timetable.values
    fronts, only_rises = timetable.lane_fronts, shop.is_regular and shop.form >= SUM
    is_behind = lane_numbers(values) < (length - column if only_rises else 0)
    for machine in range(shop.machines):
        is_behind &= load(timetable.heads, machine, column) <= load(fronts, machine, 0)
    return where(is_behind, values[SO_FAR, length] - load(values, SO_FAR, column), 0)


@routine
def price_swaps_at(
    timetable: Timetable, ruled: Ruled | None, first: int, distance: int, length: int, limit: int
) -> None:
    """Prices the swap of each position from `first` with the one so far after it, in `PRICES`.

    The lanes stay one column apart, so one load gives each its next job. If no price is within
    `limit`, all may be left at `NO_VALUE`.
    """
    shop, values, lanes = timetable.shop, timetable.values, lane_numbers(timetable.values)
    near, far, before = first + 1, first + 1 + distance, first
    stand_at(timetable, first)
    prices = load(values, SO_FAR, first)
    for place in range(near, far + 1 if shop.form == SPAN else length + 1):
        column = far if place == near else near if place == far else place
        if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
            if column != before + 1:
                _join(timetable, ruled, before, column)
        ends = append_jobs(shop, ruled, timetable.lane_fronts, timetable.times, column)
        before = column
        if shop.form != SPAN:
            due, late = load(values, DUE, column), load(values, LATE_WEIGHT, column)
            terms = due, late, load(values, EARLY_WEIGHT, column)
            added = add_cost(shop.form, shop.horizon, prices, to_wide(ends), terms)
            prices = where(lanes <= length - place, added, prices)
            if place > far and (place - far) % _LOOK_EVERY == 1 and limit < NO_VALUE:
                floor = prices + _least_rest(timetable, column, length)
                if not bits_of((floor <= limit) & (lanes <= length - far)):
                    prices = filled(values, NO_VALUE)
                    break
    if shop.form == SPAN:
        if ruled is not None:
            _join(timetable, ruled, before, far + 1)
        prices = to_wide(_span_from(timetable, ruled, far + 1))
    store(values, PRICES, 0, prices)
