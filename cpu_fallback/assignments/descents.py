"""Advances chains on parallel machines. `evaluator.assignments.params` says what a chain does."""

from shopbeam.cpu_fallback.assignments.interchange import find_partner, update_rises
from shopbeam.cpu_fallback.assignments.loads import (
    LOAD,
    MAKESPAN,
    Loads,
    earliest_end,
    find_makespan,
    move,
    shift,
    take_in,
)
from shopbeam.cpu_fallback.runtime.compiler import kernel, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import bit_count, lowest_bit
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import below, draw, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.evaluator.assignments.params import MOST_IDLE_ROUNDS, Activity, Change, DescentParams
from shopbeam.evaluator.chain_params import NO_VALUE, Counter, Row
from shopbeam.model.arrays import Jobs, Times

ACTIVITY, CURSOR, ITERATION = int(Counter.PHASE), int(Counter.CURSOR), int(Counter.ITERATION)
MOVED, SWAPPED = int(Counter.LIFTED), int(Counter.STOP)  # in this pass, and in this activity
IDLE_ROUNDS, LAST_VALUE = int(Counter.FAILURES), int(Counter.LENGTH)
ROUND_VALUE, BEST_VALUE = int(Counter.CURRENT_VALUE), int(Counter.BEST_VALUE)
WORKING, BEST = int(Row.WORKING), int(Row.BEST)
CHANGE, REMOVE, IS_SELECTIVE, BIAS, SHAKES, SEED = DescentParams.places().values()


@routine
def _rank_machines(loads: Loads) -> int:
    """Sorts the machines by falling load, stably, and returns how many are critical."""
    ranking, totals, critical = loads.ranking, loads.by_machine[LOAD], 0
    for machine in range(loads.machines):
        rank = machine
        while rank and totals[ranking[rank - 1]] < totals[machine]:
            ranking[rank] = ranking[rank - 1]
            rank -= 1
        ranking[rank] = machine
        critical += totals[machine] == loads.scalars[MAKESPAN]
    return critical


@routine
def _choose_job(loads: Loads, machine: int, is_selective: int, bits: int) -> int:
    """A job of the machine, or −1 if it has none."""
    words, count = loads.members[machine], 0
    for word in words:
        count += bit_count(word)
    chosen, worst, wanted = -1, -NO_VALUE, below(bits, count)
    for index in range(len(words)):
        word = words[index]
        while word:
            job = 64 * index + lowest_bit(word)
            word &= word - 1
            time = loads.times[job, machine]
            best_other = 1 if time == loads.two_fastest[0, job] else 0
            regret = time - loads.two_fastest[best_other, job]
            is_preferred = regret > worst if is_selective else wanted == 0
            if is_preferred:
                chosen, worst = job, regret
            wanted -= 1
    return chosen


@routine
def _change(loads: Loads, assignment: Jobs, counters: Times, params: Times, stream: int) -> None:
    machines, remove, no_limit = loads.machines, params[REMOVE], loads.horizon + 1
    critical = _rank_machines(loads)
    share = critical * 100 + (machines - critical) * params[BIAS]
    from_critical = (remove * share + 50 * machines) // (100 * machines)
    if not params[IS_SELECTIVE]:
        critical, from_critical = 1, (remove + 1) // 2
    others, removed = machines - critical, 0
    for count in range(remove):
        bits, rank = draw(counters, stream), critical
        if count < from_critical or others == 0:
            rank = below(bits, critical)
        elif params[IS_SELECTIVE]:  # the k-th of the others has k chances
            chance = below(bits, others * (others + 1) // 2)
            while chance > rank - critical:
                chance -= rank - critical + 1
                rank += 1
        else:
            rank += below(bits, others)
        machine = widened(loads.ranking[rank])
        job = _choose_job(loads, machine, params[IS_SELECTIVE], draw(counters, stream))
        if job >= 0 and params[CHANGE] == Change.GREEDY:
            shift(loads, job, machine, -1)
            loads.removed[removed] = job
            removed += 1
        elif job >= 0:
            barred = machine if params[CHANGE] == Change.NO_SAME_PLACE else -1
            target = earliest_end(loads, job, barred, no_limit)
            if target >= 0:
                move(loads, assignment, job, target)
    for index in range(removed):
        job = widened(loads.removed[index])
        assignment[job] = target = earliest_end(loads, job, -1, no_limit)
        shift(loads, job, target, 1)
    find_makespan(loads)


@routine
def _pass(loads: Loads, assignment: Jobs, counters: Times, effort: int) -> int:
    """Goes on with the activity's pass over the jobs, and returns the effort left."""
    activity, job, size = counters[ACTIVITY], counters[CURSOR], loads.members.shape[1]
    size += len(assignment) // loads.machines
    if activity == Activity.INTERCHANGE:
        update_rises(loads)
    while job < len(assignment) and effort > 0:
        own = widened(assignment[job])
        effort -= 1
        if activity == Activity.INTERCHANGE:
            partner, searched = find_partner(loads, job, own)
            target = widened(assignment[partner]) if partner >= 0 else -1
            effort -= (searched + 4 * (partner >= 0)) * size // 4
            if partner >= 0:
                move(loads, assignment, partner, own)
        elif activity == Activity.INSERTION:
            target = earliest_end(loads, job, own, widened(loads.by_machine[LOAD, own]))
        else:
            barred = own if activity == Activity.NO_SAME_PLACE else -1
            target = earliest_end(loads, job, barred, widened(loads.scalars[MAKESPAN]))
        if target >= 0:
            move(loads, assignment, job, target)
            find_makespan(loads)
            counters[MOVED] = 1
            if activity == Activity.INTERCHANGE:
                update_rises(loads)
        job += 1
    counters[CURSOR] = job
    return effort


@routine
def _next_activity(counters: Times, shakes: int, makespan: int) -> None:
    activity, moved = counters[ACTIVITY], counters[MOVED]
    counters[CURSOR], counters[MOVED] = 0, 0
    if activity < Activity.INSERTION or (activity == Activity.INSERTION and not moved):
        counters[ACTIVITY], counters[SWAPPED] = activity + 1, 0
    elif moved:
        counters[SWAPPED] = 1
    elif counters[SWAPPED] and (
        makespan < counters[LAST_VALUE] or counters[IDLE_ROUNDS] < MOST_IDLE_ROUNDS
    ):
        counters[IDLE_ROUNDS] = 0 if makespan < counters[LAST_VALUE] else counters[IDLE_ROUNDS] + 1
        counters[ACTIVITY], counters[LAST_VALUE] = Activity.INSERTION.value, makespan
    elif shakes and makespan < counters[ROUND_VALUE]:
        counters[ACTIVITY], counters[ROUND_VALUE] = Activity.NO_SAME_PLACE.value, makespan
        counters[IDLE_ROUNDS], counters[LAST_VALUE] = 0, 0
    else:
        counters[ACTIVITY] = Activity.CHANGE.value
        counters[IDLE_ROUNDS], counters[LAST_VALUE] = 0, 0
        counters[ITERATION] += 1


@kernel
def advance_descents(
    loads: Loads,
    all_assignments: Jobs,
    all_counters: Times,
    params: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for about `effort` jobs priced."""
    chain = NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        iterations, effort = task_of(rota)
        counters, stream, left = all_counters[chain], mix(params[SEED], chain), effort
        assignment, best = all_assignments[chain, WORKING], all_assignments[chain, BEST]
        take_in(loads, assignment)
        while counters[ITERATION] < iterations and left > 0:
            if counters[ACTIVITY] == Activity.CHANGE:
                copy_jobs(best, assignment)
                take_in(loads, assignment)
                _change(loads, assignment, counters, params, stream)
                counters[ACTIVITY] = Activity.INSERTION.value
                counters[ROUND_VALUE] = counters[BEST_VALUE] + 1
                left -= len(best) + params[REMOVE] * (1 + len(best) // loads.machines)
            if not params[SHAKES]:
                counters[ACTIVITY] = max(counters[ACTIVITY], Activity.INSERTION.value)
            left = _pass(loads, assignment, counters, left)
            makespan = loads.scalars[MAKESPAN]
            if counters[CURSOR] == len(best):
                _next_activity(counters, params[SHAKES], makespan)
                # At the end of a descent, an equal makespan also replaces the best.
                slack = 1 if counters[ACTIVITY] == Activity.CHANGE else 0
                if makespan < counters[BEST_VALUE] + slack:
                    counters[BEST_VALUE] = makespan
                    copy_jobs(assignment, best)
