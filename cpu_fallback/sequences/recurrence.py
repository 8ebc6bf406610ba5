"""The flow shop's recurrence, for a candidate in each lane."""

from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.cpu_fallback.runtime.lanes import Vector, filled, load, maximum, store
from shopbeam.cpu_fallback.sequences.tables import Ruled, Tables
from shopbeam.model.arrays import Array


@inlined
def append_jobs(
    shop: Tables, ruled: Ruled | None, fronts: Array, times: Array, column: int
) -> Vector:
    """Moves each lane's front past the job in `times[:, column + lane]`, and returns its end."""
    end = filled(fronts, 0)
    for machine in range(shop.machines):
        free = load(fronts, machine, 0)
        if ruled is not None:
            end += load(times, ruled.lag_row + machine, column)
            free += load(times, ruled.setup_row + machine, column)
        start = maximum(end, free)
        if shop.blocking and machine:
            store(fronts, machine - 1, 0, start)
        end = start + load(times, machine, column)
        store(fronts, machine, 0, end)
    return end


@inlined
def hold_back(shop: Tables, ruled: Ruled, fronts: Array, times: Array) -> None:
    """Keeps the first machine busy until the lane's job can pass all the others without a wait."""
    end = offset = start = filled(fronts, 0)
    for machine in range(shop.machines):
        free = load(fronts, machine, 0) + load(times, ruled.setup_row + machine, 0)
        offset = end + load(times, ruled.lag_row + machine, 0) if machine else end
        start, end = maximum(start + offset, free) - offset, offset + load(times, machine, 0)
    store(fronts, 0, 0, start - load(times, ruled.setup_row, 0))
