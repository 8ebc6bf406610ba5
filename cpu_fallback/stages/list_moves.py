"""Advances chains of lists. `evaluator.stages.list_params` says what such a chain does.

A call that is not inlined copies the whole workspace, so only rare steps are routines.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cooling import count_step, temperature_of
from shopbeam.cpu_fallback.runtime.cost import SUM
from shopbeam.cpu_fallback.runtime.lanes import (
    bits_of,
    lane_numbers,
    least,
    load,
    mask_of,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import move_cells
from shopbeam.cpu_fallback.runtime.random import DRAWS, below, drawn, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.cpu_fallback.stages.list_draws import (
    ALLOWANCE,
    BIAS,
    EDGE_DRAWS,
    MOVES,
    NEAR,
    PENALTY,
    RUN,
    RUNS,
    SEED,
    STEPS,
    SWAP,
    SWAPS,
    THROUGH,
    best_lane,
    draw_column,
    draw_machine,
    draw_place,
    draw_run,
    may_move,
)
from shopbeam.cpu_fallback.stages.list_pricing import Move, exact_values, links_of, span_changes
from shopbeam.cpu_fallback.stages.lists import (
    ALL_CHANGES,
    ALL_SETUPS,
    END,
    JOB,
    MACHINE,
    STAGE,
    Lists,
    first_free,
    is_last_stage,
    meets_target,
    mend,
    span_value,
    take_in,
    visit,
    write_out,
)
from shopbeam.cpu_fallback.stages.through_moves import try_through_move, visit_all
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, Counter, Row
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.stages.list_params import MOVE_COLUMNS
from shopbeam.model.arrays import Array, Jobs, Times

ITERATION, NEXT_MOVE = int(Counter.ITERATION), int(Counter.STOP)
VALUE, BEST_VALUE = int(Counter.CURRENT_VALUE), int(Counter.BEST_VALUE)
INSERTIONS, WORKING, BEST = int(Counter.INSERTIONS), int(Row.WORKING), int(Row.BEST)


@routine
def _move_columns(table: Array, first: int, stop: int, target: int) -> None:
    for row in range(len(table)):
        move_cells(table[row], first, stop, target)


@inlined
def _copy_columns(lists: Lists, first: int, stop: int, target: int) -> None:
    _move_columns(lists.columns, first, stop, target)
    if lists.shop.form >= SUM and is_last_stage(lists):
        _move_columns(lists.so_far, first, stop, target)


@inlined
def _set_aside(lists: Lists, home: int, first: int, after: int) -> tuple[int, int]:
    """Makes the spare list, which is the home's without a run. Gives its head and its stop."""
    head, stop, spare = lists.heads[home], lists.heads[home + 1], lists.heads[-1]
    gap = spare + first - head
    _copy_columns(lists, head, first, spare)
    _copy_columns(lists, after, stop + 1, gap)
    mend(lists, home, spare, gap + stop - after, gap, gap)
    return spare, gap + stop - after


@inlined
def _draw_move(lists: Lists, column: int, settings: Times, bits: int) -> Move:
    job, home = widened(lists.columns[JOB, column]), widened(lists.columns[MACHINE, column])
    machine = draw_machine(lists, job, settings[BIAS], mix(bits, 1))
    swaps = widened(machine != home and drawn(bits, SWAP) < settings[SWAPS])
    first, after = column, column + 1
    if not swaps and drawn(bits, RUN) < settings[RUNS]:
        first, after = draw_run(lists, column, machine, settings, bits)
    head, stop = lists.heads[machine], lists.heads[machine + 1]
    if machine == home:
        head, stop = _set_aside(lists, home, first, after)
    low, high = first_free(lists, machine, head) - 1, stop - 1 - swaps
    moment = widened(lists.columns[END, first - 1])
    place = draw_place(lists, low, high, moment, settings[NEAR], bits)
    return Move(home, first, after, machine, head, stop, place, min(LANES, high + 1 - place), swaps)


@inlined
def _make(lists: Lists, move: Move, place: int) -> None:
    """Puts the run after a column, or swaps it with the next. The columns in between shift."""
    home, first, after, machine = move.home, move.first, move.after, move.machine
    jobs, heads, length = lists.columns[JOB], lists.heads, after - first
    if machine == home:
        place += heads[home] - move.head
        place += length if place >= first else 0
    for member in range(length):
        lists.lifted[member] = jobs[first + member]
    begin, gap, shift = place + 1, first, 0
    if move.swaps:
        jobs[first] = jobs[begin]
    elif place < first:
        _copy_columns(lists, begin, first, begin + length)
        gap, shift = after, length
    else:
        _copy_columns(lists, after, begin, first)
        begin, shift = begin - length, -length
    for member in range(length):
        jobs[begin + member] = lists.lifted[member]
    for between in range(min(home, machine) + 1, max(home, machine) + 1):
        heads[between] += shift
    end = begin + length
    if machine == home:
        begin, end = min(begin, gap), max(end, gap)
    for _ in range(1 if machine == home else 2):
        mend(lists, machine, heads[machine], heads[machine + 1], begin, end)
        machine, begin, end = home, gap, gap + move.swaps


@inlined
def _try_move(
    lists: Lists, counters: Times, settings: Times, allowances: Times, temperature: int, bits: int
) -> bool:
    """Draws a move, prices it at its places, and says whether it took one."""
    column = draw_column(lists, settings[EDGE_DRAWS], bits)
    if not may_move(lists, column):
        return False
    bits = mix(bits, 2)
    move = _draw_move(lists, column, settings, bits)
    links, lanes = links_of(lists, move), lane_numbers(lists.columns)
    live = bits_of((lanes < move.places) & (links.partner_time >= 0))
    if move.machine == move.home:
        live &= ~bits_of(lanes == move.head + move.first - 1 - lists.heads[move.home] - move.place)
    if not live:
        return False
    allowed = load(allowances, 0, drawn(bits, ALLOWANCE)) * temperature >> 16
    if lists.shop.form < SUM:
        changes = span_changes(lists, lists.shop.hours, move, links, settings[PENALTY])
    else:
        limits = where(mask_of(live), allowed + counters[VALUE], -1)
        changes = exact_values(lists, move, links, limits) - counters[VALUE]
    lane = best_lane(changes, allowed, live)
    if lane < 0:
        return False
    is_chosen = lanes == lane
    if lists.shop.form >= SUM:
        counters[VALUE] += least(where(is_chosen, changes, NO_VALUE))
    lists.facts[ALL_SETUPS] += least(where(is_chosen, to_wide(links.added_setups), NO_VALUE))
    lists.facts[ALL_CHANGES] += lists.added_changes[0, lane]
    _make(lists, move, move.place + lane)
    return True


@inlined
def _move_work(lists: Lists) -> int:
    """About the columns that a move walks at the visited stage."""
    edges, heads, stage = lists.shop.edges, lists.heads, lists.facts[STAGE]
    first, stop = edges[stage], edges[stage + 1]
    if lists.shop.form >= SUM and not is_last_stage(lists):
        return widened(MOVE_COLUMNS + heads[-1] - heads[first] + len(lists.leavings))
    return widened(MOVE_COLUMNS + 2 * (heads[stop] - heads[first]) // (stop - first))


@kernel
def advance_lists(
    lists: Lists,
    all_sequences: Jobs,
    all_counters: Times,
    settings: Times,
    temperatures: Times,
    allowances: Times,
    rota: Rota,
) -> None:
    """Takes chains toward their iterations, each until it has walked about its effort's columns."""
    chain, is_span, table = NO_CHAIN, lists.shop.form < SUM, allowances[None]
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        (iterations, left), counters = task_of(rota), all_counters[chain]
        sequences, stream = all_sequences[chain], mix(settings[SEED], chain)
        take_in(lists, sequences[WORKING])
        while counters[ITERATION] < iterations and left > 0:
            seed, temperature = mix(stream, counters[DRAWS]), temperature_of(counters, temperatures)
            stage = below(seed, len(lists.shop.edges) - 1)
            goes_through = seed % SHARES < settings[THROUGH]
            if goes_through:
                visit_all(lists, stage)
            else:
                visit(lists, stage, counters[BEST_VALUE] - 1)
            work = MOVE_COLUMNS + 2 * sequences.shape[1] if goes_through else _move_work(lists)
            has_new_target = False
            while counters[NEXT_MOVE] < settings[MOVES] and left > 0 and not has_new_target:
                bits = mix(seed, counters[NEXT_MOVE])
                counters[NEXT_MOVE], left = counters[NEXT_MOVE] + 1, left - work
                if goes_through:
                    has_moved = try_through_move(
                        lists, sequences[WORKING], counters, settings, table, temperature, bits
                    )
                else:
                    has_moved = _try_move(lists, counters, settings, table, temperature, bits)
                if not has_moved:
                    continue
                has_new_target = is_span and meets_target(lists)
                if has_new_target:
                    counters[VALUE] = span_value(lists)
                if counters[VALUE] < counters[BEST_VALUE]:
                    counters[BEST_VALUE] = counters[VALUE]
                    write_out(lists, sequences[BEST])
            left -= sequences.shape[1]
            if counters[NEXT_MOVE] == settings[MOVES]:
                counters[NEXT_MOVE], counters[DRAWS] = 0, counters[DRAWS] + 1
                counters[INSERTIONS] += 1
                count_step(counters, temperatures, settings[STEPS])
        if is_span:
            counters[VALUE] = span_value(lists)
        write_out(lists, sequences[WORKING])
