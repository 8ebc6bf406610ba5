"""The dispatch rule of `model.timing.dispatch`, with an order of jobs in each lane.

A lane keeps a key for each job: its arrival, and below that its position in the order. A sorting
network puts the keys in turn with no branch, and the choice of machine is a minimum and a blend.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.rows.candidates import (
    EDIT,
    LANE_FACTS,
    PLACE,
    ROW,
    Rows,
    aim_lanes,
    put_value,
    write_candidate,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    FORMS,
    SETUPS,
    SPAN,
    add_cost,
    part_count,
    terms_of,
    value_of_tally,
)
from shopbeam.cpu_fallback.runtime.lanes import filled, load, maximum, store, to_wide, where
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, gather_strip
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.cpu_fallback.stages.tables import FAMILY, TIMES, WAIT, StageTables, change
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times

VALUES, ENDS, SPENT, CHANGED = range(4)


class Decoder(NamedTuple):
    """A thread's workspace. The last axis is the lane."""

    shop: StageTables
    never: int
    orders: Jobs
    keys: Array
    queue: Jobs
    """By turn and lane, flat: the job."""
    steps: Array
    free: Array
    rows: Array
    """[machine of the stage]: where its last family's setups begin."""
    setups: Array
    spent: Array
    """[machine of the stage]: its setups so far, if the cost counts them."""
    lasts: Array
    """[machine of the stage]: its last job, if the cost counts changes."""
    chosen: Array
    turn_of: Jobs
    results: Times
    """`VALUES`; in `ENDS` the sum of when each machine ends; `SPENT` on setups; and `CHANGED`."""
    tallies: Times
    """[lane, part]"""


def new_decoder(shop: StageTables) -> Decoder:
    """Makes a workspace for orders of any length."""
    jobs, dtype = len(shop.releases), shop.steps.dtype
    steps, free, rows, setups, spent, lasts, chosen = aligned_zeros(
        (7, shop.steps.shape[1], LANES), dtype
    )
    return Decoder(
        shop,
        never=int(np.iinfo(dtype).max),
        orders=aligned_zeros((jobs, LANES), np.int32),
        keys=aligned_zeros((jobs, LANES), dtype),
        queue=aligned_zeros(jobs * LANES, np.int32),
        steps=steps,
        free=free,
        rows=rows,
        setups=setups,
        spent=spent,
        lasts=lasts,
        chosen=chosen,
        turn_of=np.zeros(jobs, np.int32),
        results=aligned_zeros((CHANGED + 1, LANES), np.int64),
        tallies=aligned_zeros((LANES, len(shop.terms)), np.int64),
    )


@routine
def _sort(keys: Array, length: int) -> None:
    """Sorts every lane by Batcher's merge exchange (Knuth, algorithm 5.2.2M)."""
    top = 1
    while 2 * top < length:
        top *= 2
    bit = top
    while bit:
        distance, span, offset = bit, top, 0
        while distance:
            index = offset
            while index < length - distance:
                one, other = load(keys, index, 0), load(keys, index + distance, 0)
                store(keys, index, 0, where(one < other, one, other))
                store(keys, index + distance, 0, maximum(one, other))
                index += 1
                index += (index ^ offset) & bit  # only those whose bit is the offset's
            distance, span, offset = span - bit, span // 2, bit
        bit //= 2


@routine
def _line_up(decoder: Decoder, length: int) -> None:
    """Looks up the job of each key."""
    mask, orders = np.uint64((1 << decoder.shop.position_bits) - 1), decoder.orders
    for turn in range(length):
        keys, queue = decoder.keys[turn], decoder.queue[turn * LANES :]
        for lane in range(LANES):
            queue[lane] = orders[np.uint64(keys[lane]) & mask, lane]


@inlined
def _follow(decoder: Decoder, first: int, machine: int, lane: int, job: int) -> None:
    """Counts the change, if any, where a job comes next on a machine of the stage."""
    before, decoder.lasts[machine, lane] = decoder.lasts[machine, lane], job
    decoder.results[CHANGED, lane] += change(decoder.shop.leaders, first + machine, before, job)


@routine
def _run_fixed(decoder: Decoder, stage: int, length: int) -> None:
    """Runs the stage's fixed operations, a lane at a time. The rule then sees them as skips."""
    shop, first = decoder.shop, decoder.shop.edges[stage]
    bits, count = shop.position_bits, shop.setups.shape[2]
    for lane in range(LANES):
        for turn in range(length):
            decoder.turn_of[decoder.queue[turn * LANES + lane]] = turn
        for machine in range(first, shop.edges[stage + 1]):
            end, last = 0, count
            for job in shop.fixed[shop.fixed_edges[machine] : shop.fixed_edges[machine + 1]]:
                row, turn = shop.steps[stage * len(shop.releases) + job], decoder.turn_of[job]
                key = widened(decoder.keys[turn, lane])
                setup, last = shop.setups[machine, last, row[FAMILY]], row[FAMILY]
                end = step(shop.hours, machine, end, setup, key >> bits, shop.times[machine, job])
                decoder.spent[machine - first, lane] += setup
                if shop.counts_changes:
                    _follow(decoder, first, machine - first, lane, job)
                decoder.keys[turn, lane] = (end + row[WAIT]) << bits | key & (1 << bits) - 1
            decoder.free[machine - first, lane] = end
            decoder.rows[machine - first, lane] = last * count


@inlined
def _gather_setups(decoder: Decoder, first: int, machines: int) -> None:
    families = decoder.steps[FAMILY]
    for machine in range(machines):
        table, rows = decoder.shop.setups[first + machine, 0], decoder.rows[machine]
        found = decoder.setups[machine]
        for lane in range(LANES):  # the index runs on into the table's later rows
            found[lane] = table[np.uint64(rows[lane] + families[lane])]


@routine
def _run_stage(decoder: Decoder, stage: int, length: int) -> None:
    shop, keys, steps, free = decoder.shop, decoder.keys, decoder.steps, decoder.free
    first, bits, count = widened(shop.edges[stage]), shop.position_bits, shop.setups.shape[2]
    machines, table = shop.edges[stage + 1] - first, shop.steps[stage * len(shop.releases) :]
    for machine in range(machines):
        store(free, machine, 0, filled(free, 0))
        store(decoder.spent, machine, 0, filled(free, 0))
        store(decoder.rows, machine, 0, filled(free, count * count))
        store(decoder.lasts, machine, 0, filled(free, len(shop.releases)))
    if shop.fixed_edges[first] < shop.fixed_edges[first + machines]:
        _run_fixed(decoder, stage, length)
    for turn in range(length):
        for strip in range(0, TIMES + machines, STRIP):
            gather_strip(table, decoder.queue, turn * LANES, strip, steps, 0)
        if shop.has_setups:
            _gather_setups(decoder, first, machines)
        key = load(keys, turn, 0)
        arrival, best, chosen = key >> bits, filled(keys, decoder.never), filled(keys, -1)
        for machine in range(machines):
            time = load(steps, TIMES + machine, 0)
            own, setup = load(free, machine, 0), load(decoder.setups, machine, 0)
            end = step(shop.hours, first + machine, own, setup, arrival, time)
            end = where(time < 0, decoder.never, end)
            chosen, best = where(end < best, machine, chosen), where(end < best, end, best)
        row = load(steps, FAMILY, 0) * count
        for machine in range(machines):
            store(free, machine, 0, where(chosen == machine, best, load(free, machine, 0)))
            if shop.has_setups:
                old = load(decoder.rows, machine, 0)
                store(decoder.rows, machine, 0, where(chosen == machine, row, old))
        if shop.counts_setups:
            for machine in range(machines):
                setup = where(chosen == machine, load(decoder.setups, machine, 0), 0)
                store(decoder.spent, machine, 0, load(decoder.spent, machine, 0) + setup)
        if shop.counts_changes:
            store(decoder.chosen, 0, 0, chosen)
            for lane in range(LANES):
                own_machine = widened(decoder.chosen[0, lane])
                if own_machine >= 0:
                    _follow(decoder, first, own_machine, lane, decoder.queue[turn * LANES + lane])
        leaving = (best + load(steps, WAIT, 0)) << bits | key & (1 << bits) - 1
        store(keys, turn, 0, where(chosen < 0, key, leaving))
    for machine in range(machines):
        ends = load(decoder.results, ENDS, 0) + to_wide(load(free, machine, 0))
        store(decoder.results, ENDS, 0, ends)
        # A machine's first setup has its ready time in it.
        spent = to_wide(load(decoder.spent, machine, 0)) - shop.ready[first + machine]
        store(decoder.results, SPENT, 0, load(decoder.results, SPENT, 0) + maximum(spent, 0))


@routine
def decode(decoder: Decoder, length: int) -> None:
    """Fills in `results` for the orders in the lanes."""
    shop, keys, results = decoder.shop, decoder.keys, decoder.results
    for turn in range(length):
        for lane in range(LANES):
            decoder.queue[turn * LANES + lane] = job = decoder.orders[turn, lane]
            keys[turn, lane] = shop.releases[np.uint32(job)] << shop.position_bits | turn
    for row in range(len(results)):
        store(results, row, 0, filled(results, 0))
    for stage in range(len(shop.edges) - 1):
        if stage and not shop.keeps_order:
            _sort(keys, length)
            _line_up(decoder, length)
        _run_stage(decoder, stage, length)
    if shop.form == SPAN:
        latest = filled(keys, 0)
        for turn in range(length):
            latest = maximum(latest, load(keys, turn, 0))
        store(results, VALUES, 0, to_wide(latest >> shop.position_bits))
        return
    for part in range(part_count(shop.mix)):
        form, terms, tallies = shop.mix[FORMS, part], shop.terms[part], decoder.tallies
        for lane in range(LANES):
            tallies[lane, part] = (
                0 if form < SETUPS else results[SPENT if form == SETUPS else CHANGED, lane]
            )
        for turn in range(length if form < SETUPS else 0):
            for lane in range(LANES):
                end = widened(keys[turn, lane]) >> shop.position_bits
                own = terms_of(terms, decoder.queue[turn * LANES + lane])
                tallies[lane, part] = add_cost(form, shop.horizon, tallies[lane, part], end, own)
    for lane in range(LANES):
        results[VALUES, lane] = value_of_tally(shop.mix, decoder.tallies[lane])


class DecoderLanes(NamedTuple):
    """A thread's workspace for a batch."""

    decoder: Decoder
    lanes: Times
    flat_orders: Jobs


def new_decoder_lanes(shop: StageTables, _: int) -> DecoderLanes:
    """Makes a workspace for any orders."""
    decoder = new_decoder(shop)
    lanes = aligned_zeros((LANE_FACTS, LANES), np.int64)
    return DecoderLanes(decoder, lanes, decoder.orders.reshape(-1))


@kernel
def decode_orders(
    workspace: Parked[DecoderLanes], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Finds the values of candidates, where rows are full and the times are the shop's own."""
    decoder, lanes, orders = unparked(workspace)
    rows, length = unparked(batch), 0
    for candidate in range(first, stop, LANES):
        count = min(LANES, stop - candidate)
        aim_lanes(rows, candidate, count, lanes)
        for lane in range(LANES):
            length = write_candidate(
                rows, lanes[ROW, lane], lanes[EDIT, lane], orders[lane:], LANES
            )
        decode(decoder, length)
        for lane in range(count):
            row, place, edit = lanes[ROW, lane], lanes[PLACE, lane], lanes[EDIT, lane]
            put_value(rows, answer, row, place, edit, decoder.results[VALUES, lane])
