"""Advances chains, one after another. `evaluator.chain_params` says what a chain does.

All of a chain's state is in its sequences and counters, so it can pause after any step.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cost import SPAN
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import below, draw, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.cpu_fallback.sequences.insertion import best_position
from shopbeam.cpu_fallback.sequences.moves import price_block, price_moves, value_to_beat
from shopbeam.cpu_fallback.sequences.swaps import price_swaps_at
from shopbeam.cpu_fallback.sequences.timetable import (
    MOVE_POSITION,
    MOVE_VALUE,
    PRICES,
    REMOVED,
    Timetable,
    refresh,
)
from shopbeam.evaluator.chain_params import (
    ALLOWANCES,
    LANES,
    NO_VALUE,
    ChainParams,
    Counter,
    Descent,
    Phase,
    Row,
    Ties,
)
from shopbeam.model.arrays import Jobs, Times

PHASE, LENGTH, LIFTED, CURSOR, STOP, FAILURES, _, ITERATION = map(int, list(Counter)[:8])
CURRENT_VALUE, BEST_VALUE, INSERTIONS = map(int, list(Counter)[8:])
WORKING, CURRENT, BEST, AGENDA = map(int, Row)
TIES, DESCENT, DESCEND_PARTIAL, DESCEND_EACH, REACH, REMOVE, REMOVE_RUN, SEED, SWAPS = (
    ChainParams.places().values()
)

UNCHANGED = 2**31
UNKNOWN, STAYS = 0, -1  # any other verdict is the column of a job that can improve
_SWEEP_COST, _WALK_COST = 4, 6  # in refreshes by scans


@routine
def _move(order: Jobs, source: int, target: int) -> int:
    """Moves a job within the order, and returns the first position that changed."""
    job = order[source]
    stretch = order[min(source, target) : max(source, target) + 1]
    if source < target:
        for index in range(len(stretch) - 1):
            stretch[index] = stretch[index + 1]
    else:
        for index in range(len(stretch) - 1, 0, -1):
            stretch[index] = stretch[index - 1]
    order[target] = job
    return min(source, target)


@inlined
def _lift(order: Jobs, counters: Times, position: int) -> int:
    """Takes a job out, to be put back by the next step."""
    counters[LENGTH] -= 1
    counters[LIFTED] = 1
    return _move(order, position, counters[LENGTH])


@routine
def _begin_descent(sequences: Jobs, counters: Times, descent: int, stream: int) -> None:
    length = counters[LENGTH]
    counters[PHASE], counters[CURSOR], counters[FAILURES] = Phase.DESCEND.value, 0, 0
    counters[STOP] = 0 if descent == Descent.NONE or length < 2 else length
    if not counters[STOP]:
        return
    if descent == Descent.SWEEP:
        counters[STOP] = (length + LANES - 1) // LANES
        counters[CURSOR] = below(draw(counters, stream), counters[STOP])
    elif descent == Descent.SHUFFLED:
        agenda = sequences[AGENDA]
        for index in range(length):
            other = below(draw(counters, stream), index + 1)
            agenda[index] = agenda[other]
            agenda[other] = sequences[WORKING, index]
    elif descent == Descent.REFERENCED:
        complete = length == sequences.shape[1]
        copy_jobs(sequences[BEST if complete else WORKING], sequences[AGENDA])


@routine
def _sweep_step(timetable: Timetable, order: Jobs, counters: Times, value: int) -> int:
    """Makes the best move of the next block, if it improves. Returns the first change."""
    first = counters[CURSOR] * LANES
    counters[CURSOR] = (counters[CURSOR] + 1) % counters[STOP]
    lanes = price_block(timetable, order, counters[LENGTH], first, value)
    counters[INSERTIONS] += lanes
    chosen, best_gain = -1, 0
    for lane in range(lanes):
        gain = (
            value_to_beat(timetable, first + lane + 1, value) - timetable.values[MOVE_VALUE, lane]
        )
        if gain > best_gain:
            chosen, best_gain = lane, gain
    if chosen < 0:
        counters[FAILURES] += 1
        return UNCHANGED
    counters[FAILURES] = 0
    return _move(order, first + chosen, timetable.values[MOVE_POSITION, chosen])


@routine
def _revisit_step(timetable: Timetable, order: Jobs, counters: Times, value: int) -> int:
    """Prices the next positions within reach at once, and lifts the first job that can improve."""
    cursor, at_once = counters[CURSOR], LANES if timetable.shop.form == SPAN else 1
    lanes = min(at_once, counters[STOP] - cursor)
    for lane in range(lanes):
        timetable.spans[REMOVED, lane] = cursor + lane + 1
    price_moves(timetable, order, counters[LENGTH], lanes, value)
    failed = 0
    while failed < lanes:
        limit = value_to_beat(timetable, cursor + failed + 1, value)
        if timetable.values[MOVE_VALUE, failed] < limit:
            break
        failed += 1
    counters[INSERTIONS] += failed
    counters[CURSOR] += min(failed + 1, lanes)
    return UNCHANGED if failed == lanes else _lift(order, counters, cursor + failed)


@inlined
def _judge_next_jobs(timetable: Timetable, sequences: Jobs, counters: Times, value: int) -> None:
    """Prices the next jobs of the agenda that have no verdict yet, and then the earlier ones."""
    order, length, verdicts = sequences[WORKING], counters[LENGTH], timetable.verdicts
    column_of, index, lanes = timetable.spare, counters[CURSOR], 0
    for position in range(length):
        column_of[order[position]] = position + 1
    for _ in range(length):
        job, index = sequences[AGENDA, index], index + 1 if index + 1 < length else 0
        if verdicts[job] == UNKNOWN:
            timetable.spans[REMOVED, lanes], lanes = column_of[job], lanes + 1
            if lanes == LANES or timetable.shop.form != SPAN:
                break
    price_moves(timetable, order, length, lanes, value)
    for lane in range(lanes):
        column = widened(timetable.spans[REMOVED, lane])
        improves = timetable.values[MOVE_VALUE, lane] < value_to_beat(timetable, column, value)
        verdicts[order[column - 1]] = column if improves else STAYS


@routine
def _agenda_step(
    timetable: Timetable, sequences: Jobs, counters: Times, value: int, cyclic: bool
) -> int:
    """Goes down the agenda, and lifts the first job that can improve.

    A verdict holds until the order changes, so the next pass need not price that job again.
    """
    length, verdicts = counters[LENGTH], timetable.verdicts
    verdict = verdicts[sequences[AGENDA, counters[CURSOR]]]
    if verdict == UNKNOWN:
        _judge_next_jobs(timetable, sequences, counters, value)
    while counters[FAILURES] < length and counters[CURSOR] < length:
        verdict = verdicts[sequences[AGENDA, counters[CURSOR]]]
        if verdict == UNKNOWN:
            break
        counters[CURSOR] = 0 if cyclic and counters[CURSOR] + 1 == length else counters[CURSOR] + 1
        if verdict != STAYS:
            counters[FAILURES] = 0
            return _lift(sequences[WORKING], counters, verdict - 1)
        counters[FAILURES], counters[INSERTIONS] = counters[FAILURES] + 1, counters[INSERTIONS] + 1
    return UNCHANGED


@routine
def _descend(
    timetable: Timetable, sequences: Jobs, counters: Times, descent: int, value: int, stream: int
) -> int:
    """One step of a descent. Returns the first position that changed."""
    order, stop = sequences[WORKING], counters[STOP]
    if counters[FAILURES] >= stop:
        complete = counters[LENGTH] == len(order)
        counters[PHASE] = Phase.ACCEPT.value if complete else Phase.INSERT.value
    elif descent == Descent.SWEEP:
        return _sweep_step(timetable, order, counters, value)
    elif counters[CURSOR] >= stop:
        _begin_descent(sequences, counters, descent, stream)
    else:
        return _agenda_step(timetable, sequences, counters, value, descent == Descent.REFERENCED)
    return UNCHANGED


@routine
def _insert(
    timetable: Timetable, sequences: Jobs, counters: Times, params: Times, value: int, stream: int
) -> int:
    """Places the first waiting job, and returns its position."""
    order, length, ties = sequences[WORKING], counters[LENGTH], params[TIES]
    if ties == Ties.IDLE and length + 1 == len(order) and not counters[LIFTED]:
        ties = Ties.FIRST.value
    bits = draw(counters, stream) if ties == Ties.RANDOM else 0
    position = best_position(timetable, length, value, order[length : length + 1], ties, bits)
    _move(order, length, position)
    counters[LENGTH] += 1
    counters[INSERTIONS] += 1
    if counters[LIFTED]:
        counters[LIFTED] = 0
    elif params[REACH]:
        counters[PHASE] = Phase.REVISIT.value
        counters[CURSOR] = max(0, position - params[REACH])
        counters[STOP] = min(length, position + params[REACH]) + 1
    elif params[DESCEND_EACH]:
        _begin_descent(sequences, counters, params[DESCENT], stream)
    return position


@routine
def _accept(sequences: Jobs, counters: Times, value: int, allowance: int) -> None:
    if value - counters[CURRENT_VALUE] <= allowance:
        counters[CURRENT_VALUE] = value
        copy_jobs(sequences[WORKING], sequences[CURRENT])
    counters[ITERATION] += 1
    counters[PHASE] = Phase.REMOVE.value


@routine
def _remove(sequences: Jobs, counters: Times, params: Times, jobs: int, stream: int) -> None:
    order = sequences[WORKING]
    copy_jobs(sequences[CURRENT], order)
    position = len(order)
    for _ in range(min(params[REMOVE], jobs)):
        if not params[REMOVE_RUN] or position >= counters[LENGTH]:
            position = below(draw(counters, stream), counters[LENGTH])
        while order[position] == jobs:  # a separator
            position = below(draw(counters, stream), counters[LENGTH])
        _move(order, position, len(order) - 1)
        counters[LENGTH] -= 1
    counters[PHASE] = Phase.INSERT.value
    if params[DESCEND_PARTIAL]:
        _begin_descent(sequences, counters, params[DESCENT], stream)


@routine
def _shake(sequences: Jobs, counters: Times, swaps: int, stream: int) -> None:
    order = sequences[WORKING]
    copy_jobs(sequences[CURRENT], order)
    for _ in range(swaps):
        one = below(draw(counters, stream), len(order))
        other = below(draw(counters, stream), len(order))
        order[one], order[other] = order[other], order[one]
    counters[PHASE], counters[CURSOR], counters[FAILURES] = Phase.SWAP.value, 0, 0


@routine
def _swap_step(timetable: Timetable, order: Jobs, counters: Times, value: int) -> int:
    """Makes the best swap at the next distance, if it improves. Returns the first change."""
    distance, chosen = 1 + counters[CURSOR], UNCHANGED
    for first in range(0, len(order) - distance, LANES):
        price_swaps_at(timetable, timetable.shop.ruled, first, distance, len(order), value - 1)
        for lane in range(min(LANES, len(order) - distance - first)):
            if timetable.values[PRICES, lane] < value:
                chosen, value = first + lane, timetable.values[PRICES, lane]
    counters[CURSOR] = distance % (len(order) - 1)
    counters[INSERTIONS] += 1
    counters[FAILURES] = counters[FAILURES] + 1 if chosen == UNCHANGED else 0
    if chosen != UNCHANGED:
        order[chosen], order[chosen + distance] = order[chosen + distance], order[chosen]
    if counters[FAILURES] == len(order) - 1:
        counters[PHASE] = Phase.INSERT.value
    return chosen


@inlined
def step_cost(timetable: Timetable, length: int) -> int:
    """Estimates the work of one insertion, in positions refreshed by scans."""
    shop = timetable.shop
    walk = _WALK_COST * length if shop.blocking or shop.factories > 1 else length
    return LANES + walk + (0 if shop.form == SPAN else length * (length // shop.factories) // 8)


@kernel
def advance_chains(
    timetable: Timetable,
    all_sequences: Jobs,
    all_counters: Times,
    params: Times,
    allowances: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for `effort` positions refreshed."""
    is_span = timetable.shop.form == SPAN
    chain = NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        iterations, effort = task_of(rota)
        sequences, counters = all_sequences[chain], all_counters[chain]
        order, stream = sequences[WORKING], mix(params[SEED], chain)
        changed, value, spent = 0, 0, 0
        while counters[ITERATION] < iterations:
            phase, length = counters[PHASE], counters[LENGTH]
            if changed != UNCHANGED and phase != Phase.REMOVE:
                value = refresh(timetable, timetable.shop.ruled, order, length, changed)
                if params[DESCENT] != Descent.SWEEP:
                    for job in range(len(timetable.verdicts)):
                        timetable.verdicts[job] = UNKNOWN
                if length == len(order) and value <= counters[BEST_VALUE]:
                    counters[BEST_VALUE] = value
                    copy_jobs(order, sequences[BEST])
            if spent >= effort:
                break
            changed = UNCHANGED
            cost = step_cost(timetable, length)
            spent += cost

            if counters[LIFTED] or (phase == Phase.INSERT and length < len(order)):
                changed = _insert(timetable, sequences, counters, params, value, stream)
            elif phase == Phase.INSERT:
                _begin_descent(sequences, counters, params[DESCENT], stream)
            elif phase == Phase.REVISIT and counters[CURSOR] < counters[STOP]:
                spent += cost * (_SWEEP_COST if is_span else 1)
                changed = _revisit_step(timetable, order, counters, value)
            elif phase == Phase.REVISIT:
                counters[PHASE] = Phase.INSERT.value
            elif phase == Phase.DESCEND:
                jobs_lifted = LANES if params[DESCENT] == Descent.SWEEP else 1
                spent += cost * (_SWEEP_COST if is_span else jobs_lifted)
                changed = _descend(timetable, sequences, counters, params[DESCENT], value, stream)
            elif phase == Phase.ACCEPT:
                allowance = allowances[below(draw(counters, stream), ALLOWANCES)]
                _accept(sequences, counters, value, allowance)
            elif phase == Phase.SWAP:
                changed = _swap_step(timetable, order, counters, value)
            elif params[SWAPS]:
                _shake(sequences, counters, params[SWAPS], stream)
                changed = 0
            else:
                _remove(sequences, counters, params, len(timetable.shop.times) - 1, stream)
                changed = 0
        if counters[BEST_VALUE] == NO_VALUE:
            copy_jobs(order, sequences[BEST])
