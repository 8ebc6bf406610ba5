"""Walks an order along its lines, in one block of scenarios. `times` is [job, machine, lane]."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    filled,
    load_row,
    maximum,
    store_row,
    to_wide,
)
from shopbeam.cpu_fallback.scenarios.tables import ScenarioTables, Space
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.model.arrays import Array, Jobs, Times


@inlined
def _families_at(shop: ScenarioTables, order: Jobs, position: int) -> tuple[int, int]:
    """The index of the setups before a position."""
    before = order[position - 1] if position else shop.jobs
    return shop.families[before], shop.families[order[position]]


@inlined
def _held_back(
    shop: ScenarioTables, fronts: Array, times: Array, setups: Array, job: int
) -> Vector:
    """The first start from which a job can pass all the machines without a wait."""
    start, offset = filled(fronts, shop.releases[job]), filled(fronts, 0)
    for machine in range(shop.machines):
        start = maximum(start, load_row(fronts, machine) + setups[machine] - offset)
        offset += load_row(times, machine) + shop.waits[job, machine]
    return start


@routine
def walk_order(
    space: Space, times: Array, order: Jobs, first: int, stop: int, fronts: Array
) -> None:
    """Moves the fronts past some positions, and writes those jobs' ends."""
    shop = space.shop
    for position in range(first, stop):
        job = widened(order[position])
        if job == shop.jobs:
            for machine in range(shop.machines):
                store_row(fronts, machine, filled(fronts, 0))
            continue
        own, end = times[job], filled(fronts, shop.releases[job])
        if shop.has_delays + shop.blocking + shop.no_wait == 0:
            for machine in range(shop.machines):
                end = step(None, machine, load_row(fronts, machine), 0, end, load_row(own, machine))
                store_row(fronts, machine, end)
        else:
            setups, waits = shop.setups[_families_at(shop, order, position)], shop.waits[job]
            if shop.no_wait:
                end = _held_back(shop, fronts, own, setups, job)
            for machine in range(shop.machines):
                time = load_row(own, machine)
                end = step(
                    shop.hours, machine, load_row(fronts, machine), setups[machine], end, time
                )
                if shop.blocking and machine:
                    store_row(fronts, machine - 1, end - time)
                store_row(fronts, machine, end)
                end += waits[machine]
        store_row(space.ends, job, end)


@routine
def find_tails(
    shop: ScenarioTables, times: Array, order: Jobs, first: int, stop: int, tails: Array
) -> None:
    """Writes the tails of some positions, from those after them. A tail includes its operation."""
    for position in range(stop - 1, first - 1, -1):
        job, later, own = widened(order[position]), tails[position + 1], tails[position]
        tail, own_times = filled(own, 0), times[job]
        if shop.has_delays:
            is_last = position + 1 == len(order)
            setups = shop.setups[_families_at(shop, order, position if is_last else position + 1)]
            for machine in range(shop.machines - 1, -1, -1):
                setup, time = 0 if is_last else setups[machine], load_row(own_times, machine)
                tail = step(
                    None,
                    machine,
                    load_row(later, machine),
                    setup,
                    tail + shop.waits[job, machine],
                    time,
                )
                store_row(own, machine, tail)
        else:
            for machine in range(shop.machines - 1, -1, -1):
                tail = step(
                    None, machine, load_row(later, machine), 0, tail, load_row(own_times, machine)
                )
                store_row(own, machine, tail)
        released = maximum(load_row(later, shop.machines), tail + shop.releases[job])
        store_row(own, shop.machines, released)


@routine
def join_tails(space: Space, order: Jobs, position: int, values: Times, block: int) -> None:
    """Writes the makespans, from the fronts before a position and the tails there."""
    shop, tails = space.shop, space.tails[block, position]
    latest, is_last = load_row(tails, shop.machines), position == len(order)
    setups = shop.setups[_families_at(shop, order, 0 if is_last else position)]
    for machine in range(shop.machines):
        free = load_row(space.fronts, machine) + (0 if is_last else setups[machine])
        latest = maximum(latest, free + load_row(tails, machine))
    store_row(values, block, to_wide(latest))
