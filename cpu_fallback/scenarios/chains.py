"""Advances chains on scenarios. `evaluator.scenarios.params` says what such a chain does."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.runtime.cooling import count_step
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    filled,
    lane_numbers,
    load_row,
    maximum,
    store_row,
    total,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import draw, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.cpu_fallback.scenarios.lines import find_tails, join_tails, walk_order
from shopbeam.cpu_fallback.scenarios.lists import note_places, walk_lists
from shopbeam.cpu_fallback.scenarios.moves import move_on_lines, move_on_stages
from shopbeam.cpu_fallback.scenarios.tables import Space
from shopbeam.cpu_fallback.scenarios.values import add_costs, setups_of, write_values
from shopbeam.evaluator.chain_params import ALLOWANCES, LANES, NO_VALUE, Counter, Row
from shopbeam.evaluator.scenarios.params import ScenarioParams
from shopbeam.model.arrays import Array, Jobs, Times

STEPS, SEED, SCENARIOS, LOW, HIGH, SHIFT, FIRST_POSITION, TRIES, *_ = (
    ScenarioParams.places().values()
)
WORKING, CURRENT, BEST = int(Row.WORKING), int(Row.CURRENT), int(Row.BEST)
CURSOR, ITERATION = int(Counter.CURSOR), int(Counter.ITERATION)
FAILURES, INSERTIONS = int(Counter.FAILURES), int(Counter.INSERTIONS)
CURRENT_VALUE, BEST_VALUE = int(Counter.CURRENT_VALUE), int(Counter.BEST_VALUE)
_MOVE_OVERHEAD = 50  # in operations of one block


@inlined
def _copy_rows(source: Array, target: Array) -> None:
    for row in range(len(source)):
        store_row(target, row, load_row(source, row))


@inlined
def _clear_rows(tile: Array) -> None:
    for row in range(len(tile)):
        store_row(tile, row, filled(tile, 0))


@routine
def _price(
    space: Space, times: Array, solution: Jobs, change: tuple[int, int, int], block: int
) -> None:
    """Writes one block's values in `tried`. `change` is its first position, stop and setups."""
    shop, (first, stop, setups) = space.shop, change
    if not shop.is_line:
        walk_lists(space, times[block], solution, False)
        _clear_rows(space.tallies)
        add_costs(space, shop.all_jobs, space.tallies)
    else:
        _copy_rows(space.heads[block], space.fronts)
        stop = stop if shop.has_tails else len(solution)
        walk_order(space, times[block], solution, first, stop, space.fronts)
        if shop.has_tails:
            join_tails(space, solution, stop, space.tried, block)
            return
        _copy_rows(space.head_tallies[block], space.tallies)
        add_costs(space, solution[first:], space.tallies)
    write_values(space, setups, space.tried, block)


@routine
def _move_cursor(space: Space, times: Array, order: Jobs, cursor: int, target: int) -> None:
    """Brings the heads to a position. Unless that is further on, it starts a new sweep."""
    for block in range(len(times)):
        first = cursor if cursor < target else 0
        if cursor >= target:
            _clear_rows(space.heads[block])
            _clear_rows(space.head_tallies[block])
            stop = len(order) if space.shop.has_tails else 0
            find_tails(space.shop, times[block], order, target, stop, space.tails[block])
        walk_order(space, times[block], order, first, target, space.heads[block])
        add_costs(space, order[first:target], space.head_tallies[block])


@routine
def _keeps_deadlines(space: Space, solution: Jobs) -> bool:
    shop, is_late = space.shop, False
    if shop.is_line:
        _clear_rows(space.fronts)
        walk_order(space, shop.own_times, solution, 0, len(solution), space.fronts)
    else:
        walk_lists(space, shop.own_times, solution, False)
    for job in range(shop.jobs):
        is_late |= space.ends[job, 0] > shop.deadlines[job]
    return not is_late


@inlined
def _scores(values: Times, block: int, settings: Times) -> Vector:
    own = load_row(values, block)
    held = maximum(where(own < settings[HIGH], own, settings[HIGH]), settings[LOW])
    is_scenario = lane_numbers(values) < settings[SCENARIOS] - block * LANES
    return where(is_scenario, (held - settings[LOW]) >> settings[SHIFT], 0)


@inlined
def _weigh(
    space: Space,
    times: Array,
    trial: Jobs,
    change: tuple[int, int, int],
    values: Times,
    rules: tuple[Times, Times, int],
) -> tuple[int, int]:
    """Gives what a move adds to the scores, or `NO_VALUE` if it is dropped; and the blocks priced.

    `rules` are the settings, the margins and the allowance.
    """
    (settings, margins, allowance), blocks = rules, len(times)
    added = changed = 0
    for block in range(blocks):
        _price(space, times, trial, change, block)
        difference = _scores(space.tried, block, settings) - _scores(values, block, settings)
        added += total(difference)
        changed += total(maximum(difference, 0 - difference))
        if added - allowance * (block + 1) // blocks > changed * margins[block] >> 8:
            return NO_VALUE, block + 1
    return added if changed or blocks == 1 else NO_VALUE, blocks


@inlined
def _cursor_of(counters: Times, settings: Times, size: int) -> int:
    moves = max(0, counters[ITERATION]) * settings[STEPS] + counters[CURSOR]
    cursor: int = (settings[FIRST_POSITION] + moves // settings[TRIES]) % max(1, size - 1)
    return cursor


@kernel
def advance_scenarios(
    space: Space,
    all_sequences: Jobs,
    all_counters: Times,
    settings: Times,
    temperatures: Times,
    allowances: Times,
    margins: Times,
    times: Array,
    all_values: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for about `effort` operations of a block.

    `times` is [block, job, machine, lane]. It keeps each chain's values, as [chain, block, lane].
    """
    shop, size, blocks = space.shop, all_sequences.shape[2], len(times)
    chain = NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        iterations, effort = task_of(rota)
        counters, values = all_counters[chain], all_values[chain]
        solution, trial = all_sequences[chain, CURRENT], all_sequences[chain, WORKING]
        stream, spent, cursor = mix(settings[SEED], chain), 0, 0
        if shop.is_line:
            cursor = _cursor_of(counters, settings, size)
            _move_cursor(space, times, solution, size, cursor)
        else:
            note_places(space, solution)
        if counters[ITERATION] < 0:
            counters[ITERATION] = counters[CURRENT_VALUE] = 0
            for block in range(blocks):
                _price(
                    space, times, solution, (cursor, cursor + 1, setups_of(shop, solution)), block
                )
                counters[CURRENT_VALUE] += total(_scores(space.tried, block, settings))
            _copy_rows(space.tried[:blocks], values)

        while counters[ITERATION] < iterations and spent < effort:
            target = _cursor_of(counters, settings, size) if shop.is_line else 0
            if cursor != target:
                _move_cursor(space, times, solution, cursor, target)
                cursor, spent = target, spent + 2 * blocks * shop.machines
            temperature = count_step(counters, temperatures, settings[STEPS])
            bits, spent = draw(counters, stream), spent + _MOVE_OVERHEAD
            if shop.is_line:
                stop = move_on_lines(shop, solution, trial, cursor, settings, bits)
            else:
                stop = size if move_on_stages(space, solution, trial, settings, bits) else 0
            if stop == 0:
                continue
            added, priced = NO_VALUE, 0
            if not shop.has_deadlines or _keeps_deadlines(space, trial):
                allowance = allowances[mix(bits, 0) % ALLOWANCES] * temperature >> 16
                change, rules = (
                    (cursor, stop, setups_of(shop, trial)),
                    (settings, margins, allowance),
                )
                added, priced = _weigh(space, times, trial, change, values, rules)
            counters[INSERTIONS] += priced
            walked = priced * ((stop if shop.has_tails else size) - cursor + 1)
            walked += size * (shop.has_deadlines + shop.counts_setups)
            spent += walked * (shop.machines if shop.is_line else 2)
            if added == NO_VALUE:
                copy_jobs(solution[cursor:stop], trial[cursor:])
                continue

            copy_jobs(trial[cursor:stop], solution[cursor:])
            _copy_rows(space.tried[:blocks], values)
            for block in range(blocks if shop.has_tails else 0):
                find_tails(shop, times[block], solution, cursor + 1, stop, space.tails[block])
            if not shop.is_line:
                note_places(space, solution)
            counters[FAILURES] += added > 0
            counters[CURRENT_VALUE] += added
            if counters[CURRENT_VALUE] < counters[BEST_VALUE]:
                counters[BEST_VALUE] = counters[CURRENT_VALUE]
                copy_jobs(solution, all_sequences[chain, BEST])
