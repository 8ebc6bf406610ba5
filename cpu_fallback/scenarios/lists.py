"""Walks the machines' lists, in one block of scenarios. `times` is [job, machine, lane]."""

from shopbeam.cpu_fallback.runtime.compiler import routine, widened
from shopbeam.cpu_fallback.runtime.lanes import filled, least, load_row, store_row
from shopbeam.cpu_fallback.scenarios.tables import Space
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.model.arrays import Array, Jobs


@routine
def walk_lists(space: Space, times: Array, solution: Jobs, notes_moments: bool) -> None:
    """Writes every job's end."""
    shop, ends = space.shop, space.ends
    for job in range(shop.jobs):
        store_row(ends, job, filled(ends, shop.releases[job]))
    machine, end, last = 0, filled(ends, 0), shop.families[shop.jobs]
    for position in range(len(solution)):
        job = widened(solution[position])
        family = shop.families[job]
        if job == shop.jobs:
            machine, end = machine + 1, filled(ends, 0)
        else:
            setup = wait = 0
            if shop.has_delays:
                setup = shop.setups[last, family, machine]
                wait = shop.waits[job, shop.stage_of[machine]]
            time = load_row(times[job], machine)
            end = step(shop.hours, machine, end, setup, load_row(ends, job), time)
            store_row(ends, job, end + wait)
            if notes_moments:
                space.moments[position] = least(end)
        last = family


@routine
def note_places(space: Space, solution: Jobs) -> None:
    """Notes where and when each operation is, for moves to aim at."""
    shop, machine = space.shop, 0
    for stage in range(len(space.places)):
        for job in range(shop.jobs):
            space.places[stage, job] = -1
    for position in range(len(solution)):
        space.machine_at[position] = machine
        if solution[position] == shop.jobs:
            machine += 1
            space.list_starts[machine] = position + 1
        else:
            space.places[shop.stage_of[machine], solution[position]] = position
    space.list_starts[shop.machines] = len(solution) + 1
    walk_lists(space, shop.own_times, solution, True)
