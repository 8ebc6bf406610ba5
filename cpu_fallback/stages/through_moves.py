"""Moves a job at all the stages at once. `evaluator.stages.list_params` says where it goes.

A place is the column that the job goes after. Each lane has its own at each stage.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import FORMS, SETUPS, part_count, values_of_tallies
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    filled,
    lane_numbers,
    least,
    load,
    load_row,
    mask_of,
    store_row,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import move_cells
from shopbeam.cpu_fallback.runtime.random import drawn, mix
from shopbeam.cpu_fallback.stages.list_draws import (
    ALLOWANCE,
    BIAS,
    NEAR,
    best_lane,
    draw_column,
    draw_machine,
    draw_place,
    first_end_from,
    may_move,
)
from shopbeam.cpu_fallback.stages.list_pricing import setup_between, tally_all_jobs
from shopbeam.cpu_fallback.stages.lists import (
    COMPLETIONS,
    END,
    FAMILY,
    JOB,
    MACHINE,
    SETUP,
    STAGE,
    TIME,
    WAIT,
    Lists,
    first_free,
    index,
    run_stages,
    take_in,
    write_out,
)
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, Counter
from shopbeam.model.arrays import Jobs, Times

VALUE = int(Counter.CURRENT_VALUE)


@routine
def visit_all(lists: Lists, stage: int) -> None:
    """Readies the lists for through moves, which draw their jobs and anchors at one stage."""
    shop, jobs = lists.shop, lists.columns[JOB]
    lists.facts[STAGE] = stage
    run_stages(lists, len(shop.edges) - 1, lists.moments[COMPLETIONS])
    for own in range(len(lists.column_of)):
        column_of = lists.column_of[own]
        for machine in range(shop.edges[own], shop.edges[own + 1]):
            for column in range(index(lists.heads[machine] + 1), index(lists.heads[machine + 1])):
                column_of[index(jobs[column])] = column


@inlined
def _anchor_at(lists: Lists, own: int, place: int) -> tuple[int, int]:
    """Gives a place's anchor, and 1 if the job goes after it. A place without one gives −1."""
    jobs, families, blank = lists.columns[JOB], lists.columns[FAMILY], len(lists.leavings)
    left, right, family = families[place], families[place + 1], families[own]
    if left == right and left != family:
        return -1, 0
    has_left = jobs[place] != blank and place != own
    has_right = jobs[place + 1] != blank and place + 1 != own
    if has_right and (not has_left or (right == family and left != family)):
        return widened(jobs[place + 1]), 0
    return widened(jobs[place]) if has_left else -1, 1


@inlined
def _moment_of(lists: Lists, job: int, stage: int) -> int:
    """When a job ends its last operation up to a stage, or is released."""
    for earlier in range(stage, -1, -1):
        if lists.column_of[earlier, job]:
            return widened(lists.columns[END, lists.column_of[earlier, job]])
    return widened(lists.shop.releases[job])


@inlined
def _place_at(lists: Lists, stage: int, job: int, anchor: int, side: int) -> int:
    """Gives the job's place at a stage that it visits. That is never its own column."""
    columns, families = lists.columns, lists.columns[FAMILY]
    own, theirs = widened(lists.column_of[stage, job]), widened(lists.column_of[stage, anchor])
    if not may_move(lists, own):
        return own - 1
    machine, place = widened(columns[MACHINE, theirs]), theirs - 1 + side
    if not theirs or lists.shop.times[machine, job] < 0:
        machine = widened(columns[MACHINE, own])
        head, stop = lists.heads[machine], lists.heads[machine + 1]
        place = first_end_from(lists, head + 1, stop, _moment_of(lists, anchor, stage)) - 1
    while families[place] == families[place + 1] and families[place] != families[own]:
        place += 2 * side - 1
    place = max(place, first_free(lists, machine, lists.heads[machine]) - 1)
    return place - 1 if place == own else place


@inlined
def _pass_stage(lists: Lists, stage: int, job: int) -> Vector:
    """Takes the lanes' leavings past a stage, with the job at their places. Gives the setups."""
    shop, columns, leavings = lists.shop, lists.columns, lists.leavings
    own, arrival = widened(lists.column_of[stage, job]), load_row(leavings, job)
    leaving, zero = arrival, filled(columns, 0)
    all_setups = zero
    for machine in range(shop.edges[stage], shop.edges[stage + 1]):
        column, stop, end, setups = lists.heads[machine], lists.heads[machine + 1], zero, zero
        while True:
            onward, usual = column + 1, widened(columns[SETUP, index(column + 1)])
            if onward == own:
                onward, usual = own + 1, setup_between(lists, machine, column, own + 1)
            setup, lanes = zero + usual, lists.followers[index(column)]
            if lanes:
                is_here, into = mask_of(lanes), zero + setup_between(lists, machine, column, own)
                ends = step(shop.hours, machine, end, into, arrival, shop.times[machine, job])
                end = where(is_here, ends, end)
                leaving = where(is_here, ends + columns[WAIT, own], leaving)
                setup = where(is_here, setup_between(lists, machine, own, onward), setup)
                setups += where(is_here, into, zero)
                lists.followers[index(column)] = 0
            if onward == stop:
                break
            column, other = onward, index(columns[JOB, index(onward)])
            time, wait = columns[TIME, index(column)], columns[WAIT, index(column)]
            end = step(shop.hours, machine, end, setup, load_row(leavings, other), time)
            store_row(leavings, other, end + wait)
            setups += setup
        # A first setup has the ready time in it, which is no setup.
        all_setups += where(setups == 0, zero, setups - shop.ready[machine])
    store_row(leavings, job, leaving)
    return all_setups


@inlined
def _values(lists: Lists, own: int, first: int, places: int) -> tuple[Vector, int]:
    """Prices a column's job beside the anchors of some places. Also gives the live lanes."""
    shop, job, live = lists.shop, widened(lists.columns[JOB, own]), 0
    for lane in range(places):
        anchor, side = _anchor_at(lists, own, first + lane)
        for stage in range(len(lists.column_of) if anchor >= 0 else 0):
            if lists.column_of[stage, job]:
                place = _place_at(lists, stage, job, anchor, side)
                lists.followers[place] |= 1 << lane
                live |= widened(place + 1 != lists.column_of[stage, job]) << lane
    for other in range(len(lists.leavings)):
        store_row(lists.leavings, other, filled(lists.leavings, shop.releases[other]))
    setups = filled(lists.columns, 0)
    for stage in range(len(lists.column_of)):
        setups += _pass_stage(lists, stage, job)
    for part in range(part_count(shop.mix)):
        if shop.mix[FORMS, part] == SETUPS:
            store_row(lists.tallies, part, to_wide(setups))
        else:
            tally_all_jobs(lists, part, shop.mix[FORMS, part])
    return values_of_tallies(shop.mix, lists.tallies), live


@routine
def _make(lists: Lists, solution: Jobs, own: int, named_place: int) -> None:
    """Makes the move in a solution, and takes that in. A column is 1 past its position."""
    job = widened(lists.columns[JOB, own])
    anchor, side = _anchor_at(lists, own, named_place)
    write_out(lists, solution)
    for stage in range(len(lists.column_of)):
        column = widened(lists.column_of[stage, job])
        if not column:
            continue
        place = _place_at(lists, stage, job, anchor, side)
        if place < column:
            move_cells(solution, place, column - 1, place + 1)
            solution[place] = job
        else:
            move_cells(solution, column, place, column - 1)
            solution[place - 1] = job
    take_in(lists, solution)
    visit_all(lists, lists.facts[STAGE])


@routine
def try_through_move(
    lists: Lists,
    solution: Jobs,
    counters: Times,
    settings: Times,
    allowances: Times,
    temperature: int,
    bits: int,
) -> bool:
    """Draws a job, prices it beside many anchors, and says whether it moved."""
    own = draw_column(lists, 0, bits)
    if not may_move(lists, own):
        return False
    bits = mix(bits, 2)
    machine = draw_machine(lists, widened(lists.columns[JOB, own]), settings[BIAS], mix(bits, 1))
    low, high = first_free(lists, machine, lists.heads[machine]) - 1, lists.heads[machine + 1] - 1
    first = draw_place(lists, low, high, widened(lists.columns[END, own - 1]), settings[NEAR], bits)
    values, live = _values(lists, own, first, min(LANES, high + 1 - first))
    allowed = load(allowances, 0, drawn(bits, ALLOWANCE)) * temperature >> 16
    lane = best_lane(values - counters[VALUE], allowed, live)
    if lane < 0:
        return False
    counters[VALUE] = least(where(lane_numbers(lists.tallies) == lane, values, NO_VALUE))
    _make(lists, solution, own, first + lane)
    return True
