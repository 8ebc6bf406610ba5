"""Advances chains of block moves. `evaluator.lines.block_params` says what such a chain does."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cooling import count_step
from shopbeam.cpu_fallback.runtime.cost import SPAN, SUM
from shopbeam.cpu_fallback.runtime.lanes import bits_of, load, lowest_bit
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import below, draw, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.cpu_fallback.sequences.chains import (
    AGENDA,
    BEST,
    BEST_VALUE,
    CURRENT,
    CURRENT_VALUE,
    INSERTIONS,
    ITERATION,
    WORKING,
    step_cost,
)
from shopbeam.cpu_fallback.sequences.insertion import price_lanes, price_spans
from shopbeam.cpu_fallback.sequences.swaps import price_swaps_at
from shopbeam.cpu_fallback.sequences.tables import Ruled
from shopbeam.cpu_fallback.sequences.timetable import PRICES, SPANS, Timetable, refresh
from shopbeam.evaluator.chain_params import ALLOWANCES, LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.model.arrays import Jobs, Times

STEPS, SEED, SINGLES, STRETCHES, LONGEST, REACH, NEAR, SWAPS = BlockParams.places().values()


@routine
def _choose_block(
    ruled: Ruled | None, order: Jobs, blank: int, settings: Times, bits: int
) -> tuple[int, int]:
    """Draws the first position of a block and the one after it. It is empty at a separator."""
    first = below(bits, len(order))
    if order[first] == blank:
        return first, first
    kind, detail, stop = bits % SHARES, bits // SHARES & 0xFFFF, first + 1
    if kind >= settings[SINGLES] + settings[STRETCHES]:
        if ruled is not None:
            families = ruled.families
            family, sides = families[order[first]], 1 + detail % 3
            while sides & 1 and first and families[order[first - 1]] == family:
                first -= 1
            while sides & 2 and stop < len(order) and families[order[stop]] == family:
                stop += 1
    elif kind >= settings[SINGLES]:
        end = min(len(order), first + 2 + detail % (settings[LONGEST] - 1))
        while stop < end and order[stop] != blank:
            stop += 1
    return first, stop


@inlined
def _draw_among(
    lanes: int, first: int, own: int, bits: int, chosen: tuple[int, int]
) -> tuple[int, int]:
    """Keeps the position with the least random score, of those so far and these lanes'."""
    while lanes:
        position = first + lowest_bit(lanes)
        lanes &= lanes - 1
        score = mix(bits, position) >> 1
        if position != own and score < chosen[1]:
            chosen = position, score
    return chosen


@routine
def _place_by_span(
    timetable: Timetable,
    ruled: Ruled | None,
    length: int,
    block: Jobs,
    own: int,
    allowance: int,
    bits: int,
) -> tuple[int, int]:
    """Draws a position among all, and returns it with its price."""
    price_spans(timetable, ruled, length, block)
    spans, chosen = timetable.spans, (own, widened(NO_VALUE))
    limit = min(spans[SPANS, own] + allowance, timetable.unreachable - 1)
    for first in range(0, length + 1, LANES):
        chosen = _draw_among(bits_of(load(spans, SPANS, first) <= limit), first, own, bits, chosen)
    return chosen[0], widened(spans[SPANS, chosen[0]])


@routine
def _place_within_reach(
    timetable: Timetable,
    ruled: Ruled | None,
    length: int,
    block: Jobs,
    own: int,
    value: int,
    limit: int,
    settings: Times,
    bits: int,
) -> tuple[int, int]:
    """Draws a position within a random stretch of one line, and returns it with its price.

    `value` is that of the order without the block.
    """
    shop, values, reach = timetable.shop, timetable.values, settings[REACH]
    is_near = bits // ALLOWANCES % SHARES < settings[NEAR]
    centre = own if is_near else below(bits, length + 1)
    start = max(0, min(centre - (bits >> 20 & 0xFFF) % reach, length + 1 - reach))
    stop = length + 1
    if shop.factories > 1:
        stop = start + 1
        while timetable.jobs[stop] != len(shop.times) - 1:
            stop += 1
    chosen, end = (own, widened(NO_VALUE)), min(stop, start + reach)
    for first in range(start, end, LANES):
        price_lanes(timetable, ruled, first, stop, block, value, limit)
        within = bits_of(load(values, PRICES, first) <= limit) & (1 << min(LANES, end - first)) - 1
        chosen = _draw_among(within, first, own, bits, chosen)
    return chosen[0], values[PRICES, chosen[0]]


@routine
def _try_swaps(
    timetable: Timetable, ruled: Ruled | None, order: Jobs, limit: int, settings: Times, bits: int
) -> tuple[int, int]:
    """Makes one of a stretch of swaps, if any is within the limit.

    Gives the first position that changed and the price, or the order's length.
    """
    values, reach, size = timetable.values, settings[REACH], len(order)
    is_near = bits // ALLOWANCES % SHARES < settings[NEAR]
    distance = 1 + below(bits, min(size - 1, reach) if is_near else size - 1)
    stop = size - distance
    start = max(0, min(below(mix(bits, size), stop + reach) - reach, stop - reach))
    chosen, price, end = (size, widened(NO_VALUE)), 0, min(stop, start + reach)
    for first in range(start, end, LANES):
        price_swaps_at(timetable, ruled, first, distance, size, limit)
        within = bits_of(load(values, PRICES, 0) <= limit) & (1 << min(LANES, end - first)) - 1
        chosen = _draw_among(within, first, size, bits, chosen)
        if first <= chosen[0] < size:
            price = values[PRICES, chosen[0] - first]
    if chosen[0] < size:
        near, far = chosen[0], chosen[0] + distance
        order[near], order[far] = order[far], order[near]
    return chosen[0], price


@inlined
def _keep_value(sequences: Jobs, counters: Times, value: int) -> None:
    counters[CURRENT_VALUE] = value
    if value < counters[BEST_VALUE]:
        counters[BEST_VALUE] = value
        copy_jobs(sequences[WORKING], sequences[BEST])


@kernel
def advance_block_moves(
    timetable: Timetable,
    all_sequences: Jobs,
    all_counters: Times,
    settings: Times,
    temperatures: Times,
    allowances: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for `effort` positions refreshed."""
    shop, ruled = timetable.shop, timetable.shop.ruled
    chain = NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        iterations, effort = task_of(rota)
        sequences, counters = all_sequences[chain], all_counters[chain]
        order, rest, stream = sequences[WORKING], sequences[CURRENT], mix(settings[SEED], chain)
        # The timetable holds `rest`, which agrees with the order up to `changed`.
        changed, spent = 0, 0
        while counters[ITERATION] < iterations and spent < effort:
            temperature = count_step(counters, temperatures, settings[STEPS])
            spent += step_cost(timetable, len(order))
            choice = draw(counters, stream)
            own, stop = _choose_block(ruled, order, len(shop.times) - 1, settings, choice)
            if own == stop:
                continue
            bits = draw(counters, stream)
            allowance = allowances[bits % ALLOWANCES] * temperature >> 16
            limit = counters[CURRENT_VALUE] + allowance
            counters[INSERTIONS] += 1
            if (choice >> 24) % SHARES < settings[SWAPS]:
                copy_jobs(order[changed:], rest[changed:])
                refresh(timetable, ruled, rest, len(order), changed)
                changed, value = _try_swaps(timetable, ruled, order, limit, settings, bits)
                if changed < len(order):
                    _keep_value(sequences, counters, value)
                continue
            block, length = sequences[AGENDA, : stop - own], len(order) - (stop - own)
            changed = min(changed, own)
            copy_jobs(order[own:stop], block)
            copy_jobs(order[changed:own], rest[changed:])
            copy_jobs(order[stop:], rest[own:])
            without = refresh(timetable, ruled, rest, length, changed)
            if shop.form == SPAN:
                position, value = _place_by_span(
                    timetable, ruled, length, block, own, allowance, bits
                )
            else:
                position, value = _place_within_reach(
                    timetable, ruled, length, block, own, without, limit, settings, bits
                )
            changed = min(own, position)
            if position == own:
                continue
            copy_jobs(rest[changed:position], order[changed:])
            copy_jobs(block, order[position:])
            copy_jobs(rest[position : max(own, position)], order[position + len(block) :])
            if shop.factories > 1 and shop.form < SUM:  # the price was one line's
                value = refresh(timetable, ruled, order, len(order), changed)
            _keep_value(sequences, counters, value)
