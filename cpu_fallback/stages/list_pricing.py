"""Prices one move of a chain of lists, with a lane for each of its places.

Lane k puts the run after column `place + k`. In a swap, the run replaces the job after that column,
which goes to where the run was. Lanes past the list's end hold nonsense, which is never chosen.
"""

from typing import NamedTuple

from shopbeam.cpu_fallback.runtime.compiler import index, inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    EARLY_WEIGHT,
    FORMS,
    LATE_WEIGHT,
    SETUPS,
    SUM,
    add_cost,
    part_count,
    values_of_tallies,
)
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    filled,
    lane_numbers,
    load,
    load_row,
    maximum,
    picked,
    spread,
    store_row,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.stages.lists import (
    ALL_CHANGES,
    ALL_SETUPS,
    ARRIVALS,
    END,
    FAMILY,
    JOB,
    LATEST_LEAVINGS,
    OVERSHOOT,
    OVERSHOOT_AHEAD,
    SETUP,
    STAGE,
    START_BY,
    TIME,
    WAIT,
    Lists,
    change_between,
    is_last_stage,
    overshoot_of,
)
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.stages.hours import HourTables


class Move(NamedTuple):
    """A run of columns, and the places that it may take."""

    home: int
    first: int
    after: int
    machine: int
    head: int
    stop: int
    """Of the list that takes the run: the machine's own, or at home the spare one."""
    place: int
    places: int
    swaps: int


class Links(NamedTuple):
    """What each lane's move puts between jobs, and what it adds in all."""

    into_run: Vector
    after_run: Vector
    into_partner: Vector
    after_gap: Vector
    partner: Vector
    partner_time: Vector
    added_setups: Vector
    added_work: Vector


@inlined
def _setups(lists: Lists, machine: int, before: Vector, after: Vector) -> Vector:
    """Between families, of which one is a vector. A list's stop needs none."""
    count, zero = lists.shop.setups.shape[2], filled(lists.columns, 0)
    if not lists.shop.has_setups:
        return zero
    is_stop = zero + after == count
    cells = where(is_stop, zero, zero + before * count + after)  # these run on into later rows
    return where(is_stop, zero, picked(lists.shop.setups[machine, 0], cells))


@inlined
def setup_between(lists: Lists, machine: int, before: int, after: int) -> int:
    """The same between two columns."""
    families, setups = lists.columns[FAMILY], lists.shop.setups
    if families[index(after)] == setups.shape[2]:
        return 0
    pair = index(families[index(before)]), index(families[index(after)])
    return widened(setups[index(machine), pair[0], pair[1]])


@inlined
def links_of(lists: Lists, move: Move) -> Links:
    """Looks up the setups and times that a move needs."""
    shop, columns, zero = lists.shop, lists.columns, filled(lists.columns, 0)
    home, first, after, machine, head, stop, place, places, swaps = move
    is_live, resumed = lane_numbers(columns) < places, place + 1 + swaps
    before = where(is_live, load(columns, FAMILY, place), zero)
    onward = where(is_live, load(columns, FAMILY, resumed), zero)
    into_run = _setups(lists, machine, before, columns[FAMILY, first])
    after_run = _setups(lists, machine, columns[FAMILY, after - 1], onward)
    setups, times = -widened(columns[SETUP, after]), 0
    for column in range(first, after):
        times += shop.times[machine, index(columns[JOB, column])] - columns[TIME, column]
        setups += setup_between(lists, machine, column - 1, column) if column > first else 0
        setups -= columns[SETUP, column]
    added = into_run + after_run - load(columns, SETUP, resumed) + setups
    partner = partner_time = into_partner = work = zero
    if swaps:
        partner = where(is_live, load(columns, JOB, place + 1), zero)
        family = where(is_live, load(columns, FAMILY, place + 1), zero)
        partner_time = picked(shop.times[home], partner)
        into_partner = _setups(lists, home, columns[FAMILY, first - 1], family)
        after_gap = _setups(lists, home, family, columns[FAMILY, after])
        added += into_partner - load(columns, SETUP, place + 1)
        work, ready = partner_time - load(columns, TIME, place + 1), 0
    else:
        after_gap = zero + setup_between(lists, home, first - 1, after)
        # A first setup has the ready time in it, which is no setup.
        ready = shop.ready[machine] if head + 1 == stop else 0
        ready -= (
            shop.ready[home]
            if lists.heads[home + 1] - lists.heads[home] == 1 + after - first
            else 0
        )
    added += after_gap
    work += added + times
    return Links(
        into_run, after_run, into_partner, after_gap, partner, partner_time, added - ready, work
    )


@inlined
def _pass_run(lists: Lists, move: Move, links: Links) -> Vector:
    """Writes the leavings of the run's jobs in their new places, and gives the last one's end."""
    columns, setup, is_live = (
        lists.columns,
        links.into_run,
        lane_numbers(lists.columns) < move.places,
    )
    end = where(is_live, load(columns, END, move.place), columns[END, move.place])
    for column in range(move.first, move.after):
        job = index(columns[JOB, column])
        if column > move.first:
            setup = filled(columns, setup_between(lists, move.machine, column - 1, column))
        time = lists.shop.times[move.machine, job]
        end = step(lists.shop.hours, move.machine, end, setup, lists.moments[ARRIVALS, job], time)
        store_row(lists.leavings, job, end + columns[WAIT, column])
    return end


@inlined
def _fill_gap(lists: Lists, move: Move, links: Links) -> tuple[Vector, Vector]:
    """Gives when the home is free for the jobs after the run, and when any partner leaves it."""
    end = spread(lists.columns, END, move.first - 1)
    if move.swaps:
        arrivals = picked(lists.moments[ARRIVALS], links.partner)
        end = step(
            lists.shop.hours, move.home, end, links.into_partner, arrivals, links.partner_time
        )
    return end, end + load(lists.columns, WAIT, move.place + 1)


@inlined
def _energy(overshoot: Vector, penalty: int) -> Vector:
    return overshoot + maximum(overshoot, 0) * penalty


@inlined
def _raised(lists: Lists, overshoots: Vector, first: int, stop: int) -> Vector:
    """Takes in the overshoots of some columns' jobs, by their new leavings."""
    for column in range(first, stop):
        job = index(lists.columns[JOB, column])
        own = load_row(lists.leavings, job) - lists.moments[LATEST_LEAVINGS, job]
        overshoots = maximum(overshoots, own)
    return overshoots


@inlined
def _overshoots_by_latest_starts(lists: Lists, move: Move, links: Links) -> tuple[Vector, Vector]:
    """Gives each lane's overshoot on the machine, and at home."""
    columns, resumed = lists.columns, move.place + 1 + move.swaps
    end = _pass_run(lists, move, links)
    there = maximum(load(columns, OVERSHOOT, move.place), load(columns, OVERSHOOT_AHEAD, resumed))
    there = maximum(there, end + links.after_run - load(columns, START_BY, resumed))
    end, leaving = _fill_gap(lists, move, links)
    here = maximum(columns[OVERSHOOT, move.first - 1], columns[OVERSHOOT_AHEAD, move.after])
    here = maximum(end + links.after_gap - columns[START_BY, move.after], here)
    if move.swaps:
        here = maximum(here, leaving - picked(lists.moments[LATEST_LEAVINGS], links.partner))
    return _raised(lists, there, move.first, move.after), here


@inlined
def _overshoots_by_walking(lists: Lists, move: Move, links: Links) -> tuple[Vector, Vector]:
    """The same on the wall clock."""
    columns, lanes, places = lists.columns, lane_numbers(lists.columns), move.places * move.swaps
    _pass_both_lists(lists, move, links)
    there, here = spread(columns, OVERSHOOT, move.place), spread(columns, OVERSHOOT, move.first - 1)
    for lane in range(places):  # a lane's partner has gone to the home
        column, is_gone = move.place + 1 + lane, lanes == lane
        there = where(is_gone, there, _raised(lists, there, column, column + 1))
        here = where(is_gone, _raised(lists, here, column, column + 1), here)
    there = _raised(lists, there, move.place + 1 + places, move.stop)
    if move.machine != move.home:
        here = _raised(lists, here, move.after, lists.heads[move.home + 1])
    return _raised(lists, there, move.first, move.after), here


@inlined
def span_changes(
    lists: Lists, hours: HourTables | None, move: Move, links: Links, penalty: int
) -> Vector:
    """What each lane's move does to the energy of its two machines."""
    if hours is None:
        there, here = _overshoots_by_latest_starts(lists, move, links)
    else:
        there, here = _overshoots_by_walking(lists, move, links)
    changes = to_wide(links.added_work) + _energy(to_wide(there), penalty)
    changes -= _energy(overshoot_of(lists, move.machine), penalty)
    if move.machine != move.home:
        changes += _energy(to_wide(here), penalty) - _energy(
            overshoot_of(lists, move.home), penalty
        )
    return changes


@inlined
def _pass_rest(
    lists: Lists, machine: int, first: int, stop: int, end: Vector, setup: Vector
) -> None:
    """Writes the leavings of the rest of a list, whose first job has this setup."""
    columns = lists.columns
    for column in range(index(first), index(stop)):
        job = index(columns[JOB, column])
        arrival = lists.moments[ARRIVALS, job]
        end = step(lists.shop.hours, machine, end, setup, arrival, columns[TIME, column])
        store_row(lists.leavings, job, end + columns[WAIT, column])
        setup = spread(columns, SETUP, widened(column) + 1)


@inlined
def _pass_both_lists(lists: Lists, move: Move, links: Links) -> None:
    """Writes the leavings from the first place on, and at home from the run on."""
    columns, lanes = lists.columns, lane_numbers(lists.columns)
    after_run, (at_home, partner) = _pass_run(lists, move, links), _fill_gap(lists, move, links)
    if move.machine != move.home:
        _pass_rest(
            lists, move.home, move.after, lists.heads[move.home + 1], at_home, links.after_gap
        )
    # A lane that has yet to reach its place finds the ends that the list has now.
    end, common = spread(columns, END, move.place), min(move.stop, move.place + move.places + 2)
    for column in range(move.place + 1, common):
        job, lane = index(columns[JOB, column]), column - move.place - 1
        resumes = lanes == lane - move.swaps
        setup = where(resumes, links.after_run, columns[SETUP, column])
        free = where(resumes, after_run, end)
        arrival = lists.moments[ARRIVALS, job]
        end = step(lists.shop.hours, move.machine, free, setup, arrival, columns[TIME, column])
        leaving = end + columns[WAIT, column]
        store_row(
            lists.leavings, job, where(lanes == lane, partner, leaving) if move.swaps else leaving
        )
    _pass_rest(lists, move.machine, common, move.stop, end, spread(columns, SETUP, common))


@inlined
def _keep_leavings(lists: Lists, first: int, stop: int) -> None:
    """Gives every lane the leavings that some columns have now."""
    columns = lists.columns
    for column in range(index(first), index(stop)):
        job = index(columns[JOB, column])
        if job < index(len(lists.leavings)):
            leaving = columns[END, column] + columns[WAIT, column]
            store_row(lists.leavings, job, filled(columns, leaving))


@inlined
def _pass_later_stages(lists: Lists) -> None:
    shop, columns, leavings = lists.shop, lists.columns, lists.leavings
    for machine in range(shop.edges[lists.facts[STAGE] + 1], len(shop.times)):
        end = filled(columns, 0)
        for column in range(index(lists.heads[machine] + 1), index(lists.heads[machine + 1])):
            job = index(columns[JOB, column])
            setup, time = columns[SETUP, column], columns[TIME, column]
            end = step(shop.hours, machine, end, setup, load_row(leavings, job), time)
            store_row(leavings, job, end + columns[WAIT, column])


@inlined
def _add_job(lists: Lists, part: int, form: int, values: Vector, job: int) -> Vector:
    terms, ends = lists.shop.terms[part], to_wide(load_row(lists.leavings, job))
    own = spread(terms, DUE, job), spread(terms, LATE_WEIGHT, job), spread(terms, EARLY_WEIGHT, job)
    return add_cost(form, lists.shop.horizon, values, ends, own)


@inlined
def tally_all_jobs(lists: Lists, part: int, form: int) -> None:
    """Writes each lane's number for a part, from leavings that are completions."""
    values = filled(lists.tallies, 0)
    for job in range(len(lists.leavings)):
        values = _add_job(lists, part, form, values, job)
    store_row(lists.tallies, part, values)


@inlined
def _tally_both_lists(lists: Lists, move: Move, part: int, form: int) -> None:
    """At the last stage, the jobs of the other machines and before the changes cost as they did."""
    shop, heads, so_far = lists.shop, lists.heads, lists.so_far[part]
    rest = lists.passing[part]
    for machine in range(shop.edges[lists.facts[STAGE]], len(shop.times)):
        column = move.first - 1 if machine == move.home else heads[machine + 1] - 1
        own = so_far[move.place if machine == move.machine else column]
        rest = rest + own if form >= SUM else max(rest, own)
    values = filled(lists.tallies, rest)
    stop = move.after if move.machine == move.home else heads[move.home + 1]
    for first, after in (move.first, stop), (move.place + 1, move.stop):
        for column in range(first, after):
            values = _add_job(lists, part, form, values, widened(lists.columns[JOB, column]))
    store_row(lists.tallies, part, values)


@routine
def _count_changes(lists: Lists, move: Move) -> None:
    """Writes what each lane's move adds to the changes from an earlier plan."""
    home, first, after, machine, _, _, first_place, places, swaps = move
    common = 0 if swaps else change_between(lists, home, first - 1, after)
    for column in range(first, after + 1):
        common -= change_between(lists, home, column - 1, column)
        if first < column < after:
            common += change_between(lists, machine, column - 1, column)
    for lane in range(places):
        place = first_place + lane
        added = common + change_between(lists, machine, place, first)
        added += change_between(lists, machine, after - 1, place + 1 + swaps)
        added -= change_between(lists, machine, place, place + 1)
        if swaps:
            added += change_between(lists, home, first - 1, place + 1)
            added += change_between(lists, home, place + 1, after)
            added -= change_between(lists, machine, place + 1, place + 2)
        lists.added_changes[0, lane] = added


@inlined
def exact_values(lists: Lists, move: Move, links: Links, limits: Vector) -> Vector:
    """Each lane's value. If the links alone put all above their limits, they are `NO_VALUE`."""
    shop, heads, tallies = lists.shop, lists.heads, lists.tallies
    if shop.counts_changes:
        _count_changes(lists, move)
    if shop.counts_setups or shop.counts_changes:
        setups = to_wide(links.added_setups) + lists.facts[ALL_SETUPS]
        changes = load_row(lists.added_changes, 0) + lists.facts[ALL_CHANGES]
        for part in range(part_count(shop.mix)):
            form = shop.mix[FORMS, part]
            store_row(
                tallies,
                part,
                filled(tallies, 0) if form < SETUPS else setups if form == SETUPS else changes,
            )
        if not bits_of(values_of_tallies(shop.mix, tallies) <= limits):
            return filled(tallies, NO_VALUE)
    if not is_last_stage(lists):
        stage = lists.facts[STAGE]
        for job in range(len(lists.leavings)):
            if not shop.visits[stage, job]:
                store_row(lists.leavings, job, spread(lists.moments, ARRIVALS, job))
        _keep_leavings(lists, heads[shop.edges[stage]], heads[shop.edges[stage + 1]])
        if move.machine == move.home:
            _keep_leavings(lists, move.head, move.place + 1)
    _pass_both_lists(lists, move, links)
    _pass_later_stages(lists)
    for part in range(part_count(shop.mix)):
        form = shop.mix[FORMS, part]
        if form >= SETUPS:
            continue
        if is_last_stage(lists):
            _tally_both_lists(lists, move, part, form)
        else:
            tally_all_jobs(lists, part, form)
    return values_of_tallies(shop.mix, tallies)
