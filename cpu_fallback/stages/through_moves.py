"""Moves a run at all the stages at once. `evaluator.stages.list_params` says where it goes.

A place is the column that the run's jobs go after. Each lane has at most one on each machine.
"""

from typing import NamedTuple

from shopbeam.cpu_fallback.runtime.compiler import index, inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import FORMS, SETUPS, part_count, values_of_tallies
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    filled,
    lane_numbers,
    least,
    load,
    load_row,
    lowest_bit,
    mask_of,
    store_row,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.random import drawn, mix
from shopbeam.cpu_fallback.stages.list_draws import (
    ALLOWANCE,
    BIAS,
    NEAR,
    THROUGH_RUNS,
    best_lane,
    draw_column,
    draw_family_run,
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
    run_stages,
    take_in,
)
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, Counter
from shopbeam.model.arrays import Jobs, Times

VALUE = int(Counter.CURRENT_VALUE)
_LIFTED = -1  # in `Lists.followers`, for a column of the run


class Run(NamedTuple):
    """The columns that move, at the visited stage, with a bit for each lane in the rest."""

    first: int
    after: int
    lanes: int
    """Those that have an anchor."""
    sides: int
    """Those that go after it."""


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
def _anchor_at(lists: Lists, first: int, after: int, place: int) -> tuple[int, int]:
    """Gives a place's anchor, and 1 if the run goes after it. A place without one gives −1."""
    jobs, families, blank = lists.columns[JOB], lists.columns[FAMILY], len(lists.leavings)
    left, right, family = families[place], families[place + 1], families[first]
    if left == right and left != family:
        return -1, 0
    has_left = jobs[place] != blank and not first <= place < after
    has_right = jobs[place + 1] != blank and not first <= place + 1 < after
    if has_right and (not has_left or (right == family and left != family)):
        return widened(jobs[place + 1]), 0
    return widened(jobs[place]) if has_left else -1, 1


@inlined
def _anchored(lists: Lists, first: int, after: int, place: int, places: int) -> Run:
    """Gives each lane the anchor of one of some places."""
    lanes, sides = 0, 0
    for lane in range(places):
        anchor, side = _anchor_at(lists, first, after, place + lane)
        lists.anchors[lane] = anchor
        lanes, sides = lanes | widened(anchor >= 0) << lane, sides | side << lane
    return Run(first, after, lanes, sides)


@inlined
def _moment_of(lists: Lists, job: int, stage: int) -> int:
    """When a job ends its last operation up to a stage, or is released."""
    for earlier in range(stage, -1, -1):
        if lists.column_of[earlier, job]:
            return widened(lists.columns[END, lists.column_of[earlier, job]])
    return widened(lists.shop.releases[job])


@inlined
def _find_hosts(lists: Lists, stage: int, run: Run) -> None:
    for machine in range(lists.shop.edges[stage], lists.shop.edges[stage + 1]):
        lists.hosted[index(machine)] = 0
    lanes = run.lanes
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & lanes - 1
        theirs = lists.column_of[index(stage), index(lists.anchors[index(lane)])]
        if theirs:
            lists.hosted[index(lists.columns[MACHINE, index(theirs)])] |= 1 << lane


@inlined
def _kept_before(lists: Lists, column: int) -> int:
    """The last column up to this one that is not lifted."""
    while lists.followers[index(column)] == _LIFTED:
        column -= 1
    return column


@inlined
def _place_on(lists: Lists, stage: int, machine: int, run: Run, lane: int) -> int:
    families, head = lists.columns[FAMILY], lists.heads[index(machine)]
    anchor, side = widened(lists.anchors[index(lane)]), run.sides >> lane & 1
    if lists.hosted[index(machine)] >> lane & 1:
        place = lists.column_of[index(stage), index(anchor)] - 1 + side
    else:
        moment = _moment_of(lists, anchor, stage)
        place = first_end_from(lists, head + 1, lists.heads[machine + 1], moment) - 1
    family = families[index(run.first)]
    while family != families[index(place)] == families[index(place + 1)]:
        place += 2 * side - 1
    return _kept_before(lists, max(place, first_free(lists, machine, head) - 1))


@inlined
def _mark_places(lists: Lists, stage: int, machine: int, run: Run) -> int:
    """Lifts the run's jobs off a machine, and marks their places on it.

    Gives the lanes in which one comes to another place than it had.
    """
    shop, coming, moving = lists.shop, 0, 0
    for member in range(run.after - run.first):
        job = widened(lists.columns[JOB, run.first + member])
        own, lanes = widened(lists.column_of[stage, job]), 0
        if own and may_move(lists, own) and shop.times[machine, job] >= 0:
            lanes = lists.hosted[machine]
            if lists.columns[MACHINE, own] == machine:
                lists.followers[own], lanes = _LIFTED, run.lanes
                for other in range(shop.edges[stage], shop.edges[stage + 1]):
                    if other != machine and shop.times[other, job] >= 0:
                        lanes &= ~lists.hosted[other]
        lists.routes[member], coming = lanes, coming | lanes
    while coming:
        lane, coming = lowest_bit(coming), coming & coming - 1
        lists.followers[index(_place_on(lists, stage, machine, run, lane))] |= 1 << lane
    for member in range(run.after - run.first):
        own, lanes = lists.column_of[stage, lists.columns[JOB, run.first + member]], 0
        if lists.followers[own] == _LIFTED:
            lanes = lists.followers[_kept_before(lists, widened(own))]
        moving |= lists.routes[member] & ~lanes
    return moving


@inlined
def _pass_run(
    lists: Lists, stage: int, machine: int, run: Run, place: int, end: Vector
) -> tuple[Vector, Vector]:
    """Runs the jobs that go after a column. Gives the lanes' new ends, and the setups."""
    shop, columns, zero = lists.shop, lists.columns, filled(lists.columns, 0)
    setup, setups = zero + setup_between(lists, machine, place, run.first), zero
    for member in range(run.after - run.first):
        lanes = lists.followers[index(place)] & lists.routes[index(member)]
        if not lanes:
            continue
        is_here, job = mask_of(lanes), index(columns[JOB, index(run.first + member)])
        arrival = load_row(lists.leavings, job)
        ends = step(shop.hours, machine, end, setup, arrival, shop.times[index(machine), job])
        wait = columns[WAIT, index(lists.column_of[index(stage), job])]
        store_row(lists.leavings, job, where(is_here, ends + wait, arrival))
        end, setups = where(is_here, ends, end), setups + where(is_here, setup, zero)
        setup = where(is_here, setup_between(lists, machine, run.first, run.first), setup)
    return end, setups


@inlined
def _pass_list(lists: Lists, stage: int, machine: int, run: Run) -> Vector:
    """Takes the lanes' leavings past a machine, and clears its marks. Gives the setups."""
    shop, columns, followers = lists.shop, lists.columns, lists.followers
    zero = filled(columns, 0)
    column, stop, end, setups = lists.heads[machine], lists.heads[machine + 1], zero, zero
    while True:
        onward, usual = column + 1, widened(columns[SETUP, index(column + 1)])
        while followers[index(onward)] == _LIFTED:
            followers[index(onward)], onward = 0, onward + 1
            usual = setup_between(lists, machine, column, onward)
        setup, lanes = zero + usual, followers[index(column)]
        if lanes:
            end, added = _pass_run(lists, stage, machine, run, column, end)
            setup = where(mask_of(lanes), setup_between(lists, machine, run.first, onward), setup)
            setups, followers[index(column)] = setups + added, 0
        if onward == stop:
            # A first setup has the ready time in it, which is no setup.
            return where(setups == 0, zero, setups - shop.ready[machine])
        column, job = onward, index(columns[JOB, index(onward)])
        time, wait = columns[TIME, index(column)], columns[WAIT, index(column)]
        end = step(shop.hours, machine, end, setup, load_row(lists.leavings, job), time)
        store_row(lists.leavings, job, end + wait)
        setups += setup


@inlined
def _values(lists: Lists, run: Run) -> tuple[Vector, int]:
    """Prices the run beside each lane's anchor. Also gives the lanes in which it moves."""
    shop, setups, live = lists.shop, filled(lists.columns, 0), 0
    for job in range(len(lists.leavings)):
        store_row(lists.leavings, job, filled(lists.leavings, shop.releases[job]))
    for stage in range(len(lists.column_of)):
        _find_hosts(lists, stage, run)
        for machine in range(shop.edges[stage], shop.edges[stage + 1]):
            live |= _mark_places(lists, stage, machine, run)
            setups += _pass_list(lists, stage, machine, run)
    for part in range(part_count(shop.mix)):
        if shop.mix[FORMS, part] == SETUPS:
            store_row(lists.tallies, part, to_wide(setups))
        else:
            tally_all_jobs(lists, part, shop.mix[FORMS, part])
    return values_of_tallies(shop.mix, lists.tallies), live


@routine
def _make(lists: Lists, solution: Jobs, run: Run) -> None:
    """Writes a solution with the move of the run's one lane, and takes that in."""
    jobs, edges, position = lists.columns[JOB], lists.shop.edges, 0
    for stage in range(len(lists.column_of)):
        _find_hosts(lists, stage, run)
        for machine in range(edges[stage], edges[stage + 1]):
            _mark_places(lists, stage, machine, run)
            for column in range(index(lists.heads[machine]), index(lists.heads[machine + 1])):
                mark, lists.followers[column] = lists.followers[column], 0
                if column and mark != _LIFTED:  # no solution has the first head
                    solution[index(position)], position = jobs[column], position + 1
                for member in range(run.after - run.first if mark > 0 else 0):
                    if lists.routes[member]:
                        solution[position], position = jobs[run.first + member], position + 1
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
    """Draws a run, prices it beside many anchors, and says whether it moved."""
    column = draw_column(lists, 0, bits)
    if not may_move(lists, column):
        return False
    bits = mix(bits, 2)
    first, after = draw_family_run(lists, column, settings[THROUGH_RUNS], bits)
    machine = draw_machine(lists, widened(lists.columns[JOB, column]), settings[BIAS], mix(bits, 1))
    low, high = first_free(lists, machine, lists.heads[machine]) - 1, lists.heads[machine + 1] - 1
    moment = widened(lists.columns[END, first - 1])
    place = draw_place(lists, low, high, moment, settings[NEAR], bits)
    run = _anchored(lists, first, after, place, min(LANES, high + 1 - place))
    values, live = _values(lists, run)
    allowed = load(allowances, 0, drawn(bits, ALLOWANCE)) * temperature >> 16
    lane = best_lane(values - counters[VALUE], allowed, live)
    if lane < 0:
        return False
    counters[VALUE] = least(where(lane_numbers(lists.tallies) == lane, values, NO_VALUE))
    _make(lists, solution, Run(first, after, 1 << lane, run.sides))
    return True
