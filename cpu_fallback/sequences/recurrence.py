"""The flow shop's recurrence and the jobs' costs, for a candidate in each lane."""

from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.cpu_fallback.runtime.lanes import Vector, filled, load, maximum, store, where
from shopbeam.cpu_fallback.sequences.tables import Ruled, Tables
from shopbeam.evaluator.cost import Form, Term
from shopbeam.model.arrays import Array

DUE, LATE_WEIGHT, EARLY_WEIGHT = map(int, Term)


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
def add_costs(shop: Tables, values: Vector, ends: Vector, terms: Array, column: int) -> Vector:
    """The lanes' values after the jobs whose terms start at this column. All are 64-bit."""
    lateness = ends - load(terms, DUE, column)
    if shop.form != Form.SUM:
        return maximum(values, where(lateness <= 0, ends, lateness + shop.horizon))
    late, early = load(terms, LATE_WEIGHT, column), load(terms, EARLY_WEIGHT, column)
    return values + lateness * where(lateness <= 0, 0 - early, late)


@inlined
def add_cost(shop: Tables, value: int, end: int, job: int) -> int:
    """`add_costs` for one job."""
    lateness: int = end - shop.terms[DUE, job]
    if shop.form != Form.SUM:
        return max(value, end if lateness <= 0 else lateness + shop.horizon)
    weight: int = shop.terms[LATE_WEIGHT, job] if lateness > 0 else -shop.terms[EARLY_WEIGHT, job]
    return value + lateness * weight
