"""Turns the jobs' ends in one block of scenarios into values."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    EARLY_WEIGHT,
    FORMS,
    LATE_WEIGHT,
    SETUPS,
    SPAN,
    SUM,
    add_cost,
    values_of_tallies,
)
from shopbeam.cpu_fallback.runtime.lanes import (
    bits_of,
    filled,
    load_row,
    maximum,
    spread,
    store_row,
    to_wide,
)
from shopbeam.cpu_fallback.scenarios.tables import ScenarioTables, Space
from shopbeam.model.arrays import Jobs, Times


@inlined
def _add_to_part(space: Space, jobs: Jobs, tallies: Times, part: int, form: int) -> None:
    shop, values = space.shop, load_row(tallies, part)
    terms = shop.terms[part]
    for job in jobs:
        if job == shop.jobs:
            continue
        ends, date = load_row(space.ends, job), min(terms[DUE, job], shop.horizon)
        is_free_on_time = form >= SUM and terms[EARLY_WEIGHT, job] == 0 and date >= 0
        if is_free_on_time and not bits_of(date < ends):
            continue
        due, late = spread(terms, DUE, job), spread(terms, LATE_WEIGHT, job)
        own = due, late, spread(terms, EARLY_WEIGHT, job)
        values = add_cost(form, shop.horizon, values, to_wide(ends), own)
    store_row(tallies, part, values)


@routine
def add_costs(space: Space, jobs: Jobs, tallies: Times) -> None:
    """Adds some jobs to the tallies, by their ends. The blank job adds nothing."""
    for part in range(len(tallies)):
        form = space.shop.mix[FORMS, part]
        if form == SPAN:
            latest = filled(space.ends, 0)
            for job in jobs:
                if job != space.shop.jobs:
                    latest = maximum(latest, load_row(space.ends, job))
            store_row(tallies, part, maximum(load_row(tallies, part), to_wide(latest)))
        elif form != SETUPS:
            _add_to_part(space, jobs, tallies, part, form)


@routine
def write_values(space: Space, setups: int, values: Times, block: int) -> None:
    """Makes a value of each lane's tally."""
    mix = space.shop.mix
    for part in range(len(space.tallies)):
        if mix[FORMS, part] == SETUPS:
            store_row(space.tallies, part, filled(values, setups))
    store_row(values, block, values_of_tallies(mix, space.tallies))


@routine
def setups_of(shop: ScenarioTables, solution: Jobs) -> int:
    """Adds up a solution's setups, if they cost."""
    total, number, start = 0, 0, widened(shop.families[shop.jobs])
    last = start
    for job in solution[: len(solution) if shop.counts_setups else 0]:
        family = widened(shop.families[job])
        first, stop = (0, shop.machines) if shop.is_line else (number, number + 1)
        if job == shop.jobs:
            number += 1
        else:
            for machine in range(first, stop):  # a first setup has the ready time in it
                total += shop.setups[last, family, machine]
                total -= shop.ready[machine] if last == start else 0
        last = family
    return total
